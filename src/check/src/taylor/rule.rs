//! **Taylor-model flowpipes.** Every state in which a stay can be, from the start of a run or after a jump, is sent to
//! a pipe. The pipe's steps enclose the stay for some time, without a gap, and what is left of it is sent on. In each
//! slice of that time every forbidden region is refuted, and every jump is refuted or its image is sent on. So by
//! induction on the jumps and the pipes, no run is in a forbidden region.
//!
//! A set is sent to a later pipe, or into the entry box of a pipe that lasts a positive time. There are finitely many
//! pipes, so a stay of finite length is passed on only finitely often.

use std::collections::BTreeMap;

use hycert_model::work::{self, Forecast};
use hycert_model::{Bounds, Constraint, Expr, Network, Origin, Place, Problem, Relation, number};
use num_traits::Signed;

use super::{
    Barred, Checked, Interval, Library, Precision, Segment, Set, System, TaylorFault, Window, advance, gather, reversed,
};
use crate::certificate::{Entry, Exit, Fate, Number, Rewrite, TaylorFlowpipes, TaylorPipe, TaylorStep};
use crate::rejection::{Fault, Rejection, Within, paired, require};
use crate::{Tally, limits, trace};

/// A box of states in one location.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extent {
    /// The location of each automaton.
    pub place: Place,
    /// The range of each variable of the network, if it has one.
    pub sides: Vec<Option<trace::Interval>>,
}

/// The sides of an entry box.
pub fn sides(entry: &Entry, precision: Precision) -> Checked<Vec<Option<Interval>>> {
    let side = |(low, high)| Ok(precision.grains(low)?.hull(precision.grains(high)?));
    entry.sides.iter().map(|it| it.map(side).transpose()).collect()
}

/// The sums of the constraints of `origin` and of the invariant there, which hold in its initial states.
pub fn implied(network: &Network, origin: &Origin, sums: &[Vec<(usize, Number)>]) -> Checked<Vec<Constraint>> {
    let premises = [origin.constraints.as_slice(), &network.mode(&origin.place).invariant].concat();
    sums.iter().try_for_each(|sum| number::summable(sum.iter().map(|term| &term.1.0)))?;
    let add = |sum: Expr, (index, Number(multiplier)): &(usize, Number)| {
        let usable = |premise: &&Constraint| premise.relation() == Relation::Equal || multiplier.is_positive();
        let premise = premises.get(*index).filter(usable).ok_or(TaylorFault::NoSuchConstraint(*index))?;
        work::admit()?;
        Checked::Ok(sum + premise.expr().scaled(multiplier))
    };
    sums.iter().map(|sum| Ok(Constraint::new(sum.iter().try_fold(Expr::default(), add)?, Relation::AtMost))).collect()
}

/// The words of a set that waits for its pipe.
fn cells(set: &Set) -> usize {
    set.cells() + 16 * set.values().len()
}

/// Where a set is sent: a location, the scaling that it is in, and constraints that hold in all its states.
#[derive(Clone, Copy)]
struct Setting<'a> {
    place: &'a Place,
    scaling: usize,
    facts: &'a [Constraint],
}

/// What has been sent to a pipe, in its scaling.
struct Pending {
    place: Place,
    sets: Vec<Set>,
    /// The facts that came with every set.
    facts: Vec<Constraint>,
}

/// A pipe that is being checked.
struct Stay<'a> {
    place: &'a Place,
    scaling: usize,
    system: &'a System,
    exits: Exits<'a>,
    barred: Barred,
}

struct Checker<'a> {
    library: Library<'a>,
    pipes: &'a [TaylorPipe],
    /// The sets that have been sent to pipes not yet checked, and the number of their coefficients.
    pending: BTreeMap<usize, Pending>,
    cells: usize,
    /// The first pipe that has not been begun.
    next: usize,
    /// If only an enclosure is claimed, the box of each slice so far.
    boxes: Option<&'a mut Vec<Extent>>,
}

