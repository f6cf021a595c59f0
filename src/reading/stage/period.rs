//! The period whose strokes a run keeps.

use std::str::FromStr;

use serde::{Serialize, Serializer};

use super::chain::Stage;
use super::keep::keep;
use crate::diagnostic::error::{Error, Result};
use crate::reading::meaning::Role;
use crate::setting::{settings, text_value};
use crate::support::text::time::{self, DAY};

const OUTSIDE: &str = "outside the time range";

settings! {
    #[heading(super::filters::HEADING)]
    #[check(Self::check_ends)]
    pub struct Period {
        /// Keep strokes from this time on (UTC): 2017, 2017-06, 2017-06-01, 2017-06-01T12:00
        #[setting(value("TIME"), alias("since"))]
        from: Option<Moment>,

        /// Keep strokes before this time (UTC)
        #[setting(value("TIME"))]
        before: Option<Moment>,
    }
}

impl Period {
    fn check_ends(&self) -> Result<()> {
        match (self.from, self.before) {
            (Some(from), Some(before)) if from.0 >= before.0 => {
                Err(Error::conflict("`from` and `before` leave nothing between them")
                    .hint("`before` names the first moment that is left out"))
            }
            _ => Ok(()),
        }
    }

    pub fn is_given(&self) -> bool {
        self.from.is_some() || self.before.is_some()
    }

    pub(super) fn stages(&self) -> Vec<Box<dyn Stage>> {
        let mut stages = Vec::new();
        if let Some(from) = self.from {
            stages.push(keep("from", &[from.role()], OUTSIDE, move |strokes| {
                Ok(strokes.needed_times()?.iter().map(|&time| time >= from.0).collect())
            }));
        }
        if let Some(before) = self.before {
            stages.push(keep("before", &[before.role()], OUTSIDE, move |strokes| {
                Ok(strokes.needed_times()?.iter().map(|&time| time < before.0).collect())
            }));
        }
        stages
    }
}

text_value!(Moment);

/// Nanoseconds since 1970, in UTC.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moment(pub i64);

impl Moment {
    /// How much of a stroke's time must be read to compare it with this: its day may be enough.
    pub fn role(self) -> Role {
        if self.0 % DAY == 0 { Role::Date } else { Role::Time }
    }
}

impl FromStr for Moment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = ["", "-01", "-01-01"]
            .iter()
            .find_map(|rest| time::parse(&format!("{text}{rest}"), None));
        let moment =
            parts.and_then(|at| Some(at.date? + at.clock.unwrap_or(0) - at.offset.unwrap_or(0)));
        moment.map(Self).ok_or_else(|| {
            Error::usage(format!("expected a date or time, found {text:?}"))
                .hint("write 2017, 2017-06, 2017-06-01 or 2017-06-01T12:00:00Z")
        })
    }
}

impl Serialize for Moment {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(&format_args!("{}Z", time::calendar(self.0)))
    }
}
