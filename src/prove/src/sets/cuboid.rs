//! Finite unions of cuboids, in any dimension and in a canonical form.
//!
//! A set is cut along its first axis into slabs, each with one section, which is a set over the later axes. Neighbouring
//! slabs have different sections, and an axis with one slab is skipped. So equal sets are equal values, and the size
//! depends on the corners of a set, never on a grid. Operations share the sections that they leave unchanged.

use std::ops::Range;
use std::rc::Rc;

/// A position on an axis. There are points between any two.
pub trait Coordinate: Ord + Clone {
    /// Before every point.
    const FIRST: Self;
    /// After every point.
    const LAST: Self;
}

impl Coordinate for i64 {
    const FIRST: i64 = i64::MIN;
    const LAST: i64 = i64::MAX;
}

/// A range on each axis.
pub type Cuboid<T> = Vec<Range<T>>;

/// Whether each range of `inner` lies within that of `outer`.
pub fn contains<T: Ord>(outer: &[Range<T>], inner: &[Range<T>]) -> bool {
    outer.iter().zip(inner).all(|(outer, inner)| outer.start <= inner.start && inner.end <= outer.end)
}

/// What two cuboids have in common, if anything.
pub fn intersection<T: Ord + Clone>(left: &[Range<T>], right: &[Range<T>]) -> Option<Cuboid<T>> {
    let common = || left.iter().zip(right).map(|(a, b)| (&a.start).max(&b.start)..(&a.end).min(&b.end));
    common().all(|side| side.start < side.end).then(|| common().map(|it| it.start.clone()..it.end.clone()).collect())
}

/// An orthogonal polyhedron.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Orthogonal<T>(Shape<T>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Shape<T> {
    /// Every point, or none.
    Whole(bool),
    /// An axis, and two slabs or more: where each ends, and its section.
    Slabs(usize, Rc<[(T, Orthogonal<T>)]>),
}

impl<T: Coordinate> Orthogonal<T> {
    /// The set of no points.
    pub const EMPTY: Orthogonal<T> = Orthogonal(Shape::Whole(false));

    /// The points of one cuboid.
    pub fn cuboid(cuboid: &[Range<T>]) -> Orthogonal<T> {
        if cuboid.iter().any(Range::is_empty) {
            return Self::EMPTY;
        }
        cuboid.iter().enumerate().rev().fold(Orthogonal(Shape::Whole(true)), |section, (axis, side)| {
            let before = (side.start > T::FIRST).then(|| (side.start.clone(), Self::EMPTY));
            let after = (side.end < T::LAST).then_some((T::LAST, Self::EMPTY));
            Self::stack(axis, before.into_iter().chain([(side.end.clone(), section)]).chain(after).collect())
        })
    }

