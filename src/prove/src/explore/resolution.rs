//! How finely bounds are told apart. Rounding them outward to a grid, and giving up those far from every constant of
//! the model, leaves finitely many entry sets, which is what makes an exploration end.

use std::sync::atomic::{AtomicU64, Ordering};

use hycert_model::{Column, Int};

use crate::lp::system::UpperBound;
use crate::numeric::Fraction;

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
        let range = self.range * form.iter().map(|term| Fraction::from(&term.1).to_f64().abs()).sum::<f64>();
        let range = Fraction::from_f64(range.ceil())?;
        (upper.value <= range).then(|| upper.max(UpperBound { value: -&range, strict: false }))
    }
}
