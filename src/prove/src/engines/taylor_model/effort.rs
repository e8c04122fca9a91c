//! How hard one attempt tries, and the sizes against which it measures errors.

use hycert_check::certificate::{ONE, Scaling, Shape};
use hycert_check::limits;
use hycert_check::taylor::{Form, Set};

use crate::runtime::tuning::MOST_PARAMETERS;

/// How one attempt goes about it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tactics {
    /// The accuracy.
    pub effort: Effort,
    /// Whether steps are warped to keep sets short along the flow.
    pub aligned: bool,
    /// Whether the scaling follows variables that die away, so that their errors do too.
    pub fading: bool,
    /// The relative size of the terms of the top degree at which a set is halved on its way.
    pub strain: Option<f64>,
    /// The greatest degree in the parameters that is of any use.
    pub degree: usize,
}

impl From<Effort> for Tactics {
    fn from(effort: Effort) -> Tactics {
        Tactics { effort, aligned: false, fading: false, strain: None, degree: limits::TAYLOR_DEGREE.most }
    }
}

/// The accuracy of one attempt. Each level is more accurate, and slower, than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(pub usize);

impl Effort {
    /// The level from which the initial set is split rather than the level raised.
    pub const SPLITTING: Effort = Effort(2);
    /// The last level.
    pub const GREATEST: Effort = Effort(4);

    /// The next level, if there is one.
    pub fn finer(self) -> Effort {
        Effort(self.0 + 1).min(Effort::GREATEST)
    }

    /// The error allowed in one step, relative to the size of each variable.
    pub fn tolerance(self) -> f64 {
        [1e-4, 3e-6, 1e-7, 1e-9, 1e-11][self.0]
    }

    /// By what fraction a step may inflate the error that no shorter step would avoid.
    pub fn inflation(self) -> f64 {
        [0.6, 0.4, 0.25, 0.06, 0.015][self.0]
    }

    /// The error allowed in joining the slices of an exit, relative to the size of each variable.
    pub fn window(self) -> f64 {
        [0.03, 0.01, 0.003, 0.001, 0.0003][self.0]
    }

    /// The error allowed in joining the sets after a jump, which saves following each of them.
    pub fn gathering(self) -> f64 {
        [0.15, 0.06, 0.03, 0.005, 0.001][self.0]
    }

    /// How far apart the runs of a set may reach a guard, in steps, before they are brought together.
    pub fn simultaneity(self) -> f64 {
        [0.03, 0.005, 0.001, 0.0003, 0.0001][self.0]
    }

    /// How little a set must move between two visits, relative to its size, before a box is tried around it.
    pub fn closeness(self) -> f64 {
        [0.05, 0.02, 0.005, 0.001, 0.0002][self.0]
    }

    /// The order in time with which a pipe begins.
    pub fn order(self) -> usize {
        4 + self.0
    }

    /// The symbols that survive a merge.
    pub fn symbols(self, variables: usize) -> usize {
        (variables + 6) * [2, 4, 8, 12, 16][self.0]
    }

    /// The highest degree at which a product of polynomials in `parameters` unknowns is affordable.
    fn degree(self, parameters: usize) -> usize {
        let (most, products) = [(1, 0), (3, 350), (6, 3_200), (7, 3_200), (8, 3_200)][self.0];
        let cost = |degree: usize| (1..=degree).fold(1, |count, at| count * (2 * parameters + at) / at);
        (2..=most).take_while(|&degree| cost(degree) <= products).last().unwrap_or(1)
    }
}

