//! One automaton as a diagram. Its locations stand on a ring in the order of a walk, so that a cycle goes around it.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use hycert_model::{Automaton, Constraint, Problem, Region};
use maud::{Markup, html};

use super::chart::span;
use super::{FORBIDDEN, INK, LETTER, clipped, path, pixel, svg};

/// The most locations that are drawn.
const MOST: usize = 32;
/// The most locations whose boxes show their flows and invariants.
const DETAILED: usize = 8;
/// The constraints that a box shows of its flow, and of its invariant.
const LINES: usize = 3;
const LEADING: f64 = 15.0;

type Point = [f64; 2];

/// The box of a location.
struct Shape {
    centre: Point,
    /// Half its width and height.
    reach: Point,
    name: String,
    /// Each line, and whether it is of the invariant.
    lines: Vec<(String, bool)>,
}

impl Shape {
    /// Where the ray from the centre to `point` leaves the box.
    fn border(&self, point: Point) -> Point {
        let way = [0, 1].map(|axis| point[axis] - self.centre[axis]);
        let share = ((self.reach[0] + 2.0) / way[0].abs()).min((self.reach[1] + 2.0) / way[1].abs());
        [0, 1].map(|axis| self.centre[axis] + share * way[axis])
    }
}

/// Draws the automaton of this `index`, unless it is too large. Arrows bear the numbers of their transitions, from 1.
pub fn automaton(problem: &Problem, index: usize) -> Option<Markup> {
    let automaton = problem.automata.get(index).filter(|it| it.locations.len() <= MOST)?;
    let initial =
        |at: usize| problem.initial.iter().any(|it| it.locations.get(&index).is_none_or(|set| set.contains(&at)));
    let names = |region: &Region, at: usize| region.locations.get(&index).is_some_and(|set| set.contains(&at));
    let shapes = shapes(problem, automaton, &walk(automaton, initial));
    let mut bundles = BTreeMap::<_, Vec<String>>::new();
    for (number, transition) in (1_usize..).zip(&automaton.transitions) {
        bundles.entry((transition.source, transition.target)).or_default().push(number.to_string());
    }
    let curve = |(&(source, target), numbers): (&(usize, usize), &Vec<String>)| {
        let bend = if bundles.contains_key(&(target, source)) { 26.0 } else { 0.0 };
        let points = if source == target { turn(&shapes[source]) } else { arc(&shapes[source], &shapes[target], bend) };
        (points, clipped(&numbers.join(", "), 12))
    };
    let arrows: Vec<_> = bundles.iter().map(curve).collect();

    let [across, down] = [0, 1].map(|axis| {
        let boxes = shapes.iter().flat_map(|it| [-1.0, 1.0].map(|sign| it.centre[axis] + sign * it.reach[axis]));
        let bends = arrows.iter().flat_map(|arrow| &arrow.0).map(|point| point[axis]);
        span(boxes.chain(bends)).map_or([0.0; 2], |[low, high]| [low - 24.0, high + 24.0])
    });
    let content = html! {
        marker id="tip" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="8" markerHeight="8" orient="auto" {
            path d="M0 1L10 5L0 9Z" {}
        }
        g transform=(format!("translate({} {})", pixel(-across[0]), pixel(-down[0]))) text-anchor="middle" {
            @for (points, _) in &arrows {
                path class="jump" d=(path(points.iter().copied())) fill="none" stroke=(INK) marker-end="url(#tip)" {}
            }
            @for (at, shape) in shapes.iter().enumerate() {
                (location(shape, initial(at), problem.forbidden.iter().flatten().any(|region| names(region, at))))
            }
            @for (points, label) in &arrows {
                @let ([x, y], half) = (points[points.len() * 2 / 5].map(pixel), 5.0 + 3.2 * label.chars().count() as f64);
                rect x=(pixel(x - half)) y=(pixel(y - 8.0)) width=(pixel(2.0 * half)) height="16" rx="8" fill="#fff" stroke="#9aa5b1" {}
                text x=(x) y=(pixel(y + 4.0)) font-size="11" { (label) }
            }
        }
    };
    Some(svg([across[1] - across[0], down[1] - down[0]], &format!("The automaton {}", automaton.name), &content))
}

fn location(shape: &Shape, initial: bool, forbidden: bool) -> Markup {
    let (x, top) = (pixel(shape.centre[0]), pixel(shape.centre[1] - shape.reach[1]));
    html! {
        rect class="location" x=(pixel(x - shape.reach[0])) y=(top) width=(2.0 * shape.reach[0]) height=(2.0 * shape.reach[1])
            rx="9" fill=(if forbidden { "#fdecea" } else { "#f0f5fa" }) stroke=(if forbidden { FORBIDDEN } else { INK })
            stroke-width=(if initial { 2.6 } else { 0.8 }) {}
        text x=(x) y=(pixel(top + 19.0)) font-weight="bold" { (shape.name) }
        @for (number, (line, invariant)) in (1..).zip(&shape.lines) {
            text x=(x) y=(pixel(top + 20.0 + LEADING * f64::from(number))) font-style=[invariant.then_some("italic")] { (line) }
        }
    }
}

