//! Heidler and Cvetić (2002): the example waves, and the errors of the approximations.

use std::f64::consts::TAU;

use super::check::{Check, Reproduction};
use crate::diagnostic::error::Result;
use crate::physics::waveform::{Complex64, Shape, approximations};

/// Tab. 1's subsequent stroke at level I: `i_max / η`, `T` and `τ`.
const SUBSEQUENT: (f64, f64, f64) = (50e3 / 0.993, 0.454e-6, 143e-6);

const FIG_2: &str = "switched:i0=100kA,tau1=13us,tau2=485us,n=10,omega=1.1e5,eta=0.981";
const FIG_3A: &str = "concave:i0=100kA,tau1=13us,tau2=485us,n=10,a=1,k=2.2,eta=1.04";

pub fn reproduce() -> Result<Reproduction> {
    let mut checks = standard_waves()?;
    checks.extend(example_waves()?);
    checks.extend(two_rises()?);
    checks.extend(peak_time_and_steepness()?);
    checks.extend(spectra()?);
    let remarks = [
        "Wave forms such as 10/350 are nominal: a front time or a time to half value is accepted \
         within 3 %, and the level of the largest steepness within 2 points.",
        "Eq. 11a must read (1 − c) X + c Y; as printed, Fig. 4's wave would peak at 40.6 kA.",
        "Eqs. 16 and 17 are garbled and are taken as iterations of eq. 14. The exponent in eq. 24 \
         is taken as −jωT/9.",
    ];
    Ok(Reproduction { checks, remarks: remarks.map(str::to_owned).into() })
}

/// The front time, the time to half value and the level of the largest steepness.
fn form(place: &str, shape: &Shape, [front, half, level]: [f64; 3]) -> [Check; 3] {
    let impulse = shape.impulse();
    let halved = impulse.half_value_time.unwrap_or(0.0);
    let steepest = 100.0 * shape.current(impulse.steepest_time) / impulse.peak;
    let check = |what: &str, printed, found, tolerance| {
        Check::near(format!("{place}: {what}"), printed, found, tolerance)
    };
    [
        check("front time (µs)", front, impulse.front_time * 1e6, 0.03 * front),
        check("time to half value (µs)", half, halved * 1e6, 0.03 * half),
        check("steepest at (% of peak)", level, steepest, 2.0),
    ]
}

fn standard_waves() -> Result<Vec<Check>> {
    let subsequent: Shape = "iec-subsequent".parse()?;
    let exponential: Shape = "double-exponential:i0=50kA,tau1=143us,tau2=0.092us".parse()?;
    let steepness = |shape: &Shape| shape.impulse().max_steepness / 1e9;
    let mut checks =
        Vec::from(form("Tab. 1, first", &"iec-first-positive".parse()?, [10.0, 350.0, 45.0]));
    checks.extend(form("Tab. 1, subsequent", &subsequent, [0.25, 100.0, 45.0]));
    checks.extend([
        Check::near("Tab. 1, subsequent: steepness (kA/µs)", 280.0, steepness(&subsequent), 2.8),
        Check::near("Eq. 1 as 0.25/100 µs: steepness (kA/µs)", 545.0, steepness(&exponential), 2.5),
    ]);
    Ok(checks)
}

fn example_waves() -> Result<Vec<Check>> {
    let (fig_2, fig_6): (Shape, Shape) = (FIG_2.parse()?, "heidler-subsequent".parse()?);
    let mut checks = vec![Check::near("Fig. 2: peak (kA)", 100.0, fig_2.peak() / 1e3, 0.5)];
    checks.extend(form("Fig. 2", &fig_2, [10.0, 350.0, 55.0]));
    let [front, half, level] = form("Fig. 3a", &FIG_3A.parse()?, [10.0, 350.0, 70.0]);
    let why =
        "Fig. 3a's front overshoots its tail, which halves a tenth sooner than the nominal 350 µs.";
    checks.extend([front, half.corrected(314.0, 1.0, why), level]);
    checks.extend(form("Fig. 3b", &"heidler-concave".parse()?, [10.0, 350.0, 90.0]));
    checks.push(Check::near("Fig. 6: peak (kA)", 10.0, fig_6.peak() / 1e3, 0.05));
    let front = Check::near("Fig. 6: front time (µs)", 1.0, fig_6.impulse().front_time * 1e6, 0.1);
    checks.push(front.about());
    Ok(checks)
}

