//! How finely bounds are told apart. Rounding them outward to a grid, and giving up those far from every constant of
//! the model, leaves finitely many entry sets, which is what makes an exploration end.

use std::sync::atomic::{AtomicU64, Ordering};

use hycert_model::{Column, Int};

use crate::lp::system::{UpperBound, float};
use crate::numeric::Fraction;
use crate::runtime::tuning::{LONG_DENOMINATOR, SHORT_BOUND_BITS};

/// The grid and the range of bounds.
pub struct Resolution {
    /// The spacing of the grid, relative to how far the variables move.
    pub tolerance: f64,
    /// Bounds are kept within this distance of zero.
    pub range: f64,
    /// For a variable that never decreases while time passes, the greatest number that it is compared with.
    pub clocks: Vec<Option<Fraction>>,
    /// How far each variable has been seen to move, and last how long a flowpipe has been.
    pub spreads: Vec<Spread>,
    /// Whether an exact bound is rounded up once its denominator is long. A reset that contracts needs that to settle.
    pub shortens: bool,
}

/// A distance that threads share. It is kept as the bits of a float that is not negative, which have the same order.
#[derive(Default)]
pub struct Spread(AtomicU64);

impl Spread {
    /// This distance.
    pub fn new(distance: f64) -> Spread {
        Spread(distance.abs().to_bits().into())
    }

    /// The distance.
    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Relaxed))
    }

    /// Makes it `distance`.
    pub fn set(&self, distance: f64) {
        self.0.store(distance.abs().to_bits(), Ordering::Relaxed);
    }

    fn raise(&self, distance: f64) {
        if distance > self.get() {
            self.0.fetch_max(distance.to_bits(), Ordering::Relaxed);
        }
    }
}

impl Resolution {
    /// Notes that `variable` takes values from `low` to `high`.
    pub fn observe(&self, variable: usize, low: f64, high: f64) {
        self.spreads[variable].raise((high - low).max(low.abs().max(high.abs()) / 4096.0).min(self.range));
    }

    /// Notes that a flowpipe lasts this long.
    pub fn observe_time(&self, length: f64) {
        self.observe(self.clocks.len(), 0.0, length / 4.0);
    }

    /// How far two directions of present values are apart, when each variable is measured by how far it moves: at most 2.
    pub fn distance(&self, one: &[(Column, Int)], other: &[(Column, Int)]) -> f64 {
        let mut gaps = vec![0.0; self.spreads.len()];
        for (form, sign) in [(one, 1.0), (other, -1.0)] {
            let size = |(column, it): &(Column, Int)| float(it) * self.spreads[column.variable()].get().max(1e-6);
            let total: f64 = form.iter().map(|term| size(term).abs()).sum();
            form.iter().for_each(|term| gaps[term.0.variable()] += sign * size(term) / total);
        }
        gaps.iter().map(|gap| gap.abs()).sum()
    }

    /// The spacing of the grid for `form`: a power of two.
    pub fn spacing(&self, form: &[(Column, Int)]) -> f64 {
        let of = |column: Column| {
            self.spreads[if column == Column::DWELL { self.clocks.len() } else { column.variable() }].get()
        };
        let spread: f64 = form.iter().map(|(column, it)| Fraction::from(it).to_f64().abs() * of(*column)).sum();
        (self.tolerance * spread.max(1e-6)).log2().floor().exp2()
    }

    /// `upper`, or a looser bound or none where it is out of range.
    pub fn loosen(&self, form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        if let [(column, sign)] = form
            && let Some(greatest) = &self.clocks[column.variable()]
        {
            return if sign.is_positive() {
                (upper.value <= *greatest).then_some(upper)
            } else {
                Some(upper.max(UpperBound { value: -greatest, strict: true }))
            };
        }
        let upper = if self.shortens && upper.value.parts().1.bits() > LONG_DENOMINATOR {
            let unit = Fraction::from_f64((upper.value.to_f64().abs().log2().floor() - SHORT_BOUND_BITS).exp2());
            let short =
                unit.filter(Fraction::is_positive).map(|it| &Fraction::from(&(&upper.value / &it).ceil()) * &it);
            short.map_or(upper, |value| UpperBound { value, strict: false })
        } else {
            upper
        };
        let range = self.range * form.iter().map(|term| Fraction::from(&term.1).to_f64().abs()).sum::<f64>();
        let range = Fraction::from_f64(range.ceil())?;
        (upper.value <= range).then(|| upper.max(UpperBound { value: -&range, strict: false }))
    }
}

#[cfg(test)]
mod tests {
    use hycert_model::{Network, read};

    use super::*;
    use crate::explore::ModelAnalysis;

    #[test]
    fn bounds_are_kept_on_a_grid_near_the_constants_that_matter() {
        let model = "automaton a { var x, c, idle  location p { flow x' = -x and c' = 1 and idle' = x } }
                     initial x = 2 and c = 0  forbidden x >= 4 and c <= 3";
        let problem = read::ha(model).unwrap();
        let analysis = ModelAnalysis::of(&Network::new(&problem, &problem.bounds));
        assert_eq!(analysis.relevant, [0, 1].into());
        let resolution = analysis.resolution(1.0 / 64.0, 8.0);
        resolution.observe(0, -1.0, 2.0);
        assert_eq!(resolution.spacing(&[(Column::state(0), Int::ONE)]), 1.0 / 32.0);
        let loosen = |variable, sign: i64, value: i64| {
            let upper = UpperBound { value: value.into(), strict: false };
            resolution.loosen(&[(Column::state(variable), sign.into())], upper).map(|it| it.value.to_f64())
        };
        assert_eq!([32, 33, -50].map(|it| loosen(0, 1, it)), [Some(32.0), None, Some(-32.0)]);
        assert_eq!([loosen(1, 1, 3), loosen(1, 1, 4), loosen(1, -1, -9)], [Some(3.0), None, Some(-3.0)]);
    }
}
