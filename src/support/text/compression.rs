//! Undoes the compression of a stream.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::{Stream, peek, read_failure};
use crate::diagnostic::error::Result;

type Decoder = for<'a> fn(BufReader<Stream<'a>>) -> io::Result<Stream<'a>>;

/// The largest window of `zstd --long`, as a power of two.
const ZSTD_WINDOW_LOG: u32 = 31;
/// A header may ask for a dictionary of 4 GiB; that of `xz -9` has 64 MiB.
const XZ_MEMORY_KIB: u32 = 1_100 << 10;

/// The stream's content, with the name of its compression if it has one.
pub fn decompress<'a>(stream: Stream<'a>) -> Result<(Stream<'a>, Option<&'static str>)> {
    let (magic, stream) = peek(stream, 6)?;
    let (name, decoder): (_, Decoder) = match magic[..] {
        [0x1f, 0x8b, ..] => ("gzip", |s| Ok(Box::new(GzipMembers(Some(GzDecoder::new(s)))))),
        // The second is a skippable frame, with which parallel compressors start.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", zstd),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => {
            ("bzip2", |s| Ok(Box::new(bzip2::bufread::MultiBzDecoder::new(s))))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0] => ("xz", xz),
        _ => return Ok((stream, None)),
    };
    Ok((decoder(BufReader::with_capacity(1 << 17, stream)).map_err(read_failure)?, Some(name)))
}

fn zstd(stream: BufReader<Stream<'_>>) -> io::Result<Stream<'_>> {
    let mut decoder = zstd::Decoder::with_buffer(stream)?;
    decoder.window_log_max(ZSTD_WINDOW_LOG)?;
    Ok(Box::new(decoder))
}

fn xz(stream: BufReader<Stream<'_>>) -> io::Result<Stream<'_>> {
    Ok(Box::new(lzma_rust2::XzReader::new_mem_limit(stream, true, XZ_MEMORY_KIB)))
}

/// Gzip's members, one after the other. Tape blocks pad them with zeros, as BSD's tar does on a pipe.
struct GzipMembers<'a>(Option<GzDecoder<BufReader<Stream<'a>>>>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self
                .0
                .take()
                .filter(|_| has_more)
                .map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Says whether anything follows them.
fn skip_zeros(stream: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = stream.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => stream.consume(zeros),
        }
    }
}
