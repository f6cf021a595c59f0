//! Filters and grouping keys.

use crate::support::Scratch;

const STROKES: &str = "\
time,lat,lon,current,sensors,semi_major_km,chi2,site
2020-12-31T23:59:59.9Z,0.3,-0.3,-10.1,2,0.5,1,=A1
2021-01-01T00:00:00Z,0.29,179.5,-20,5,4,1,=A1
2021-02-01T05:00:00+06:00,-0.1,190,40,9,0.5,8,
";

#[test]
fn each_filter_keeps_its_limit() {
    let scratch = Scratch::new();
    for (flags, means) in [
        ("--from 2021", "20 40"),
        ("--before 2021-01-01", "10.1"),
        ("--from 2021-01-01T00:00:01 --before 2021-02", "40"),
        ("--bbox -0.3,0,1,0.3", "10.1"),
        ("--bbox 179,-1,-160,1", "20 40"),
        ("--polarity positive", "40"),
        ("--min-current 10100A --max-current 20", "15.05"),
        ("--min-sensors 5", "20 40"),
        ("--max-semi-major 500m", "10.1 40"),
        ("--max-chi-square 1", "15.05"),
    ] {
        assert_eq!(scratch.reported(STROKES, flags).column("mean_ka"), means, "{flags}");
    }
    scratch.refuses(STROKES, "--max-distance 100km", &["no distance column", "--max-distance"]);
    scratch.fails("stats in.txt --min-current 30 --max-current 20", 2, &["nothing between"]);
    scratch.fails("stats in.txt --bbox 1,2,3", 2, &["WEST,SOUTH,EAST,NORTH"]);
}

#[test]
fn each_key_gives_its_column() {
    let scratch = Scratch::new();
    for (key, column, values) in [
        ("year", "year", "2020 2021"),
        ("month", "month", "2020-12 2021-01"),
        ("day", "day", "2020-12-31 2021-01-01 2021-01-31"),
        ("month-of-year", "month-of-year", "1 12"),
        ("hour-of-day", "hour-of-day", "0 23"),
        ("cell:0.1", "cell_lat", "-0.1 0.2 0.3"),
        ("cell:0.1", "cell_lon", "-170 179.5 -0.3"),
        ("site", "site", "=A1 null"),
        ("none", "strokes", "3"),
    ] {
        assert_eq!(
            scratch.reported(STROKES, &format!("--by {key}")).column(column),
            values,
            "{key}"
        );
    }
    scratch.succeeds("stats in.txt --by site -o sites.csv");
    assert_eq!(scratch.csv("sites.csv")[0].text("site"), "'=A1");
    scratch.refuses(STROKES, "--by months", &["no column \"months\"", "month-of-year"]);
    scratch.fails("stats in.txt --by year,year", 2, &["twice"]);
}

#[test]
fn flashes_are_found_out_of_time_order_and_before_filters() {
    let text = "time,lat,lon,current\n2021-06-14 10:00:00.3,45,9,-12\n2021-06-15 10:00:00,45,9,-50\n2021-06-14 10:00:00.1,45.01,9,4\n";
    let stats = Scratch::new().reported(text, "--by order --min-current 10");
    assert_eq!([stats.column("order"), stats.column("mean_ka")], ["first subsequent", "50 12"]);
}

#[test]
fn a_files_own_order_is_used() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch
            .reported("stroke_order,current\n1,-30\n2,-10\n3,-14\n", "--by order")
            .column("mean_ka"),
        "30 12"
    );
    scratch.refuses("stroke_order,current\n0,-30\n1,-10\n", "--by order", &["from0"]);
    assert_eq!(
        scratch
            .stats("in.txt --by order --column order=1:from0 --methods reported")
            .column("mean_ka"),
        "30 10"
    );
    scratch.refuses("date,lat,lon,current\n2021-06-14,45,9,-30\n", "--by order", &["time of day"]);
}
