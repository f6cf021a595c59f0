//! What the commands that read whole archives offer a scheduler: a configuration, a run summary
//! and silence.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::json;

use super::console::{Console, exit_code};
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::warning::Warning;
use crate::job::Session;
use crate::job::config::read_config;
use crate::output::{check_targets, complete_file, write_file};
use crate::reading::Inputs;
use crate::setting::{Given, Setting, SettingGroup, settings};

const FORMAT_VERSION: u32 = 1;

settings! {
    #[heading("Running")]
    pub struct Scheduling {
        /// Take inputs and flags from this TOML file; those on the command line win
        #[setting(value("FILE"))]
        config: Option<PathBuf>,

        /// Write the outcome as JSON, also when the run fails
        #[setting(output("FILE"))]
        run_summary: Option<PathBuf>,

        /// Print nothing but errors, and the table if no file is to take it
        #[setting(short('q'))]
        quiet: bool,
    }
}

/// Completes `given` from its configuration, does `work`, and writes the run summary.
///
/// `commands` are all that a configuration may serve. `work` says whether the job has an outcome.
pub fn run(
    (name, settings): (&str, &[Setting]),
    commands: &dyn Fn() -> Vec<(&'static str, Vec<Setting>)>,
    mut given: Given,
    work: impl FnOnce(&Given, &mut Session) -> Result<bool>,
) -> Result<()> {
    let start = (jiff::Timestamp::now(), Instant::now());
    if let Some(path) = Scheduling::from_given(&given)?.config {
        read_config(&path, name, &commands(), &mut given)?;
    }
    let Scheduling { run_summary, quiet, .. } = Scheduling::from_given(&given)?;
    let console = Console { is_quiet: quiet };
    let mut session = Session::new(&console, given.files_read(settings));
    session.reserved.extend(run_summary.clone());
    let result = work(&given, &mut session);
    let Some(path) = run_summary.filter(|_| !matches!(result, Ok(false))) else {
        return result.and_then(|_| session.commit());
    };
    let result = result.and_then(|_| {
        session.stage([complete_file(&path, outcome(&session, None, start))?]);
        session.commit()
    });
    if let Err(error) = &result {
        let text = outcome(&session, Some(error), start);
        if !is_an_input(&path, &session.read) {
            // The run's own failure is the one to report.
            let _ = write_file(&path, text);
        }
    }
    result
}

fn outcome(
    session: &Session,
    error: Option<&Error>,
    (started, clock): (jiff::Timestamp, Instant),
) -> String {
    let account = session.account.as_ref();
    let outputs = session.outputs.iter().filter(|_| error.is_none());
    let mut outcome = json!({
        "format_version": FORMAT_VERSION,
        "version": env!("CARGO_PKG_VERSION"),
        "status": if error.is_some() { "failed" } else { "ok" },
        "exit_code": error.map_or(0, |error| exit_code(error.kind())),
        "error": error.map(ToString::to_string),
        "error_code": error.map(|error| error.code()),
        "started": started,
        "seconds": clock.elapsed().as_secs_f64(),
        "files": account.map(|account| account.files),
        "rows": account.map(|account| &account.rows),
        "unreadable": account.map_or(&[][..], |account| &account.unreadable),
        "outputs": outputs.map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
    });
    Warning::store(&session.warnings, &mut outcome);
    format!("{outcome:#}\n")
}

/// A run may fail before it has looked into its folders.
fn is_an_input(path: &Path, read: &[PathBuf]) -> bool {
    let found: Vec<Inputs> =
        read.iter().filter_map(|name| Inputs::find(&[name], &[path]).ok()).collect();
    let inputs: Vec<&Path> = found.iter().flat_map(Inputs::paths).collect();
    check_targets(&[path], &inputs).is_err()
}
