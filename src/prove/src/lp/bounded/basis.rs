//! A vertex of a program, and the dual simplex step from it.
//!
//! As many quantities as there are variables *hold* the vertex, each at one of its sides. Only the variables that hold
//! nothing need an equation, so the tableau has a line for each tight row and no more. Its entries are integers over one
//! determinant.
//!
//! A missing side is taken to lie at a distance greater than any number. So every basis is optimal for the objective once
//! each holder is at the side that its cost asks for, and only broken sides are left to mend.

use std::cmp::Ordering;
use std::iter;

use smallvec::SmallVec;

use super::number::Number;
use super::quantities::{Quantities, Terms};
use super::screen::{Screen, Standing};

/// What is needed for one step only.
type Scratch<T> = SmallVec<[T; 16]>;

/// Where a holder is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Low,
    High,
    /// At zero, between its sides. It has no cost.
    Zero,
}

impl Place {
    fn towards(up: bool) -> Place {
        if up { Place::High } else { Place::Low }
    }
}

/// A quantity that is beyond one of its sides.
pub struct Breach<N> {
    pub quantity: usize,
    pub above: bool,
    /// The determinant times the distance, unless that is greater than any number.
    excess: Option<N>,
}

/// The holders of a vertex, and the tableau.
#[derive(Clone, Debug)]
pub struct Basis<N> {
    /// By slot.
    pub holders: Vec<usize>,
    pub places: Vec<Place>,
    /// By variable: its slot, or its line of the tableau.
    homes: Vec<Result<usize, usize>>,
    /// The determinant times a variable, as a sum of holders.
    lines: Vec<(usize, Vec<N>)>,
    /// It is positive.
    pub determinant: N,
    /// The determinant times the objective, as a sum of holders.
    pub costs: Vec<N>,
    /// The determinant times the vertex is `point` plus `ray` times the great distance. An empty ray is zero.
    pub point: Vec<N>,
    pub ray: Vec<N>,
}

impl<N: Number> Basis<N> {
    /// The variables themselves.
    pub fn new(variables: usize) -> Basis<N> {
        Basis {
            holders: (0..variables).collect(),
            places: vec![Place::Zero; variables],
            homes: (0..variables).map(Ok).collect(),
            lines: Vec::new(),
            determinant: N::ONE,
            costs: Vec::new(),
            point: Vec::new(),
            ray: Vec::new(),
        }
    }

    /// The number of tight rows.
    pub fn rank(&self) -> usize {
        self.lines.len()
    }

    /// The determinant times the sum of `terms`, as a sum of holders.
    pub fn express(&self, terms: &[(usize, N)]) -> Vec<N> {
        let (mut sum, mut lines) = (vec![N::ZERO; self.holders.len()], Scratch::new());
        for (variable, coefficient) in terms {
            match self.homes[*variable] {
                Ok(slot) => sum[slot] = coefficient.clone(),
                Err(line) => lines.push((coefficient, &self.lines[line].1)),
            }
        }
        for (slot, entry) in sum.iter_mut().enumerate().filter(|_| !self.lines.is_empty()) {
            let term = |at: usize| lines.get(at).map_or((&*entry, &self.determinant), |it| (it.0, &it.1[slot]));
            *entry = N::dot((0..lines.len() + 1).map(term));
        }
        sum
    }

    /// The same for a quantity.
    pub fn along(&self, program: Quantities<N>, quantity: usize) -> Vec<N> {
        match quantity.checked_sub(self.holders.len()) {
            Some(row) => self.express(program.rows.get(row)),
            None => self.express(&[(quantity, N::ONE)]),
        }
    }

    /// Lets `entering`, which is `along` the holders, hold `slot`.
    fn exchange(&mut self, slot: usize, entering: usize, along: &[N]) {
        let (pivot, falling) = (along[slot].abs(), along[slot].sign().is_lt());
        // Floating point keeps its determinant at one.
        let shrink = if N::EXACT { N::ONE } else { pivot.clone() };
        let divisor = if N::EXACT { self.determinant.clone() } else { pivot.clone() };
        let signed = |value: &N, negate: bool| if negate { value.negated() } else { value.clone() };
        if let Some(&Err(line)) = self.homes.get(entering) {
            self.lines.swap_remove(line);
            self.lines.get(line).into_iter().for_each(|moved| self.homes[moved.0] = Err(line));
            self.homes[entering] = Ok(slot);
        }
        for line in self.lines.iter_mut().map(|it| &mut it.1).chain([&mut self.costs]).filter(|it| !it.is_empty()) {
            let (own, factor) = (signed(&line[slot], falling), signed(&line[slot], !falling));
            if !N::EXACT && own.sign().is_eq() {
                continue;
            }
            for (entry, along) in line.iter_mut().zip(along).filter(|it| it.0.sign().is_ne() || it.1.sign().is_ne()) {
                *entry = N::dot([(&*entry, &pivot), (&factor, along)]).over(&divisor);
            }
            line[slot] = own.over(&shrink);
        }
        let leaving = std::mem::replace(&mut self.holders[slot], entering);
        if leaving < self.homes.len() {
            let mut line: Vec<N> = along.iter().map(|it| signed(it, !falling).over(&shrink)).collect();
            line[slot] = signed(&self.determinant, falling).over(&shrink);
            self.homes[leaving] = Err(self.lines.len());
            self.lines.push((leaving, line));
        }
        self.determinant = pivot.over(&shrink);
    }

