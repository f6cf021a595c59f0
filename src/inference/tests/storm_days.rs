use rayon::prelude::*;

use super::*;
use crate::inference::{Doubt, Method, Subject};
use crate::support::numerics::normal_score;

const MEDIAN: f64 = 16e3;
const SIGMA: f64 = 0.8;
const DAY_SIGMA: f64 = 0.25;

/// Days of these sizes, which differ in strength. Over all days the currents are log-normal.
fn storm_days(source: &mut Source, sizes: &[usize]) -> Group {
    let mut group = Group::default();
    let mut day = 0;
    for &size in sizes {
        day += 1 + (60.0 * source.uniform()) as i64;
        let median = source.lognormal(MEDIAN, DAY_SIGMA);
        for _ in 0..size {
            let current = source.lognormal(median, (SIGMA * SIGMA - DAY_SIGMA * DAY_SIGMA).sqrt());
            let reported = (source.reported(current, SPEED_SIGMA) / 500.0).round().max(1.0) * 500.0;
            group.tally_mut(Measure::Current).add(reported);
            group.days_mut().strokes.add(day);
            group.days_mut().add_value(Measure::Current, day, reported);
        }
    }
    group.settle();
    group
}

fn inference(independent: bool, methods: &[Method]) -> Inference {
    let settings =
        Settings::default().intervals(true).methods(methods.to_vec()).thresholds([MEDIAN]);
    Inference::new(&settings.set("independent-strokes", independent).unwrap()).unwrap()
}

fn limits(row: &Estimate, statistic: Statistic) -> Option<(f64, f64)> {
    let intervals = row.currents.intervals.as_ref()?;
    intervals.low.get(statistic).zip(intervals.high.get(statistic))
}

#[test]
fn intervals_by_day_hold_the_long_run() {
    const ARCHIVES: u64 = 200;
    let truths = [
        (Statistic::MEDIAN, MEDIAN),
        (Statistic::Q95, MEDIAN * (SIGMA * normal_score(0.95)).exp()),
        (Statistic::Above(MEDIAN), 0.5),
    ];
    let inference = inference(false, &[Method::Deconvolved]);
    for (days, widest) in [(12, 2.5), (60, 1.55)] {
        let archive = |seed| {
            let mut source = Source::new(seed);
            let sizes = Vec::from_iter((0..days).map(|_| 1 + source.lognormal(97.0, 1.5) as usize));
            recommended(&inference, &storm_days(&mut source, &sizes))
        };
        let mut rows: Vec<Estimate> = (0..ARCHIVES).into_par_iter().map(archive).collect();
        rows.retain(|row| row.currents.intervals.is_some());
        assert!(rows.len() as f64 >= 0.75 * ARCHIVES as f64, "{}", rows.len());
        for (statistic, truth) in truths {
            let holds = |row: &&Estimate| {
                limits(row, statistic).is_some_and(|(low, high)| (low..=high).contains(&truth))
            };
            let fraction = rows.iter().filter(holds).count() as f64 / rows.len() as f64;
            println!("{days} days, {statistic:?}: {fraction}");
            assert!(fraction >= 0.9);
        }
        let ratios = rows.iter().map(|row| limits(row, Statistic::MEDIAN).unwrap());
        assert!(2 * ratios.filter(|(low, high)| high / low < widest).count() > rows.len());
    }
}

#[test]
fn every_method_has_limits_by_day_that_are_no_nearer_than_for_independent_strokes() {
    let group = storm_days(&mut Source::new(1), &[400; 20]);
    let methods =
        Vec::from_iter(Method::ALL.iter().copied().filter(|&it| it != Method::MeasuredSpeed));
    let [by_day, by_stroke] = [false, true]
        .map(|it| inference(it, &methods).rows(Subject::new(&group, StrokeKind::default())));
    assert_eq!(by_day.len(), methods.len());
    for (wide, narrow) in by_day.iter().zip(&by_stroke) {
        assert_eq!((wide.effective_days, &wide.doubts[..]), (Some(20.0), &[][..]));
        let width = |row, statistic| limits(row, statistic).map(|(low, high)| high - low);
        // The days' strength alone gives the mean an error of 0.25 / √20, over five times 0.95 / √8,000.
        assert!(
            width(wide, Statistic::Mean).unwrap() > 3.0 * width(narrow, Statistic::Mean).unwrap()
        );
        for &statistic in Statistic::of_report(&[MEDIAN], &[], false).iter() {
            assert!(
                width(wide, statistic) >= width(narrow, statistic).map(|it| 0.95 * it),
                "{} {statistic:?}",
                wide.method
            );
        }
    }
}

#[test]
fn under_three_effective_days_there_are_no_limits() {
    // (100 + 100 + 100)² / (3 × 100²) is 3, and 1,400² / (1,000² + 4 × 100²) is 1.88.
    for (sizes, days, has_limits) in
        [(&[100; 3][..], 3.0, true), (&[1_000, 100, 100, 100, 100], 1.884_615, false)]
    {
        let group = storm_days(&mut Source::new(1), sizes);
        let row = recommended(&inference(false, &[Method::Deconvolved]), &group);
        assert!((row.effective_days.unwrap() - days).abs() < 1e-6);
        assert_eq!(
            [row.currents.intervals.is_some(), row.fields.intervals.is_some(), row.band.is_some()],
            [has_limits; 3]
        );
        assert!(has_limits || row.doubts == [Doubt::FewStormDays]);
        let independent = recommended(&inference(true, &[Method::Deconvolved]), &group);
        assert!(independent.band.is_some() && independent.doubts.is_empty());
    }
}
