//! The period whose strokes a run keeps.

use std::ops::Range;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use super::chain::Stage;
use super::keep::keep;
use super::span::Span;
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

        /// Leave out these days, up to but without the second: 2016-06-01..2016-06-26
        ///
        /// Repeat it for more. A density's years shrink by the lightning that is usual in that season.
        #[setting(value("FROM..BEFORE"))]
        exclude: Vec<Span>,
    }
}

impl Period {
    fn check_ends(&self) -> Result<()> {
        match (self.from, self.before) {
            (Some(from), Some(before)) if from.0 >= before.0 => {
                Err(Error::conflict("`from` and `before` leave nothing between them")
                    .hint("`before` names the first moment that is left out"))
            }
            _ if self.kept().is_empty() => {
                Err(Error::conflict("`exclude` leaves nothing of the period"))
            }
            _ => Ok(()),
        }
    }

    pub fn is_given(&self) -> bool {
        self.from.is_some() || self.before.is_some() || !self.exclude.is_empty()
    }

    /// The stretches of time that it keeps, in order, in nanoseconds since 1970.
    pub fn kept(&self) -> Vec<Range<i64>> {
        let mut excluded: Vec<Range<i64>> = self.exclude.iter().map(|span| span.range()).collect();
        excluded.sort_by_key(|range| range.start);
        let mut rest = Span { from: self.from, before: self.before }.range();
        let mut kept = Vec::new();
        for gap in excluded {
            kept.push(rest.start..gap.start.min(rest.end));
            rest.start = rest.start.max(gap.end);
        }
        kept.push(rest);
        kept.retain(|range| !range.is_empty());
        kept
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
        if !self.exclude.is_empty() {
            let role = Span::role(self.exclude.iter().copied());
            let excluded: Vec<Range<i64>> = self.exclude.iter().map(|span| span.range()).collect();
            stages.push(keep("exclude", &[role], "in `exclude`", move |strokes| {
                let is_kept = |time| !excluded.iter().any(|range| range.contains(time));
                Ok(strokes.needed_times()?.iter().map(is_kept).collect())
            }));
        }
        stages
    }
}

text_value!(Moment, Moment);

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
