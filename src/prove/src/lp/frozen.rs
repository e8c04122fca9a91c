//! Equations that sit out a long run of pivots.
//!
//! A free basic variable never leaves the basis, so its equation plays no part in choosing pivots. On a long path such
//! equations are most of the dictionary. A frozen one stays a true identity in the variables that it had, and is
//! brought up to date once, at the end of the run.

use std::mem;

use super::dictionary::{Dictionary, Place, Range, Variable};
use super::equation::Equation;
use crate::numeric::Integer;
use crate::runtime::tuning::{FREEZE_PIVOTS, FREEZE_SLOTS};

/// The equations taken out since the last thaw.
#[derive(Clone, Debug, Default)]
pub(super) struct Frozen {
    /// In the order of freezing: the line, its equation, and the variable of each term.
    lines: Vec<(usize, Equation, Vec<Variable>)>,
    pivots: usize,
}

impl Dictionary {
    /// Before a pivot on the gathered slot: freezes the free equations that it would change, if that will pay.
    pub fn freeze(&mut self) {
        self.frozen.pivots += 1;
        if self.non_basic.len() < FREEZE_SLOTS || self.frozen.pivots <= FREEZE_PIVOTS {
            return;
        }
        let mut gathered = mem::take(&mut self.gathered);
        gathered.retain(|&(line, _)| {
            let needed = self.basic[line].range != Range::Free || self.basic[line].variable == Variable::Objective;
            if !needed {
                let equation = self.replace(line, Equation::default());
                let variables = equation.terms.iter().map(|term| self.non_basic[term.0].variable).collect();
                self.frozen.lines.push((line, equation, variables));
            }
            needed
        });
        self.gathered = gathered;
    }

    /// Brings every frozen equation up to date. Each names only variables whose lines were frozen later, if at all.
    pub fn thaw(&mut self) {
        self.frozen.pivots = 0;
        while let Some((line, equation, variables)) = self.frozen.lines.pop() {
            let places: Vec<Place> = variables.into_iter().map(|variable| self.place(variable)).collect();
            let current = self.substitute(equation, &places);
            self.work += (places.len() + current.terms.len()) as u64 * current.weight();
            self.replace(line, current);
        }
    }

    /// `equation`, whose variables are now at `places`, in terms of the non-basic ones.
    fn substitute(&self, equation: Equation, places: &[Place]) -> Equation {
        let multiple = places.iter().fold(Integer::ONE, |multiple, place| match *place {
            Place::Line(line) => multiple.lcm(&self.equations[line].scale),
            Place::Slot(_) => multiple,
        });
        let mut sum = Equation {
            scale: &equation.scale * &multiple,
            constant: &equation.constant * &multiple,
            epsilon: &equation.epsilon * &multiple,
            terms: Vec::with_capacity(places.len()),
        };
        for ((_, coefficient), place) in equation.terms.iter().zip(places) {
            match *place {
                Place::Slot(slot) => sum.terms.push((slot, coefficient * &multiple)),
                Place::Line(line) => {
                    let basic = &self.equations[line];
                    let factor = coefficient * &multiple.div_exact(&basic.scale);
                    sum.constant = &sum.constant + &(&factor * &basic.constant);
                    sum.epsilon = &sum.epsilon + &(&factor * &basic.epsilon);
                    sum.terms.extend(basic.terms.iter().map(|term| (term.0, &factor * &term.1)));
                }
            }
        }
        sum.terms.sort_by_key(|term| term.0);
        sum.terms.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 = &kept.1 + &later.1;
            }
            later.0 == kept.0
        });
        sum.terms.retain(|term| !term.1.is_zero());
        sum.terms.shrink_to_fit();
        sum.reduce();
        sum
    }
}
