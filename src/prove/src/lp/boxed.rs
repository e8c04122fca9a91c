//! Suggests multipliers for a few rows over a box, by the dual simplex method in floating point.
//!
//! The best corner of the box is optimal if it breaks no row. Each broken row is then made tight in turn, so the
//! work grows with the rows that matter and not with the dimension.

/// Stands for a missing side of the box.
const FAR: f64 = 1e9;
/// A coefficient this much smaller than the greatest beside it is taken as zero.
const NOISE: f64 = 1e-11;

/// `coefficients . z <= bound`, or `=`.
pub struct Limit {
    /// One for each variable.
    pub coefficients: Vec<f64>,
    /// The right-hand side.
    pub bound: f64,
    /// Whether the two sides are equal.
    pub equality: bool,
    /// The part of the bound that only allows for errors.
    pub error: f64,
}

/// Multipliers by row.
pub type Weights = Vec<(usize, f64)>;

/// What the solver believes.
pub enum Guess {
    /// These multipliers bound the objective, and this point attains the bound.
    Optimal(Weights, Vec<f64>),
    /// These multipliers exclude the whole box.
    Infeasible(Weights),
    /// The objective has no bound.
    Unbounded,
    /// The solver did not settle.
    Failed,
}

/// What a degree of freedom of the present vertex is.
#[derive(Clone, Copy, PartialEq)]
enum Holder {
    Variable(usize),
    Row(usize),
}

struct Vertex<'a> {
    sides: &'a [[f64; 2]],
    rows: &'a [Limit],
    relaxed: bool,
    point: Vec<f64>,
    holders: Vec<Holder>,
    /// The objective's slope along each holder.
    slopes: Vec<f64>,
    /// The variables that hold no degree of freedom, with their slopes along each holder.
    basic: Vec<(usize, Vec<f64>)>,
}

/// Maximises `objective` over the box `sides`, whose ends may be infinite, within `rows`: with their errors if
/// `relaxed`, else without.
pub fn solve(objective: &[f64], sides: &[[f64; 2]], rows: &[Limit], relaxed: bool) -> Guess {
    let corner = |(slope, [low, high]): (&f64, &[f64; 2])| match slope.total_cmp(&0.0) {
        _ if *slope == 0.0 && (high - low).is_finite() => low.midpoint(*high),
        _ if *slope == 0.0 => 0.0_f64.max(*low).min(*high),
        std::cmp::Ordering::Greater => high.min(FAR),
        _ => low.max(-FAR),
    };
    let (point, holders) = (objective.iter().zip(sides).map(corner).collect(), (0..sides.len()).map(Holder::Variable));
    let mut vertex = Vertex {
        sides,
        rows,
        relaxed,
        point,
        holders: holders.collect(),
        slopes: objective.to_vec(),
        basic: Vec::new(),
    };
    for _ in 0..30 + 4 * (rows.len() + sides.len()) {
        let Some((broken, excess)) = vertex.worst() else { return vertex.optimum() };
        if let Err(weights) = vertex.tighten(broken, excess) {
            return Guess::Infeasible(weights);
        }
    }
    Guess::Failed
}

