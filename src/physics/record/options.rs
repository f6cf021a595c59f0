//! What a record's file may not say about itself.

use serde_json::Value;

use super::heading;
use crate::diagnostic::error::{Error, Result};
use crate::setting::{SettingValue, settings};
use crate::support::units::{Duration, Instant, TIME, Unit};

settings! {
    #[heading("Reading the record")]
    #[check(|options: &Self| match options.from.zip(options.until) {
        Some((from, until)) if from.0 >= until.0 => Err(Error::conflict("`from` must be before `until`")),
        _ => Ok(()),
    })]
    pub struct RecordOptions {
        /// The column of values, by name or position; needed when the file has several
        #[setting(value("COLUMN"))]
        channel: Option<String>,

        /// The column of times, by name or position [default: the one so named, or the first]
        #[setting(value("COLUMN"))]
        time_column: Option<String>,

        /// The unit of the file's times (s, ms, us, ns or ps) [default: the header's]
        #[setting(value("UNIT"))]
        time_unit: Option<TimeUnit>,

        /// The time between samples, such as 10ns, in place of a column of times
        #[setting(value("TIME"), excludes(&["time-unit"]))]
        interval: Option<Duration>,

        /// Leave out the samples before this time of the record, such as 60ms
        #[setting(value("TIME"))]
        from: Option<Instant>,

        /// Leave out the samples after this time of the record
        #[setting(value("TIME"))]
        until: Option<Instant>,

        /// The text's encoding, such as windows-1252 [default: detected]
        #[setting(value("NAME"))]
        encoding: Option<String>,
    }
}

#[derive(Debug, Clone, Copy)]
pub struct TimeUnit(pub Unit);

impl SettingValue for TimeUnit {
    fn from_text(text: &str) -> Result<Self> {
        heading::symbol(text).and_then(|symbol| TIME.unit(symbol)).map(Self).ok_or_else(|| {
            Error::usage(format!("expected one of the units {}, found {text:?}", TIME.symbols()))
        })
    }

    fn stored(&self) -> Value {
        self.0.symbol.into()
    }
}
