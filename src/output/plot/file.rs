//! Charts one above the other, as a file of their own.

use plotters::style::text_anchor::HPos;
use unicode_width::UnicodeWidthStr;

use super::chart::{Chart, Point, Series};
use super::draw::{BOTTOM, Frame, printable, render};
use crate::diagnostic::error::Result;

// In pixels.
const WIDTH: f64 = 760.0;
const LEFT: f64 = 80.0;
const RIGHT: f64 = WIDTH - 28.0;
const TITLE_HEIGHT: f64 = 26.0;
const LEGEND_ROW: f64 = 19.0;
const SWATCH: f64 = 24.0;
const LETTER: f64 = 7.0;

pub fn svg(charts: &[Chart]) -> Result<String> {
    let frame_height = if charts.len() == 1 { 340.0 } else { 210.0 };
    let height_of = |chart: &Chart| legend(chart).1 + frame_height + BOTTOM;
    render((WIDTH, charts.iter().map(height_of).sum::<f64>().max(1.0)), |canvas| {
        let mut start = 0.0;
        for chart in charts {
            canvas.text(
                &chart.title,
                18.0,
                HPos::Left,
                (LEFT, start + 6.0 + TITLE_HEIGHT / 2.0),
            )?;
            let (entries, head) = legend(chart);
            for (Series { label, mark, colour, .. }, (x, y)) in entries {
                canvas.line(*mark, *colour, [(x, start + y), (x + SWATCH, start + y)])?;
                canvas.text(label, 15.0, HPos::Left, (x + SWATCH + 6.0, start + y))?;
            }
            let top = start + head;
            canvas.chart(
                chart,
                &Frame { left: LEFT, right: RIGHT, top, bottom: top + frame_height },
            )?;
            start += height_of(chart);
        }
        Ok(())
    })
}

/// The place of each labelled series, and the height of all above the frame. There the legend
/// hides nothing.
fn legend(chart: &Chart) -> (Vec<(&Series, Point)>, f64) {
    let top = 8.0 + if chart.title.is_empty() { 0.0 } else { TITLE_HEIGHT };
    let (mut x, mut y, mut entries) = (LEFT, top, Vec::new());
    for series in chart.series.iter().filter(|series| !series.label.is_empty()) {
        let width = SWATCH + 6.0 + LETTER * printable(&series.label, 84).width() as f64;
        if x > LEFT && x + width > RIGHT {
            (x, y) = (LEFT, y + LEGEND_ROW);
        }
        entries.push((series, (x, y + LEGEND_ROW / 2.0)));
        x += width + 16.0;
    }
    let head = 4.0 + if entries.is_empty() { top } else { y + LEGEND_ROW };
    (entries, head)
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
