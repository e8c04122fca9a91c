//! A rectangle of the plane on the page, with its ticks and labels.

use maud::{Markup, html};

use super::{INK, clipped, pixel};

/// The most characters of a number that fit beside an axis.
const LABEL: usize = 8;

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
        let (across, up) = (ticks(self.spans[0], width / 80.0), ticks(self.spans[1], height / 36.0));
        html! {
            @for &(value, ref label) in &across.marks {
                @let x = pixel(self.at([value, 0.0])[0]);
                path d=(format!("M{x} {top}v{height}")) stroke="#e4e7eb" {}
                @if names[0].is_some() { text x=(x) y=(top + height + 16.0) text-anchor="middle" { (label) } }
            }
            @if let Some(name) = names[0] {
                text x=(left + width / 2.0) y=(top + height + 36.0) text-anchor="middle" font-weight="bold" {
                    (across.title(name, 60))
                }
            }
            @if let Some(name) = names[1] {
                @for &(value, ref label) in &up.marks {
                    @let y = pixel(self.at([0.0, value])[1]);
                    path d=(format!("M{left} {y}h{width}")) stroke="#e4e7eb" {}
                    text x=(left - 6.0) y=(pixel(y + 4.0)) text-anchor="end" { (label) }
                }
                text transform=(format!("translate(14 {}) rotate(-90)", top + height / 2.0)) text-anchor="middle"
                    font-weight="bold" { (up.title(name, (height / 7.0) as usize)) }
            }
            rect x=(left) y=(top) width=(width) height=(height) fill="none" stroke=(INK) stroke-width="0.8" {}
        }
    }
}

/// Round numbers along an axis.
struct Ticks {
    /// Each with its text.
    marks: Vec<(f64, String)>,
    /// What must be added to the texts, if they would otherwise be too long.
    offset: Option<String>,
}

impl Ticks {
    /// The name of the axis, which says what has been taken off its numbers.
    fn title(&self, name: &str, most: usize) -> String {
        let offset =
            self.offset.as_ref().map(|it| it.strip_prefix('-').map_or(format!(" − {it}"), |it| format!(" + {it}")));
        clipped(name, most) + &offset.unwrap_or_default()
    }
}

/// About `count` round numbers in `span`, and at least three.
fn ticks([low, high]: Span, count: f64) -> Ticks {
    let rough = (high - low) / count.max(3.0);
    let power = 10_f64.powf(rough.log10().floor());
    let enough = |step: &f64| (high / step).floor() - (low / step).ceil() >= 2.0;
    let steps = [10.0, 5.0, 2.0, 1.0].into_iter().map(|it| it * power);
    let step = steps.filter(enough).find(|&step| step < 1.8 * rough).unwrap_or(power);
    let finest = (step * 1.01).log10().floor();
    let label = |value: f64, size: f64| match value {
        _ if value.abs() < step / 2.0 => "0".to_owned(),
        _ if (1e-3..1e6).contains(&size) => format!("{value:.0$}", (-finest).max(0.0) as usize),
        _ => format!("{value:.0$e}", ((value.abs() * 1.0001).log10().floor() - finest).max(0.0) as usize),
    };
    let values = (0..40).map(|index| ((low / step).ceil() + f64::from(index)) * step);
    let (values, size): (Vec<_>, _) = (values.take_while(|&value| value <= high).collect(), low.abs().max(high.abs()));
    let offset = values.first().copied().filter(|_| values.iter().any(|&value| label(value, size).len() > LABEL));
    let mark = |&value: &f64| (value, offset.map_or_else(|| label(value, size), |it| label(value - it, high - low)));
    Ticks { marks: values.iter().map(mark).collect(), offset: offset.map(|offset| label(offset, size)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_told_apart() {
        let labels = |span| ticks(span, 4.0).marks.into_iter().map(|tick| tick.1).collect::<Vec<_>>();
        assert_eq!(labels([-0.3, 0.45]), ["-0.2", "0", "0.2", "0.4"]);
        assert_eq!(labels([999.5, 1003.2]), ["1000", "1001", "1002", "1003"]);
        assert_eq!(labels([0.0, 1.6e-7]), ["0", "5e-8", "1.0e-7", "1.5e-7"]);
        assert_eq!(padded([0.0, 0.0], 0.1), [-1.0, 1.0]);
    }

    #[test]
    fn every_axis_has_three_ticks_that_fit() {
        for low in [-7.3e9, -1.0, -0.0412, 0.0, 1e-12, 0.37, 999_999.1] {
            for length in (0..200).map(|index| 1e-8 * 1.2_f64.powi(index) * f64::abs(low).max(1e-9)) {
                let marks = ticks([low, low + length], 3.0).marks;
                assert!((3..=9).contains(&marks.len()), "{marks:?}");
                assert!(marks.windows(2).all(|pair| pair[0].1 != pair[1].1), "{marks:?}");
                assert!(marks.iter().all(|mark| mark.1.len() <= LABEL), "{marks:?}");
            }
        }
        assert_eq!(ticks([1_000.000_005, 1_000.000_035], 3.0).title("x", 9), "x − 1000.00001");
    }
}
