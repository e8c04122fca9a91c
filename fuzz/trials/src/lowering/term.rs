//! Piecewise terms as trees, with their text and their plain value. Nothing here is shared with the reader.

use std::fmt;

use crate::Dice;

/// Two states, an input, and a variable that only jumps change.
pub const NAMES: [&str; 4] = ["x", "y", "u", "k"];
pub const HELD: usize = 3;
pub type Point = [f64; 4];

const RELATIONS: [&str; 6] = ["<", "<=", "=", "!=", ">=", ">"];
const KNOTS: [f64; 3] = [-1.0, 0.0, 2.0];

pub enum Term {
    Number(f64),
    Variable(usize),
    Sum(Box<[Term; 2]>, f64),
    Gated(Box<Term>),
    Abs(Box<Term>),
    Sign(Box<Term>),
    Min(Box<[Term; 2]>),
    Max(Box<[Term; 2]>),
    Sat(Box<Term>, [f64; 2]),
    Table(Box<Term>, [f64; 3]),
    If(Box<(Condition, Term, Term)>),
}

pub enum Condition {
    Compare(Term, &'static str, Term),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
    Or(Box<[Condition; 2]>),
    If(Box<[Condition; 3]>),
}

fn holds(difference: f64, relation: &str) -> bool {
    let signs = [(difference < 0.0, '<'), (difference == 0.0, '='), (difference > 0.0, '>')];
    if relation == "!=" { difference != 0.0 } else { signs.iter().any(|it| it.0 && relation.contains(it.1)) }
}

fn sign(value: f64) -> f64 {
    f64::from(i8::from(value > 0.0) - i8::from(value < 0.0))
}

fn table(x: f64, heights: &[f64; 3]) -> f64 {
    let part = |at: usize| (x.clamp(KNOTS[at], KNOTS[at + 1]) - KNOTS[at]) / (KNOTS[at + 1] - KNOTS[at]);
    heights[0] + (heights[1] - heights[0]) * part(0) + (heights[2] - heights[1]) * part(1)
}

impl Term {
    pub fn new(dice: &mut Dice, depth: usize) -> Term {
        let mut inner = || Term::new(dice, depth.saturating_sub(1));
        if depth == 0 {
            return if dice.one_in(3) {
                Term::Number(dice.within(-2..=2).into())
            } else {
                Term::Variable(dice.pick(&[0, 0, 1, 1, 2, 3]))
            };
        }
        let (one, other) = (inner(), inner());
        let numbers = [(); 3].map(|()| f64::from(dice.within(-2..=2)));
        match dice.below(13) {
            0..=2 => Term::Sum(Box::new([one, other]), dice.pick(&[-2.0, -1.0, 1.0])),
            3 => Term::Abs(Box::new(one)),
            4 | 5 => Term::Sum(Box::new([Term::new(dice, 0), Term::Sign(Box::new(one))]), -2.0),
            6 => Term::Min(Box::new([one, other])),
            7 => Term::Max(Box::new([one, other])),
            8 => Term::Sat(Box::new(one), [numbers[0].min(numbers[1]), numbers[0].max(numbers[1])]),
            9 => Term::Table(Box::new(one), numbers),
            10 => Term::If(Box::new((Condition::new(dice, depth - 1), one, other))),
            11 if depth == 1 => Term::Gated(Box::new(one)),
            _ => one,
        }
    }

    /// The value at `point`. The sign of every difference that decides a piece is added to `signs`.
    pub fn at(&self, point: &Point, signs: &mut Vec<f64>) -> f64 {
        let (value, differences) = match self {
            Term::Number(value) => (*value, vec![]),
            Term::Variable(index) => (point[*index], vec![]),
            Term::Sum(terms, factor) => (terms[0].at(point, signs) + factor * terms[1].at(point, signs), vec![]),
            Term::Gated(term) => (point[HELD] * term.at(point, signs), vec![]),
            Term::Min(terms) | Term::Max(terms) => {
                let [one, other] = terms.each_ref().map(|term| term.at(point, signs));
                (if matches!(self, Term::Min(_)) { one.min(other) } else { one.max(other) }, vec![one - other])
            }
            Term::Abs(term) | Term::Sign(term) | Term::Sat(term, _) | Term::Table(term, _) => {
                let x = term.at(point, signs);
                let (value, knots): (_, &[f64]) = match self {
                    Term::Sat(_, limits) => (x.clamp(limits[0], limits[1]), limits),
                    Term::Table(_, heights) => (table(x, heights), &KNOTS),
                    Term::Abs(_) => (x.abs(), &[0.0]),
                    _ => (sign(x), &[0.0]),
                };
                (value, knots.iter().map(|knot| x - knot).collect())
            }
            Term::If(parts) => {
                let (holds, yes, no) = (parts.0.at(point, signs), parts.1.at(point, signs), parts.2.at(point, signs));
                (if holds { yes } else { no }, vec![])
            }
        };
        signs.extend(differences.into_iter().map(sign));
        value
    }

    /// Whether time can change it.
    fn moves(&self) -> bool {
        let text = self.to_string();
        text.split(|c: char| !c.is_alphabetic()).any(|word| NAMES[..HELD].contains(&word))
    }

