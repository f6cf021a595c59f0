//! Finds a text's encoding and turns it into UTF-8.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, GBK, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::stream::{Stream, open_file, peek, read_failure, read_whole};
use crate::diagnostic::error::{Error, Result};
use crate::setting::SettingValue;

const SAMPLE_BYTES: usize = 1 << 16;
const NO_TEXT: &str = "this is neither text nor a binary format that fulmen reads";

/// An encoding that a user names.
#[derive(Debug, Clone, Copy)]
pub struct EncodingName(pub &'static Encoding);

impl SettingValue for EncodingName {
    fn from_text(label: &str) -> Result<Self> {
        Encoding::for_label_no_replacement(label.as_bytes()).map(Self).ok_or_else(|| {
            Error::usage(format!("unknown encoding {label:?}"))
                .hint("use a name such as utf-8, utf-16le, windows-1252, gbk or shift_jis")
        })
    }

    fn stored(&self) -> serde_json::Value {
        self.0.name().into()
    }
}

/// A small file of settings, in any encoding.
pub fn read_settings(path: &Path) -> Result<String> {
    let file = open_file(path)?;
    let text = decode(Box::new(file), None).and_then(|(text, _)| read_whole(text, 16, "it"));
    Ok(String::from_utf8_lossy(&text.map_err(|error| error.within(path.display()))?).into_owned())
}

/// The text as UTF-8 without a mark, and the encoding that it had.
///
/// A byte-order mark overrules `given`. UTF-8 passes unchecked; cells are checked where they are used.
pub fn decode<'a>(
    stream: Stream<'a>,
    given: Option<EncodingName>,
) -> Result<(Stream<'a>, &'static Encoding)> {
    let (sample, mut stream) = peek(stream, SAMPLE_BYTES)?;
    let given = given.or_else(|| declared_by_xml(&sample));
    if sample.starts_with(&[0xff, 0xfe, 0, 0]) || sample.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(Error::data("unsupported-format", "this is UTF-32").hint("save it as UTF-8"));
    }
    let (encoding, mark_length) = match (Encoding::for_bom(&sample), given) {
        (Some(marked), _) => marked,
        (None, Some(given)) => (given.0, 0),
        (None, None) => (detect(&sample)?, 0),
    };
    io::copy(&mut stream.by_ref().take(mark_length as u64), &mut io::sink())
        .map_err(read_failure)?;
    if encoding != UTF_8 {
        stream = Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream));
    }
    Ok((stream, encoding))
}

fn detect(sample: &[u8]) -> Result<&'static Encoding> {
    let mostly_nul_from = |first: usize| {
        let zeros = sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        zeros > sample.len() / 4
    };
    let controls = sample.iter().filter(|&&byte| matches!(byte, 0..=8 | 14..=25)).count();
    if controls > sample.len() / 20 {
        return match (mostly_nul_from(0), mostly_nul_from(1)) {
            (false, true) => Ok(UTF_16LE),
            (true, false) => Ok(UTF_16BE),
            _ => Err(Error::data("unsupported-format", NO_TEXT)),
        };
    }
    Ok(if sample.is_ascii() || is_mostly_utf8(sample) {
        UTF_8
    } else if is_gbk(sample) {
        GBK
    } else {
        WINDOWS_1252
    })
}

/// A stray byte does not make UTF-8 something else, and GBK is valid UTF-8 only here and there.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    let mut chunks = sample.utf8_chunks().peekable();
    while let Some(chunk) = chunks.next() {
        valid += chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        let is_cut_by_sample = chunks.peek().is_none() && sample.len() == SAMPLE_BYTES;
        invalid += if is_cut_by_sample { 0 } else { chunk.invalid().len() };
    }
    invalid * 10 <= valid
}

/// Chinese comes in pairs of high bytes; a Western accent mostly stands alone among ASCII letters.
fn is_gbk(sample: &[u8]) -> bool {
    let (mut paired, mut lone) = (0, 0);
    for run in sample.split(u8::is_ascii) {
        match run.len() {
            0 => {}
            1 => lone += 1,
            length => paired += length,
        }
    }
    let decoded = GBK.decode_without_bom_handling(sample).0;
    // Portuguese has pairs too (ção), but they stand inside a word.
    let letters: Vec<char> = decoded.chars().collect();
    let in_latin_word = |around: &&[char]| {
        around[0].is_ascii_lowercase() && !around[1].is_ascii() && around[2].is_ascii_lowercase()
    };
    let embedded = letters.windows(3).filter(in_latin_word).count();
    let broken = decoded.trim_end_matches('\u{fffd}').matches('\u{fffd}').count();
    paired > 4 * (lone + embedded) && broken * 100 <= paired
}

/// Programs that convert XML often leave its declaration, so text that is sound UTF-8 is taken as that.
fn declared_by_xml(sample: &[u8]) -> Option<EncodingName> {
    let declaration = sample.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = &declaration[..memchr::memchr(b'>', declaration)?];
    let from_key = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = from_key.split(|byte| b"\"'".contains(byte)).nth(1)?;
    let is_utf8 = !sample.is_ascii()
        && str::from_utf8(sample).err().is_none_or(|fault| fault.error_len().is_none());
    // One that could be read as ASCII is not in UTF-16, whatever it says.
    let is_credible = |encoding: &&'static Encoding| {
        !is_utf8 && encoding.is_ascii_compatible() && *encoding != encoding_rs::UTF_8
    };
    Encoding::for_label_no_replacement(label).filter(is_credible).map(EncodingName)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> String {
        io::read_to_string(decode(Box::new(bytes), None).unwrap().0).unwrap()
    }

    #[test]
    fn each_encoding_is_found_without_a_mark() {
        for (text, encoding) in [
            ("时间,强度\n1,2", GBK),
            ("Stromstärke;Höhe (µs)\n1;2", WINDOWS_1252),
            ("estação;corrente\n1;2", WINDOWS_1252),
            ("强度,Stromstärke\n1,2", UTF_8),
        ] {
            assert_eq!(decoded(&encoding.encode(text).0), text);
        }
        let text = "time,ström\n1,2";
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(decoded(&text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>()), text);
        }
    }

    #[test]
    fn a_mark_is_dropped() {
        assert_eq!(decoded(b"\xef\xbb\xbfa,b"), "a,b");
        assert_eq!(decoded(b"\xff\xfea\0,\0b\0"), "a,b");
    }
}