/// The locations in the order of a depth-first walk from the initial ones.
fn walk(automaton: &Automaton, initial: impl Fn(usize) -> bool) -> Vec<usize> {
    let (mut pending, mut order): (Vec<_>, _) = ((0..automaton.locations.len()).rev().collect(), Vec::new());
    pending.sort_by_key(|&location| initial(location));
    while let Some(location) = pending.pop() {
        if !order.contains(&location) {
            order.push(location);
            pending.extend(automaton.transitions.iter().rev().filter(|it| it.source == location).map(|it| it.target));
        }
    }
    order
}

/// The box of each location, on the smallest ring around the origin that leaves room between them.
fn shapes(problem: &Problem, automaton: &Automaton, order: &[usize]) -> Vec<Shape> {
    let count = order.len();
    let summary = |constraints: &[Constraint], invariant: bool| {
        let shown = if constraints.len() > LINES { LINES - 1 } else { LINES };
        let lines = constraints
            .iter()
            .take(shown)
            .map(|it| clipped(&problem.show_constraint(it), if count > 4 { 24 } else { 44 }));
        let rest = (constraints.len() > shown).then(|| format!("and {} more", constraints.len() - shown));
        lines.chain(rest).filter(|_| count <= DETAILED).map(|line| (line, invariant)).collect::<Vec<_>>()
    };
    let shape = |(at, location): (usize, &hycert_model::Location)| {
        let (name, lines) = (
            clipped(&location.name, 20),
            [summary(&location.flow, false), summary(&location.invariant, true)].concat(),
        );
        let letters = lines.iter().map(|line| line.0.chars().count()).fold(name.chars().count() + 1, usize::max);
        let position = order.iter().position(|&other| other == at).unwrap_or(0) as f64;
        let angle = PI
            + if count > 2 && count.is_multiple_of(2) { PI / count as f64 } else { 0.0 }
            + TAU * position / count as f64;
        let reach = [(LETTER * 0.45 * letters as f64).round() + 12.0, 15.0 + LEADING * lines.len() as f64 / 2.0];
        Shape { centre: [angle.cos(), angle.sin()], reach, name, lines }
    };
    let mut shapes: Vec<_> = automaton.locations.iter().enumerate().map(shape).collect();
    let crowded = automaton.transitions.len() > 3 * count;
    let gap = if count > DETAILED {
        [40.0, 36.0]
    } else if crowded {
        [220.0, 160.0]
    } else {
        [84.0, 64.0]
    };
    let cell = [0, 1].map(|axis| shapes.iter().map(|it| 2.0 * it.reach[axis]).fold(0.0, f64::max) + gap[axis]);
    let pairs = shapes.iter().enumerate().flat_map(|(at, one)| shapes[..at].iter().map(move |other| (one, other)));
    let apart =
        pairs.map(|(one, other)| (one.centre[0] - other.centre[0]).abs().max((one.centre[1] - other.centre[1]).abs()));
    let nearest = apart.fold(2.0, f64::min);
    shapes.iter_mut().for_each(|it| it.centre = [0, 1].map(|axis| it.centre[axis] * cell[axis] / nearest));
    shapes
}

/// Points of an arrow from one box to another that bends to its left by `bend`.
fn arc(from: &Shape, to: &Shape, bend: f64) -> Vec<Point> {
    let way = [0, 1].map(|axis| to.centre[axis] - from.centre[axis]);
    let side = [way[1], -way[0]].map(|it| it * bend / way[0].hypot(way[1]));
    let (start, end) = (from.border(to.centre), to.border(from.centre));
    let control = [0, 1].map(|axis| start[axis].midpoint(end[axis]) + side[axis]);
    bezier([from.border(control), control, control, to.border(control)])
}

/// Points of an arrow from a box to itself, on the side away from the ring's middle.
fn turn(shape: &Shape) -> Vec<Point> {
    let outward = if shape.centre[1] > 1.0 { 1.0 } else { -1.0 };
    let point = |across: f64, out: f64| [shape.centre[0] + across, shape.centre[1] + outward * (shape.reach[1] + out)];
    bezier([point(-12.0, 1.0), point(-36.0, 52.0), point(36.0, 52.0), point(12.0, 2.0)])
}

fn bezier(points: [Point; 4]) -> Vec<Point> {
    let at = |step: u32| {
        let (after, before) = (f64::from(step) / 20.0, 1.0 - f64::from(step) / 20.0);
        let weights = [before.powi(3), 3.0 * before * before * after, 3.0 * before * after * after, after.powi(3)];
        [0, 1].map(|axis| points.iter().zip(weights).map(|(point, weight)| point[axis] * weight).sum())
    };
    (0..=20).map(at).collect()
}
