//! The command line: one file for each command, and no physics.

mod archive_args;
mod config;
mod console;
mod convert;
mod field;
mod fit;
mod inference_args;
mod inspect;
mod invert;
mod manual;
mod model_args;
mod propagate;
mod record_args;
mod reproduce;
mod run_summary;
mod simulate;
mod split;
mod stats;
mod summarize;
mod waveform;
mod wording;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{ErrorKind, Result};

#[derive(Parser)]
#[command(name = "fulmen", version, about, max_term_width = 100)]
#[command(after_help = "\
Start with `fulmen stats FILE`; `fulmen COMMAND --help` explains each command.

Exit codes: 0 done, 1 a `reproduce` mismatch, 2 usage, 3 bad data, 4 input or output failure.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Stats(Box<stats::Args>),
    Summarize(Box<summarize::Args>),
    Inspect(inspect::Args),
    Convert(Box<convert::Args>),
    Propagate(propagate::Args),
    Simulate(simulate::Args),
    Reproduce(reproduce::Args),
    Waveform(waveform::Args),
    Fit(fit::Args),
    Field(field::Args),
    Invert(invert::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let arguments = config::expand(Cli::command, std::env::args_os().collect());
    match arguments.and_then(|arguments| run(&Cli::command().get_matches_from(arguments))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::error(&error);
            ExitCode::from(exit_code(error.kind()))
        }
    }
}

fn run(matches: &ArgMatches) -> Result<()> {
    match Cli::from_arg_matches(matches).unwrap_or_else(|error| error.exit()).command {
        Command::Stats(args) => stats::run(*args, matches),
        Command::Summarize(args) => summarize::run(*args),
        Command::Inspect(args) => inspect::run(args),
        Command::Convert(args) => convert::run(*args),
        Command::Propagate(args) => propagate::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Reproduce(args) => reproduce::run(args),
        Command::Waveform(args) => waveform::run(args),
        Command::Fit(args) => fit::run(args),
        Command::Field(args) => field::run(args),
        Command::Invert(args) => invert::run(args),
        Command::Completions(args) => manual::completions(args, Cli::command()),
        Command::Man(args) => manual::man(args, Cli::command()),
    }
}

fn exit_code(kind: ErrorKind) -> u8 {
    match kind {
        ErrorKind::Mismatch => 1,
        ErrorKind::Usage => 2,
        ErrorKind::Data => 3,
        ErrorKind::Io => 4,
    }
}
