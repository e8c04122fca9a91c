//! The orthogonal approximation of an image, and the step that places it in a union of cuboids.
//!
//! The image is split by planes across the axes, and each part is bounded by a cuboid whose faces are proved as lemmas.
//! From there on the step is pure geometry: it splits each cuboid until every piece lies in one node.

use std::ops::Range;

use hycert_check::certificate::{Farkas, Group, Lemma, Name, Reason, Step};
use hycert_model::{Int, Jump, Row};

use super::cut::sides;
use super::{Endpoint, hull};
use crate::explore::Visit;
use crate::lp::system::{Form, UpperBound};
use crate::runtime::tuning::SPLIT_CANDIDATES;
use crate::runtime::{Budget, Failure};
use crate::sets::cuboid::{Cuboid, contains, intersection};
use crate::sets::quadratic::using;

/// An axis, and a cut across it.
pub type Plane = (usize, Endpoint);
/// Gives the step for the part of an image in which some rows hold, as further local premises.
pub type Parts<'a> = dyn Fn(&[Row], &mut Visit) -> Result<Step, Failure> + 'a;
/// Given the cuboid of a part and the number of splits that made it, gives the plane at which to split it again.
pub type Splitting<'a> = dyn Fn(&Cuboid<Endpoint>, usize) -> Result<Option<Plane>, Failure> + 'a;
/// A node's number, and its entry set.
pub type Target<'a> = (usize, &'a Cuboid<Endpoint>);

/// How an image is approximated.
pub struct Tracer<'a> {
    /// The variable of each axis.
    pub axes: &'a [usize],
    /// The jump that leads to the image.
    pub jump: Option<&'a Jump>,
    /// Loosens the bound of a face.
    pub round: &'a dyn Fn(&Form, UpperBound) -> Option<UpperBound>,
    /// Chooses the splits.
    pub split: &'a Splitting<'a>,
    /// What may be spent.
    pub budget: &'a Budget,
}

/// An image within cuboids.
pub struct Outline {
    /// The cuboids.
    pub cuboids: Vec<Cuboid<Endpoint>>,
    /// The proofs of each one's faces.
    faces: Vec<Vec<Lemma>>,
    /// The step, whose `into` names a cuboid.
    step: Step,
    axes: Vec<usize>,
    jump: Option<Jump>,
}

fn after(jump: Option<&Jump>, row: &Row) -> Row {
    row.rename(|column| jump.map_or(column, |jump| jump.after(column)))
}

impl Tracer<'_> {
    /// The outline of an image.
    pub fn outline(&self, parts: &Parts) -> Result<Outline, Failure> {
        let mut found = Vec::new();
        let step = self.trace(parts, &[], &mut found)?;
        let (cuboids, faces) = found.into_iter().unzip();
        Ok(Outline { cuboids, faces, step, axes: self.axes.to_vec(), jump: self.jump.cloned() })
    }

    fn trace(
        &self,
        parts: &Parts,
        cases: &[Row],
        found: &mut Vec<(Cuboid<Endpoint>, Vec<Lemma>)>,
    ) -> Result<Step, Failure> {
        let (known, mut split) = (found.len(), None);
        let step = parts(cases, &mut |_, image| {
            if split.is_none() {
                let cuboid = hull(image, self.axes, self.round, self.budget)?;
                split = (self.split)(&cuboid, cases.len())?.and_then(|(axis, cut)| cut.row(self.axes[axis], true));
                if split.is_none() {
                    let face =
                        |(_, _, row)| Ok(Lemma { by: image.prove(&row, self.budget)?, row: after(self.jump, &row) });
                    let faces = sides(&cuboid, self.axes).map(face).collect::<Result<_, Failure>>()?;
                    found.push((cuboid, faces));
                }
            }
            Ok(Step::Into { node: found.len().saturating_sub(1), rows: Vec::new() })
        })?;
        let Some(row) = split.map(|row| after(self.jump, &row)) else { return Ok(step) };
        found.truncate(known);
        let mut case = |row: Option<Row>| self.trace(parts, &[cases, row.as_slice()].concat(), found).map(Box::new);
        Ok(Step::Split { holds: case(Some(row.clone()))?, fails: case(row.complement())?, row })
    }
}

