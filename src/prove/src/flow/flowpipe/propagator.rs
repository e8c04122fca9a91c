//! Linear forms carried through time in floating point, with the quantities that the checker's sweep bounds.

use std::rc::Rc;

use hycert_check::enclose::{self, Ball, Exponential};
use hycert_model::Int;
use rustc_hash::FxHashMap as HashMap;

use crate::flow::LinearOde;
use crate::numeric::Fraction;
use crate::numeric::packed::{Packed, Sparse};
use crate::runtime::Failure;
use crate::runtime::tuning::CACHED_FLOATS;

/// The precision at which the checker's numbers fit machine words.
const WORD_PRECISION: u32 = 48;
/// Past this an enclosure over an interval says nothing, and longer intervals are not tried.
const USELESS: f64 = 1e9;

/// An interval of time, in ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TimeInterval {
    /// The first tick.
    pub from: u64,
    /// The last. In a sweep the length is zero or a power of two.
    pub until: u64,
}

impl TimeInterval {
    /// The ticks from the first to the last.
    pub fn length(self) -> u64 {
        self.until - self.from
    }

    /// Its two halves, unless it is too short.
    pub fn halves(self) -> Option<[TimeInterval; 2]> {
        let middle = self.from.midpoint(self.until);
        (middle > self.from).then_some([TimeInterval { until: middle, ..self }, TimeInterval { from: middle, ..self }])
    }
}

/// One form on one interval, as linear functions of the start values and the constant 1.
pub struct Slice {
    /// At the first tick.
    pub first: Rc<[f64]>,
    /// At the last.
    pub last: Rc<[f64]>,
    /// The midpoint of `-h^2/8` times the second derivative.
    pub bend: Vec<f64>,
    /// Its radius.
    pub slack: Vec<f64>,
}

/// The exponential of one ODE.
pub struct Propagator {
    /// The precision of the enclosures.
    pub precision: u32,
    /// The further bits of its exponentials.
    pub guard: u32,
    /// A unit of time has `2^resolution` ticks.
    pub resolution: u32,
    /// The number of laws.
    pub size: usize,
    /// The ticks in a cell of the grid, if there are disturbances.
    pub cell: Option<u64>,
    slope: Packed,
    disturbance: Packed,
    /// The number of disturbances.
    disturbances: usize,
    /// For each law, the sum of the sizes of its own.
    push_sizes: Vec<f64>,
    /// The work that no budget has been charged yet.
    pub work: u64,
    exponential: Exponential,
    instants: HashMap<u32, Packed>,
    intervals: HashMap<u32, Option<Rc<[Packed; 2]>>>,
    forms: HashMap<Vec<u64>, usize>,
    images: HashMap<(usize, u64), Rc<[f64]>>,
    slices: HashMap<(usize, TimeInterval), Option<Rc<Slice>>>,
    effects: HashMap<usize, Vec<f64>>,
}

impl Propagator {
    /// The propagator of `ode`, whose exponentials have `guard` bits more than its norm calls for.
    pub fn new(ode: &LinearOde, guard: u32) -> Result<Propagator, Failure> {
        let size = |row: &Vec<(usize, Fraction)>| row.iter().map(|it| it.1.to_f64().abs()).sum::<f64>();
        let norm = ode.matrix.iter().map(size).fold(1.0, f64::max);
        let speed = (norm.log2().ceil() as u32).min(200);
        let precision = if speed > 16 { 2 * speed + WORD_PRECISION } else { WORD_PRECISION };
        let enclosed = |row: &Vec<(usize, Fraction)>| {
            row.iter().map(|(at, it)| (*at, Ball::around(&it.to_rational(), precision + guard))).collect()
        };
        let exponential =
            Exponential::guarded(ode.matrix.iter().map(enclosed).chain([Vec::new()]).collect(), precision, guard)?;
        Ok(Propagator {
            precision,
            guard,
            resolution: (speed + 12).clamp(24, 44),
            size: ode.laws.len(),
            cell: (!ode.pushes.values().is_empty()).then_some(1),
            slope: ode.rates.clone(),
            disturbance: ode.pushes.clone(),
            disturbances: ode.disturbance.iter().filter_map(|row| row.last()).map(|it| it.0 + 1).max().unwrap_or(0),
            push_sizes: ode.disturbance.iter().map(size).collect(),
            work: 0,
            exponential,
            instants: HashMap::default(),
            intervals: HashMap::default(),
            forms: HashMap::default(),
            images: HashMap::default(),
            slices: HashMap::default(),
            effects: HashMap::default(),
        })
    }

