//! `fulmen convert`.

use std::path::PathBuf;

use super::archive_args::{ArchiveArgs, InputArgs};
use crate::archive::CleanTable;
use crate::error::Result;

/// Write the ground strokes of any archives as one clean table
///
/// The columns are time (UTC), latitude, longitude, type, polarity, peak_current_ka, field_v_m,
/// distance_km, speed_m_s, order, sensors, semi_major_km and chi_square; what a file lacks is
/// empty. `stats` reads the table back to the same report.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fulmen convert 2024/ --from 2024-06 --before 2024-09 -o summer.parquet"
)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,

    /// The table to write: .parquet, .csv or .json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Further columns of the input to carry along, as text
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    keep: Vec<String>,

    #[command(flatten)]
    archive: ArchiveArgs,
}

pub fn run(args: Args) -> Result<()> {
    let running = &args.archive.running;
    running.run((&args.inputs, &[]), (std::slice::from_ref(&args.output), None), |job| {
        let mut reader = args.archive.summarizer(None)?.reader()?;
        reader.want_everything();
        args.keep.iter().for_each(|column| reader.carry(column));
        let mut table = CleanTable::create(&args.output, &args.keep)?;
        let summary = job.read(|inputs, run| run.copy(&reader, inputs, &mut table))?;
        summary.check_rejects(running.reject_limit())?;
        job.warn(summary.warnings());
        table.finish()?;
        job.inform(format_args!("{}\nwrote {}", summary.rows(), args.output.display()));
        Ok(())
    })
}
