//! Formulas: comparisons and tests of locations under `and`, `or` and `not`.

use std::collections::BTreeSet;

use num_traits::Zero;

use super::disjuncts::Undefined;
use super::index::skipping;
use super::lower;
use super::message::{Log, ReadError};
use super::names::{Names, Scope};
use super::parser::{Dialect, Kind, Parser, Token};
use super::term::size;
use crate::limits::Limit;
use crate::{Atom, Constraint, Expr, Rational, Region, Relation, Role, Transition};

pub(super) const RELATIONS: [&str; 7] = ["<", "<=", "=", "==", ">=", ">", "!="];
const ARITHMETIC: [&str; 8] = ["+", "-", "*", "/", "^", "'", ":=", "in"];
/// What a constraint, region, location or transition costs before its terms, in the units of [`limits::EXPANSION`].
pub(super) const OVERHEAD: usize = 20;

pub(super) enum Formula {
    Holds(Constraint),
    /// The automaton, which has `count` locations, is in one of `locations`.
    In {
        automaton: usize,
        locations: BTreeSet<usize>,
        count: usize,
    },
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// The second where the first holds, and the third elsewhere.
    If(Box<[Formula; 3]>),
}

/// Whether the constraint mentions no unknown and is true.
pub(super) fn is_trivial(constraint: &Constraint) -> bool {
    constraint.expr().as_constant().is_some_and(|value| constraint.relation().holds(&value, &Rational::zero()))
}

/// `left symbol right`, for any of [`RELATIONS`] but `!=`.
pub(super) fn compare(left: Expr, symbol: &str, right: Expr) -> Constraint {
    match symbol {
        "<" => Constraint::compare(left, Relation::Less, right),
        "<=" => Constraint::compare(left, Relation::AtMost, right),
        ">=" => Constraint::compare(right, Relation::AtMost, left),
        ">" => Constraint::compare(right, Relation::Less, left),
        _ => Constraint::compare(left, Relation::Equal, right),
    }
}

/// `low <= expr` and `expr <= high`.
pub(super) fn between(expr: Expr, (low, high): (Expr, Expr)) -> [Constraint; 2] {
    [compare(low, "<=", expr.clone()), compare(expr, "<=", high)]
}

/// The variables that `constraints` mention in `role`.
pub(crate) fn mentioned(constraints: &[Constraint], role: Role) -> BTreeSet<usize> {
    constraints.iter().flat_map(|constraint| constraint.variables(role)).collect()
}

/// What a copy of `constraints` adds to the expanded model. Copies share memory, but each is digested and analysed.
pub(super) fn total_size(constraints: &[Constraint]) -> usize {
    constraints.iter().map(|constraint| 1 + size(constraint.expr())).sum()
}

/// A copy of `transition` for each pair of a guard and a reset.
pub(super) fn transitions(
    transition: &Transition,
    guards: &[Vec<Constraint>],
    resets: &[Vec<Constraint>],
    log: &mut Log,
) -> Result<Vec<Transition>, Limit> {
    let pairs = guards.iter().flat_map(|guard| resets.iter().map(move |reset| (guard, reset)));
    let copies = pairs.map(|(guard, reset)| {
        log.grow(OVERHEAD + total_size(guard) + total_size(reset))?;
        Ok(Transition { guard: guard.clone(), reset: reset.clone(), ..transition.clone() })
    });
    copies.collect()
}

