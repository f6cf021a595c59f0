//! Forms flashes and their strike points from the strokes' times and places.

use std::collections::VecDeque;

use super::chain::Stage;
use super::time_order::{TimeOrder, out_of_order};
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::Message;
use crate::diagnostic::warning::Warning;
use crate::reading::geodesy::distance_between;
use crate::reading::meaning::{Order, Role};
use crate::reading::parse::{Findings, Needs};
use crate::reading::strokes::Strokes;
use crate::support::text::time::{MINUTE, SECOND, calendar};

const FLASH_RADIUS: f64 = 10e3;
const FLASH_DURATION: i64 = SECOND;
const LONGEST_PAUSE: i64 = SECOND / 2;

/// Open flashes are kept in bands of latitude, each wider than [`FLASH_RADIUS`].
const BANDS_PER_DEGREE: f64 = 10.0;
const BANDS: usize = 1_801;

/// The whole Earth has some fifty flashes a second, so this many in one band mean wrong times.
const MAX_OPEN_FLASHES: usize = 1_000;

/// Gives an order to each stroke that the file left without one.
pub struct Flashes {
    purpose: Message,
    sorter: TimeOrder,
    open: OpenFlashes,
    /// The coarsest of a minute, a second and a nanosecond of which all times so far are multiples.
    resolution: i64,
    formed: u64,
    has_subsequent: bool,
}

impl Flashes {
    /// Strike points are marked if their distance is given, in m.
    pub fn new(purpose: Message, strike_point_distance: Option<f64>, holds_all: bool) -> Self {
        let (sorter, open) = (TimeOrder::new(holds_all), OpenFlashes::new(strike_point_distance));
        Self { purpose, sorter, open, resolution: MINUTE, formed: 0, has_subsequent: false }
    }

    fn form(&mut self, strokes: Strokes) -> Result<Strokes> {
        if strokes.is_empty() {
            return Ok(strokes);
        }
        // A pause of under half a second shows as 0 or 1 in whole seconds.
        let pause = if self.resolution >= SECOND { SECOND } else { LONGEST_PAUSE };
        let (times, (latitudes, longitudes)) = (strokes.needed_times()?, strokes.places()?);
        let (mut orders, mut are_new) = (vec![Order::First; times.len()], vec![true; times.len()]);
        for (index, (&time, place)) in
            times.iter().zip(latitudes.iter().zip(longitudes)).enumerate()
        {
            if let Some(is_new_point) = self.open.join(time, (*place.0, *place.1), pause)? {
                (orders[index], are_new[index], self.has_subsequent) =
                    (Order::Subsequent, is_new_point, true);
            }
        }
        for (index, &stated) in strokes.orders.iter().flatten().enumerate() {
            if stated != Order::Unknown {
                orders[index] = stated;
                are_new[index] |= stated == Order::First;
            }
        }
        self.formed += times.len() as u64;
        let opens_strike_point = self.open.strike_point_distance.map(|_| are_new);
        Ok(Strokes { orders: Some(orders), opens_strike_point, ..strokes })
    }
}

impl Stage for Flashes {
    fn declare(&self, needs: &mut Needs) {
        needs.require(&[Role::Time, Role::Latitude, Role::Longitude], self.purpose.clone());
    }

    fn carries_state(&self) -> bool {
        true
    }

    fn apply(&mut self, strokes: Strokes, _: &mut Findings) -> Result<Strokes> {
        let times = strokes.needed_times()?;
        while self.resolution > 1 && times.iter().any(|time| time % self.resolution != 0) {
            self.resolution = if self.resolution == MINUTE { SECOND } else { 1 };
            if self.resolution < SECOND && self.formed > 0 {
                return Err(out_of_order());
            }
        }
        self.sorter.push(strokes).and_then(|released| self.form(released))
    }

