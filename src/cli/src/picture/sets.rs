//! Sets of states in a plane, against the forbidden ones.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Place, Problem};
use hycert_prove::reach::{Patch, Polygon, forbidden_polygons};
use maud::{Markup, html};

use super::chart::{Chart, Span, padded, span};
use super::{FORBIDDEN, LETTER, PALETTE, clipped, path, place_name, svg};
use crate::plane::Plane;

const WIDTH: f64 = 720.0;
/// The most forbidden regions that the legend names.
const NAMED: usize = 4;

/// A picture, and what a reader should know about it.
pub struct Figure {
    /// The picture.
    pub svg: Markup,
    /// Whole sentences.
    pub notes: Vec<&'static str>,
}

/// Draws `patches` in one colour for each location, and the forbidden regions that restrict the plane.
pub fn sets(problem: &Problem, plane: &Plane, patches: &[Patch]) -> Figure {
    let (forbidden, lanes) = (forbidden_polygons(problem, plane.axes), plane.axes[0] == plane.axes[1]);
    let mut groups = BTreeMap::<&Place, Vec<&Polygon>>::new();
    patches.iter().for_each(|patch| groups.entry(&patch.place).or_default().push(&patch.polygon));
    let mut spans = spans(patches, &forbidden);
    if lanes {
        spans[1] = [0.0, groups.len().max(1) as f64];
    }
    let height = if lanes { (36.0 * spans[1][1]).clamp(72.0, 400.0) } else { 400.0 };
    let chart = Chart { corner: [76.0, 12.0], size: [WIDTH - 96.0, height], spans };
    let outline = |polygon: &Polygon, lane: Option<usize>| {
        let window = [spans[0], lane.filter(|_| lanes).map_or(spans[1], |it| [it as f64 + 0.2, it as f64 + 0.8])];
        Some(polygon.within(window))
            .filter(|it| !it.is_empty())
            .map(|it| path(it.into_iter().map(|it| chart.at(it))) + "Z")
    };

    let coloured = groups.len() <= PALETTE.len();
    let colour = |index: usize| PALETTE[if coloured { index } else { 0 }];
    let mut legend: Vec<_> = groups.keys().enumerate().map(|(at, it)| (colour(at), place_name(problem, it))).collect();
    if !coloured {
        legend = vec![(colour(0), format!("{} locations", groups.len()))];
    }
    let barred: Vec<_> = forbidden.iter().filter_map(|(region, it)| Some((*region, outline(it, None)?))).collect();
    let regions = problem.forbidden.as_deref().unwrap_or_default();
    let names = barred.iter().map(|(region, _)| format!("forbidden: {}", problem.show_region(&regions[*region])));
    let names =
        if barred.len() <= NAMED { names.collect() } else { vec![format!("{} forbidden regions", barred.len())] };
    legend.extend(names.into_iter().map(|name| ("url(#hatch)", name)));
    let (key, bottom) = key(&legend, height + 68.0);

    let content = html! {
        pattern id="hatch" width="7" height="7" patternUnits="userSpaceOnUse" patternTransform="rotate(45)" {
            rect width="7" height="7" fill=(FORBIDDEN) fill-opacity="0.07" {}
            path d="M1 0v7" stroke=(FORBIDDEN) stroke-opacity="0.55" {}
        }
        (chart.frame([Some(&plane.names[0]), Some(plane.names[1].as_str()).filter(|_| !lanes)]))
        @for (_, outline) in &barred {
            path class="forbidden" d=(outline) fill="url(#hatch)" stroke=(FORBIDDEN) stroke-linecap="round" {}
        }
        @for (index, polygons) in groups.values().enumerate() {
            @let outlines: BTreeSet<_> = polygons.iter().filter_map(|it| outline(it, Some(index))).collect();
            path class="reached" d=(outlines.into_iter().collect::<String>()) fill=(colour(index)) stroke=(colour(index))
                opacity="0.72" stroke-width="1.4" stroke-linejoin="round" stroke-linecap="round" {}
        }
        (key)
    };
    let open = |patch: &Patch| patch.polygon.ends()[..if lanes { 1 } else { 2 }].iter().flatten().any(Option::is_none);
    let partial = |(region, _): &(usize, _)| {
        let mut variables = regions[*region].constraints.iter().flat_map(|it| it.columns());
        let curved = regions[*region].constraints.iter().any(|it| it.row().is_none());
        curved || !regions[*region].locations.is_empty() || variables.any(|it| !plane.axes.contains(&it.variable()))
    };
    let notes = [
        (patches.is_empty(), "No state is reachable."),
        (patches.iter().any(open), "A set that reaches the border goes on without a bound."),
        (
            barred.iter().any(partial),
            "A hatched region is forbidden only under conditions that this plane does not show.",
        ),
        (
            barred.len() < regions.len(),
            "A forbidden region that does not restrict these axes, or lies far away, is not drawn.",
        ),
    ];
    let title = format!("Sets of states over {}", plane.names[..if lanes { 1 } else { 2 }].join(" and "));
    Figure {
        svg: svg([WIDTH, bottom], &title, &content),
        notes: notes.into_iter().filter(|note| note.0).map(|note| note.1).collect(),
    }
}

/// The part of the plane that holds the ends of the sets, and the borders of forbidden regions that are near them.
fn spans(patches: &[Patch], forbidden: &[(usize, Polygon)]) -> [Span; 2] {
    let ends: Vec<_> = patches.iter().map(|patch| patch.polygon.ends()).collect();
    let borders: Vec<_> = forbidden.iter().map(|region| region.1.ends()).collect();
    [0, 1].map(|axis| {
        let borders = || borders.iter().flat_map(|ends| ends[axis]).flatten();
        let own = span(ends.iter().flat_map(|ends| ends[axis]).flatten());
        let open = ends.iter().any(|ends| ends[axis].contains(&None));
        let near = own.filter(|_| !open).map_or([f64::MIN, f64::MAX], |own| padded(own, 2.0));
        let shown = own.into_iter().flatten().chain(borders().filter(|it| (near[0]..=near[1]).contains(it)));
        padded(span(shown).unwrap_or_default(), if open { 0.2 } else { 0.06 })
    })
}

/// The legend in lines from `top`, and where it ends.
fn key(entries: &[(&str, String)], top: f64) -> (Markup, f64) {
    let (mut x, mut y, mut placed) = (76.0, top, Vec::new());
    for (fill, name) in entries {
        let name = clipped(name, 84);
        let width = 34.0 + LETTER * name.chars().count() as f64;
        if x + width > WIDTH && x > 76.0 {
            (x, y) = (76.0, y + 20.0);
        }
        placed.push((x, y, fill, name));
        x += width;
    }
    let markup = html! {
        @for (x, y, fill, name) in placed {
            @let hatched = fill.starts_with("url");
            rect x=(x) y=(y - 11.0) width="14" height="14" fill=(fill) stroke=(if hatched { FORBIDDEN } else { fill })
                opacity=(if hatched { 1.0 } else { 0.72 }) {}
            text x=(x + 20.0) y=(y) { (name) }
        }
    };
    (markup, y + 14.0)
}
