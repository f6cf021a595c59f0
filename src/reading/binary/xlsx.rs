//! The sheets of an Excel workbook, turned into text.

use std::fmt::Write;
use std::io::{self, Read, Seek};

use calamine::{DataRef, Reader, Xlsx};
use zip::ZipArchive;

use super::guard::guarded;
use crate::diagnostic::error::{Error, Result};
use crate::reading::meaning::{Head, ReadOptions};
use crate::support::text::stream::{read_failure, too_large};

const TEXT_LIMIT_MIB: usize = 256;
const UNPACKED_LIMIT_MIB: usize = 1_024;
/// For every part but the sheets, which are read as streams.
const PART_LIMIT_MIB: usize = 64;
const MAX_ROWS: u32 = 1 << 20;

pub struct Sheet {
    pub name: String,
    /// Tab-separated, with each row on its own line number.
    pub text: String,
}

pub fn is_workbook<R: Read + Seek>(zip: &ZipArchive<R>) -> bool {
    zip.index_for_name("xl/workbook.xml").is_some()
}

/// The sheets that are named, or else all. Their numbers get the decimal mark that was given for text.
pub fn sheets<R: Read + Seek>(mut zip: ZipArchive<R>, options: &ReadOptions) -> Result<Vec<Sheet>> {
    let named = &options.sheet;
    let mark =
        if options.number_style().is_some_and(|style| style.mark == b',') { "," } else { "." };
    check_sizes(&mut zip)?;
    guarded("workbook", || {
        let mut workbook = Xlsx::new(io::BufReader::new(zip.into_inner())).map_err(damaged)?;
        let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
        let all = workbook.sheets_metadata().iter().filter(is_worksheet);
        let mut names: Vec<String> = all.map(|sheet| sheet.name.clone()).collect();
        if let Some(missing) = named.iter().find(|name| !names.contains(name)) {
            return Err(Error::data("missing-sheet", format!("there is no sheet {missing:?}"))
                .detail(format!("found the sheets: {}", names.join(", "))));
        }
        names.retain(|name| named.is_empty() || named.contains(name));
        let mut room = TEXT_LIMIT_MIB << 20;
        let mut read = |name: String| {
            let text = sheet_text(&mut workbook, &name, room, mark)?;
            room = room.saturating_sub(text.len());
            Ok(Sheet { name, text })
        };
        names.into_iter().map(&mut read).collect()
    })
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::data("damaged-input", format!("the workbook is damaged: {cause}"))
}

/// Refuses what would unpack to too much. A part is measured, since its stated size may be wrong.
fn check_sizes<R: Read + Seek>(zip: &mut ZipArchive<R>) -> Result<()> {
    if zip.decompressed_size().is_some_and(|size| size > (UNPACKED_LIMIT_MIB as u128) << 20) {
        return Err(too_large("the unpacked workbook", UNPACKED_LIMIT_MIB));
    }
    for index in 0..zip.len() {
        let part = zip.by_index(index).map_err(damaged)?;
        let (name, stated) = (String::from_utf8_lossy(part.name_raw()).into_owned(), part.size());
        let is_held = name.ends_with(".xml") && !name.contains("worksheets/");
        if is_held && stated > (PART_LIMIT_MIB as u64) << 20 {
            return Err(too_large(&format!("the workbook's part {name}"), PART_LIMIT_MIB));
        }
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).map_err(read_failure)? > stated {
            return Err(damaged(format!("{name} is larger than it says")));
        }
    }
    Ok(())
}

fn sheet_text<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    name: &str,
    room: usize,
    mark: &str,
) -> Result<String> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut text, mut at, mut width) = (String::new(), (0, 0), 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        Head::check_width(column as usize + 1)?;
        if (row, column) < at || row >= MAX_ROWS {
            return Err(damaged("its cells are out of order"));
        }
        if row > at.0 {
            text.extend((at.0..row).map(|_| '\n'));
            at = (row, 0);
        }
        text.extend((at.1..column).map(|_| '\t'));
        (at.1, width) = (column, width.max(column as usize));
        write_cell(&mut text, cell.get_value(), mark);
        if text.len() + (row as usize + 1) * width > room {
            return Err(too_large("the workbook's content", TEXT_LIMIT_MIB));
        }
    }
    // A sheet leaves out the empty cells at the end of a row.
    let padded =
        |line: &str| format!("{line}{}\n", "\t".repeat(width - line.matches('\t').count()));
    Ok(text.lines().map(padded).collect())
}

fn write_cell(text: &mut String, value: &DataRef, mark: &str) {
    let quoted = |cell: &str| cell.replace(['\t', '\r', '\n'], " ").replace('"', "\"\"");
    // Writing to a string cannot fail.
    let _ = match value {
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => text.write_str(&number.to_string().replace('.', mark)),
        DataRef::Bool(flag) => write!(text, "{flag}"),
        DataRef::String(cell) | DataRef::DateTimeIso(cell) | DataRef::DurationIso(cell) => {
            write!(text, "\"{}\"", quoted(cell))
        }
        DataRef::SharedString(cell) => write!(text, "\"{}\"", quoted(cell)),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            if time.as_f64() >= 1.0 {
                let _ = write!(text, "{year}-{month:02}-{day:02} ");
            }
            write!(text, "{hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::Error(error) => write!(text, "\"{error}\""),
        DataRef::Empty => Ok(()),
    };
}
