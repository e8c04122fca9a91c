//! A problem as text in hycert's own language, which reads back as the same problem.

use std::collections::BTreeSet;
use std::fmt;

use num_traits::{One, Signed};

use crate::read::{FUNCTIONS, is_instant, mentioned, uncovered, visible, word_length};
use crate::{Atom, Automaton, Constraint, Expr, Function, Monomial, Problem, Rational, Region, Relation, Role, number};

/// Lists longer than this are broken into lines.
const WIDTH: usize = 100;

/// The name, in quotes if it would not read as one word.
fn quoted(name: &str) -> String {
    let keyword = ["true", "false", "not", "none", "and", "or", "in"].contains(&name);
    let shown: String = name.chars().map(|c| if c != '"' && visible(c) { c } else { '\u{fffd}' }).collect();
    if !keyword && !name.is_empty() && word_length(&shown) == shown.len() { shown } else { format!("\"{shown}\"") }
}

fn pick<T>(items: &[T], index: usize, name: fn(&T) -> &String) -> String {
    quoted(items.get(index).map_or("?", |item| name(item)))
}

/// `keyword a, b, c` on as many lines as it needs, or nothing if there are no names.
fn declare(f: &mut fmt::Formatter<'_>, keyword: &str, names: impl Iterator<Item = String>) -> fmt::Result {
    let mut line = String::new();
    for name in names {
        if line.len() + name.len() > WIDTH && !line.is_empty() {
            writeln!(f, "{keyword} {}", std::mem::take(&mut line))?;
        }
        line += if line.is_empty() { "" } else { ", " };
        line += &name;
    }
    if line.is_empty() { Ok(()) } else { writeln!(f, "{keyword} {line}") }
}

fn conjunction(parts: &[String], indent: &str) -> String {
    match parts.iter().map(|part| part.len() + " and ".len()).sum() {
        0 => "true".to_owned(),
        1..=WIDTH => parts.join(" and "),
        _ => parts.join(&format!("\n{indent}and ")),
    }
}

impl Problem {
    /// `expr` in the syntax of a model, with this problem's names.
    pub fn show_expr(&self, expr: &Expr) -> String {
        self.sum(expr.terms(), false)
    }

    /// `constraint` in the syntax of a model, with this problem's names.
    pub fn show_constraint(&self, constraint: &Constraint) -> String {
        if *constraint == Constraint::falsehood() {
            return "false".to_owned();
        }
        let primed =
            |monomial: &Monomial| monomial.iter().any(|a| matches!(a, Atom::Column(c) if c.role() != Role::State));
        let any_primed = constraint.expr().terms().any(|term| primed(term.0));
        let on_left = |term: &(&Monomial, _)| if any_primed { primed(term.0) } else { !term.0.is_empty() };
        let (left, right): (Vec<_>, Vec<_>) = constraint.expr().terms().partition(on_left);
        let flip = left.first().is_some_and(|term| term.1.is_negative());
        let symbol = match constraint.relation() {
            Relation::Less if flip => ">",
            Relation::AtMost if flip => ">=",
            relation => relation.symbol(),
        };
        format!("{} {symbol} {}", self.sum(left.into_iter(), flip), self.sum(right.into_iter(), !flip))
    }

    /// `region` in the syntax of a model, with this problem's names. A long one takes several lines.
    pub fn show_region(&self, region: &Region) -> String {
        let tests = region.locations.iter().map(|(&index, allowed)| {
            let automaton = pick(&self.automata, index, |automaton| &automaton.name);
            let locations = self.automata.get(index).map_or(&[][..], |automaton| &automaton.locations);
            let names: Vec<_> = allowed.iter().map(|&l| pick(locations, l, |location| &location.name)).collect();
            match names.as_slice() {
                [only] if !only.contains(['"', '.']) && !automaton.contains('"') => format!("{automaton}.{only}"),
                _ => format!("loc({automaton}) in {{{}}}", names.join(", ")),
            }
        });
        let parts: Vec<_> = tests.chain(region.constraints.iter().map(|c| self.show_constraint(c))).collect();
        conjunction(&parts, "  ")
    }

    fn show_variable(&self, index: usize) -> String {
        pick(&self.variables, index, |variable| &variable.name)
    }

    /// `constraint` as a part of a reset, an assignment being written with `:=`.
    pub fn show_reset(&self, constraint: &Constraint) -> String {
        if constraint.relation() != Relation::Equal {
            return self.show_constraint(constraint);
        }
        let expr = constraint.expr();
        let next: Vec<_> = constraint.columns().iter().filter(|column| column.role() == Role::Next).collect();
        match (next.as_slice(), next.first().and_then(|&&column| expr.solve_for(column))) {
            ([column], Some(value)) if expr.coefficient(**column).is_one() => {
                format!("{} := {}", self.show_variable(column.variable()), self.show_expr(&value))
            }
            // In a reset `x = 1` is refused, as it looks like an assignment.
            ([], _) => format!("0 = {}", self.show_expr(expr)),
            _ => self.show_constraint(constraint),
        }
    }