/// Checks `proof` for the runs of `problem` within `bounds`. With `boxes` it fills them in, and ignores what is forbidden.
///
/// The boxes are in the model's units only if the proof has no scaling.
pub(crate) fn check(
    problem: &Problem,
    bounds: &Bounds,
    proof: &TaylorFlowpipes,
    boxes: Option<&mut Vec<Extent>>,
    tally: &mut Tally,
) -> Result<(), Rejection> {
    if !proof.backward {
        return flowpipes(&Network::new(problem, bounds), proof, boxes, tally);
    }
    require(boxes.is_none(), TaylorFault::Backward.into())?;
    tally.add("taylor-model reversal", 1);
    flowpipes(&Network::new(&reversed(problem)?, bounds), proof, None, tally).within("backward")
}

fn flowpipes(
    network: &Network,
    proof: &TaylorFlowpipes,
    boxes: Option<&mut Vec<Extent>>,
    tally: &mut Tally,
) -> Result<(), Rejection> {
    let (precision, steps) = (Precision::new(proof.precision)?, proof.pipes.iter().map(|it| it.steps.len()).sum());
    limits::TAYLOR_STEPS.admit(steps)?;
    let mut library = Library::new(network, precision);
    for (index, scaling) in proof.scalings.iter().enumerate() {
        library.add(scaling.clone()).at("scaling", index)?;
    }
    let mut checker = Checker { library, pipes: &proof.pipes, pending: BTreeMap::new(), cells: 0, next: 0, boxes };
    for (index, (origin, source)) in paired("initial proofs", &network.origins()?, &proof.initial)? {
        let set = implied(network, origin, &source.implied).and_then(|it| checker.library.initial(origin, &it));
        let setting = Setting { place: &origin.place, scaling: 0, facts: &[] };
        set.and_then(|set| checker.send(setting, set, &source.then)).at("initial", index)?;
    }
    for (index, pipe) in proof.pipes.iter().enumerate() {
        checker.next = index + 1;
        checker.pipe(index, pipe).at("pipe", index)?;
    }
    tally.add("taylor-model pipe", proof.pipes.len() as u64);
    tally.add("taylor-model step", steps as u64);
    Ok(())
}

