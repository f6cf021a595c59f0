//! The first-order lag `τ y′ + y = x`, which MTLE's and DU's far-field relations are made of.

/// The exact step of a lag whose input is a polynomial of `N` coefficients.
pub struct LagStep<const N: usize> {
    /// The fraction of the output at the step's start that is left at its end.
    pub memory: f64,
    /// The output at the step's end for the input `uⁿ`, where `u` runs from 0 to 1 over the step.
    pub gains: [f64; N],
}

impl<const N: usize> LagStep<N> {
    /// The step that lasts `span` time constants. An infinite span is no lag at all.
    pub fn new(span: f64) -> Self {
        // Integration by parts gives gₙ = 1 − n gₙ₋₁ / span. That loses digits going up when the
        // span is short; going down, it forgets any start within a few terms.
        let mut gains = [0.0; N];
        if span > 0.25 {
            gains[0] = -(-span).exp_m1();
            for n in 1..N {
                gains[n] = 1.0 - n as f64 * gains[n - 1] / span;
            }
        } else {
            let mut gain = 0.0;
            for n in (0..N + 10).rev() {
                gain = span / (n + 1) as f64 * (1.0 - gain);
                if n < N {
                    gains[n] = gain;
                }
            }
        }
        Self { memory: 1.0 - gains[0], gains }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_are_the_convolution_integrals() {
        const SLICES: usize = 20_000;
        for span in [1e-9, 0.01, 0.249, 0.251, 3.0, 40.0] {
            for (power, gain) in (0..).zip(LagStep::<6>::new(span).gains) {
                let midpoints = (0..SLICES).map(|slice| (slice as f64 + 0.5) / SLICES as f64);
                let sum: f64 = midpoints.map(|u| u.powi(power) * (span * (u - 1.0)).exp()).sum();
                let expected = span * sum / SLICES as f64;
                assert!((gain / expected - 1.0).abs() < 1e-6, "span {span}, power {power}");
            }
        }
    }
}