fn two_rises() -> Result<[Check; 4]> {
    let shape: Shape = "heidler-two-rise".parse()?;
    // The rises lie on either side of 3.3 µs.
    let steepest = |nanoseconds: std::ops::Range<u32>| {
        let slopes = nanoseconds
            .map(|ns| (f64::from(ns) / 1e3, shape.derivative(f64::from(ns) / 1e9) / 1e9));
        slopes.fold((0.0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
    };
    let (first, second) = (steepest(0..3300), steepest(3300..6000));
    Ok([
        Check::near("Fig. 4: peak (kA)", 30.0, shape.peak() / 1e3, 0.05),
        Check::near("Fig. 4: first steepness (kA/µs)", 20.5, first.1, 0.2),
        Check::near("Fig. 4: second steepness (kA/µs)", 23.6, second.1, 0.2),
        Check::near("Fig. 4: time between them (µs)", 1.35, second.0 - first.0, 0.04),
    ])
}

fn under(figure: &str, limit: f64, computed: f64) -> Check {
    Check::claim(figure, format!("under {limit}"), computed, 0.0..=limit)
}

fn peak_time_and_steepness() -> Result<[Check; 4]> {
    let error = |approximate: f64, exact: f64| 100.0 * (approximate / exact - 1.0).abs();
    let exact = Shape::heidler(1.0, 1e-6, 10e-6, 3.0)?.peak_time();
    let peak_time =
        |steps| error(approximations::peak_time(1e-6, 10e-6, 3.0, steps).unwrap_or(0.0), exact);
    let steepness = |name: &str, amplitude, tau1| -> Result<f64> {
        let exact = name.parse::<Shape>()?.impulse().max_steepness;
        Ok(error(approximations::max_steepness(amplitude, tau1, 10.0), exact))
    };
    let first = steepness("iec-first-positive", 200e3 / 0.93, 19e-6)?;
    let subsequent = steepness("iec-subsequent", SUBSEQUENT.0, SUBSEQUENT.1)?;
    let edge = "At the very edge of the stated range, eq. 15 is just over its bound.";
    let decay = "Eq. 20 neglects the decay, and is within 1 % only when τ/T exceeds about 120.";
    Ok([
        under("Eq. 15, n = 3, τ/T = 10: error (%)", 2.0, peak_time(1)).corrected(2.01, 0.005, edge),
        under("Eq. 16, n = 3, τ/T = 10: error (%)", 0.05, peak_time(2)),
        under("Eq. 20, subsequent: error (%)", 1.0, subsequent),
        under("Eq. 20, first: error (%)", 1.0, first).corrected(4.6, 0.05, decay),
    ])
}

fn spectra() -> Result<[Check; 2]> {
    let (amplitude, tau1, tau2) = SUBSEQUENT;
    let shape: Shape = "iec-subsequent".parse()?;
    let check =
        |figure: &str, printed, tolerance, approximate: fn(f64, f64, f64, f64) -> Complex64| {
            let excess = |frequency| {
                approximate(amplitude, tau1, tau2, frequency) - shape.spectrum(frequency)
            };
            let error = 100.0 * largest_in_time(excess, tau1) / shape.peak();
            Check::near(figure, printed, error, tolerance).about()
        };
    Ok([
        check("Eq. 23, back in time: error (%)", 5.0, 1.0, approximations::spectrum),
        check("Eq. 25, back in time: error (%)", 1.0, 0.25, approximations::corrected_spectrum),
    ])
}

/// The largest size, over the front, of the current whose spectrum is `excess`.
fn largest_in_time(excess: impl Fn(f64) -> Complex64, tau1: f64) -> f64 {
    // The midpoint rule repeats the current every 100 T, long after the error has faded.
    let step = 0.01 / tau1;
    let spectrum: Vec<_> =
        (0..1500).map(|k| (f64::from(k) + 0.5) * step).map(|f| (f, excess(f))).collect();
    let current = |t: f64| {
        spectrum.iter().map(|(f, value)| (value * Complex64::cis(TAU * f * t)).re).sum::<f64>()
    };
    (0..400).map(|k| 2.0 * step * current(f64::from(k) * tau1 / 100.0).abs()).fold(0.0, f64::max)
}
