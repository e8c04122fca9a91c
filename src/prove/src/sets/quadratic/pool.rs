//! The relaxations found so far, by constraint, so that every location that has a constraint shares what is known of it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use hycert_check::Premises;
use hycert_check::certificate::{Group, Lemma, Name, Step};
use hycert_model::{Column, Constraint, Expr, Int, Relation, Row};
use parking_lot::Mutex;

use super::{Cover, Quadric, QuadricCell, TangentCut};

/// A quadric and its cuts. One that is not convex has none.
pub struct Body {
    /// The quadric.
    pub quadric: Quadric,
    cuts: Mutex<Vec<TangentCut>>,
    /// The directions for which a cut has been sought.
    aimed: Mutex<HashSet<Expr>>,
}

impl Body {
    /// Keeps `cut`, unless it is known.
    pub fn keep(&self, cut: TangentCut) {
        let mut cuts = self.cuts.lock();
        if cuts.iter().all(|known| known.row != cut.row) {
            cuts.push(cut);
        }
    }

    /// Keeps the cut that bounds the part of `form` that the quadric speaks of, if there is one.
    pub fn aim(&self, form: &[(Column, Int)]) {
        let forms = || self.quadric.squares.iter().map(|square| &square.form).chain([&self.quadric.rest]);
        let own = form.iter().filter(|term| forms().any(|form| form.linear_terms().any(|it| it.0 == term.0)));
        let direction = Expr::from(&Row::new(own.cloned().collect(), Relation::AtMost, Int::ZERO));
        // Another thread that finds the direction known must also find its cut.
        let mut aimed = self.aimed.lock();
        if self.quadric.is_convex()
            && aimed.insert(direction.clone())
            && let Some(cut) = self.quadric.support(&direction)
        {
            self.keep(cut);
        }
    }
}

type Key = (Expr, Relation);
type Keys = Vec<(Name, Key)>;

fn key(constraint: &Constraint) -> Key {
    (constraint.expr().clone(), constraint.relation())
}

/// Cuts and covers, which only ever get finer.
#[derive(Default)]
pub struct Pool {
    bodies: Mutex<HashMap<Key, Vec<Arc<Body>>>>,
    covers: Mutex<HashMap<Keys, Arc<Cover>>>,
}

impl Pool {
    /// The number of cuts.
    pub fn size(&self) -> usize {
        self.bodies.lock().values().flatten().map(|body| body.cuts.lock().len()).sum()
    }

    /// A pool that begins with the same cuts, and leaves this one as it is.
    pub fn fork(&self) -> Arc<Pool> {
        let copy = |it: &Arc<Body>| {
            Arc::new(Body { quadric: it.quadric.clone(), cuts: it.cuts.lock().clone().into(), aimed: Mutex::default() })
        };
        let bodies =
            self.bodies.lock().iter().map(|(key, bodies)| (key.clone(), bodies.iter().map(copy).collect())).collect();
        Arc::new(Pool { bodies: Mutex::new(bodies), covers: Mutex::default() })
    }

    /// The quadrics among the premises of `groups`, in the columns of their constraints.
    pub fn bodies(&self, premises: &Premises, groups: &[Group]) -> Vec<(Name, Arc<Body>)> {
        let mut found = Vec::new();
        for &group in groups {
            for (index, constraint) in premises.constraints(group).iter().enumerate().filter(|it| it.1.row().is_none())
            {
                let mut known = self.bodies.lock();
                let bodies = known.entry(key(constraint)).or_insert_with(|| {
                    let seeded = |quadric: Quadric| {
                        let body = Body { quadric, cuts: Mutex::default(), aimed: Mutex::default() };
                        if body.quadric.is_convex() {
                            body.quadric.seeds().into_iter().for_each(|cut| body.keep(cut));
                        }
                        Arc::new(body)
                    };
                    Quadric::of(constraint).into_iter().map(seeded).collect()
                });
                found.extend(bodies.iter().map(|body| (Name(group, index as u32), body.clone())));
            }
        }
        found
    }

    /// The cuts of the premises of `groups`.
    pub fn lemmas(&self, premises: &Premises, groups: &[Group]) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        for (name, body) in self.bodies(premises, groups) {
            lemmas.extend(body.cuts.lock().iter().map(|cut| cut.lemma(name, |it| premises.column(name.0, it))));
        }
        lemmas
    }

    /// The cover for the constraints of a region or jump that are not convex, if it has any.
    pub fn cover(&self, premises: &Premises) -> Option<Arc<Cover>> {
        let mut bodies = self.bodies(premises, &[Group::Given]);
        bodies.retain(|(_, body)| !body.quadric.is_convex());
        bodies.first()?;
        let keys = bodies.iter().map(|(name, _)| (*name, key(&premises.given[name.1 as usize]))).collect();
        let new = || Arc::new(Cover::new(QuadricCell::new(premises, &bodies)));
        Some(self.covers.lock().entry(keys).or_insert_with(new).clone())
    }
}

/// The step that proves `lemmas`, if there are any, and goes on with `then`.
pub fn using(lemmas: Vec<Lemma>, then: Step) -> Step {
    if lemmas.is_empty() { then } else { Step::Using { lemmas, then: Box::new(then) } }
}
