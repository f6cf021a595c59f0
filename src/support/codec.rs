//! Numbers and texts as few bytes, and back.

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

    pub fn flag(&mut self, is_set: bool) {
        self.0.push(is_set.into());
    }

    pub fn float(&mut self, number: f64) {
        self.0.extend(number.to_le_bytes());
    }

    /// Their number, and then the bytes.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.unsigned(bytes.len() as u64);
        self.0.extend_from_slice(bytes);
    }

    /// Their number, and then each of them.
    pub fn list<T>(&mut self, items: &[T], mut encode: impl FnMut(&mut Self, &T)) {
        self.unsigned(items.len() as u64);
        items.iter().for_each(|item| encode(self, item));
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

    pub fn flag(&mut self) -> Option<bool> {
        Some(*self.0.split_off_first()? != 0)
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

    pub fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.bytes()?).ok()
    }

    pub fn list<T>(&mut self, mut decode: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let length = self.length()?;
        let mut items = Vec::with_capacity(length);
        for _ in 0..length {
            items.push(decode(self)?);
        }
        Some(items)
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
    fn numbers_come_back_and_a_cut_is_noticed() {
        let numbers = [0, 1, -1, 127, 128, i64::MAX, i64::MIN];
        let mut encoder = Encoder::default();
        encoder.list(&numbers, |encoder, &number| encoder.signed(number));
        let bytes = encoder.finish();
        assert_eq!(Decoder::new(&bytes).list(Decoder::signed).unwrap(), numbers);
        for length in 0..bytes.len() {
            assert_eq!(Decoder::new(&bytes[..length]).list(Decoder::signed), None);
        }
    }
}