    /// Its values at `point`, if each tie that time can break may go any way.
    pub fn values(&self, point: &Point) -> Vec<f64> {
        let each = |term: &Term, map: &dyn Fn(f64) -> f64| term.values(point).into_iter().map(map).collect();
        let mut values: Vec<f64> = match self {
            Term::Number(_) | Term::Variable(_) => vec![self.at(point, &mut Vec::new())],
            Term::Sum(terms, factor) => pairs(&terms[0], &terms[1], point, |one, other| one + factor * other),
            Term::Min(terms) => pairs(&terms[0], &terms[1], point, f64::min),
            Term::Max(terms) => pairs(&terms[0], &terms[1], point, f64::max),
            Term::Gated(term) => each(term, &|x| point[HELD] * x),
            Term::Abs(term) => each(term, &f64::abs),
            Term::Sat(term, limits) => each(term, &|x| x.clamp(limits[0], limits[1])),
            Term::Table(term, heights) => each(term, &|x| table(x, heights)),
            Term::Sign(term) => sides(term.values(point), term.moves()),
            Term::If(parts) => {
                let branches = [(true, &parts.1), (false, &parts.2)].into_iter();
                branches.filter(|it| parts.0.may(it.0, point)).flat_map(|it| it.1.values(point)).collect()
            }
        };
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }
}

fn pairs(one: &Term, other: &Term, point: &Point, join: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let (others, join) = (other.values(point), &join);
    one.values(point).into_iter().flat_map(|one| others.iter().map(move |&other| join(one, other))).collect()
}

fn sides(values: Vec<f64>, moves: bool) -> Vec<f64> {
    if moves && values.contains(&0.0) { vec![-1.0, 0.0, 1.0] } else { values.into_iter().map(sign).collect() }
}

impl Condition {
    pub fn new(dice: &mut Dice, depth: usize) -> Condition {
        let kind = if depth == 0 { 9 } else { dice.below(9) };
        let mut inner = || Condition::new(dice, depth - 1);
        match kind {
            0 => Condition::Not(Box::new(inner())),
            1 => Condition::And(Box::new([inner(), inner()])),
            2 => Condition::Or(Box::new([inner(), inner()])),
            3 => Condition::If(Box::new([inner(), inner(), inner()])),
            _ => Condition::Compare(Term::new(dice, depth), dice.pick(&RELATIONS), Term::new(dice, 0)),
        }
    }

    pub fn at(&self, point: &Point, signs: &mut Vec<f64>) -> bool {
        match self {
            Condition::Compare(left, relation, right) => {
                let difference = left.at(point, signs) - right.at(point, signs);
                signs.push(sign(difference));
                holds(difference, relation)
            }
            Condition::Not(inner) => !inner.at(point, signs),
            Condition::And(parts) => parts[0].at(point, signs) & parts[1].at(point, signs),
            Condition::Or(parts) => parts[0].at(point, signs) | parts[1].at(point, signs),
            Condition::If(parts) => {
                let [condition, yes, no] = parts.each_ref().map(|part| part.at(point, signs));
                if condition { yes } else { no }
            }
        }
    }

    /// Whether it may have this `truth` at `point`, as in [`Term::values`].
    fn may(&self, truth: bool, point: &Point) -> bool {
        match self {
            Condition::Compare(left, relation, right) => {
                let differences = pairs(left, right, point, |left, right| left - right);
                sides(differences, left.moves() || right.moves()).into_iter().any(|it| holds(it, relation) == truth)
            }
            Condition::Not(inner) => inner.may(!truth, point),
            Condition::And(parts) | Condition::Or(parts) if truth == matches!(self, Condition::And(_)) => {
                parts.iter().all(|part| part.may(truth, point))
            }
            Condition::And(parts) | Condition::Or(parts) => parts.iter().any(|part| part.may(truth, point)),
            Condition::If(parts) => {
                [(true, 1), (false, 2)].iter().any(|it| parts[0].may(it.0, point) && parts[it.1].may(truth, point))
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Number(value) => write!(f, "{value}"),
            Term::Variable(index) => f.write_str(NAMES[*index]),
            Term::Sum(terms, factor) => write!(f, "({} + {factor}*{})", terms[0], terms[1]),
            Term::Gated(term) => write!(f, "(k*{term})"),
            Term::Abs(term) => write!(f, "abs({term})"),
            Term::Sign(term) => write!(f, "sign({term})"),
            Term::Min(terms) => write!(f, "min({}, {})", terms[0], terms[1]),
            Term::Max(terms) => write!(f, "max({}, {})", terms[0], terms[1]),
            Term::Sat(term, [low, high]) => write!(f, "sat({term}, {low}, {high})"),
            Term::Table(term, [a, b, c]) => write!(f, "table({term}, (-1, {a}), (0, {b}), (2, {c}))"),
            Term::If(parts) => write!(f, "(if {} then {} else {})", parts.0, parts.1, parts.2),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Compare(left, relation, right) => write!(f, "{left} {relation} {right}"),
            Condition::Not(inner) => write!(f, "not ({inner})"),
            Condition::And(parts) => write!(f, "({} and {})", parts[0], parts[1]),
            Condition::Or(parts) => write!(f, "({} or {})", parts[0], parts[1]),
            Condition::If(parts) => write!(f, "(if {} then {} else {})", parts[0], parts[1], parts[2]),
        }
    }
}
