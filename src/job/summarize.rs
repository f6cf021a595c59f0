//! `fulmen summarize`.

use std::path::{Path, PathBuf};

use polars::prelude::DataFrame;
use tempfile::TempDir;

use super::archives::Archives;
use super::rows::{Origin, Rows};
use super::session::{Job, Session, run_silently};
use crate::diagnostic::error::{Error, Result};
use crate::reading::RejectLimit;
use crate::setting::settings;
use crate::summary::{RowCounts, Run, Summarizer, SummaryWriter};

settings! {
    pub struct Summarize {
        archives: Archives,

        /// The summary to write, as Parquet
        #[setting(output("FILE"), short('o'), required)]
        output: Option<PathBuf>,

        summarizer: Summarizer,
    }
}

impl Job for Summarize {
    const NAME: &str = "summarize";
    const ABOUT: &str = "Reduce archives to a small summary file, which `stats` takes in their place\n\n\
        A summary depends on no speed distribution or model. Later runs can group it by its keys or \
        by coarser ones, and must give the same filters.";
    const EXAMPLES: &str = "\
Examples:
  fulmen summarize 2024/ --by polarity,order,day -o 2024.parquet
  fulmen stats 2024.parquet 2025/ --by polarity,year";

    type Outcome = Rows;

    fn run(&self, session: &mut Session) -> Result<Rows> {
        let Self { archives, summarizer, .. } = self;
        // Python need name no file. The summary then lasts as long as the result.
        let mut folder = None;
        let output = &match &self.output {
            Some(path) => path.clone(),
            None => {
                let failed = |cause| Error::io("write", &std::env::temp_dir(), cause);
                folder.insert(TempDir::new().map_err(failed)?).path().join("summary.parquet")
            }
        };
        let inputs = archives.find(session, vec![output.clone()], summarizer.cache.as_deref())?;
        let mut writer = SummaryWriter::create(output, summarizer)?;
        let mut reader = summarizer.reader.clone();
        // At 100 % this is one piece of a larger job, which is judged when the pieces are merged.
        if reader.max_rejected == Some(RejectLimit::Fraction(1.0)) {
            reader.max_rejected = Some(RejectLimit::Waived);
        }
        let summary = archives.read((&inputs, &reader), session, |run| {
            Run { writer: Some(&mut writer), ..run }.gather(summarizer, &inputs)
        })?;
        session.warn(summary.diagnostics());
        session.stage([writer.complete(&summary)?]);
        session.news = Some(format!("{}\nwrote {}", summary.rows(), output.display()));
        let origin = Origin::read(summary, "summary", summarizer.provenance());
        Ok(Rows::new(DataFrame::empty(), Some(output), origin).keeping(folder))
    }

    fn printed(&self, _: &Rows, _: &Session) -> Option<String> {
        None
    }
}

impl Summarizer {
    /// Writes the inputs' summary to a Parquet file, which [`Self::paths`] takes in their place.
    ///
    /// # Errors
    /// As [`Self::paths`], or if writing fails.
    pub fn store(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        output: impl AsRef<Path>,
    ) -> Result<RowCounts> {
        let (archives, output) = (Archives::of(paths), Some(output.as_ref().to_owned()));
        let job = Summarize { archives, output, summarizer: self.clone() };
        let (_, summary) = run_silently(&job)?.with_summary();
        Ok(summary.rows())
    }
}
