//! Polyhedral cones by the double-description method, in exact integers.
//!
//! A cone is cut by one constraint at a time and always knows its minimal generators. Since the generators of a cone
//! are the constraints of its dual, the same conversion goes in both directions.

use std::cmp::Ordering;

use crate::numeric::{Fraction, Integer};
use crate::runtime::{Budget, Interrupt};

/// A vector of integers.
pub type Vector = Vec<Integer>;

/// An extreme ray.
#[derive(Clone, Debug)]
struct Ray {
    vector: Vector,
    /// One bit for each cut, set if the ray lies on its plane.
    tight: Vec<u64>,
}

/// The vectors whose product with every cut so far is at least zero.
#[derive(Clone, Debug)]
pub struct PolyhedralCone {
    dimension: usize,
    cuts: usize,
    lines: Vec<Vector>,
    rays: Vec<Ray>,
}

/// The product of two vectors.
pub fn dot(left: &[Integer], right: &[Integer]) -> Integer {
    let terms = left.iter().zip(right).filter(|pair| !pair.0.is_zero() && !pair.1.is_zero());
    terms.fold(Integer::ZERO, |sum, (left, right)| &sum + &(left * right))
}

/// `vector` without its common divisor.
fn primitive(vector: Vector) -> Vector {
    let common = vector.iter().fold(Integer::ZERO, |common, it| if common.is_one() { common } else { common.gcd(it) });
    if common.is_zero() || common.is_one() { vector } else { vector.iter().map(|it| it.div_exact(&common)).collect() }
}

/// The positive multiple of `vector` whose entries are integers without a common divisor.
pub fn whole(vector: &[Fraction]) -> Vector {
    let common = vector.iter().fold(Integer::ONE, |common, it| common.lcm(it.parts().1));
    primitive(vector.iter().map(|it| it.parts().0 * &common.div_exact(it.parts().1)).collect())
}

/// `other` moved along `inner` onto the plane of a cut with which they have these products, the first positive.
fn onto_plane((inner, height): (&Vector, &Integer), (other, depth): (&Vector, &Integer)) -> Vector {
    let depth = -depth;
    primitive(inner.iter().zip(other).map(|(inner, other)| Integer::dot((height, other), (&depth, inner))).collect())
}

impl PolyhedralCone {
    /// The whole space.
    pub fn new(dimension: usize) -> PolyhedralCone {
        let unit = |axis: usize| (0..dimension).map(|at| Integer::from(i64::from(at == axis))).collect();
        PolyhedralCone { dimension, cuts: 0, lines: (0..dimension).map(unit).collect(), rays: Vec::new() }
    }

    /// The cone of `cuts`, unless it has more than `most` extreme rays at some point.
    pub fn of<'a>(
        dimension: usize,
        cuts: impl IntoIterator<Item = &'a Vector>,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<PolyhedralCone>, Interrupt> {
        let mut cone = PolyhedralCone::new(dimension);
        for cut in cuts {
            cone.cut(cut, budget)?;
            if cone.rays.len() > most {
                return Ok(None);
            }
        }
        Ok(Some(cone))
    }

    /// Vectors whose non-negative combinations are the cone: a basis of its lines in both senses, then its extreme rays.
    pub fn generators(&self) -> Vec<Vector> {
        let lines = self.lines.iter().flat_map(|line| [line.clone(), line.iter().map(|it| -it).collect()]);
        lines.chain(self.rays.iter().map(|ray| ray.vector.clone())).collect()
    }

    /// Keeps the vectors whose product with `normal` is at least zero.
    pub fn cut(&mut self, normal: &Vector, budget: &Budget) -> Result<(), Interrupt> {
        budget.spend((10 * self.dimension * (self.lines.len() + self.rays.len())) as u64)?;
        let (word, bit) = (self.cuts / 64, 1 << (self.cuts % 64));
        self.rays.iter_mut().for_each(|ray| ray.tight.resize(word + 1, 0));
        let heights: Vec<Integer> = self.rays.iter().map(|ray| dot(normal, &ray.vector)).collect();
        if let Some(crossing) = self.lines.iter().position(|line| !dot(normal, line).is_zero()) {
            let mut vector = self.lines.remove(crossing);
            if dot(normal, &vector).is_negative() {
                vector.iter_mut().for_each(|it| *it = -&*it);
            }
            let height = dot(normal, &vector);
            for line in &mut self.lines {
                *line = onto_plane((&vector, &height), (line, &dot(normal, line)));
            }
            for (ray, depth) in self.rays.iter_mut().zip(&heights) {
                ray.vector = onto_plane((&vector, &height), (&ray.vector, depth));
                ray.tight[word] |= bit;
            }
            let tight = (0..=word).map(|at| if at < word { u64::MAX } else { bit - 1 }).collect();
            self.rays.push(Ray { vector, tight });
        } else if heights.iter().any(Integer::is_negative) {
            let side = |sign: Ordering| (0..heights.len()).filter(|&at| heights[at].sign() == sign).collect::<Vec<_>>();
            let (inside, mut made) = (side(Ordering::Greater), Vec::new());
            for outer in side(Ordering::Less) {
                let known = made.len();
                for &inner in &inside {
                    let Some(mut tight) = self.edge(inner, outer) else { continue };
                    tight[word] |= bit;
                    let [inner, outer] = [inner, outer].map(|at| (&self.rays[at].vector, &heights[at]));
                    made.push(Ray { vector: onto_plane(inner, outer), tight });
                }
                budget.spend((self.rays.len() * (1 + made.len() - known) + 500 * (made.len() - known)) as u64)?;
            }
            let kept = std::mem::take(&mut self.rays).into_iter().zip(&heights).filter(|pair| !pair.1.is_negative());
            for (mut ray, height) in kept {
                ray.tight[word] |= if height.is_zero() { bit } else { 0 };
                self.rays.push(ray);
            }
            self.rays.append(&mut made);
        } else {
            return Ok(());
        }
        self.cuts += 1;
        Ok(())
    }

    /// The cuts on which two rays both lie, if no third does, which is when they span an edge.
    fn edge(&self, first: usize, second: usize) -> Option<Vec<u64>> {
        let shared = || self.rays[first].tight.iter().zip(&self.rays[second].tight).map(|(left, right)| left & right);
        if shared().map(u64::count_ones).sum::<u32>() as usize + self.lines.len() + 2 < self.dimension {
            return None;
        }
        let shared: Vec<u64> = shared().collect();
        let on_all = |ray: &&Ray| shared.iter().zip(&ray.tight).all(|(shared, own)| shared & !own == 0);
        self.rays.iter().filter(on_all).nth(2).is_none().then_some(shared)
    }
}