impl<'a> Parser<'a, '_> {
    /// A set of states.
    pub fn regions(&mut self, scope: &Scope) -> Result<Vec<Region>, ReadError> {
        let place = self.here();
        let formula = self.disjunction(scope)?;
        place.locate(
            formula.regions(true, Undefined::Excluded, self.log).and_then(|it| Ok(lower::regions(it, self.log)?)),
        )
    }

    /// The states at which a formula does not hold: it fails, or a term on which it depends is undefined.
    pub fn violations(&mut self, scope: &Scope) -> Result<Vec<Region>, ReadError> {
        let place = self.here();
        let formula = self.disjunction(scope)?.folded();
        place.locate(
            formula.regions(false, Undefined::Included, self.log).and_then(|it| Ok(lower::regions(it, self.log)?)),
        )
    }

    /// The disjuncts of a guard, or of a reset if `prime` is [`Role::Next`]. They may hold switches.
    pub fn cases(&mut self, scope: &Scope, prime: Option<Role>) -> Result<Vec<Vec<Constraint>>, ReadError> {
        let place = self.here();
        self.prime = prime;
        let formula = if prime == Some(Role::Next) { self.listing(scope)? } else { self.disjunction(scope)? };
        let mut regions = place.locate(formula.regions(true, Undefined::Excluded, self.log))?;
        self.prime = None;
        if prime.is_none() && self.dialect == Dialect::Ha {
            regions = place.locate(lower::regions(regions, self.log))?;
        }
        if regions.iter().any(|region| !region.locations.is_empty()) {
            return Err(place.error("only the initial and forbidden sets can test a location"));
        }
        let cases: Vec<_> = regions.into_iter().map(|region| region.constraints).collect();
        if cases.iter().zip(cases.iter().skip(1)).any(|(one, other)| self.assigned(one) != self.assigned(other)) {
            return Err(place.error("the disjuncts of a reset must assign the same variables"));
        }
        Ok(cases)
    }

    /// The variables whose next values `reset` mentions, within its switches too.
    pub fn assigned(&self, reset: &[Constraint]) -> BTreeSet<usize> {
        let piecewise = reset.iter().filter(|it| it.variables(Role::Start).next().is_some());
        let hidden = piecewise.flat_map(|it| self.log.switches.hidden(it.expr()));
        let hidden = hidden.filter_map(|atom| if let Atom::Column(it) = atom { Some(*it) } else { None });
        let columns = reset.iter().flat_map(Constraint::columns).copied().chain(hidden);
        columns.filter(|column| column.role() == Role::Next).map(|column| column.variable()).collect()
    }

    /// An invariant, or a flow if `prime` is [`Role::Rate`].
    pub fn convex(&mut self, scope: &Scope, prime: Option<Role>) -> Result<Vec<Constraint>, ReadError> {
        let place = self.here();
        let only = <[_; 1]>::try_from(self.cases(scope, prime)?).map(|[only]| only);
        let advice = if prime.is_some() && self.conditional { "write `x' = if ...`" } else { "split the location" };
        only.map_err(|_| place.error(format!("an invariant or a flow cannot be a disjunction: {advice}")))
    }

    /// A formula, or in a flow or a reset of hycert's own language several with commas, which all hold.
    fn listing(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        if self.dialect != Dialect::Ha || self.prime.is_none() {
            return self.disjunction(scope);
        }
        let parts = self.list(|parser| parser.disjunction(scope))?;
        Ok(<[_; 1]>::try_from(parts).map_or_else(Formula::All, |[only]| only))
    }

    pub fn disjunction(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        let mut parts = vec![self.conjunction(scope)?];
        while self.eat_any(&["or", "|", "||"]) {
            parts.push(self.conjunction(scope)?);
        }
        Ok(Formula::Any(parts))
    }

    fn conjunction(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        let mut parts = vec![self.literal(scope)?];
        while self.token.is_any(&["and", "&", "&&"]) {
            let operator = self.advance();
            let dangling = self.token.kind == Kind::End || self.token.is_any(&[")", "&", "&&"]);
            if dangling && self.dialect == Dialect::SpaceEx {
                self.log.warn(self.place(operator), "a dangling `&` is ignored, here and wherever else it occurs");
            } else {
                parts.push(self.literal(scope)?);
            }
        }
        Ok(Formula::All(parts))
    }

    fn literal(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        self.grow(OVERHEAD)?;
        self.remembering(scope, |parser| parser.new_literal(scope))
    }

    fn new_literal(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        let token = self.token;
        let next = if token.is("(") { self.after_group(token, ")")? } else { self.after(token) };
        let operand = next.is_any(&RELATIONS) || next.is_any(&ARITHMETIC);
        if token.is("!") || token.is("not") && scope.values.get("not").is_none() {
            self.advance();
            Ok(Formula::Not(Box::new(self.nested(|parser| parser.literal(scope))?)))
        } else if token.is("loc") && next.is("(") {
            self.location_test(scope)
        } else if self.at_word("if", scope) {
            self.implication(scope)
        } else if self.at_word("all", scope) || self.at_word("some", scope) {
            let all = self.advance().is("all");
            let parts = self.quantified(scope, |parser| parser.disjunction(scope))?;
            Ok(if all { Formula::All(parts) } else { Formula::Any(parts) }.folded())
        } else if token.is_name() && self.subscripts(next) {
            let after = self.after_group(next, "]")?;
            if after.kind != Kind::Number || !after.text.starts_with('.') {
                return self.comparison(scope);
            }
            let (place, automaton) = (self.here(), self.indexed(scope)?);
            self.token = self.scan(after.start + 1);
            let location = self.name()?;
            place.locate(self.is_in(scope, &automaton.text, location.text))
        } else if operand {
            self.comparison(scope)
        } else if self.eat("(") {
            let formula = self.nested(|parser| parser.listing(scope))?;
            self.expect(")")?;
            Ok(formula)
        } else if self.eat("true") {
            Ok(Formula::All(Vec::new()))
        } else if self.eat("false") {
            Ok(Formula::Holds(Constraint::falsehood()))
        } else if let Some((automaton, location)) = token.text.rsplit_once('.').filter(|_| token.kind == Kind::Word) {
            let place = self.here();
            self.advance();
            place.locate(self.is_in(scope, automaton, location))
        } else {
            self.comparison(scope)
        }
    }

    fn is_in(&self, scope: &Scope, automaton: &str, location: &str) -> Result<Formula, String> {
        if self.skips {
            return Ok(Formula::All(Vec::new()));
        }
        let (automaton, names) = scope.automaton(Some(automaton))?;
        Ok(Formula::In { automaton: *automaton, locations: [*names.find(location)?].into(), count: names.len() })
    }

    /// `if A then B`, perhaps with `else C`. A branch that a constant condition rules out is passed over.
    fn implication(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        let condition = self.condition(scope)?;
        let known = condition.truth();
        let branch = |parser: &mut Self, truth: bool| {
            skipping(parser, known == Some(!truth), |it| it.nested(|parser| parser.disjunction(scope)))
        };
        let yes = branch(self, true)?;
        let no = if self.eat("else") { Some(branch(self, false)?) } else { None };
        let formula = match no {
            Some(no) => Formula::If(Box::new([condition, yes, no])),
            None => Formula::Any(vec![Formula::Not(Box::new(condition)), yes]),
        };
        Ok(formula.folded())
    }

    /// `loc(a) == l`, `loc(a) != l` or `loc(a) in {l, m}`.
    fn location_test(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        let place = self.here();
        self.advance();
        self.expect("(")?;
        let name = if self.token.is(")") { None } else { Some(self.indexed(scope)?.text) };
        self.expect(")")?;
        let nothing = (0, Names::new("location"));
        let (automaton, names) = if self.skips { &nothing } else { place.locate(scope.automaton(name.as_deref()))? };
        let relation = self.keyword(&["==", "=", "!=", "in"])?;
        let mut locations = BTreeSet::new();
        if relation == "in" {
            self.expect("{")?;
            if !self.token.is("}") {
                locations.extend(self.list(|parser| parser.location(names))?);
            }
            self.expect("}")?;
        } else {
            locations.insert(self.location(names)?);
        }
        let test = Formula::In { automaton: *automaton, locations, count: names.len() };
        Ok(if relation == "!=" { Formula::Not(Box::new(test)) } else { test })
    }

    /// The name of a location, which may be a numeral.
    pub fn location(&mut self, names: &Names<usize>) -> Result<usize, ReadError> {
        let name = if self.token.kind == Kind::Number { self.advance() } else { self.name()? };
        if self.skips { Ok(0) } else { self.place(name).locate(names.find(name.text)).copied() }
    }

    /// An assignment, a chain of comparisons, or `expr in [low, high]`.
    fn comparison(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        let start = self.token;
        let mut links: Vec<_> = self.assignments(scope)?.into_iter().map(|assignment| (assignment, true)).collect();
        if links.is_empty() {
            let mut left = self.term(scope)?;
            if self.eat("in") {
                links.extend(between(left, self.range(scope)?).map(|constraint| (constraint, true)));
            } else {
                while links.is_empty() || self.token.is_any(&RELATIONS) {
                    let symbol = self.token.is_any(&RELATIONS).then(|| self.advance().text);
                    let symbol = symbol.ok_or_else(|| self.expected("a comparison such as `<=`"))?;
                    let right = self.term(scope)?;
                    self.grow(OVERHEAD)?;
                    links.push((compare(left, symbol, right.clone()), symbol != "!="));
                    left = right;
                }
            }
        }
        self.conclude(links, start)
    }

    /// The conjunction of `links`, each a constraint and whether it is affirmed, once they are known to be sound.
    fn conclude(&mut self, mut links: Vec<(Constraint, bool)>, start: Token) -> Result<Formula, ReadError> {
        if self.skips {
            return Ok(Formula::All(Vec::new()));
        }
        self.keeps_essentials(&links.iter().map(|link| link.0.expr()).collect::<Vec<_>>(), start)?;
        let idle = |link: &(Constraint, bool)| link.1 && is_trivial(&link.0);
        let constant = self.primed_constant.take();
        if let Some(name) = constant.filter(|_| !links.iter().all(idle)) {
            return Err(self.place(name).error(format!("`{}` is a constant, so it cannot change", name.text)));
        }
        links.iter().try_for_each(|link| self.require_prime(&link.0, start))?;
        if self.dialect != Dialect::Ha || constant.is_some() {
            links.retain(|link| !idle(link));
        }
        let literal = |(constraint, affirmed)| match affirmed {
            true => self.spread(constraint),
            false => Ok(Formula::Not(Box::new(Formula::Holds(constraint)))),
        };
        links.into_iter().map(literal).collect::<Result<_, _>>().map(Formula::All)
    }
}