impl Outline {
    /// The step that places the image in `targets`, which cover it, where `locals` local premises are in force.
    /// `number` is told each target that is used, and gives the index of its node.
    pub fn step(
        &self,
        targets: &[Target],
        locals: usize,
        number: &mut dyn FnMut(usize) -> usize,
    ) -> Result<Step, Failure> {
        let mut step = self.step.clone();
        graft(&mut step, locals, &mut |part, locals| {
            let (cuboid, faces) = (&self.cuboids[part], self.faces[part].clone());
            if let Some(same) = targets.iter().find(|target| target.1 == cuboid) {
                return Ok(Step::Into { node: number(same.0), rows: faces.into_iter().map(|it| it.by).collect() });
            }
            let mut names = vec![[0; 2]; cuboid.len()];
            for ((axis, upper, _), local) in sides(cuboid, &self.axes).zip(locals..) {
                names[axis][usize::from(upper)] = local;
            }
            let piece = Piece { cuboid: cuboid.clone(), names, locals: locals + faces.len() };
            Ok(using(faces, self.place(piece, targets, number)?))
        })?;
        Ok(step)
    }

    fn place(&self, piece: Piece, targets: &[Target], number: &mut dyn FnMut(usize) -> usize) -> Result<Step, Failure> {
        let name = |axis: usize, upper: bool| Name(Group::Local, piece.names[axis][usize::from(upper)] as u32);
        if let Some(axis) = piece.cuboid.iter().position(Range::is_empty) {
            let factor = |cut: &Endpoint| cut.value().map_or(Int::ONE, |value| value.denominator());
            let Range { start, end } = &piece.cuboid[axis];
            let sum = vec![(name(axis, false), factor(end)), (name(axis, true), factor(start))];
            return Ok(Step::Empty(Reason::Sum(Farkas(sum))));
        }
        let near: Vec<Target> =
            targets.iter().copied().filter(|it| intersection(it.1, &piece.cuboid).is_some()).collect();
        if let Some((target, cuboid)) = near.iter().find(|target| contains(target.1, &piece.cuboid)) {
            let reason = |(axis, upper, _)| Reason::Sum(Farkas(vec![(name(axis, upper), Int::ONE)]));
            return Ok(Step::Into { node: number(*target), rows: sides(cuboid, &self.axes).map(reason).collect() });
        }
        let uncovered = || Failure::because("an image is not covered by the cuboids meant for it");
        let (axis, cut) = separation(&piece.cuboid, &near).ok_or_else(uncovered)?;
        let row = after(self.jump.as_ref(), &cut.row(self.axes[axis], true).ok_or_else(uncovered)?);
        let mut half = |upper: bool| {
            let mut half = Piece { locals: piece.locals + 1, ..piece.clone() };
            let Range { start, end } = &mut half.cuboid[axis];
            *(if upper { end } else { start }) = cut.clone();
            half.names[axis][usize::from(upper)] = piece.locals;
            self.place(half, &near, number).map(Box::new)
        };
        Ok(Step::Split { row, holds: half(true)?, fails: half(false)? })
    }
}

/// A cuboid whose faces are local premises.
#[derive(Clone)]
struct Piece {
    cuboid: Cuboid<Endpoint>,
    /// For each axis, the premises of the lower and the upper face.
    names: Vec<[usize; 2]>,
    /// The number of local premises.
    locals: usize,
}

/// A face of one of `targets` that passes through `cuboid`, and leaves few of them on either side.
pub fn separation(cuboid: &Cuboid<Endpoint>, targets: &[Target]) -> Option<Plane> {
    let near: Vec<_> = targets.iter().map(|it| it.1).filter(|target| intersection(target, cuboid).is_some()).collect();
    let faces = near.iter().flat_map(|it| it.iter().enumerate()).flat_map(|(at, it)| [(at, &it.start), (at, &it.end)]);
    let mut faces: Vec<_> = faces.filter(|&(axis, cut)| cuboid[axis].start < *cut && *cut < cuboid[axis].end).collect();
    faces.sort();
    faces.dedup();
    let cost = |&&(axis, cut): &&(usize, &Endpoint)| {
        let before = near.iter().filter(|target| target[axis].start < *cut).count();
        let beyond = near.iter().filter(|target| *cut < target[axis].end).count();
        before.pow(2) + beyond.pow(2)
    };
    faces.iter().step_by(faces.len() / SPLIT_CANDIDATES + 1).min_by_key(cost).map(|&(axis, cut)| (axis, cut.clone()))
}

/// Replaces each `into` by what `leaf` makes of its node and of the number of local premises in force there.
pub(super) fn graft(
    step: &mut Step,
    locals: usize,
    leaf: &mut dyn FnMut(usize, usize) -> Result<Step, Failure>,
) -> Result<(), Failure> {
    match step {
        Step::Empty(_) => Ok(()),
        Step::Into { node, .. } => leaf(*node, locals).map(|made| *step = made),
        Step::Split { holds, fails, .. } => [holds, fails].into_iter().try_for_each(|it| graft(it, locals + 1, leaf)),
        Step::Dwell { still, moving } => [still, moving].into_iter().try_for_each(|it| graft(it, locals, leaf)),
        Step::Using { lemmas, then } => graft(then, locals + lemmas.len(), leaf),
    }
}
