//! Proven bounds on a whole flowpipe, and on periods of it.

use std::borrow::Cow;

use hycert_check::certificate::{Farkas, Group, Lemma, Name, Number, Outline, Period, Piece, Reason};
use hycert_check::{Premises, window};
use hycert_model::{Column, Int, Rational, Relation, Row};

use crate::explore::{Exit, Image, Resolution, Spread};
use crate::flow::flowpipe::Flowpipe;
use crate::flow::flowpipe::propagator::TimeInterval;
use crate::flow::flowpipe::sweeper::Sweeper;
use crate::lp::system::{self, Form, UpperBound};
use crate::numeric::Fraction;
use crate::runtime::tuning::OUTLINE_TOLERANCE;
use crate::runtime::{Budget, Failure};

impl Flowpipe {
    /// Bounds on `variables` and `axes` for the whole stay, and octagons over `axes` for about `periods` parts of it.
    pub(super) fn swept_outline(
        &self,
        variables: &[usize],
        axes: [usize; 2],
        periods: u64,
        budget: &Budget,
    ) -> Result<Outline, Failure> {
        let spreads: Vec<f64> =
            self.resolution.spreads.iter().map(Spread::get).map(|it| if it > 0.0 { it } else { 1.0 }).collect();
        let (clocks, own) = (self.resolution.clocks.clone(), spreads.iter().copied().map(Spread::new).collect());
        let resolution = Resolution { tolerance: OUTLINE_TOLERANCE, clocks, spreads: own, ..*self.resolution };
        let stay = Premises { horizon: Some(&self.limits[0]), ..self.premises(Exit::End) };
        let mut whole = self.draft(&stay, &resolution, &[0, self.until], budget)?;
        whole.lemmas.extend(whole.sweeper.time_for_clocks(budget)?);
        for &variable in variables.iter().filter(|variable| !axes.contains(variable)) {
            whole.variable(variable, &self.proxy(variable), true)?;
            resolution.spreads.iter().zip(&spreads).for_each(|(own, &spread)| own.set(spread));
        }
        let (mut shown, mut widths) = (Vec::new(), Vec::new());
        for axis in axes.into_iter().skip(usize::from(axes[0] == axes[1])) {
            let proxy = self.proxy(axis);
            widths.extend(
                whole.variable(axis, &proxy, true)?.filter(|_| self.dynamics.ode.coordinates.contains_key(&axis)),
            );
            shown.push((axis, proxy));
        }
        let slant =
            |rise: f64| system::form_near(&[(axes[0], 1.0 / widths.first()?), (axes[1], rise / widths.get(1)?)]);
        let slants: Vec<Form> = [1.0, -1.0].into_iter().filter_map(slant).filter(|form| form.len() == 2).collect();

        let mut outline = Outline { bounds: whole.lemmas, periods: Vec::new() };
        let length = self.until.div_ceil(periods.max(1)).next_power_of_two();
        let unit = (&Int::ONE << self.dynamics.propagator.borrow().resolution).big();
        let time = |tick: u64| (tick > 0 && tick < self.until).then(|| Rational::new(tick.into(), unit.clone()));
        for from in (0..self.until.div_ceil(length)).map(|index| index * length) {
            let until = self.until.min(from + length);
            let local = window(time(from).as_ref(), time(until).as_ref()).map(Cow::Owned).into();
            // A period includes its end, so the premise that closes it refutes only what comes a tick later.
            let covered = self.until.min(until + 1);
            let mut part =
                self.draft(&Premises { local, ..stay.clone() }, &resolution, &[from, until, covered], budget)?;
            if !part.refute(length / 4)? {
                shown.iter().try_for_each(|(axis, proxy)| part.variable(*axis, proxy, false).map(drop))?;
                slants.iter().try_for_each(|form| part.sides(form, false).map(drop))?;
            }
            let outside = |until, premise| {
                let by = Farkas(vec![(Name(Group::Local, premise), Int::ONE)]);
                Piece { until, scale: Int::ZERO, by, earlier: Vec::new(), start: None }
            };
            for lemma in &mut part.lemmas {
                if let Reason::Sweep(pieces) = &mut lemma.by {
                    pieces.splice(..0, (from > 0).then(|| outside(from, 0)));
                    pieces.extend((covered < self.until).then(|| outside(self.until, 1)));
                }
            }
            outline.periods.push(Period { until: time(until).map(Number), bounds: part.lemmas });
        }
        Ok(outline)
    }

