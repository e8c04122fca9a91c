//! Orthogonal polyhedra against plain sets of cells.

use std::collections::BTreeSet;

use hycert_prove::orthogonal::{Coordinate, Cuboid, Orthogonal};
use proptest::collection::vec;
use proptest::prelude::{Strategy, prop_assert, prop_assert_eq, proptest};

/// Cuboids have their corners in `1..SIDE` or at infinity, so the cells in `0..SIDE` tell all sets apart.
const SIDE: i64 = 5;

type Cells = BTreeSet<Vec<i64>>;

fn cuboid(dimension: usize) -> impl Strategy<Value = Cuboid<i64>> {
    let side = (0..SIDE, 0..=SIDE).prop_map(|(start, length)| {
        (if start == 0 { i64::FIRST } else { start })..if start + length >= SIDE {
            i64::LAST
        } else {
            (start + length).max(1)
        }
    });
    vec(side, dimension)
}

/// A dimension and two lists of cuboids.
fn unions() -> impl Strategy<Value = (usize, Vec<Cuboid<i64>>, Vec<Cuboid<i64>>)> {
    (1..=4_usize).prop_flat_map(|size| (size..=size, vec(cuboid(size), 0..6), vec(cuboid(size), 0..6)))
}

fn cells(dimension: usize, cuboids: &[Cuboid<i64>]) -> Cells {
    let all =
        (0..SIDE.pow(dimension as u32)).map(|at| (0..dimension as u32).map(|it| at / SIDE.pow(it) % SIDE).collect());
    let inside = |cell: &Vec<i64>, cuboid: &Cuboid<i64>| cuboid.iter().zip(cell).all(|(side, at)| side.contains(at));
    all.filter(|cell| cuboids.iter().any(|cuboid| inside(cell, cuboid))).collect()
}

proptest! {
    #[test]
    fn operations_agree_with_sets_of_cells((size, left, right) in unions()) {
        let (one, other) = (Orthogonal::of(&left), Orthogonal::of(&right));
        let (these, those) = (cells(size, &left), cells(size, &right));
        prop_assert_eq!(cells(size, &one.union(&other).cuboids(size)), &these | &those);
        prop_assert_eq!(cells(size, &one.intersection(&other).cuboids(size)), &these & &those);
        prop_assert_eq!(cells(size, &one.difference(&other).cuboids(size)), &these - &those);
        prop_assert_eq!(one.includes(&other), these.is_superset(&those));
        prop_assert_eq!(one.is_empty(), these.is_empty());
        for cuboid in right {
            let probe = cells(size, std::slice::from_ref(&cuboid));
            prop_assert_eq!(one.covers(&cuboid), these.is_superset(&probe));
            prop_assert_eq!(one.meets(&cuboid), !these.is_disjoint(&probe));
        }
    }

    #[test]
    fn equal_sets_are_equal_values((size, left, right) in unions()) {
        let (one, other) = (Orthogonal::of(&left), Orthogonal::of(&right));
        let unit = |at: &i64| (if *at == 0 { i64::FIRST } else { *at })..if *at == SIDE - 1 { i64::LAST } else { at + 1 };
        let units: Vec<Cuboid<i64>> = cells(size, &left).iter().map(|cell| cell.iter().map(unit).collect()).collect();
        prop_assert_eq!(&Orthogonal::of(&units), &one);
        prop_assert_eq!(&one.difference(&other).union(&other.intersection(&one)), &one);
        prop_assert_eq!(one == other, cells(size, &left) == cells(size, &right));
    }

    #[test]
    fn the_cuboids_of_a_set_are_disjoint((size, list, _) in unions()) {
        let parts = Orthogonal::of(&list).cuboids(size);
        let counts: Vec<usize> = parts.chunks(1).map(|part| cells(size, part).len()).collect();
        prop_assert!(!counts.contains(&0));
        prop_assert_eq!(counts.iter().sum::<usize>(), cells(size, &list).len());
    }
}

#[test]
fn size_does_not_depend_on_the_grid() {
    let (outer, hole) = (vec![0..1_i64 << 40; 50], vec![1..1_i64 << 39; 50]);
    let shell = Orthogonal::cuboid(&outer).difference(&Orthogonal::cuboid(&hole));
    assert_eq!(shell.cuboids(50).len(), 100);
    assert_eq!(shell.union(&Orthogonal::cuboid(&hole)), Orthogonal::cuboid(&outer));
}
