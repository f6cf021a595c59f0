//! The flags and the surroundings that the commands which read archives share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::console;
use super::run_summary::RunSummary;
use crate::archive::{Filters, Inputs, Normalisation, ReadOptions, RejectLimit, RejectsFile};
use crate::error::{Error, Result};
use crate::output::check_targets;
use crate::summary::{Run, Summarizer, Summary, SummaryWriter};

const MAX_THREADS: usize = 1_024;

#[derive(clap::Args)]
pub struct InputArgs {
    /// Files, folders or globs, or - for standard input
    ///
    /// Text, JSON, GML, xlsx or Parquet; plain, or in gzip, zstd or zip.
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub struct GroupArgs {
    /// The keys to group by, or none
    ///
    /// The keys are polarity, order (first or subsequent), year, month, day, month-of-year,
    /// hour-of-day (all UTC), cell:DEGREES, and any column of the input.
    #[arg(long, value_name = "KEYS", value_delimiter = ',', default_value = "polarity")]
    by: Vec<String>,

    /// Keep each file's summary in this folder, and read only new and changed files
    #[arg(long, value_name = "DIR", help_heading = "Running")]
    cache: Option<PathBuf>,

    /// Leave out a file that cannot be read, and list it in the output
    #[arg(long, help_heading = "Running")]
    keep_going: bool,
}

#[derive(clap::Args)]
pub struct ArchiveArgs {
    #[command(flatten)]
    filters: Filters,

    #[command(flatten)]
    options: ReadOptions,

    #[command(flatten)]
    normalisation: Normalisation,

    #[command(flatten)]
    pub running: RunningArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub struct RunningArgs {
    /// List every rejected row in this file, with its line, column and text
    #[arg(long, value_name = "FILE")]
    rejects: Option<PathBuf>,

    /// Fail above this share or number of rejected rows: 5%, 200 [default: over both 1% and 10]
    #[arg(long, value_name = "LIMIT", allow_hyphen_values = true)]
    max_rejected: Option<RejectLimit>,

    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "COUNT")]
    threads: Option<NonZeroUsize>,

    /// Take inputs and flags from this TOML file; those on the command line win
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Write the outcome as JSON, also when the run fails
    #[arg(long, value_name = "FILE")]
    run_summary: Option<PathBuf>,

    /// Print nothing but errors, and the table if no file is to take it
    #[arg(short, long)]
    pub quiet: bool,
}

impl ArchiveArgs {
    pub fn summarizer(&self, groups: Option<&GroupArgs>) -> Result<Summarizer> {
        let summarizer = Summarizer {
            keys: Vec::new(),
            options: self.options.clone(),
            filters: self.filters.clone(),
            normalisation: self.normalisation,
            cache: groups.and_then(|groups| groups.cache.clone()),
            keep_going: groups.is_some_and(|groups| groups.keep_going),
        };
        let keys = groups.iter().flat_map(|groups| &groups.by);
        summarizer.by(keys.filter(|key| *key != "none"))
    }
}

/// A command's files, checked before the long work.
pub struct Job<'a> {
    args: &'a RunningArgs,
    pub inputs: Inputs,
    pub outcome: &'a mut RunSummary,
}

impl RunningArgs {
    /// Finds the inputs, checks the `targets` against them and `other_inputs`, and does `work`.
    pub fn run(
        &self,
        (names, other_inputs): (&InputArgs, &[PathBuf]),
        (targets, cache): (&[PathBuf], Option<&Path>),
        work: impl FnOnce(&mut Job) -> Result<()>,
    ) -> Result<()> {
        let mut outcome = RunSummary::start(targets);
        let targets: Vec<&Path> = targets
            .iter()
            .chain(&self.rejects)
            .chain(&self.run_summary)
            .map(AsRef::as_ref)
            .collect();
        let inputs = Inputs::find(&names.inputs, &[&targets[..], cache.as_slice()].concat());
        let mut paths = inputs.as_ref().map(Inputs::paths).unwrap_or_default();
        paths.extend(
            names.inputs.iter().chain(other_inputs).chain(&self.config).map(PathBuf::as_path),
        );
        check_targets(self.run_summary.as_deref().as_slice(), &paths)?;
        let result = check_targets(&targets, &paths).and_then(|()| self.start_threads());
        let result = result
            .and(inputs)
            .and_then(|inputs| work(&mut Job { args: self, inputs, outcome: &mut outcome }));
        let written = self.run_summary.as_ref().map_or(Ok(()), |path| outcome.write(path, &result));
        result.and(written)
    }

    fn start_threads(&self) -> Result<()> {
        let threads = self.threads.map_or(0, NonZeroUsize::get);
        if threads > MAX_THREADS {
            return Err(Error::usage(format!("--threads is over the limit of {MAX_THREADS}")));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        pool.map_err(|cause| {
            Error::usage(format!("cannot start the threads: {cause}")).hint("pass fewer --threads")
        })
    }

    pub fn reject_limit(&self) -> RejectLimit {
        self.max_rejected.unwrap_or_default()
    }
}

impl Job<'_> {
    /// Summarises the inputs into `writer`, or else into the summary that is returned.
    pub fn summarize(
        &mut self,
        summarizer: &Summarizer,
        writer: Option<&mut SummaryWriter>,
    ) -> Result<Summary> {
        self.read(|inputs, run| Run { writer, ..run }.gather(summarizer, inputs))
    }

    /// Runs `gather` with a progress bar and the list of rejects.
    pub fn read(
        &mut self,
        gather: impl FnOnce(&Inputs, Run) -> Result<Summary>,
    ) -> Result<Summary> {
        let mut rejects = self.args.rejects.as_deref().map(RejectsFile::create).transpose()?;
        let bar = self.progress_bar();
        let progress = |bytes| bar.inc(bytes);
        let progress = (!bar.is_hidden()).then_some(&progress as _);
        let summary =
            gather(&self.inputs, Run { progress, rejects: rejects.as_mut(), writer: None })?;
        self.outcome.record(&summary);
        rejects.map_or(Ok(()), RejectsFile::finish)?;
        Ok(summary)
    }

    fn progress_bar(&self) -> ProgressBar {
        let total: Option<u64> =
            self.inputs.files.iter().map(|input| Some(input.file.as_ref()?.1)).sum();
        let template = match total {
            Some(_) => "{wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left",
            None => "{spinner} {bytes}, {bytes_per_sec}",
        };
        let target = if self.args.quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr()
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        ProgressBar::with_draw_target(total, target)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear)
    }

    pub fn warn(&mut self, warnings: Vec<String>) {
        warnings.iter().filter(|_| !self.args.quiet).for_each(console::warn);
        self.outcome.warnings.extend(warnings);
    }

    pub fn inform(&self, message: impl std::fmt::Display) {
        if !self.args.quiet {
            console::inform(message);
        }
    }
}