impl Formula {
    /// The value of a folded formula, if it is constant.
    pub fn truth(&self) -> Option<bool> {
        match self {
            Formula::All(parts) if parts.is_empty() => Some(true),
            Formula::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// The same formula, with the parts that compare only numbers worked out.
    pub fn folded(self) -> Formula {
        let constant = |truth| if truth { Formula::All(Vec::new()) } else { Formula::Any(Vec::new()) };
        let join = |parts: Vec<Formula>, neutral: bool, join: fn(Vec<Formula>) -> Formula| {
            let parts: Vec<_> =
                parts.into_iter().map(Formula::folded).filter(|it| it.truth() != Some(neutral)).collect();
            if parts.iter().any(|part| part.truth().is_some()) { constant(!neutral) } else { join(parts) }
        };
        match self {
            Formula::Holds(constraint) if constraint.columns().is_empty() && constraint.row().is_some() => {
                constant(is_trivial(&constraint))
            }
            Formula::Not(inner) => {
                let inner = inner.folded();
                inner.truth().map_or_else(|| Formula::Not(Box::new(inner)), |truth| constant(!truth))
            }
            Formula::All(parts) => join(parts, true, Formula::All),
            Formula::Any(parts) => join(parts, false, Formula::Any),
            Formula::If(parts) => {
                let [condition, yes, no] = parts.map(Formula::folded);
                match condition.truth() {
                    Some(true) => yes,
                    Some(false) => no,
                    None => Formula::If(Box::new([condition, yes, no])),
                }
            }
            other => other,
        }
    }
}
