//! The methods of proof, one folder each, and the portfolio that chooses among them.

mod adjoint;
mod auto;
mod components;
mod conic;
mod guarantee;
mod horizon;
mod interpolation;
mod lockstep;
mod orthogonal;
pub(crate) mod polynomial;
mod portfolio;
mod reduced;
mod refinement;
mod rounds;
mod settings;
mod space_time;
pub(crate) mod taylor_model;
mod template_flowpipe;
mod time_elapse;
mod verified;

use self::portfolio::{Method, Report};
pub use self::settings::{Outcome, Settings};
use crate::runtime::{Failure, Task};

/// A method of proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Picks, combines and tunes the others.
    #[default]
    Auto,
    /// Template refinement from halfspace interpolants, for constant rates.
    Interpolation,
    /// Flowpipes refined by space-time interpolants, for linear ODEs.
    SpaceTime,
    /// Taylor-model flowpipes, for nonlinear and linear ODEs.
    TaylorModel,
    /// One invariant polyhedron for each stay, as a fixpoint over cones of affine functions, for linear ODEs.
    TimeElapse,
    /// Flowpipes of template polyhedra from Taylor series, within strengthened invariants, for linear ODEs.
    TemplateFlowpipe,
    /// Constant rates within each of many narrow cones, for linear ODEs that are diagonalizable over the reals.
    Conic,
    /// Face lifting on orthogonal polyhedra, for linear ODEs with inputs.
    Orthogonal,
    /// Polynomial invariants for all time, by linear algebra and sums of squares, for polynomial and rational models.
    Polynomial,
    /// One row through the transposed flow for each bound, for large sparse linear ODEs and for switching at any time.
    Adjoint,
    /// Template polyhedra for constant rates, where many automata jump together. The composed jumps are never listed.
    Lockstep,
}

impl Engine {
    /// Every engine.
    pub const ALL: &[Engine] = &[
        Engine::Auto,
        Engine::Interpolation,
        Engine::SpaceTime,
        Engine::TaylorModel,
        Engine::TimeElapse,
        Engine::TemplateFlowpipe,
        Engine::Conic,
        Engine::Orthogonal,
        Engine::Polynomial,
        Engine::Adjoint,
        Engine::Lockstep,
    ];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Interpolation => "interpolation",
            Engine::SpaceTime => "space-time",
            Engine::TaylorModel => "taylor-model",
            Engine::TimeElapse => "time-elapse",
            Engine::TemplateFlowpipe => "template-flowpipe",
            Engine::Conic => "conic",
            Engine::Orthogonal => "orthogonal",
            Engine::Polynomial => "polynomial",
            Engine::Adjoint => "adjoint",
            Engine::Lockstep => "lockstep",
        }
    }

    /// Runs the engine, and names the method that had the last word.
    pub(crate) fn run(self, task: &Task, settings: &Settings) -> Report {
        let name = self.name();
        let method = match self {
            Engine::Auto => return auto::run(task, settings),
            Engine::Interpolation => Method::new(name, interpolation::run),
            Engine::SpaceTime => Method::new(name, space_time::run),
            Engine::TaylorModel if settings.reductions => Method::reducing(name, taylor_model::run),
            Engine::TaylorModel => Method::new(name, taylor_model::run_plainly),
            Engine::TimeElapse => Method::new(name, time_elapse::run),
            Engine::TemplateFlowpipe => Method::new(name, template_flowpipe::run),
            Engine::Conic => Method::new(name, conic::run),
            Engine::Orthogonal => Method::new(name, orthogonal::run),
            Engine::Polynomial => Method::reducing(name, polynomial::run),
            Engine::Adjoint => Method::reducing(name, adjoint::run),
            Engine::Lockstep => Method::reducing(name, lockstep::run),
        };
        if !method.is_allowed(settings) {
            return (name, Err(Failure::because("the proofs of this engine need certificate format 2")));
        }
        (name, method.attempt(task))
    }

    /// Whether the engine refines from paths, and so may have interpolants to certify.
    pub const fn has_interpolants(self) -> bool {
        matches!(self, Engine::Auto | Engine::Interpolation | Engine::SpaceTime)
    }
}
