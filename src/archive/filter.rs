//! Which strokes a run keeps.

use std::collections::BTreeMap;
use std::str::FromStr;

use clap::Args;
use serde::{Serialize, Serializer};

use super::accounting::RowCounts;
use super::frame::StrokeFrame;
use super::meaning::{Polarity, Role};
use crate::error::{Error, Result};
use crate::text::time::{self, DAY};
use crate::units::{Current, Length};

/// A change of unit moves the last bits, and must not move a value across a limit that it equals.
const SAME_VALUE: f64 = 1e-12;

#[derive(Debug, Clone, Default, Args, Serialize)]
#[command(next_help_heading = "Filters (limits are kept, apart from --before)")]
#[serde(rename_all = "kebab-case")]
pub struct Filters {
    /// Keep strokes from this time on (UTC): 2017, 2017-06, 2017-06-01, 2017-06-01T12:00
    #[arg(long, value_name = "TIME", alias = "since")]
    pub from: Option<Moment>,

    /// Keep strokes before this time (UTC)
    #[arg(long, value_name = "TIME")]
    pub before: Option<Moment>,

    /// Keep strokes inside this box, in degrees
    #[arg(long, value_name = "WEST,SOUTH,EAST,NORTH", allow_hyphen_values = true)]
    pub bbox: Option<BoundingBox>,

    /// Keep strokes of this polarity
    #[arg(long, ignore_case = true)]
    pub polarity: Option<Polarity>,

    /// Keep reported currents of this magnitude or more (kA)
    #[arg(long, value_name = "CURRENT", allow_hyphen_values = true)]
    pub min_current: Option<Current>,

    /// Keep reported currents of this magnitude or less (kA)
    #[arg(long, value_name = "CURRENT", allow_hyphen_values = true)]
    pub max_current: Option<Current>,

    /// A lower limit for positive strokes alone, as weak ones are often cloud pulses: 15
    #[arg(long, value_name = "CURRENT", allow_hyphen_values = true)]
    pub min_positive_current: Option<Current>,

    /// Keep records from at least this far: 50km
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
    pub min_distance: Option<Length>,

    /// Keep records from at most this far: 400km
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
    pub max_distance: Option<Length>,

    /// Keep strokes that at least this many sensors saw
    #[arg(long, value_name = "COUNT")]
    pub min_sensors: Option<u32>,

    /// Keep strokes whose error ellipse has at most this semi-major axis: 2km
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
    pub max_semi_major: Option<Length>,

    /// Keep strokes whose location has at most this chi-square
    #[arg(long, value_name = "VALUE", value_parser = parse_chi_square, allow_hyphen_values = true)]
    pub max_chi_square: Option<f64>,

    /// Drop the records of a file that repeat an earlier one in every column
    #[arg(long)]
    pub dedupe: bool,
}

