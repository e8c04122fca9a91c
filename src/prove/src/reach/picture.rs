//! The sets of a certificate, and the forbidden sets, as polygons in a plane.

use hycert_check::certificate::{Evidence, Lemma, Outline, Proof};
use hycert_check::taylor::Extent;
use hycert_check::{Certificate, Claim, Phase, Premises};
use hycert_model::{Bounds, Column, Int, Mode, Network, Place, Problem, Region, Relation, Row};

use super::search;
use crate::explore::{Graph, View, periods, projection};
use crate::lp::system::{System, UpperBound};
use crate::runtime::tuning::PICTURE_WORK;
use crate::runtime::{Answer, Budget, Failure};
use crate::sets::Polygon;

/// A polygon in one location.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    /// The location of each automaton.
    pub place: Place,
    /// The values of the two variables.
    pub polygon: Polygon,
}

/// The polygons over the variables `axes` of a checked enclosure. Between them they hold every reachable state.
pub fn patches(answer: &Answer, axes: [usize; 2]) -> Vec<Patch> {
    let Evidence::Enclosure(proof) = &answer.certificate.evidence else { return boxed(answer.verdict.boxes(), axes) };
    let blank = Outline::default();
    proof
        .nodes
        .iter()
        .flat_map(|node| outlined(&node.location, node.outline.as_deref().unwrap_or(&blank), axes))
        .collect()
}

fn outlined(place: &Place, outline: &Outline, axes: [usize; 2]) -> Vec<Patch> {
    let patch = |own: &[Lemma]| {
        let polygon = Polygon::new(outline.bounds.iter().chain(own).map(|lemma| &lemma.row), axes)?;
        Some(Patch { place: place.clone(), polygon })
    };
    if outline.periods.is_empty() {
        return Vec::from_iter(patch(&[]));
    }
    outline.periods.iter().filter_map(|period| patch(&period.bounds)).collect()
}

fn boxed(boxes: &[Extent], axes: [usize; 2]) -> Vec<Patch> {
    let patch = |extent: &Extent| {
        let mut rows = Vec::new();
        for (axis, side) in axes.into_iter().filter_map(|axis| Some((axis, extent.sides.get(axis)?.as_ref()?))) {
            for (sign, end) in [(1, side.high.clone()), (-1, -&side.low)] {
                rows.push(
                    UpperBound { value: (&end).into(), strict: false }.on(&[(Column::state(axis), Int::from(sign))]),
                );
            }
        }
        Some(Patch { place: extent.place.clone(), polygon: Polygon::new(&rows, axes)? })
    };
    boxes.iter().filter_map(patch).collect()
}

/// An outer estimate of the sets of an accepted safety proof, if it is cheap. It is not checked.
pub fn sketch(problem: &Problem, certificate: &Certificate, axes: [usize; 2]) -> Option<Vec<Patch>> {
    // Under other bounds, the variables after the model's are others.
    let fits = |bounds: Bounds| bounds == problem.bounds || axes.iter().all(|&axis| axis < problem.variables.len());
    match &certificate.evidence {
        Evidence::Safety(proofs) => {
            let (proof, budget) = (proofs.first().filter(|proof| fits((&proof.assumes).into()))?, Budget::unlimited());
            budget.within(PICTURE_WORK, || nodes(problem, proof, axes, &budget)).ok()
        }
        Evidence::TaylorSafety(proof) if fits((&proof.assumes).into()) => {
            let enclosure = Certificate::new(problem, Evidence::TaylorEnclosure(proof.clone()));
            Some(boxed(hycert_check::check(problem, &enclosure, Claim::Enclosure).ok()?.boxes(), axes))
        }
        _ => None,
    }
}

fn nodes(problem: &Problem, proof: &Proof, axes: [usize; 2], budget: &Budget) -> Result<Vec<Patch>, Failure> {
    let (network, view) = (Network::new(problem, &(&proof.assumes).into()), View { variables: Vec::new(), axes });
    let (mut flow, periods) = (search::flow(&network, &view, 1.0 / 256.0), periods(&network, proof.nodes.len()));
    let (mut graph, mut found) = (Graph::new(network)?, Vec::new());
    for node in &proof.nodes {
        let number = graph.number(&node.location);
        let location = graph.location(number)?;
        let outline = flow.outline(&location, node, &view, periods, budget)?;
        found.extend(outlined(&node.location, &outline, axes));
    }
    Ok(found)
}

/// For each forbidden region whose linear constraints restrict the variables `axes`, its index and their projection.
pub fn forbidden_polygons(problem: &Problem, axes: [usize; 2]) -> Vec<(usize, Polygon)> {
    let (mode, budget) = (Mode { invariant: Vec::new(), flow: Vec::new() }, Budget::unlimited());
    let project = |(index, region): (usize, &Region)| {
        let premises = Premises { given: &region.constraints, ..Premises::new(Phase::State, 0, &mode) };
        let bounds = projection::bounds(&mut System::new(&premises), &[], axes, &budget).ok()?;
        let mut rows: Vec<Row> = bounds.into_iter().map(|lemma| lemma.row).collect();
        for row in region.constraints.iter().filter_map(|constraint| constraint.row()) {
            rows.extend((row.relation == Relation::Equal).then(|| row.negated(Relation::AtMost)));
            rows.push(row.clone());
        }
        Some((index, Polygon::new(&rows, axes).filter(|polygon| polygon.sides().next().is_some())?))
    };
    budget.within(PICTURE_WORK, || problem.forbidden.iter().flatten().enumerate().filter_map(project).collect())
}
