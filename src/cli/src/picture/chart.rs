//! A rectangle of the plane on the page, with its ticks and labels.

use maud::{Markup, html};

use super::{INK, clipped, pixel};

/// The least and the greatest value of an axis.
pub type Span = [f64; 2];

/// The span of the finite `values`, if there are any.
pub fn span(values: impl IntoIterator<Item = f64>) -> Option<Span> {
    let values = values.into_iter().filter(|value| value.is_finite());
    values.map(|value| [value, value]).reduce(|span, it| [span[0].min(it[0]), span[1].max(it[1])])
}

/// `span` with a margin of `share` of its length on each side. It has some length even if `span` has none.
pub fn padded([low, high]: Span, share: f64) -> Span {
    let size = low.abs().max(high.abs());
    let margin = if high - low > 1e-9 * size {
        share * (high - low)
    } else if size > 0.0 {
        size / 10.0
    } else {
        1.0
    };
    [low - margin, high + margin]
}

/// Where values go on the page.
pub struct Chart {
    /// The left and the top edge.
    pub corner: [f64; 2],
    /// The width and the height.
    pub size: [f64; 2],
    /// The values from left to right, and from bottom to top.
    pub spans: [Span; 2],
}

impl Chart {
    /// The place of a point.
    pub fn at(&self, point: [f64; 2]) -> [f64; 2] {
        let [across, up] =
            [0, 1].map(|axis| (point[axis] - self.spans[axis][0]) / (self.spans[axis][1] - self.spans[axis][0]));
        [self.corner[0] + across * self.size[0], self.corner[1] + (1.0 - up) * self.size[1]]
    }

    /// The grid and the border, and the numbers and the name of each axis that has a name.
    pub fn frame(&self, names: [Option<&str>; 2]) -> Markup {
        let ([left, top], [width, height]) = (self.corner, self.size);
        html! {
            @for (value, label) in ticks(self.spans[0], width / 80.0) {
                @let x = pixel(self.at([value, 0.0])[0]);
                path d=(format!("M{x} {top}v{height}")) stroke="#e4e7eb" {}
                @if names[0].is_some() { text x=(x) y=(top + height + 16.0) text-anchor="middle" { (label) } }
            }
            @if let Some(name) = names[0] {
                text x=(left + width / 2.0) y=(top + height + 36.0) text-anchor="middle" font-weight="bold" {
                    (clipped(name, 60))
                }
            }
            @if let Some(name) = names[1] {
                @for (value, label) in ticks(self.spans[1], height / 40.0) {
                    @let y = pixel(self.at([0.0, value])[1]);
                    path d=(format!("M{left} {y}h{width}")) stroke="#e4e7eb" {}
                    text x=(left - 6.0) y=(pixel(y + 4.0)) text-anchor="end" { (label) }
                }
                text transform=(format!("translate(14 {}) rotate(-90)", top + height / 2.0)) text-anchor="middle"
                    font-weight="bold" { (clipped(name, (height / 7.0) as usize)) }
            }
            rect x=(left) y=(top) width=(width) height=(height) fill="none" stroke=(INK) stroke-width="0.8" {}
        }
    }
}

/// At most about `count` round numbers in `span`, each with its text.
fn ticks([low, high]: Span, count: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / count.max(3.0);
    let power = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().map(|it| it * power).find(|&it| it >= rough).unwrap_or(10.0 * power);
    let (finest, size) = ((step * 1.01).log10().floor(), low.abs().max(high.abs()));
    let label = |value: f64| match value {
        0.0 => "0".to_owned(),
        _ if (1e-3..1e6).contains(&size) => format!("{value:.0$}", (-finest).max(0.0) as usize),
        _ => format!("{value:.0$e}", ((value.abs() * 1.0001).log10().floor() - finest).max(0.0) as usize),
    };
    let values = (0..40).map(|index| ((low / step).ceil() + f64::from(index)) * step);
    values.take_while(|&value| value <= high).map(|value| (value, label(value))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_told_apart() {
        let labels = |span| ticks(span, 4.0).into_iter().map(|tick| tick.1).collect::<Vec<_>>();
        assert_eq!(labels([-0.3, 0.45]), ["-0.2", "0", "0.2", "0.4"]);
        assert_eq!(labels([999.5, 1003.2]), ["1000", "1001", "1002", "1003"]);
        assert_eq!(labels([0.0, 1.6e-7]), ["0", "5e-8", "1.0e-7", "1.5e-7"]);
        assert_eq!(padded([0.0, 0.0], 0.1), [-1.0, 1.0]);
    }
}
