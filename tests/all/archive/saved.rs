//! The clean file, saved again as people and their programs do.

use encoding_rs::{GBK, WINDOWS_1252};

use crate::support::{Scratch, clean_csv, repo_file};

const FLAGS: &str = "--by polarity,day,hour-of-day,cell:0.5";

#[track_caller]
fn reads_as_clean(content: impl AsRef<[u8]>, flags: &str) {
    let scratch = Scratch::new();
    let stats = scratch.reported(content, &format!("{FLAGS} {flags}"));
    assert_eq!(stats.table, scratch.reported(clean_csv(), FLAGS).table);
    assert_eq!(stats.rows()[3], 0, "{}", stats.stderr);
}

/// The clean rows under another header, each rewritten from its five cells.
fn rewritten(header: &str, row: impl Fn([&str; 5]) -> String) -> String {
    let csv = clean_csv();
    let rows = csv
        .lines()
        .skip(1)
        .map(|line| row(line.split(',').collect::<Vec<_>>().try_into().unwrap()) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

fn with_times(header: &str, time: impl Fn(jiff::Timestamp) -> String) -> String {
    rewritten(&format!("{header};lat;lon;current;cloud"), |[at, rest @ ..]| {
        format!("{};{}", time(at.parse().unwrap()), rest.join(";"))
    })
}

#[test]
fn any_encoding() {
    let text = clean_csv().replace("peak_current_ka", "Stromstärke (kA)");
    reads_as_clean(format!("\u{feff}{text}"), "");
    reads_as_clean(WINDOWS_1252.encode(&text).0, "");
    reads_as_clean(
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        "",
    );
    let chinese =
        rewritten("时间,纬度,经度,雷电流幅值(kA),类型", |[cells @ .., cloud]| {
            format!("{},{}", cells.join(","), if cloud == "1" { "云闪" } else { "地闪" })
        });
    reads_as_clean(GBK.encode(&chinese).0, "");
}

#[test]
fn any_separator_and_line_end() {
    for separator in [";", "\t", "|", " ", "   ", " , ", "\",\""] {
        let edge = if separator.contains('"') { "\"" } else { "" };
        for line_end in ["\n", "\r\n", "\r"] {
            let line =
                |line: &str| format!("{edge}{}{edge}{line_end}", line.replace(',', separator));
            reads_as_clean(clean_csv().lines().map(line).collect::<String>(), "");
        }
    }
    reads_as_clean(clean_csv().trim_end(), "");
    reads_as_clean(rewritten("time,lat,lon,current,cloud", |cells| cells.join(",") + ","), "");
    reads_as_clean(
        rewritten("time lat lon current (kA) cloud", |cells| cells.join(" ").replace('T', " ")),
        "",
    );
    reads_as_clean(
        rewritten("Time  Lat  Lon  Peak current  Cloud flag", |cells| cells.join("  ")),
        "",
    );
}

#[test]
fn titles_comments_units_and_totals() {
    let csv = clean_csv();
    let (header, rows) = csv.split_once('\n').unwrap();
    reads_as_clean(format!("Peak currents, 2021\nRows,60,,,\n\n{csv},,,,\nTotal,,,-327,22\n"), "");
    reads_as_clean(
        format!("# current: in kA\n# {header}\n{rows}#2021-06-14T10:00:00Z,44,9,-99,0\n"),
        "",
    );
    reads_as_clean(
        format!("sep=,\n{header}\n{}", rows.replacen('\n', &format!("\n\n{header}\n"), 1)),
        "",
    );
    let in_amperes = rewritten("time,lat,lon,I,cloud\nUTC,deg,deg,A,-", |[t, a, b, i, c]| {
        format!("{t},{a},{b},{i}000,{c}")
    });
    reads_as_clean(in_amperes, "");
    let with_remarks = rewritten(&format!("{header},remark"), |cells| {
        cells.join(",") + ",\"two, \"\"quoted\"\"\nlines\""
    });
    reads_as_clean(with_remarks, "");
}

#[test]
fn numbers_in_any_spelling() {
    let local = rewritten("time;lat;lon;current;cloud", |[t, a, b, i, c]| {
        format!("{t};{}", format!("{a};{b};{i}.0;{c}").replace('.', ",").replace('-', "\u{2212}"))
    });
    reads_as_clean(local, "");
    reads_as_clean(
        rewritten("time,lat,lon,current,cloud", |[t, a, b, i, c]| {
            format!("{t},{a}°N,{b} E,{i} kA,{c}.0")
        }),
        "",
    );
}

#[test]
fn a_layout_is_known_with_points_after_its_whole_numbers() {
    let ualf = std::fs::read_to_string(repo_file("tests/layouts/ualf2.txt")).unwrap();
    let cell = |cell: &str| if cell.contains('.') { cell.to_owned() } else { format!("{cell}.0") };
    let line = |line: &str| line.split('\t').map(cell).collect::<Vec<_>>().join("\t") + "\n";
    reads_as_clean(ualf.lines().map(line).collect::<String>(), "");
}

#[test]
fn a_mark_that_may_group_thousands_is_asked_about() {
    let (scratch, text) = (Scratch::new(), "current\n-13,000\n-19,500\n");
    scratch.refuses(text, "", &["-13,000", "--decimal"]);
    assert_eq!(scratch.reported(text, "--decimal comma").column("mean_ka"), "16.25");
    assert_eq!(
        scratch.reported(text, "--decimal point --column current=1:A").column("mean_ka"),
        "16.25"
    );
}

#[test]
fn times_in_any_spelling() {
    for format in [
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %H:%M",
        "%Y%m%d%H%M%S",
        "%s",
        "%s%3f",
    ] {
        reads_as_clean(with_times("Date/Time", |at| at.strftime(format).to_string()), "");
    }
    reads_as_clean(
        with_times("Date;Time (UTC)", |at| at.strftime("%Y/%m/%d;%H:%M:%S%.f").to_string()),
        "",
    );
    reads_as_clean(
        with_times("Year;Month;Day;Hour;Min;Sec", |at| {
            at.strftime("%Y;%m;%d;%H;%M;%S%.f").to_string()
        }),
        "",
    );
    let serial = with_times("time", |at| (at.as_second() as f64 / 86_400.0 + 25_569.0).to_string());
    Scratch::new().refuses(&serial, FLAGS, &["--column time=time:excel"]);
    reads_as_clean(serial, "--column time=time:excel");
}

#[test]
fn local_times_need_their_zone() {
    let in_india = |at: jiff::Timestamp, format| {
        at.in_tz("Asia/Kolkata").unwrap().strftime(format).to_string()
    };
    reads_as_clean(with_times("local time", |at| in_india(at, "%F %T%:z")), "");
    let local = with_times("local time", |at| in_india(at, "%F %T"));
    Scratch::new().refuses(&local, FLAGS, &["--timezone"]);
    reads_as_clean(&local, "--timezone Asia/Kolkata");
    reads_as_clean(&local, "--timezone +05:30");
    let repeated_hour = "time,current\n2021-10-31 02:30:00,-5\n2021-10-31 03:30:00,-7\n";
    let stats = Scratch::new().reported(repeated_hour, "--by hour-of-day --timezone Europe/Madrid");
    assert_eq!((stats.column("hour-of-day").as_str(), stats.rows()), ("2", [2, 1, 0, 1]));
}

#[test]
fn day_and_month_are_never_guessed() {
    let scratch = Scratch::new();
    let open = format!("date,current\n{}", "01/02/2024,-5\n".repeat(20_000));
    assert_eq!(scratch.reported(&open, "").column("strokes"), "20000");
    scratch.refuses(&open, "--by month", &["01/02/2024", "--date-order"]);
    assert_eq!(scratch.reported(&open, "--by month --date-order mdy").column("month"), "2024-01");
    assert_eq!(scratch.reported(open + "13/02/2024,-5\n", "--by month").column("month"), "2024-02");
    scratch.refuses("date,current\n14/06/21,-5\n", "--by year", &["--date-order"]);
}

#[test]
fn json_in_any_shape() {
    let records = rewritten("", |[t, a, b, i, c]| {
        format!(
            r#"{{"Time":"{t}","where":{{"lat":{a},"lng":{b}}},"peakCurrent":"{i}","isCloud":{},"x":NaN}}"#,
            c == "1"
        )
    });
    reads_as_clean(&records, "");
    let list = records.trim().replace('\n', ",\n");
    reads_as_clean(format!("[{list}]"), "");
    reads_as_clean(format!(r#"{{"links":[{{"a":1}}],"result":{{"strikes":[{list}]}}}}"#), "");
    Scratch::new().refuses(format!("[{list}"), "", &["cut off"]);
    Scratch::new().refuses(format!(r#"{{"cg":[{list}],"ic":[{list}]}}"#), "", &["several lists"]);
}
