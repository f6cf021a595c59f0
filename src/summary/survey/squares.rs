//! The survey's strokes in squares of latitude and longitude.

use foldhash::HashMap;
use geo::Coord;

use super::SurveyedStroke;

/// Its row and its column.
pub type Square = [i32; 2];

/// `side` is in degrees.
pub fn square_of(place: Coord, side: f64) -> Square {
    [place.y, place.x].map(|degrees| (degrees / side).floor() as i32)
}

/// Each square's number of days with a stroke. The strokes must be in time order.
pub fn storm_days_by_square<'a>(
    strokes: impl IntoIterator<Item = &'a SurveyedStroke>,
    side: f64,
) -> HashMap<Square, u32> {
    let mut squares = HashMap::<Square, (u32, Option<i64>)>::default();
    for stroke in strokes.into_iter().filter(|stroke| stroke.has_place()) {
        let (days, last_day) = squares.entry(square_of(stroke.place, side)).or_default();
        *days += u32::from(*last_day != stroke.day());
        *last_day = stroke.day();
    }
    squares.into_iter().map(|(square, (days, _))| (square, days)).collect()
}
