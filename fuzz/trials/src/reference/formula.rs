//! Random expressions and formulas as trees, each of which evaluates itself and writes itself with few parentheses.
//!
//! Their values are short binary fractions, which floating point computes exactly.

use crate::Dice;

/// The values of the variables, of their primed forms, and the location of each automaton.
pub struct Valuation<'a> {
    pub now: &'a [f64],
    pub primed: &'a [f64],
    pub place: &'a [usize],
}

#[derive(Clone)]
pub enum Term {
    Number(&'static str, f64),
    Now(usize),
    Primed(usize),
    Negated(Box<Term>),
    Squared(Box<Term>),
    Binary(char, Box<Term>, Box<Term>),
}

impl Term {
    /// A polynomial in the first `variables` present values.
    pub fn new(dice: &mut Dice, variables: usize, depth: usize) -> Term {
        let inner = |dice: &mut Dice| Box::new(Term::new(dice, variables, depth - 1));
        match dice.below(if depth == 0 { 2 } else { 8 }) {
            0 => Term::Now(dice.below(variables)),
            1 => {
                let (text, value) =
                    dice.pick(&[("0", 0.0), ("1", 1.0), ("2", 2.0), ("0.5", 0.5), ("1.0", 1.0), ("20e-1", 2.0)]);
                Term::Number(text, value)
            }
            2 => Term::Negated(inner(dice)),
            3 => Term::Squared(inner(dice)),
            4 => Term::Binary('/', inner(dice), Box::new(Term::Number("2", 2.0))),
            _ => Term::Binary(dice.pick(&['+', '-', '-', '*']), inner(dice), inner(dice)),
        }
    }

    pub fn value(&self, at: &Valuation) -> f64 {
        match self {
            Term::Number(_, value) => *value,
            Term::Now(variable) => at.now[*variable],
            Term::Primed(variable) => at.primed[*variable],
            Term::Negated(inner) => -inner.value(at),
            Term::Squared(inner) => inner.value(at) * inner.value(at),
            Term::Binary('+', left, right) => left.value(at) + right.value(at),
            Term::Binary('-', left, right) => left.value(at) - right.value(at),
            Term::Binary('*', left, right) => left.value(at) * right.value(at),
            Term::Binary(_, left, right) => left.value(at) / right.value(at),
        }
    }

    /// The text for a place that needs at least the binding strength `least`. Variables are `prefix` and an index.
    pub fn text(&self, prefix: &str, least: u8) -> String {
        let (strength, text) = match self {
            Term::Number(text, _) => (4, (*text).to_owned()),
            Term::Now(variable) => (4, format!("{prefix}{variable}")),
            Term::Primed(variable) => (4, format!("{prefix}{variable}'")),
            // Tools differ on the sign before a number's power, but not before a variable's.
            Term::Negated(inner) if matches!(&**inner, Term::Squared(base) if matches!(**base, Term::Now(_))) => {
                (1, format!("-{}", inner.text(prefix, 3)))
            }
            Term::Negated(inner) => (1, format!("-{}", inner.text(prefix, 4))),
            Term::Squared(inner) => (3, format!("{}^2", inner.text(prefix, 4))),
            Term::Binary(sign, left, right) => {
                let strength = if matches!(sign, '+' | '-') { 1 } else { 2 };
                (strength, format!("{} {sign} {}", left.text(prefix, strength), right.text(prefix, strength + 1)))
            }
        };
        if strength < least { format!("({text})") } else { text }
    }
}

#[derive(Clone)]
pub enum Formula {
    Compare(Term, &'static str, Term),
    At(usize, usize),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub fn comparison(dice: &mut Dice, variables: usize) -> Formula {
        let relation = dice.pick(&["<=", ">=", "<=", ">=", "<", ">", "=="]);
        Formula::Compare(Term::new(dice, variables, 2), relation, Term::new(dice, variables, 1))
    }

    /// A formula that may name the locations of automata of these `sizes`.
    pub fn new(dice: &mut Dice, variables: usize, sizes: &[usize], depth: usize) -> Formula {
        let inner = |dice: &mut Dice| Formula::new(dice, variables, sizes, depth - 1);
        match dice.below(if depth == 0 { 2 } else { 5 }) {
            1 if !sizes.is_empty() => {
                let automaton = dice.below(sizes.len());
                Formula::At(automaton, dice.below(sizes[automaton]))
            }
            0 | 1 => Formula::comparison(dice, variables),
            2 => Formula::Not(Box::new(inner(dice))),
            3 => Formula::All(vec![inner(dice), inner(dice)]),
            _ => Formula::Any(vec![inner(dice), inner(dice)]),
        }
    }

    pub fn holds(&self, at: &Valuation) -> bool {
        match self {
            Formula::Compare(left, relation, right) => match left.value(at) - right.value(at) {
                ..0.0 => relation.starts_with('<'),
                0.0 => relation.ends_with('='),
                _ => relation.starts_with('>'),
            },
            Formula::At(automaton, location) => at.place[*automaton] == *location,
            Formula::Not(inner) => !inner.holds(at),
            Formula::All(parts) => parts.iter().all(|part| part.holds(at)),
            Formula::Any(parts) => parts.iter().any(|part| part.holds(at)),
        }
    }

    /// The text, in the syntax that SpaceEx and the `.ha` language share.
    pub fn text(&self, prefix: &str) -> String {
        match self {
            Formula::Compare(left, relation, right) => {
                format!("{} {relation} {}", left.text(prefix, 0), right.text(prefix, 0))
            }
            Formula::At(automaton, location) => format!("loc(a{automaton}) == l{location}"),
            Formula::Not(inner) => format!("!({})", inner.text(prefix)),
            Formula::All(parts) if parts.is_empty() => "true".to_owned(),
            Formula::All(parts) => {
                let part = |it: &Formula| {
                    if let Formula::Any(_) = it { format!("({})", it.text(prefix)) } else { it.text(prefix) }
                };
                parts.iter().map(part).collect::<Vec<_>>().join(" & ")
            }
            Formula::Any(parts) => parts.iter().map(|part| part.text(prefix)).collect::<Vec<_>>().join(" | "),
        }
    }
}
