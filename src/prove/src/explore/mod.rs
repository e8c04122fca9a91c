//! Forward exploration with template polyhedra, shared by the engines, and the certificate of its fixpoint.
//!
//! An engine supplies a [`Flow`], which says how time passes from an entry set, and refines the [`Templates`] when the
//! [`Explorer`] meets a forbidden state.

mod cells;
mod certify;
mod crew;
mod expand;
mod fixpoint;
mod graph;
mod past;
mod prune;
mod rates;
mod rounded;
mod stay;
mod template;
mod worklist;

pub use cells::{Hit, Source};
pub use fixpoint::Explorer;
pub use graph::{Exit, Graph, Site};
pub use past::Past;
pub use rates::{ConstantRates, case, case_number};
pub use rounded::{RoundedImage, Sketch, after, linear};
pub use stay::{ExactImage, Flow, Image, Stay, Twin, Visit};
pub use template::Templates;
