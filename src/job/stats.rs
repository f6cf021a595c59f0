//! `fulmen stats`.

use super::archives::Archives;
use super::session::{Job, Session, Splittable};
use crate::diagnostic::error::Result;
use crate::inference::Settings;
use crate::reading::Inputs;
use crate::report::{Report, ReportFiles, check_threshold};
use crate::setting::settings;
use crate::summary::Summarizer;

settings! {
    #[check(|job: &Self| check_threshold(&job.summarizer.reader.filters, &job.inference))]
    pub struct Stats {
        archives: Archives,
        files: ReportFiles,
        inference: Settings,
        summarizer: Summarizer,
    }
}

impl Splittable for Stats {
    fn summarizer(&self) -> Result<Summarizer> {
        Ok(self.summarizer.clone())
    }

    fn find_inputs(&self, session: &mut Session) -> Result<Inputs> {
        self.archives.find(
            session,
            self.files.targets(&self.summarizer)?,
            self.summarizer.cache.as_deref(),
        )
    }
}

impl Job for Stats {
    const NAME: &str = "stats";
    const ABOUT: &str = "Infer peak-current statistics from lightning archives\n\n\
        Reads the ground strokes of the inputs, which may also be summaries, and prints each group's \
        statistics by every method that applies, with the recommended estimate and what it assumes.";
    const EXAMPLES: &str = "\
Examples:
  fulmen stats strokes.csv -o report.parquet
  fulmen stats archive/ --by polarity,order --intervals --html report.html
  fulmen stats odd.csv --column current=amp:A --column type=kind --ground 0";

    type Outcome = Report;

    fn threads(&self) -> Option<usize> {
        self.summarizer.reader.threads
    }

    fn run(&self, session: &mut Session) -> Result<Report> {
        let (inputs, summarizer) = (self.find_inputs(session)?, &self.summarizer);
        let summary = (self.archives)
            .read((&inputs, &summarizer.reader), session, |run| run.gather(summarizer, &inputs))?;
        session.warn(summary.diagnostics());
        let report = Report::new(&summary, &self.inference)?;
        session.warn(report.own_warnings().to_vec());
        session.stage(self.files.complete(&report)?);
        session.show(&report).map(|()| report)
    }
}
