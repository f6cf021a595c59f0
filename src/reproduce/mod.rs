//! Each paper's printed numbers beside ours.

mod heidler_cvetic;
mod javor_rancic;
mod rachidi;
mod terespolsky;

use std::fmt;

use crate::error::Result;
use crate::report::wording::paragraph;
use crate::report::{Listing, Weight};

pub struct Paper {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub title: &'static str,
    pub reproduce: fn() -> Result<Reproduction>,
}

pub const PAPERS: [Paper; 4] = [
    Paper {
        name: "rachidi-2004",
        aliases: &["rachidi"],
        title: "Rachidi, Bermudez, Rubinstein and Rakov (2004): peak currents from measured fields",
        reproduce: rachidi::reproduce,
    },
    Paper {
        name: "heidler-cvetic-2002",
        aliases: &["heidler", "heidler-cvetic"],
        title: "Heidler and Cvetić (2002): analytical functions for the current",
        reproduce: heidler_cvetic::reproduce,
    },
    Paper {
        name: "terespolsky-2015",
        aliases: &["terespolsky"],
        title: "Terespolsky (2015): an approximation to the Heidler function",
        reproduce: terespolsky::reproduce,
    },
    Paper {
        name: "javor-rancic-2009",
        aliases: &["javor", "javor-rancic"],
        title: "Javor and Rančić (2009): fields of the return stroke",
        reproduce: javor_rancic::reproduce,
    },
];

impl Paper {
    pub fn is_called(&self, name: &str) -> bool {
        self.aliases.iter().chain([&self.name]).any(|known| known.eq_ignore_ascii_case(name))
    }
}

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

impl Check {
    pub fn holds(&self) -> bool {
        self.accepted.contains(&self.computed)
    }

    fn verdict(&self) -> &'static str {
        match (self.holds(), &self.misprint) {
            (false, _) => "MISMATCH",
            (true, Some(_)) => "misprint",
            (true, None) => "ok",
        }
    }

    pub fn to_json(&self, paper: &Paper) -> serde_json::Value {
        serde_json::json!({
            "paper": paper.name,
            "figure": self.figure,
            "printed": self.printed,
            "computed": self.computed,
            "accepted": [self.accepted.start(), self.accepted.end()],
            "verdict": self.verdict().to_lowercase(),
            "misprint": self.misprint,
        })
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headings = ["printed", "computed", "verdict"].map(str::to_owned);
        let mut listing = Listing::new(["figure".to_owned()], headings);
        let mut misprints: Vec<&String> = Vec::new();
        for check in &self.checks {
            let mut verdict = check.verdict().to_owned();
            if let Some(why) = &check.misprint {
                let known = misprints.iter().position(|known| *known == why);
                verdict += &format!(" [{}]", known.unwrap_or(misprints.len()) + 1);
                misprints.extend(known.is_none().then_some(why));
            }
            let cells = [check.printed.clone(), five_digits(check.computed), verdict];
            listing.add(Weight::Plain, [check.figure.clone()], cells);
        }
        writeln!(f, "{listing}")?;
        for (index, why) in misprints.iter().enumerate() {
            writeln!(f, "{}", paragraph(&format!("  [{}] ", index + 1), why))?;
        }
        self.remarks.iter().try_for_each(|remark| writeln!(f, "{}", paragraph("  - ", remark)))
    }
}

fn five_digits(value: f64) -> String {
    let decimals = (4.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_outside_its_range_is_a_mismatch_even_if_it_is_a_misprint() {
        let check = |computed, misprint: Option<&str>| Check {
            figure: "peak".to_owned(),
            printed: "10".to_owned(),
            computed,
            accepted: 9.5..=10.5,
            misprint: misprint.map(str::to_owned),
        };
        assert_eq!(check(10.2, None).verdict(), "ok");
        assert_eq!(check(10.2, Some("why")).verdict(), "misprint");
        assert_eq!(check(10.6, Some("why")).verdict(), "MISMATCH");
        assert_eq!(check(f64::NAN, None).verdict(), "MISMATCH");
    }
}
