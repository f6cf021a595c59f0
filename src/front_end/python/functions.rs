//! The table of functions, and their description for docstrings, signatures and stubs.

use serde_json::{Value, json};

use super::answer::Function;
use super::call::{Call, Finished};
use super::spelling::{keyword, respelled};
use super::worker::PythonHost;
use crate::diagnostic::error::Result;
use crate::job;
use crate::setting::{Arity, Setting};

pub const FUNCTIONS: &[Entry] = &[
    entry::<job::stats::Stats>(),
    entry::<job::coverage::MapCoverage>(),
    entry::<job::density::FindDensity>(),
    entry::<job::summarize::Summarize>(),
    entry::<job::inspect::Inspect>(),
    entry::<job::convert::Convert>(),
    Entry {
        name: "read",
        settings: || {
            let all = offered::<job::convert::Convert>().into_iter();
            all.filter(|setting| setting.name != "output").collect()
        },
        ..entry::<job::convert::Convert>()
    },
    entry::<job::propagate::Propagate>(),
    entry::<job::simulate::Simulate>(),
    entry::<job::waveform::Waveform>(),
    entry::<job::fit::FitRecord>(),
    entry::<job::field::Fields>(),
    entry::<job::invert::Invert>(),
];

pub struct Entry {
    pub name: &'static str,
    command: &'static str,
    pub settings: fn() -> Vec<Setting>,
    pub run: fn(Call, &PythonHost) -> Result<Finished>,
}

const fn entry<J: Function>() -> Entry {
    Entry { name: J::NAME, command: J::NAME, settings: offered::<J>, run: Call::run::<J> }
}

/// A result is returned, so it needs no file and is never printed as JSON.
fn offered<J: Function>() -> Vec<Setting> {
    let settings = J::settings().into_iter().filter(|setting| setting.name != "json");
    settings.map(|it| Setting { is_required: it.is_required && !it.is_output, ..it }).collect()
}

/// Each function's keywords.
pub fn describe() -> Value {
    let commands = crate::front_end::cli::settings();
    let keywords = |entry: &Entry| {
        let of_command = commands.iter().filter(|(name, _)| *name == entry.command);
        let config = of_command.flat_map(|(_, settings)| settings).find(|it| it.name == "config");
        let settings = (entry.settings)();
        let named = settings.iter().filter(|setting| !setting.is_positional).chain(config);
        Value::from_iter(named.map(described))
    };
    FUNCTIONS.iter().map(|entry| (entry.name, keywords(entry))).collect()
}

fn described(setting: &Setting) -> Value {
    json!({
        "name": keyword(&setting.name),
        "alias": setting.alias.map(keyword),
        "help": respelled(&setting.help),
        "is_switch": setting.arity == Arity::Switch,
        "value_name": setting.value_name,
        "choices": setting.choices,
        "default": setting.default,
    })
}