impl Checker<'_> {
    fn send(&mut self, setting: Setting, mut set: Set, fate: &Fate) -> Checked<()> {
        match fate {
            Fate::Empty(sum) => {
                let system = self.library.enter_scaled(setting.place, &mut set, setting.scaling)?;
                let values = system.measure_some(&mut set, &system.invariant)?;
                let empty = system.refutes(set.space(), &values, &system.invariant, std::slice::from_ref(sum));
                if empty { Ok(()) } else { Err(TaylorFault::NotEmpty) }
            }
            Fate::Into(pipe) => self.deliver(setting, set, *pipe),
            Fate::Split { column, lower, upper } => {
                set.seal()?;
                let [below, above] = set.halves(*column)?;
                self.deliver(setting, below, *lower)?;
                self.deliver(setting, above, *upper)
            }
        }
    }

    fn deliver(&mut self, Setting { place, scaling, facts }: Setting, mut set: Set, index: usize) -> Checked<()> {
        let missing = TaylorFault::NoSuchPipe(index);
        let pipe = self.pipes.get(index).ok_or(missing)?;
        self.library.rescale(&mut set, scaling, pipe.scaling)?;
        let Some(entry) = &pipe.entry else {
            self.cells += cells(&set);
            super::fit(self.cells)?;
            let first = || Pending { place: place.clone(), sets: Vec::new(), facts: facts.to_vec() };
            let Pending { place: location, sets, facts: common } = self.pending.entry(index).or_insert_with(first);
            work::spend(common.len() * facts.len(), 100);
            common.retain(|fact| facts.contains(fact));
            sets.push(set);
            let taken = index >= self.next && location == place && (sets.len() == 1 || pipe.gather.is_some());
            return if taken { Ok(()) } else { Err(missing) };
        };
        if entry.location != *place {
            return Err(missing);
        }
        for (variable, side) in sides(entry, self.library.precision)?.into_iter().enumerate() {
            if side.is_some_and(|side| !set.range(variable).is_ok_and(|range| side.contains(range))) {
                return Err(TaylorFault::Outside(variable));
            }
        }
        Ok(())
    }

    fn start(&mut self, index: usize, pipe: &TaylorPipe) -> Result<(Place, Set, Vec<Constraint>), Fault> {
        let Some(entry) = &pipe.entry else {
            let Pending { place, mut sets, facts } = self.pending.remove(&index).ok_or(TaylorFault::Unreached)?;
            self.cells -= sets.iter().map(cells).sum::<usize>();
            let set = match &pipe.gather {
                Some(line) => gather(&sets, line)?,
                None => sets.pop().ok_or(TaylorFault::Unreached)?,
            };
            return Ok((place, set, facts));
        };
        let (network, precision) = (self.library.network, self.library.precision);
        require(network.has(&entry.location), Fault::NoSuchLocation)?;
        require(!pipe.steps.is_empty(), TaylorFault::ZeroTime.into())?;
        let (expected, found) = (network.width(), entry.sides.len());
        require(expected == found, TaylorFault::Length { expected, found }.into())?;
        Ok((entry.location.clone(), self.library.boxed(&sides(entry, precision)?)?, Vec::new()))
    }

    fn pipe(&mut self, index: usize, pipe: &TaylorPipe) -> Result<(), Rejection> {
        let (place, mut set, facts) = self.start(index, pipe)?;
        work::spend(set.values().len(), pipe.forget.len() as u64);
        set.retain(|variable| !pipe.forget.contains(&variable));
        let system = self.library.enter_scaled(&place, &mut set, pipe.scaling)?;
        set.seal()?;
        if let Some(shape) = &pipe.shape {
            self.library.reshape(&mut set, shape)?;
        }
        let exits = Exits { waiting: &pipe.exits, begun: 0, open: BTreeMap::new(), slice: 0 };
        let (barred, forecast) = (Barred::new(&system, &facts)?, Forecast::begin());
        let mut stay = Stay { place: &place, scaling: pipe.scaling, system: &system, exits, barred };
        for (index, step) in pipe.steps.iter().enumerate() {
            forecast.admit(index as u64, pipe.steps.len() as u64).at("step", index)?;
            rewrite(&system, &mut set, &system.invariant, &step.rewrites).at("step", index)?;
            let segment = set.seal().and_then(|()| advance(&system, &mut set, step)).at("step", index)?;
            set = self.slices(&mut stay, &segment, step).at("step", index)?;
        }
        require(stay.exits.open.is_empty() && stay.exits.waiting.is_empty(), TaylorFault::Window.into())?;
        // Where time cannot pass, the first slice has answered for the whole stay.
        if system.frozen && !pipe.steps.is_empty() && pipe.end == Fate::default() {
            return Ok(());
        }
        self.send(Setting { place: &place, scaling: pipe.scaling, facts: &stay.barred.facts() }, set, &pipe.end)
            .within("end")
    }

    /// Checks the slices of a step, and returns the set at its end.
    fn slices(&mut self, stay: &mut Stay, segment: &Segment, step: &TaylorStep) -> Result<Set, Rejection> {
        let &mut Stay { place, scaling, system, ref mut exits, ref mut barred } = stay;
        let (mut from, mut by_slice) = (0, BTreeMap::<_, Vec<_>>::new());
        step.sums.iter().for_each(|(slice, sum)| by_slice.entry(*slice).or_default().push(sum.clone()));
        let forecast = Forecast::begin();
        for (index, &to) in step.cuts.iter().enumerate() {
            forecast.admit(index as u64, step.cuts.len() as u64).at("slice", index)?;
            require(from < to, TaylorFault::Cuts.into())?;
            let sums = by_slice.remove(&index).unwrap_or_default();
            exits.begin(system).at("slice", index)?;
            let mut swept = Window::from(segment.slice(from, to, &|variable| system.watches(variable))?).join()?;
            let values = system.measure(&mut swept)?;
            *barred = barred.through(segment, from, to)?;
            let stands = |it: &[usize]| !barred.refutes(it) && !system.refutes(swept.space(), &values, it, &sums);
            if let Some(boxes) = &mut self.boxes {
                let ranges = system.ranges(Window::from(segment.slice(from, to, &|_| true)?).join()?)?;
                limits::TAYLOR_SIDES.admit((boxes.len() + 1) * ranges.len())?;
                work::keep(ranges.len(), 256)?;
                let sides = ranges.into_iter().map(|range| range.map(|it| self.library.precision.ends(it))).collect();
                boxes.push(Extent { place: place.clone(), sides });
            } else if let Some((region, _)) = system.forbidden.iter().find(|region| stands(&region.1)) {
                return Err(TaylorFault::Forbidden(*region)).at("slice", index);
            }
            let mut departures = system.departures.iter().enumerate();
            if let Some((jump, _)) = departures.find(|it| !exits.open.contains_key(&it.0) && stands(&it.1.condition)) {
                return Err(TaylorFault::Jump(jump)).at("slice", index);
            }
            for (number, exit, window) in exits.collect(segment, from, to)? {
                self.exit(system, scaling, exit, &window).at("exit", number)?;
            }
            from = to;
        }
        require(from > 0, TaylorFault::Cuts.into())?;
        Ok(segment.section(from)?)
    }

    fn exit(&mut self, system: &System, scaling: usize, exit: &Exit, window: &Window) -> Result<(), Rejection> {
        let (departure, mut set) = (system.departures.get(exit.jump).ok_or(TaylorFault::Window)?, window.join()?);
        rewrite(system, &mut set, &departure.condition, &exit.rewrites)?;
        let setting = Setting { place: &departure.target, scaling, facts: &departure.facts };
        Ok(self.send(setting, set.image(&departure.reset)?, &exit.then)?)
    }
}

