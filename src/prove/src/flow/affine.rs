//! The flow of an automaton with linear ODEs, as the explorer sees it.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use hycert_check::Phase;
use hycert_model::{Column, Int, Row};

use super::Ode;
use super::ellipsoid::Orbits;
use super::flowpipe::{Course, Motion, Tube};
use crate::explore::{ConstantRates, Exit, Flow, Resolution, Site, Source, Stay, Twin, case};
use crate::lp::system::{self, Ceiling, Form};
use crate::numeric::spectrum;
use crate::runtime::{Budget, Failure};

/// The most variables for which eigenvectors are among the first directions.
const EIGENVECTORS: usize = 8;
/// The most variables for which a twin is worth having. It computes every exponential again.
const TWINNED: usize = 32;

/// The flow of an automaton with linear ODEs.
pub struct Affine {
    /// How finely bounds are told apart.
    pub resolution: Arc<Resolution>,
    /// The variables that matter.
    relevant: BTreeSet<usize>,
    /// The directions that every site starts with.
    seeds: Vec<Form>,
    motions: HashMap<usize, Option<Rc<Motion>>>,
    orbits: Option<Orbits>,
    constant: ConstantRates,
    /// Whether another method sets the course of each stay.
    guided: bool,
}

impl Affine {
    /// Follows the `relevant` variables, bounding entry sets in the directions `seeds`.
    pub fn new(resolution: Resolution, relevant: BTreeSet<usize>, seeds: Vec<Form>) -> Affine {
        let (motions, orbits, constant) = Default::default();
        Affine { resolution: Arc::new(resolution), relevant, seeds, motions, orbits, constant, guided: false }
    }

    /// The stays from `entry` along a `course` that was found over all relevant variables, clocks included. A flow
    /// that is used for this is used for no other stay.
    pub fn follow(
        &mut self,
        site: &Arc<Site>,
        entry: &[Row],
        course: Course,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        self.guided = true;
        let tube = self.tube(site, entry, budget)?.ok_or_else(|| Failure::because("a course needs an ODE"))?;
        Ok(Box::new(tube.along(course)))
    }

    fn motion(&mut self, site: &Site, budget: &Budget) -> Result<Option<Rc<Motion>>, Failure> {
        if !self.motions.contains_key(&site.number) {
            let ode = if self.guided { Ode::with_clocks } else { Ode::of };
            let ode = Some(ode(site, &self.relevant, budget)?).filter(|ode| !ode.laws.is_empty());
            let motion = ode.map(|ode| Motion::new(ode, !self.guided, budget).map(Rc::new)).transpose()?;
            self.motions.insert(site.number, motion);
        }
        Ok(self.motions[&site.number].clone())
    }

    /// From now on, puts ellipsoids in place of the flowpipes that never settle.
    pub fn use_ellipsoids(&mut self) {
        self.orbits = Some(Orbits::default());
    }

    /// The stays from `entry`, unless the site has no ODE.
    pub fn tube(&mut self, site: &Arc<Site>, entry: &[Row], budget: &Budget) -> Result<Option<Tube>, Failure> {
        let motion = self.motion(site, budget)?;
        motion
            .map(|motion| Tube::new(site.clone(), entry.to_vec(), motion, self.resolution.clone(), budget))
            .transpose()
    }
}

impl Flow for Affine {
    fn stay(&mut self, site: &Arc<Site>, entry: Vec<Row>, budget: &Budget) -> Result<Box<dyn Stay>, Failure> {
        match self.tube(site, &entry, budget)? {
            Some(tube) => match &mut self.orbits {
                Some(orbits) => orbits.close(tube, &self.seeds, budget),
                None => Ok(Box::new(tube)),
            },
            None => self.constant.stay(site, entry, budget),
        }
    }

    /// The seeds, and the real eigenvectors, whose bounds the flow carries along without loss.
    fn directions(&mut self, site: &Site, budget: &Budget) -> Result<Vec<Form>, Failure> {
        let mut directions = self.seeds.clone();
        if let Some(motion) = self.motion(site, budget)?.filter(|motion| motion.ode.laws.len() <= EIGENVECTORS) {
            for (_, vector) in spectrum::left_eigenvectors(&motion.propagator.borrow().dense(motion.ode.laws.len())) {
                let signed = |sign: f64| {
                    motion.ode.laws.iter().zip(&vector).map(|(law, it)| (law.variable, sign * it)).collect::<Vec<_>>()
                };
                directions.extend([1.0, -1.0].into_iter().filter_map(|sign| system::form_near(&signed(sign))));
            }
        }
        Ok(directions)
    }

    fn loosen(&self, form: &[(Column, Int)], ceiling: Ceiling) -> Option<Ceiling> {
        self.resolution.loosen(form, ceiling)
    }

    /// What enters by one jump is joined. The initial states, those handed over and those that bounce
    /// off a border lie elsewhere, and stay apart.
    fn family(&self, source: Source, from: usize) -> Option<(usize, usize)> {
        let Source::Stay(hit) = source else { return None };
        if let Exit::Jump(edge) = hit.exit {
            Some((from, edge)).filter(|_| case(hit.case).0 != Phase::Still)
        } else {
            None
        }
    }

    fn twin(&self) -> Option<Twin> {
        if self.relevant.len() > TWINNED {
            return None;
        }
        let (resolution, relevant, seeds) = (self.resolution.clone(), self.relevant.clone(), self.seeds.clone());
        let (ellipsoids, constant, guided) = (self.orbits.is_some(), self.constant.clone(), self.guided);
        Some(Box::new(move || {
            Box::new(Affine {
                resolution: resolution.clone(),
                relevant: relevant.clone(),
                seeds: seeds.clone(),
                motions: HashMap::new(),
                orbits: ellipsoids.then(Orbits::default),
                constant: constant.clone(),
                guided,
            })
        }))
    }
}
