//! Which strokes a run keeps.

use super::chain::Stage;
use super::limits::{BoundingBox, Moment};
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::{Message, message};
use crate::reading::meaning::{Polarity, Role};
use crate::reading::parse::{Findings, Needs};
use crate::reading::strokes::Strokes;
use crate::region::{Footprint, Region, Selection};
use crate::setting::settings;
use crate::support::text::time::DAY;
use crate::support::units::{Current, Length};

/// A change of unit moves the last bits, and must not move a value across a limit that it equals.
const SAME_VALUE: f64 = 1e-12;

settings! {
    #[heading("Filters (a limit itself is kept, apart from the time's end)")]
    #[check(Self::check_limits)]
    pub struct Filters {
        /// Keep strokes from this time on (UTC): 2017, 2017-06, 2017-06-01, 2017-06-01T12:00
        #[setting(value("TIME"), alias("since"))]
        from: Option<Moment>,

        /// Keep strokes before this time (UTC)
        #[setting(value("TIME"))]
        before: Option<Moment>,

        /// Keep strokes inside this box, in degrees
        #[setting(value("WEST,SOUTH,EAST,NORTH"))]
        bbox: Option<BoundingBox>,

        selection: Selection,

        /// Keep strokes of this polarity
        #[setting(value("POLARITY"))]
        polarity: Option<Polarity>,

        /// Keep reported currents of this magnitude or more (kA)
        #[setting(value("CURRENT"))]
        min_current: Option<Current>,

        /// Keep reported currents of this magnitude or less (kA)
        #[setting(value("CURRENT"))]
        max_current: Option<Current>,

        /// A lower limit for positive strokes alone, as weak ones are often cloud pulses: 15
        #[setting(value("CURRENT"))]
        min_positive_current: Option<Current>,

        /// Keep records from at least this far: 50km
        #[setting(value("LENGTH"))]
        min_distance: Option<Length>,

        /// Keep records from at most this far: 400km
        #[setting(value("LENGTH"))]
        max_distance: Option<Length>,

        /// Keep strokes that at least this many sensors saw
        #[setting(value("COUNT"))]
        min_sensors: Option<u32>,

        /// Keep strokes whose error ellipse has at most this semi-major axis: 2km
        #[setting(value("LENGTH"))]
        max_semi_major: Option<Length>,

        /// Keep strokes whose location has at most this chi-square
        #[setting(value("VALUE"))]
        max_chi_square: Option<f64>,

        /// Drop the records that repeat an earlier one in every column, also across files
        dedupe: bool,
    }
}

