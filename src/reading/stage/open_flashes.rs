//! The flashes that a later stroke may still join.

use std::collections::VecDeque;

use foldhash::HashMap;
use geo::Coord;

use crate::diagnostic::error::{Error, Result};
use crate::reading::strokes::Strokes;
use crate::support::earth::{MEAN_DEGREE, great_circle_distance};
use crate::support::text::time::{SECOND, calendar};

/// Open flashes are kept in bands of latitude, each wider than a flash's radius and at least this wide.
const NARROWEST_BAND_DEGREES: f64 = 0.1;

/// The whole Earth has some fifty flashes a second, so this many in one band mean wrong times.
const MAX_OPEN_FLASHES: usize = 1_000;

/// Networks use their flash numbers again. One that comes after this long a pause is a new flash.
const NUMBER_LIFETIME: i64 = 5 * SECOND;

/// The semi-major axis of the ellipse that holds half of the strokes, in standard deviations: √ln 4.
const MEDIAN_ERROR_IN_SIGMAS: f64 = 1.177;

/// Two positions differ if they are this many standard deviations of their difference apart. Strokes
/// to one point are so far apart in 4 % of cases.
const DISTINCT_SIGMAS: f64 = 2.5;

/// What makes strokes one flash, and one strike point. Lengths are in m, times in ns.
#[derive(Debug, Clone, Copy)]
pub struct FlashRule {
    /// From the first stroke.
    pub radius: f64,
    pub duration: i64,
    /// Between two strokes.
    pub longest_pause: i64,
    /// Strike points are told apart only if this is given.
    pub strike_point_distance: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Location {
    pub position: Coord,
    /// The median error in m, or 0 if it is unknown.
    pub error: f64,
}

impl Location {
    /// Whether two strokes are further apart than `least`, and than their errors explain.
    fn is_apart_from(self, other: Self, least: f64) -> bool {
        let sigma = self.error.hypot(other.error) / MEDIAN_ERROR_IN_SIGMAS;
        great_circle_distance(self.position, other.position) > least.max(DISTINCT_SIGMAS * sigma)
    }
}

/// A stroke's part in its flash.
pub struct Membership {
    pub flash_id: u64,
    /// From 1.
    pub rank: u16,
    pub opens_strike_point: bool,
}

struct Flash {
    id: u64,
    first_point: Location,
    later_points: Vec<Location>,
    start: i64,
    latest: i64,
    strokes: u16,
}

impl Flash {
    fn open(time: i64, location: Location) -> Self {
        Self {
            id: Strokes::flash_id(time, location.position.y, location.position.x),
            first_point: location,
            later_points: Vec::new(),
            start: time,
            latest: time,
            strokes: 1,
        }
    }

    fn first_stroke(&self) -> Membership {
        Membership { flash_id: self.id, rank: 1, opens_strike_point: true }
    }

    fn add(&mut self, time: i64, location: Location, rule: FlashRule) -> Membership {
        self.latest = time;
        self.strokes = self.strokes.saturating_add(1);
        let opens_strike_point = rule.strike_point_distance.is_some_and(|least| {
            location.is_apart_from(self.first_point, least)
                && self.later_points.iter().all(|&point| location.is_apart_from(point, least))
        });
        if opens_strike_point {
            self.later_points.push(location);
        }
        Membership { flash_id: self.id, rank: self.strokes, opens_strike_point }
    }
}

/// It must be given the strokes in time order.
pub struct OpenFlashes {
    pub rule: FlashRule,
    bands_per_degree: f64,
    /// From the south, with an empty one beyond each pole.
    bands: Vec<VecDeque<Flash>>,
    /// The start of each band's newest flash. Most strokes need to look no further than this.
    newest: Vec<i64>,
    /// By the network's own number.
    numbered: HashMap<u64, Flash>,
    /// When the old ones among them are next thrown out.
    next_sweep: i64,
}

impl OpenFlashes {
    pub fn new(rule: FlashRule) -> Self {
        let bands_per_degree = 1.0 / NARROWEST_BAND_DEGREES.max(1.01 * rule.radius / MEAN_DEGREE);
        let count = (180.0 * bands_per_degree) as usize + 3;
        Self {
            rule,
            bands_per_degree,
            bands: (0..count).map(|_| VecDeque::new()).collect(),
            newest: vec![i64::MIN; count],
            numbered: HashMap::default(),
            next_sweep: i64::MIN,
        }
    }

