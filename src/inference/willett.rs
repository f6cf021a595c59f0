//! The 17 triggered strokes of Willett et al. (1989), from Table 1 of Rachidi et al. (2004).

use std::sync::LazyLock;

/// The distance at which the fields were measured, m.
pub const DISTANCE: f64 = 5e3;

/// Simultaneous measurements of one stroke, in SI units.
#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub current: f64,
    pub field: f64,
    pub speed: f64,
}

/// The rows of `data/willett-1989.csv`, which is compiled in.
pub static STROKES: LazyLock<[Stroke; 17]> = LazyLock::new(|| {
    let mut rows = include_str!("../../data/willett-1989.csv").lines().skip(1);
    std::array::from_fn(|_| {
        let cells: Vec<&str> = rows.next().expect("the table has 17 rows").split(',').collect();
        let number = |column: usize| cells[column].parse::<f64>().expect("the cell is a number");
        Stroke { current: 1e3 * number(2), field: number(3), speed: number(5) }
    })
});