    /// The sum of `terms`, the constant last.
    fn sum<'a>(&self, terms: impl Iterator<Item = (&'a Monomial, &'a Rational)>, negate: bool) -> String {
        let (constant, others): (Vec<_>, Vec<_>) = terms.partition(|term| term.0.is_empty());
        let mut text = String::new();
        for (monomial, coefficient) in others.into_iter().chain(constant) {
            text += match (text.is_empty(), coefficient.is_negative() != negate) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &self.product(monomial, &coefficient.abs());
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }

    fn product(&self, monomial: &Monomial, coefficient: &Rational) -> String {
        let (mut factors, mut divisors) = (Vec::new(), String::new());
        for (atom, power) in monomial.chunk_by(Atom::eq).filter_map(|run| Some((run.first()?, run.len()))) {
            let base = match atom {
                Atom::Column(column) if column.role() == Role::State => self.show_variable(column.variable()),
                Atom::Column(column) => self.show_variable(column.variable()) + "'",
                Atom::Apply(Function::Reciprocal, argument) => {
                    divisors += &format!("/({})", self.show_expr(argument)).repeat(power);
                    continue;
                }
                Atom::Apply(function, argument) => {
                    let name = FUNCTIONS.iter().find(|named| named.1 == *function).map_or("?", |named| named.0);
                    format!("{name}({})", self.show_expr(argument))
                }
            };
            factors.push(if power == 1 { base } else { format!("{base}^{power}") });
        }
        if factors.is_empty() || !coefficient.is_one() {
            factors.insert(0, number::format(coefficient));
        }
        factors.join("*") + &divisors
    }

    /// Writes one automaton, with `free` for each variable of `lacking` wherever it has no flow.
    fn write(&self, f: &mut fmt::Formatter<'_>, automaton: &Automaton, lacking: &BTreeSet<usize>) -> fmt::Result {
        let label = |&index: &usize| pick(&self.labels, index, |label| label);
        let variable = |&index: &usize| self.show_variable(index);
        let clause = |start: &str, constraints: &[Constraint], show: fn(&Problem, &Constraint) -> String| {
            let parts: Vec<_> = constraints.iter().map(|constraint| show(self, constraint)).collect();
            if parts.is_empty() { String::new() } else { format!("    {start} {}\n", conjunction(&parts, "      ")) }
        };
        writeln!(f, "\nautomaton {} {{", quoted(&automaton.name))?;
        declare(f, "  controls", automaton.controls.iter().map(variable))?;
        let assigned: BTreeSet<_> =
            automaton.transitions.iter().flat_map(|t| mentioned(&t.reset, Role::Next)).collect();
        declare(f, "  constrains", assigned.difference(&automaton.controls).map(variable))?;
        declare(f, "  label", automaton.labels.iter().map(label))?;
        for location in &automaton.locations {
            writeln!(f, "  location {} {{", quoted(&location.name))?;
            f.write_str(&clause("flow", &location.flow, Problem::show_constraint))?;
            if !is_instant(location) {
                declare(f, "    free", lacking.difference(&mentioned(&location.flow, Role::Rate)).map(variable))?;
            }
            writeln!(f, "{}  }}", clause("invariant", &location.invariant, Problem::show_constraint))?;
        }
        for jump in &automaton.transitions {
            let [source, target] = [jump.source, jump.target].map(|l| pick(&automaton.locations, l, |l| &l.name));
            let on = jump.label.map(|index| format!(" on {}", label(&index))).unwrap_or_default();
            writeln!(f, "  jump {source} -> {target}{on}{}", if jump.urgent { " urgent" } else { "" })?;
            f.write_str(&clause("when", &jump.guard, Problem::show_constraint))?;
            f.write_str(&clause("do", &jump.reset, Problem::show_reset))?;
        }
        writeln!(f, "}}")
    }
}

/// The problem in the `.ha` language, with everything in its present order.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let controlled: BTreeSet<_> = self.automata.iter().flat_map(|automaton| &automaton.controls).collect();
        let kinds = self.variables.iter().enumerate().map(|(index, variable)| match variable.constant {
            true => ("param", variable),
            false if controlled.contains(&index) => ("var", variable),
            false => ("input", variable),
        });
        for run in kinds.collect::<Vec<_>>().chunk_by(|one, other| one.0 == other.0) {
            declare(f, run.first().map_or("", |first| first.0), run.iter().map(|entry| quoted(&entry.1.name)))?;
        }
        declare(f, "label", self.labels.iter().map(|label| quoted(label)))?;
        let mut lacking = uncovered(self, |_, _, _| BTreeSet::new());
        for automaton in &self.automata {
            let own = automaton.controls.iter().copied().filter(|variable| lacking.remove(variable)).collect();
            self.write(f, automaton, &own)?;
        }
        writeln!(f)?;
        for (keyword, regions) in [("initial", Some(&self.initial)), ("forbidden", self.forbidden.as_ref())] {
            if regions.is_some_and(Vec::is_empty) {
                writeln!(f, "{keyword} none")?;
            }
            for region in regions.into_iter().flatten() {
                writeln!(f, "{keyword} {}", self.show_region(region))?;
            }
        }
        let bounds = [
            self.bounds.time.as_ref().map(|time| format!("time {}", number::format(time))),
            self.bounds.visit.as_ref().map(|visit| format!("visit {}", number::format(visit))),
            self.bounds.jumps.map(|jumps| format!("jumps {jumps}")),
        ];
        declare(f, "bound", bounds.into_iter().flatten())
    }
}
