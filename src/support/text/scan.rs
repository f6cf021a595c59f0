//! The fast way to find cells: vector instructions, for text in which every line is regular.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

use super::records::Separator;

const LANES: usize = 64;

/// Finds the cells of `text` if it has no quote and all its lines have `width` cells and the same
/// line end. Returns the number of lines.
///
/// Cell `n`, counted through all lines, then lies between `marks[n]` and `marks[n + 1]`, both left
/// out, with any padding. The first mark stands for the place before the text.
pub fn regular_lines(
    text: &[u8],
    separator: Separator,
    width: usize,
    marks: &mut Vec<u32>,
) -> Option<usize> {
    let byte = match separator {
        Separator::Byte(byte) => Some(byte),
        Separator::Spaces => None,
        Separator::WideSpaces | Separator::None => return None,
    };
    if text.last() != Some(&b'\n') || width == 0 {
        return None;
    }
    let found = dispatch!(Level::new(), simd => mark_cells(simd, text, byte, marks))?;
    let has_returns = found.returns > 0;
    if found.cells != found.lines * width || (has_returns && found.returns != found.lines) {
        return None;
    }
    // With the totals right, a line end after every `width` cells leaves none for elsewhere.
    let ends_line = |line: &[u32]| {
        let end = line[width - 1] as usize;
        match (has_returns, byte) {
            (false, _) => text[end] == b'\n',
            (true, Some(_)) => text[..=end].ends_with(b"\r\n"),
            (true, None) => text[end..].starts_with(b"\r\n"),
        }
    };
    marks[1..=found.cells].chunks_exact(width).all(ends_line).then_some(found.lines)
}

#[derive(Default)]
struct Found {
    cells: usize,
    lines: usize,
    returns: usize,
}

/// Marks the end of every cell. Without a `separator`, any white space separates.
#[inline(always)]
fn mark_cells<S: Simd>(
    simd: S,
    text: &[u8],
    separator: Option<u8>,
    marks: &mut Vec<u32>,
) -> Option<Found> {
    if marks.len() <= text.len() + LANES {
        *marks = vec![0; text.len() + text.len() / 8 + LANES + 1];
    }
    marks[0] = u32::MAX;
    let (blocks, rest) = text.as_chunks::<LANES>();
    let mut last = [b'0'; LANES];
    last[..rest.len()].copy_from_slice(rest);

    let mut found = Found::default();
    let (mut quotes, mut follows_space) = (0, 1);
    for index in 0..=blocks.len() {
        let block = u8x64::from_slice(simd, blocks.get(index).unwrap_or(&last));
        let (feeds, returns) = (places(block, b'\n'), places(block, b'\r'));
        quotes |= places(block, b'"');
        let ends = match separator {
            Some(separator) => places(block, separator) | feeds,
            None => {
                let spaces = places(block, b' ') | places(block, b'\t') | feeds | returns;
                let ends = spaces & !((spaces << 1) | follows_space);
                follows_space = spaces >> (LANES - 1);
                ends
            }
        };
        write_places(ends, (index * LANES) as u32, marks[found.cells + 1..].first_chunk_mut()?);
        found.cells += ends.count_ones() as usize;
        found.lines += feeds.count_ones() as usize;
        found.returns += returns.count_ones() as usize;
    }
    (quotes == 0).then_some(found)
}

#[inline(always)]
fn places<S: Simd>(block: u8x64<S>, byte: u8) -> u64 {
    block.simd_eq(byte).to_bitmask()
}

/// Writes in fixed strides, past the last set bit, because a loop of varying length mispredicts.
#[inline(always)]
fn write_places(mut bits: u64, offset: u32, places: &mut [u32; LANES]) {
    const STRIDE: usize = 12;
    for stride in places.chunks_mut(STRIDE) {
        for place in stride {
            *place = offset + bits.trailing_zeros();
            bits &= bits.wrapping_sub(1);
        }
        if bits == 0 {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::super::records::Records;
    use super::*;

    #[test]
    fn the_scan_agrees_with_the_general_split_or_declines() {
        let mut random = ChaCha8Rng::seed_from_u64(8);
        let (mut marks, mut taken) = (Vec::new(), 0);
        for _ in 0..3_000 {
            let (separator, gap) = [(Separator::Byte(b','), ","), (Separator::Spaces, "  ")]
                [random.random_range(0..2)];
            let (width, line_end) =
                (random.random_range(1..30), ["\n", "\r\n"][random.random_range(0..2)]);
            let mut text = Vec::new();
            for _ in 0..random.random_range(1..8) {
                let cells: Vec<_> =
                    (0..width).map(|_| "7".repeat(random.random_range(1..5))).collect();
                text.extend((cells.join(gap) + line_end).bytes());
            }
            for _ in 0..random.random_range(0..3) {
                let at = random.random_range(0..text.len());
                text[at] = b", \t\r\n\"x"[random.random_range(0..7)];
            }
            let Some(lines) = regular_lines(&text, separator, width, &mut marks) else { continue };
            let cell = |n: usize| &text[marks[n].wrapping_add(1) as usize..marks[n + 1] as usize];
            let fast: Vec<_> =
                (0..lines * width).map(|n| String::from_utf8_lossy(cell(n).trim_ascii())).collect();
            let general: Vec<_> =
                Records::new(&text, separator).map(|record| separator.cells(record.text)).collect();
            let is_filled = |row: &&[_]| {
                row.iter().any(|cell: &std::borrow::Cow<str>| {
                    !cell.replace([',', ' ', '\t'], "").is_empty()
                })
            };
            assert_eq!(fast.chunks(width).filter(is_filled).collect::<Vec<_>>(), general);
            taken += 1;
        }
        assert!(taken > 1_000, "only {taken} texts took the fast path");
    }
}
