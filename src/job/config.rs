//! A configuration: a TOML file of settings, which may serve several commands.

use std::path::Path;

use serde_json::{Map, Value};

use crate::diagnostic::error::{Error, Result};
use crate::setting::{Given, Setting};
use crate::support::text::read_settings;

/// Adds the file's settings for `command` to those given, which win.
///
/// `commands` are all that a file may serve, each with its settings.
pub fn read_config(
    path: &Path,
    command: &str,
    commands: &[(&str, Vec<Setting>)],
    given: &mut Given,
) -> Result<()> {
    let own = commands.iter().find(|(name, _)| *name == command).map_or(&[][..], |own| &own.1);
    let is_known = |settings: &[Setting], key: &str| settings.iter().any(|s| s.is_called(key));
    let (text, mut in_file) = (read_settings(path)?, Given::default());
    let mut read = || {
        let table: toml::Table = text.parse().map_err(|cause| Error::usage(format!("{cause}")))?;
        let mut table: Map<_, _> = table.into_iter().map(|(key, v)| (key, json(v))).collect();
        let section = match table.shift_remove(command) {
            None => Map::new(),
            Some(Value::Object(section)) => section,
            Some(_) => return Err(Error::usage(format!("[{command}] must be a table"))),
        };
        for (key, value) in table.iter().chain(&section) {
            let is_others =
                |(name, settings): &(&str, Vec<Setting>)| name == key || is_known(settings, key);
            if is_known(own, key) || !commands.iter().any(is_others) {
                in_file.insert_value(own, key, value)?;
            }
        }
        Ok(())
    };
    read().map_err(|error| error.within(path.display()))?;

    let on_command_line = given.clone();
    for setting in own {
        // A scheduler's working folder is seldom the one expected.
        in_file.move_paths(setting, |file| path.parent().unwrap_or(Path::new("")).join(file));
        let is_overruled =
            own.iter().any(|other| on_command_line.has(other) && other.conflicts_with(setting));
        match (in_file.get(setting), on_command_line.get(setting)) {
            (Some(texts), None) if !is_overruled => given.insert(setting, texts.to_vec()),
            // Roles add up, and where two name the same role the later one wins.
            (Some(texts), Some(more)) if setting.value_name.starts_with("ROLE=") => {
                given.insert(setting, [texts, more].concat());
            }
            _ => {}
        }
    }
    Ok(())
}

fn json(value: toml::Value) -> Value {
    match value {
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Float(number) => number.to_string().into(),
        toml::Value::Array(values) => values.into_iter().map(json).collect(),
        other => serde_json::json!(other),
    }
}
