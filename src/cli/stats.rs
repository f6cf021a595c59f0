//! `fulmen stats`.

use clap::ArgMatches;

use super::archive_args::{ArchiveArgs, GroupArgs, InputArgs};
use super::inference_args::{InferenceArgs, ReportArgs};
use super::{console, split};
use crate::error::Result;
use crate::report::Report;

/// Infer peak-current statistics from lightning archives
///
/// Reads the ground strokes of the inputs, which may also be summaries, and prints each group's
/// figures by every method that applies, with the row to quote and what it assumes.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fulmen stats strokes.csv -o report.parquet
  fulmen stats archive/ --by polarity,order --intervals --html report.html
  fulmen stats odd.csv --column current=amp:A --column type=kind --ground 0")]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,

    #[command(flatten)]
    groups: GroupArgs,

    #[command(flatten)]
    outputs: ReportArgs,

    #[command(flatten)]
    inference: InferenceArgs,

    #[command(flatten)]
    archive: ArchiveArgs,

    /// Do nothing but print, as JSON, the files and flags by which a driver can split this run
    #[arg(long, help_heading = "Running", conflicts_with = "rejects")]
    plan: bool,
}

pub fn run(args: Args, given: &ArgMatches) -> Result<()> {
    let (summarizer, targets) =
        (args.archive.summarizer(Some(&args.groups))?, args.outputs.targets()?);
    let running = &args.archive.running;
    let inputs = (&args.inputs, &args.inference.input_files()[..]);
    running.run(inputs, (&targets, summarizer.cache.as_deref()), |job| {
        let settings = args.inference.settings()?;
        if args.plan {
            job.outcome.is_withheld = true;
            job.warn(job.inputs.warnings());
            return console::print(split::plan(&job.inputs, given)?);
        }
        let summary = job.summarize(&summarizer, None)?;
        summary.check_rejects(running.reject_limit())?;
        job.warn(summary.warnings());
        let report = Report::new(&summary, &settings)?;
        job.warn(report.warnings());
        args.outputs.write(&report)?;
        // With no file to write, the table is the result, and so it is printed even then.
        if running.quiet && !targets.is_empty() { Ok(()) } else { console::print(&report) }
    })
}