    /// A stroke joins the open flash whose first stroke is nearest, or else opens one.
    #[inline]
    pub fn join(&mut self, time: i64, location: Location) -> Result<Membership> {
        let from_pole = ((location.position.y + 90.0) * self.bands_per_degree) as u32 as usize;
        let band = (1 + from_pole).min(self.bands.len() - 2);
        let newest_nearby = self.newest[band - 1].max(self.newest[band]).max(self.newest[band + 1]);
        if newest_nearby < time.saturating_sub(self.rule.duration) {
            self.bands[band].clear();
        } else if let Some(membership) = self.join_near(band, time, location)? {
            return Ok(membership);
        }
        let flash = Flash::open(time, location);
        let membership = flash.first_stroke();
        self.newest[band] = time;
        self.bands[band].push_back(flash);
        Ok(membership)
    }

    fn join_near(
        &mut self,
        band: usize,
        time: i64,
        location: Location,
    ) -> Result<Option<Membership>> {
        let rule = self.rule;
        let mut is_full = false;
        let mut nearest = None;
        let mut least_distance = f64::INFINITY;
        for flashes in &mut self.bands[band - 1..=band + 1] {
            while flashes
                .front()
                .is_some_and(|flash| time.saturating_sub(flash.start) > rule.duration)
            {
                flashes.pop_front();
            }
            is_full |= flashes.len() == MAX_OPEN_FLASHES;
            for flash in flashes {
                if time - flash.latest > rule.longest_pause {
                    continue;
                }
                let distance = great_circle_distance(flash.first_point.position, location.position);
                if distance <= rule.radius && distance < least_distance {
                    least_distance = distance;
                    nearest = Some(flash);
                }
            }
        }
        match nearest {
            Some(flash) => Ok(Some(flash.add(time, location, rule))),
            None if is_full => Err(too_many_flashes(time)),
            None => Ok(None),
        }
    }

    /// A stroke joins the flash that the network gave the same number, however far away that is.
    pub fn join_numbered(&mut self, number: u64, time: i64, location: Location) -> Membership {
        let is_open = |flash: &Flash| time.saturating_sub(flash.latest) <= NUMBER_LIFETIME;
        if time >= self.next_sweep {
            self.numbered.retain(|_, flash| is_open(flash));
            self.next_sweep = time.saturating_add(NUMBER_LIFETIME);
        }
        if let Some(flash) = self.numbered.get_mut(&number)
            && is_open(flash)
        {
            return flash.add(time, location, self.rule);
        }
        let flash = Flash::open(time, location);
        let membership = flash.first_stroke();
        self.numbered.insert(number, flash);
        membership
    }
}

fn too_many_flashes(time: i64) -> Error {
    let at = calendar(time);
    let facts =
        format!("over {MAX_OPEN_FLASHES} flashes at one latitude start within a second of {at}");
    Error::data("unusable-times", facts)
        .hint("check the time column with `fulmen inspect`, or keep to `fulmen stats` without the key order")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For strokes given as milliseconds and kilometres north: `F` opens a flash, `p` a strike point.
    fn letters_with_error(strokes: &[(i64, f64)], error: f64) -> String {
        let mut open = OpenFlashes::new(FlashRule {
            radius: 10e3,
            duration: SECOND,
            longest_pause: SECOND / 2,
            strike_point_distance: Some(500.0),
        });
        let letter = |&(time, north): &(i64, f64)| {
            let position = Coord { x: 9.0, y: 45.0 + north / 111.195 };
            match open.join(time * 1_000_000, Location { position, error }).unwrap() {
                Membership { rank: 1, .. } => 'F',
                Membership { opens_strike_point: true, .. } => 'p',
                _ => 's',
            }
        };
        strokes.iter().map(letter).collect()
    }

    fn letters(strokes: &[(i64, f64)]) -> String {
        letters_with_error(strokes, 0.0)
    }

    #[test]
    fn a_strike_point_is_beyond_the_errors_of_both_strokes() {
        // 2.5 × √2 × 0.3 km is 1.061 km.
        assert_eq!(letters_with_error(&[(0, 0.0), (1, 1.05), (2, -1.07)], 1.177 * 300.0), "Fsp");
    }

    #[test]
    fn a_flash_is_bounded_in_space_duration_and_pause() {
        assert_eq!(letters(&[(0, 0.0), (50, 9.9), (100, -10.1)]), "FpF");
        assert_eq!(letters(&[(0, 0.0), (500, 0.0), (1_000, 0.0), (1_001, 0.0)]), "FssF");
        assert_eq!(letters(&[(0, 0.0), (501, 0.0)]), "FF");
    }

    #[test]
    fn a_stroke_keeps_the_nearest_flash_open() {
        assert_eq!(letters(&[(0, 0.0), (1, 15.0), (400, 9.0), (800, 0.0), (801, 15.0)]), "FFpFs");
    }

    #[test]
    fn a_strike_point_is_clear_of_all_earlier_ones() {
        assert_eq!(
            letters(&[(0, 0.0), (1, 0.49), (2, 0.51), (3, 0.9), (4, 1.1), (5, 0.1)]),
            "Fspsps"
        );
    }
}
