//! Drops the cuts that no proof names, and renumbers the premises that are left.

use hycert_check::certificate::{Farkas, Group, Lemma, Name, Node, Outline, Product, Reason, Span, Step};

use super::certify::branches;

/// The names that `products` use.
pub(super) fn factors(products: &mut [Product]) -> impl Iterator<Item = &mut Name> {
    products.iter_mut().flat_map(|product| [&mut product.premise].into_iter().chain(&mut product.slack))
}

fn in_reason(reason: &mut Reason) -> Vec<&mut Name> {
    let sums: Vec<&mut Farkas> = match reason {
        Reason::Product(products) => return factors(products).collect(),
        Reason::Sum(sum) => vec![sum],
        Reason::Border(border) => vec![&mut border.reached],
        Reason::Sweep(pieces) => {
            pieces.iter_mut().flat_map(|it| [&mut it.by].into_iter().chain(&mut it.start)).collect()
        }
    };
    sums.into_iter().flat_map(|sum| &mut sum.0).map(|term| &mut term.0).collect()
}

fn in_lemmas(lemmas: &mut [Lemma]) -> impl Iterator<Item = &mut Name> {
    lemmas.iter_mut().flat_map(|lemma| in_reason(&mut lemma.by))
}

fn in_outline(outline: &mut Option<Box<Outline>>) -> impl Iterator<Item = &mut Name> {
    outline.as_deref_mut().into_iter().flat_map(|Outline { bounds, periods }| {
        in_lemmas(bounds).chain(periods.iter_mut().flat_map(|period| in_lemmas(&mut period.bounds)))
    })
}

fn in_span(span: &mut Span) -> impl Iterator<Item = &mut Name> {
    span.low.iter_mut().chain(&mut span.high).flat_map(|side| in_reason(&mut side.by))
}

fn in_step(step: &mut Step) -> Vec<&mut Name> {
    match step {
        Step::Empty(reason) => in_reason(reason),
        Step::Into { rows, .. } => rows.iter_mut().flat_map(in_reason).collect(),
        Step::Using { lemmas, then } => in_lemmas(lemmas).chain(in_step(then)).collect(),
        cases => branches(cases).into_iter().flat_map(in_step).collect(),
    }
}

fn has_cut(lemmas: &[Lemma]) -> bool {
    lemmas.iter().any(|lemma| matches!(lemma.by, Reason::Product(_)))
}

/// Keeps those `lemmas` that `users` depend on. They are numbered from `first`, among themselves as local premises.
fn keep_used(lemmas: &mut Vec<Lemma>, first: usize, users: Vec<&mut Name>) {
    let position = |name: &Name| (name.1 as usize).checked_sub(first);
    let mut used = vec![false; lemmas.len()];
    let mark = |used: &mut [bool], name: &Name| {
        position(name).and_then(|at| used.get_mut(at)).into_iter().for_each(|used| *used = true);
    };
    users.iter().for_each(|name| mark(&mut used, name));
    for at in (0..lemmas.len()).rev() {
        if used[at] {
            of(Group::Local, in_reason(&mut lemmas[at].by)).for_each(|name| mark(&mut used, name));
        }
    }
    let mut kept = used.iter();
    lemmas.retain(|_| kept.next() == Some(&true));
    for name in of(Group::Local, in_lemmas(lemmas)).chain(users.into_iter().map(|name| &mut *name)) {
        name.1 -= used.iter().take(position(name).unwrap_or(0)).filter(|used| !**used).count() as u32;
    }
}

fn of<'a>(group: Group, names: impl IntoIterator<Item = &'a mut Name>) -> impl Iterator<Item = &'a mut Name> {
    names.into_iter().filter(move |name| name.0 == group)
}

/// Prunes a step at which `locals` local premises are in force.
pub fn step(it: &mut Step, locals: usize) {
    let added = match it {
        Step::Using { lemmas, .. } => lemmas.len(),
        Step::Split { .. } => 1,
        _ => 0,
    };
    branches(it).into_iter().for_each(|branch| step(branch, locals + added));
    if let Step::Using { lemmas, then } = it
        && has_cut(lemmas)
    {
        keep_used(lemmas, locals, of(Group::Local, in_step(then)).collect());
        if lemmas.is_empty() {
            *it = std::mem::replace(then, Step::Empty(Reason::Sum(Farkas::default())));
        }
    }
}

/// Prunes a node.
pub fn node(node: &mut Node) {
    let Node { ellipsoids, rates, flowpipe, lemmas, jumps, forbidden, outline, .. } = node;
    let (mut steps, mut spans): (Vec<_>, Vec<_>) = (jumps.iter_mut().chain(forbidden).collect(), Vec::new());
    if let Some(flowpipe) = flowpipe.as_deref_mut() {
        steps.push(&mut flowpipe.end);
        spans.extend(flowpipe.laws.iter_mut().map(|law| &mut law.drift));
        spans.extend(flowpipe.inputs.iter_mut().map(|input| &mut input.range));
    }
    steps.iter_mut().for_each(|it| step(it, lemmas.len()));
    if has_cut(lemmas) {
        keep_used(lemmas, 0, of(Group::Local, steps.iter_mut().flat_map(|step| in_step(step))).collect());
    }
    if !ellipsoids.is_empty() {
        let names = steps.iter_mut().flat_map(|step| in_step(step)).chain(in_lemmas(lemmas)).chain(in_outline(outline));
        let names: Vec<&mut Name> = of(Group::Ellipsoid, names).collect();
        let used: std::collections::BTreeSet<u32> = names.iter().map(|name| name.1).collect();
        names.into_iter().for_each(|name| name.1 = used.range(..name.1).count() as u32);
        let mut numbers = 0..;
        ellipsoids.retain(|_| numbers.next().is_some_and(|number| used.contains(&number)));
    }
    if has_cut(rates) {
        let staying = steps.into_iter().flat_map(in_step).chain(in_lemmas(lemmas)).chain(in_outline(outline));
        let slopes = ellipsoids.iter_mut().flat_map(|ellipsoid| factors(&mut ellipsoid.slope));
        let instant = spans.into_iter().flat_map(in_span).chain(slopes);
        keep_used(rates, 0, of(Group::Derived, staying).chain(of(Group::Local, instant)).collect());
    }
}
