//! Charts one above the other, as a file of their own.

use plotters::style::text_anchor::HPos;
use unicode_width::UnicodeWidthStr;

use super::chart::{Chart, Mark, Series};
use super::draw::{BOTTOM, Canvas, Drawn, Frame, LONGEST_LINE, printable, render};
use crate::diagnostic::error::Result;

// In pixels.
const WIDTH: f64 = 760.0;
const LEFT: f64 = 80.0;
const RIGHT: f64 = WIDTH - 28.0;
const TITLE_HEIGHT: f64 = 26.0;
const TEXT_ROW: f64 = 19.0;
const SWATCH: f64 = 24.0;
const LETTER: f64 = 7.0;

pub fn svg(charts: &[Chart]) -> Result<String> {
    svg_with_caption(charts, "")
}

/// With some sentences beneath, so that the figure stands alone.
pub fn svg_with_caption(charts: &[Chart], caption: &str) -> Result<String> {
    let frame_height = if charts.len() == 1 { 340.0 } else { 210.0 };
    let height_of = |chart: &Chart| Legend::of(chart).bottom + frame_height + BOTTOM;
    let mut caption = textwrap::wrap(caption, LONGEST_LINE);
    caption.retain(|line| !line.is_empty());
    let height = charts.iter().map(height_of).sum::<f64>() + TEXT_ROW * caption.len() as f64;
    render((WIDTH, height.max(1.0)), |canvas| {
        let mut start = 0.0;
        for chart in charts {
            let title_at = (LEFT, start + 6.0 + TITLE_HEIGHT / 2.0);
            canvas.text(&chart.title, 18.0, HPos::Left, title_at)?;
            let legend = Legend::of(chart);
            legend.draw(canvas, start)?;
            let top = start + legend.bottom;
            let frame = Frame { left: LEFT, right: RIGHT, top, bottom: top + frame_height };
            canvas.chart(chart, &frame)?;
            start += height_of(chart);
        }
        for line in &caption {
            canvas.text(line, 14.0, HPos::Left, (LEFT, start + TEXT_ROW / 2.0))?;
            start += TEXT_ROW;
        }
        Ok(())
    })
}

/// The labelled series, in rows above the frame, where they hide nothing.
struct Legend<'a> {
    entries: Vec<Entry<'a>>,
    /// From the top of the chart, its title included.
    bottom: f64,
}

struct Entry<'a> {
    series: &'a Series,
    left: f64,
    top: f64,
}

impl<'a> Legend<'a> {
    fn of(chart: &'a Chart) -> Self {
        let mut top = 8.0 + if chart.title.is_empty() { 0.0 } else { TITLE_HEIGHT };
        let mut left = LEFT;
        let mut entries = Vec::new();
        for series in chart.series.iter().filter(|series| !series.label.is_empty()) {
            let letters = printable(&series.label, LONGEST_LINE).width();
            let width = SWATCH + 6.0 + LETTER * letters as f64;
            if left > LEFT && left + width > RIGHT {
                left = LEFT;
                top += TEXT_ROW;
            }
            entries.push(Entry { series, left, top });
            left += width + 16.0;
        }
        let bottom = 4.0 + if entries.is_empty() { top } else { top + TEXT_ROW };
        Self { entries, bottom }
    }

    fn draw(&self, canvas: &Canvas, start: f64) -> Drawn {
        for &Entry { series, left, top } in &self.entries {
            let top = start + top;
            let swatch = Frame { left, right: left + SWATCH, top, bottom: top + TEXT_ROW };
            let sample = match series.mark {
                Mark::Band | Mark::Area => vec![(0.0, 0.25), (1.0, 0.25), (1.0, 0.75), (0.0, 0.75)],
                Mark::Dots => vec![(0.5, 0.5)],
                _ => vec![(0.0, 0.5), (0.5, 0.5), (1.0, 0.5)],
            };
            canvas.series(series, sample.into_iter(), &swatch)?;
            let label_at = (swatch.right + 6.0, top + TEXT_ROW / 2.0);
            canvas.text(&series.label, 15.0, HPos::Left, label_at)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::plot::chart::Axis;

    fn chart(points: impl IntoIterator<Item = (f64, f64)>) -> Chart {
        Chart::new("", Axis::linear("x"), Axis::log("y")).line("", points)
    }

    #[test]
    fn users_text_stays_text() {
        let text = "<script>&\u{1}";
        let chart = Chart::new(text, Axis::linear(text), Axis::linear(text));
        let page = svg(&[chart.line(text, [(0.0, 0.0), (1.0, 1.0)])]).unwrap();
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
