//! A length that is the same for all features, or that each has as a property.

use serde_json::Value;

use super::layer::Feature;
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::Message;
use crate::region::property_text;
use crate::setting::{SettingValue, ValueKind};
use crate::support::units::{LENGTH, Length};

/// A buffer's property may have a bare number from this on, which could not be kilometres.
const LEAST_PLAIN_METRES: f64 = 100.0;

#[derive(Debug, Clone)]
pub enum Size {
    /// In m.
    Fixed(f64),
    Property(String),
}

impl SettingValue for Size {
    const KIND: ValueKind = ValueKind::Measure;

    fn from_text(text: &str) -> Result<Self> {
        if !text.trim().starts_with(|first: char| first.is_alphabetic() || first == '_') {
            let is_zero = LENGTH.parse(text).is_ok_and(|length| length == 0.0);
            return if is_zero {
                Ok(Self::Fixed(0.0))
            } else {
                LENGTH.parse_positive(text).map(Self::Fixed)
            };
        }
        Ok(Self::Property(text.to_owned()))
    }

    fn stored(&self) -> Value {
        match self {
            Self::Fixed(metres) => Length(*metres).stored(),
            Self::Property(name) => name.as_str().into(),
        }
    }
}

impl Size {
    pub fn fixed(&self) -> Option<f64> {
        if let Self::Fixed(length) = self { Some(*length) } else { None }
    }

    /// In m. A property's unit stands in its value or at the end of its name, or else is the metre.
    pub fn of(&self, feature: &Feature, setting: &str) -> Result<f64> {
        let name = match self {
            Self::Fixed(metres) => return Ok(*metres),
            Self::Property(name) => name,
        };
        let refuse = |facts: String| Error::usage(facts).within(Message::setting(setting));
        let Some(value) =
            feature.property(name).filter(|value| !value.is_null()).map(property_text)
        else {
            let known = Vec::from_iter(feature.properties.keys().take(12).map(String::as_str));
            let error =
                refuse(format!("{name:?} is no length, and it has no value for such a property"));
            return Err(error.detail(format!("its properties are: {}", known.join(", "))));
        };
        let last_word =
            name.rsplit(|letter: char| !letter.is_alphabetic()).find(|word| !word.is_empty());
        let metres = match (
            value.trim().replace(',', ".").parse::<f64>(),
            last_word.map(str::to_lowercase).as_deref(),
        ) {
            (Err(_), _) => LENGTH
                .parse(&value)
                .map_err(|_| refuse(format!("its {name} is {value:?}, which is no length")))?,
            (Ok(number), _)
                if value.contains(',') && value.len() - value.find(',').unwrap_or(0) == 4 =>
            {
                return Err(refuse(format!(
                    "its {name} is {value:?}, which may be {number} or a thousand times that"
                )));
            }
            (Ok(number), Some("km")) => 1e3 * number,
            (Ok(number), Some("ft")) => 0.3048 * number,
            (Ok(number), unit)
                if unit == Some("m") || setting != "buffer" || number >= LEAST_PLAIN_METRES =>
            {
                number
            }
            (Ok(number), _) => {
                return Err(refuse(format!("its {name} is {number}, in no known unit"))
                    .hint("end the property's name in _m or _km"));
            }
        };
        if metres >= 0.0 && metres.is_finite() {
            Ok(metres)
        } else {
            Err(refuse(format!("its {name} is {value}, which is no length")))
        }
    }
}
