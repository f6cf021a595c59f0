//! Settings and commands as Python spells them.

use std::sync::LazyLock;

use crate::diagnostic::message::Message;
use crate::setting::{Arity, Setting};

static SETTINGS: LazyLock<Vec<(&str, Vec<Setting>)>> =
    LazyLock::new(crate::front_end::cli::settings);

/// The calls that do not follow from a command's name.
const CALLS: [(&str, &str); 4] = [
    ("`fulmen inspect FILE`", "`fulmen.inspect(source)`"),
    ("`fulmen waveform --list`", "`fulmen.waveform(list=True)`"),
    ("`fulmen waveform --help`", "`help(fulmen.waveform)`"),
    ("The report file (-o)", "The attribute `table`"),
];

pub fn keyword(name: &str) -> String {
    if name == "from" { "from_".to_owned() } else { name.replace('-', "_") }
}

fn setting(name: &str) -> Option<&'static Setting> {
    SETTINGS.iter().flat_map(|(_, settings)| settings).find(|setting| setting.name == name)
}

fn as_keyword(name: &str, value: Option<&str>) -> String {
    let is_number =
        |text: &str| text.parse::<f64>().is_ok_and(|x| x.is_finite() && x.to_string() == text);
    match value {
        Some(number) if is_number(number) => format!("{}={number}", keyword(name)),
        // A JSON string is a Python one too.
        Some(text) => format!("{}={}", keyword(name), serde_json::Value::from(text)),
        None if setting(name).is_some_and(|setting| setting.arity == Arity::Switch) => {
            format!("{}=True", keyword(name))
        }
        None => format!("`{}`", keyword(name)),
    }
}

pub fn in_python(message: &Message) -> String {
    with_calls(&message.spelled(as_keyword))
}

fn with_calls(text: &str) -> String {
    let text =
        CALLS.iter().fold(text.to_owned(), |text, (command, call)| text.replace(command, call));
    SETTINGS.iter().fold(text, |text, (name, _)| {
        text.replace(&format!("`fulmen {name}`"), &format!("`fulmen.{name}()`"))
    })
}

/// Help, or a result's text, in which settings stand as flags or in backticks.
pub fn respelled(text: &str) -> String {
    let text = with_calls(text);
    let quoted = |(index, part): (usize, &str)| match setting(part) {
        Some(_) if index % 2 == 1 => keyword(part),
        _ => part.to_owned(),
    };
    let text = Vec::from_iter(text.split('`').enumerate().map(quoted)).join("`");
    let flag = |(index, part): (usize, &str)| {
        let is_in_name = |letter: char| letter.is_ascii_lowercase() || letter == '-';
        let (name, rest) = part.split_at(part.find(|x| !is_in_name(x)).unwrap_or(part.len()));
        match setting(name) {
            _ if index == 0 => part.to_owned(),
            Some(_) => format!("`{}`{rest}", keyword(name)),
            None => format!("--{part}"),
        }
    };
    text.split("--").enumerate().map(flag).collect()
}
