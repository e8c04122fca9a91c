//! Convex sets of a plane. Their corners are found exactly, so that a segment or a point is not lost.

use hycert_model::{Column, Rational, Row};

use crate::numeric::Fraction;

/// Where an open side is cut off. A corner beyond the square root of this is taken to lie there.
const FAR: f64 = 1e80;

type Point = [Fraction; 2];

/// A closed convex set that is not empty, and need not be bounded.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    /// `[a, b, c]` for `a x + b y <= c`.
    sides: Vec<[Fraction; 3]>,
    corners: Vec<[f64; 2]>,
}

impl Polygon {
    /// The closure of those inequalities of `rows` that speak only of the variables `axes`, unless it is empty.
    pub(crate) fn new<'a>(rows: impl IntoIterator<Item = &'a Row>, axes: [usize; 2]) -> Option<Polygon> {
        let [across, up] = axes.map(Column::state);
        let factor = |row: &Row, column| row.coefficient(column).map(Fraction::from).unwrap_or_default();
        let side = |row: &Row| {
            [factor(row, across), if up == across { Fraction::default() } else { factor(row, up) }, (&row.bound).into()]
        };
        let rows = rows.into_iter().filter(|row| row.columns().all(|it| it == across || it == up));
        let mut sides: Vec<_> = rows.map(side).collect();
        let corners = Some(clip(&sides, [[-FAR, FAR]; 2])).filter(|corners| !corners.is_empty())?;
        sides.retain(|side| corners.iter().any(|corner| excess(side, corner).is_zero()));
        Some(Polygon { sides, corners: floats(&corners) })
    }

    /// The inequalities `a x + b y <= c` as `[a, b, c]`.
    pub fn sides(&self) -> impl Iterator<Item = [Rational; 3]> {
        self.sides.iter().map(|side| side.each_ref().map(Fraction::to_rational))
    }

    /// The corners, rounded and counter-clockwise, if the set is bounded.
    pub fn corners(&self) -> Option<&[[f64; 2]]> {
        self.ends().iter().flatten().all(Option::is_some).then_some(&self.corners)
    }

    /// For each axis, roughly the least and the greatest value, where there is one.
    pub fn ends(&self) -> [[Option<f64>; 2]; 2] {
        let end =
            |axis: usize, pick| self.corners.iter().map(|it| it[axis]).reduce(pick).filter(|it| it.abs() < FAR.sqrt());
        [0, 1].map(|axis| [f64::min as fn(_, _) -> _, f64::max].map(|pick| end(axis, pick)))
    }

    /// The corners of the part that lies within a range of each axis.
    pub fn within(&self, window: [[f64; 2]; 2]) -> Vec<[f64; 2]> {
        let inside = |corner: &[f64; 2]| corner.iter().zip(window).all(|(it, [low, high])| (low..=high).contains(it));
        if self.corners.iter().all(inside) { self.corners.clone() } else { floats(&clip(&self.sides, window)) }
    }
}

fn floats(points: &[Point]) -> Vec<[f64; 2]> {
    points.iter().map(|point| point.each_ref().map(Fraction::to_f64)).collect()
}

fn excess([across, up, bound]: &[Fraction; 3], [x, y]: &Point) -> Fraction {
    &(&(across * x) + &(up * y)) - bound
}

/// The corners of what `sides` leave of `window`. The upright and level sides cut first, as that needs no products.
fn clip(sides: &[[Fraction; 3]], window: [[f64; 2]; 2]) -> Vec<Point> {
    let mut ranges = window.map(|range| range.map(|end| Fraction::from_f64(end).unwrap_or_default()));
    let mut slanted = Vec::new();
    for side in sides {
        if side[0].is_zero() == side[1].is_zero() {
            slanted.push(side);
            continue;
        }
        let axis = usize::from(side[0].is_zero());
        let (end, [low, high]) = (&side[2] / &side[axis], ranges[axis].clone());
        ranges[axis] = if side[axis].is_positive() { [low, high.min(end)] } else { [low.max(end), high] };
    }
    if ranges.iter().any(|[low, high]| low > high) {
        return Vec::new();
    }
    let mut corners = Vec::from(
        [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]: [usize; 2]| [ranges[0][x].clone(), ranges[1][y].clone()]),
    );
    for side in slanted {
        let (levels, mut kept): (Vec<_>, _) = (corners.iter().map(|corner| excess(side, corner)).collect(), Vec::new());
        for (from, to) in (0..corners.len()).map(|index| (index, (index + 1) % corners.len())) {
            kept.extend((!levels[from].is_positive()).then(|| corners[from].clone()));
            if levels[from].is_positive() && levels[to].is_negative()
                || levels[from].is_negative() && levels[to].is_positive()
            {
                let share = &levels[from] / &(&levels[from] - &levels[to]);
                kept.push(
                    [0, 1].map(|axis| &corners[from][axis] + &(&share * &(&corners[to][axis] - &corners[from][axis]))),
                );
            }
        }
        corners = kept;
    }
    corners.dedup();
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    corners
}

#[cfg(test)]
mod tests {
    use hycert_model::read;

    use super::*;

    fn polygon(formula: &str) -> Option<Polygon> {
        let problem = read::ha(&format!("input x, y, z automaton a {{ location l {{}} }} initial {formula}")).unwrap();
        Polygon::new(problem.initial[0].constraints.iter().filter_map(|it| it.row()), [0, 1])
    }

    #[test]
    fn corners_are_found_for_flat_and_open_sets_too() {
        let triangle = polygon("x >= 0 and y >= 0 and x + y <= 2 and x <= 7 and x + z <= 1").unwrap();
        assert_eq!(
            (triangle.corners().unwrap(), triangle.sides().count()),
            (&[[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]][..], 3)
        );
        let segment = polygon("x <= 3*y and x >= 3*y and y >= 0 and y <= 1").unwrap();
        assert_eq!(segment.ends(), [[Some(0.0), Some(3.0)], [Some(0.0), Some(1.0)]]);
        let half = polygon("x >= 1").unwrap();
        assert_eq!((half.corners(), half.ends()), (None, [[Some(1.0), None], [None, None]]));
        assert_eq!(half.within([[0.0, 2.0], [0.0, 1.0]]), [[1.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0]]);
        assert_eq!(polygon("x + y <= 0 and x >= 1 and y >= 0"), None);
    }
}
