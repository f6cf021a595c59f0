//! Undoes the compression of a stream.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use super::stream::{Stream, peek, read_failure};
use crate::diagnostic::error::Result;

type Packed<'a> = BufReader<Stream<'a>>;
type Decoder<'a> = fn(Packed<'a>) -> io::Result<Stream<'a>>;

/// The largest window of `zstd --long`, as a power of two.
const ZSTD_WINDOW_LOG: u32 = 31;
/// A header may ask for a dictionary of 4 GiB; that of `xz -9` has 64 MiB.
const XZ_MEMORY_KIB: u32 = 1_100 << 10;

/// The stream's content, with the name of its compression if it has one.
pub fn decompress<'a>(stream: Stream<'a>) -> Result<(Stream<'a>, Option<&'static str>)> {
    let (magic, stream) = peek(stream, 6)?;
    let (name, decoder): (_, Decoder<'a>) = match magic[..] {
        [0x1f, 0x8b, ..] => ("gzip", members::<GzDecoder<_>>),
        // The second is a skippable frame, with which parallel compressors start.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            ("zstd", members::<zstd::Decoder<_>>)
        }
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => ("bzip2", members::<BzDecoder<_>>),
        [0xfd, b'7', b'z', b'X', b'Z', 0] => ("xz", xz),
        _ => return Ok((stream, None)),
    };
    Ok((decoder(BufReader::with_capacity(1 << 17, stream)).map_err(read_failure)?, Some(name)))
}

fn xz(stream: Packed<'_>) -> io::Result<Stream<'_>> {
    Ok(Box::new(lzma_rust2::XzReader::new_mem_limit(stream, true, XZ_MEMORY_KIB)))
}

/// A decoder of one of the members, or frames, that a compressed file is made of.
trait Member<'a>: Read + Send + Sized + 'a {
    fn start(stream: Packed<'a>) -> io::Result<Self>;

    /// What follows the member.
    fn rest(self) -> Packed<'a>;
}

impl<'a> Member<'a> for GzDecoder<Packed<'a>> {
    fn start(stream: Packed<'a>) -> io::Result<Self> {
        Ok(Self::new(stream))
    }

    fn rest(self) -> Packed<'a> {
        self.into_inner()
    }
}

impl<'a> Member<'a> for BzDecoder<Packed<'a>> {
    fn start(stream: Packed<'a>) -> io::Result<Self> {
        Ok(Self::new(stream))
    }

    fn rest(self) -> Packed<'a> {
        self.into_inner()
    }
}

impl<'a> Member<'a> for zstd::Decoder<'static, Packed<'a>> {
    fn start(stream: Packed<'a>) -> io::Result<Self> {
        let mut decoder = Self::with_buffer(stream)?.single_frame();
        decoder.window_log_max(ZSTD_WINDOW_LOG)?;
        Ok(decoder)
    }

    fn rest(self) -> Packed<'a> {
        self.finish()
    }
}

/// The members, one after the other. Tape blocks pad them with zeros, as BSD's tar does on a pipe.
struct Members<M> {
    current: Option<M>,
}

fn members<'a, M: Member<'a>>(stream: Packed<'a>) -> io::Result<Stream<'a>> {
    Ok(Box::new(Members { current: Some(M::start(stream)?) }))
}

impl<'a, M: Member<'a>> Read for Members<M> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.current {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some(mut rest) = self.current.take().map(M::rest)
                && skip_zeros(&mut rest)?
            {
                self.current = Some(M::start(rest)?);
            }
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
