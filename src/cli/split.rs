//! `fulmen stats --plan`: one run as steps that other machines can take.
//!
//! A driver then needs to know nothing of the flags, nor of how folders and globs expand.

use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, CommandFactory};
use serde_json::{Value, json};

use super::Cli;
use crate::archive::Inputs;
use crate::error::{Error, Result};
use crate::output::resolve;

/// They concern the whole run, so only its last step takes them.
const LAST_STEP_ONLY: [&str; 5] = ["output", "max-rejected", "run-summary", "threads", "quiet"];
/// They concern raw files, so only the first step takes them.
const FIRST_STEP_ONLY: [&str; 2] = ["cache", "keep-going"];

pub fn plan(inputs: &Inputs, matches: &ArgMatches) -> Result<Value> {
    let files = inputs.files.iter().map(|input| match &input.path {
        Some(path) => text(&resolve(path)),
        None => Err(Error::usage("standard input cannot be split among machines")),
    });
    let cli = Cli::command();
    let arguments_of = |name| cli.find_subcommand(name).into_iter().flat_map(|c| c.get_arguments());
    let (mut each, mut merge, mut stats) = (Vec::new(), Vec::new(), Vec::new());
    let given = matches.subcommand_matches("stats").unwrap_or(matches);
    for arg in arguments_of("stats") {
        let Some(name) = arg.get_long().filter(|name| !["plan", "config"].contains(name)) else {
            continue;
        };
        let flags = flags(arg, name, given)?;
        let is_shared = arguments_of("summarize").any(|other| other.get_long() == Some(name))
            && !LAST_STEP_ONLY.contains(&name);
        if is_shared {
            each.extend_from_slice(&flags);
        }
        if !FIRST_STEP_ONLY.contains(&name) {
            merge.extend_from_slice(if is_shared { &flags } else { &[] });
            stats.extend(flags);
        }
    }
    for step in [&mut each, &mut merge] {
        step.extend(["--max-rejected=100%", "--threads=1", "--quiet"].map(str::to_owned));
    }
    let files: Vec<_> = files.collect::<Result<_>>()?;
    Ok(json!({ "files": files, "each": each, "merge": merge, "stats": stats }))
}

/// A flag as it was given, with the paths that workers use made absolute.
fn flags(arg: &Arg, name: &str, given: &ArgMatches) -> Result<Vec<String>> {
    let id = arg.get_id().as_str();
    if given.value_source(id) != Some(ValueSource::CommandLine) {
        return Ok(Vec::new());
    }
    if !arg.get_action().takes_values() {
        return Ok(vec![format!("--{name}")]);
    }
    let values = given.get_raw(id).into_iter().flatten().map(Path::new);
    let value =
        |path| if ["layout", "cache"].contains(&name) { text(&resolve(path)) } else { text(path) };
    values.map(|path| Ok(format!("--{name}={}", value(path)?))).collect()
}

fn text(path: &Path) -> Result<String> {
    let text = path.to_str().map(str::to_owned);
    text.ok_or_else(|| Error::usage(format!("{} is not UTF-8, which a plan needs", path.display())))
}