    /// A list of lemmas that begins with the bounds on the time. Its sweeps cover the time between `ticks`.
    fn draft<'a>(
        &'a self,
        premises: &Premises<'a>,
        resolution: &'a Resolution,
        ticks: &[u64],
        budget: &'a Budget,
    ) -> Result<Draft<'a>, Failure> {
        let mut sweeper = Sweeper::new(self.frame(), resolution, premises, self.system(premises), &self.beginning);
        sweeper.remember(&self.earlier);
        for (&start, &end) in ticks.iter().zip(&ticks[1..]) {
            for digit in (0..u64::BITS).rev().map(|level| (end - start) & 1 << level).filter(|&digit| digit != 0) {
                let from = sweeper.whole.last().map_or(start, |earlier| earlier.until);
                sweeper.whole.push(TimeInterval { from, until: from + digit });
            }
        }
        Ok(Draft { lemmas: sweeper.time_from_clocks(budget)?, sweeper, first: premises.local.len(), budget })
    }

    /// The form whose bounds give those of `variable`: itself, or for an output what the invariant equates it with.
    fn proxy(&self, variable: usize) -> Form {
        let (own, lawful) =
            (Column::state(variable), |it: Column| self.dynamics.ode.coordinates.contains_key(&it.variable()));
        let mut equations =
            self.location.mode.invariant.iter().filter_map(|it| it.row()).filter(|it| it.relation == Relation::Equal);
        let defining = equations.find(|row| row.terms().len() > 1 && row.columns().filter(|&it| !lawful(it)).eq([own]));
        defining.map_or(vec![(own, Int::ONE)], |row| row.terms().iter().filter(|term| term.0 != own).cloned().collect())
    }
}

/// Lemmas in the making.
struct Draft<'a> {
    sweeper: Sweeper<'a>,
    lemmas: Vec<Lemma>,
    /// The number of local premises before them.
    first: usize,
    budget: &'a Budget,
}

impl Draft<'_> {
    /// Adds that there is no state, if pieces of `finest` ticks show it.
    fn refute(&mut self, finest: u64) -> Result<bool, Failure> {
        let proof = match self.sweeper.system.refute(self.budget)? {
            Some(sum) => Some(Reason::Sum(sum)),
            None => self.sweeper.sweep(None, finest, self.budget)?.map(Reason::Sweep),
        };
        Ok(proof.map(|by| self.lemmas.push(Lemma { row: Row::falsehood(), by })).is_some())
    }

    /// Adds the bounds of `variable` by way of those of `proxy`, and gives the distance between the latter.
    fn variable(&mut self, variable: usize, proxy: &Form, adapt: bool) -> Result<Option<f64>, Failure> {
        let (known, own) = (self.lemmas.len(), Column::state(variable));
        let width = self.sides(proxy, adapt)?;
        if proxy.iter().all(|term| term.0 != own) {
            let system = &mut self.sweeper.system;
            system.assume(&self.lemmas[known..], self.first + known);
            for form in [1, -1].map(|sign| [(own, Int::from(sign))]) {
                let found = system.upper_bound(&form, self.budget)?;
                self.lemmas.extend(found.map(|(upper, by)| Lemma { row: upper.on(&form), by: Reason::Sum(by) }));
            }
        }
        Ok(width)
    }

    /// Adds both bounds of `form`. With `adapt` the grid is made to suit them, and their distance is given.
    fn sides(&mut self, form: &Form, adapt: bool) -> Result<Option<f64>, Failure> {
        let forms = [form.clone(), form.iter().map(|(column, factor)| (*column, -factor)).collect()];
        let size: f64 = form.iter().map(|term| Fraction::from(&term.1).to_f64().abs()).sum();
        let (mut ends, mut width, resolution) = ([None, None], None, self.sweeper.resolution);
        for _ in 0..4 {
            ends = [
                self.sweeper.upper_bound(&forms[0], None, self.budget)?,
                self.sweeper.upper_bound(&forms[1], None, self.budget)?,
            ];
            let floats = ends.each_ref().map(|end| end.as_ref().filter(|_| adapt).map(|it| it.value.to_f64()));
            let [Some(high), Some(low)] = floats else { break };
            let (found, spacing) =
                (*width.insert((high + low).max(high.abs() / 4096.0).max(1e-6)), resolution.spacing(form));
            form.iter().for_each(|term| resolution.spreads[term.0.variable()].set(found / size));
            if spacing <= 4.0 * resolution.spacing(form) {
                break;
            }
        }
        for (form, end) in forms.iter().zip(ends) {
            end.map(|upper| self.prove(form, &upper)).transpose()?;
        }
        Ok(width)
    }

    /// Adds `upper`, or a bound a little above it, if there is a proof.
    fn prove(&mut self, form: &Form, upper: &UpperBound) -> Result<(), Failure> {
        for steps in [0.0, 4.0, 64.0] {
            let margin = Fraction::from_f64(steps * self.sweeper.resolution.spacing(form)).unwrap_or_default();
            let row = UpperBound { value: &upper.value + &margin, strict: upper.strict }.on(form);
            match self.sweeper.prove(&row, self.budget) {
                Err(Failure::GaveUp(_)) => {}
                by => return by.map(|by| self.lemmas.push(Lemma { row, by })),
            }
        }
        Ok(())
    }
}
