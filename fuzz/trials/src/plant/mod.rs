//! Automata built around a known run that ends in the forbidden set.
//!
//! The run is simulated first, and each constraint is then drawn so that the run satisfies it. All data are short
//! binary fractions, so a run with constant rates is exact in floating point and may touch its constraints. Any other
//! keeps a margin far above the error of the simulation.

mod motion;
mod needle;
mod text;

use motion::{Field, Point};
pub use needle::Needle;
pub use text::Style;

use crate::Dice;

/// The class of an automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Constant,
    Quadratic,
    Affine,
    Nonlinear,
}

impl Family {
    pub const ALL: [Family; 4] = [Family::Constant, Family::Quadratic, Family::Affine, Family::Nonlinear];

    fn is_exact(self) -> bool {
        matches!(self, Family::Constant | Family::Quadratic)
    }
}

/// Where a constraint stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Initial,
    Flow(usize),
    Invariant(usize),
    Guard(usize),
    Reset(usize),
    Forbidden,
}

/// `left relation bound`. In `left`, `@0` is variable 0, `#0` is its primed form, and `u` is the input.
#[derive(Clone, Debug)]
pub struct Clause {
    pub part: Part,
    pub left: String,
    pub relation: &'static str,
    pub bound: f64,
}

/// A transition. A shared one also toggles a second automaton.
#[derive(Clone, Debug)]
struct Edge {
    source: usize,
    target: usize,
    shared: bool,
}

/// An unsafe problem, until its clauses are changed.
#[derive(Clone, Debug, Default)]
pub struct Plant {
    pub clauses: Vec<Clause>,
    variables: usize,
    locations: usize,
    has_input: bool,
    edges: Vec<Edge>,
    /// Where the forbidden region lies, if it says.
    goal: Option<usize>,
    toggled: Option<bool>,
    /// Whether there is a second forbidden region, far away.
    decoy: bool,
    bounds: Vec<String>,
}

/// A linear form, or plus or minus the squared distance from a point.
enum Measure {
    Linear(Point),
    Distance(Point, f64),
}

impl Measure {
    fn new(dice: &mut Dice, family: Family, variables: usize) -> Measure {
        let mut weights: Point = (0..variables).map(|_| dice.pick(&[0.0, 0.0, 0.0, 1.0, -1.0, 2.0])).collect();
        if family == Family::Quadratic && dice.one_in(2) || family == Family::Nonlinear && dice.one_in(6) {
            return Measure::Distance(weights, dice.pick(&[1.0, 1.0, 1.0, -1.0]));
        }
        weights[dice.below(variables)] = dice.pick(&[1.0, -1.0]);
        Measure::Linear(weights)
    }

    fn at(&self, point: &[f64]) -> f64 {
        match self {
            Measure::Linear(weights) => weights.iter().zip(point).map(|(weight, x)| weight * x).sum(),
            Measure::Distance(centre, sign) => {
                sign * centre.iter().zip(point).map(|(c, x)| (x - c) * (x - c)).sum::<f64>()
            }
        }
    }

    fn text(&self, mark: char) -> String {
        let terms: Vec<_> = match self {
            Measure::Linear(weights) => weights.iter().enumerate().map(|(i, it)| format!("({it})*{mark}{i}")).collect(),
            Measure::Distance(centre, sign) => {
                centre.iter().enumerate().map(|(i, it)| format!("({sign})*({mark}{i} - ({it}))^2")).collect()
            }
        };
        terms.join(" + ")
    }

    /// A bound that holds on each curve, between its samples too.
    fn ceiling(&self, curves: &[Vec<Point>], exact: bool) -> f64 {
        let values: Vec<Vec<_>> = curves.iter().map(|curve| curve.iter().map(|it| self.at(it)).collect()).collect();
        let highest = values.iter().flatten().copied().fold(f64::MIN, f64::max);
        let bends = values.iter().flat_map(|it| it.windows(3)).map(|it| 2.0 * it[1] - it[0] - it[2]);
        let bend = bends.fold(0.0, f64::max);
        if exact && bend == 0.0 { highest } else { ((highest + bend) * 64.0 + 0.25).ceil() / 64.0 }
    }
}

impl Plant {
    /// A problem of `family`.
    pub fn new(dice: &mut Dice, family: Family) -> Plant {
        std::iter::repeat_with(|| Plant::attempt(dice, family)).flatten().next().expect("the attempts never end")
    }

