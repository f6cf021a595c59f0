//! A chart as a figure of a web page.

use maud::{Markup, PreEscaped, html};
use plotters::style::RGBColor;

use super::chart::{Chart, Mark, Series};
use super::draw::{BAND_OPACITY, BOTTOM, Frame, render};
use crate::diagnostic::error::Result;

// In pixels.
const WIDTH: f64 = 500.0;
const HEIGHT: f64 = 340.0;
const FRAME: Frame = Frame { left: 62.0, right: WIDTH - 18.0, top: 10.0, bottom: HEIGHT - BOTTOM };

impl Chart {
    /// The chart, with its title and its legend as HTML.
    pub fn figure(&self) -> Result<Markup> {
        let svg = render((WIDTH, HEIGHT), |canvas| canvas.chart(self, &FRAME))?;
        let class = |mark| match mark {
            Mark::Bold | Mark::Solid | Mark::Thin | Mark::Joined | Mark::Marked(_) => "solid",
            Mark::Dashed => "dashed",
            Mark::Dotted => "dotted",
            Mark::Dots => "dots",
            Mark::Band | Mark::Area => "filled",
        };
        let style = |series: &Series| {
            let RGBColor(red, green, blue) = series.colour;
            let opacity = if series.mark == Mark::Band { BAND_OPACITY } else { 1.0 };
            format!("color: rgba({red}, {green}, {blue}, {opacity})")
        };
        Ok(html! {
            figure {
                figcaption { (self.title) }
                div role="img" aria-label=(self.title) { (PreEscaped(svg)) }
                ul.legend {
                    @for series in self.series.iter().filter(|series| !series.label.is_empty()) {
                        li { i class=(class(series.mark)) style=(style(series)) {} (series.label) }
                    }
                }
            }
        })
    }
}
