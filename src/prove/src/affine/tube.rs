//! The stays from one entry set under a linear ODE: how long the flowpipe lasts, and the cases of its exits.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use hycert_check::certificate::{Farkas, Flowpipe, Law, Node, Reason, Span, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Expr, Int, Relation, Role, Row};

use super::horizon::Horizon;
use super::propagator::{Propagator, Stretch};
use super::relax::Frame;
use super::sweeper::Sweeper;
use super::{Ode, Resolution, ode};
use crate::budget::{Budget, Interrupt};
use crate::explore::{ConstantRates, Exit, Flow, Site, Source, Stay, Visit};
use crate::number::Fraction;
use crate::system::{Ceiling, Form, System};
use crate::task::Failure;

/// The most cells in the grid of one flowpipe.
const CELLS: u64 = 1 << 17;

/// What all stays at one site share.
struct Motion {
    ode: Ode,
    propagator: RefCell<Propagator>,
    horizon: Horizon,
}

/// The flow of an automaton with linear ODEs.
pub struct Affine {
    /// How finely bounds are told apart.
    pub resolution: Rc<Resolution>,
    /// The variables that matter.
    relevant: BTreeSet<usize>,
    /// The directions that every site starts with.
    seeds: Vec<Form>,
    motions: HashMap<usize, Option<Rc<Motion>>>,
    constant: ConstantRates,
}

impl Affine {
    /// Follows the `relevant` variables, bounding entry sets in the directions `seeds`.
    pub fn new(resolution: Resolution, relevant: BTreeSet<usize>, seeds: Vec<Form>) -> Affine {
        Affine {
            resolution: Rc::new(resolution),
            relevant,
            seeds,
            motions: HashMap::new(),
            constant: ConstantRates::default(),
        }
    }

    /// The stays from `entry`, unless the site has no ODE.
    pub fn tube(&mut self, site: &Rc<Site>, entry: &[Row], budget: &Budget) -> Result<Option<Tube>, Failure> {
        if !self.motions.contains_key(&site.number) {
            let (ode, mut motion) = (Ode::of(site, &self.relevant, budget)?, None);
            if !ode.laws.is_empty() {
                let mut propagator = Propagator::new(&ode)?;
                let horizon = Horizon::of(&mut propagator, &ode, budget)?;
                motion = Some(Rc::new(Motion { ode, propagator: RefCell::new(propagator), horizon }));
            }
            self.motions.insert(site.number, motion);
        }
        let Some(motion) = self.motions[&site.number].clone() else { return Ok(None) };
        Ok(Some(Tube::new(site.clone(), entry.to_vec(), motion, self.resolution.clone(), budget)?))
    }
}

impl Flow for Affine {
    fn stay(&mut self, site: &Rc<Site>, entry: Vec<Row>, budget: &Budget) -> Result<Box<dyn Stay>, Failure> {
        match self.tube(site, &entry, budget)? {
            Some(tube) => Ok(Box::new(tube)),
            None => self.constant.stay(site, entry, budget),
        }
    }

    fn directions(&mut self, _: &Site) -> Vec<Form> {
        self.seeds.clone()
    }

    fn loosen(&self, form: &[(Column, Int)], ceiling: Ceiling) -> Option<Ceiling> {
        self.resolution.loosen(form, ceiling)
    }

    /// What enters by one jump is joined. The initial states, and those handed over, lie elsewhere and stay apart.
    fn family(&self, source: Source, from: usize) -> Option<(usize, usize)> {
        let Source::Stay(hit) = source else { return None };
        if let Exit::Jump(edge) = hit.exit { Some((from, edge)) } else { None }
    }
}

/// The flowpipe of one entry set.
pub struct Tube {
    site: Rc<Site>,
    entry: Vec<Row>,
    motion: Rc<Motion>,
    resolution: Rc<Resolution>,
    /// What is known when the stay begins.
    beginning: System,
    spans: Vec<Span>,
    start: Vec<[f64; 2]>,
    until: u64,
    /// That the flowpipe has not ended, and that it ends now.
    limits: [Row; 2],
}