impl Vertex<'_> {
    /// The most broken row or side, and by how much it is above where it should be.
    fn worst(&self) -> Option<(Holder, f64)> {
        let mut worst = (Holder::Variable(0), 0.0_f64);
        for &(variable, _) in &self.basic {
            let (value, [low, high]) = (self.point[variable], self.sides[variable]);
            let excess = value - value.max(low.max(-FAR)).min(high.min(FAR));
            if excess.abs() > worst.1.abs() && excess.abs() > NOISE * (value.abs() + 1e-3) {
                worst = (Holder::Variable(variable), excess);
            }
        }
        for (index, row) in self.rows.iter().enumerate() {
            let terms = || row.coefficients.iter().zip(&self.point).map(|(coefficient, value)| coefficient * value);
            let excess = terms().sum::<f64>() - row.bound + if self.relaxed { 0.0 } else { row.error };
            if (if row.equality { excess.abs() } else { excess }) > worst.1.abs()
                && excess.abs() > NOISE * (terms().map(f64::abs).sum::<f64>() + 1e-3)
                && !self.holders.contains(&Holder::Row(index))
            {
                worst = (Holder::Row(index), excess);
            }
        }
        Some(worst).filter(|worst| worst.1 != 0.0)
    }

    fn along_holders(&self, broken: Holder) -> Vec<f64> {
        let coefficient = |variable: usize| match broken {
            Holder::Row(row) => self.rows[row].coefficients[variable],
            Holder::Variable(own) => f64::from(own == variable),
        };
        let direct =
            |holder: &Holder| if let Holder::Variable(variable) = holder { coefficient(*variable) } else { 0.0 };
        let mut slopes: Vec<f64> = self.holders.iter().map(direct).collect();
        let mut sizes: Vec<f64> = slopes.iter().map(|slope| slope.abs()).collect();
        for (variable, own) in &self.basic {
            for (slot, term) in own.iter().map(|own| coefficient(*variable) * own).enumerate() {
                slopes[slot] += term;
                sizes[slot] += term.abs();
            }
        }
        slopes
            .into_iter()
            .zip(sizes)
            .map(|(slope, size)| if slope.abs() > NOISE * size { slope } else { 0.0 })
            .collect()
    }

    /// How far a holder may move, upwards or downwards.
    fn room(&self, slot: usize, upwards: bool) -> f64 {
        match self.holders[slot] {
            Holder::Row(row) if upwards || self.rows[row].equality => 0.0,
            Holder::Row(_) => f64::INFINITY,
            Holder::Variable(it) if upwards => self.sides[it][1].min(FAR) - self.point[it],
            Holder::Variable(it) => self.point[it] - self.sides[it][0].max(-FAR),
        }
    }

    fn shift(&mut self, slot: usize, distance: f64) {
        if let Holder::Variable(variable) = self.holders[slot] {
            self.point[variable] += distance;
        }
        self.basic.iter().for_each(|(variable, slopes)| self.point[*variable] += slopes[slot] * distance);
    }

    /// Mends what is broken at the least cost, or says why that cannot be done.
    fn tighten(&mut self, broken: Holder, excess: f64) -> Result<(), Weights> {
        let (along, sign) = (self.along_holders(broken), excess.signum());
        let room = |slot: usize| self.room(slot, along[slot] * sign < 0.0);
        let helpful = (0..along.len()).filter(|&slot| along[slot] != 0.0 && room(slot) > 0.0);
        let mut moves: Vec<_> =
            helpful.map(|slot| ((self.slopes[slot] / along[slot]).abs(), slot, room(slot))).collect();
        moves.sort_by(|left, right| {
            left.0.total_cmp(&right.0).then(along[right.1].abs().total_cmp(&along[left.1].abs()))
        });
        let mut left = excess.abs();
        for (_, slot, room) in moves {
            let distance = (left / along[slot].abs()).min(room);
            self.shift(slot, -distance * sign * along[slot].signum());
            left -= distance * along[slot].abs();
            // A row that only just touches the box does not exclude it.
            if distance < room || left <= 4.0 * f64::EPSILON * excess.abs() {
                self.exchange(slot, broken, &along);
                return Ok(());
            }
        }
        let mut weights = self.weights(&along, -sign);
        weights.extend(if let Holder::Row(row) = broken { Some((row, sign)) } else { None });
        Err(weights)
    }

    fn exchange(&mut self, slot: usize, entering: Holder, along: &[f64]) {
        self.basic.retain(|basic| Holder::Variable(basic.0) != entering);
        if let Holder::Variable(variable) = std::mem::replace(&mut self.holders[slot], entering) {
            self.basic.push((variable, (0..along.len()).map(|other| f64::from(other == slot)).collect()));
        }
        for slopes in self.basic.iter_mut().map(|basic| &mut basic.1).chain([&mut self.slopes]) {
            let ratio = slopes[slot] / along[slot];
            for (slope, along) in slopes.iter_mut().zip(along).filter(|_| ratio != 0.0) {
                let changed = *slope - ratio * along;
                *slope = if changed.abs() > NOISE * slope.abs() { changed } else { 0.0 };
            }
            slopes[slot] = ratio;
        }
    }

    fn weights(&self, slopes: &[f64], sign: f64) -> Weights {
        let weight = |(holder, slope): (&Holder, &f64)| match *holder {
            Holder::Row(row) if sign * slope > 0.0 || self.rows[row].equality && *slope != 0.0 => {
                Some((row, sign * slope))
            }
            _ => None,
        };
        self.holders.iter().zip(slopes).filter_map(weight).collect()
    }

    fn optimum(self) -> Guess {
        let far = |(holder, slope): (&Holder, &f64)| matches!(*holder, Holder::Variable(variable) if self.point[variable].abs() >= FAR / 2.0 && *slope != 0.0);
        if self.holders.iter().zip(&self.slopes).any(far) {
            return Guess::Unbounded;
        }
        Guess::Optimal(self.weights(&self.slopes, 1.0), self.point)
    }
}
