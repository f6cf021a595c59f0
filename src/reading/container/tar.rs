//! The members of a tar file, one after the other.
//!
//! The `tar` crate reads the headers. Its own members cannot be handed to other threads.

use std::io::{self, Read};

use tar::{EntryType, Header};

use super::content::{Content, Receiver};
use crate::diagnostic::error::{Error, Result};
use crate::support::text::stream::{Stream, damaged, read_failure, read_whole};

const BLOCK: usize = 512;

/// The oldest form has no mark, but like the others it has zeros, which no text does, and a checksum.
pub fn is_at_start_of(bytes: &[u8]) -> bool {
    bytes.first_chunk().is_some_and(|block| block.contains(&0) && is_sound(block))
}

fn is_sound(block: &[u8; BLOCK]) -> bool {
    let mut header = Header::from_byte_slice(block).clone();
    let stated = header.cksum().ok();
    header.set_cksum();
    stated == header.cksum().ok()
}

fn broken(cause: impl std::fmt::Display) -> Error {
    damaged(format!("the tar file is damaged or cut off: {cause}"))
}

/// Takes a pax record, `LENGTH KEY=VALUE\n`. The crate cuts at line feeds, which a value may hold.
fn next_attribute<'a>(records: &mut &'a [u8]) -> Option<&'a [u8]> {
    let space = memchr::memchr(b' ', records)?;
    let length = str::from_utf8(&records[..space]).ok()?.parse().ok()?;
    let (record, rest) = records.split_at_checked(length)?;
    *records = rest;
    record.get(space + 1..)?.strip_suffix(b"\n")
}

pub fn open(mut stream: Stream, to: Receiver) -> Result<()> {
    let (mut names, mut has_ended) = (foldhash::HashSet::default(), false);
    // What the entries before a member say of it.
    let (mut long_name, mut long_size) = (None, None);
    loop {
        let mut block = Vec::with_capacity(BLOCK);
        stream.by_ref().take(BLOCK as u64).read_to_end(&mut block).map_err(read_failure)?;
        let block: [u8; BLOCK] = match block.try_into() {
            Ok(block) => block,
            Err(rest) if has_ended && rest.iter().all(|&byte| byte == 0) => return Ok(()),
            Err(_) => return Err(broken("it has no end mark")),
        };
        // Another tar file may follow the zeros that end this one.
        has_ended = block == [0; BLOCK];
        if has_ended {
            continue;
        } else if !is_sound(&block) {
            return Err(broken("a header does not match its checksum"));
        }
        let header = Header::from_byte_slice(&block);
        let size = long_size.take().map_or_else(|| header.entry_size(), Ok).map_err(broken)?;
        let mut content = stream.by_ref().take(size);
        match header.entry_type() {
            EntryType::GNULongName => {
                long_name = Some(read_whole(&mut content, 1, "a member's name")?)
            }
            EntryType::XHeader => {
                let attributes = read_whole(&mut content, 1, "a member's header")?;
                let mut rest = &attributes[..];
                while rest.first().is_some_and(|&byte| byte != 0) {
                    let attribute = next_attribute(&mut rest)
                        .ok_or_else(|| broken("a pax header is malformed"))?;
                    if let Some(path) = attribute.strip_prefix(b"path=") {
                        long_name = Some(path.to_vec());
                    } else if let Some(size) = attribute.strip_prefix(b"size=") {
                        long_size = String::from_utf8_lossy(size).parse().ok();
                    }
                }
            }
            EntryType::XGlobalHeader | EntryType::GNULongLink => {}
            EntryType::Directory => long_name = None,
            kind => {
                let name = long_name.take().unwrap_or_else(|| header.path_bytes().into_owned());
                let name = String::from_utf8_lossy(&name);
                let name = name.trim_end_matches('\0').trim_start_matches("./");
                if !names.insert(name.to_owned()) {
                    let facts = format!("the tar file has several members called {name:?}");
                    return Err(damaged(facts).hint("unpack it first"));
                }
                (to.take)(match kind.is_file() || kind.is_contiguous() {
                    true => Content::Member(name, Box::new(&mut content)),
                    false => Content::PassedOver(name),
                })?;
            }
        }
        // If this ends early, the next header is missed.
        let rest = content.limit().saturating_add(size.wrapping_neg() % BLOCK as u64);
        io::copy(&mut stream.by_ref().take(rest), &mut io::sink()).map_err(read_failure)?;
    }
}
