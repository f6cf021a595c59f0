//! Cuts a stream of text into chunks of whole records.

use std::io::{self, Read};

use super::block::Scratch;
use crate::diagnostic::error::{Error, Result};
use crate::reading::meaning::ReadOptions;
use crate::support::text::records::blank_lines;
use crate::support::text::stream::{Stream, read_failure};

/// Small enough for a chunk and its marks to stay in a core's own cache.
const CHUNK_BYTES: usize = 256 << 10;

pub const LONGEST_LINE_MIB: usize = 1;

/// How far ahead an open question, such as the order of day and month, is followed.
pub const SEARCH_BYTES: usize = 64 << 20;

/// Text in UTF-8, with the encoding that it had.
pub struct Decoded<'a> {
    pub text: Stream<'a>,
    pub encoding: &'static str,
    pub options: &'a ReadOptions,
}

pub struct Chunks<'a> {
    stream: Stream<'a>,
    /// Read already, and handed out up to `handed_out`.
    ahead: Vec<u8>,
    handed_out: usize,
    has_ended: bool,
}

impl<'a> Chunks<'a> {
    pub fn new(stream: Stream<'a>) -> Self {
        Self { stream, ahead: Vec::new(), handed_out: 0, has_ended: false }
    }

    /// At least the next `length` bytes, without using them up, and whether they are the last.
    pub fn look_ahead(&mut self, length: usize) -> Result<(&[u8], bool)> {
        let missing = (self.handed_out + length).saturating_sub(self.ahead.len());
        if !self.has_ended && missing > 0 {
            self.ahead.reserve_exact(missing);
            let read = self.stream.by_ref().take(missing as u64).read_to_end(&mut self.ahead);
            self.has_ended = read.map_err(read_failure)? < missing;
        }
        Ok((&self.ahead[self.handed_out..], self.has_ended))
    }

    /// Uses up the blank lines ahead, however many, and returns their number.
    pub fn skip_blank_lines(&mut self) -> Result<usize> {
        let mut count = 0;
        while let (bytes @ 1.., lines) = blank_lines(self.look_ahead(CHUNK_BYTES)?.0) {
            self.ahead.drain(..self.handed_out + bytes);
            (self.handed_out, count) = (0, count + lines);
        }
        Ok(count)
    }

    pub fn skip(&mut self, length: usize) {
        self.handed_out += length;
    }

    /// Puts the next chunk into `scratch`. `whole` says how much of a text is whole records.
    pub fn next(&mut self, scratch: &mut Scratch, whole: impl Fn(&[u8]) -> usize) -> Result<bool> {
        let mut filled = 0;
        scratch.length = loop {
            let wanted = filled + CHUNK_BYTES;
            if scratch.buffer.len() < wanted {
                scratch.buffer.resize(wanted, 0);
            }
            filled += self.fill(&mut scratch.buffer[filled..wanted]).map_err(read_failure)?;
            match if filled < wanted { filled } else { whole(&scratch.buffer[..filled]) } {
                0 if filled > LONGEST_LINE_MIB << 20 => return Err(line_too_long()),
                0 if filled > 0 => {}
                length => break length,
            }
        };
        let rest = &scratch.buffer[scratch.length..filled];
        if self.handed_out < self.ahead.len() {
            self.handed_out -= rest.len();
        } else {
            rest.clone_into(&mut self.ahead);
            self.handed_out = 0;
        }
        Ok(scratch.length > 0)
    }

    /// Fills `buffer`, unless the text ends first.
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = (&self.ahead[self.handed_out..]).read(buffer)?;
        self.handed_out += filled;
        while filled < buffer.len() && !self.has_ended {
            match self.stream.read(&mut buffer[filled..]) {
                Ok(0) => self.has_ended = true,
                Ok(read) => filled += read,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(filled)
    }
}

pub fn line_too_long() -> Error {
    let facts = format!("a line or record is longer than the limit of {LONGEST_LINE_MIB} MiB");
    Error::data("over-limit", facts).hint("check that this is a table with one stroke on each line")
}
