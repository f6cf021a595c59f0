//! Which pieces of a table also give their strokes' places, for the check of the network's reach.
//!
//! Reading every position would add half to the time of the usual run.

/// A table of known size gives the places of about this many rows, from at least a few pieces.
const ROWS: u64 = 400_000;
const LEAST_PIECES: usize = 4;

/// A stream gives this many pieces each time that its length doubles.
const PIECES_PER_DOUBLING: usize = 32;

#[derive(Clone, Copy)]
pub enum Sampling {
    Never,
    /// One piece in 2ⁿ.
    Even(u8),
    /// Ever fewer pieces.
    Thinning,
}

impl Sampling {
    pub const ALL: Self = Self::Even(0);

    /// For a table with this many pieces and rows, if that is known.
    pub fn of(size: Option<(usize, u64)>) -> Self {
        size.map_or(Self::Thinning, |(pieces, rows)| {
            Self::Even((rows / ROWS).min((pieces / LEAST_PIECES) as u64).max(1).ilog2() as u8)
        })
    }

    /// If this piece is sampled, it stands for 2 to this power.
    pub fn level(self, piece: usize) -> Option<u8> {
        let level = match self {
            Self::Never => return None,
            Self::Even(level) => level,
            Self::Thinning => (piece / PIECES_PER_DOUBLING).max(1).ilog2() as u8,
        };
        (piece % (1 << level) == (1 << level) / 2).then_some(level)
    }
}