    fn finish(&mut self, findings: &mut Findings) -> Result<Strokes> {
        let strokes = self.sorter.finish().and_then(|rest| self.form(rest))?;
        if self.resolution == MINUTE && self.has_subsequent {
            let facts = "the times are whole minutes, too coarse to find flashes by";
            return Err(Error::data("unusable-times", facts)
                .hint("name a finer time with `column=time=NAME`, or leave order out of `by`"));
        }
        if self.resolution >= SECOND && self.formed > 1 {
            let facts = "the times are whole seconds, so flashes are told apart only roughly, and \
                         within a second the file's order says which stroke is first";
            findings.warn(Warning::new("coarse-times", facts), self.formed);
        }
        Ok(strokes)
    }
}

type Place = (f64, f64);

struct Flash {
    place: Place,
    later_points: Vec<Place>,
    start: i64,
    latest: i64,
}

struct OpenFlashes {
    bands: Vec<VecDeque<Flash>>,
    /// The start of each band's newest flash. Most strokes need to look no further than this.
    newest: Vec<i64>,
    strike_point_distance: Option<f64>,
}

impl OpenFlashes {
    fn new(strike_point_distance: Option<f64>) -> Self {
        let bands = (0..BANDS + 2).map(|_| VecDeque::new()).collect();
        Self { bands, newest: vec![i64::MIN; BANDS + 2], strike_point_distance }
    }

    /// A stroke joins the open flash whose first stroke is nearest, and then the answer says whether
    /// it opens a strike point. Otherwise it opens a flash. Strokes must come in time order.
    #[inline]
    fn join(&mut self, time: i64, place: Place, pause: i64) -> Result<Option<bool>> {
        let band = 1 + (((place.0 + 90.0) * BANDS_PER_DEGREE) as u32 as usize).min(BANDS - 1);
        let earliest = time.saturating_sub(FLASH_DURATION);
        if self.newest[band - 1..=band + 1]
            .iter()
            .fold(true, |all, &start| all & (start < earliest))
        {
            self.bands[band].clear();
        } else if let Some(is_new_point) = self.join_near(band, time, place, pause)? {
            return Ok(Some(is_new_point));
        }
        self.newest[band] = time;
        self.bands[band].push_back(Flash {
            place,
            later_points: Vec::new(),
            start: time,
            latest: time,
        });
        Ok(None)
    }

    fn join_near(
        &mut self,
        band: usize,
        time: i64,
        place: Place,
        pause: i64,
    ) -> Result<Option<bool>> {
        let near = &mut self.bands[band - 1..=band + 1];
        for flashes in near.iter_mut() {
            while flashes
                .pop_front_if(|flash| time.saturating_sub(flash.start) > FLASH_DURATION)
                .is_some()
            {}
        }
        let is_full = near.iter().any(|flashes| flashes.len() == MAX_OPEN_FLASHES);
        let nearest = (near.iter_mut().flatten())
            .filter(|flash| time - flash.latest <= pause)
            .map(|flash| (distance_between(flash.place, place), flash))
            .filter(|(distance, _)| *distance <= FLASH_RADIUS)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((to_first, flash)) = nearest else {
            return if is_full { Err(too_many_flashes(time)) } else { Ok(None) };
        };
        flash.latest = time;
        let is_new_point = self.strike_point_distance.is_some_and(|least| {
            to_first > least
                && flash.later_points.iter().all(|&point| distance_between(point, place) > least)
        });
        flash.later_points.extend(is_new_point.then_some(place));
        Ok(Some(is_new_point))
    }
}

fn too_many_flashes(time: i64) -> Error {
    let at = calendar(time);
    let facts =
        format!("over {MAX_OPEN_FLASHES} flashes at one latitude start within a second of {at}");
    Error::data("unusable-times", facts)
        .hint("check the time column with `fulmen inspect`, or leave order out of `by`")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For strokes given as milliseconds and kilometres north: `F` opens a flash, `p` a strike point.
    fn letters(strokes: &[(i64, f64)]) -> String {
        let mut open = OpenFlashes::new(Some(500.0));
        let letter = |&(time, north): &(i64, f64)| {
            let joined = open.join(time * 1_000_000, (45.0 + north / 111.195, 9.0), LONGEST_PAUSE);
            joined.unwrap().map_or('F', |is_new_point| if is_new_point { 'p' } else { 's' })
        };
        strokes.iter().map(letter).collect()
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
