//! A warning's code as a setting. A misspelled one is refused, since it would never come.

use serde_json::Value;

use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::warning::Warning;
use crate::setting::SettingValue;

/// A test holds this page to the codes in the source.
const MANUAL: &str = include_str!("../../docs/messages.md");

#[derive(Debug, Clone)]
pub struct WarningCode(&'static str);

impl WarningCode {
    pub fn matches(&self, warning: &Warning) -> bool {
        warning.code() == self.0
    }
}

/// The codes in the first column of the manual's tables of warnings.
fn known_codes() -> impl Iterator<Item = &'static str> {
    let lines = MANUAL.lines().take_while(|line| *line != "## Errors");
    let first_cells = lines.filter_map(|line| line.split('|').nth(1));
    first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2))
}

impl SettingValue for WarningCode {
    fn from_text(text: &str) -> Result<Self> {
        if let Some(code) = known_codes().find(|code| *code == text.trim()) {
            return Ok(Self(code));
        }
        let mut codes = Vec::from_iter(known_codes());
        codes.sort_unstable();
        Err(Error::usage(format!("no warning has the code {text:?}"))
            .hint(format!("the codes are {}", codes.join(", "))))
    }

    fn stored(&self) -> Value {
        self.0.into()
    }
}