    /// Takes over the holders and places of `other`, as far as they are independent.
    pub fn follow<M>(&mut self, program: Quantities<N>, other: &Basis<M>) {
        let (mut wanted, mut held) = (vec![None; program.sides.len()], vec![false; program.sides.len()]);
        other.holders.iter().zip(&other.places).for_each(|(&holder, &place)| wanted[holder] = Some(place));
        if self.holders.iter().filter(|&&holder| wanted[holder].is_none()).count() >= other.lines.len() {
            *self = Basis::new(self.holders.len());
        }
        self.costs.clear();
        self.holders.iter().for_each(|&holder| held[holder] = true);
        for &entering in other.holders.iter().filter(|&&holder| !held[holder]) {
            let along = self.along(program, entering);
            let vacant = |&slot: &usize| wanted[self.holders[slot]].is_none() && along[slot].sign().is_ne();
            if let Some(slot) = (0..along.len()).find(vacant) {
                self.exchange(slot, entering, &along);
            }
        }
        self.places = self.holders.iter().map(|&holder| wanted[holder].unwrap_or(Place::Zero)).collect();
    }

    /// Moves each holder to the side that its cost asks for, and those without a cost to a finite place. Says whether a
    /// cost moved one.
    pub fn settle(&mut self, program: Quantities<N>) -> bool {
        let mut moved = false;
        for ((place, cost), &holder) in self.places.iter_mut().zip(&self.costs).zip(&self.holders) {
            let [low, high] = &program.sides[holder];
            *place = match (cost.sign(), *place) {
                (Ordering::Equal, Place::Low) if low.is_some() => Place::Low,
                (Ordering::Equal, Place::High) if high.is_some() => Place::High,
                (Ordering::Equal, _) if low.as_ref().is_some_and(|it| it.sign().is_gt()) => Place::Low,
                (Ordering::Equal, _) if high.as_ref().is_some_and(|it| it.sign().is_lt()) => Place::High,
                (Ordering::Equal, _) => Place::Zero,
                (sign, before) => {
                    moved |= before != Place::towards(sign.is_gt());
                    Place::towards(sign.is_gt())
                }
            };
        }
        moved
    }

    /// The value of the holder in `slot`, unless it is at a missing side.
    fn value<'a>(&self, program: Quantities<'a, N>, slot: usize, zero: &'a N) -> Option<&'a N> {
        match self.places[slot] {
            Place::Zero => Some(zero),
            side => program.sides[self.holders[slot]][usize::from(side == Place::High)].as_ref(),
        }
    }

    /// Computes the vertex.
    pub fn locate(&mut self, program: Quantities<N>) {
        let (zero, units, slots) = (N::ZERO, [N::ONE.negated(), N::ONE], 0..self.holders.len());
        let (mut point, mut ray) = (std::mem::take(&mut self.point), std::mem::take(&mut self.ray));
        let fill = |target: &mut Vec<N>, values: &[&N]| {
            target.extend(self.homes.iter().map(|home| match *home {
                Ok(slot) => N::dot([(&self.determinant, values[slot])]),
                Err(line) => N::dot(self.lines[line].1.iter().zip(values.iter().copied())),
            }));
        };
        point.clear();
        ray.clear();
        let value = |slot| self.value(program, slot, &zero);
        fill(&mut point, &slots.clone().map(|slot| value(slot).unwrap_or(&zero)).collect::<Scratch<_>>());
        if slots.clone().any(|slot| value(slot).is_none()) {
            let unit = |slot| value(slot).map_or(&units[usize::from(self.places[slot] == Place::High)], |_| &zero);
            fill(&mut ray, &slots.map(unit).collect::<Scratch<_>>());
        }
        (self.point, self.ray) = (point, ray);
    }

    /// How `quantity` is beyond a side at the vertex, if it is.
    fn breach(&self, program: Quantities<N>, quantity: usize) -> Option<Breach<N>> {
        let (sides, row, one) = (&program.sides[quantity], quantity.checked_sub(self.holders.len()), N::ONE);
        let at = |vector: &[N]| match row {
            Some(row) => N::dot(program.rows.get(row).iter().map(|(variable, it)| (it, &vector[*variable]))),
            None => vector[quantity].clone(),
        };
        let far = if self.ray.is_empty() { Ordering::Equal } else { at(&self.ray).sign() };
        if far.is_ne() {
            return sides[usize::from(far.is_gt())].as_ref().map(|_| Breach {
                quantity,
                above: far.is_gt(),
                excess: None,
            });
        }
        let value = at(&self.point);
        [true, false].into_iter().find_map(|above| {
            let excess = N::dot([(&value, &one), (&sides[usize::from(above)].as_ref()?.negated(), &self.determinant)]);
            let broken = excess.sign() == if above { Ordering::Greater } else { Ordering::Less };
            broken.then(|| Breach { quantity, above, excess: Some(excess.abs()) })
        })
    }

