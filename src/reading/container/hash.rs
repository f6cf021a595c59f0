//! The hash by which an input is known: XXH3-128 of its content, after decompression.

use std::io::{self, BufReader};

use twox_hash::XxHash3_128;

use crate::diagnostic::error::Result;
use crate::support::text::stream::{Stream, Watched, read_failure};

/// The hash of a whole stream, of which `read` may take as much as it likes on the way.
pub fn hashed(stream: Stream, read: impl FnOnce(Stream) -> Result<()>) -> Result<String> {
    let mut hasher = XxHash3_128::new();
    let mut stream = Watched(stream, |bytes: &[u8]| hasher.write(bytes));
    read(Box::new(&mut stream))?;
    let mut rest = BufReader::with_capacity(1 << 17, stream);
    io::copy(&mut rest, &mut io::sink()).map_err(read_failure)?;
    drop(rest);
    Ok(spelled(hasher.finish_128()))
}

/// The hash of a file whose folders say something of its strokes. Like files in different folders
/// are then no copies.
pub fn with_folders(hash: &str, folders: &str) -> String {
    spelled(XxHash3_128::oneshot(format!("{hash}/{folders}").as_bytes()))
}

/// Stands for the hash of a frame, where reading every column would take longer than the run.
pub fn fingerprint(earlier: &str, numbers: impl IntoIterator<Item = u64>) -> String {
    let mut hasher = XxHash3_128::new();
    hasher.write(earlier.as_bytes());
    numbers.into_iter().for_each(|number| hasher.write(&number.to_le_bytes()));
    format!("fingerprint:{:032x}", hasher.finish_128())
}

fn spelled(hash: u128) -> String {
    format!("xxh3-128:{hash:032x}")
}
