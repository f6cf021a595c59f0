//! The channel-base current as a few dozen polynomials.
//!
//! A field sample needs the current, its derivative and its charge at hundreds of times. From
//! polynomials all three cost a few multiplications, whatever the shape. Their joints also tell
//! a quadrature where to cut, so that a 70 ns front is resolved under a 350 µs tail.

use super::lag::LagStep;
use crate::physics::waveform::Shape;

const TERMS: usize = 6;

/// Chebyshev–Lobatto points on 0..=1. They include both ends, so that the pieces meet.
const NODES: [f64; TERMS] = [
    0.0,
    0.095_491_502_812_526_27,
    0.345_491_502_812_526_3,
    0.654_508_497_187_473_7,
    0.904_508_497_187_473_7,
    1.0,
];

/// Where a polynomial through the nodes strays most.
const PROBES: [f64; 5] = [0.04, 0.21, 0.5, 0.79, 0.96];

/// How far a piece may stray from the shape, as a fraction of the peak.
const TOLERANCE: f64 = 1e-7;

/// A jump or a cusp fits no polynomial, so halving stops at this width (s) or fraction of the time.
const NARROWEST: f64 = 1e-15;
const NARROWEST_FRACTION: f64 = 1e-8;

/// The pieces end once the current is this fraction of the peak, or at this time (s).
const NEGLIGIBLE: f64 = 1e-15;
const HORIZON: f64 = 1e7;

/// A current with its integral and derivative in time.
#[derive(Debug, Clone, Copy, Default)]
pub struct Flow {
    pub charge: f64,
    pub current: f64,
    pub steepness: f64,
}

/// The current over one interval, as a polynomial in the fraction `u` of the interval gone by.
#[derive(Debug, Clone)]
pub struct Piece {
    start: f64,
    inverse_width: f64,
    earlier_charge: f64,
    coefficients: [f64; TERMS],
}

impl Piece {
    fn through(shape: &Shape, start: f64, end: f64) -> Self {
        let mut coefficients = NODES.map(|u| shape.current(start * (1.0 - u) + end * u));
        // Newton's divided differences, then his form multiplied out.
        for order in 1..TERMS {
            for n in (order..TERMS).rev() {
                coefficients[n] =
                    (coefficients[n] - coefficients[n - 1]) / (NODES[n] - NODES[n - order]);
            }
        }
        for order in (0..TERMS - 1).rev() {
            for n in order..TERMS - 1 {
                coefficients[n] -= NODES[order] * coefficients[n + 1];
            }
        }
        Self { start, inverse_width: 1.0 / (end - start), earlier_charge: 0.0, coefficients }
    }

    fn constant(start: f64, current: f64) -> Self {
        let mut coefficients = [0.0; TERMS];
        coefficients[0] = current;
        Self { start, inverse_width: 1.0, earlier_charge: 0.0, coefficients }
    }

    #[inline]
    pub fn at(&self, time: f64) -> Flow {
        const INVERSES: [f64; TERMS] = [1.0, 0.5, 1.0 / 3.0, 0.25, 0.2, 1.0 / 6.0];
        let elapsed = time - self.start;
        let u = elapsed * self.inverse_width;
        let (mut mean, mut current, mut slope) = (0.0, 0.0, 0.0);
        for n in (0..TERMS).rev() {
            slope = slope * u + current;
            current = current * u + self.coefficients[n];
            mean = mean * u + self.coefficients[n] * INVERSES[n];
        }
        let charge = self.earlier_charge + mean * elapsed;
        Flow { charge, current, steepness: slope * self.inverse_width }
    }

    /// The output at `time` of a lag whose output at the piece's start is `initial`.
    fn lag(&self, initial: f64, time_constant: f64, time: f64) -> f64 {
        let elapsed = time - self.start;
        let step = LagStep::<TERMS>::new(elapsed / time_constant);
        let u = elapsed * self.inverse_width;
        let terms = self.coefficients.iter().zip(step.gains).rev();
        initial * step.memory + terms.fold(0.0, |sum, (term, gain)| sum * u + term * gain)
    }
}

