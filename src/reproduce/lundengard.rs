//! Lundengård et al. (2016): two-peaked AEFs, fitted with their peaks placed by hand.

use super::check::{Check, Reproduction};
use crate::diagnostic::error::Result;
use crate::physics::waveform::{FitFunction, Fitter, Shape};

/// The first 40 µs, as in Fig. 4.
const STEP: f64 = 20e-9;
const STEPS: u32 = 2000;

/// The paper's counts of terms for Examples 2 and 3.
const TERMS: [usize; 3] = [2, 2, 3];

/// Each example's name, wave and peaks in µs. Then the RMS errors of a SciPy fit, in per cent of the
/// peak: of the whole, up to the first peak, and between the peaks.
const EXAMPLES: [(&str, &str, [f64; 2], [f64; 3]); 3] = [
    ("Example 1", "heidler-two-rise", [3.2, 4.7], [0.252, 0.418, 1.120]),
    ("Example 2", "san-salvatore-first", [8.8, 13.5], [2.455, 5.235, 0.034]),
    ("Example 3", "cachimbo-first", [8.2, 13.7], [0.661, 1.454, 0.047]),
];

pub fn reproduce() -> Result<Reproduction> {
    let times: Vec<f64> = (0..=STEPS).map(|k| f64::from(k) * STEP).collect();
    let mut checks = Vec::new();
    for (example, name, peaks, expected) in EXAMPLES {
        let (wave, peaks): (Shape, _) = (name.parse()?, peaks.map(|us| us * 1e-6));
        let fitter = Fitter::new(FitFunction::Aef(TERMS.into())).onset(0.0).baseline(0.0);
        let fitter = fitter.peak_times(peaks).peak_currents(peaks.map(|t| wave.current(t)));
        let fit = fitter.fit(&times, &Vec::from_iter(times.iter().map(|&t| wave.current(t))))?;
        let parts = [
            ("0 to 40 µs", -1.0, 1.0),
            ("first rise", 0.0, peaks[0]),
            ("second rise", peaks[0], peaks[1]),
        ];
        for ((part, from, to), expected) in parts.into_iter().zip(expected) {
            let inside = times.iter().filter(|&&t| from + STEP / 2.0 < t && t < to + STEP / 2.0);
            let squares = Vec::from_iter(inside.map(|&t| (fit.value(t) - wave.current(t)).powi(2)));
            let error =
                100.0 * (squares.iter().sum::<f64>() / squares.len() as f64).sqrt() / wave.peak();
            checks.push(Check::unprinted(
                format!("{example}, {part}: RMS error (%)"),
                error,
                expected,
                0.005,
            ));
        }
    }
    let remarks = [
        "The paper shows its fits only as curves. It prints no errors, constants or places of the \
         peaks, so nothing here is a match with it. The accepted ranges are those of an independent fit.",
        "The waves are heidler-two-rise, san-salvatore-first and cachimbo-first, in steps of 20 ns. \
         The peaks are held on the waves, at 3.2 and 4.7, 8.8 and 13.5, and 8.2 and 13.7 µs. The \
         terms are 2, 2 and 3, which the paper states for Examples 2 and 3 only.",
        "Of Examples 2 and 3 the paper says that the first rise is not fitted very well and the \
         second is. The errors bear that out.",
        "Examples 4 and 5 fit measured records that the paper does not tabulate, and are left out.",
        "After the last peak the argument in eq. 3 is t / t_mp, and the Jacobian's h is ln x − x + 1.",
    ];
    Ok(Reproduction { checks, remarks: remarks.map(str::to_owned).into() })
}
