//! `fulmen inspect`.

use super::archive_args::InputArgs;
use super::console;
use crate::archive::{Inputs, ReadOptions, inspect};
use crate::error::Result;
use crate::summary::{Run, Summarizer, describe_stored};

/// Show how a file is read: its encoding, layout, columns, units and first rows
///
/// Each column's role is marked as given by a flag, fixed by a layout, or detected from the
/// header. Then the whole file is read, and its rows are counted as `stats` would count them.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,

    /// How many of the first rows to show
    #[arg(long, value_name = "COUNT", default_value_t = 3)]
    rows: usize,

    #[command(flatten)]
    options: ReadOptions,
}

pub fn run(args: Args) -> Result<()> {
    let summarizer = Summarizer { options: args.options, ..Summarizer::default() };
    let reader = summarizer.reader()?;
    for input in Inputs::find(&args.inputs.inputs, &[])?.files {
        if let Some(description) = input.location().and_then(describe_stored) {
            console::print(format_args!("{}\n{description}", input.name))?;
            continue;
        }
        let mut text = String::new();
        let understood = inspect(&reader, &input, args.rows, &mut text);
        console::print(text)?;
        understood?;
        // A stream can be read only once.
        if input.file.is_some() {
            let summary = Run::default()
                .gather(&summarizer, &Inputs { files: vec![input], ..Inputs::default() })?;
            console::print(format_args!("{}\n\n", summary.rows()))?;
            summary.warnings().iter().for_each(console::warn);
        }
    }
    Ok(())
}
