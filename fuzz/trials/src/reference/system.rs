//! Random networks, and their meaning as `docs/language.md` states it. Nothing here uses hycert.

use super::formula::{Formula, Term, Valuation};
use crate::Dice;

/// The number of variables.
pub const WIDTH: usize = 3;
/// The number of labels.
pub const LABELS: usize = 2;

pub struct Location {
    pub invariant: Vec<Formula>,
    pub flow: Vec<Formula>,
}

pub struct Transition {
    pub source: usize,
    pub target: usize,
    pub label: Option<usize>,
    pub guard: Formula,
    /// Each assigned variable, with how its next value compares with a term.
    pub reset: Vec<(usize, &'static str, Term)>,
}

pub struct Automaton {
    pub controls: Vec<usize>,
    pub labels: Vec<usize>,
    pub locations: Vec<Location>,
    pub transitions: Vec<Transition>,
}

pub struct System {
    /// Whether the last variable is a parameter.
    pub has_parameter: bool,
    pub automata: Vec<Automaton>,
    pub initial: Formula,
    pub forbidden: Formula,
}

fn subset(dice: &mut Dice, count: usize) -> Vec<usize> {
    (0..count).filter(|_| dice.one_in(2)).collect()
}

impl Automaton {
    fn new(dice: &mut Dice, changing: usize) -> Automaton {
        let (controls, labels, size) = (subset(dice, changing), subset(dice, LABELS), 1 + dice.below(2));
        let mut location = || {
            let rate = |&it: &usize| {
                Formula::Compare(Term::Primed(it), dice.pick(&["==", "<=", ">="]), Term::new(dice, WIDTH, 1))
            };
            let flow = controls.iter().map(rate).collect();
            Location { flow, invariant: (0..dice.below(2)).map(|_| Formula::comparison(dice, WIDTH)).collect() }
        };
        let locations = (0..size).map(|_| location()).collect();
        let transition = |dice: &mut Dice| {
            let assigned = subset(dice, changing).into_iter();
            Transition {
                reset: assigned
                    .map(|it| (it, dice.pick(&["==", "==", "<=", ">"]), Term::new(dice, WIDTH, 0)))
                    .collect(),
                source: dice.below(size),
                target: dice.below(size),
                label: labels.get(dice.below(LABELS + 1)).copied(),
                guard: if dice.one_in(2) { Formula::All(Vec::new()) } else { Formula::new(dice, WIDTH, &[], 2) },
            }
        };
        let transitions = (0..dice.below(5)).map(|_| transition(dice)).collect();
        Automaton { controls, labels, locations, transitions }
    }
}

impl Transition {
    pub fn relation(&self) -> Formula {
        Formula::All(self.reset.iter().map(|it| Formula::Compare(Term::Primed(it.0), it.1, it.2.clone())).collect())
    }
}

impl System {
    pub fn new(dice: &mut Dice) -> System {
        let has_parameter = dice.one_in(3);
        let changing = WIDTH - usize::from(has_parameter);
        let automata: Vec<_> = (0..=dice.below(3)).map(|_| Automaton::new(dice, changing)).collect();
        let sizes: Vec<_> = automata.iter().map(|it| it.locations.len()).collect();
        // An initial set that pinned the parameter would rightly change the model at its other values.
        let (initial, forbidden) = (Formula::new(dice, changing, &sizes, 2), Formula::new(dice, WIDTH, &sizes, 3));
        System { has_parameter, automata, initial, forbidden }
    }

    /// One automaton with what Flow* can say: an ODE for every variable, and no strict or disjunctive constraints.
    pub fn plain(dice: &mut Dice) -> System {
        let closed = |dice: &mut Dice| {
            let left = Term::Binary('+', Box::new(Term::Now(dice.below(WIDTH))), Box::new(Term::new(dice, WIDTH, 2)));
            Formula::Compare(left, dice.pick(&["<=", ">=", "=="]), Term::Number("1", 1.0))
        };
        let mut automaton =
            Automaton { controls: (0..WIDTH).collect(), labels: Vec::new(), ..Automaton::new(dice, WIDTH) };
        for location in &mut automaton.locations {
            location.invariant = (0..dice.below(3)).map(|_| closed(dice)).collect();
            location.flow =
                (0..WIDTH).map(|it| Formula::Compare(Term::Primed(it), "==", Term::new(dice, WIDTH, 1))).collect();
        }
        for transition in &mut automaton.transitions {
            (transition.label, transition.guard) = (None, closed(dice));
            transition.reset.iter_mut().for_each(|reset| reset.1 = "==");
        }
        let zeros = (0..WIDTH).map(|it| Formula::Compare(Term::Now(it), "==", Term::Number("0", 0.0)));
        let initial = Formula::All(zeros.chain([Formula::At(0, 0)]).collect());
        System { has_parameter: false, automata: vec![automaton], initial, forbidden: closed(dice) }
    }

    pub fn is_parameter(&self, variable: usize) -> bool {
        self.has_parameter && variable == WIDTH - 1
    }

    fn locations<'a>(&'a self, place: &'a [usize]) -> impl Iterator<Item = &'a Location> {
        self.automata.iter().zip(place).map(|(automaton, &at)| &automaton.locations[at])
    }

    pub fn admits(&self, at: &Valuation) -> bool {
        self.locations(at.place).flat_map(|it| &it.invariant).all(|it| it.holds(at))
    }

    pub fn flows(&self, at: &Valuation) -> bool {
        let still = (0..WIDTH).all(|it| !self.is_parameter(it) || at.primed[it] == 0.0);
        still && self.locations(at.place).flat_map(|it| &it.flow).all(|it| it.holds(at))
    }

    /// The locations that one jump can reach with these present and next values. Invariants play no part.
    pub fn targets(&self, at: &Valuation) -> Vec<Vec<usize>> {
        let mut choices: Vec<Vec<Option<&Transition>>> = vec![Vec::new()];
        for automaton in &self.automata {
            let moves = || automaton.transitions.iter().map(Some).chain([None]);
            choices = choices.iter().flat_map(|before| moves().map(|it| [before.as_slice(), &[it]].concat())).collect();
        }
        let target = |choice: &Vec<Option<&Transition>>| {
            choice.iter().zip(at.place).map(|(step, &here)| step.map_or(here, |it| it.target)).collect()
        };
        choices.iter().filter(|choice| self.allows(choice, at)).map(target).collect()
    }

    fn allows(&self, choice: &[Option<&Transition>], at: &Valuation) -> bool {
        let parties = || self.automata.iter().zip(choice);
        let Some(first) = choice.iter().flatten().next() else { return false };
        let agreed = match first.label {
            None => choice.iter().flatten().count() == 1,
            Some(label) => parties().all(|(automaton, step)| {
                step.map(|it| it.label) == automaton.labels.contains(&label).then_some(Some(label))
            }),
        };
        let enabled = |(step, &here): (&Option<&Transition>, &usize)| {
            step.is_none_or(|it| it.source == here && it.guard.holds(at) && it.relation().holds(at))
        };
        let kept = |variable: usize| {
            let owners: Vec<_> = parties().filter(|it| it.0.controls.contains(&variable)).map(|it| *it.1).collect();
            let held = owners.iter().flatten().any(|step| step.reset.iter().all(|reset| reset.0 != variable));
            self.is_parameter(variable) || held || !owners.is_empty() && owners.iter().all(Option::is_none)
        };
        agreed
            && choice.iter().zip(at.place).all(enabled)
            && (0..WIDTH).all(|variable| at.now[variable] == at.primed[variable] || !kept(variable))
    }
}
