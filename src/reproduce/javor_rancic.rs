//! Javor and Rančić (2009): what the channel's height and MTLE's decay constant do to the fields.

use super::check::{Check, Reproduction};
use crate::diagnostic::error::Result;
use crate::physics::stroke::{Field, Model, ModelKind, Observer, Stroke};
use crate::physics::waveform::Shape;
use crate::support::numerics::highest;
use crate::support::wording::length;

/// The paper's peak and time to peak. It does not give the exponents.
const SHAPE: &str = "ncbc:i0=11kA,tm=0.5826us,a=1.5,b=0.02";
const SPEED: f64 = 1.3e8;
const TALL: f64 = 7000.0;
const DECAYS: [f64; 2] = [2000.0, 4500.0];

/// The fields of the two decay constants are compared at this time, s.
const COMPARED_AT: f64 = 10e-6;

/// What the paper says of a field when the decay constant grows, and the least and the largest
/// ratio that bear it out. A change under 2 % is none.
const FALLS: (&str, f64, f64) = ("falls", 0.5, 0.98);
const STAYS: (&str, f64, f64) = ("no change", 0.98, 1.02);
const GROWS: (&str, f64, f64) = ("grows", 1.02, 2.0);

pub fn reproduce() -> Result<Reproduction> {
    let shape: Shape = SHAPE.parse()?;
    let mut checks = channel_tops(&shape)?;
    checks.extend(decay_trends(&shape)?);
    let remarks = vec![
        format!(
            "The paper gives the current's peak and time to peak but not its exponents, so \
             {SHAPE} stands in, in MTLE at 1.3e8 m/s. The channel-top times and the trends do \
             not hang on that choice; the ratios do, a little."
        ),
        "A channel-top time is where the computed Ez bends most sharply after its first peak."
            .to_owned(),
        "Eq. 3 needs a plus sign before the radiation term of Hphi, and the decaying part of eq. 6 \
         lacks the factor tau."
            .to_owned(),
    ];
    Ok(Reproduction { checks, remarks })
}

fn channel_tops(shape: &Shape) -> Result<Vec<Check>> {
    // From well after the first peak to the end of the paper's figures.
    let times: Vec<f64> = (250..=5000).map(|n| f64::from(n) * 20e-9).collect();
    let check = |(distance, figure, height, printed): (f64, u8, f64, f64)| {
        let fields = fields(shape, height, DECAYS[1], distance, &times)?;
        let ez: Vec<f64> = fields.iter().map(|field| field.ez.total()).collect();
        let bend = |n: usize| (ez[n - 1] - 2.0 * ez[n] + ez[n + 1]).abs();
        let sharpest = 1 + highest(ez.len() - 2, |n| bend(n + 1));
        let what = format!("Top at {height} m, seen from {}, us (Fig. {figure})", length(distance));
        Ok(Check::near(what, printed, times[sharpest] * 1e6, 0.5).about())
    };
    [(5e3, 8, 2600.0, 22.0), (5e3, 8, TALL, 66.0), (1e5, 10, 2600.0, 20.0), (1e5, 10, TALL, 55.0)]
        .into_iter()
        .map(check)
        .collect()
}

fn decay_trends(shape: &Shape) -> Result<Vec<Check>> {
    let claims = [
        (50.0, (4, FALLS), (5, STAYS)),
        (500.0, (6, FALLS), (7, GROWS)),
        (5e3, (8, GROWS), (9, GROWS)),
        (1e5, (10, GROWS), (11, GROWS)),
    ];
    let mut checks = Vec::new();
    for (distance, electric, magnetic) in claims {
        let field = |decay| fields(shape, TALL, decay, distance, &[COMPARED_AT]).map(|at| at[0]);
        let (short, long) = (field(DECAYS[0])?, field(DECAYS[1])?);
        for (name, (figure, trend), ratio) in [
            ("Ez", electric, long.ez.total() / short.ez.total()),
            ("Hphi", magnetic, long.h_phi.total() / short.h_phi.total()),
        ] {
            let ((printed, least, most), place) = (trend, length(distance));
            let what = format!("{name} at {place}, 10 us: decay 4.5 km over 2 km (Fig. {figure})");
            checks.push(Check::claim(what, printed, ratio, least..=most));
        }
    }
    Ok(checks)
}

fn fields(shape: &Shape, top: f64, decay: f64, distance: f64, times: &[f64]) -> Result<Vec<Field>> {
    let model = Model::new(ModelKind::Mtle, top, decay, Model::default().tau_d())?;
    Stroke::new(&model, shape, SPEED)?.fields(&Observer::new(distance, 0.0)?, times)
}