    /// The points of any of `cuboids`.
    pub fn of<'a>(cuboids: impl IntoIterator<Item = &'a Cuboid<T>>) -> Orthogonal<T>
    where
        T: 'a,
    {
        let mut sets: Vec<_> = cuboids.into_iter().map(|cuboid| Self::cuboid(cuboid)).collect();
        while sets.len() > 1 {
            sets = sets.chunks(2).map(|pair| pair.iter().fold(Self::EMPTY, |all, set| all.union(set))).collect();
        }
        sets.pop().unwrap_or(Self::EMPTY)
    }

    /// The points of either set.
    pub fn union(&self, other: &Orthogonal<T>) -> Orthogonal<T> {
        self.combine(other, |left, right| left || right)
    }

    /// The points of both sets.
    pub fn intersection(&self, other: &Orthogonal<T>) -> Orthogonal<T> {
        self.combine(other, |left, right| left && right)
    }

    /// The points that are not in `other`.
    pub fn difference(&self, other: &Orthogonal<T>) -> Orthogonal<T> {
        self.combine(other, |left, right| left && !right)
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Shape::Whole(false))
    }

    /// Whether every point of `other` is in this set.
    pub fn includes(&self, other: &Orthogonal<T>) -> bool {
        other.difference(self).is_empty()
    }

    /// Whether every point of `cuboid` is in this set.
    pub fn covers(&self, cuboid: &[Range<T>]) -> bool {
        cuboid.iter().any(Range::is_empty) || !self.takes(false, cuboid)
    }

    /// Whether some point of `cuboid` is in this set.
    pub fn meets(&self, cuboid: &[Range<T>]) -> bool {
        !cuboid.iter().any(Range::is_empty) && self.takes(true, cuboid)
    }

    /// Disjoint cuboids of `dimension` axes that make up the set.
    pub fn cuboids(&self, dimension: usize) -> Vec<Cuboid<T>> {
        let (axis, slabs) = match &self.0 {
            Shape::Whole(full) => return full.then(|| vec![T::FIRST..T::LAST; dimension]).into_iter().collect(),
            Shape::Slabs(axis, slabs) => (*axis, slabs),
        };
        let (mut cuboids, mut start) = (Vec::new(), &T::FIRST);
        for (end, section) in slabs.iter() {
            for mut cuboid in section.cuboids(dimension) {
                cuboid[axis] = start.clone()..end.clone();
                cuboids.push(cuboid);
            }
            start = end;
        }
        cuboids
    }

    /// Whether membership is `value` somewhere in `cuboid`, which is not empty.
    fn takes(&self, value: bool, cuboid: &[Range<T>]) -> bool {
        match &self.0 {
            Shape::Whole(full) => *full == value,
            Shape::Slabs(axis, slabs) => {
                let side = &cuboid[*axis];
                let first = slabs.partition_point(|slab| slab.0 <= side.start);
                let last = slabs.partition_point(|slab| slab.0 < side.end);
                slabs[first..=last].iter().any(|slab| slab.1.takes(value, cuboid))
            }
        }
    }

    fn stack(axis: usize, mut slabs: Vec<(T, Orthogonal<T>)>) -> Orthogonal<T> {
        slabs.dedup_by(|later, kept| {
            let same = later.1 == kept.1;
            if same {
                kept.0 = later.0.clone();
            }
            same
        });
        if slabs.len() == 1 { slabs.swap_remove(0).1 } else { Orthogonal(Shape::Slabs(axis, slabs.into())) }
    }

    /// The slabs along `axis`, before which the set has none.
    fn along(&self, axis: usize) -> Rc<[(T, Orthogonal<T>)]> {
        match &self.0 {
            Shape::Slabs(own, slabs) if *own == axis => slabs.clone(),
            _ => Rc::new([(T::LAST, self.clone())]),
        }
    }

    fn combine(&self, other: &Orthogonal<T>, operation: fn(bool, bool) -> bool) -> Orthogonal<T> {
        let (axis, effect, set) = match (&self.0, &other.0) {
            (Shape::Whole(left), Shape::Whole(right)) => return Orthogonal(Shape::Whole(operation(*left, *right))),
            (Shape::Whole(left), Shape::Slabs(axis, _)) => {
                (*axis, Some([false, true].map(|it| operation(*left, it))), other)
            }
            (Shape::Slabs(axis, _), Shape::Whole(right)) => {
                (*axis, Some([false, true].map(|it| operation(it, *right))), self)
            }
            (Shape::Slabs(left, _), Shape::Slabs(right, _)) => (*left.min(right), None, self),
        };
        match effect {
            Some([false, true]) => return set.clone(),
            Some([outside, inside]) if outside == inside => return Orthogonal(Shape::Whole(inside)),
            _ => {}
        }
        let (left, right) = (self.along(axis), other.along(axis));
        let (mut left, mut right, mut slabs) = (left.iter().peekable(), right.iter().peekable(), Vec::new());
        while let (Some(&one), Some(&another)) = (left.peek(), right.peek()) {
            let end = (&one.0).min(&another.0);
            slabs.push((end.clone(), one.1.combine(&another.1, operation)));
            left.next_if(|slab| slab.0 == *end);
            right.next_if(|slab| slab.0 == *end);
        }
        Self::stack(axis, slabs)
    }
}