/// A [`Shape`], prepared for fast use at times from zero on.
#[derive(Debug, Clone)]
pub struct BaseCurrent {
    /// Each piece's start, apart from the pieces so that a search stays in the cache.
    joints: Vec<f64>,
    pieces: Vec<Piece>,
    peak: f64,
}

impl BaseCurrent {
    pub fn new(shape: &Shape) -> Self {
        let mut base = Self { joints: Vec::new(), pieces: Vec::new(), peak: shape.peak() };
        let knots = shape.knots();
        let (mut start, mut end) = (0.0, knots.last().copied().unwrap_or(0.0).max(NARROWEST));
        base.cover(shape, start, end, knots);
        // A record stays at its last value: a drop to zero would radiate a pulse that never was.
        let goes_on = |time| shape.current(time).abs() > NEGLIGIBLE * shape.peak();
        while shape.record_end().is_none() && goes_on(end) && end < HORIZON {
            (start, end) = (end, 2.0 * end);
            base.cover(shape, start, end, &[]);
        }
        base.push(Piece::constant(end, shape.current(end)));
        base
    }

    /// Adds pieces from `start` to `end`. The shape's `knots` show features that the probes miss.
    fn cover(&mut self, shape: &Shape, start: f64, end: f64, knots: &[f64]) {
        let knots = between(knots, start, end);
        let piece = Piece::through(shape, start, end);
        let allowed = TOLERANCE * self.peak;
        let probes = PROBES.map(|u| start + u * (end - start));
        let strays = |&time: &f64| (piece.at(time).current - shape.current(time)).abs() > allowed;
        let can_split = end - start > NARROWEST.max(NARROWEST_FRACTION * end);
        if can_split && probes.iter().chain(knots).any(strays) {
            let middle = knots.get(knots.len() / 2).copied().unwrap_or(start.midpoint(end));
            self.cover(shape, start, middle, knots);
            self.cover(shape, middle, end, knots);
        } else {
            self.push(piece);
        }
    }

    fn push(&mut self, mut piece: Piece) {
        piece.earlier_charge = self.pieces.last().map_or(0.0, |last| last.at(piece.start).charge);
        self.joints.push(piece.start);
        self.pieces.push(piece);
    }

    pub fn peak(&self) -> f64 {
        self.peak
    }

    /// The joints between the two times. From one joint to the next the current is smooth.
    pub fn joints(&self, after: f64, before: f64) -> &[f64] {
        between(&self.joints, after, before)
    }

    pub fn piece(&self, time: f64) -> &Piece {
        &self.pieces[self.index(time)]
    }

    pub fn at(&self, time: f64) -> Flow {
        self.piece(time).at(time)
    }

    /// The current after a first-order lag, up to the time `until`.
    pub fn lagged(&self, time_constant: f64, until: f64) -> Lagged<'_> {
        let mut at_joints = vec![0.0];
        for (piece, &end) in self.pieces[..self.index(until)].iter().zip(&self.joints[1..]) {
            at_joints.push(piece.lag(at_joints[at_joints.len() - 1], time_constant, end));
        }
        Lagged { base: self, time_constant, at_joints }
    }

    fn index(&self, time: f64) -> usize {
        self.joints.partition_point(|&joint| joint <= time).saturating_sub(1)
    }
}

/// `(1/τ) ∫₀ᵗ i₀(s) exp(−(t − s)/τ) ds`.
pub struct Lagged<'a> {
    base: &'a BaseCurrent,
    time_constant: f64,
    at_joints: Vec<f64>,
}

impl Lagged<'_> {
    pub fn at(&self, time: f64) -> f64 {
        let index = self.base.index(time).min(self.at_joints.len() - 1);
        self.base.pieces[index].lag(self.at_joints[index], self.time_constant, time)
    }
}

/// The part of `sorted` that lies strictly between two values.
pub fn between(sorted: &[f64], low: f64, high: f64) -> &[f64] {
    let rest = &sorted[sorted.partition_point(|&value| value <= low)..];
    &rest[..rest.partition_point(|&value| value < high)]
}
