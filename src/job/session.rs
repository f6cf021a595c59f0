//! A job, and what it has of the front end that runs it.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::diagnostic::error::Result;
use crate::diagnostic::warning::Warning;
use crate::output::{CompleteFile, check_targets, commit_all};
use crate::reading::{Frame, Inputs, Unreadable};
use crate::setting::SettingGroup;
use crate::summary::{FileCounts, RowCounts, Summarizer};

/// A command's settings, and its work.
pub trait Job: SettingGroup + Sync {
    const NAME: &str;
    /// One line, and perhaps further paragraphs.
    const ABOUT: &str;
    /// For the end of the command's help.
    const EXAMPLES: &str;

    type Outcome: Send;

    /// The size of the pool that it is to run in, if the user has chosen one.
    fn threads(&self) -> Option<usize> {
        None
    }

    fn run(&self, session: &mut Session) -> Result<Self::Outcome>;
}

/// A job whose reading can be split among machines, each of which writes a summary.
pub trait Splittable: Job {
    /// Also claims the outputs.
    fn find_inputs(&self, session: &mut Session) -> Result<Inputs>;

    fn summarizer(&self) -> Result<Summarizer>;
}

/// Does a job for a Rust program.
pub fn run_silently<J: Job>(job: &J) -> Result<J::Outcome> {
    let mut session = Session::new(&Silent, Vec::new());
    let outcome = job.check().and_then(|()| job.run(&mut session))?;
    session.commit().map(|()| outcome)
}

/// Told of each run of bytes that is read. Dropping it ends the display.
pub type Progress = Box<dyn Fn(u64) + Send + Sync>;

/// The front end. By default it shows nothing.
pub trait Host: Sync {
    /// Shows the result.
    fn print(&self, _result: &dyn Display) -> Result<()> {
        Ok(())
    }

    /// Says what was done.
    fn inform(&self, _news: &dyn Display) {}

    fn warn(&self, _warning: &Warning) {}

    /// Whether a result that goes to a file is not to be shown as well.
    fn is_quiet(&self) -> bool {
        true
    }

    /// Fails once the user has asked to stop.
    fn check_interrupt(&self) -> Result<()> {
        Ok(())
    }

    fn progress(&self, _bytes: Option<u64>) -> Option<Progress> {
        None
    }
}

/// The host of a call from Rust.
pub struct Silent;

impl Host for Silent {}

/// What became of a run's inputs.
pub struct Account {
    pub files: FileCounts,
    pub rows: RowCounts,
    pub unreadable: Vec<Unreadable>,
}

pub struct Session<'a> {
    pub host: &'a dyn Host,
    /// Strokes that the front end holds, as an input.
    pub frame: Option<&'a Frame>,
    /// The files that the job reads, which no output may replace.
    pub read: Vec<PathBuf>,
    /// The files that the front end and the job write beside the results.
    pub reserved: Vec<PathBuf>,
    pub outputs: Vec<PathBuf>,
    pub warnings: Vec<Warning>,
    pub account: Option<Account>,
    staged: Vec<CompleteFile>,
    /// What is to be said once the outputs are in place.
    pub news: Option<String>,
}

impl<'a> Session<'a> {
    pub fn new(host: &'a dyn Host, read: Vec<PathBuf>) -> Self {
        let (reserved, outputs, warnings) = Default::default();
        Self {
            host,
            frame: None,
            read,
            reserved,
            outputs,
            warnings,
            account: None,
            staged: Vec::new(),
            news: None,
        }
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            self.host.warn(&warning);
            self.warnings.push(warning);
        }
    }

    /// Takes outputs that are complete. None replaces its target before [`Self::commit`].
    pub fn stage(&mut self, files: impl IntoIterator<Item = CompleteFile>) {
        self.staged.extend(files);
    }

    pub fn commit(&mut self) -> Result<()> {
        commit_all(std::mem::take(&mut self.staged))?;
        self.news.take().iter().for_each(|news| self.host.inform(news));
        Ok(())
    }

    /// Shows a result, unless the front end is quiet and the result went to a file.
    pub fn show(&self, result: &dyn Display) -> Result<()> {
        if self.host.is_quiet() && !self.outputs.is_empty() {
            Ok(())
        } else {
            self.host.print(result)
        }
    }

    /// Checks, before the long work, that the outputs can be written and replace nothing that is read.
    pub fn claim(&mut self, outputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Result<()> {
        self.outputs.extend(outputs.into_iter().map(Into::into));
        let read: Vec<&Path> = self.read.iter().map(PathBuf::as_path).collect();
        check_targets(&self.written(), &read)
    }

    /// Expands the inputs' names, and then claims the outputs.
    pub fn find_inputs(
        &mut self,
        names: &[impl AsRef<Path>],
        outputs: Vec<PathBuf>,
        cache: Option<&Path>,
    ) -> Result<Inputs> {
        self.outputs.extend(outputs);
        let inputs = Inputs::find(names, &[&self.written()[..], cache.as_slice()].concat());
        self.read.extend(inputs.iter().flat_map(Inputs::paths).map(Path::to_owned));
        self.claim(None::<PathBuf>).and(inputs)
    }

    fn written(&self) -> Vec<&Path> {
        self.outputs.iter().chain(&self.reserved).map(PathBuf::as_path).collect()
    }
}
