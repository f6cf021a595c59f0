//! A current as a source for circuit simulators.

use super::sampling::corners;
use super::shape::Shape;
use crate::support::text::excerpt;

/// How far the straight lines between the points may stray, as a fraction of the peak.
const TOLERANCE: f64 = 1e-4;

/// A subcircuit whose current leaves its first node, and returns through its second.
pub fn subcircuit(shape: &Shape, title: &str, until: f64) -> String {
    let mut points: Vec<_> =
        corners(shape, until, TOLERANCE).into_iter().map(|t| (t, shape.current(t))).collect();
    // SPICE holds a source's last value for ever, so the line goes on to zero.
    points.push((1.1 * until, 0.0));
    let lines: String =
        points.iter().map(|(t, current)| format!("+ {t:.10e} {current:.7e}\n")).collect();
    // A line break in a file's name would start a SPICE command.
    let title = excerpt(&title.replace(char::is_control, " "), 900);
    format!(
        "* Lightning current {title}\n\
         * In seconds and amperes. Use: Xstroke STRUCK_NODE 0 lightning\n\
         .subckt lightning strike return\n\
         Istroke return strike PWL(\n{lines}+ )\n\
         .ends lightning\n"
    )
}
