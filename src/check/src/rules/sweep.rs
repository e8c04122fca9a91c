//! **Sweep.** The pieces cover the flowpipe's time. On each, `scale` times the conclusion minus a sum of premises
//! leaves a residual `w.x + u.s + c t <= b` over the flowpipe's variables. If the residual holds on the piece, adding
//! the sum back gives the conclusion, or for scale zero a contradiction.
//!
//! Without disturbances, `f(t) = w exp(A t) s + u.s + c t - b` is smooth, and at the fraction `p` of a piece of length
//! `h` it equals `(1 - p) f(from) + p f(until) - p (1 - p) h^2 f''(r) / 2` for some `r` in the piece. So it is at most
//! the greater end value plus the *bend* `max(0, -h^2 f''/8)`. That is the greatest of four linear forms in `s`, whose
//! coefficients the checker encloses and bounds on the box of start values. The effect of the disturbances at the
//! piece's end is added.
//!
//! A stay that lasts into a piece satisfied the invariant at every earlier tick. So a sum of its rows at such a tick,
//! which is a linear form in `s` up to the disturbances, may be subtracted as well.
//!
//! A piece that begins at zero may instead prove `f(0) <= 0` exactly. Since `p (1 - p) <= p`, it is then enough that
//! `f(until)`, four times the bend, and `h` times the greatest push of the disturbances add up to at most zero.

use hycert_model::{Column, Int, Relation, Role, Row, work};

use super::farkas;
use super::flowpipe::Pipe;
use crate::certificate::{Earlier, Piece};
use crate::enclose::{Ball, Sum, Vector, combine, entry_words};
use crate::limits;
use crate::premises::{Phase, Premises};
use crate::rejection::{Fault, Rejection, Within, require};

/// A row with at most this many entries is put together from the images of single variables, which other rows share.
const SHORT_ROW: usize = 4;

/// Checks that the premises of a stay imply `conclusion`.
pub fn check(pipe: &mut Pipe, premises: &Premises, pieces: &[Piece], conclusion: &Row) -> Result<(), Rejection> {
    // At the end of the flowpipe the time is known, and one piece of no length covers it.
    let at_end = premises.horizon.ok_or(Fault::NoFlowpipe)?.relation == Relation::Equal;
    let until = pipe.witness.until;
    let mut from = if at_end { until } else { 0 };
    for (index, piece) in pieces.iter().enumerate() {
        require((from < piece.until || at_end && index == 0) && (from..=until).contains(&piece.until), Fault::Ticks)
            .at("piece", index)?;
        check_piece(pipe, premises, from, piece, conclusion).at("piece", index)?;
        from = piece.until;
    }
    Ok(require(from == until && !pieces.is_empty(), Fault::Gap(from))?)
}

fn check_piece(
    pipe: &mut Pipe,
    premises: &Premises,
    from: u64,
    piece: &Piece,
    conclusion: &Row,
) -> Result<(), Rejection> {
    require(!piece.scale.is_negative(), Fault::Scale)?;
    let sum = farkas::sum(premises, &piece.by, None)?;
    let closed = sum.relation == Relation::Less || piece.scale.is_positive() && conclusion.relation == Relation::AtMost;
    let scaled = conclusion.terms().iter().map(|(column, coefficient)| (*column, coefficient * &piece.scale));
    let terms = scaled.chain(sum.terms().iter().map(|(column, coefficient)| (*column, -coefficient))).collect();
    let relation = if closed { Relation::AtMost } else { Relation::Less };
    let residual = Row::new(terms, relation, &(&conclusion.bound * &piece.scale) - &sum.bound);

    if let Some(start) = &piece.start {
        require(from == 0, Fault::Ticks).within("start")?;
        let known = Premises { entry: premises.entry, ..Premises::new(Phase::Start, premises.width, premises.mode) };
        let timeless = residual.terms().iter().filter(|term| term.0 != Column::DWELL).cloned().collect();
        let claim = Row::new(timeless, relation, residual.bound.clone()).recast(Role::State, Role::Start);
        farkas::check(&known, start, &claim).within("start")?;
    }
    let mut earlier = Vec::new();
    for (index, Earlier { tick, by }) in piece.earlier.iter().enumerate() {
        require((1..=from).contains(tick), Fault::Ticks).at("earlier", index)?;
        let held = farkas::sum(&Premises::new(Phase::State, premises.width, premises.mode), by, None);
        earlier.push((*tick, held.at("earlier", index)?.negated(Relation::AtMost)));
    }
    let excess = pipe.excess(&residual, &earlier, from, piece.until, piece.start.is_some())?;
    Ok(require(relation.holds(&excess, &Int::ZERO), Fault::Weak)?)
}

