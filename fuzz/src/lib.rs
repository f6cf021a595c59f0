//! The parsers' source files, built without polars so that an instrumented build is quick.
#![allow(dead_code, unused_imports, reason = "the files serve the whole program")]

#[path = "../../src/archive"]
mod archive {
    pub mod accounting;
    pub mod geodesy;
    pub mod meaning;
    pub mod parse;
    pub mod table;
}
#[path = "../../src/constants.rs"]
mod constants;
#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/output/format.rs"]
mod output;
#[path = "../../src/record/mod.rs"]
mod record;
#[path = "../../src/text/mod.rs"]
mod text;
#[path = "../../src/units.rs"]
mod units;
#[path = "../../src/waveform/mod.rs"]
mod waveform;

use archive::meaning::{Layout, ReadOptions, Role, Roles};
use archive::parse::{Findings, Needs, Plan};
use archive::table::{Scratch, open_text};
use error::Result;
use text::number::NumberStyle;
use text::time::{self, DateOrder, IsoReader};

/// Reads a table, and returns its rows read, kept, filtered and rejected, which must add up.
fn account(bytes: &[u8], needs: &Needs) -> Result<[u64; 4]> {
    let options = ReadOptions::default();
    let Some(mut table) = open_text(Box::new(bytes), &options)? else { return Ok([0; 4]) };
    let roles = Roles::find(table.head(), &options)?;
    let plan = Plan::new(&mut *table, &roles, &options, needs)?;
    let (mut scratch, mut findings, mut kept) = (Scratch::default(), Findings::default(), 0);
    let mut index = 0;
    while table.claim(index, &mut scratch)? {
        table.decode(index, &mut scratch, &plan.request, &mut |block| {
            let (strokes, found) = plan.apply(block);
            let all = strokes.polarities.len();
            assert!(strokes.numbers.iter().all(|(_, values)| values.len() == all));
            kept += strokes.kept.map_or(all, |kept| kept.iter().filter(|&&is| is).count()) as u64;
            findings.append(found);
            Ok(())
        })?;
        index += 1;
    }
    let rows = findings.rows;
    assert_eq!(rows.read, kept + rows.filtered + rows.rejected);
    Ok([rows.read, kept, rows.filtered, rows.rejected])
}

/// The input's length picks what the run needs. `dedupe` keeps every row off the fast path.
pub fn delimited(bytes: &[u8]) {
    let mut needs = Needs { wants_everything: bytes.len() % 3 == 1, ..Needs::default() };
    if bytes.len() % 3 == 2 {
        needs.roles.insert(Role::Order, "--by order");
    }
    let fast = account(bytes, &needs).ok();
    assert_eq!(fast, account(bytes, &Needs { dedupe: true, ..needs }).ok());
}

pub fn json(bytes: &[u8]) {
    if matches!(bytes.first(), Some(b'{' | b'[')) {
        delimited(bytes);
    }
}

pub fn gml(bytes: &[u8]) {
    delimited(&[b"<?xml?>", bytes].concat());
}

/// Single values: numbers, times, units, layouts and shapes.
pub fn cells(bytes: &[u8]) {
    let cell = String::from_utf8_lossy(bytes);
    for style in [NumberStyle::POINT, NumberStyle::COMMA] {
        let general = style.parse(&cell);
        assert!(general.is_none_or(f64::is_finite));
        let short = style.parse_short(&[&[0; 8], bytes].concat(), 8, 8 + bytes.len());
        assert!(short.is_none() || short == general);
    }
    let [parts, ..] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd]
        .map(|order| time::parse(&cell, Some(order)));
    if let Some((instant, _)) = IsoReader::default().read(bytes) {
        assert_eq!(parts.and_then(|parts| Some(parts.date? + parts.clock?)), Some(instant));
    }
    let _ = (units::FIELD.parse(&cell), Layout::parse(&cell));
    if let Ok(shape) = cell.parse::<waveform::Shape>() {
        assert!(shape.peak().is_finite());
    }
}

/// Oscilloscope exports.
pub fn record(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let channel = bytes.len().is_multiple_of(2).then(|| "2".to_owned());
    let options = record::RecordOptions { channel, ..Default::default() };
    if let Ok(record) = record::Record::read(file.path(), &options) {
        assert!(record.times.is_sorted() && record.times.len() == record.values.len());
    }
}
