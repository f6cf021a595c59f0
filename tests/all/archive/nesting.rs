//! Strokes in JSON's lists within lists.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::kinds::{case, made};
use crate::support::Scratch;

#[test]
fn strokes_are_found_at_any_depth() {
    assert_eq!(case("hours-in-days.json").len(), 42);
    assert_eq!(case("hours-in-days-large.json.gz").len(), 12_600);
    let rows = made(
        r#"{"years":[{"months":[{"date":"2021-07-01","a":{"cells":[[],[{"current_ka":-5,"time":"10:00:00"},{"current_ka":-6,"time":"10:00:01"}]]}}]}]}"#,
        "",
    );
    assert!(rows.len() == 2 && rows[1].text("time").starts_with("2021-07-01T10:00:01"), "{rows:?}");
}

/// Makes groups of groups at random, and counts what it has put into them.
struct Nester {
    random: ChaCha8Rng,
    ground_strokes: u64,
    cloud_events: u64,
}

impl Nester {
    /// A cloud event has no current, and the nth ground stroke has −n kA.
    fn event(&mut self) -> Value {
        if self.random.random_bool(0.3) {
            self.cloud_events += 1;
            return json!({"type": "IC"});
        }
        self.ground_strokes += 1;
        json!({"type": "CG", "current_ka": -(self.ground_strokes as f64)})
    }

    fn group(&mut self, levels_left: usize) -> Value {
        let count = self.random.random_range(0..4);
        let mut group = if levels_left == 0 || self.random.random_bool(0.2) {
            json!({"strokes": Vec::from_iter((0..count).map(|_| self.event()))})
        } else {
            json!({"parts": Vec::from_iter((0..count).map(|_| self.group(levels_left - 1)))})
        };
        group["id"] = count.into();
        group
    }
}

#[test]
fn every_stroke_of_any_tree_is_read_once_and_in_order() {
    let scratch = Scratch::new();
    for seed in 0..60 {
        let random = ChaCha8Rng::seed_from_u64(seed);
        let mut nester = Nester { random, ground_strokes: 0, cloud_events: 0 };
        let tree = Value::from_iter((0..6).map(|_| nester.group(1 + seed as usize % 4)));
        let document = if seed % 2 == 0 { tree } else { json!({"data": tree}) };
        let Nester { ground_strokes, cloud_events, .. } = nester;
        if ground_strokes == 0 {
            continue;
        }
        let counts = [ground_strokes + cloud_events, ground_strokes, cloud_events, 0];
        assert_eq!(scratch.reported(document.to_string(), "").rows(), counts, "{document}");
        for (row, number) in scratch.converted("in.txt").iter().zip(1..) {
            assert_eq!(row.number("peak_current_ka"), -f64::from(number), "{document}");
        }
    }
}

#[test]
fn only_a_strokes_own_current_counts() {
    let strokes = r#""strokes":[{"current_ka":-5},{"current_ka":-7}]"#;
    let with_sensors = r#"{"current_ka":-6,"sensors":[{"amplitude":300},{"amplitude":400}]}"#;
    for json in [
        format!(r#"[{{"max_current_ka":99,"hours":[{{{strokes}}}]}}]"#),
        format!(r#"[{{"hours":[{{"peak_current_ka":99,{strokes}}}]}}]"#),
        format!("[{with_sensors}]"),
        format!(r#"[{{"hours":[{{"strokes":[{with_sensors}]}}]}}]"#),
    ] {
        assert_eq!(Scratch::new().reported(&json, "").column("mean_ka"), "6", "{json}");
    }
    let unknown_key = r#"[{"hours":[{"strokes":[{"q7":-5},{"q7":-7}]}]}]"#;
    assert_eq!(made(unknown_key, "--column current=q7").len(), 2);
}

#[test]
fn strokes_take_their_date_and_their_type_from_around_them() {
    let list = r#"[{"time":"10:00:00","current_ka":-5}]"#;
    let of_type = |kind: &str| format!(r#"{{"about":{{"type":"{kind}"}},"strokes":{list}}}"#);
    for json in [
        format!(r#"{{"2021-07-01":{list},"2021-07-02":[]}}"#),
        format!(r#"{{"2021-07":{{"2021-07-01":{list}}},"2021-08":{{"2021-08-01":[]}}}}"#),
        format!(r#"{{"date":"2021-07-01","type":"lightning","strikes":{list}}}"#),
        format!(r#"[{{"date":"2021-07-01","kinds":[{},{}]}}]"#, of_type("CG"), of_type("IC")),
    ] {
        let rows = made(&json, "");
        assert!(rows.len() == 1 && rows[0].text("time").starts_with("2021-07-01T10"), "{json}");
    }
    assert_eq!(made(format!(r#"{{"2021-07-01":{list},"2021-07-02":{list}}}"#), "").len(), 2);
    Scratch::new().refuses(format!(r#"{{"0":{list},"1":{list}}}"#), "", &["several lists"]);
}

#[test]
fn a_quiet_day_is_no_row_but_a_null_among_strokes_is() {
    let scratch = Scratch::new();
    let quiet = "{\"date\":\"2021-07-01\",\"strokes\":[]}\n".repeat(20);
    let days = format!("{{\"date\":\"2021-06-30\",\"strokes\":[{{\"current_ka\":-5}}]}}\n{quiet}");
    assert_eq!(scratch.reported(days, "").rows(), [1, 1, 0, 0]);
    let json = "[{\"hours\":[{\"strokes\":[{\"current_ka\":-5}]},\n{\"strokes\":[null,{\"current_ka\":-6}]}]}]";
    let stats = scratch.reported(json, "");
    assert!(stats.rows() == [3, 2, 0, 1] && stats.stderr.contains("line 2"), "{}", stats.stderr);
}
