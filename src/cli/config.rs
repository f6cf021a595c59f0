//! `--config FILE`: a TOML file's settings, added to the command line as the flags that it lacks.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};
use toml::Value;

use crate::error::{Error, Result};
use crate::text::read_settings;

/// The commands that take `--config`. One file may serve them all.
const CONFIGURED: [&str; 3] = ["stats", "summarize", "convert"];

/// The arguments, with those of the configuration that they name, if any.
pub fn expand(cli: fn() -> Command, mut arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    if !arguments.iter().any(|argument| argument.as_encoded_bytes().starts_with(b"--config")) {
        return Ok(arguments);
    }
    let cli = &cli();
    // Whatever is wrong with the command line itself is reported by the real parse.
    let matches =
        cli.clone().ignore_errors(true).try_get_matches_from(&arguments).unwrap_or_default();
    let Some((name, given)) = matches.subcommand().filter(|(name, _)| CONFIGURED.contains(name))
    else {
        return Ok(arguments);
    };
    let Some(path) = given.get_one::<PathBuf>("config") else { return Ok(arguments) };
    let (flags, inputs) = from_file(cli, name, given, path)?;
    arguments.splice(2..2, flags);
    if !inputs.is_empty() {
        arguments.push("--".into());
        arguments.extend(inputs);
    }
    Ok(arguments)
}

fn find<'a>(cli: &'a Command, command: &str, key: &str) -> Option<&'a Arg> {
    let mut arguments = cli.find_subcommand(command)?.get_arguments();
    arguments.find(|arg| arg.get_long().unwrap_or(arg.get_id().as_str()) == key && key != "config")
}

fn from_file(
    cli: &Command,
    name: &str,
    given: &ArgMatches,
    path: &Path,
) -> Result<(Vec<OsString>, Vec<OsString>)> {
    let invalid = |what: String| Error::usage(what).within(path.display());
    let mut table: toml::Table =
        read_settings(path)?.parse().map_err(|cause| invalid(format!("{cause}")))?;
    let sections = CONFIGURED.map(|command| (command, table.remove(command)));
    let mut settings = toml::Table::new();
    let own =
        sections.into_iter().find_map(|(command, section)| section.filter(|_| command == name));
    let own = own.map(|section| {
        section.try_into::<toml::Table>().map_err(|_| invalid(format!("[{name}] must be a table")))
    });
    settings.extend(
        table
            .into_iter()
            .chain(own.transpose()?.unwrap_or_default())
            .map(|(key, value)| (key.replace('_', "-"), value)),
    );

    let is_given =
        |arg: &Arg| given.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine);
    let command = cli.find_subcommand(name).unwrap_or(cli);
    let is_overruled = |arg: &Arg| {
        let excludes = |a: &Arg, b: &Arg| command.get_arg_conflicts_with(a).contains(&b);
        command
            .get_arguments()
            .any(|other| is_given(other) && (excludes(arg, other) || excludes(other, arg)))
    };
    let (mut flags, mut inputs) = (Vec::new(), Vec::new());
    for (key, value) in &settings {
        let Some(arg) = find(cli, name, key) else {
            if CONFIGURED.iter().any(|other| find(cli, other, key).is_some()) {
                continue;
            }
            return Err(invalid(format!("unknown setting {key:?}")).hint(format!(
                "the settings are `inputs` and the flags of `fulmen {name} --help`"
            )));
        };
        // Roles add up, and where two name the same role the command line's comes last and wins.
        if is_given(arg) && key != "column" || is_overruled(arg) {
            continue;
        }
        match (arg.get_action().takes_values(), value) {
            (false, Value::Boolean(is_set)) => {
                flags.extend(is_set.then(|| format!("--{key}").into()))
            }
            (false, _) => return Err(invalid(format!("{key} must be true or false"))),
            (true, _) if arg.is_positional() => {
                inputs.extend(texts(value).iter().map(|input| beside(path, input)))
            }
            (true, _) => {
                let texts = if key == "bbox" { vec![texts(value).join(",")] } else { texts(value) };
                for text in texts {
                    let mut flag = OsString::from(format!("--{key}="));
                    let is_path = arg
                        .get_value_names()
                        .is_some_and(|names| names == ["FILE"] || names == ["DIR"]);
                    match text.strip_prefix("file:") {
                        Some(file) => flag.extend(["file:".into(), beside(path, file)]),
                        None if is_path => flag.push(beside(path, &text)),
                        None => flag.push(text),
                    }
                    flags.push(flag);
                }
            }
        }
    }
    Ok((flags, inputs))
}

/// A value as flag values: one for each element of a list, and `KEY=VALUE` for each of a table.
fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::String(text) => vec![text.clone()],
        Value::Datetime(time) => vec![time.to_string()],
        Value::Array(values) => values.iter().flat_map(texts).collect(),
        Value::Table(table) => {
            table.iter().map(|(key, value)| format!("{key}={}", texts(value).join(","))).collect()
        }
        other => vec![other.to_string()],
    }
}

/// A scheduler's working folder is seldom the one expected, so paths count from the file's own.
fn beside(config: &Path, path: &str) -> OsString {
    let folder = config.parent().filter(|_| path != "-").unwrap_or(Path::new(""));
    folder.join(path).into()
}
