//! The directions in which entry sets are bounded.
//!
//! A direction that is learned at one location serves every location at which the automata that speak of its variables are in
//! the same locations, so a direction over two components is not learned again for each state of the others. One
//! that a single automaton needs in two of its locations serves in all, since that may be a network written out flat.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use hycert_model::{Column, Int, Problem, Row};

use crate::lp::system::{Form, UpperBound};
use crate::numeric::expression::{constraints, variables};

/// Some automata, each in one location.
type Scope = Vec<(usize, usize)>;

/// Directions, and the locations at which they are used.
#[derive(Default)]
pub struct Templates {
    forms: Vec<Arc<Form>>,
    numbers: HashMap<Form, usize>,
    /// For each direction, the bounds at which widening pauses.
    thresholds: Vec<BTreeSet<UpperBound>>,
    /// The directions that are used somewhere.
    in_use: HashSet<usize>,
    /// Each use of a direction, in the order learned.
    learned: Vec<(usize, Scope)>,
    known: HashMap<(usize, Scope), usize>,
    /// For each location, how many uses have been looked through, and the directions that apply.
    locations: HashMap<usize, (usize, BTreeSet<usize>)>,
    /// For each variable, the automata whose locations say how it behaves.
    owners: Vec<Vec<usize>>,
}

impl Templates {
    /// No directions yet.
    pub fn new(problem: &Problem) -> Templates {
        let mut owners = vec![Vec::new(); problem.variables.len()];
        for (index, automaton) in problem.automata.iter().enumerate() {
            variables(constraints(automaton)).into_iter().for_each(|variable| owners[variable].push(index));
        }
        Templates { owners, ..Templates::default() }
    }

    /// The number of a direction.
    pub fn number(&mut self, form: &[(Column, Int)]) -> usize {
        self.numbers.get(form).copied().unwrap_or_else(|| {
            self.numbers.insert(form.to_vec(), self.forms.len());
            self.forms.push(Arc::new(form.to_vec()));
            self.thresholds.push(BTreeSet::new());
            self.forms.len() - 1
        })
    }

    /// The direction with a number.
    pub fn form(&self, direction: usize) -> &Arc<Form> {
        &self.forms[direction]
    }

    /// The rows that put `bounds` on directions.
    pub fn rows(&self, bounds: &[(usize, UpperBound)]) -> Vec<Row> {
        bounds.iter().map(|(direction, upper)| upper.on(&self.forms[*direction])).collect()
    }

    /// How many uses of directions have been learned.
    pub fn learned(&self) -> usize {
        self.learned.len()
    }

    /// Uses `form` at `place` and its like. Gives the number of uses that came before this one was first learned.
    pub fn learn(&mut self, form: &[(Column, Int)], place: &[usize]) -> usize {
        let owners = form.iter().filter_map(|term| self.owners.get(term.0.variable())).flatten();
        let scope: Scope = owners.collect::<BTreeSet<_>>().into_iter().map(|&owner| (owner, place[owner])).collect();
        let mut usage = (self.number(form), scope);
        if !self.known.contains_key(&usage) && !self.in_use.insert(usage.0) && usage.1.len() == 1 {
            usage.1.clear();
        }
        *self.known.entry(usage.clone()).or_insert_with(|| {
            self.learned.push(usage);
            self.learned.len() - 1
        })
    }

    /// Makes widening in the direction `form` pause at `upper`. Gives whether that is new.
    pub fn pause_at(&mut self, form: &[(Column, Int)], upper: UpperBound) -> bool {
        let direction = self.number(form);
        self.thresholds[direction].insert(upper)
    }

    /// The least threshold of `direction` that is no tighter than `upper`.
    pub fn threshold(&self, direction: usize, upper: &UpperBound) -> Option<UpperBound> {
        self.thresholds[direction].range(upper..).next().cloned()
    }

    /// The directions for a location, in increasing order. `required` gives those it starts with.
    pub fn at<E>(
        &mut self,
        location: usize,
        place: &[usize],
        required: impl FnOnce() -> Result<Vec<Form>, E>,
    ) -> Result<Vec<usize>, E> {
        if !self.locations.contains_key(&location) {
            let directions = required()?.iter().map(|form| self.number(form)).collect();
            self.locations.insert(location, (0, directions));
        }
        let (seen, directions) = self.locations.entry(location).or_default();
        let applies = |scope: &Scope| scope.iter().all(|&(automaton, location)| place[automaton] == location);
        directions.extend(self.learned[*seen..].iter().filter(|it| applies(&it.1)).map(|it| it.0));
        *seen = self.learned.len();
        Ok(directions.iter().copied().collect())
    }
}
