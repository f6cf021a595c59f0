//! The histogram's grid: bins that end at four significant decimal digits, closed on the right.
//!
//! Networks round their values, so many lie exactly on an edge. Each edge therefore has a slot of
//! its own beside the slot for the open interval below it, and ties are kept exactly.

use crate::support::simd;

/// The grid spans `10^LOWEST_DECADE` to `10^(LOWEST_DECADE + DECADES)`.
const LOWEST_DECADE: i32 = -6;
const DECADES: usize = 18;
const EDGES_PER_DECADE: u32 = 9_000;

/// A value this close to an edge, in bin widths, is on it: a change of unit moves the last bits.
const ON_EDGE: f64 = 1e-9;

const POWERS: [f64; DECADES + 1] = [
    1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10,
    1e11, 1e12,
];

/// For each decade, the factor that brings its values between 1,000 and 10,000.
const TO_DIGITS: [f64; DECADES] = [
    1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7,
    1e-8,
];

/// A place on the grid. An even slot is an edge; the odd slot before it is the open bin below.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(pub u32);

impl Slot {
    pub const LAST: Self = Self(2 * EDGES_PER_DECADE * DECADES as u32);

    /// The slot of a value from 1e-6 up to 1e12.
    #[inline]
    pub fn of(value: f64) -> Self {
        // 1233 / 4096 is log10(2), so this is the decade or the one below it.
        let binary_exponent = (value.to_bits() >> 52) as i32 - 1023;
        let below = (((binary_exponent * 1233) >> 12) - LOWEST_DECADE).clamp(0, DECADES as i32 - 2)
            as usize;
        let decade = below + usize::from(value >= POWERS[below + 1]);
        let digits = value * TO_DIGITS[decade];
        let whole = (digits + ON_EDGE) as u32;
        let is_inside = digits - f64::from(whole) > ON_EDGE;
        Self(2 * (decade as u32 * EDGES_PER_DECADE + whole - 1_000) + u32::from(is_inside))
    }

    /// As [`Self::of`] for each value. Nearly all currents lie in three decades, for which this
    /// needs no table, and so is done for several values at once.
    pub fn of_all(values: &[f64]) -> Vec<Self> {
        const FIRST: usize = 9;
        // Adding this leaves a number's whole part in the lowest bits.
        const SHIFT: f64 = (1u64 << 52) as f64;
        let slot = |value: f64| {
            let (mut to_digits, mut start) =
                (TO_DIGITS[FIRST], f64::from(FIRST as u32 * EDGES_PER_DECADE) - 1e3);
            for decade in [FIRST + 1, FIRST + 2] {
                to_digits = if value >= POWERS[decade] { TO_DIGITS[decade] } else { to_digits };
                start += if value >= POWERS[decade] { f64::from(EDGES_PER_DECADE) } else { 0.0 };
            }
            let digits = value * to_digits;
            let nearest = digits + ON_EDGE + SHIFT - SHIFT;
            let whole = nearest - if nearest > digits + ON_EDGE { 1.0 } else { 0.0 };
            let inside = if digits - whole > ON_EDGE { 1.0 } else { 0.0 };
            Self((2.0 * (start + whole) + inside + SHIFT).to_bits() as u32)
        };
        let mut slots: Vec<Self> = simd::map(values, slot);
        #[expect(clippy::manual_range_contains, reason = "a test without a branch is vectorised")]
        let is_unusual = |value: f64| (value < POWERS[FIRST]) | (value >= POWERS[FIRST + 3]);
        for (slots, values) in slots.chunks_mut(256).zip(values.chunks(256)) {
            if simd::count(values, is_unusual) > 0 {
                let unusual = slots.iter_mut().zip(values).filter(|(_, value)| is_unusual(**value));
                unusual.for_each(|(slot, &value)| *slot = Self::of(value));
            }
        }
        slots
    }

    pub fn is_edge(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// The edges below and above, which are equal for an edge.
    pub fn bounds(self) -> (f64, f64) {
        (edge(self.0 / 2), edge(self.0.div_ceil(2)))
    }
}

fn edge(index: u32) -> f64 {
    let digits = f64::from(index % EDGES_PER_DECADE + 1_000);
    let exponent = (index / EDGES_PER_DECADE) as i32 + LOWEST_DECADE - 3;
    let power = POWERS[(exponent.abs() - LOWEST_DECADE) as usize];
    if exponent < 0 { digits / power } else { digits * power }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_edge_and_every_middle_finds_its_own_slot() {
        for slot in (0..Slot::LAST.0).map(Slot) {
            let (lower, upper) = slot.bounds();
            assert_eq!(Slot::of(0.5 * (lower + upper)), slot, "{lower}");
        }
    }

    #[test]
    fn many_values_at_once_find_the_slots_that_each_finds_alone() {
        let near = |slot: Slot| {
            let (lower, upper) = slot.bounds();
            [
                lower.next_down(),
                lower,
                lower.next_up(),
                lower * (1.0 + 1e-11),
                lower.midpoint(upper),
            ]
        };
        let values: Vec<f64> = (140_000..230_000).map(Slot).flat_map(near).collect();
        assert!(Slot::of_all(&values).into_iter().eq(values.iter().map(|&value| Slot::of(value))));
    }

    #[test]
    fn a_change_of_unit_keeps_a_value_on_its_edge() {
        for tenths in 1..10_000 {
            let amperes = f64::from(tenths) / 10.0 * 1e3;
            let exact = f64::from(tenths * 100);
            assert_eq!(Slot::of(amperes).bounds(), (exact, exact));
        }
        assert_eq!(Slot::of(10_001.0).bounds(), (10_000.0, 10_010.0));
    }
}
