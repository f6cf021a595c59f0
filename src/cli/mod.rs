//! The command line: one file for each command, and no physics.

mod console;
mod field;
mod fit;
mod inference_args;
mod invert;
mod model_args;
mod propagate;
mod record_args;
mod reproduce;
mod simulate;
mod waveform;
mod wording;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{ErrorKind, Result};

#[derive(Parser)]
#[command(name = "fulmen", version, about, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Propagate(propagate::Args),
    Simulate(simulate::Args),
    Reproduce(reproduce::Args),
    Waveform(waveform::Args),
    Fit(fit::Args),
    Field(field::Args),
    Invert(invert::Args),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::error(&error);
            ExitCode::from(exit_code(error.kind()))
        }
    }
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Propagate(args) => propagate::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Reproduce(args) => reproduce::run(args),
        Command::Waveform(args) => waveform::run(args),
        Command::Fit(args) => fit::run(args),
        Command::Field(args) => field::run(args),
        Command::Invert(args) => invert::run(args),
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
