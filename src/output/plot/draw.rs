//! Draws a chart's axes and marks with plotters.

use std::f64::consts::TAU;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::{Chart, GREY, INK, Mark, Point, Series, Symbol};
use super::path;
use super::scale::Scale;
use crate::diagnostic::error::{Error, ErrorKind, Result};

/// Plotters rounds to whole units, which makes curves jagged, so a pixel is this many units.
const FINE: f64 = 10.0;

const GRID: RGBColor = RGBColor(232, 235, 238);

pub const BAND_OPACITY: f64 = 0.25;

// In pixels.
const DOT_RADIUS: f64 = 3.0;
const SMALL_DOT_RADIUS: f64 = 1.2;
/// With more points than this, dots of the usual size would touch.
const MOST_LARGE_DOTS: usize = 60;
/// A marked line has a symbol at one point in so many.
const POINTS_PER_SYMBOL: usize = 4;

/// The letters that fit across an image, and up its side.
pub const LONGEST_LINE: usize = 100;
const LONGEST_UPRIGHT_LINE: usize = 44;

/// The pixels under a frame that its ticks and label need.
pub const BOTTOM: f64 = 46.0;

pub type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// An image, in pixels from its top left corner.
pub struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// The edges of the area inside the axes.
pub struct Frame {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

/// An `<svg>` element of this width and height.
pub fn render(size: Point, draw: impl FnOnce(&Canvas) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let (width, height) = fine(size);
    let canvas = Canvas(
        SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area(),
    );
    let failure =
        |cause| Error::new(ErrorKind::Io, "plot-failure", format!("cannot draw a plot: {cause}"));
    canvas.0.fill(&WHITE).map_err(failure)?;
    draw(&canvas).map_err(failure)?;
    canvas.0.present().map_err(failure)?;
    drop(canvas);
    let in_pixels = format!("width=\"{}\" height=\"{}\"", size.0, size.1);
    Ok(svg.replacen(&format!("width=\"{width}\" height=\"{height}\""), &in_pixels, 1))
}

fn fine((x, y): Point) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}

fn font(size: f64, anchor: HPos) -> TextStyle<'static> {
    ("sans-serif", size * FINE).into_font().color(&INK).pos(Pos::new(anchor, VPos::Center))
}

