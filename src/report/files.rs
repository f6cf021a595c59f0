//! The files that a report is written to. None is replaced until all have been made.

use std::path::PathBuf;

use super::result::Report;
use crate::diagnostic::error::{Error, Result};
use crate::output::{
    CompleteFile, TableFormat, check_page_name, commit_all, complete_file, is_geojson,
    result_files, write_located, write_result,
};
use crate::setting::settings;
use crate::summary::{GroupKey, Summarizer};

settings! {
    #[heading("Output")]
    pub struct ReportFiles {
        /// Write the report: .parquet, .json, .geojson (by cell or region), or .csv with FILE.provenance.json beside it
        #[setting(output("FILE"), short('o'))]
        output: Option<PathBuf>,

        /// Write a self-contained web page with the result, its plots and its provenance
        #[setting(output("FILE"))]
        html: Option<PathBuf>,

        /// Write the fraction of strokes above each current from 1 to 1,000 kA: .parquet, .json or .csv
        #[setting(output("FILE"))]
        curves: Option<PathBuf>,
    }
}

impl ReportFiles {
    /// Every file that will be made, once the extensions are found good.
    pub fn targets(&self, summarizer: &Summarizer) -> Result<Vec<PathBuf>> {
        self.check_places(summarizer)?;
        self.curves.as_deref().map(TableFormat::of).transpose()?;
        let tables = self.output.iter().chain(&self.curves).map(|path| result_files(path));
        let mut targets = tables.collect::<Result<Vec<_>>>()?.concat();
        targets.extend(self.html.as_deref().map(check_page_name).transpose()?);
        Ok(targets)
    }

    fn check_places(&self, summarizer: &Summarizer) -> Result<()> {
        let is_place = |key: &GroupKey| key.cell_side().is_some() || summarizer.is_region(key);
        if self.output.as_deref().is_some_and(is_geojson) && !summarizer.keys.iter().any(is_place) {
            return Err(Error::conflict("GeoJSON needs groups that are places")
                .hint("add cell:DEGREES to `by`, or region together with `within`"));
        }
        Ok(())
    }

    pub fn write(&self, report: &Report) -> Result<()> {
        commit_all(self.complete(report)?)
    }

    pub fn complete(&self, report: &Report) -> Result<Vec<CompleteFile>> {
        self.check_places(&report.summarizer)?;
        let mut files = Vec::new();
        if let Some(path) = &self.output {
            let areas = report.groups.iter().flat_map(|group| {
                let area = report.summarizer.area_of(&group.id).map(|area| area.into_owned().0);
                std::iter::repeat_n(area, group.estimates.len())
            });
            files.extend(write_located(path, (&report.table, &report.provenance), areas)?);
        }
        if let Some(path) = &self.curves {
            let batches = [report.curves_schema()].into_iter().chain(report.curve_batches());
            files.extend(write_result(path, batches, &report.provenance)?);
        }
        if let Some(path) = &self.html {
            files.push(complete_file(path, report.page()?)?);
        }
        Ok(files)
    }
}
