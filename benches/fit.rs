//! Times fits to noisy records: `cargo bench --bench fit`.

use std::time::Instant;

use fulmen::waveform::{FitFunction, Fitter, Shape};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

/// A negative record from −20 to 200 µs, with an offset of 5 % and noise of 1 %.
fn record(shape: &Shape, samples: u32) -> (Vec<f64>, Vec<f64>) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let sample = |k: u32| {
        let t = -20e-6 + 220e-6 * f64::from(k) / f64::from(samples);
        let noise: f64 = StandardNormal.sample(&mut random);
        (t, (0.05 + 0.01 * noise) * shape.peak() - shape.current(t))
    };
    (0..samples).map(sample).unzip()
}

fn main() -> fulmen::Result<()> {
    let cases = [
        ("heidler", FitFunction::Heidler(1), "heidler-subsequent"),
        ("heidler 2", FitFunction::Heidler(2), "two-heidler-subsequent"),
        ("heidler 4", FitFunction::Heidler(4), "cachimbo-first"),
        ("double-exponential", FitFunction::DoubleExponential, "heidler-subsequent"),
        ("ncbc 2", FitFunction::Ncbc(2), "two-heidler-subsequent"),
        ("aef 2,2,3", FitFunction::Aef(vec![2, 2, 3]), "cachimbo-first"),
        ("aef 4,4,4", FitFunction::Aef(vec![4, 4, 4]), "cachimbo-first"),
    ];
    println!("{:20}{:>9}{:>10}{:>11}", "function", "samples", "seconds", "RMS error");
    for samples in [10_000, 1_000_000] {
        for (label, function, name) in &cases {
            let (times, currents) = record(&name.parse()?, samples);
            let start = Instant::now();
            let fit = Fitter::new(function.clone()).fit(&times, &currents)?;
            let seconds = start.elapsed().as_secs_f64();
            println!("{label:20}{samples:>9}{seconds:>10.3}{:>9.2} %", 100.0 * fit.rms_error);
        }
    }
    Ok(())
}
