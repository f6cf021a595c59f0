//! Whether a result can be quoted, in one line. It follows from the codes of the result's warnings.

use std::fmt;

use maud::{Markup, Render, html};

use super::warning::Warning;

/// What a warning does to a result, from the mildest to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    /// The numbers are untouched.
    Harmless,
    /// The numbers hold as far as the warning says. So it is with every code that is not listed.
    Qualifies,
    /// The part that these words name is likely to be wrong.
    SpoilsPart(&'static str),
    /// Some rows are likely to be wrong.
    SpoilsRows,
    SpoilsAll,
}

struct Rule {
    code: &'static str,
    effect: Effect,
    /// Follows a colon. It names no setting, since a client reads it too.
    reason: &'static str,
}

/// From the worst to the mildest. The verdict names the first that applies.
const RULES: &[Rule] = {
    use Effect::{Qualifies, SpoilsAll, SpoilsPart, SpoilsRows};
    const fn rule(code: &'static str, effect: Effect, reason: &'static str) -> Rule {
        Rule { code, effect, reason }
    }
    &[
        rule("all-rows-rejected", SpoilsAll, "no row could be read"),
        rule("no-strokes-left", SpoilsAll, "no stroke is left"),
        rule("unreadable-input", SpoilsAll, "a file was left out"),
        rule("suspect-value", SpoilsAll, "one value may mean \"missing\""),
        rule("low-sensitivity", SpoilsAll, "the network misses weak strokes everywhere"),
        rule("uneven-detection", SpoilsAll, "the network's detection is uneven"),
        rule("network-changed", SpoilsAll, "the network changed within the period"),
        rule("currents-rescaled", SpoilsAll, "the currents' scale changed within the period"),
        rule("overlapping-inputs", SpoilsAll, "flashes were formed in parts"),
        rule("repeated-rows", SpoilsAll, "some strokes stand in two files"),
        rule("near-duplicates", SpoilsAll, "some strokes are listed twice"),
        rule("archive-gap", SpoilsAll, "days seem to be lost"),
        rule("part-year", SpoilsAll, "the period weights the seasons unequally"),
        rule("incomplete-detection", SpoilsRows, "the network misses strokes there"),
        rule("not-restored", SpoilsRows, "missed strokes cannot be restored"),
        rule("beyond-data", SpoilsRows, "the area reaches beyond the archive"),
        rule("local-gap", SpoilsRows, "days seem to be lost there"),
        rule("few-storm-days", SpoilsRows, "a few storms are not a climate"),
        rule("heavy-weights", SpoilsRows, "a few strokes carry the estimate"),
        rule("lognormal-misfit", SpoilsRows, "the assumed shape fits badly"),
        rule("hot-spot", SpoilsPart("the places near the hot spot"), "it may be a tower"),
        rule("cloud-pulses", SpoilsPart("a polarity with cloud pulses"), "they are no strokes"),
        rule("weak-positives", SpoilsPart("the positive strokes"), "many may be cloud pulses"),
        rule("saturated", SpoilsPart("the strongest currents"), "the sensors seem to saturate"),
        rule("poor-fit", SpoilsPart("the fitted shape"), "it fits badly"),
        rule(
            "correction-ignores-flashes",
            SpoilsPart("the first strokes"),
            "some may be subsequent ones",
        ),
        rule(
            "strokes-not-restored",
            SpoilsPart("strokes or strike points"),
            "only flashes are restored",
        ),
        rule("poor-locations", SpoilsPart("the strike points"), "the positions are too poor"),
        rule("filtered-flashes", Qualifies, "a filter lowers the rates"),
        rule("cut-distribution", Qualifies, "a filter cuts the distribution"),
        rule("no-type-column", Qualifies, "every row counts as a ground stroke"),
        rule("short-period", Qualifies, "the period is short for a design value"),
        rule("few-flashes", Qualifies, "the flashes are few, so go by the intervals"),
        rule("no-calibration-error", Qualifies, "the intervals leave out the calibration"),
    ]
};