/// A limit on one column: its setting, and the lowest and highest value that it keeps.
struct Limit(&'static str, Role, f64, f64);

impl Filters {
    fn limits(&self) -> impl Iterator<Item = Limit> {
        let least = |setting, role, value: Option<f64>| {
            value.map(|v| Limit(setting, role, v * (1.0 - SAME_VALUE), f64::MAX))
        };
        let most = |setting, role, value: Option<f64>| {
            value.map(|v| Limit(setting, role, 0.0, v * (1.0 + SAME_VALUE)))
        };
        [
            least("min-distance", Role::Distance, self.min_distance.map(|length| length.0)),
            most("max-distance", Role::Distance, self.max_distance.map(|length| length.0)),
            least("min-current", Role::Current, self.min_current.map(|current| current.0)),
            most("max-current", Role::Current, self.max_current.map(|current| current.0)),
            least("min-sensors", Role::Sensors, self.min_sensors.map(f64::from)),
            most("max-semi-major", Role::SemiMajor, self.max_semi_major.map(|length| length.0)),
            most("max-chi-square", Role::ChiSquare, self.max_chi_square),
        ]
        .into_iter()
        .flatten()
    }

    /// Refuses limits that leave no room between them.
    fn check_limits(&self) -> Result<()> {
        if self.max_chi_square.is_some_and(|value| !(0.0..f64::MAX).contains(&value)) {
            return Err(Error::usage("`max-chi-square`: expected a number, zero or more"));
        }
        let crossed = |low: &str, high: &str| {
            let (low, high) = (Message::setting(low), Message::setting(high));
            Error::conflict(message!("{} and {} leave nothing between them", low, high))
        };
        if self.from.zip(self.before).is_some_and(|(from, before)| from.0 >= before.0) {
            return Err(
                crossed("from", "before").hint("`before` names the first moment that is left out")
            );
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

    /// The area that they keep, unless that is the whole Earth.
    pub fn footprint(&self) -> Result<Option<Footprint>> {
        let regions = self
            .selection
            .regions()?
            .map(|regions| Footprint::union(regions.all.iter().map(Region::footprint)));
        let bbox = self.bbox.map(|bbox| Footprint::rectangle(bbox.0));
        Ok(regions.into_iter().chain(bbox).reduce(|regions, bbox| regions.intersection(&bbox)))
    }

    pub fn selects_place_or_time(&self) -> bool {
        self.from.or(self.before).is_some() || self.bbox.is_some() || self.selection.is_given()
    }

    /// The lower limits on the current that are in force, each with its setting.
    pub fn lower_cuts(&self) -> impl Iterator<Item = (&'static str, Current)> {
        let for_positives =
            self.min_positive_current.filter(|_| self.polarity != Some(Polarity::Negative));
        let cuts = [("min-current", self.min_current), ("min-positive-current", for_positives)];
        cuts.into_iter().filter_map(|(setting, limit)| Some((setting, limit?)))
    }

    /// The limits on distance, which concern a sensor's record and so come before averaging.
    pub(super) fn on_records(&self) -> impl Iterator<Item = Box<dyn Stage>> {
        self.limits().filter(|limit| limit.1 == Role::Distance).map(Limit::stage)
    }

    pub(super) fn on_strokes(&self) -> Vec<Box<dyn Stage>> {
        let mut stages = Vec::new();
        let ends = [("from", self.from, true), ("before", self.before, false)];
        for (setting, end, is_start) in ends {
            let Some(Moment(end)) = end else { continue };
            let role = if end % DAY == 0 { Role::Date } else { Role::Time };
            stages.push(filter(setting, &[role], "outside the time range", move |strokes| {
                Ok(strokes.needed_times()?.iter().map(|&time| (time >= end) == is_start).collect())
            }));
        }
        if let Some(bbox) = self.bbox {
            let roles = [Role::Latitude, Role::Longitude];
            stages.push(filter("bbox", &roles, "outside `bbox`", move |strokes| {
                let (latitudes, longitudes) = strokes.places()?;
                Ok(latitudes.iter().zip(longitudes).map(|(&a, &b)| bbox.contains(a, b)).collect())
            }));
        }
        if let Some(wanted) = self.polarity {
            stages.push(filter("polarity", &[], "other polarity", move |strokes| {
                Ok(strokes.polarities.iter().map(|&polarity| polarity == wanted).collect())
            }));
        }
        if let Some(Current(least)) = self.min_positive_current {
            let is_kept = move |(&polarity, &current): (&Polarity, &f64)| {
                (polarity != Polarity::Positive) | (current >= least * (1.0 - SAME_VALUE))
            };
            let (setting, reason) = ("min-positive-current", "beyond `min-positive-current`");
            stages.push(filter(setting, &[Role::Current], reason, move |strokes| {
                let currents = strokes.needed(Role::Current)?;
                Ok(strokes.polarities.iter().zip(currents).map(is_kept).collect())
            }));
        }
        stages.extend(self.limits().filter(|limit| limit.1 != Role::Distance).map(Limit::stage));
        stages
    }
}

impl Limit {
    fn stage(self) -> Box<dyn Stage> {
        let Self(setting, role, least, most) = self;
        let reason = message!("beyond {}", Message::setting(setting));
        filter(setting, &[role], reason, move |strokes| {
            Ok(strokes.needed(role)?.iter().map(|&v| (v >= least) & (v <= most)).collect())
        })
    }
}

struct Filter<F> {
    setting: &'static str,
    roles: Vec<Role>,
    /// Under which the rows that it leaves out are counted.
    reason: String,
    keeps: F,
}

fn filter(
    setting: &'static str,
    roles: &[Role],
    reason: impl Into<Message>,
    keeps: impl Fn(&Strokes) -> Result<Vec<bool>> + Send + 'static,
) -> Box<dyn Stage> {
    Box::new(Filter { setting, roles: roles.to_vec(), reason: reason.into().text(), keeps })
}

impl<F: Fn(&Strokes) -> Result<Vec<bool>> + Send> Stage for Filter<F> {
    fn declare(&self, needs: &mut Needs) {
        needs.require(&self.roles, Message::setting(self.setting));
    }

    fn apply(&mut self, strokes: Strokes, findings: &mut Findings) -> Result<Strokes> {
        let mask = (self.keeps)(&strokes)?;
        Ok(strokes.filter(&mask, &self.reason, &mut findings.rows))
    }
}