#[cfg(test)]
mod tests {
    use hycert_model::{Column, Int, Relation, Row};
    use proptest::collection::vec;
    use proptest::prelude::{Strategy, prop_assert, proptest};

    use super::*;
    use crate::lp::Lp;

    fn generators(dimension: usize, cuts: &[Vector]) -> Vec<Vector> {
        PolyhedralCone::of(dimension, cuts, usize::MAX, &Budget::unlimited()).unwrap().unwrap().generators()
    }

    /// By Farkas' lemma and the simplex: whether `vector` is a non-negative combination of `others`.
    fn spanned<'a>(vector: &Vector, others: impl IntoIterator<Item = &'a Vector>) -> bool {
        let row = |vector: &Vector| {
            let terms = vector.iter().enumerate().map(|(at, it)| (Column::state(at), it.to_int()));
            Row::new(terms.collect(), Relation::AtMost, Int::ZERO)
        };
        let rows: Vec<Row> = others.into_iter().map(row).collect();
        Lp::new(&rows).implies(&row(vector), &Budget::unlimited()).unwrap().is_some()
    }

    /// Small entries make degenerate cones common.
    fn cuts() -> impl Strategy<Value = (usize, Vec<Vector>)> {
        (1..6_usize, 1..5_i64).prop_flat_map(|(dimension, size)| {
            vec(vec((-size..=size).prop_map(Integer::from), dimension), 0..11).prop_map(move |cuts| (dimension, cuts))
        })
    }

    proptest! {
        #[test]
        fn the_generators_span_the_cone_and_none_is_spare((dimension, cuts) in cuts()) {
            let found = generators(dimension, &cuts);
            for (at, generator) in found.iter().enumerate() {
                prop_assert!(cuts.iter().all(|cut| !dot(cut, generator).is_negative()));
                prop_assert!(!spanned(generator, found[..at].iter().chain(&found[at + 1..])));
            }
            // If a generator were missing, the dual would have a constraint that the cuts do not imply.
            let dual = generators(dimension, &found);
            prop_assert!(dual.iter().all(|constraint| spanned(constraint, &cuts)));
            prop_assert!(cuts.iter().all(|cut| spanned(cut, &dual)));
        }
    }

    #[test]
    fn a_cube_has_its_corners_and_they_give_back_its_faces() {
        let face =
            |at: usize| (0..8).map(move |it| if it == 7 { 1 } else { [1, -1][at % 2] * i64::from(it == at / 2) });
        let faces: Vec<Vector> = (0..14).map(|at| face(at).map(Integer::from).collect()).collect();
        let corners = generators(8, &faces);
        assert_eq!(corners.len(), 128);
        let back = generators(8, &corners);
        assert!(back.len() == faces.len() && faces.iter().all(|face| back.contains(face)));
        assert!(PolyhedralCone::of(8, &faces, 100, &Budget::unlimited()).unwrap().is_none());
    }

    #[test]
    fn more_cuts_than_a_word_has_bits() {
        let tangents: Vec<Vector> = (0..150_i64).map(|at| [1, -2 * at, at * at].map(Integer::from).into()).collect();
        assert_eq!(generators(3, &tangents).len(), 150);
    }
}
