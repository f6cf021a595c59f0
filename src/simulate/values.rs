//! Distributions of currents and ranges, as a user writes them.

use serde_json::{Value, json};

use crate::diagnostic::error::{Error, Result};
use crate::inference::published::{CurrentDistribution, LogNormal, PUBLISHED};
use crate::setting::{SettingValue, ValueKind};
use crate::support::units::{CURRENT, LENGTH};

/// The nearest and the farthest, in m.
#[derive(Debug, Clone, Copy)]
pub struct Distances(pub [f64; 2]);

impl SettingValue for Distances {
    const KIND: ValueKind = ValueKind::Numbers;

    fn from_text(text: &str) -> Result<Self> {
        let (near, far) = text.split_once(',').unwrap_or((text, text));
        match [LENGTH.parse(near)?, LENGTH.parse(far)?] {
            [near, far] if [1.0, near, far, 2e7].is_sorted() => Ok(Self([near, far])),
            _ => Err(Error::usage(format!(
                "expected distances from 1m to 20000km, the nearer first, found {text:?}"
            ))),
        }
    }

    fn stored(&self) -> Value {
        json!(self.0.map(|metres| format!("{metres}m")))
    }
}

/// The lowest and the highest, each within `LIMIT` of zero.
#[derive(Debug, Clone, Copy)]
pub struct Degrees<const LIMIT: u8>(pub [f64; 2]);

impl<const LIMIT: u8> SettingValue for Degrees<LIMIT> {
    const KIND: ValueKind = ValueKind::Numbers;

    fn from_text(text: &str) -> Result<Self> {
        let degrees =
            |part: &str| part.trim().parse().ok().filter(|it: &f64| it.abs() <= LIMIT.into());
        match text.split(',').map(degrees).collect::<Vec<_>>()[..] {
            [Some(low), Some(high)] if low < high => Ok(Self([low, high])),
            _ => Err(Error::usage(format!(
                "expected two rising numbers from -{LIMIT} to {LIMIT}, found {text:?}"
            ))),
        }
    }

    fn stored(&self) -> Value {
        json!(self.0)
    }
}

impl SettingValue for CurrentDistribution {
    fn from_text(text: &str) -> Result<Self> {
        let spelling = text.trim().to_lowercase();
        if let Some(published) = PUBLISHED.iter().find(|published| published.name == spelling) {
            return Ok(published.distribution);
        }
        let (name, values) = spelling.split_once(':').unwrap_or_default();
        match (name, values.split(',').collect::<Vec<_>>().as_slice()) {
            ("lognormal", [median, sigma]) => Ok(Self::LogNormal(lognormal(median, sigma)?)),
            ("mixture", [fraction, median, sigma, second_median, second_sigma]) => {
                Ok(Self::Mixture {
                    fraction: bounded("fraction", fraction, 1.0)?,
                    first: lognormal(median, sigma)?,
                    second: lognormal(second_median, second_sigma)?,
                })
            }
            _ => {
                let names = PUBLISHED.each_ref().map(|published| published.name).join(", ");
                Err(Error::usage(format!("expected a distribution of currents, found {text:?}")).hint(format!(
    "write lognormal:MEDIAN,SIGMA_LN, mixture:FRACTION,MEDIAN,SIGMA_LN,MEDIAN,SIGMA_LN \
                     or one of {names}")))
            }
        }
    }

    fn stored(&self) -> Value {
        let pair = |part: LogNormal| format!("{},{}", part.median / 1e3, part.sigma_ln);
        match *self {
            Self::LogNormal(only) => json!(format!("lognormal:{}", pair(only))),
            Self::Mixture { fraction, first, second } => {
                json!(format!("mixture:{fraction},{},{}", pair(first), pair(second)))
            }
            named => json!(PUBLISHED.iter().find(|it| it.distribution == named).map(|it| it.name)),
        }
    }
}

fn lognormal(median: &str, sigma: &str) -> Result<LogNormal> {
    match CURRENT.parse_positive(median)? {
        amperes if (1.0..=1e6).contains(&amperes) => {
            Ok(LogNormal { median: amperes, sigma_ln: bounded("sigma_ln", sigma, 2.0)? })
        }
        _ => {
            Err(Error::usage(format!("expected a median from 0.001 to 1000 kA, found {median:?}")))
        }
    }
}

fn bounded(name: &str, text: &str, most: f64) -> Result<f64> {
    text.trim().parse().ok().filter(|&value| value > 0.0 && value <= most).ok_or_else(|| {
        Error::usage(format!("expected a {name} above 0 and at most {most}, found {text:?}"))
    })
}
