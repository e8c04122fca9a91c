//! Typical sizes of the variables, by which a semidefinite program gets numbers of about the same size.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::Column;

use super::system::Part;
use crate::polynomial::squares::Scales;
use crate::polynomial::{Function, Locus, Poly};
use crate::runtime::tuning::POINT_STARTS;
use crate::runtime::{Budget, Interrupt};

/// For each of `columns`, its greatest magnitude at the point of each of `parts` that is about the nearest to zero.
pub fn scales<'p>(
    parts: impl Iterator<Item = &'p Part>,
    columns: &BTreeSet<Column>,
    budget: &Budget,
) -> Result<Scales, Interrupt> {
    let mut sizes: BTreeMap<Column, f64> = columns.iter().map(|&it| (it, 0.0)).collect();
    for part in parts {
        let values: Vec<_> =
            columns.iter().map(|&it| part.context.reduce(&Poly::column(it), budget)).collect::<Result<_, _>>()?;
        let locus = Locus::new(&part.context.facts(), &values.iter().flat_map(Poly::columns).collect());
        let points = locus.sample(3, POINT_STARTS, true, budget)?;
        for (size, value) in sizes.values_mut().zip(&values) {
            let function = Function::new(value, &locus.columns);
            *size = points.iter().map(|it| function.value(it).abs()).min_by(f64::total_cmp).unwrap_or(0.0).max(*size);
        }
    }
    let least = (sizes.values().fold(0.0_f64, |most, it| most.max(*it)) / 2.0).clamp(1e-6, 1.0);
    Ok(Scales(
        sizes.into_iter().map(|(column, size)| (column, size.max(least).log2().round().min(40.0) as i32)).collect(),
    ))
}
