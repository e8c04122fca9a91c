//! Traces a set back to an origin.

use std::sync::Arc;

use hycert_model::{Path, Row};

use super::states::Version;
use super::{Exit, Graph, Hit, ProductLocation, Source, Templates};

/// What an exploration has recorded since its last restart.
#[derive(Clone, Copy)]
pub struct History<'e, 'a> {
    /// The locations.
    pub graph: &'e Graph<'a>,
    /// The directions.
    pub templates: &'e Templates,
    /// Every entry set.
    pub versions: &'e [Version],
}

impl History<'_, '_> {
    /// The rows of a version.
    pub fn entry(&self, version: usize) -> Vec<Row> {
        self.templates.rows(&self.versions[version].bounds)
    }

    /// The location of a version.
    pub fn location(&self, version: usize) -> Arc<ProductLocation> {
        self.graph.composed(self.versions[version].location).expect("a location is composed before it gets a state")
    }

    /// The origin and the exits by which the sources of `hit` lead to it, and the hit itself.
    pub fn trace(&self, mut hit: Hit) -> (usize, Vec<Hit>) {
        let mut trace = vec![hit];
        loop {
            match self.versions[hit.version].source {
                Source::Stay(earlier) => hit = earlier,
                Source::Origin(origin) => return (origin, trace.into_iter().rev().collect()),
            }
            trace.push(hit);
        }
    }

    /// The control path that leads to `hit`.
    pub fn path_to(&self, hit: Hit) -> Path {
        let (origin, trace) = self.trace(hit);
        self.path(origin, &trace)
    }

    /// The control path of a trace that ends in a forbidden region.
    pub fn path(&self, origin: usize, trace: &[Hit]) -> Path {
        let mut path = Path { origin, jumps: Vec::new(), forbidden: 0 };
        for hit in trace {
            match hit.exit {
                Exit::Jump(jump) => path.jumps.push(jump),
                Exit::Forbidden(index) => path.forbidden = self.location(hit.version).forbidden[index].0,
                _ => {}
            }
        }
        path
    }
}
