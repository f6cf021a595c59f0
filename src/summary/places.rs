//! How a summary gathers the archive's extent, and the sample of the places of the used strokes.

use super::quantity::{Kept, Quantity};
use super::summarizer::{Purpose, Summarizer};
use crate::diagnostic::error::Result;
use crate::reading::{Needs, Point, Polarity, Role, Strokes};
use crate::support::earth::is_on_earth;
use crate::support::text::time::DAY;
use crate::tally::{DayCounts, Decoder, Encoder, Extent, PlaceSample, SampledStroke};

impl Quantity for Extent {
    const NAME: &str = "extent";
    const POINTS: &[Point] = &[Point::Decoded];

    fn is_on(summarizer: &Summarizer) -> bool {
        let may_give_rates = summarizer.intervals && summarizer.concerns_places();
        may_give_rates || summarizer.purpose != Purpose::Statistics
    }

    fn declare(needs: &mut Needs) {
        needs.read_if_present(&[Role::Date, Role::Latitude, Role::Longitude]);
    }

    fn gather(&mut self, _: Point, strokes: &Strokes) -> Result<()> {
        for &time in strokes.times.iter().flatten() {
            if time != Strokes::NO_TIME {
                self.days.add(time.div_euclid(DAY));
            }
        }
        let Ok((latitudes, longitudes)) = strokes.places() else { return Ok(()) };
        for (&latitude, &longitude) in latitudes.iter().zip(longitudes) {
            if is_position(latitude, longitude) {
                self.add_place(latitude, longitude);
            }
        }
        Ok(())
    }

    fn merge(&mut self, other: Self) {
        self.days.0.absorb(other.days.0);
        self.squares.absorb(other.squares);
    }

    fn settle(&mut self) {
        self.days.0.settle();
        self.squares.settle();
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut encoder = Encoder::default();
        encoder.counts(&self.days.0);
        encoder.counts(&self.squares);
        encoder.finish()
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let mut decoder = Decoder::new(bytes);
        let extent = Self { days: DayCounts(decoder.counts()?), squares: decoder.counts()? };
        decoder.is_at_end().then_some(extent)
    }
}

impl Quantity for PlaceSample {
    const NAME: &str = "place_sample";
    const POINTS: &[Point] = &[Point::Used];
    const KEPT: Kept = Kept::Once;

    fn is_on(_: &Summarizer) -> bool {
        true
    }

    fn gather(&mut self, _: Point, strokes: &Strokes) -> Result<()> {
        let Some(level) = strokes.sample_level else { return Ok(()) };
        let Some(currents) = strokes.get(Role::Current) else { return Ok(()) };
        let Ok((latitudes, longitudes)) = strokes.places() else { return Ok(()) };
        for (index, &current) in currents.iter().enumerate() {
            let (latitude, longitude) = (latitudes[index], longitudes[index]);
            if is_position(latitude, longitude) && !current.is_nan() {
                let is_negative = strokes.polarities[index] == Polarity::Negative;
                self.offer(SampledStroke { is_negative, latitude, longitude, current }, level);
            }
        }
        Ok(())
    }

    fn merge(&mut self, other: Self) {
        PlaceSample::merge(self, other);
    }

    fn merge_overlapping(&mut self, other: Self) {
        PlaceSample::merge_overlapping(self, other);
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.to_text().into_bytes()
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::from_text(str::from_utf8(bytes).ok()?, u64::MAX)
    }
}

fn is_position(latitude: f64, longitude: f64) -> bool {
    is_on_earth(latitude, longitude) && !latitude.is_nan() && !longitude.is_nan()
}
