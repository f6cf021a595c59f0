//! The `key=value,…` part of a SHAPE: read with checks, and written back without loss.

use std::fmt;
use std::ops::RangeInclusive;

use crate::diagnostic::error::{Error, Result};
use crate::support::units::{CURRENT, Quantity, TIME};
use crate::support::wording::rounded;

pub const EXPONENTS: RangeInclusive<f64> = 1.0..=1000.0;
pub const TIMES: RangeInclusive<f64> = 1e-13..=1e4;
/// Of a current's magnitude.
pub const CURRENTS: RangeInclusive<f64> = 1e-12..=1e12;

/// A function's lists are short; only a sampled record's are not.
const LONGEST_LIST: usize = 32;

/// What a parameter measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dimension {
    /// In amperes.
    Current,
    /// In seconds.
    Time,
    /// An exponent, a weight or an angular frequency, written without a unit.
    Number,
    /// In amperes per second.
    Slope,
}

impl Dimension {
    /// The shortest text that reads back as exactly `value`, in kA or µs where that is possible.
    fn write(self, value: f64) -> String {
        let (quantity, customary, per_si, si): (&Quantity, _, _, _) = match self {
            Self::Current => (&CURRENT, "kA", 1e-3, "A"),
            Self::Time => (&TIME, "us", 1e6, "s"),
            Self::Number | Self::Slope => return compact(value),
        };
        let (near, exact) = (value * per_si, format!("{}{si}", compact(value)));
        (1..=16)
            .map(|digits| rounded(near, digits))
            .chain([near, near.next_down(), near.next_up()])
            .map(|number| format!("{}{customary}", compact(number)))
            .find(|text| quantity.parse(text).is_ok_and(|read| read == value))
            // Better 1.8e-6s than 1.7999999999999998us.
            .filter(|text| text.len() <= exact.len() + 6)
            .unwrap_or(exact)
    }
}

fn compact(number: f64) -> String {
    let is_plain = number == 0.0 || (1e-5..1e10).contains(&number.abs());
    if is_plain { number.to_string() } else { format!("{number:e}") }
}

/// One key with its values in SI units.
#[derive(Debug, Clone)]
pub struct Setting {
    pub key: String,
    pub dimension: Dimension,
    pub values: Vec<f64>,
}

impl Setting {
    pub fn new(key: impl Into<String>, dimension: Dimension, values: impl Into<Vec<f64>>) -> Self {
        Self { key: key.into(), dimension, values: values.into() }
    }

    pub fn current(key: &str, value: f64) -> Self {
        Self::new(key, Dimension::Current, [value])
    }

    pub fn time(key: &str, value: f64) -> Self {
        Self::new(key, Dimension::Time, [value])
    }

    pub fn number(key: &str, value: f64) -> Self {
        Self::new(key, Dimension::Number, [value])
    }

    /// With each value moved, by a bit or so, to one that can be written in kA or µs.
    pub fn rounded(mut self) -> Self {
        for value in &mut self.values {
            *value = match self.dimension {
                Dimension::Current => *value / 1e3 * 1e3,
                Dimension::Time => *value * 1e6 / 1e6,
                Dimension::Number | Dimension::Slope => *value,
            };
        }
        self
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<_> = self.values.iter().map(|&value| self.dimension.write(value)).collect();
        write!(f, "{}={}", self.key, values.join("/"))
    }
}

