//! Charts as SVG: stacked in a file of their own, or as figures of a web page.
//!
//! Describe each panel as a [`Chart`], in the units that its labels name. Any text may be a user's:
//! it is escaped.

mod chart;
mod draw;
mod figure;
mod file;
mod path;
mod scale;

pub use chart::{Axis, Chart, GREY, INK, Mark, PALE, PALETTE, Point, SYMBOLS};
pub use file::{svg, svg_with_caption};
