//! A curve as Legendre series on short panels, for the integrals that have no closed form.
//!
//! A series has an exact running integral and an exact Fourier transform, so the spectrum needs no
//! more panels at a high frequency than at a low one.

use std::num::NonZeroUsize;

use gauss_quad::GaussLegendre;
use num_complex::Complex64;

const MOST_TERMS: usize = 16;

#[derive(Debug)]
pub struct Panels {
    /// The length of each panel's series.
    terms: usize,
    edges: Vec<f64>,
    coefficients: Vec<f64>,
    /// The integral up to each edge.
    integrals: Vec<f64>,
}

impl Panels {
    /// A curve that is smooth between the knots, to about 1e-13 of `height`.
    pub fn of_smooth(curve: impl Fn(f64) -> f64, knots: &[f64], height: f64) -> Self {
        Self::new(curve, knots, MOST_TERMS, 1e-13 * height)
    }

    /// A curve that is a polynomial of this degree between the knots, exactly.
    pub fn of_polynomials(curve: impl Fn(f64) -> f64, knots: &[f64], degree: usize) -> Self {
        Self::new(curve, knots, degree + 1, f64::INFINITY)
    }

    fn new(curve: impl Fn(f64) -> f64, knots: &[f64], terms: usize, tolerance: f64) -> Self {
        let rule = GaussLegendre::new(NonZeroUsize::new(terms).expect("a series has terms"));
        let nodes: Vec<_> = rule.iter().map(|&(x, weight)| (x, weight, legendre(x))).collect();
        let mut panels =
            Self { terms, edges: vec![knots[0]], coefficients: Vec::new(), integrals: vec![0.0] };
        let (mut pending, mut integral) = (Vec::new(), 0.0);
        for pair in knots.windows(2) {
            pending.push((pair[0], pair[1], 0));
            while let Some((from, to, depth)) = pending.pop() {
                let middle = from.midpoint(to);
                let mut series = [0.0; MOST_TERMS];
                for (x, weight, polynomials) in &nodes {
                    let weighted = weight * curve(middle + x * (to - middle));
                    (0..terms)
                        .for_each(|k| series[k] += (k as f64 + 0.5) * weighted * polynomials[k]);
                }
                // A narrower panel matters less, and rounding noise must not be chased.
                let remainder = series[terms - 1].abs() + series[terms - 2].abs();
                if depth < 10 && remainder > tolerance * 4f64.powi(depth) {
                    pending.extend([(middle, to, depth + 1), (from, middle, depth + 1)]);
                    continue;
                }
                integral += series[0] * (to - from);
                panels.edges.push(to);
                panels.integrals.push(integral);
                panels.coefficients.extend(&series[..terms]);
            }
        }
        panels
    }

    /// The integral from the first knot to `t`, which is not before it.
    pub fn integral(&self, t: f64) -> f64 {
        let panel = self.edges.partition_point(|&edge| edge <= t) - 1;
        let (from, before) = (self.edges[panel], self.integrals[panel]);
        let Some(to) = self.edges.get(panel + 1).filter(|_| t > from) else { return before };
        let half = (to - from) / 2.0;
        let series = &self.coefficients[panel * self.terms..][..self.terms];
        let p = legendre((t - from) / half - 1.0);
        let higher =
            (1..self.terms).map(|k| series[k] * (p[k + 1] - p[k - 1]) / (2 * k + 1) as f64);
        let integral = before + series[0] * (t - from) + half * higher.sum::<f64>();
        // At the foot of a steep front, the series' ripple would give a charge below zero.
        let is_ripple = integral < 0.0 && -integral < 1e-12 * self.integrals[self.edges.len() - 1];
        if is_ripple { 0.0 } else { integral }
    }

    /// The Fourier transform, from `∫ Pₖ(x) e^(−iθx) dx = 2 (−i)ᵏ jₖ(θ)` over −1 to 1.
    pub fn transform(&self, omega: f64) -> Complex64 {
        let panels = self.edges.windows(2).zip(self.coefficients.chunks(self.terms));
        let parts = panels.map(|(edges, series)| {
            let width = edges[1] - edges[0];
            let bessel = spherical_bessel(omega.abs() * width / 2.0, self.terms);
            let turn = Complex64::new(0.0, -omega.signum());
            let products = series.iter().zip(&bessel).rev();
            let sum = products.fold(Complex64::ZERO, |sum, (c, j)| sum * turn + c * j);
            sum * Complex64::from_polar(width, -omega * edges[0].midpoint(edges[1]))
        });
        parts.sum()
    }
}

/// The Legendre polynomials at `x`.
fn legendre(x: f64) -> [f64; MOST_TERMS + 1] {
    let mut p = [1.0; MOST_TERMS + 1];
    p[1] = x;
    for k in 1..MOST_TERMS {
        let fraction = k as f64 / (k + 1) as f64;
        p[k + 1] = x * p[k] + fraction * (x * p[k] - p[k - 1]);
    }
    p
}

/// The first `count` spherical Bessel functions `jₖ(x)`, for `x ≥ 0`.
fn spherical_bessel(x: f64, count: usize) -> [f64; MOST_TERMS] {
    let mut j = [0.0; MOST_TERMS];
    let (sin, cos) = x.sin_cos();
    j[0] = if x > 0.0 { sin / x } else { 1.0 };
    if x > count as f64 {
        j[1] = (j[0] - cos) / x;
        (2..count).for_each(|k| j[k] = (2 * k - 1) as f64 / x * j[k - 1] - j[k - 2]);
        return j;
    }
    // The recurrence is unstable upwards once k passes x, but its ratios are stable downwards.
    let mut ratio = 0.0;
    for k in (1..count + 4 + (2.0 * x) as usize).rev() {
        ratio = x / ((2 * k + 1) as f64 - x * ratio);
        if k < count {
            j[k] = ratio;
        }
    }
    j[1] = if x > 1.0 && j[1].abs() > 1.0 { (j[0] - cos) / x } else { j[0] * j[1] };
    (2..count).for_each(|k| j[k] *= j[k - 1]);
    j
}