    /// `None` if the run grows too large to be simulated reliably.
    fn attempt(dice: &mut Dice, family: Family) -> Option<Plant> {
        let (variables, locations, exact) = (1 + dice.below(3), 1 + dice.below(3), family.is_exact());
        let has_input = !exact && dice.one_in(3);
        let mut plant = Plant { variables, locations, has_input, decoy: dice.one_in(4), ..Plant::default() };
        let fields: Vec<_> = (0..locations).map(|at| Field::new(dice, family, &mut plant, at)).collect();
        let start = plant.start(dice, family);
        let (mut states, mut at, mut toggled) = ([start.clone(), start], 0, false);
        let (mut curves, mut dwells) = (vec![Vec::new(); locations], Vec::new());
        let jumps = dice.pick(&[0, 0, 1, 1, 2, 3]);
        for jump in 0..=jumps {
            dwells.push(dice.pick(&[1.0, 0.5, 2.0, 0.25, 3.0, 0.0]));
            curves[at].extend(fields[at].follow(dice, &mut states, dwells[jump])?);
            if jump < jumps {
                let edge = Edge { source: at, target: dice.below(locations), shared: dice.one_in(4) };
                (at, toggled) = (edge.target, toggled != edge.shared);
                plant.jump(dice, family, edge, &mut states);
            }
        }
        if dice.one_in(3) {
            let edge = Edge { source: dice.below(locations), target: dice.below(locations), shared: dice.one_in(4) };
            plant.jump(dice, family, edge, &mut states);
        }
        for (location, curves) in curves.iter().enumerate().filter(|it| !it.1.is_empty()) {
            for _ in 0..dice.below(3) {
                let measure = Measure::new(dice, family, variables);
                plant.at_most(dice, Part::Invariant(location), measure.text('@'), measure.ceiling(curves, exact));
            }
        }

        // The run ends where it is deepest in the forbidden set, which may be between the ends of its last curve.
        let (last, measure) = (curves[at].last()?, Measure::new(dice, family, variables));
        let end = last.iter().min_by(|left, right| measure.at(left).total_cmp(&measure.at(right)))?;
        for measure in [Some(measure), dice.one_in(4).then(|| Measure::new(dice, family, variables))].iter().flatten() {
            plant.at_most(dice, Part::Forbidden, measure.text('@'), measure.ceiling(&[vec![end.clone()]], exact));
        }
        plant.goal = (!dice.one_in(3)).then_some(at);
        plant.toggled = dice.one_in(3).then_some(toggled);
        if dice.one_in(2) || !exact && !dice.one_in(4) {
            plant.bounds.push(format!("time {}", dwells.iter().sum::<f64>()));
        }
        if dice.one_in(6) {
            plant.bounds.push(format!("visit {}", dwells.iter().copied().fold(0.0, f64::max)));
        }
        if dice.one_in(2) || !exact && !dice.one_in(4) {
            plant.bounds.push(format!("jumps {jumps}"));
        }
        Some(plant)
    }

    fn start(&mut self, dice: &mut Dice, family: Family) -> Point {
        let start: Point = (0..self.variables).map(|_| f64::from(dice.within(-4..=4)) / 2.0).collect();
        if family == Family::Quadratic && dice.one_in(2) {
            let ball = Measure::Distance(start.iter().map(|it| it + dice.pick(&[0.5, -0.5, 0.0])).collect(), 1.0);
            self.at_most(dice, Part::Initial, ball.text('@'), ball.at(&start));
            return start;
        }
        for (index, &value) in start.iter().enumerate() {
            let width = dice.pick(&[0.0, 0.0, 0.125, 0.5]);
            let low = if dice.one_in(2) { value - width } else { value };
            self.between(Part::Initial, format!("@{index}"), low, low + width);
        }
        start
    }

    /// Adds `edge`, enabled in the states, and takes it.
    fn jump(&mut self, dice: &mut Dice, family: Family, edge: Edge, states: &mut [Point; 2]) {
        let index = self.edges.len();
        self.edges.push(edge);
        for _ in 0..dice.pick(&[1, 1, 2, 0]) {
            let measure = Measure::new(dice, family, self.variables);
            let bound = measure.ceiling(&[vec![states[0].clone()]], family.is_exact());
            self.at_most(dice, Part::Guard(index), measure.text('@'), bound);
        }
        if dice.one_in(2) {
            let (variable, source) = (dice.below(self.variables), dice.below(self.variables));
            let (factor, offset) = (dice.pick(&[0.0, 1.0, -1.0, 0.5]), f64::from(dice.within(-2..=2)));
            let left = format!("#{variable} - ({factor})*@{source}");
            self.between(Part::Reset(index), left, offset - dice.pick(&[0.0, 0.0, 0.5]), offset);
            states.iter_mut().for_each(|state| state[variable] = factor * state[source] + offset);
        }
    }

    /// Adds a constraint that holds wherever `left` is at most `value`.
    fn at_most(&mut self, dice: &mut Dice, part: Part, left: String, value: f64) {
        let (relation, slack) = dice.pick(&[("<=", 0.0), ("<=", 0.0), ("<=", 0.0), ("<=", 0.25), ("<", 0.125)]);
        self.clauses.push(Clause { part, left, relation, bound: value + slack });
    }

    fn between(&mut self, part: Part, left: String, low: f64, high: f64) {
        if low < high {
            self.clauses.push(Clause { part, left: format!("-1*({left})"), relation: "<=", bound: -low });
        }
        self.clauses.push(Clause { part, left, relation: if low < high { "<=" } else { "=" }, bound: high });
    }

    /// The problem with one bound lowered by `amount`, or made strict if that is zero.
    pub fn tightened(&self, clause: usize, amount: f64) -> Plant {
        let mut plant = self.clone();
        let clause = &mut plant.clauses[clause];
        clause.bound -= amount;
        if amount == 0.0 && clause.relation == "<=" {
            clause.relation = "<";
        }
        plant
    }

    /// The problem made safe: each invariant also says that a constraint of the forbidden region fails.
    pub fn walled(&self) -> Plant {
        let Clause { left, relation, bound, .. } =
            self.clauses.iter().find(|it| it.part == Part::Forbidden).expect("there is a forbidden region");
        let (left, relation) = (format!("-1*({left})"), if *relation == "<" { "<=" } else { "<" });
        let wall = |at| Clause { part: Part::Invariant(at), left: left.clone(), relation, bound: -bound };
        let clauses = self.clauses.iter().cloned().chain((0..self.locations).map(wall)).collect();
        Plant { clauses, decoy: false, ..self.clone() }
    }
}
