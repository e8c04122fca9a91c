//! Flowpipes of template polyhedra from Taylor series of Lie derivatives, after "Symbolic Model Checking of Hybrid
//! Systems Using Template Polyhedra".
//!
//! Policy iteration first strengthens the invariant for the entry set at hand. The first segment comes from one
//! polynomial in time for each row, and each later one from the one before by an LP for each row. Rounds halve the step
//! and enrich the template. The fixpoint is found by these means alone; only then are the bounds that it needs restated
//! as sweeps, which the checker can follow.

mod exits;
mod segments;
mod series;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use hycert_model::{Column, Int, Relation, Row};

use self::exits::Pipe;
use self::segments::Scheme;
use self::series::Series;
use super::rounds::{self, Round};
use crate::explore::{Flow, Resolution, Site, Source, Stay, Survey};
use crate::flow::barrier::{Fenced, Start};
use crate::flow::field::both_ways;
use crate::flow::flowpipe::Course;
use crate::flow::{Affine, Field, Fields, SMALL};
use crate::lp::system::{Ceiling, Form};
use crate::runtime::{Answer, Budget, Failure, Task};

/// The rounds, each with half the step of the one before.
const ROUNDS: u32 = 7;
/// The most segments of a flowpipe in the first round.
const SEGMENTS: usize = 256;
/// How many strides the first round looks ahead.
const FORESIGHT: u32 = 64;

/// Proves the problem safe, if it can.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    rounds::search(task, ROUNDS, "the flowpipes meet a forbidden state at the shortest step tried", Pipes::new)
}

/// The flow of one round.
struct Pipes {
    round: u32,
    fields: Fields,
    schemes: HashMap<usize, Rc<Scheme>>,
    pipes: HashMap<(usize, Vec<Row>), Rc<Pipe>>,
    /// The sweeps, and the stays at sites with constant rates.
    affine: Affine,
    settled: bool,
}

impl Pipes {
    fn new(survey: &Survey, round: u32) -> Pipes {
        let affine = rounds::sweeps(survey, round);
        let (schemes, pipes) = Default::default();
        Pipes { round, fields: Fields::with_clocks(survey), schemes, pipes, affine, settled: false }
    }

    fn resolution(&self) -> Arc<Resolution> {
        self.affine.resolution.clone()
    }

    fn scheme(&mut self, site: &Site, field: Rc<Field>) -> Rc<Scheme> {
        let (round, seeds) = (self.round, &self.fields.seeds);
        let scheme = || {
            let step = (0.5 / field.speed()).log2().floor().exp2() / f64::from(1 << round);
            let mut template = [seeds.clone(), field.axes(), field.modes()].concat();
            if field.size() <= SMALL {
                template.extend(field.diagonals(1 + round / 3));
            }
            let mut tested = field.template([seeds.clone(), field.axes()].concat());
            tested.retain(|form| field.size() <= SMALL || form.len() > 1);
            template.extend(
                tested.iter().filter_map(|form| field.form(&field.lie(&field.dense(form)))).flat_map(both_ways),
            );
            template.extend(foresight(site, &field, round));
            Rc::new(Scheme { template: field.template(template), field, step, longest: SEGMENTS << round })
        };
        self.schemes.entry(site.number).or_insert_with(scheme).clone()
    }
}

/// The Taylor polynomials, at several times, of the constraints of the forbidden regions. A row that is bounded in
/// every segment hands its bound on to the one for the time before, with little of the loss of wrapping.
fn foresight(site: &Site, field: &Field, round: u32) -> Vec<Form> {
    let rows = site.forbidden.iter().flat_map(|region| &region.1).filter_map(|it| it.row());
    let (stride, mut forms) = (0.5 / field.speed(), Vec::new());
    for form in field.template(rows.map(|row| row.negated(Relation::AtMost).terms().to_vec())) {
        let mut normal = field.dense(&form);
        // Fast modes die out, so later times may lie further apart.
        let mut next = 1;
        for strides in 1..=FORESIGHT * (1 + round) {
            normal = Series::new(field, &normal, stride, &mut field.lp([]), 0.0).advanced()[..field.size()].to_vec();
            if strides == next {
                next += 1 + next / (3 + 2 * round);
                forms.extend(field.form(&normal));
            }
        }
    }
    forms
}

impl Round for Pipes {
    fn settle(&mut self) {
        self.settled = true;
    }
}

impl Flow for Pipes {
    fn stay(&mut self, site: &Arc<Site>, entry: Vec<Row>, budget: &Budget) -> Result<Box<dyn Stay>, Failure> {
        let Some(field) = self.fields.at(site, budget)? else { return self.fields.constant.stay(site, entry, budget) };
        let key = (site.number, entry);
        if !self.pipes.contains_key(&key) {
            let (scheme, mut barrier) = (self.scheme(site, field), Vec::new());
            if scheme.field.size() <= SMALL {
                let mut start = Start::new(site, &key.1);
                let rows = start.suggest(&scheme.field, &scheme.template, budget)?;
                barrier = start.narrow(rows, budget)?;
            }
            let fenced = Fenced::new(site.clone(), key.1.clone(), barrier, self.resolution());
            let segments = scheme.segments(&fenced, budget)?;
            self.pipes.insert(key.clone(), Rc::new(Pipe { fenced, scheme, segments }));
        }
        let pipe = self.pipes[&key].clone();
        if !self.settled {
            return Ok(Box::new(pipe));
        }
        let (step, steps) = (pipe.scheme.step, pipe.segments.bounds.len() as u64);
        self.affine.follow(site, &key.1, Course { barrier: pipe.fenced.barrier.clone(), step, steps }, budget)
    }

    fn directions(&mut self, site: &Site, budget: &Budget) -> Result<Vec<Form>, Failure> {
        self.fields.directions(site, 1 + self.round / 3, budget)
    }

    fn loosen(&self, form: &[(Column, Int)], ceiling: Ceiling) -> Option<Ceiling> {
        self.affine.loosen(form, ceiling)
    }

    fn family(&self, source: Source, from: usize) -> Option<(usize, usize)> {
        self.affine.family(source, from)
    }
}