    /// The breach of the `suspect`, if it has one; else a bad one, or the `first`.
    pub fn find_breach(&self, program: Quantities<N>, suspect: Option<usize>, first: bool) -> Option<Breach<N>> {
        if let Some(found) = suspect.and_then(|quantity| self.breach(program, quantity)) {
            return Some(found);
        }
        let (screen, variables) = (Screen::new(&self.determinant, &self.point, &self.ray), self.holders.len());
        let mut worst = None;
        for quantity in self.lines.iter().map(|line| line.0).chain(variables..program.sides.len()) {
            let sides = &program.sides[quantity];
            let standing = match quantity.checked_sub(variables) {
                _ if sides[0].is_none() && sides[1].is_none() => continue,
                Some(row) => screen.standing(program.rows.short(row), sides),
                None => screen.standing(N::EXACT.then_some((&[(quantity, 1)], 1)), sides),
            };
            let (far, badness) = match standing {
                Standing::Holds => continue,
                Standing::Broken { far, badness } => (far, badness),
                Standing::Unsure if N::EXACT && self.holders.contains(&quantity) => continue,
                Standing::Unsure => {
                    match self.breach(program, quantity).filter(|_| N::EXACT || !self.holders.contains(&quantity)) {
                        None => continue,
                        Some(Breach { excess, .. }) => {
                            (excess.is_none(), excess.map_or(0.0, |it| it.ratio(&self.determinant)))
                        }
                    }
                }
            };
            let rank = if first { (false, -(quantity as f64)) } else { (far, badness) };
            if worst.is_none_or(|(known, _)| rank > known) {
                worst = Some((rank, quantity));
            }
        }
        self.breach(program, worst?.1)
    }

    /// Mends `breach` at the least cost, or says that nothing can. Holders that are too close to their other side are
    /// moved there on the way, except under Bland's rule.
    pub fn mend(&mut self, program: Quantities<N>, breach: Breach<N>, bland: bool) -> bool {
        let (along, zero, one) = (self.along(program, breach.quantity), N::ZERO, N::ONE);
        let (minus, rises) = (one.negated(), |slot: usize| along[slot].sign().is_lt() == breach.above);
        let room = |slot: usize| {
            let goal = program.sides[self.holders[slot]][usize::from(rises(slot))].as_ref()?;
            Some(N::dot([(goal, &one), (self.value(program, slot, &zero)?, &minus)]).abs())
        };
        let helps = |&slot: &usize| along[slot].sign().is_ne() && self.places[slot] != Place::towards(rises(slot));
        let price = |slot: usize| {
            let price = if self.costs[slot].sign().is_eq() { -1.0 } else { self.costs[slot].ratio(&along[slot]).abs() };
            let rank = if bland { self.holders[slot] as f64 } else { -along[slot].ratio(&one).abs() };
            (price, rank, slot)
        };
        let mut moves: Scratch<(f64, f64, usize)> = (0..along.len()).filter(helps).map(price).collect();
        moves.sort_unstable_by(|&(price, rank, slot), &(other_price, other_rank, other)| {
            let exactly = || {
                let crossed = [(slot, other), (other, slot)].map(|it| (self.costs[it.0].abs(), along[it.1].abs()));
                N::dot([(&crossed[0].0, &crossed[0].1), (&crossed[1].0.negated(), &crossed[1].1)]).sign()
            };
            let clear = !N::EXACT || (price - other_price).abs() > 1e-12 * (price + other_price) + 1e-290;
            let cheaper = if clear { price.total_cmp(&other_price) } else { exactly() };
            cheaper.then(rank.total_cmp(&other_rank)).then(slot.cmp(&other))
        });
        let (mut left, mut passed) = (breach.excess, 0);
        for &(_, _, slot) in &moves {
            match (room(slot), &left) {
                (Some(room), _) if room.sign().is_eq() => {}
                (Some(_), None) if !bland => {}
                (Some(room), Some(excess)) if !bland => {
                    let rest = N::dot([(excess, &one), (&room.negated(), &along[slot].abs())]);
                    if rest.sign().is_le() {
                        break;
                    }
                    left = Some(rest);
                }
                _ => break,
            }
            passed += 1;
        }
        moves[..passed].iter().for_each(|&(_, _, slot)| self.places[slot] = Place::towards(rises(slot)));
        let Some(&(_, _, slot)) = moves.get(passed) else { return false };
        self.exchange(slot, breach.quantity, &along);
        self.places[slot] = Place::towards(breach.above);
        true
    }

    /// The determinant times the multipliers of the quantities that prove that a breach cannot be mended.
    pub fn conflict(&self, program: Quantities<N>, quantity: usize, above: bool) -> Terms<N> {
        let own = iter::once((quantity, self.determinant.negated()));
        let terms = self.holders.iter().copied().zip(self.along(program, quantity)).chain(own);
        terms
            .filter(|it| it.1.sign().is_ne())
            .map(|(holder, it)| (holder, if above { it.negated() } else { it }))
            .collect()
    }
}
