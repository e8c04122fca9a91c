//! The lowering of piecewise terms against a naive interpreter, state by state.
//!
//! The interpreter knows no cells. It learns what a flow does on a border by evaluating it a little to each side.

mod term;

use std::collections::BTreeSet;

use hycert_model::{Bounds, Column, Constraint, Expr, Jump, Network, Place, Rational, Role, read};
use hycert_prove::budget::Budget;
use hycert_prove::lp::Lp;
use term::{Condition, HELD, Point, Term};

use crate::Dice;

/// How many states of one problem are compared, and how many pairs of sides of each.
const STATES: usize = 8;
const SIDES: usize = 24;
/// A step along a run, and a far smaller one to its side. All sums of such numbers are exact.
const ALONG: f64 = 1.0 / (1u64 << 16) as f64;
const ASIDE: f64 = ALONG * ALONG;

/// A plant with a piecewise flow and one jump, and another automaton that changes `k`.
struct System {
    rates: [Term; 2],
    /// The guard, and the new value of `x`; and the same for `k`.
    jumps: [(Condition, Term); 2],
    required: Condition,
}

/// A random piecewise model has the same violations and jumps when it is lowered. Its flow loses no motion, whether
/// across a border or along it, and has no rate beyond those of the sides.
pub fn lowering(dice: &mut Dice) -> usize {
    let rates = [Term::new(dice, 2), Term::new(dice, 1)];
    let jumps = [(); 2].map(|()| (Condition::new(dice, 1), Term::new(dice, 1)));
    let system = System { rates, jumps, required: Condition::new(dice, 2) };
    let System { rates: [x, y], jumps: [own, other], required } = &system;
    // Either the plant holds `k` too, or only the automaton that changes it.
    let shared = if dice.one_in(2) { "controls k" } else { "" };
    let text = format!(
        "var x, y  input u in [-3, 3]  var k
         automaton plant {{
           controls x, y {shared}
           let rate = {x}
           location a {{ flow x' = rate, y' = {y} }}
           jump a -> a when {} do x := {}
         }}
         automaton other {{ controls k  location l {{ flow k' = 0 }}  jump l -> l when {} do k := {} }}
         initial plant.a
         require r: {required}",
        own.0, own.1, other.0, other.1
    );
    let problem = match read::ha(&text) {
        Err(error) if error.cause().contains("past the limit") => return 0,
        read => read.unwrap_or_else(|error| panic!("{error}\n{text}")),
    };
    if problem.automata[0].locations.len() > 40 {
        return 0;
    }
    let printed = read::ha(&problem.to_string()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(printed.digest(), problem.digest(), "printing changes the problem\n{text}");
    let network = Network::new(&problem, &Bounds::default());
    let pieces = network.origins().expect("the network is small").into_iter().map(|origin| origin.place);
    let pieces: Vec<_> = pieces.map(|place| (network.jumps(&place).expect("the network is small"), place)).collect();
    for _ in 0..STATES {
        let point = [(); 4].map(|()| f64::from(dice.pick(&[-2, -1, -1, 0, 0, 0, 1, 1, 2])));
        let present: Vec<_> = pieces.iter().filter(|it| admits(&network.mode(&it.1).invariant, &point, &[])).collect();
        assert!(!present.is_empty(), "no piece holds {point:?}\n{text}");
        for (jumps, place) in present {
            let visit = Visit { system: &system, network: &network, place, jumps, point };
            let checked = visit.violation().and(visit.steps()).and(visit.motion(dice));
            checked.unwrap_or_else(|fault| panic!("{fault} at {point:?} in {place:?}\n{text}\n{problem}"));
        }
    }
    STATES
}

/// Whether some values of the other columns satisfy `constraints`, at `point` and with the `further` values.
fn admits(constraints: &[Constraint], point: &Point, further: &[(Column, f64)]) -> bool {
    let value = |column: Column| {
        let present = point.get(column.variable()).filter(|_| column.role() == Role::State);
        let value = further.iter().find(|it| it.0 == column).map(|it| &it.1).or(present)?;
        Rational::from_float(*value).map(Expr::constant)
    };
    let put = |it: &Constraint| Constraint::new(it.expr().substitute(&value).expect("it is small"), it.relation());
    let constraints: Vec<_> = constraints.iter().map(put).collect();
    let rows: Vec<_> = constraints.iter().map(|it| it.row().expect("the weights occur linearly")).collect();
    !rows.iter().any(|row| row.is_contradiction())
        && Lp::new(rows).refute(&Budget::unlimited()).expect("there is no limit").is_none()
}

/// One state in one piece that holds it.
struct Visit<'a> {
    system: &'a System,
    network: &'a Network<'a>,
    place: &'a Place,
    jumps: &'a [Jump],
    point: Point,
}

impl Visit<'_> {
    fn violation(&self) -> Result<(), String> {
        let found = self.network.forbidden(self.place).any(|region| admits(region.1, &self.point, &[]));
        let expected = !self.system.required.at(&self.point, &mut Vec::new());
        if found == expected { Ok(()) } else { Err(format!("forbidden is {found}")) }
    }

    /// Whether `jump` can lead to `after`.
    fn leads(&self, jump: &Jump, after: &Point) -> bool {
        let next: Vec<_> = (0..4).map(|it| (Column::new(Role::Next, it), after[it])).collect();
        (0..4).all(|it| jump.changed.contains(&it) || after[it] == self.point[it])
            && admits(&jump.relation, &self.point, &next)
            && admits(&self.network.mode(&jump.target).invariant, after, &[])
    }

    /// Each written jump changes its variable when its guard holds, and only to its own value.
    fn steps(&self) -> Result<(), String> {
        for (variable, (guard, value)) in [0, HELD].into_iter().zip(&self.system.jumps) {
            let (enabled, value) = (guard.at(&self.point, &mut Vec::new()), value.at(&self.point, &mut Vec::new()));
            for candidate in [value, value + 1.0, value - 1.0].into_iter().filter(|&it| it != self.point[variable]) {
                let mut after = self.point;
                after[variable] = candidate;
                if self.jumps.iter().any(|jump| self.leads(jump, &after)) != (enabled && candidate == value) {
                    return Err(format!("the jump to {after:?} is wrong"));
                }
            }
        }
        Ok(())
    }

    /// The rates a little way `along` and then `aside`, and the pieces that they come from.
    fn beside(&self, along: [f64; 2], aside: [f64; 3]) -> ([f64; 2], Vec<f64>) {
        let (mut point, mut signs) = (self.point, Vec::new());
        (0..2).for_each(|it| point[it] += ALONG * along[it]);
        (0..3).for_each(|it| point[it] += ASIDE * aside[it]);
        (self.system.rates.each_ref().map(|rate| (rate.at(&point, &mut signs) * 64.0).round() / 64.0), signs)
    }

    fn flows(&self, place: &Place, rates: &[(usize, f64)]) -> bool {
        let rates: Vec<_> = rates.iter().map(|it| (Column::new(Role::Rate, it.0), it.1)).collect();
        let mode = self.network.mode(place);
        admits(&[mode.invariant, mode.flow].concat(), &self.point, &rates)
    }

    fn motion(&self, dice: &mut Dice) -> Result<(), String> {
        for (index, rate) in self.system.rates.iter().enumerate() {
            let values = rate.values(&self.point);
            let beyond = [values[0] - 0.125, values[values.len() - 1] + 0.125];
            if let Some(wrong) = beyond.into_iter().find(|&it| self.flows(self.place, &[(index, it)])) {
                return Err(format!("rate {index} may be {wrong}"));
            }
        }
        let onward = self.jumps.iter().filter(|jump| jump.changed.iter().all(|&it| it == 2 || it > HELD));
        let mut places: BTreeSet<_> = onward.filter(|it| self.leads(it, &self.point)).map(|it| &it.target).collect();
        places.insert(self.place);
        // A variable whose rate is always zero has no sides.
        let elsewhere = [(); 16].map(|()| [(); 4].map(|()| f64::from(dice.within(-5..=5))));
        let rests = |rate: &Term| elsewhere.iter().all(|point| rate.at(point, &mut Vec::new()) == 0.0);
        let (moves, mut tried) = ([!rests(&self.system.rates[0]), !rests(&self.system.rates[1]), true], Vec::new());
        for _ in 0..SIDES {
            let one = moves.map(|moves| if moves { f64::from(dice.within(-2..=2)) } else { 0.0 });
            let other = if dice.one_in(2) { one } else { one.map(|it| -it) };
            let (share, sides) =
                (dice.pick(&[0.25, 0.5, 0.75]), [one, other].map(|it| (it, self.beside([0.0; 2], it))));
            let rates = [0, 1].map(|it| share * sides[0].1.0[it] + (1.0 - share) * sides[1].1.0[it]);
            // A run with these rates has the same two pieces to its sides a moment later.
            let persists = sides.iter().all(|(aside, now)| self.beside(rates, *aside).1 == now.1);
            if persists && !tried.contains(&rates) {
                tried.push(rates);
                if !places.iter().any(|place| self.flows(place, &[(0, rates[0]), (1, rates[1])])) {
                    return Err(format!("the motion {rates:?} between {one:?} and {other:?} is lost"));
                }
            }
        }
        Ok(())
    }
}