    /// How many more bits of precision would make up for what squaring has lost by `2^level` ticks.
    pub fn lacking(&mut self, level: u32) -> u32 {
        let Ok(step) = self.exponential.at(level as i32 - self.resolution as i32) else { return 0 };
        let bits =
            |part: fn(&Ball) -> &Int| step.iter().flatten().map(|it| part(&it.1).bits() as u32).max().unwrap_or(0);
        let sound = bits(|it| &it.mid).max(self.precision).saturating_sub(bits(|it| &it.radius));
        if sound < 22 { 40 - sound } else { 0 }
    }

    /// The time that `ticks` are.
    pub fn time(&self, ticks: u64) -> f64 {
        ticks as f64 / (1_u64 << self.resolution) as f64
    }

    /// Changes the grid, if there is one.
    pub fn set_cell(&mut self, ticks: u64) {
        if self.cell.is_some_and(|cell| cell != ticks) {
            (self.cell, self.effects) = (Some(ticks), HashMap::default());
        }
    }

    /// The number of a form over the laws' variables, and the factor that gives `form` back. `None` if it is zero.
    pub fn form(&mut self, form: &[f64]) -> Option<(usize, f64)> {
        let factor = form.iter().copied().reduce(|most, it| if it.abs() > most.abs() { it } else { most });
        let factor = factor.filter(|&factor| factor != 0.0)?;
        let scaled: Rc<[f64]> = form.iter().map(|it| it / factor + 0.0).chain([0.0]).collect();
        let next = self.forms.len();
        let number = *self.forms.entry(scaled.iter().map(|it| it.to_bits()).collect()).or_insert(next);
        self.images.entry((number, 0)).or_insert(scaled);
        Some((number, factor))
    }

    fn floats(&self, matrix: &enclose::Matrix, part: fn(&Ball) -> &Int) -> Sparse {
        let unit = 0.5_f64.powi(self.precision as i32);
        let float = |it: &Int| it.small().map_or_else(|| Fraction::from(it).to_f64(), |it| it as f64) * unit;
        matrix.iter().map(|row| row.iter().map(|(at, it)| (*at, float(part(it)))).collect()).collect()
    }

    /// `exp(A t)` for `2^level` ticks. Its entries are infinite where it is too large to enclose.
    pub fn step(&mut self, level: u32) -> Sparse {
        match self.exponential.at(level as i32 - self.resolution as i32) {
            Ok(step) => self.floats(&step, |ball| &ball.mid),
            Err(_) => (0..=self.size).map(|at| vec![(at, f64::INFINITY)]).collect(),
        }
    }

    /// The midpoint and radius of `exp(A t)` over `2^level` ticks.
    fn over(&mut self, level: u32) -> Option<Rc<[Packed; 2]>> {
        if !self.intervals.contains_key(&level) {
            let tame = |it: &Rc<[Packed; 2]>| it[1].values().iter().all(|&entry| entry < USELESS);
            let worth = level <= 12 || self.over(level - 1).is_some_and(|it| tame(&it));
            let over = worth.then(|| self.exponential.over(level as i32 - self.resolution as i32).ok()).flatten();
            let over = over.map(|it| [self.floats(&it, |it| &it.mid), self.floats(&it, |it| &it.radius)]);
            self.intervals.insert(level, over.map(|parts| Rc::new(parts.each_ref().map(Packed::new))));
        }
        self.intervals[&level].clone()
    }

    /// A form at a tick, as a function of the start values and 1.
    pub fn image(&mut self, form: usize, tick: u64) -> Rc<[f64]> {
        if let Some(known) = self.images.get(&(form, tick)) {
            return known.clone();
        }
        if (self.images.len() - self.forms.len() + 2 * self.slices.len()) * (self.size + 8) > CACHED_FLOATS {
            self.images.retain(|key, _| key.1 == 0);
            self.slices.clear();
        }
        let (earlier, level) = (self.image(form, tick & (tick - 1)), tick.trailing_zeros());
        if !self.instants.contains_key(&level) {
            let step = Packed::new(&self.step(level));
            self.instants.insert(level, step);
        }
        let image: Rc<[f64]> = self.instants[&level].apply(&earlier, self.size + 1, &mut self.work).into();
        self.images.insert((form, tick), image.clone());
        image
    }

