//! **Barred constraints.** A jump's guard is known exactly at the start of the next stay, which no enclosure is.
//!
//! If `-e < 0` is known, then `e <= 0` and `e < 0` fail; if `-e <= 0` is known, `e < 0` does. They go on failing for as
//! long as the polynomial `e` does not fall. Its variables have rates, so it is absolutely continuous, and it does not
//! fall during a slice on which its derivative is nowhere negative. This keeps a guard that was met at a tangent from
//! seeming to be crossed again and again.

use std::rc::Rc;

use hycert_model::{Constraint, Relation, work};

use super::{Checked, Segment, System, Tape, Window};

#[derive(Clone)]
struct Bar {
    constraint: usize,
    /// The fact that contradicts it.
    fact: Constraint,
    /// The derivative of its expression.
    slope: Rc<Tape>,
}

/// The constraints of a location that fail for every run of a pipe so far.
#[derive(Clone, Default)]
pub struct Barred(Vec<Bar>);

impl Barred {
    /// At the start of a pipe in whose states the `facts` hold.
    pub fn new(system: &System, facts: &[Constraint]) -> Checked<Barred> {
        let mut bars = Vec::new();
        for fact in facts {
            work::spend(system.stated().len() + fact.expr().terms().len(), 100);
            work::admit()?;
            let opposite = -fact.expr().clone();
            for (constraint, stated) in system.stated().iter().enumerate() {
                let relations = [fact.relation(), stated.relation()];
                if relations.contains(&Relation::Less)
                    && !relations.contains(&Relation::Equal)
                    && *stated.expr() == opposite
                {
                    bars.push(Bar { constraint, fact: fact.clone(), slope: Rc::new(system.slope(&opposite)?) });
                }
            }
        }
        Ok(Barred(bars))
    }

    /// Those that are still barred throughout the next slice.
    pub fn through(&self, segment: &Segment, from: i64, to: i64) -> Checked<Barred> {
        if self.0.is_empty() {
            return Ok(Barred::default());
        }
        let (swept, mut bars) = (Window::from(segment.slice(from, to, &|_| true)?).join()?, Vec::new());
        for bar in &self.0 {
            let slope = swept.clone().evaluate(&bar.slope)?.pop().and_then(|it| it.ok()?.range(swept.space()).ok());
            bars.extend(slope.filter(|it| it.low() >= 0).map(|_| bar.clone()));
        }
        Ok(Barred(bars))
    }

    /// Whether `condition` has one of them.
    pub fn refutes(&self, condition: &[usize]) -> bool {
        work::spend(self.0.len() * condition.len(), 1);
        self.0.iter().any(|bar| condition.contains(&bar.constraint))
    }

    /// The facts that still hold.
    pub fn facts(&self) -> Vec<Constraint> {
        let mut facts: Vec<_> = self.0.iter().map(|bar| bar.fact.clone()).collect();
        facts.dedup();
        facts
    }
}
