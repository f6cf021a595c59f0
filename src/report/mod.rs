//! One result, and its writers: a table file, the terminal, exceedance curves and a web page.

mod comparison;
mod curves;
mod facts;
mod files;
mod group;
mod listing;
mod overview;
mod page;
mod propagated;
mod provenance;
mod result;
mod statements;
mod table;
mod terminal;
mod warnings;
mod wording;

use std::path::Path;

use crate::diagnostic::error::Result;
pub use files::ReportFiles;
use group::{GroupReport, column_keys};
pub use listing::{Listing, Weight};
pub use propagated::Propagated;
pub use result::{Report, check_threshold};

impl Report {
    /// Writes the table and its provenance as Parquet, CSV, JSON or GeoJSON, by the path's extension.
    ///
    /// CSV has no footer, so its provenance goes to `PATH.provenance.json`.
    ///
    /// # Errors
    /// If the extension is another, or writing fails. An existing file is then left as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        ReportFiles { output: Some(path.as_ref().into()), ..ReportFiles::default() }.write(self)
    }

    /// Writes one web page, which needs no network, with the result, its plots and its provenance.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_html(&self, path: impl AsRef<Path>) -> Result<()> {
        ReportFiles { html: Some(path.as_ref().into()), ..ReportFiles::default() }.write(self)
    }
}
