//! Where the strokes were: a sample of those that were used, and the extent of the whole archive.

use super::counts::Counts;
use super::days::DayCounts;
use crate::support::numerics::scramble;

/// A sample keeps this many strokes.
const SIZE: usize = 8_192;

/// The strokes whose hashes are lowest, so that samples merge in any order.
///
/// A stroke is packed in 64 bits. From the top: its sensors, whether it is negative, its latitude from −90° and
/// its longitude from 0° in thousandths, its current's exponent and seven more bits, and its level.
/// A stroke of level `n` stands for 2ⁿ, because only that part of its file was looked at.
#[derive(Debug, Clone, PartialEq)]
pub struct PlaceSample {
    strokes: Vec<u64>,
    /// No stroke of a higher rank can be among the lowest.
    limit: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct SampledStroke {
    pub is_negative: bool,
    pub latitude: f64,
    pub longitude: f64,
    /// In A, to 0.4 %.
    pub current: f64,
    /// Up to 15, and 0 if it is unknown.
    pub sensors: u8,
}

const LEVEL_BITS: u32 = 6;
const CURRENT_BITS: u32 = 13;
const ANGLE_BITS: u32 = 20;
const SENSORS_BITS: u32 = 4;
const SENSORS_SHIFT: u32 = u64::BITS - SENSORS_BITS;
/// The bits of 2⁻²⁴, below the least current.
const CURRENT_ZERO: u64 = (1023 - 24) << 7;

fn rank(stroke: u64) -> u64 {
    let without_sensors = stroke % (1 << SENSORS_SHIFT);
    scramble(without_sensors >> LEVEL_BITS) >> (stroke % (1 << LEVEL_BITS))
}

impl Default for PlaceSample {
    fn default() -> Self {
        Self { strokes: Vec::new(), limit: u64::MAX }
    }
}

impl PlaceSample {
    /// Offers a stroke that is on the Earth and has a current.
    #[inline]
    pub fn offer(&mut self, stroke: SampledStroke, level: u8) {
        let thousandths = |degrees: f64| (degrees * 1e3 + 0.5) as i64 as u64;
        let east = stroke.longitude + if stroke.longitude < 0.0 { 360.0 } else { 0.0 };
        let mut packed = u64::from(stroke.sensors.min(15)) << 1 | u64::from(stroke.is_negative);
        packed = packed << ANGLE_BITS | thousandths(stroke.latitude + 90.0);
        packed = packed << ANGLE_BITS | thousandths(east);
        packed =
            packed << CURRENT_BITS | (stroke.current.to_bits() >> 45).saturating_sub(CURRENT_ZERO);
        self.keep(packed << LEVEL_BITS | u64::from(level));
    }

    #[inline]
    fn keep(&mut self, stroke: u64) -> bool {
        let is_kept = rank(stroke) <= self.limit;
        if is_kept {
            self.strokes.push(stroke);
            if self.strokes.len() >= 2 * SIZE {
                self.trim();
            }
        }
        is_kept
    }

    #[cold]
    fn trim(&mut self) {
        if self.strokes.len() > SIZE {
            let (_, last, _) = self.strokes.select_nth_unstable_by_key(SIZE - 1, |&s| (rank(s), s));
            self.limit = rank(*last);
            self.strokes.truncate(SIZE);
        }
    }

    pub fn merge(&mut self, other: Self) {
        other.strokes.into_iter().for_each(|stroke| _ = self.keep(stroke));
    }

    /// For a sample that may hold some of the same strokes.
    pub fn merge_overlapping(&mut self, other: Self) {
        let mut strokes = [std::mem::take(&mut self.strokes), other.strokes].concat();
        strokes.sort_unstable();
        strokes.dedup();
        self.merge(Self { strokes, ..Self::default() });
    }

    fn ranked(&self) -> Vec<u64> {
        let mut strokes = self.strokes.clone();
        strokes.sort_by_cached_key(|&stroke| (rank(stroke), stroke));
        strokes.truncate(SIZE);
        strokes
    }

    /// In an order that is as good as random, and always the same.
    pub fn strokes(&self) -> Vec<SampledStroke> {
        let unpack = |mut packed: u64| {
            let next = |bits: u32| {
                let field = packed % (1 << bits);
                packed >>= bits;
                field
            };
            let [_level, current, east, north, sign, sensors] =
                [LEVEL_BITS, CURRENT_BITS, ANGLE_BITS, ANGLE_BITS, 1, SENSORS_BITS].map(next);
            SampledStroke {
                is_negative: sign == 1,
                sensors: sensors as u8,
                latitude: north as f64 / 1e3 - 90.0,
                longitude: (east as f64 / 1e3 + 180.0) % 360.0 - 180.0,
                current: f64::from_bits((current + CURRENT_ZERO) << 45 | 1 << 44),
            }
        };
        self.ranked().into_iter().map(unpack).collect()
    }

    /// The stored form: sixteen hexadecimal digits for each stroke, by rising rank.
    pub fn to_text(&self) -> String {
        self.ranked().iter().map(|stroke| format!("{stroke:016x}")).collect()
    }

    /// Reads no further than the strokes that can matter beside a sample with this `limit`.
    pub fn from_text(text: &str, limit: u64) -> Option<Self> {
        let mut sample = Self { strokes: Vec::new(), limit };
        for start in (0..text.len()).step_by(16) {
            if !sample.keep(u64::from_str_radix(text.get(start..start + 16)?, 16).ok()?) {
                break;
            }
        }
        Some(sample)
    }
}

/// The days and places at which an archive has ground strokes, before any filter.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Extent {
    pub days: DayCounts,
    /// Squares of [`Self::SIDE`], numbered from the south-west in rows.
    pub squares: Counts,
    /// The strokes that have no time.
    pub undated: u64,
}

impl Extent {
    /// In degrees.
    pub const SIDE: f64 = 0.25;
    const COLUMNS: u32 = (360.0 / Self::SIDE) as u32;

    #[inline]
    pub fn add_place(&mut self, latitude: f64, longitude: f64) {
        let (row, column) = ((latitude + 90.0) / Self::SIDE, (longitude + 180.0) / Self::SIDE);
        self.squares.add(row as u32 * Self::COLUMNS + column as u32 % Self::COLUMNS);
    }

    /// The latitude and longitude of each occupied square's south-west corner.
    pub fn corners(&self) -> impl Iterator<Item = (f64, f64)> {
        let degrees = |steps: u32| f64::from(steps) * Self::SIDE;
        let corner =
            move |key| (degrees(key / Self::COLUMNS) - 90.0, degrees(key % Self::COLUMNS) - 180.0);
        self.squares.iter().map(move |(key, _)| corner(key))
    }
}
