//! `fulmen summarize`.

use std::path::PathBuf;

use super::archive_args::{ArchiveArgs, GroupArgs, InputArgs};
use crate::archive::RejectLimit;
use crate::error::Result;
use crate::summary::SummaryWriter;

/// Reduce archives to a small summary file, which `stats` takes in their place
///
/// A summary depends on no speed distribution or model. Later runs can group it by its keys or
/// by coarser ones, and must give the same filters.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fulmen summarize 2024/ --by polarity,order,day -o 2024.parquet
  fulmen stats 2024.parquet 2025/ --by polarity,year")]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,

    /// The summary to write, as Parquet
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    groups: GroupArgs,

    #[command(flatten)]
    archive: ArchiveArgs,
}

pub fn run(args: Args) -> Result<()> {
    let (summarizer, running) =
        (args.archive.summarizer(Some(&args.groups))?, &args.archive.running);
    let targets = std::slice::from_ref(&args.output);
    running.run((&args.inputs, &[]), (targets, summarizer.cache.as_deref()), |job| {
        let mut writer = SummaryWriter::create(&args.output, &summarizer.keys)?;
        let summary = job.summarize(&summarizer, Some(&mut writer))?;
        // At 100 % this is one piece of a larger job, which is judged when the pieces are merged.
        if running.reject_limit() != RejectLimit::Share(1.0) {
            summary.check_rejects(running.reject_limit())?;
        }
        job.warn(summary.warnings());
        writer.finish(&summary, &summarizer)?;
        job.inform(format_args!("{}\nwrote {}", summary.rows(), args.output.display()));
        Ok(())
    })
}