impl Pipe<'_> {
    /// A number with the sign of an upper bound on the residual's left side minus its right, between two ticks, plus
    /// the same for each `earlier` row at its tick.
    fn excess(
        &mut self,
        residual: &Row,
        earlier: &[(u64, Row)],
        from: u64,
        until: u64,
        exact_start: bool,
    ) -> Result<Int, Fault> {
        let (precision, resolution) = (self.witness.precision, self.witness.resolution);
        let moving = residual.terms().iter().filter(|term| term.0.role() == Role::State);
        let unit = moving.map(|term| term.1.abs()).max().unwrap_or(Int::ONE);
        // Dividing by the greatest coefficient keeps the numbers short, and gives multiples of a row one image.
        let ball = |value: &Int| Ball::exact(value << precision).divided(&unit);
        let (row, mut fixed) = (self.part(residual, Role::State, &ball)?, self.part(residual, Role::Start, &ball)?);
        let slope = residual.coefficient(Column::DWELL).cloned().unwrap_or_default();
        let (one, constant, mut effect) = (Ball::exact(Int::ONE), self.witness.laws.len(), Int::ZERO);
        for (tick, held) in earlier {
            let (row, offset) = (self.part(held, Role::State, &ball)?, vec![(constant, ball(&-&held.bound))]);
            fixed = combine([(&one, &fixed), (&one, &self.image(&row, *tick)?), (&one, &offset)], 0);
            effect = &effect + &self.effect(&row, *tick)?;
        }

        let length = ticks(until.strict_sub(from));
        let first = self.image(&row, from)?;
        let curvature = self.curvature(&first, until.strict_sub(from))?;
        let weight = Ball::exact(-&(&length * &length));
        let bend =
            combine([(&weight, &curvature)], resolution.strict_mul(2).strict_add(if exact_start { 1 } else { 3 }));
        let mut highest = None;
        for tick in [from, until].into_iter().skip(usize::from(exact_start)) {
            let offset = &(&slope * &ticks(tick)) - &(&residual.bound << resolution);
            let offset = vec![(constant, ball(&offset).shrunk(resolution))];
            let straight = combine([(&one, &self.image(&row, tick)?), (&one, &fixed), (&one, &offset)], 0);
            let bent = combine([(&one, &straight), (&one, &bend)], 0);
            highest = highest.max(Some(self.supremum(&straight)?.max(self.supremum(&bent)?)));
        }
        let latest = if exact_start {
            let pushed = self.during(&first, until)?;
            Ball::exact(self.push(&pushed)).times(&Ball::exact(length), resolution).high()
        } else {
            self.effect(&row, until)?
        };
        Ok(&(&highest.ok_or(Fault::Weak)? + &effect) + &latest)
    }

    /// The coefficients of the columns in `role`, by coordinate. Fails on any column that the flowpipe does not cover.
    fn part(&self, row: &Row, role: Role, ball: &dyn Fn(&Int) -> Ball) -> Result<Vector, Fault> {
        let mut part = Vec::new();
        for (column, coefficient) in row.terms().iter().filter(|term| term.0 != Column::DWELL) {
            let covered = matches!(column.role(), Role::State | Role::Start);
            let coordinate =
                self.coordinates.get(&column.variable()).filter(|_| covered).ok_or(Fault::Column(*column))?;
            part.extend((column.role() == role).then(|| (*coordinate, ball(coefficient))));
        }
        part.sort_by_key(|entry| entry.0);
        Ok(part)
    }

    /// An upper bound of `form . s` over the box of start values.
    fn supremum(&self, form: &Vector) -> Result<Int, Fault> {
        work::spend(form.len(), 40);
        let mut sum = Sum::default();
        for (coordinate, coefficient) in form {
            let variable = self.witness.laws.get(*coordinate).map_or(*coordinate, |law| law.variable);
            let [low, high] = self.start.get(*coordinate).ok_or(Fault::Unbounded(variable))?;
            let (least, most) = (coefficient.low(), coefficient.high());
            let open = low.is_none() && least.is_negative() || high.is_none() && most.is_positive();
            require(!open, Fault::Unbounded(variable))?;
            let corners = [low, high].into_iter().flatten().flat_map(|side| [(side, &least), (side, &most)]);
            if let Some((side, factor)) = corners.max_by(|left, right| Int::compare_products(*left, *right)) {
                sum.add(side, factor);
            }
        }
        Ok(sum.ceiling(self.witness.precision))
    }

    /// `row exp(A t)` at a tick.
    fn image(&mut self, row: &Vector, tick: u64) -> Result<Vector, Fault> {
        let precision = self.witness.precision;
        if tick == 0 || row.len() > SHORT_ROW {
            return self.remembered(row, tick);
        }
        let unit = |coordinate: usize| vec![(coordinate, Ball::exact(&Int::ONE << precision))];
        let images = row.iter().map(|entry| self.remembered(&unit(entry.0), tick)).collect::<Result<Vec<_>, _>>()?;
        Ok(combine(row.iter().map(|entry| &entry.1).zip(&images), precision))
    }

    fn remembered(&mut self, row: &Vector, tick: u64) -> Result<Vector, Fault> {
        work::spend(row.len() + 4, 20);
        work::admit()?;
        if tick == 0 {
            return Ok(row.clone());
        }
        if let Some(known) = self.images.get(row).and_then(|images| images.get(&tick)) {
            work::spend(known.len(), 5);
            return Ok(known.clone());
        }
        let earlier = self.remembered(row, tick & tick.strict_sub(1))?;
        let step = self.exponential.at((tick.trailing_zeros() as i32).strict_sub(self.witness.resolution as i32))?;
        let image = self.exponential.apply(&earlier, &step);
        if self.held * entry_words(self.witness.precision) > limits::kept_words() {
            (self.images, self.held) = Default::default();
        }
        self.held += image.len() + 2 + if self.images.contains_key(row) { 0 } else { row.len() };
        self.images.entry(row.clone()).or_default().insert(tick, image.clone());
        Ok(image)
    }

    /// `row exp(A r)` for all `r` up to `length` ticks.
    fn during(&mut self, row: &Vector, length: u64) -> Result<Vector, Fault> {
        if row.is_empty() || length == 0 {
            return Ok(row.clone());
        }
        let level = (length.next_power_of_two().trailing_zeros() as i32).strict_sub(self.witness.resolution as i32);
        let over = self.exponential.over(level)?;
        Ok(self.exponential.apply(row, &over))
    }

    /// The second derivative of the same.
    fn curvature(&mut self, row: &Vector, length: u64) -> Result<Vector, Fault> {
        let second = self.exponential.derivative(&self.exponential.derivative(row));
        self.during(&second, length)
    }

    /// A bound on the 1-norm of `row B`.
    fn push(&self, row: &Vector) -> Int {
        let pushes = self.exponential.apply(row, &self.disturbance);
        pushes.iter().fold(Int::ZERO, |sum, entry| &sum + &entry.1.magnitude())
    }

    /// A bound on what the disturbances can add to `row . x` until a tick.
    ///
    /// On a cell of the grid each `g = row exp(A r) B_j` is within `(r - from)(until - r) |g''| / 2` of its chord, and
    /// the chord's magnitude is convex. So the integral of `|g|` is at most the trapezoid plus `h^3 |g''| / 12`.
    fn effect(&mut self, row: &Vector, tick: u64) -> Result<Int, Fault> {
        work::spend(self.disturbance.len() + row.len(), 5);
        if row.is_empty() || self.disturbance.iter().all(Vec::is_empty) {
            return Ok(Int::ZERO);
        }
        let (grid, resolution) = (&self.witness.grid, self.witness.resolution);
        let cells = grid.partition_point(|&end| end < tick) + 1;
        let mut effects = self.effects.remove(row).unwrap_or_else(|| vec![Int::ZERO]);
        self.summed += (cells + 1).saturating_sub(effects.len());
        limits::EFFECTS.admit(self.summed)?;
        work::fit(self.summed + self.effects.len() * row.len(), (32 * entry_words(self.witness.precision)) as u64)?;
        for cell in effects.len() - 1..cells {
            let from = cell.checked_sub(1).and_then(|before| grid.get(before)).copied().unwrap_or(0);
            let until = grid.get(cell).copied().filter(|&end| end <= self.witness.until).ok_or(Fault::Gap(from))?;
            let (first, last) = (self.image(row, from)?, self.image(row, until)?);
            let curvature = self.curvature(&first, until.strict_sub(from))?;
            let length = ticks(until.strict_sub(from));
            let chord = Ball::exact(&self.push(&first) + &self.push(&last))
                .times(&Ball::exact(length.clone()), resolution.strict_add(1));
            let cube = Ball::exact(&(&length * &length) * &length);
            let sag = Ball::exact(self.push(&curvature)).times(&cube, resolution.strict_mul(3)).divided(&12.into());
            effects.push(&effects.last().cloned().unwrap_or_default() + &chord.plus(&sag).high());
        }
        let effect = effects.get(cells).cloned().ok_or(Fault::Gap(tick));
        self.effects.insert(row.clone(), effects);
        effect
    }
}

fn ticks(count: u64) -> Int {
    i128::from(count).into()
}
