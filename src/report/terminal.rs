//! The report as text, for a terminal of 100 columns.

use std::fmt;

use super::group::{FEATURED_GROUPS, GroupReport};
use super::result::Report;
use super::{comparison, listing};
use crate::diagnostic::message::Spelling;
use crate::inference::Method;
use crate::output::listing::Listing;
use crate::support::text::{counted, grouped};
use crate::support::wording::{list_item, paragraph};

/// Enough for two polarities in every month of two years.
const LISTED_GROUPS: usize = 48;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_text(f, Spelling::FLAGS)
    }
}

impl Report {
    pub(super) fn write_text(&self, f: &mut impl fmt::Write, spelling: Spelling) -> fmt::Result {
        writeln!(f, "{}", paragraph("", &self.row_account()))?;
        if self.groups.is_empty() {
            return writeln!(f, "No strokes are left to describe.");
        }
        writeln!(
            f,
            "Peak currents are in kA. 95 % of strokes lie below q95; \"% >100\" is the fraction above 100 kA."
        )?;
        let verdict = paragraph("", &self.verdict().to_string());
        let is_brief = self.groups.len() > FEATURED_GROUPS;
        if is_brief {
            write!(f, "\n{}", self.groups_listing(LISTED_GROUPS).text(spelling))?;
            writeln!(
                f,
                "\n{verdict}\nThese are the recommended estimates. The result's table has every group and method."
            )?;
        } else {
            for group in &self.groups {
                let heading = format!("{}: {}", group.title(), counted(group.strokes, "stroke"));
                write!(
                    f,
                    "\n{}\n{}",
                    paragraph("", &heading),
                    self.methods_listing(group).text(spelling)
                )?;
            }
            let is_complete = self.groups.iter().all(|group| group.recommended().is_some());
            let condition = if is_complete { "" } else { ", where there is one" };
            let lead = if self.verdict().can_be_quoted() {
                "Quote the row marked *"
            } else {
                "The row marked * is the best estimate"
            };
            writeln!(f, "\n{verdict}\n{lead}{condition}. The methods are:")?;
        }
        for method in self.methods_shown(is_brief) {
            writeln!(f, "  {method:<16}{}", method.meaning())?;
        }
        for (title, listing) in if is_brief { Vec::new() } else { listings(&self.groups) } {
            write!(f, "\n{title}\n{}", listing.text(spelling))?;
        }
        if let Some(ratios) = listing::ratios(&self.groups, &self.settings, LISTED_GROUPS) {
            write!(f, "\nRatios, with 95 % intervals\n{ratios}")?;
        }
        writeln!(f, "\nThe statistics rest on these assumptions.")?;
        self.assumptions
            .iter()
            .try_for_each(|it| writeln!(f, "{}", list_item(&it.spelled(spelling))))
    }
}

/// The tables that follow the groups' own, each with its title.
fn listings(groups: &[GroupReport]) -> Vec<(&'static str, Listing)> {
    let errors = "Half-width of the 95 % interval, in per cent, by source of error";
    let published = "Beside the published distributions and the IEC protection levels";
    let all = [
        ("The constants of the fitted shapes", listing::constants(groups)),
        (errors, listing::errors(groups)),
        (published, comparison::listing(groups)),
    ];
    all.into_iter().filter_map(|(title, listing)| Some((title, listing?))).collect()
}

impl Report {
    pub(super) fn row_account(&self) -> String {
        let rows = &self.rows;
        format!(
            "{} read: {} used, {} filtered out, {} rejected.",
            counted(rows.read, "row"),
            grouped(rows.used),
            grouped(rows.filtered),
            grouped(rows.rejected)
        )
    }

    /// The methods that have a row, or only those that have a recommended estimate.
    pub(super) fn methods_shown(&self, only_recommended: bool) -> impl Iterator<Item = Method> {
        Method::ALL.iter().copied().filter(move |&method| {
            let mut estimates = self.groups.iter().flat_map(|group| &group.estimates);
            estimates.any(|row| row.method == method && (row.recommended || !only_recommended))
        })
    }
}
