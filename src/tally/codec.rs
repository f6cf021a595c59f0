//! Numbers, texts and counts as few bytes, and back.

use super::counts::{Counts, KEYS, MAX_COUNT};

/// A whole number takes seven bits of each byte, lowest first. This bit says that more follow.
const MORE_FOLLOW: u8 = 0x80;

#[derive(Default)]
pub struct Encoder(Vec<u8>);

impl Encoder {
    /// Small numbers take few bytes.
    pub fn unsigned(&mut self, mut number: u64) {
        while number >= u64::from(MORE_FOLLOW) {
            self.0.push(number as u8 | MORE_FOLLOW);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    /// The sign becomes the lowest bit, so that numbers near zero take few bytes.
    pub fn signed(&mut self, number: i64) {
        self.unsigned(((number << 1) ^ (number >> 63)) as u64);
    }

    pub fn float(&mut self, number: f64) {
        self.0.extend(number.to_le_bytes());
    }

    /// Their number, and then the bytes.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.unsigned(bytes.len() as u64);
        self.0.extend_from_slice(bytes);
    }

    /// The number of keys, and then each key's distance from the one before, doubled. Most counts
    /// are 1; any other follows its key, whose lowest bit says so.
    pub fn counts(&mut self, counts: &Counts) {
        self.unsigned(counts.iter().len() as u64);
        let mut previous = 0;
        for (key, count) in counts.iter() {
            self.unsigned(u64::from(key - previous) << 1 | u64::from(count != 1));
            if count != 1 {
                self.unsigned(count);
            }
            previous = key;
        }
    }

    pub fn finish(self) -> Vec<u8> {
        self.0
    }
}

/// Reads what an [`Encoder`] wrote, in the same order. `None` means that the bytes are not that.
pub struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn unsigned(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & !MORE_FOLLOW) << shift;
            if byte & MORE_FOLLOW == 0 {
                return Some(number);
            }
        }
        None
    }

    pub fn signed(&mut self) -> Option<i64> {
        let folded = self.unsigned()?;
        Some((folded >> 1) as i64 ^ -((folded & 1) as i64))
    }

    pub fn float(&mut self) -> Option<f64> {
        let bytes = self.0.split_off(..size_of::<f64>())?;
        Some(f64::from_le_bytes(bytes.try_into().ok()?))
    }

    /// A number of items that follow, each of a byte or more. It is safe to allocate for.
    pub fn length(&mut self) -> Option<usize> {
        let length = usize::try_from(self.unsigned()?).ok()?;
        (length <= self.0.len()).then_some(length)
    }

    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.length()?;
        self.0.split_off(..length)
    }

    pub fn counts(&mut self) -> Option<Counts> {
        let length = self.length()?;
        let mut counts = Vec::with_capacity(length);
        let mut key = 0;
        for index in 0..length {
            let marked_step = self.unsigned()?;
            let step = marked_step >> 1;
            let count = if marked_step & 1 == 1 { self.unsigned()? } else { 1 };
            key += step;
            let is_repeated = step == 0 && index > 0;
            if is_repeated || key >= u64::from(KEYS) || !(1..=MAX_COUNT).contains(&count) {
                return None;
            }
            counts.push((key as u32, count));
        }
        Some(Counts::from_sorted(counts))
    }

    pub fn is_at_end(&self) -> bool {
        self.0.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_protocol_buffers_write_them() {
        let mut encoder = Encoder::default();
        encoder.unsigned(150);
        encoder.signed(-2);
        assert_eq!(encoder.finish(), [0x96, 0x01, 0x03]);
    }

    #[test]
    fn extremes_come_back_and_a_cut_is_noticed() {
        let counts = Counts::from_sorted([(0, 1), (1, MAX_COUNT), (KEYS - 1, 2)]);
        let mut encoder = Encoder::default();
        encoder.signed(i64::MIN);
        encoder.counts(&counts);
        let bytes = encoder.finish();
        let read = |bytes| {
            let mut decoder = Decoder::new(bytes);
            Some((decoder.signed()?, decoder.counts()?))
        };
        assert_eq!(read(&bytes), Some((i64::MIN, counts)));
        assert!((0..bytes.len()).all(|end| read(&bytes[..end]).is_none()));
    }
}