impl Tube {
    fn new(
        site: Rc<Site>,
        entry: Vec<Row>,
        motion: Rc<Motion>,
        resolution: Rc<Resolution>,
        budget: &Budget,
    ) -> Result<Tube, Failure> {
        let mut beginning = System::new(&Premises { entry: &entry, ..site.premises(Phase::Start) });
        let mut spans = Vec::new();
        for law in &motion.ode.laws {
            spans.push(ode::span(&mut beginning, Expr::column(Column::new(Role::Start, law.variable)), budget)?);
        }
        let float = |side: &Option<hycert_check::certificate::Side>, open| {
            side.as_ref().map_or(open, |side| Fraction::from(&side.value.0).to_f64())
        };
        let start =
            spans.iter().map(|it| [float(&it.low, f64::NEG_INFINITY), float(&it.high, f64::INFINITY)]).collect();
        motion.propagator.borrow_mut().set_cell(motion.horizon.cell(resolution.tolerance));
        let limits = [Row::falsehood(), Row::falsehood()];
        let mut tube = Tube { site, entry, motion, resolution, beginning, spans, start, until: 0, limits };
        tube.until = tube.length(budget)?;
        let ticks = vec![(Column::DWELL, &Int::ONE << tube.motion.propagator.borrow().resolution)];
        let until = Int::from(i128::from(tube.until));
        tube.limits =
            [Relation::AtMost, Relation::Equal].map(|relation| Row::new(ticks.clone(), relation, until.clone()));
        tube.observe();
        Ok(tube)
    }

    /// The first tick found at which no stay is left, or else one at which to hand over.
    fn length(&self, budget: &Budget) -> Result<u64, Failure> {
        let premises = Premises { entry: &self.entry, ..self.site.premises(Phase::Stay) };
        let mut system = System::new(&premises);
        let (horizon, (resolution, cell)) = (&self.motion.horizon, {
            let propagator = self.motion.propagator.borrow();
            (propagator.resolution, propagator.cell)
        });
        let most = cell.map_or(1 << 52, |cell| cell.saturating_mul(CELLS).min(1 << 52));
        let longest = system.ceiling(&[(Column::DWELL, &Int::ONE << resolution)], budget)?;
        let longest =
            longest.and_then(|it| u64::try_from(it.0.value.floor().small()?).ok()).filter(|&it| it < most / 2);
        let round = |ticks: u64, bits: u32| {
            ticks.next_multiple_of(cell.unwrap_or(1).max(1 << ticks.ilog2().saturating_sub(bits)))
        };
        let certain = longest.map(|ticks| round(ticks + 1, 6));
        let mut sweeper = self.sweeper(&premises, system);
        let mut tick = round(horizon.shortest, 2);
        while sweeper.constrains() && tick < certain.unwrap_or(most.min(horizon.longest)) {
            if sweeper.excludes(Stretch { from: tick, until: tick }, budget)? {
                return Ok(tick);
            }
            tick = round(tick + 1, if tick < horizon.shortest << 6 { 0 } else { 3 });
        }
        Ok(certain.unwrap_or(round(horizon.hand_over.min(most / 2), 2)))
    }

    /// Tells the resolution how far the variables move.
    fn observe(&self) {
        let (laws, mut propagator) = (&self.motion.ode.laws, self.motion.propagator.borrow_mut());
        if self.site.edges.is_empty() && laws.len() > 100 {
            return;
        }
        let ticks = [0, 1, 2, 4, 8].map(|eighths| self.until / 8 * eighths);
        for (at, law) in laws.iter().enumerate() {
            let unit: Vec<f64> = (0..laws.len()).map(|other| f64::from(other == at)).collect();
            let Some((form, _)) = propagator.form(&unit) else { continue };
            let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
            for tick in ticks {
                let image = propagator.image(form, tick);
                let terms = image.iter().zip(self.start.iter().chain([&[1.0, 1.0]])).filter(|term| *term.0 != 0.0);
                let ends = terms.map(|(factor, sides)| sides.map(|side| factor * side));
                let (low, high) = ends.fold((0.0, 0.0), |sum, it| (sum.0 + it[0].min(it[1]), sum.1 + it[0].max(it[1])));
                (least, most) = (least.min(low), most.max(high));
            }
            let effect = if self.site.edges.is_empty() { 0.0 } else { propagator.effect(form, self.until) };
            self.resolution.observe(law.variable, least - effect, most + effect);
        }
        for variable in (0..self.site.width).filter(|variable| !self.motion.ode.coordinates.contains_key(variable)) {
            self.resolution.observe(variable, 0.0, propagator.time(self.until));
        }
    }

