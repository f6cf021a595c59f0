//! The types that a setting's value can have.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Serialize;
use serde_json::{Value, json};

use crate::diagnostic::error::{Error, Result};

/// What a program may give for a value, beside its text. Python's signatures follow from it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ValueKind {
    #[default]
    Text,
    Whole,
    Number,
    /// A number, or text with a unit or a name.
    Measure,
    /// A few numbers, such as the two ends of a range.
    Numbers,
    Duration,
    Moment,
    Zone,
    Path,
    Place,
    Shape,
    /// `KEY=VALUE`, or a mapping.
    Pair,
}

/// A value that is parsed from a user's text, and stored in a form that could be given again.
pub trait SettingValue: Sized {
    /// The words that a shell may complete it with.
    const CHOICES: &[&str] = &[];
    const KIND: ValueKind = ValueKind::Text;

    fn from_text(text: &str) -> Result<Self>;

    fn from_os_text(text: &OsStr) -> Result<Self> {
        Self::from_text(text.to_str().ok_or_else(|| Error::usage("expected text in UTF-8"))?)
    }

    fn stored(&self) -> Value;
}

/// Makes a [`SettingValue`] of a type with `FromStr` and `Serialize`.
macro_rules! text_value {
    ($name:ty, $kind:ident) => {
        impl $crate::setting::SettingValue for $name {
            const KIND: $crate::setting::ValueKind = $crate::setting::ValueKind::$kind;

            fn from_text(text: &str) -> $crate::diagnostic::error::Result<Self> {
                text.parse()
            }

            fn stored(&self) -> serde_json::Value {
                serde_json::json!(self)
            }
        }
    };
}
pub(crate) use text_value;

/// Declares an enum that is one of some words, with `ALL`, `name`, `Display` and `FromStr`.
macro_rules! choice {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        $($(#[$doc:meta])* $variant:ident = $word:literal),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        #[derive(serde::Serialize, serde::Deserialize)]
        $vis enum $name {
            $($(#[$doc])* #[serde(rename = $word)] $variant),+
        }

        impl $name {
            pub const ALL: [Self; [$($word),+].len()] = [$(Self::$variant),+];

            pub fn name(self) -> &'static str {
                [$($word),+][self as usize]
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl $crate::setting::SettingValue for $name {
            const CHOICES: &[&str] = &[$($word),+];

            fn from_text(text: &str) -> $crate::diagnostic::error::Result<Self> {
                $crate::setting::one_of(text, Self::CHOICES).map(|index| Self::ALL[index])
            }

            fn stored(&self) -> serde_json::Value {
                self.name().into()
            }
        }
    };
}
pub(crate) use choice;

/// The place of `text` among `words`, in any case and with `_` for `-`.
pub fn one_of(text: &str, words: &[&str]) -> Result<usize> {
    let spelling = text.trim().replace('_', "-");
    words.iter().position(|word| word.eq_ignore_ascii_case(&spelling)).ok_or_else(|| {
        Error::usage(format!("expected one of {}, found {text:?}", words.join(", ")))
    })
}

macro_rules! plain_value {
    ($name:ty, $kind:ident, $what:literal) => {
        impl SettingValue for $name {
            const KIND: ValueKind = ValueKind::$kind;

            fn from_text(text: &str) -> Result<Self> {
                text.parse()
                    .map_err(|_| Error::usage(format!("expected {}, found {text:?}", $what)))
            }

            fn stored(&self) -> Value {
                json!(self)
            }
        }
    };
}

plain_value!(String, Text, "text");
plain_value!(f64, Number, "a number");
plain_value!(u32, Whole, "a whole number");
plain_value!(u64, Whole, "a whole number");
plain_value!(usize, Whole, "a whole number");
plain_value!(jiff::civil::Date, Moment, "a date such as 2023-01-01");

impl SettingValue for PathBuf {
    const KIND: ValueKind = ValueKind::Path;

    fn from_text(text: &str) -> Result<Self> {
        Ok(text.into())
    }

    fn from_os_text(text: &OsStr) -> Result<Self> {
        Ok(text.into())
    }

    fn stored(&self) -> Value {
        self.to_string_lossy().into()
    }
}

/// A whole number, which may be written as `2e7` or `20_000_000`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Count(pub u64);

impl FromStr for Count {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().replace('_', "").parse::<f64>() {
            Ok(count @ 0.0..1e15) if count.fract() == 0.0 => Ok(Self(count as u64)),
            _ => Err(Error::usage(format!("expected a whole number below 1e15, found {text:?}"))),
        }
    }
}

text_value!(Count, Measure);

/// A fraction inside, and a percentage, with or without its sign, outside.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Percent(pub f64);

impl SettingValue for Percent {
    const KIND: ValueKind = ValueKind::Measure;

    fn from_text(text: &str) -> Result<Self> {
        match text.trim().trim_end_matches('%').trim_end().parse::<f64>() {
            Ok(percent @ 0.0..=100.0) => Ok(Self(percent / 100.0)),
            _ => Err(Error::usage(format!("expected a percentage from 0 to 100, found {text:?}"))),
        }
    }

    fn stored(&self) -> Value {
        self.as_given().into()
    }
}

impl Percent {
    pub fn as_given(self) -> f64 {
        (self.0 * 1e11).round() / 1e9
    }
}
