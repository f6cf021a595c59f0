//! The main job through the library.

use fulmen::polars::df;
use fulmen::{ErrorKind, Report, Settings, Summarizer};

#[test]
fn a_frame_goes_in_and_a_frame_comes_out() {
    let strokes = df!(
        "site" => ["a", "a", "b", "b", "b"],
        "q" => [Some(-10_000f32), Some(-30_000.0), Some(-7_500.0), None, Some(-3_000.0)],
        "kind" => [0, 0, 0, 0, 1],
    )
    .unwrap();
    let summarizer = Summarizer::default().by(["site"]).unwrap().column("current=q:A").unwrap();
    assert_eq!(summarizer.frame(&strokes).unwrap_err().kind(), ErrorKind::Data);

    let summary = summarizer.ground("0").frame(&strokes).unwrap();
    let rows = summary.rows();
    assert_eq!([rows.read, rows.used, rows.filtered, rows.rejected], [5, 3, 1, 1]);
    let report = Report::new(&summary, &Settings::default()).unwrap();
    let (methods, means) =
        (report.table()["method"].str().unwrap(), report.table()["mean_ka"].f64().unwrap());
    let reported =
        methods.iter().zip(means.iter()).filter(|(method, _)| *method == Some("reported"));
    assert_eq!(reported.map(|(_, mean)| mean.unwrap()).collect::<Vec<_>>(), [20.0, 7.5]);
}