impl Canvas<'_> {
    pub fn text(&self, text: &str, size: f64, anchor: HPos, at: Point) -> Drawn {
        self.0.draw_text(&printable(text, LONGEST_LINE), &font(size, anchor), fine(at))
    }

    pub fn line(
        &self,
        mark: Mark,
        colour: RGBColor,
        points: impl IntoIterator<Item = Point>,
    ) -> Drawn {
        let points: Vec<_> = points.into_iter().map(fine).collect();
        let pen = |pixels: f64| colour.stroke_width((pixels * FINE) as u32);
        let (dash, gap) = fine(if mark == Mark::Dashed { (7.0, 4.0) } else { (2.0, 3.0) });
        match mark {
            Mark::Dashed | Mark::Dotted => {
                self.0.draw(&DashedPathElement::new(points, dash, gap, pen(1.5)))
            }
            Mark::Bold => self.0.draw(&PathElement::new(points, pen(2.4))),
            Mark::Thin => self.0.draw(&PathElement::new(points, pen(1.0))),
            _ => self.0.draw(&PathElement::new(points, pen(1.6))),
        }
    }

    /// Draws all but the title and the legend.
    pub fn chart(&self, chart: &Chart, frame: &Frame) -> Drawn {
        let points = || chart.series.iter().flat_map(|series| &series.points);
        let x = Scale::new(&chart.x, points().map(|point| point.0), 0.0);
        let shown = points().filter(|point| (0.0..=1.0).contains(&x.fraction(point.0)));
        let y = Scale::new(&chart.y, shown.map(|point| point.1), 0.04);

        let &Frame { left, right, top, bottom } = frame;
        for (fraction, label) in x.ticks(&chart.x) {
            let (at, _) = frame.place((fraction, 0.0));
            self.line(Mark::Thin, GRID, [(at, top), (at, bottom + 4.0)])?;
            self.text(&label, 15.0, HPos::Center, (at, bottom + 14.0))?;
        }
        for (fraction, label) in y.ticks(&chart.y) {
            let (_, at) = frame.place((0.0, fraction));
            self.line(Mark::Thin, GRID, [(left - 4.0, at), (right, at)])?;
            self.text(&label, 15.0, HPos::Right, (left - 7.0, at))?;
        }
        self.line(Mark::Thin, GREY, [(left, top), (left, bottom), (right, bottom)])?;
        self.text(&chart.x.label, 15.0, HPos::Center, (left.midpoint(right), bottom + 33.0))?;
        let upright = font(15.0, HPos::Center).transform(FontTransform::Rotate270);
        let middle = fine((10.0, top.midpoint(bottom)));
        self.0.draw_text(&printable(&chart.y.label, LONGEST_UPRIGHT_LINE), &upright, middle)?;

        for series in &chart.series {
            let fractions = series.points.iter().map(|at| (x.fraction(at.0), y.fraction(at.1)));
            self.series(series, fractions, frame)?;
        }
        Ok(())
    }

    /// Draws one series, whose points are given as fractions of the axes.
    pub fn series(
        &self,
        series: &Series,
        points: impl Iterator<Item = Point> + Clone,
        frame: &Frame,
    ) -> Drawn {
        let Series { mark, colour, .. } = *series;
        let corners = || Vec::from_iter(points.clone().map(|point| fine(frame.place(point))));
        match mark {
            Mark::Band => self.0.draw(&Polygon::new(corners(), colour.mix(BAND_OPACITY)))?,
            Mark::Area => self.0.draw(&Polygon::new(corners(), colour))?,
            Mark::Dots => {}
            _ => {
                for stroke in path::strokes(points.clone()) {
                    self.line(mark, colour, stroke.into_iter().map(|point| frame.place(point)))?;
                }
            }
        }
        let is_inside = |&(x, y): &Point| (0.0..=1.0).contains(&x) && (0.0..=1.0).contains(&y);
        let pixels = points.filter(is_inside).map(|point| frame.place(point));
        match mark {
            Mark::Dots | Mark::Joined => {
                let is_crowded = series.points.len() > MOST_LARGE_DOTS;
                let radius = if is_crowded { SMALL_DOT_RADIUS } else { DOT_RADIUS };
                for at in pixels {
                    self.0.draw(&Circle::new(fine(at), FINE * radius, colour.filled()))?;
                }
            }
            Mark::Marked(symbol) => {
                for at in pixels.skip(1).step_by(POINTS_PER_SYMBOL) {
                    self.symbol(symbol, colour, at)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn symbol(&self, symbol: Symbol, colour: RGBColor, (x, y): Point) -> Drawn {
        // Fewer corners need a larger radius to look as heavy.
        let radius = DOT_RADIUS + 6.0 / f64::from(symbol.corners);
        let corner = |index: u32| {
            let angle = TAU * f64::from(index) / f64::from(symbol.corners);
            (x + radius * angle.sin(), y - radius * angle.cos())
        };
        // Going one side further closes the outline with a proper corner.
        let outline: Vec<Point> = (0..symbol.corners + 2).map(corner).collect();
        let inside = if symbol.is_filled { colour } else { WHITE };
        self.0.draw(&Polygon::new(Vec::from_iter(outline.iter().copied().map(fine)), inside))?;
        self.line(Mark::Solid, colour, outline)
    }
}

impl Frame {
    /// The pixel at these fractions of the axes, or the nearest one inside.
    fn place(&self, (x, y): Point) -> Point {
        let [x, y] = [x, y].map(|at| if at.is_nan() { 0.0 } else { at.clamp(0.0, 1.0) });
        (self.left + x * (self.right - self.left), self.bottom - y * (self.bottom - self.top))
    }
}

/// At most `most` letters, and none that XML forbids. Plotters escapes the markup.
pub fn printable(text: &str, most: usize) -> String {
    let is_forbidden =
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    crate::support::text::excerpt(&text.replace(is_forbidden, "\u{fffd}"), most)
}
