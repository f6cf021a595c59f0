//! A point in one cell: well-known text or binary, also as PostGIS extends them.

use std::fmt;

use super::number::parse_pair;

/// PostGIS marks a height, a measure and a system's number in the highest bits of the type.
const HAS_SYSTEM: u32 = 1 << 29;
/// In hexadecimal digits: from a plain point to one with a system, a height and a measure.
const HEXADECIMAL_LENGTHS: std::ops::RangeInclusive<usize> = 42..=82;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// The EPSG code that the cell states.
    pub srid: Option<u32>,
}

impl Point {
    /// `POINT (9.5 45.1)`, `SRID=4326;POINT(9.5 45.1)`, or the binary form in hexadecimal digits.
    pub fn of_text(cell: &str) -> Option<Self> {
        if let Some(bytes) = from_hexadecimal(cell) {
            return Self::of_binary(&bytes).filter(|point| !point.is_empty());
        }
        let (srid, geometry) = without_srid(cell);
        let is_marked = geometry.as_bytes().windows(5).any(|it| it.eq_ignore_ascii_case(b"POINT"));
        if !is_marked {
            return None;
        }
        let [x, y] = parse_pair(geometry)?;
        Some(Self { x, y, srid })
    }

    pub fn of_binary(cell: &[u8]) -> Option<Self> {
        let (&order @ (0 | 1), mut rest) = cell.split_first()? else { return None };
        let whole = if order == 1 { u32::from_le_bytes } else { u32::from_be_bytes };
        let number = if order == 1 { f64::from_le_bytes } else { f64::from_be_bytes };
        let mut next_whole = || {
            let (&bytes, after) = rest.split_first_chunk()?;
            rest = after;
            Some(whole(bytes))
        };
        let kind = next_whole()?;
        let srid = if kind & HAS_SYSTEM == 0 { 0 } else { next_whole()? };
        match (kind % HAS_SYSTEM, rest.as_chunks()) {
            (1 | 1_001 | 2_001 | 3_001, (&[x, y, ..], [])) => {
                Some(Self { x: number(x), y: number(y), srid: known(srid) })
            }
            _ => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.x.is_finite() || !self.y.is_finite()
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(srid) = self.srid {
            write!(f, "SRID={srid};")?;
        }
        write!(f, "POINT ({} {})", self.x, self.y)
    }
}

/// PostGIS writes 0 for a system that it does not know.
fn known(srid: u32) -> Option<u32> {
    (srid != 0).then_some(srid)
}

fn without_srid(cell: &str) -> (Option<u32>, &str) {
    match cell.strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((srid, geometry)) => (srid.parse().ok().and_then(known), geometry),
        None => (None, cell),
    }
}

fn from_hexadecimal(cell: &str) -> Option<Vec<u8>> {
    let (pairs, []) = cell.as_bytes().as_chunks::<2>() else { return None };
    if !HEXADECIMAL_LENGTHS.contains(&cell.len()) {
        return None;
    }
    let digit = |byte: u8| char::from(byte).to_digit(16);
    pairs.iter().map(|&[high, low]| Some((16 * digit(high)? + digit(low)?) as u8)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_the_point_and_its_system() {
        // The digits are Shapely's.
        for (cell, srid) in [
            ("POINT (1 2)", None),
            ("SRID=4807;POINT Z (1 2 3)", Some(4807)),
            ("SRID=0;Point(1 2)", None),
            ("0101000000000000000000F03F0000000000000040", None),
            ("0020000001000012C73FF00000000000004000000000000000", Some(4807)),
        ] {
            let point = Point { x: 1.0, y: 2.0, srid };
            assert_eq!(Point::of_text(cell), Some(point), "{cell}");
            assert_eq!(Point::of_text(&point.to_string()), Some(point));
        }
        for cell in ["[1, 2]", "POINT EMPTY", "0101000000000000000000F87F000000000000F87F"] {
            assert_eq!(Point::of_text(cell), None, "{cell}");
        }
    }
}
