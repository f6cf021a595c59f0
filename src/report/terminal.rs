//! The report as text, for a terminal of 100 columns.

use std::fmt;

use super::group::{FEATURED_GROUPS, GroupReport};
use super::result::Report;
use super::{comparison, listing};
use crate::inference::Method;
use crate::output::listing::Listing;
use crate::support::text::{counted, grouped};
use crate::support::wording::paragraph;

/// Enough for two polarities in every month of two years.
const LISTED_GROUPS: usize = 48;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", paragraph("", &self.row_account()))?;
        if self.groups.is_empty() {
            return writeln!(f, "No strokes are left to describe.");
        }
        writeln!(
            f,
            "Peak currents are in kA. 95 % of strokes lie below q95; \"% >100\" is the fraction above 100 kA."
        )?;
        let is_brief = self.groups.len() > FEATURED_GROUPS;
        if is_brief {
            write!(f, "\n{}", self.groups_listing(LISTED_GROUPS))?;
            writeln!(
                f,
                "\nThese are the recommended estimates. The report file (-o) has every group and method."
            )?;
        } else {
            for group in &self.groups {
                let heading = format!("{}: {}", group.title(), counted(group.strokes, "stroke"));
                write!(f, "\n{}\n{}", paragraph("", &heading), self.methods_listing(group))?;
            }
            let is_complete = self.groups.iter().all(|group| group.recommended().is_some());
            let condition = if is_complete { "" } else { ", where there is one" };
            writeln!(f, "\nQuote the row marked *{condition}. The methods are:")?;
        }
        for method in self.methods_shown(is_brief) {
            writeln!(f, "  {method:<16}{}", method.meaning())?;
        }
        for (title, listing) in if is_brief { Vec::new() } else { listings(&self.groups) } {
            write!(f, "\n{title}\n{listing}")?;
        }
        writeln!(f, "\nThe statistics rest on these assumptions.")?;
        self.assumptions().iter().try_for_each(|text| writeln!(f, "{}", paragraph("  - ", text)))
    }
}

/// The tables that follow the groups' own, each with its title.
fn listings(groups: &[GroupReport]) -> Vec<(&'static str, Listing)> {
    let errors = "Half-width of the 95 % interval, in per cent, by source of error";
    let published = "Beside the published distributions and the IEC protection levels";
    let all = [(errors, listing::errors(groups)), (published, comparison::listing(groups))];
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