fn rewrite(system: &System, set: &mut Set, condition: &[usize], rewrites: &[Rewrite]) -> Result<(), Rejection> {
    let forecast = Forecast::begin();
    for (index, rewrite) in rewrites.iter().enumerate() {
        forecast.admit(index as u64, rewrites.len() as u64).at("rewrite", index)?;
        system.rewrite(set, condition, rewrite).at("rewrite", index)?;
    }
    Ok(())
}

/// The exits of a pipe as its slices go by. They are listed by their first slices.
struct Exits<'a> {
    waiting: &'a [Exit],
    begun: usize,
    /// For each jump that has one, the exit in progress with its number and its slices so far.
    open: BTreeMap<usize, (usize, &'a Exit, Window)>,
    slice: usize,
}

impl<'a> Exits<'a> {
    /// Opens the exits that begin with the present slice.
    fn begin(&mut self, system: &System) -> Checked<()> {
        while let Some((exit, later)) = self.waiting.split_first().filter(|it| it.0.first == self.slice) {
            let overlaps = self.open.insert(exit.jump, (self.begun, exit, Window::default())).is_some();
            if overlaps || exit.jump >= system.departures.len() {
                return Err(TaylorFault::Window);
            }
            (self.waiting, self.begun) = (later, self.begun + 1);
        }
        Ok(())
    }

    /// Adds the present slice to every open exit, and returns those that end with it.
    fn collect(&mut self, segment: &Segment, from: i64, to: i64) -> Checked<Vec<(usize, &'a Exit, Window)>> {
        if !self.open.is_empty() {
            let slice = segment.slice(from, to, &|_| true)?;
            self.open.values_mut().try_for_each(|open| open.2.push(slice.clone()))?;
            let cells = self.open.values().map(|open| open.2.cells()).sum();
            work::spend(self.open.len() * slice.middle.cells(), 1);
            super::fit(cells)?;
        }
        let ended: Vec<_> = self.open.iter().filter(|it| it.1.1.last == self.slice).map(|it| *it.0).collect();
        self.slice += 1;
        Ok(ended.iter().filter_map(|jump| self.open.remove(jump)).collect())
    }
}
