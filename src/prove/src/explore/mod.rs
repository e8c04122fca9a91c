//! Forward exploration with template polyhedra, shared by the engines, and the certificate of its fixpoint.
//!
//! An engine supplies a [`Flow`], which says how time passes from an entry set, and refines the [`Templates`] when the
//! [`Explorer`] meets a forbidden state.

mod analysis;
mod certify;
mod dynamics;
mod enclosure;
mod expand;
mod fixpoint;
mod graph;
mod history;
mod iterates;
mod landing;
pub mod projection;
mod prune;
mod rates;
mod resolution;
mod rounded;
mod states;
mod stay;
mod synchrony;
mod template;
mod workers;
mod worklist;

pub use self::iterates::reset_directions;
pub use analysis::ModelAnalysis;
pub use dynamics::Dynamics;
pub use enclosure::periods;
pub use fixpoint::Explorer;
pub use graph::{Exit, Graph, ProductLocation, copied};
pub use history::History;
pub use projection::View;
pub use rates::{ConstantRates, case, case_number};
pub use resolution::{Resolution, Spread};
pub use rounded::{RoundedImage, after, linear};
pub use states::{Hit, Source};
pub use stay::{ExactImage, Family, Flow, FlowFactory, Image, Stay, Visit};
pub use synchrony::{count_jumps, has_busy_label, has_wide_label, listing_work};
pub use template::Templates;
