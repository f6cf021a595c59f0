//! The methods by name, and what each may answer.

use std::fmt;
use std::str::FromStr;

use super::distribution::Distribution;
use crate::diagnostic::error::{Error, Result};
use crate::setting::{SettingValue, one_of};

/// A way from a group's records to the distribution of its peak currents.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The file's currents as they stand.
    Reported,
    /// Each stroke inverted at the mean speed, as networks do.
    FixedSpeed,
    /// Each stroke inverted at its own speed.
    MeasuredSpeed,
    /// The mean and standard deviation by Rachidi et al. 2004, eqs. 4–10.
    Moments,
    /// A log-normal distribution, from the moments of the logarithms.
    Lognormal,
    /// Seeded pairs of a field and a speed, each inverted.
    MonteCarlo,
    /// The distribution with the speed's scatter taken out and no shape assumed.
    Deconvolved,
}

impl Method {
    /// Every method, in the order of a report's rows.
    pub const ALL: &[Self] = &[
        Self::Reported,
        Self::FixedSpeed,
        Self::MeasuredSpeed,
        Self::Moments,
        Self::Lognormal,
        Self::MonteCarlo,
        Self::Deconvolved,
    ];

    /// The name in a report and on the command line, such as `monte-carlo`.
    pub fn name(self) -> &'static str {
        Self::WORDS[self as usize].0
    }

    /// What the method does, for someone who has not read the paper.
    pub(crate) fn meaning(self) -> &'static str {
        Self::WORDS[self as usize].1
    }

    const WORDS: [(&str, &str); 7] = [
        ("reported", "the file's currents as they stand"),
        ("fixed-speed", "every stroke taken at the mean speed, as networks do"),
        ("measured-speed", "every stroke taken at its own measured speed"),
        ("moments", "allows for the speed's scatter; mean and standard deviation only"),
        ("lognormal", "allows for the speed's scatter; assumes a log-normal shape"),
        ("monte-carlo", "allows for the speed's scatter by drawing log-normal strokes"),
        ("deconvolved", "allows for the speed's scatter; assumes no shape"),
    ];

    /// Whether the answer depends on how widely the speeds scatter.
    pub(crate) fn removes_scatter(self) -> bool {
        !matches!(self, Self::Reported | Self::FixedSpeed | Self::MeasuredSpeed)
    }

    /// Whether it starts from a log-normal fit, and so can restore undetected strokes.
    pub(crate) fn fits_lognormal(self) -> bool {
        matches!(self, Self::Lognormal | Self::MonteCarlo)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        one_of(text, &Self::WORDS.map(|words| words.0)).map(|index| Self::ALL[index])
    }
}

/// A method's result for one group.
pub struct Answer {
    pub distribution: Distribution,
    /// Why the result is doubtful. For `deconvolved` that rules it out as the recommended estimate.
    pub caveat: Option<&'static str>,
}

impl From<Distribution> for Answer {
    fn from(distribution: Distribution) -> Self {
        Self { distribution, caveat: None }
    }
}

/// Why a method has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoAnswer {
    NoCurrents,
    NoSpeeds,
    OnlyTransmissionLine,
    OneStroke,
    ScatterTooLarge,
    ImpossibleCorrelation,
    NeedsIndependence,
    TooFewStrokes,
    TooFewValues,
    NoConvergence,
    TooFewDetected,
    MostlyUndetected,
}

impl NoAnswer {
    /// Whether the method has nothing to work on, so that its row is left out unless asked for.
    pub fn is_inapplicable(self) -> bool {
        matches!(self, Self::NoCurrents | Self::NoSpeeds | Self::OnlyTransmissionLine)
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::NoCurrents => "the input has no reported currents",
            Self::NoSpeeds => "the input has no speed for each stroke",
            Self::OnlyTransmissionLine => "exists for the TL model only",
            Self::OneStroke => "one stroke has no spread",
            Self::ScatterTooLarge => {
                "the speeds, with any `network-scatter`, scatter more than the fields do"
            }
            Self::ImpossibleCorrelation => "these two distributions cannot have this correlation",
            Self::NeedsIndependence => "needs current and speed to be independent (`rho-iv=0`)",
            Self::TooFewStrokes => "needs 30 strokes or more",
            Self::TooFewValues => "the strokes have too few distinct values",
            Self::NoConvergence => "the fit did not converge",
            Self::TooFewDetected => "too few distinct strokes are above the detection threshold",
            Self::MostlyUndetected => {
                "no log-normal fits unless over 90 % of strokes are below the detection threshold"
            }
        }
    }
}

impl SettingValue for Method {
    fn from_text(text: &str) -> Result<Self> {
        text.parse()
    }

    fn stored(&self) -> serde_json::Value {
        self.name().into()
    }
}
