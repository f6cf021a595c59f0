//! Times the field solver, the inversion and `g(v)`: `cargo bench --bench fields`.

use std::hint::black_box;
use std::time::Instant;

use fulmen::Result;
use fulmen::stroke::{Inversion, ModelKind, Observer, PeakFactor, Stroke};
use fulmen::waveform::Shape;

const SPEED: f64 = 1.3e8;
const DURATION: f64 = 50e-6;

fn main() -> Result<()> {
    let shape: Shape = "two-heidler-subsequent".parse()?;
    fields(&shape)?;
    inversion(&shape)?;
    peak_factor(&shape)
}

fn fields(shape: &Shape) -> Result<()> {
    let times = times(10_000, 100e-6);
    header("Ez, Er and Hphi at 10,000 times, ms");
    for (distance, altitude) in [(50.0, 0.0), (500.0, 10.0), (5e3, 2e3), (100e3, 0.0)] {
        let observer = Observer::new(distance, altitude)?;
        row(&format!("{distance} m away, {altitude} m up"), |kind| {
            let solve = || Stroke::new(&kind.into(), shape, SPEED)?.fields(&observer, &times);
            Ok(1e3 * seconds(solve)?)
        })?;
    }
    Ok(())
}

fn inversion(shape: &Shape) -> Result<()> {
    header("Inversion, ms");
    for samples in [10_000, 100_000, 1_000_000, 10_000_000] {
        let times = times(samples, DURATION);
        row(&format!("{samples} samples"), |kind| {
            let ez = Stroke::new(&kind.into(), shape, SPEED)?.far_field(100e3, &times)?;
            let inversion = Inversion::new(&kind.into(), SPEED, 100e3)?;
            Ok(1e3 * seconds(|| inversion.invert(&times, &ez))?)
        })?;
    }
    Ok(())
}

fn peak_factor(shape: &Shape) -> Result<()> {
    header("g(v)");
    row("preparing, ms", |kind| Ok(1e3 * seconds(|| PeakFactor::new(&kind.into(), shape))?))?;
    row("one look-up, ns", |kind| {
        let g = PeakFactor::new(&kind.into(), shape)?;
        let speeds = (0..1_000_000).map(|n| black_box(2e7 + 250.0 * f64::from(n)));
        Ok(1e3 * seconds(|| Ok(speeds.clone().map(|speed| g.at(speed)).sum::<f64>()))?)
    })
}

fn times(count: u32, until: f64) -> Vec<f64> {
    (0..count).map(|n| until * f64::from(n) / f64::from(count)).collect()
}

/// The fastest of three runs.
fn seconds<T>(work: impl Fn() -> Result<T>) -> Result<f64> {
    (0..3).try_fold(f64::INFINITY, |fastest, _| {
        let start = Instant::now();
        black_box(work()?);
        Ok(start.elapsed().as_secs_f64().min(fastest))
    })
}

fn header(title: &str) {
    let models: String = ModelKind::ALL.iter().map(|kind| format!("{kind:>9}")).collect();
    println!("\n{title:<38}{models}");
}

fn row(label: &str, measure: impl Fn(ModelKind) -> Result<f64>) -> Result<()> {
    let cell = |&kind| Ok(format!("{:9.1}", measure(kind)?));
    println!("  {label:<36}{}", ModelKind::ALL.iter().map(cell).collect::<Result<String>>()?);
    Ok(())
}
