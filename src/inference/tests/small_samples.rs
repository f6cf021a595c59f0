use rayon::prelude::*;

use super::*;
use crate::inference::Method;
use crate::support::numerics::normal_score;

fn inference() -> Inference {
    Inference::new(&Settings::default().methods([Method::Lognormal, Method::Deconvolved])).unwrap()
}

#[test]
fn small_samples_are_right_on_average() {
    const SAMPLES: u64 = 300;
    let inference = inference();
    for (shape, truth) in SHAPES {
        for strokes in [50, 150, 400, 600, 1_200] {
            let sample = |seed| {
                let mut source = Source::new(seed);
                let stroke = |_| {
                    let current = shape(&mut source);
                    source.reported(current, SPEED_SIGMA)
                };
                let row =
                    recommended(&inference, &group(Measure::Current, (0..strokes).map(stroke)));
                assert_eq!(row.method, Method::Deconvolved);
                checked(&row)
            };
            let all: Vec<_> = (0..SAMPLES).into_par_iter().map(sample).collect();
            let bias = [0, 1, 3].map(|index| {
                all.iter().map(|row| row[index]).sum::<f64>() / SAMPLES as f64 / truth[index] - 1.0
            });
            println!("{strokes}: {bias:.3?}");
            let most: &[f64] = if strokes == 50 { &[0.12] } else { &[0.05, 0.05, 0.2] };
            assert!(bias.iter().zip(most).all(|(bias, most)| bias.abs() < *most));
        }
    }
}

/// Even quantiles have no noise, so any step from one count to the next is the method's.
#[test]
fn one_more_stroke_makes_no_jump() {
    let inference = inference();
    let at = |strokes: u32| {
        let scores =
            (0..strokes).map(|rank| normal_score((f64::from(rank) + 0.5) / f64::from(strokes)));
        let currents = scores.map(|z| (61.1e3 * (1.33 * z).exp()).min(33.3e3 * (0.605 * z).exp()));
        checked(&recommended(&inference, &group(Measure::Current, currents)))
    };
    let all: Vec<_> = (30..1_300).into_par_iter().map(at).collect();
    for (strokes, pair) in (30..).zip(all.windows(2)) {
        for (index, most) in [0.005, 0.01, 0.015, 0.03].into_iter().enumerate() {
            let step = pair[1][index] / pair[0][index] - 1.0;
            assert!(step.abs() < most, "{:?} after {strokes}: {step}", CHECKED[index]);
        }
    }
}
