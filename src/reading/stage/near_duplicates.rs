//! Keeps the better located of two solutions that a network gave for one stroke.

use std::cmp::Ordering;
use std::str::FromStr;

use geo::Coord;
use serde::{Serialize, Serializer};

use super::chain::Stage;
use super::time_order::TimeOrder;
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::Message;
use crate::reading::meaning::Role;
use crate::reading::parse::{Findings, Needs};
use crate::reading::strokes::Strokes;
use crate::setting::text_value;
use crate::support::earth::great_circle_distance;
use crate::support::text::time::SECOND;
use crate::support::units::{LENGTH, TIME};

/// Strokes of one flash can follow each other this closely, in ns. A longer window would drop them.
const LONGEST_WINDOW: i64 = SECOND / 100;

/// So many different times that are all whole steps of [`LONGEST_WINDOW`] are no chance.
const TIMES_TO_JUDGE: u64 = 6;

/// A network has a few solutions for a stroke, so this many in one window mean wrong times.
const MOST_IN_WINDOW: usize = 1_000;

pub const SECOND_SOLUTION: &str = "second solution";

/// Two records are one stroke if they are this close in both time and place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Closeness {
    pub nanoseconds: i64,
    pub metres: f64,
}

text_value!(Closeness, Text);

impl FromStr for Closeness {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((time, distance)) = text.split_once(',') else {
            return Err(Error::usage(format!("expected TIME,DISTANCE, found {text:?}"))
                .hint("write, for instance, 200us,80km"));
        };
        let nanoseconds = (TIME.parse_positive(time)? * 1e9).round() as i64;
        if nanoseconds > LONGEST_WINDOW {
            return Err(Error::usage(format!("expected a time of at most 10ms, found {time:?}"))
                .hint("a longer one would drop the later strokes of flashes"));
        }
        Ok(Self { nanoseconds: nanoseconds.max(1), metres: LENGTH.parse_positive(distance)? })
    }
}

impl Serialize for Closeness {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let microseconds = self.nanoseconds as f64 / 1e3;
        let kilometres = (self.metres * 1e3).round() / 1e6;
        to.collect_str(&format_args!("{microseconds}us,{kilometres}km"))
    }
}

pub struct NearDuplicates {
    closeness: Closeness,
    sorter: TimeOrder,
    /// The latest strokes, whose second solutions may yet come.
    waiting: Strokes,
    /// The number of different times so far, while all are whole steps of [`LONGEST_WINDOW`].
    coarse_times: Option<u64>,
    has_dropped: bool,
}

impl NearDuplicates {
    pub fn new(closeness: Closeness) -> Self {
        Self {
            closeness,
            sorter: TimeOrder::default(),
            waiting: Strokes::default(),
            coarse_times: Some(0),
            has_dropped: false,
        }
    }

    /// Takes strokes in time order, and gives those that are left, with all that waited before.
    fn drop_worse(&mut self, later: Strokes, findings: &mut Findings) -> Result<Strokes> {
        let mut strokes = std::mem::take(&mut self.waiting);
        if later.is_empty() {
            return Ok(strokes);
        }
        self.note_resolution(later.needed_times()?);
        strokes.append(later);
        let times = strokes.needed_times()?;
        let (latitudes, longitudes) = strokes.places()?;
        let position = |index: usize| Coord { x: longitudes[index], y: latitudes[index] };
        let mut are_kept = vec![true; times.len()];
        let mut window_start = 0;
        for index in 0..times.len() {
            while times[window_start] < times[index] - self.closeness.nanoseconds {
                window_start += 1;
            }
            if index - window_start > MOST_IN_WINDOW {
                return Err(too_coarse());
            }
            for earlier in window_start..index {
                let distance = great_circle_distance(position(earlier), position(index));
                if !(are_kept[earlier] && distance <= self.closeness.metres) {
                    continue;
                }
                self.has_dropped = true;
                if is_better(&strokes, index, earlier) {
                    are_kept[earlier] = false;
                } else {
                    are_kept[index] = false;
                    break;
                }
            }
        }
        Ok(strokes.filter(&are_kept, SECOND_SOLUTION, &mut findings.rows))
    }

    fn note_resolution(&mut self, times: &[i64]) {
        let Some(count) = self.coarse_times else { return };
        if times.iter().all(|time| time % LONGEST_WINDOW == 0) {
            self.coarse_times = Some(count + times.chunk_by(i64::eq).count() as u64);
        } else {
            self.coarse_times = None;
        }
    }
}

/// By the smaller ellipse, then by more sensors, then by the smaller chi-square.
fn is_better(strokes: &Strokes, one: usize, other: usize) -> bool {
    let compare = |role: Role| {
        let order = strokes.get(role).and_then(|values| values[one].partial_cmp(&values[other]));
        order.unwrap_or(Ordering::Equal)
    };
    let by_sensors = compare(Role::Sensors).reverse();
    compare(Role::SemiMajor).then(by_sensors).then(compare(Role::ChiSquare)).is_lt()
}

fn too_coarse() -> Error {
    Error::data("unusable-times", "the times are too coarse for `dedupe-within`")
        .detail("different strokes share one time, and would pass for solutions of one")
        .hint("name a finer time with `column=time=NAME`, or pass `dedupe` in its place")
}

impl Stage for NearDuplicates {
    fn declare(&self, needs: &mut Needs) {
        let roles = [Role::Time, Role::Latitude, Role::Longitude];
        needs.require(&roles, Message::setting("dedupe-within"));
        needs.read_if_present(&[Role::SemiMajor, Role::Sensors, Role::ChiSquare]);
    }

    fn carries_state(&self) -> bool {
        true
    }

    fn apply(&mut self, strokes: Strokes, findings: &mut Findings) -> Result<Strokes> {
        let in_order = self.sorter.push(strokes, findings)?;
        if in_order.is_empty() {
            return Ok(in_order);
        }
        let latest = in_order.needed_times()?[in_order.len() - 1];
        let strokes = self.drop_worse(in_order, findings)?;
        let times = strokes.needed_times()?;
        let settled = times.partition_point(|&time| time < latest - self.closeness.nanoseconds);
        let indices: Vec<u32> = (0..strokes.len() as u32).collect();
        self.waiting = strokes.take(&indices[settled..]);
        Ok(strokes.take(&indices[..settled]))
    }

    fn finish(&mut self, findings: &mut Findings) -> Result<Strokes> {
        let rest = self.sorter.finish()?;
        let strokes = self.drop_worse(rest, findings)?;
        if self.has_dropped && self.coarse_times.is_some_and(|count| count >= TIMES_TO_JUDGE) {
            return Err(too_coarse());
        }
        Ok(strokes)
    }
}
