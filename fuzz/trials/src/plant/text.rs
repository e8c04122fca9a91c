//! A planted problem in the `.ha` language.

use hycert_model::{Problem, read};

use super::{Part, Plant};
use crate::Dice;

/// How to write a problem. No choice here changes whether it is safe.
pub struct Style {
    names: Vec<&'static str>,
    /// The unit of each variable.
    units: Vec<&'static str>,
    /// What each clause is multiplied by, in turn.
    factors: Vec<&'static str>,
    reversed: bool,
}

impl Default for Style {
    fn default() -> Style {
        Style { names: vec!["x", "y", "z"], units: vec!["1"; 3], factors: vec!["1"], reversed: false }
    }
}

impl Style {
    /// Other names, among them those that a checker might use itself, other scales, and perhaps the reverse order.
    pub fn new(dice: &mut Dice) -> Style {
        let names = ["t", "time", "x0", "s1", "d0", "jumps", "a.b"];
        Style {
            names: dice.permutation(names.len()).into_iter().take(3).map(|index| names[index]).collect(),
            units: (0..3).map(|_| dice.pick(&["1", "2", "-1", "1/3", "10"])).collect(),
            factors: (0..5).map(|_| dice.pick(&["1", "3", "0.1", "1000"])).collect(),
            reversed: dice.one_in(2),
        }
    }

    fn join(&self, items: impl Iterator<Item = String>, separator: &str) -> String {
        let mut items: Vec<_> = items.collect();
        if self.reversed {
            items.reverse();
        }
        items.join(separator)
    }
}

impl Plant {
    /// The problem, written in `style` and read back.
    pub fn problem(&self, style: &Style) -> Problem {
        let text = self.text(style);
        read::ha(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
    }

    fn formula(&self, style: &Style, part: Part) -> String {
        let clauses = self.clauses.iter().zip(style.factors.iter().cycle()).filter(|it| it.0.part == part);
        let clauses =
            clauses.map(|(it, factor)| format!("{factor}*({}) {} {factor}*({})", it.left, it.relation, it.bound));
        let mut text = style.join(clauses.chain(["true".to_owned()]), " and ");
        for (index, (name, unit)) in style.names.iter().zip(&style.units).enumerate() {
            text = text.replace(&format!("@{index}"), &format!("({unit}*{name})"));
            text = text.replace(&format!("#{index}"), &format!("({unit}*{name}')"));
        }
        text
    }

    fn text(&self, style: &Style) -> String {
        let formula = |part| self.formula(style, part);
        let variables = style.join(style.names.iter().take(self.variables).map(|&name| name.to_owned()), ", ");
        let location = |at| {
            format!("location l{at} {{ flow {} invariant {} }}", formula(Part::Flow(at)), formula(Part::Invariant(at)))
        };
        let edges = self.edges.iter().enumerate().map(|(index, edge)| {
            let (guard, reset) = (formula(Part::Guard(index)), formula(Part::Reset(index)));
            let label = if edge.shared { "on go" } else { "" };
            format!("jump l{} -> l{} {label} when {guard} do {reset}", edge.source, edge.target)
        });
        let (locations, edges) = (style.join((0..self.locations).map(location), "\n"), style.join(edges, "\n"));
        let mut automata = vec![format!("automaton main {{ var {variables} label go\n{locations}\n{edges} }}")];
        let (mut initial, mut forbidden) = (formula(Part::Initial) + " and main.l0", formula(Part::Forbidden));
        forbidden.extend(self.goal.map(|at| format!(" and main.l{at}")));
        if self.edges.iter().any(|edge| edge.shared) {
            let body = "label go location even {} location odd {} jump even -> odd on go jump odd -> even on go";
            automata.push(format!("automaton toggle {{ {body} }}"));
            initial += " and toggle.even";
            forbidden.extend(self.toggled.map(|odd| if odd { " and toggle.odd" } else { " and toggle.even" }));
        }
        let decoy = self.decoy.then(|| format!("{}*{} >= 1000", style.units[0], style.names[0]));
        let forbidden = style.join(decoy.into_iter().chain([forbidden]), " or ");
        let input = if self.has_input { "input u in [-1, 1]" } else { "" };
        let bounds = if self.bounds.is_empty() { String::new() } else { format!("bound {}", self.bounds.join(", ")) };
        format!(
            "{input}\n{}\ninitial {initial}\nforbidden {forbidden}\n{bounds}",
            style.join(automata.into_iter(), "\n")
        )
    }
}