impl Tactics {
    /// New parameters for a sealed `set`, if one of its symbols matters as much as the present ones.
    pub fn shape(self, set: &Set, scale: &Scale, curved: bool) -> Option<Shape> {
        let (space, weights) = (set.space(), scale.weights(set));
        let mut columns: Vec<_> = (1..set.columns()).filter(|&column| space.is_linear(column)).collect();
        columns.sort_by(|&left, &right| weights[right].total_cmp(&weights[left]));
        let greatest = weights[*columns.first()?];
        let symbol = columns.iter().find(|&&column| column >= space.monomials())?;
        if weights[*symbol] < (0.5 * greatest).max(1e-6) || (space.parameters() > 0 && !curved) {
            return None;
        }
        let least = greatest * if space.parameters() == 0 { 0.01 } else { 0.1 };
        columns.retain(|&column| weights[column] >= least);
        columns.truncate(MOST_PARAMETERS);
        let degree = if curved { self.effort.degree(columns.len()).min(self.degree) } else { 1 };
        Some(Shape { degree, parameters: columns.into_iter().map(|column| set.name(column)).collect() })
    }
}

/// The size of each variable in units: the width of the values that it has had, or a part of their magnitude.
#[derive(Clone, Debug)]
pub struct Scale {
    ranges: Vec<(f64, f64)>,
    one: f64,
    /// What stands in for the size of a variable that has hardly left zero.
    floor: f64,
}

impl Scale {
    /// The sizes in `set`.
    pub fn of(set: &Set) -> Scale {
        let (one, nothing) = (set.space().precision().one().high() as f64, (f64::INFINITY, f64::NEG_INFINITY));
        let mut scale = Scale { ranges: vec![nothing; set.values().len()], one, floor: 1e5 };
        scale.cover(set);
        scale
    }

    /// Takes account of the values in `set`.
    pub fn cover(&mut self, set: &Set) {
        for (variable, form) in set.values().iter().enumerate().filter_map(|it| Some((it.0, it.1.as_ref()?))) {
            self.include(variable, form.term(0) as f64, form.spread() as f64);
        }
    }

    /// Takes account of the values within `radius` of `center`.
    pub fn include(&mut self, variable: usize, center: f64, radius: f64) {
        let (low, high) = self.ranges[variable];
        self.ranges[variable] = (low.min(center - radius), high.max(center + radius));
        self.floor = self.floor.max(0.02 * (center.abs() + radius).min(self.one));
    }

    /// Changes from one scaling to another, in which `set` is. A variable whose unit shrinks forgets its past.
    pub fn rescale(&mut self, from: &Scaling, to: &Scaling, set: &Set) {
        for (range, (old, new)) in self.ranges.iter_mut().zip(from.exponents.iter().zip(&to.exponents)) {
            let factor = f64::from(old - new).exp2();
            *range = if new < old { (f64::INFINITY, f64::NEG_INFINITY) } else { (range.0 * factor, range.1 * factor) };
        }
        self.cover(set);
    }

    /// Whether `variable` has had values that count.
    pub fn has_moved(&self, variable: usize) -> bool {
        self.magnitude(variable) > self.floor
    }

    /// The greatest magnitude that `variable` has had, or the floor.
    pub fn magnitude(&self, variable: usize) -> f64 {
        let (low, high) = self.ranges[variable];
        high.max(-low).max(self.floor)
    }

    /// A number of units, relative to the size of `variable`.
    pub fn relative(&self, variable: usize, units: f64) -> f64 {
        let (low, high) = self.ranges[variable];
        units / (high - low).max(0.05 * self.magnitude(variable)).max(self.floor)
    }

    /// `measure` of each known variable of `set`, relative to its size.
    pub fn each<'a>(&'a self, set: &'a Set, measure: fn(&Form) -> i64) -> impl Iterator<Item = f64> + 'a {
        (0..self.ranges.len()).filter_map(move |it| Some(self.relative(it, measure(set.value(it)?) as f64)))
    }

    /// For each column, the sum of the relative magnitudes of its coefficients.
    pub fn weights(&self, set: &Set) -> Vec<f64> {
        let mut weights = vec![0.0; set.columns()];
        for (variable, form) in set.values().iter().enumerate() {
            let unit = self.relative(variable, 1.0);
            for (weight, term) in weights.iter_mut().zip(form.iter().flat_map(Form::terms)) {
                *weight += term.abs() as f64 * unit;
            }
        }
        weights
    }
}

/// The number of grains nearest to `value`.
pub fn grains(value: f64) -> i64 {
    (value * ONE as f64).round() as i64
}
