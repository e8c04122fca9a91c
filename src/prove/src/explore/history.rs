//! Traces a set back to an origin.

use std::sync::Arc;

use hycert_model::{Path, Row};

use super::states::Version;
use super::{Exit, Graph, Hit, Site, Source, Templates};

/// What an exploration has recorded since its last restart.
#[derive(Clone, Copy)]
pub struct Past<'e, 'a> {
    /// The sites.
    pub graph: &'e Graph<'a>,
    /// The directions.
    pub templates: &'e Templates,
    /// Every entry set.
    pub versions: &'e [Version],
}

impl Past<'_, '_> {
    /// The rows of a version.
    pub fn entry(&self, version: usize) -> Vec<Row> {
        self.templates.rows(&self.versions[version].bounds)
    }

    /// The site of a version.
    pub fn site(&self, version: usize) -> Arc<Site> {
        self.graph.composed(self.versions[version].site).expect("a site is composed before it gets a cell")
    }

    /// The origin and the exits by which the sources of `hit` lead to it, and the hit itself.
    pub fn trail(&self, mut hit: Hit) -> (usize, Vec<Hit>) {
        let mut trail = vec![hit];
        loop {
            match self.versions[hit.version].source {
                Source::Stay(earlier) => hit = earlier,
                Source::Origin(origin) => return (origin, trail.into_iter().rev().collect()),
            }
            trail.push(hit);
        }
    }

    /// The control path of a trail that ends in a forbidden region.
    pub fn path(&self, origin: usize, trail: &[Hit]) -> Path {
        let mut path = Path { origin, jumps: Vec::new(), forbidden: 0 };
        for hit in trail {
            match hit.exit {
                Exit::Jump(jump) => path.jumps.push(jump),
                Exit::Forbidden(index) => path.forbidden = self.site(hit.version).forbidden[index].0,
                _ => {}
            }
        }
        path
    }
}
