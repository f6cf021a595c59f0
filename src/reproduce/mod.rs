//! Each paper's printed numbers beside ours.

mod heidler_cvetic;
mod javor_rancic;
mod rachidi;
mod terespolsky;

/// One figure of a paper.
pub struct Check {
    /// What it is, with its unit and its place in the paper.
    pub figure: String,
    /// As the paper prints it: `18.9`, `under 2`, `falls`.
    pub printed: String,
    pub computed: f64,
    /// Where `computed` must lie: around the printed value, or, for a misprint, around the value
    /// that an independent calculation gives.
    pub accepted: std::ops::RangeInclusive<f64>,
    /// Why the printed value does not hold, if it does not.
    pub misprint: Option<String>,
}

/// A paper's checks, and what a reader should know about them.
pub struct Reproduction {
    pub checks: Vec<Check>,
    pub remarks: Vec<String>,
}