    /// The midpoint and radius of `row exp(A r)` for `r` up to `length` ticks.
    fn during(&mut self, row: &[f64], length: u64) -> Option<[Vec<f64>; 2]> {
        if length == 0 || row.iter().all(|&it| it == 0.0) {
            return Some([row.to_vec(), vec![0.0; row.len()]]);
        }
        let over = self.over(length.next_power_of_two().ilog2())?;
        let sizes: Vec<f64> = row.iter().map(|it| it.abs()).collect();
        Some([over[0].apply(row, row.len(), &mut self.work), over[1].apply(&sizes, row.len(), &mut self.work)])
    }

    /// The same for its second derivative, which does not matter at an instant.
    fn curvature(&mut self, row: &[f64], length: u64) -> Option<[Vec<f64>; 2]> {
        if length == 0 {
            return Some([vec![0.0; row.len()], vec![0.0; row.len()]]);
        }
        let rate = self.slope.apply(row, row.len(), &mut self.work);
        let bend = self.slope.apply(&rate, row.len(), &mut self.work);
        self.during(&bend, length)
    }

    /// A form on an interval, unless that is too long to enclose.
    pub fn slice(&mut self, form: usize, interval: TimeInterval) -> Option<Rc<Slice>> {
        if let Some(known) = self.slices.get(&(form, interval)) {
            return known.clone();
        }
        let (first, last) = (self.image(form, interval.from), self.image(form, interval.until));
        let weight = self.time(interval.length()).powi(2) / 8.0;
        let slice = self.curvature(&first, interval.length()).map(|[mid, radius]| {
            let bend = mid.into_iter().map(|it| -weight * it).collect();
            Rc::new(Slice { first, last, bend, slack: radius.into_iter().map(|it| weight * it).collect() })
        });
        let slice = slice.filter(|it| it.last.iter().chain(&it.slack).all(|it| it.is_finite()));
        self.slices.insert((form, interval), slice.clone());
        slice
    }

    /// The 1-norm of `(mid ± radius) B`.
    fn push(&mut self, mid: &[f64], radius: &[f64]) -> f64 {
        let spread = self.push_sizes.iter().zip(radius).filter(|it| *it.0 != 0.0).map(|(size, radius)| size * radius);
        self.disturbance.apply(mid, self.disturbances, &mut self.work).into_iter().map(f64::abs).chain(spread).sum()
    }

    /// What the disturbances can add to a form until a tick, by the grid.
    pub fn effect(&mut self, form: usize, tick: u64) -> f64 {
        let Some(cell) = self.cell else { return 0.0 };
        let (cells, length) = (tick.div_ceil(cell).max(1) as usize, self.time(cell));
        let mut effects = self.effects.remove(&form).unwrap_or_else(|| vec![0.0]);
        for index in effects.len() - 1..cells {
            let (first, last) = (self.image(form, index as u64 * cell), self.image(form, (index as u64 + 1) * cell));
            let sag = self.curvature(&first, cell).map_or(f64::INFINITY, |[mid, radius]| self.push(&mid, &radius));
            let chord = (self.push(&first, &[]) + self.push(&last, &[])) / 2.0;
            effects.push(effects[index] + length * chord + length.powi(3) * sag / 12.0);
        }
        let effect = effects[cells];
        self.effects.insert(form, effects);
        effect
    }

    /// The same for the first `length` ticks, by the greatest push.
    pub fn first_effect(&mut self, form: usize, length: u64) -> f64 {
        let row = self.image(form, 0);
        let during = self.cell.map(|_| self.during(&row, length));
        during.map_or(0.0, |it| it.map_or(f64::INFINITY, |[mid, radius]| self.time(length) * self.push(&mid, &radius)))
    }

    /// An estimate of the spectral radius.
    pub fn frequency(&self) -> f64 {
        const STEPS: i32 = 32;
        let (mut row, mut growth): (Vec<f64>, _) =
            ((0..self.size).map(|at| 1.0 + (at as f64).sin() / 2.0).collect(), 0.0);
        for _ in 0..STEPS {
            row = self.slope.apply(&row, self.size + 1, &mut 0)[..self.size].to_vec();
            let norm = row.iter().fold(f64::MIN_POSITIVE, |most, it| most.max(it.abs()));
            row.iter_mut().for_each(|it| *it /= norm);
            growth += norm.ln();
        }
        (growth / f64::from(STEPS)).exp()
    }
}
