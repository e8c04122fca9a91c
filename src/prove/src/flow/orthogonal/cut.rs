//! Cuboids over the reals, with sides that are open, closed or absent, and their rows.

use std::ops::Range;

use hycert_model::{Column, Int, Row};

use crate::explore::Image;
use crate::lp::system::{Form, UpperBound};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Failure};
use crate::sets::cuboid::{Coordinate, Cuboid};

/// A place between the real numbers. A single number lies between two cuts, so a flat set is a cuboid like any other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Endpoint {
    /// Before all numbers.
    First,
    /// After the numbers that have this bound.
    At(UpperBound),
    /// After all numbers.
    Last,
}

impl Coordinate for Endpoint {
    const FIRST: Endpoint = Endpoint::First;
    const LAST: Endpoint = Endpoint::Last;
}

impl Endpoint {
    /// The number beside it.
    pub fn value(&self) -> Option<&Fraction> {
        if let Endpoint::At(upper) = self { Some(&upper.value) } else { None }
    }

    /// The row that puts `variable` before the cut, or if not `upper` after it.
    pub fn row(&self, variable: usize, upper: bool) -> Option<Row> {
        let Endpoint::At(bound) = self else { return None };
        let row = bound.on(&[(Column::state(variable), Int::ONE)]);
        if upper { Some(row) } else { row.complement() }
    }
}

/// The numbers from `low` to `high`.
pub fn closed(low: Fraction, high: Fraction) -> Range<Endpoint> {
    Endpoint::At(UpperBound { value: low, strict: true })..Endpoint::At(UpperBound { value: high, strict: false })
}

/// The sides that `cuboid` has: the axis, whether it is the upper one, and its row over the variables `axes`.
pub(super) fn sides<'a>(
    cuboid: &'a [Range<Endpoint>],
    axes: &'a [usize],
) -> impl Iterator<Item = (usize, bool, Row)> + 'a {
    let ends = cuboid.iter().enumerate().flat_map(|(axis, side)| [(axis, false, &side.start), (axis, true, &side.end)]);
    ends.filter_map(|(axis, upper, cut)| Some((axis, upper, cut.row(axes[axis], upper)?)))
}

/// The rows of `cuboid` over the variables `axes`.
pub fn rows(cuboid: &[Range<Endpoint>], axes: &[usize]) -> Vec<Row> {
    sides(cuboid, axes).map(|side| side.2).collect()
}

/// A cuboid over the variables `axes` around `image`, each bound loosened by `round`.
pub fn hull(
    image: &mut dyn Image,
    axes: &[usize],
    round: &dyn Fn(&Form, UpperBound) -> Option<UpperBound>,
    budget: &Budget,
) -> Result<Cuboid<Endpoint>, Failure> {
    let mut bound = |variable: usize, sign: i32| -> Result<_, Failure> {
        let form = vec![(Column::state(variable), Int::from(sign))];
        Ok(image.upper_bound(&form, None, budget)?.and_then(|upper| round(&form, upper)))
    };
    let floor = |it: UpperBound| Endpoint::At(UpperBound { value: -&it.value, strict: !it.strict });
    axes.iter()
        .map(
            |&it| Ok(bound(it, -1)?.map_or(Endpoint::First, floor)..bound(it, 1)?.map_or(Endpoint::Last, Endpoint::At)),
        )
        .collect()
}
