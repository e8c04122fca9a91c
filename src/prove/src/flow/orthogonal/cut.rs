//! Cuboids over the reals, with sides that are open, closed or absent, and their rows.

use std::ops::Range;

use hycert_model::{Column, Int, Row};

use crate::explore::Image;
use crate::lp::system::{Ceiling, Form};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Failure};
use crate::sets::cuboid::{Coordinate, Cuboid};

/// A place between the real numbers. A single number lies between two cuts, so a flat set is a cuboid like any other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cut {
    /// Before all numbers.
    First,
    /// After the numbers that have this bound.
    At(Ceiling),
    /// After all numbers.
    Last,
}

impl Coordinate for Cut {
    const FIRST: Cut = Cut::First;
    const LAST: Cut = Cut::Last;
}

impl Cut {
    /// The number beside it.
    pub fn value(&self) -> Option<&Fraction> {
        if let Cut::At(ceiling) = self { Some(&ceiling.value) } else { None }
    }

    /// The row that puts `variable` before the cut, or if not `upper` after it.
    pub fn row(&self, variable: usize, upper: bool) -> Option<Row> {
        let Cut::At(ceiling) = self else { return None };
        let row = ceiling.on(&[(Column::state(variable), Int::ONE)]);
        if upper { Some(row) } else { row.complement() }
    }
}

/// The numbers from `low` to `high`.
pub fn closed(low: Fraction, high: Fraction) -> Range<Cut> {
    Cut::At(Ceiling { value: low, strict: true })..Cut::At(Ceiling { value: high, strict: false })
}

/// The sides that `cuboid` has: the axis, whether it is the upper one, and its row over the variables `axes`.
pub(super) fn sides<'a>(cuboid: &'a [Range<Cut>], axes: &'a [usize]) -> impl Iterator<Item = (usize, bool, Row)> + 'a {
    let ends = cuboid.iter().enumerate().flat_map(|(axis, side)| [(axis, false, &side.start), (axis, true, &side.end)]);
    ends.filter_map(|(axis, upper, cut)| Some((axis, upper, cut.row(axes[axis], upper)?)))
}

/// The rows of `cuboid` over the variables `axes`.
pub fn rows(cuboid: &[Range<Cut>], axes: &[usize]) -> Vec<Row> {
    sides(cuboid, axes).map(|side| side.2).collect()
}

/// A cuboid over the variables `axes` around `image`, each bound loosened by `round`.
pub fn hull(
    image: &mut dyn Image,
    axes: &[usize],
    round: &dyn Fn(&Form, Ceiling) -> Option<Ceiling>,
    budget: &Budget,
) -> Result<Cuboid<Cut>, Failure> {
    let mut bound = |variable: usize, sign: i32| -> Result<_, Failure> {
        let form = vec![(Column::state(variable), Int::from(sign))];
        Ok(image.ceiling(&form, None, budget)?.and_then(|ceiling| round(&form, ceiling)))
    };
    let floor = |it: Ceiling| Cut::At(Ceiling { value: -&it.value, strict: !it.strict });
    axes.iter()
        .map(|&it| Ok(bound(it, -1)?.map_or(Cut::First, floor)..bound(it, 1)?.map_or(Cut::Last, Cut::At)))
        .collect()
}
