//! One result, and its writers: a table file, the terminal, exceedance curves and a web page.

mod comparison;
mod curves;
mod group;
mod listing;
mod outcome;
mod overview;
mod page;
mod paper;
mod propagated;
mod provenance;
mod reference;
mod result;
mod table;
mod terminal;
mod wording;

use std::path::Path;

use group::{GroupReport, column_keys};
pub use group::{kind_of, strokes_in};
pub use outcome::grid_of;
pub use propagated::Propagated;
pub use reference::Reference;
pub use result::Report;

use crate::diagnostic::error::Result;
use crate::output::{Outcome, commit_all, write_file};

impl Report {
    /// Writes the table and its provenance as Parquet, CSV, JSON or GeoJSON, by the path's extension.
    ///
    /// CSV has no footer, so its provenance goes to `PATH.provenance.json`.
    ///
    /// # Errors
    /// If the extension is another, or writing fails. An existing file is then left as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        commit_all(self.write_rows(path.as_ref())?)
    }

    /// Writes one web page, which needs no network, with the result, its plots and its provenance.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_html(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), Outcome::page(self, None)?)
    }
}
