use super::*;
use crate::inference::{Doubt, Method, Subject};

fn archive(shape: Shape, strokes: usize, sigma: f64, misses: bool) -> Group {
    let mut source = Source::new(12);
    let stroke = |_| {
        let current = shape(&mut source);
        let reported = (source.reported(current, sigma) / 100.0).round().max(1.0) * 100.0;
        (!misses || source.detects(reported)).then_some(reported)
    };
    group(Measure::Current, (0..strokes).filter_map(stroke))
}

fn corrected(scatter: Option<f64>, curve: Option<&str>) -> Inference {
    let settings = Settings::default().set("network-scatter", scatter).unwrap();
    Inference::new(&settings.set("detection-curve", curve).unwrap()).unwrap()
}

#[test]
fn the_curve_and_the_scatter_are_undone_alone_and_together() {
    const CURVE: Option<&str> = Some("logistic:10,0.3");
    for (shape, truth) in SHAPES {
        for (scatter, curve) in [
            (None, CURVE),
            (Some(0.2), None),
            (Some(0.3), None),
            (Some(0.2), CURVE),
            (Some(0.3), CURVE),
        ] {
            let group = archive(shape, 400_000, scatter.unwrap_or(SPEED_SIGMA), curve.is_some());
            let inference = corrected(scatter, curve);
            let row = recommended(&inference, &group);
            let errors = [0, 2, 3].map(|index| checked(&row)[index] / truth[index] - 1.0);
            println!("{scatter:?} {curve:?}: {errors:.3?}");
            assert!(errors.iter().zip([0.04, 0.03, 0.08]).all(|(error, most)| error.abs() < most));
            assert_eq!((row.method, &row.doubts[..]), (Method::Deconvolved, &[][..]));

            let missed = 1.0 - row.strokes as f64 / 4e5;
            assert_eq!(row.undetected.is_some(), curve.is_some());
            assert!((row.undetected.unwrap_or(0.0) - missed).abs() < 0.01, "{missed}");
        }
    }
}

#[test]
fn every_method_takes_the_total_scatter_out_once() {
    let group = archive(|source| source.lognormal(20e3, 0.5), 200_000, 0.3, false);
    let rows = corrected(Some(0.3), None).rows(Subject::new(&group, StrokeKind::default()));
    let mean = 20e3 * 0.125f64.exp();
    assert_eq!(rows.len(), 6);
    for row in rows.iter().filter(|row| row.method.removes_scatter()) {
        for (statistic, truth) in
            [(Statistic::Mean, mean), (Statistic::Sd, mean * 0.25f64.exp_m1().sqrt())]
        {
            let error = row.currents.statistics.get(statistic).unwrap() / truth - 1.0;
            assert!(error.abs() < 0.02, "{} {statistic:?}: {error}", row.method);
        }
    }
}

#[test]
fn a_curve_that_hides_most_strokes_is_doubted() {
    let group = archive(two_peaks, 20_000, SPEED_SIGMA, true);
    let row = recommended(&corrected(None, Some("logistic:30,0.2")), &group);
    assert!(row.doubts.contains(&Doubt::HeavyWeights));
}

#[test]
fn a_truncated_fit_is_doubted_unless_the_currents_are_lognormal() {
    let lognormal: Shape = |source| source.lognormal(16e3, 0.8);
    let far_peaks: Shape = |source| {
        if source.uniform() < 0.6 {
            source.lognormal(5e3, 0.2)
        } else {
            source.lognormal(35e3, 0.5)
        }
    };
    for (shape, level, is_doubted) in [
        (two_peaks as Shape, 10, true),
        (two_peaks, 20, true),
        (far_peaks, 10, true),
        (lognormal, 12, false),
    ] {
        let settings = Settings::default().set("detection-threshold", level).unwrap();
        let row = recommended(
            &Inference::new(&settings).unwrap(),
            &archive(shape, 100_000, SPEED_SIGMA, is_doubted),
        );
        assert_eq!(row.doubts.contains(&Doubt::LognormalMisfit), is_doubted, "{level} kA");
    }
}

#[test]
fn too_wide_a_scatter_invents_no_tail_and_is_not_recommended() {
    // Wide at the weak end, and at the strong end narrower than the speeds alone would be.
    let lopsided = |source: &mut Source| {
        let score = source.lognormal(1.0, 1.0).ln();
        28e3 * (score * if score < 0.0 { 0.9 } else { 0.3 } + 0.06 * (score - 1.5).max(0.0).powi(2))
            .exp()
    };
    let mut source = Source::new(3);
    let group = group(Measure::Current, (0..20_000).map(|_| lopsided(&mut source)));
    let rows =
        estimates(&Settings::default().speed("mach-rust-1993-negative".parse().unwrap()), &group);
    let (reported, row) = (&rows[0].currents.statistics, rows.last().unwrap());
    assert!(row.note.as_ref().unwrap().text().contains("poor fit") && !row.recommended);
    assert!(
        row.currents.statistics.get(Statistic::Sd).unwrap() < reported.get(Statistic::Sd).unwrap()
    );
    assert!(row.currents.statistics.get(Statistic::Above(200e3)).unwrap() < 1e-4);
    assert!(
        rows.iter()
            .find(|row| row.recommended)
            .unwrap()
            .doubts
            .contains(&Doubt::DeconvolutionFailed)
    );
}