    fn sweeper<'a>(&'a self, premises: &Premises<'a>, system: System) -> Sweeper<'a> {
        let Motion { ode, propagator, .. } = &*self.motion;
        let frame = Frame { propagator, coordinates: &ode.coordinates, start: &self.start, extras: Vec::new() };
        let mut sweeper = Sweeper::new(frame, &self.resolution, premises, system, self.beginning.clone());
        if premises.horizon.is_some_and(|horizon| horizon.relation == Relation::Equal) {
            sweeper.whole.push(Stretch { from: self.until, until: self.until });
        } else {
            for digit in (0..u64::BITS).rev().map(|level| self.until & 1 << level).filter(|&digit| digit != 0) {
                let from = sweeper.whole.last().map_or(0, |earlier| earlier.until);
                sweeper.whole.push(Stretch { from, until: from + digit });
            }
        }
        sweeper
    }

    fn premises(&self, exit: Exit) -> Premises<'_> {
        let horizon = Some(&self.limits[usize::from(exit == Exit::End)]);
        self.site.leaving(Premises { entry: &self.entry, horizon, ..self.site.premises(Phase::Stay) }, exit)
    }

    /// Splits by each of `splits` in turn. The cases are numbered as the leaves of a binary heap.
    fn divide(
        &self,
        premises: Premises,
        splits: &[Row],
        case: usize,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Result<Step, Failure> {
        let mut system = System::new(&premises);
        if let Some(proof) = system.refute(budget)? {
            return Ok(Step::Empty(Reason::Sum(proof)));
        }
        let mut sweeper = self.sweeper(&premises, system);
        if let Ok(pieces) = sweeper.sweep(None, budget)? {
            return Ok(Step::Empty(Reason::Sweep(pieces)));
        }
        let Some((row, later)) = splits.split_first() else { return visit(case, &mut sweeper) };
        let mut branch = |row: Row, case| {
            let mut premises = premises.clone();
            premises.local.push(Cow::Owned(row));
            self.divide(premises, later, case, budget, visit).map(Box::new)
        };
        let (holds, fails) = (branch(row.clone(), 2 * case)?, branch(row.negated(Relation::Less), 2 * case + 1)?);
        Ok(Step::Split { row: row.clone(), holds, fails })
    }

    /// The direction of entry sets that decides how far `form` can be pushed on leaving by `exit`: after the jump,
    /// or before it.
    pub fn pull_back(
        &self,
        exit: Exit,
        form: &[(Column, Int)],
        after_jump: bool,
        budget: &Budget,
    ) -> Result<Vec<(usize, f64)>, Interrupt> {
        let premises = self.premises(exit);
        let direction = self.sweeper(&premises, System::new(&premises)).pull_back(form, after_jump, budget)?;
        Ok(self.motion.ode.laws.iter().map(|law| law.variable).zip(direction.unwrap_or_default()).collect())
    }
}

impl Stay for Tube {
    fn witness(&mut self, _: &Budget) -> Result<Node, Failure> {
        let (ode, propagator) = (&self.motion.ode, self.motion.propagator.borrow());
        let flowpipe = Flowpipe {
            precision: propagator.precision,
            resolution: propagator.resolution,
            laws: ode
                .laws
                .iter()
                .zip(&self.spans)
                .map(|(law, span)| Law { start: span.clone(), ..law.clone() })
                .collect(),
            inputs: ode.inputs.clone(),
            grid: propagator.cell.iter().flat_map(|&cell| (1..=self.until / cell).map(move |it| it * cell)).collect(),
            until: self.until,
            end: Step::Empty(Reason::Sum(Farkas::default())),
        };
        Ok(Node { flowpipe: Some(Box::new(flowpipe)), ..Node::default() })
    }

    fn ends(&self) -> bool {
        true
    }

    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let splits = if exit == Exit::End { self.motion.horizon.splits.as_slice() } else { &[] };
        self.divide(self.premises(exit), splits, 1, budget, visit)
    }
}