/// Warnings about the run, and not about its numbers.
const HARMLESS: [&str; 5] = [
    "cache-not-kept",
    "rejects-not-listed",
    "renamed-key",
    "repeated-input",
    "repeated-region-name",
];

/// What the worst of a result's warnings says about quoting it.
#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    effect: Effect,
    reason: Option<&'static str>,
    /// How many warnings bear on the numbers.
    warnings: usize,
}

impl Verdict {
    /// The verdict on a result of this many rows or groups.
    pub fn new(warnings: &[Warning], rows: usize) -> Self {
        let codes: Vec<&str> =
            warnings.iter().map(Warning::code).filter(|code| !HARMLESS.contains(code)).collect();
        let effect = if codes.is_empty() { Effect::Harmless } else { Effect::Qualifies };
        let mut verdict = Self { effect, reason: None, warnings: codes.len() };
        if let Some(worst) = RULES.iter().find(|rule| codes.contains(&rule.code)) {
            verdict.effect = worst.effect;
            verdict.reason = Some(worst.reason);
        }
        if rows == 1 && verdict.effect == Effect::SpoilsRows {
            verdict.effect = Effect::SpoilsAll;
        }
        if rows == 0 {
            verdict.effect = Effect::SpoilsAll;
            verdict.reason = Some("it is empty");
        }
        verdict
    }

    /// Whether all of the result can be quoted, if need be together with its warnings.
    pub fn can_be_quoted(self) -> bool {
        self.effect <= Effect::Qualifies
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let warnings = if self.warnings == 1 { "warning" } else { "warnings" };
        match self.effect {
            Effect::Harmless => write!(f, "This result can be quoted, with its assumptions")?,
            Effect::Qualifies => write!(f, "This result can be quoted with its {warnings}")?,
            Effect::SpoilsPart(part) => write!(f, "Do not quote {part}")?,
            Effect::SpoilsRows => write!(f, "Do not quote the rows that are warned of")?,
            Effect::SpoilsAll => write!(f, "Do not quote this result")?,
        }
        if let Some(reason) = self.reason {
            write!(f, ": {reason}")?;
        }
        if self.warnings > 1 && !self.can_be_quoted() {
            match self.warnings {
                2 => write!(f, ". Read both warnings")?,
                count => write!(f, ". Read all {count} warnings")?,
            }
        }
        write!(f, ".")
    }
}

impl Render for Verdict {
    fn render(&self) -> Markup {
        html! { p.verdict.refused[!self.can_be_quoted()] { (self.to_string()) } }
    }
}

#[cfg(test)]
mod tests {
    use std::mem::discriminant;

    use super::*;

    fn verdict(codes: &[&'static str], rows: usize) -> Verdict {
        Verdict::new(&Vec::from_iter(codes.iter().map(|code| Warning::new(code, "facts"))), rows)
    }

    #[test]
    fn the_worst_warning_decides() {
        assert!(verdict(&[], 2).can_be_quoted());
        assert!(verdict(&["short-period", "an-unlisted-code"], 2).can_be_quoted());
        assert!(!verdict(&[], 0).can_be_quoted());
        let mixed = verdict(&["short-period", "saturated", "archive-gap", "renamed-key"], 2);
        assert_eq!(
            mixed.to_string(),
            "Do not quote this result: days seem to be lost. Read all 3 warnings."
        );
    }

    #[test]
    fn the_rules_run_from_the_worst_to_the_mildest() {
        let is_in_order = |earlier: &Rule, later: &Rule| {
            earlier.effect >= later.effect
                || discriminant(&earlier.effect) == discriminant(&later.effect)
        };
        assert!(RULES.is_sorted_by(is_in_order));
    }

    #[test]
    fn every_verdict_fits_one_line_of_a_terminal() {
        for rule in RULES {
            let line = verdict(&[rule.code, "an-unlisted-code"], 2).to_string();
            assert!(line.len() <= 100, "{line}");
        }
    }
}
