//! The command line: it turns arguments into a job's settings, and shows what the job says.

mod commands;
mod console;
mod flags;
mod manual;
mod scheduled;
mod split;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgMatches, Command};

use crate::diagnostic::error::Result;
use commands::COMMANDS;

const AFTER_HELP: &str = "\
Start with `fulmen stats FILE`; `fulmen COMMAND --help` explains each command.

Exit codes: 0 done, 1 a `reproduce` mismatch, 2 usage, 3 bad data, 4 input or output failure.";

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    ExitCode::from(run_with(std::env::args_os().collect()))
}

/// Runs a command line, whose first word is the program, and gives the exit code.
pub(crate) fn run_with(words: Vec<OsString>) -> u8 {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::reading::is_guarded() {
            hook(panic);
        }
    }));
    match run(&cli().get_matches_from(words)) {
        Ok(()) => 0,
        Err(error) => {
            console::inform(format_args!("error: {error}"));
            console::exit_code(error.kind())
        }
    }
}

/// Each command's name and settings.
#[cfg(feature = "python")]
pub(crate) fn settings() -> Vec<(&'static str, Vec<crate::setting::Setting>)> {
    COMMANDS.iter().map(|entry| (entry.name, (entry.settings)())).collect()
}

fn cli() -> Command {
    let jobs =
        COMMANDS.iter().map(|entry| flags::add_arguments(entry.command(), &(entry.settings)()));
    Command::new("fulmen")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help(AFTER_HELP)
        .max_term_width(100)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(jobs)
        .subcommands(manual::commands())
}

fn run(matches: &ArgMatches) -> Result<()> {
    let (name, matches) = matches.subcommand().expect("a command is required");
    let Some(entry) = COMMANDS.iter().find(|entry| entry.name == name) else {
        return manual::run(name, matches, cli());
    };
    let settings = (entry.settings)();
    (entry.run)(&settings, flags::given(&settings, matches))
}
