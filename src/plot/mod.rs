//! Line charts as SVG, alone or stacked.
//!
//! Describe each panel as a [`Chart`], in the units that its labels name, and pass them to [`svg`].
//! Any text may be a user's: it is escaped.

mod draw;
mod path;
mod scale;

use std::path::Path;

pub use draw::{PALETTE, svg};

use crate::error::{Error, Result};

/// Refuses a plot's file name unless it ends in `.svg`.
pub fn check_extension(path: &Path) -> Result<()> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Ok(());
    }
    Err(Error::usage(format!("cannot write a plot to {}", path.display()))
        .hint("plots are SVG: end the name in .svg"))
}

#[derive(Debug, Clone)]
pub struct Axis {
    label: String,
    is_log: bool,
    range: Option<(f64, f64)>,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_log: false, range: None }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self { is_log: true, ..Self::linear(label) }
    }

    /// Shows this range and cuts the lines at its ends. Without it the axis fits the data.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Style {
    Solid,
    Dashed,
    Faint,
}

/// One line. It breaks at a point that is not finite, or not positive on a log axis. Millions of
/// points are fine: those that would not show are left out.
#[derive(Debug, Clone)]
pub struct Series {
    label: String,
    points: Vec<(f64, f64)>,
    style: Style,
    colour: Option<usize>,
}

impl Series {
    /// A solid line. With an empty label it stays out of the legend.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().collect();
        Self { label: label.into(), points, style: Style::Solid, colour: None }
    }

    pub fn dashed(self) -> Self {
        Self { style: Style::Dashed, ..self }
    }

    /// Thin and grey: for a noisy record, or a reference behind the other lines.
    pub fn faint(self) -> Self {
        Self { style: Style::Faint, ..self }
    }

    /// Takes this place in the palette, in place of the next one.
    pub fn colour(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }
}

/// One panel.
#[derive(Debug, Clone)]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    /// A chart with no lines yet. The title may be empty.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a line, on top of the earlier ones.
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart(points: impl IntoIterator<Item = (f64, f64)>) -> Chart {
        Chart::new("", Axis::linear("x"), Axis::log("y")).with(Series::line("", points))
    }

    #[test]
    fn users_text_stays_text() {
        let text = "<script>&\u{1}";
        let chart = Chart::new(text, Axis::linear(text), Axis::linear(text));
        let page = svg(&[chart.with(Series::line(text, [(0.0, 0.0), (1.0, 1.0)]))]).unwrap();
        assert_eq!(page.matches("&lt;script&gt;&amp;\u{fffd}").count(), 4);
        assert!(!page.contains("<script") && !page.contains('\u{1}'));
    }

    #[test]
    fn degenerate_data_still_gives_a_chart() {
        let cases: [&[(f64, f64)]; 5] = [
            &[],
            &[(1.0, 1.0)],
            &[(0.0, -1.0), (f64::NAN, 0.0), (1.0, f64::INFINITY)],
            &[(-f64::MAX, 1e-320), (f64::MAX, f64::MAX)],
            &[(1e9, 5.0), (1e9 + 1e-7, 5.0)],
        ];
        for points in cases {
            let page = svg(&[chart(points.iter().copied())]).unwrap();
            assert!(page.trim_end().ends_with("</svg>") && !page.contains("NaN"), "{points:?}");
        }
    }

    #[test]
    fn a_million_points_make_a_small_file() {
        let points = (0..1_000_000).map(f64::from).map(|x| (x, 2.0 + x.sin()));
        assert!(svg(&[chart(points)]).unwrap().len() < 100_000);
    }
}
