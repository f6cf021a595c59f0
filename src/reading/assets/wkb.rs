//! Well-known binary geometry, as ISO and PostGIS write it. No count in it is trusted for memory.

use geo::{Coord, LineString};

use super::layer::{Feature, broken};
use crate::diagnostic::error::Result;
use crate::support::text::stream::check_depth;

const DEEPEST: usize = 8;
/// PostGIS marks heights, measures and a system's number in the type's highest bits.
const HAS_HEIGHT: u32 = 1 << 31;
const HAS_MEASURE: u32 = 1 << 30;
const HAS_SYSTEM: u32 = 1 << 29;

struct Cursor<'a> {
    rest: &'a [u8],
    is_little_endian: bool,
    /// Of each position.
    dimensions: usize,
}

pub fn add(bytes: &[u8], feature: &mut Feature) -> Result<()> {
    Cursor { rest: bytes, is_little_endian: true, dimensions: 2 }.geometry(feature, 1)
}

impl Cursor<'_> {
    /// In the order of a little-endian number.
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) =
            self.rest.split_first_chunk().ok_or_else(|| broken("a geometry is cut off"))?;
        self.rest = rest;
        if !self.is_little_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn count(&mut self) -> Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn position(&mut self) -> Result<Coord> {
        let x = f64::from_le_bytes(self.bytes()?);
        let y = f64::from_le_bytes(self.bytes()?);
        for _ in 2..self.dimensions {
            self.bytes::<8>()?;
        }
        Ok(Coord { x, y })
    }

    fn path(&mut self) -> Result<Vec<Coord>> {
        (0..self.count()?).map(|_| self.position()).collect()
    }

    fn geometry(&mut self, feature: &mut Feature, depth: usize) -> Result<()> {
        check_depth(depth, DEEPEST, "geometry")?;
        self.is_little_endian = self.bytes()? == [1];
        let code = self.count()?;
        if code & HAS_SYSTEM != 0 {
            self.count()?;
        }
        // ISO adds 1000 for heights, 2000 for measures and 3000 for both.
        let plain = code % HAS_SYSTEM;
        self.dimensions = 2
            + (code & (HAS_HEIGHT | HAS_MEASURE)).count_ones() as usize
            + (plain / 1_000 % 4).count_ones() as usize;
        match plain % 1_000 {
            // An empty point has no numbers.
            1 => feature
                .shape
                .points
                .extend(Some(self.position()?).filter(|point| !point.x.is_nan())),
            2 => feature.shape.lines.push(LineString(self.path()?)),
            3 => {
                feature.add_polygon((0..self.count()?).map(|_| self.path()).collect::<Result<_>>()?)
            }
            4..=7 => {
                for _ in 0..self.count()? {
                    self.geometry(feature, depth + 1)?;
                }
            }
            other => {
                return Err(broken(format!(
                    "it has a geometry of type {other}, which is curved or unknown"
                ))
                .hint("ogr2ogr -nlt CONVERT_TO_LINEAR makes curves into lines"));
            }
        }
        Ok(())
    }
}
