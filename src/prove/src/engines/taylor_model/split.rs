//! When a set has bent so much that it should be halved, and along which parameter.

use hycert_check::taylor::{Checked, Set};

use super::effort::Scale;

/// The greatest relative size of the terms of the top degree in any variable. What is cut off is smaller by a factor.
pub fn strain(set: &Set, scale: &Scale) -> f64 {
    let (parameters, degree) = (set.space().parameters(), set.space().degree());
    if degree < 2 {
        return 0.0;
    }
    let top = (1..degree).fold(1, |count, at| count * (parameters + at) / at)..set.space().monomials();
    let own = |variable| {
        let sum = set.value(variable).map_or(0, |form| top.clone().map(|column| form.term(column).abs()).sum());
        scale.relative(variable, sum as f64)
    };
    (0..set.values().len()).map(own).fold(0.0, f64::max)
}

/// The parameter whose halves have the least strain, and those halves.
pub fn halves(set: &Set, scale: &Scale) -> Checked<Option<(usize, [Set; 2])>> {
    let all = (1..=set.space().parameters()).map(|column| Ok((column, set.halves(column)?)));
    let strain = |it: &(usize, [Set; 2])| strain(&it.1[0], scale);
    Ok(all.collect::<Checked<Vec<_>>>()?.into_iter().min_by(|left, right| strain(left).total_cmp(&strain(right))))
}

/// The greatest relative size of the symbols and the radius of any variable.
pub fn error(set: &Set, scale: &Scale) -> f64 {
    let own = |variable| {
        let form = set.value(variable)?;
        let symbols = form.terms().iter().skip(set.space().monomials()).map(|it| it.abs()).sum::<i64>();
        Some(scale.relative(variable, (symbols + form.radius()) as f64))
    };
    (0..set.values().len()).filter_map(own).fold(0.0, f64::max)
}