/// A term's function name and settings.
pub type Written = (&'static str, Vec<Setting>);

/// `FUNCTION:key=value,…`.
pub fn write_term(function: &str, settings: &[Setting]) -> String {
    let settings: Vec<_> = settings.iter().map(Setting::to_string).collect();
    format!("{function}:{}", settings.join(","))
}

/// The pairs that a user wrote. A function takes those it knows, and any left over are refused.
pub struct Arguments<'a> {
    unread: Vec<(String, &'a str)>,
    read: Vec<Setting>,
}

impl<'a> Arguments<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let mut unread: Vec<(String, &str)> = Vec::new();
        for pair in text.split(',').map(str::trim).filter(|pair| !pair.is_empty()) {
            let Some((key, value)) = pair.split_once('=') else {
                return Err(Error::usage(format!("expected key=value, found {pair:?}"))
                    .detail("the decimal mark is a point, and a list is written 1/2/3"));
            };
            let key = key.trim().to_lowercase();
            if unread.iter().any(|(earlier, _)| *earlier == key) {
                return Err(Error::usage(format!("{key} is given twice")));
            }
            unread.push((key, value.trim()));
        }
        Ok(Self { unread, read: Vec::new() })
    }

    pub fn has(&self, key: &str) -> bool {
        self.peek(key).is_some()
    }

    pub fn peek(&self, key: &str) -> Option<&'a str> {
        self.unread.iter().find(|(name, _)| name == key).map(|&(_, text)| text)
    }

    /// Takes a value as it was written.
    pub fn word(&mut self, key: &str) -> Option<&'a str> {
        let position = self.unread.iter().position(|(name, _)| name == key)?;
        Some(self.unread.remove(position).1)
    }

    pub fn time(&mut self, key: &str) -> Result<f64> {
        single(key, self.times(key)?)
    }

    pub fn current(&mut self, key: &str) -> Result<f64> {
        single(key, self.currents(key)?)
    }

    pub fn number(&mut self, key: &str, range: RangeInclusive<f64>) -> Result<f64> {
        single(key, self.numbers(key, range)?)
    }

    pub fn times(&mut self, key: &str) -> Result<Vec<f64>> {
        self.list(key, Dimension::Time, "above zero (from 0.1ps to 10000s)", |t| TIMES.contains(&t))
    }

    pub fn currents(&mut self, key: &str) -> Result<Vec<f64>> {
        let allows = |current: f64| CURRENTS.contains(&current.abs());
        self.list(key, Dimension::Current, "from 1e-12A to 1e12A in size", allows)
    }

    pub fn numbers(&mut self, key: &str, range: RangeInclusive<f64>) -> Result<Vec<f64>> {
        let allowed = format!("from {} to {}", compact(*range.start()), compact(*range.end()));
        self.list(key, Dimension::Number, &allowed, |number| range.contains(&number))
    }

    fn list(
        &mut self,
        key: &str,
        dimension: Dimension,
        allowed: &str,
        allows: impl Fn(f64) -> bool,
    ) -> Result<Vec<f64>> {
        let values = self.samples(key, dimension)?;
        if values.len() > LONGEST_LIST {
            return Err(Error::usage(format!("{key} has more than {LONGEST_LIST} values")));
        }
        match values.iter().find(|&&value| !allows(value)) {
            Some(&value) => Err(Error::usage(format!(
                "{key} must be {allowed}, found {}",
                dimension.write(value)
            ))),
            None => Ok(values),
        }
    }

    /// A list of any length and any values.
    pub fn samples(&mut self, key: &str, dimension: Dimension) -> Result<Vec<f64>> {
        let text = self.word(key).ok_or_else(|| Error::usage(format!("{key} is missing")))?;
        let read = |item: &str| match dimension {
            Dimension::Current => CURRENT.parse(item),
            Dimension::Time => TIME.parse(item),
            Dimension::Number | Dimension::Slope => (item.trim().replace('\u{2212}', "-").parse())
                .map_err(|_| Error::usage(format!("expected a plain number, found {item:?}"))),
        };
        let values = text.split('/').map(read).collect::<Result<Vec<_>>>();
        let values = values.map_err(|error| error.within(key))?;
        self.read.push(Setting::new(key, dimension, values.clone()));
        Ok(values)
    }

    /// Checks two lists that have been read.
    pub fn check_same_length(&self, one: &str, two: &str) -> Result<()> {
        let length =
            |key| self.read.iter().find(|read| read.key == key).map_or(0, |read| read.values.len());
        if length(one) == length(two) {
            return Ok(());
        }
        Err(Error::usage(format!("{one} and {two} must list the same number of values"))
            .detail(format!("found {} and {}", length(one), length(two))))
    }

    /// The settings in the order in which they were read.
    pub fn finish(self) -> Result<Vec<Setting>> {
        match self.unread.first() {
            Some((key, _)) => Err(Error::usage(format!("unknown key {key:?}"))),
            None => Ok(self.read),
        }
    }
}

fn single(key: &str, values: Vec<f64>) -> Result<f64> {
    match values[..] {
        [value] => Ok(value),
        _ => Err(Error::usage(format!("{key} takes one value, found {}", values.len()))),
    }
}