/// A limit on one column: its flag, and the lowest and highest value that it keeps.
struct Limit(&'static str, Role, f64, f64);

impl Filters {
    fn limits(&self) -> impl Iterator<Item = Limit> {
        let least = |flag, role, value: Option<f64>| {
            value.map(|v| Limit(flag, role, v * (1.0 - SAME_VALUE), f64::MAX))
        };
        let most = |flag, role, value: Option<f64>| {
            value.map(|v| Limit(flag, role, 0.0, v * (1.0 + SAME_VALUE)))
        };
        [
            least("--min-distance", Role::Distance, self.min_distance.map(|length| length.0)),
            most("--max-distance", Role::Distance, self.max_distance.map(|length| length.0)),
            least("--min-current", Role::Current, self.min_current.map(|current| current.0)),
            most("--max-current", Role::Current, self.max_current.map(|current| current.0)),
            least("--min-sensors", Role::Sensors, self.min_sensors.map(f64::from)),
            most("--max-semi-major", Role::SemiMajor, self.max_semi_major.map(|length| length.0)),
            most("--max-chi-square", Role::ChiSquare, self.max_chi_square),
        ]
        .into_iter()
        .flatten()
    }

    /// Refuses limits that leave no room between them.
    pub fn check(&self) -> Result<()> {
        let crossed = |low: &str, high: &str| {
            Error::usage(format!("{low} and {high} leave nothing between them"))
        };
        if self.from.zip(self.before).is_some_and(|(from, before)| from.0 >= before.0) {
            return Err(crossed("--from", "--before")
                .hint("--before names the first moment that is left out"));
        }
        for Limit(low, role, least, _) in self.limits() {
            if let Some(Limit(high, ..)) =
                self.limits().find(|other| other.1 == role && other.3 < least)
            {
                return Err(crossed(low, high));
            }
        }
        Ok(())
    }

    /// The roles that the filters need, each with a flag that needs it.
    pub fn roles(&self) -> BTreeMap<Role, &'static str> {
        let mut roles: BTreeMap<_, _> =
            self.limits().map(|Limit(flag, role, ..)| (role, flag)).collect();
        for (flag, moment) in [("--from", self.from), ("--before", self.before)] {
            roles.extend(
                moment.map(|at| (if at.0 % DAY == 0 { Role::Date } else { Role::Time }, flag)),
            );
        }
        if self.bbox.is_some() {
            roles.extend([(Role::Latitude, "--bbox"), (Role::Longitude, "--bbox")]);
        }
        roles.extend(self.min_positive_current.map(|_| (Role::Current, "--min-positive-current")));
        roles
    }

    /// The limits on distance, which concern a sensor's record and so come before averaging.
    pub(super) fn apply_to_records(
        &self,
        frame: &mut StrokeFrame,
        rows: &mut RowCounts,
    ) -> Result<()> {
        self.limits()
            .filter(|limit| limit.1 == Role::Distance)
            .try_for_each(|limit| limit.apply(frame, rows))
    }

    pub(super) fn apply_to_strokes(
        &self,
        frame: &mut StrokeFrame,
        rows: &mut RowCounts,
    ) -> Result<()> {
        if self.from.is_some() || self.before.is_some() {
            let span =
                self.from.map_or(i64::MIN, |at| at.0)..self.before.map_or(i64::MAX, |at| at.0);
            let mask =
                frame.times().unwrap_or_default().iter().map(|time| span.contains(time)).collect();
            keep(frame, mask, "outside the time range", rows)?;
        }
        if let Some(bbox) = self.bbox {
            let [latitudes, longitudes] = [Role::Latitude, Role::Longitude]
                .map(|role| frame.numbers(role).unwrap_or_default());
            let mask =
                latitudes.iter().zip(longitudes).map(|(&a, &b)| bbox.contains(a, b)).collect();
            keep(frame, mask, "outside --bbox", rows)?;
        }
        if let Some(polarity) = self.polarity {
            let mask = frame.polarities().iter().map(|&code| code == polarity as u32).collect();
            keep(frame, mask, "other polarity", rows)?;
        }
        if let Some(Current(least)) = self.min_positive_current {
            let strokes =
                frame.polarities().iter().zip(frame.numbers(Role::Current).unwrap_or_default());
            let is_kept = |(&code, &current): (&u32, &f64)| {
                code != Polarity::Positive as u32 || current >= least * (1.0 - SAME_VALUE)
            };
            let mask = strokes.map(is_kept).collect();
            keep(frame, mask, "beyond --min-positive-current", rows)?;
        }
        self.limits()
            .filter(|limit| limit.1 != Role::Distance)
            .try_for_each(|limit| limit.apply(frame, rows))
    }
}

impl Limit {
    fn apply(self, frame: &mut StrokeFrame, rows: &mut RowCounts) -> Result<()> {
        let Self(flag, role, least, most) = self;
        let values = frame.numbers(role).unwrap_or_default().iter();
        let mask = values.map(|&value| (value >= least) & (value <= most)).collect();
        keep(frame, mask, &format!("beyond {flag}"), rows)
    }
}

/// Keeps the strokes in `mask`, and counts the others' rows as filtered.
pub(super) fn keep(
    frame: &mut StrokeFrame,
    mask: Vec<bool>,
    reason: &str,
    rows: &mut RowCounts,
) -> Result<()> {
    rows.filter(reason, frame.records_outside(&mask));
    frame.retain(&mask)
}

fn parse_chi_square(text: &str) -> Result<f64> {
    let value = text.parse().ok().filter(|value| (0.0..f64::MAX).contains(value));
    value.ok_or_else(|| Error::usage("expected a number, zero or more"))
}

/// Nanoseconds since 1970, in UTC.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moment(i64);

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

/// West, south, east and north. A west beyond the east crosses the 180th meridian.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BoundingBox([f64; 4]);

impl BoundingBox {
    fn contains(self, latitude: f64, longitude: f64) -> bool {
        let [west, south, east, north] = self.0;
        let east = if east < west { east + 360.0 } else { east };
        let is_between = |turn: f64| (west - 1e-9..=east + 1e-9).contains(&(longitude + turn));
        (south..=north).contains(&latitude)
            && super::is_on_earth(latitude, longitude)
            && [0.0, 360.0, -360.0].into_iter().any(is_between)
    }
}

impl FromStr for BoundingBox {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let edges: Option<Vec<f64>> =
            text.split(',').map(|edge| edge.trim().parse().ok()).collect();
        let is_box = |&[west, south, east, north]: &[f64; 4]| {
            [west, east].iter().all(|edge| (-180.0..=360.0).contains(edge))
                && -90.0 <= south
                && south <= north
                && north <= 90.0
        };
        edges.and_then(|edges| edges.try_into().ok()).filter(is_box).map(Self).ok_or_else(|| {
            Error::usage(format!("expected WEST,SOUTH,EAST,NORTH in degrees, found {text:?}"))
                .hint("longitudes come first, as in 0.1,40.5,3.4,42.9")
        })
    }
}

impl Serialize for BoundingBox {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&self.0.map(|edge| edge.to_string()).join(","))
    }
}
