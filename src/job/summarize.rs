//! `fulmen summarize`.

use std::path::{Path, PathBuf};

use super::archives::Archives;
use super::session::{Job, Session, run_silently};
use crate::diagnostic::error::Result;
use crate::reading::RejectLimit;
use crate::setting::settings;
use crate::summary::{RowCounts, Run, Summarizer, Summary, SummaryWriter};

settings! {
    pub struct Summarize {
        archives: Archives,

        /// The summary to write, as Parquet
        #[setting(output("FILE"), short('o'), required)]
        output: PathBuf,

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

    /// The account of the inputs, without the groups.
    type Outcome = Summary;

    fn run(&self, session: &mut Session) -> Result<Summary> {
        let Self { archives, output, summarizer } = self;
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
        Ok(summary)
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
        let (archives, output) = (Archives::of(paths), output.as_ref().to_owned());
        let job = Summarize { archives, output, summarizer: self.clone() };
        run_silently(&job).map(|summary| summary.rows())
    }
}
