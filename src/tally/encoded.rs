//! Tallies as few bytes, and back. `None` means that the bytes are not what was written.

use super::{Counts, ExactSum, Group, KEYS, MAX_COUNT, Measure, OffEdge, Tally};
use crate::support::codec::{Decoder, Encoder};

impl Counts {
    /// The number of keys, and then each key's distance from the one before, doubled. Most counts
    /// are 1; any other follows its key, whose lowest bit says so.
    pub fn encode(&self, encoder: &mut Encoder) {
        encoder.unsigned(self.iter().len() as u64);
        let mut previous = 0;
        for (key, count) in self.iter() {
            encoder.unsigned(u64::from(key - previous) << 1 | u64::from(count != 1));
            if count != 1 {
                encoder.unsigned(count);
            }
            previous = key;
        }
    }

    pub fn decode(decoder: &mut Decoder) -> Option<Self> {
        let length = decoder.length()?;
        let mut counts = Vec::with_capacity(length);
        let mut key = 0;
        for index in 0..length {
            let marked_step = decoder.unsigned()?;
            let step = marked_step >> 1;
            let count = if marked_step & 1 == 1 { decoder.unsigned()? } else { 1 };
            key += step;
            let is_repeated = step == 0 && index > 0;
            if is_repeated || key >= u64::from(KEYS) || !(1..=MAX_COUNT).contains(&count) {
                return None;
            }
            counts.push((key as u32, count));
        }
        Some(Self::from_sorted(counts))
    }
}

impl Tally {
    fn encode(&self, encoder: &mut Encoder) {
        self.slots().encode(encoder);
        encoder.flag(self.off_edge().is_some());
        if let Some(off_edge) = self.off_edge() {
            off_edge.sums.iter().for_each(|sum| sum.encode(encoder));
            encoder.float(off_edge.min);
            encoder.float(off_edge.max);
        }
    }

    fn decode(decoder: &mut Decoder) -> Option<Self> {
        let slots = Counts::decode(decoder)?;
        if !decoder.flag()? {
            return Some(Self::new(slots, None));
        }
        let mut off_edge = OffEdge::default();
        for sum in &mut off_edge.sums {
            *sum = ExactSum::decode(decoder)?;
        }
        off_edge.min = decoder.float()?;
        off_edge.max = decoder.float()?;
        Some(Self::new(slots, Some(off_edge)))
    }
}

impl Group {
    pub fn encode(&self, encoder: &mut Encoder) {
        let days = self.known_days();
        encoder.flag(days.is_some());
        if let Some(days) = days {
            days.strokes.0.encode(encoder);
        }
        let is_used = |measure: &Measure| self.tally(*measure).slots().iter().len() > 0;
        encoder.unsigned(Measure::ALL.into_iter().filter(is_used).count() as u64);
        for measure in Measure::ALL.into_iter().filter(is_used) {
            encoder.unsigned(measure as u64);
            self.tally(measure).encode(encoder);
            if let Some(days) = days {
                days.coarse.get(measure).unwrap_or(&Counts::EMPTY).encode(encoder);
            }
        }
    }

    pub fn decode(decoder: &mut Decoder) -> Option<Self> {
        let mut group = Self::default();
        let has_days = decoder.flag()?;
        if has_days {
            group.days_mut().strokes.0 = Counts::decode(decoder)?;
        }
        for _ in 0..decoder.length()? {
            let measure = *Measure::ALL.get(decoder.unsigned()? as usize)?;
            *group.tally_mut(measure) = Tally::decode(decoder)?;
            if has_days {
                *group.days_mut().coarse.get_mut(measure) = Counts::decode(decoder)?;
            }
        }
        Some(group)
    }
}
