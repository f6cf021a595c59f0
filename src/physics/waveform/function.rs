//! What every current function provides, and the arithmetic of derivatives that they share.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul};

use num_complex::Complex64;

/// After this many time constants an exponential is below the precision of its start.
pub const DECAY_CONSTANTS: f64 = 40.0;

/// A function of time in seconds, defined from zero on. At a kink it takes the later side.
pub trait Function: Debug + Send + Sync {
    fn jet(&self, t: f64) -> Jet;

    fn value(&self, t: f64) -> f64 {
        self.jet(t).value
    }

    fn outline(&self) -> Outline;

    /// The integral from 0 to `t`, if it has a closed form.
    fn integral(&self, _t: f64) -> Option<f64> {
        None
    }

    /// The integral of the square from 0 to `t`, if it has a closed form.
    fn square_integral(&self, _t: f64) -> Option<f64> {
        None
    }

    /// The Fourier transform at `omega` rad/s, if it has a closed form.
    fn transform(&self, _omega: f64) -> Option<Complex64> {
        None
    }

    /// The time of the last sample, if the function is a record.
    fn last_sample(&self) -> Option<f64> {
        None
    }
}

/// Where a function's features lie, so that no search or quadrature steps over one.
#[derive(Debug, Clone)]
pub struct Outline {
    /// The shortest time constant.
    pub fastest: f64,
    /// The kinks, and times in and around every steep part.
    pub landmarks: Vec<f64>,
    /// The time from which the function is negligible.
    pub end: f64,
}

impl Outline {
    /// The outline of the sum of two functions.
    pub fn join(mut self, other: Self) -> Self {
        self.landmarks.extend(other.landmarks);
        Self { fastest: self.fastest.min(other.fastest), end: self.end.max(other.end), ..self }
    }
}

/// Times in and around a step at `centre`, whose width is about `centre / steepness`.
pub fn around_step(centre: f64, steepness: f64) -> impl Iterator<Item = f64> {
    let offsets = [2.0, 4.0, 8.0, 16.0, 32.0].map(|widths| widths / steepness);
    let near = offsets.into_iter().filter(|&offset| offset < 0.5);
    near.flat_map(|offset| [-offset, offset]).chain([0.0]).map(move |log| centre * log.exp())
}

/// A value with its first two derivatives, which arithmetic carries along exactly.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Jet {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Jet {
    pub const fn constant(value: f64) -> Self {
        Self { value, slope: 0.0, curvature: 0.0 }
    }

    /// `x^k`. At zero, where the curvature is unbounded for `1 < k < 2`, it is given as zero.
    pub fn power(x: f64, k: f64) -> Self {
        if x < 1e-100 {
            let when = |exponent: f64| f64::from(k == exponent);
            return Self { value: when(0.0), slope: when(1.0), curvature: 2.0 * when(2.0) };
        }
        let value = x.powf(k);
        let slope = k * value / x;
        Self { value, slope, curvature: (k - 1.0) * slope / x }
    }

    /// `exp(−t / tau)`.
    pub fn decay(t: f64, tau: f64) -> Self {
        let value = (-t / tau).exp();
        Self { value, slope: -value / tau, curvature: value / (tau * tau) }
    }

    /// Turns derivatives by `x = t / unit` into derivatives by `t`.
    pub fn per(self, unit: f64) -> Self {
        Self { slope: self.slope / unit, curvature: self.curvature / (unit * unit), ..self }
    }
}

impl Add for Jet {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slope: self.slope + other.slope,
            curvature: self.curvature + other.curvature,
        }
    }
}

impl std::iter::Sum for Jet {
    fn sum<I: Iterator<Item = Self>>(jets: I) -> Self {
        jets.fold(Self::default(), Add::add)
    }
}

impl Mul<f64> for Jet {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            slope: self.slope * factor,
            curvature: self.curvature * factor,
        }
    }
}

impl Mul for Jet {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            slope: self.slope * other.value + self.value * other.slope,
            curvature: self.curvature * other.value
                + 2.0 * self.slope * other.slope
                + self.value * other.curvature,
        }
    }
}

impl Div for Jet {
    type Output = Self;

    fn div(self, by: Self) -> Self {
        let value = self.value / by.value;
        let slope = (self.slope - value * by.slope) / by.value;
        let curvature = (self.curvature - 2.0 * slope * by.slope - value * by.curvature) / by.value;
        Self { value, slope, curvature }
    }
}
