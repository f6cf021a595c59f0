//! Coasts and borders from Natural Earth, 1:50 million. `data/README.md` has the credit.

use std::io::read_to_string;
use std::sync::LazyLock;

use flate2::read::GzDecoder;
use geo::{Coord, LineString};

pub struct Basemap {
    /// Rings. Their longitudes may run past ±180°.
    pub land: Vec<LineString>,
    pub borders: Vec<LineString>,
}

pub static BASEMAP: LazyLock<Basemap> = LazyLock::new(|| {
    let packed = &include_bytes!("../../../data/basemap.txt.gz")[..];
    let text = read_to_string(GzDecoder::new(packed)).expect("the built-in map is valid");
    let path = |numbers: &str| {
        let numbers: Vec<f64> = numbers.split(' ').flat_map(str::parse).collect();
        let walk = |at: &mut Coord, &[x, y]: &[f64; 2]| {
            *at = *at + Coord { x, y };
            Some(*at / 100.0)
        };
        numbers.as_chunks().0.iter().scan(Coord::zero(), walk).collect()
    };
    let all = |kind| text.lines().filter_map(|line| line.strip_prefix(kind)).map(path).collect();
    Basemap { land: all("land "), borders: all("border ") }
});
