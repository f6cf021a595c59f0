//! A GML point coverage, as the Finnish Meteorological Institute serves it, turned into text.

use quick_xml::Reader;
use quick_xml::events::Event;

use super::chunks::Decoded;
use super::delimited::Delimited;
use crate::diagnostic::error::{Error, Result};
use crate::support::text::stream::{check_depth, damaged, read_whole};

const LIMIT_MIB: usize = 256;
pub const MAX_DEPTH: usize = 64;
const AXES: [&str; 3] = ["latitude", "longitude", "unix_time"];

/// One coverage: two lists of numbers, and the names of the second's columns.
#[derive(Default)]
struct Coverage<'a> {
    positions: &'a str,
    values: &'a str,
    fields: Vec<String>,
}

pub fn is_at_start_of(text: &[u8]) -> bool {
    matches!(text.trim_ascii_start(), [b'<', b'?' | b'!' | b'a'..=b'z' | b'A'..=b'Z', ..])
}

pub fn open(xml: Decoded<'_>) -> Result<Option<Delimited<'_>>> {
    let text = to_text(&String::from_utf8_lossy(&read_whole(xml.text, LIMIT_MIB, "the XML")?))?;
    let text = Box::new(std::io::Cursor::new(text));
    let table = Delimited::open(Decoded { text, ..xml }, Some("a GML coverage"))?;
    Ok(table.map(Delimited::with_stored_numbers))
}

/// The strokes as tab-separated text with a header. Each is on the line that its values had.
fn to_text(xml: &str) -> Result<Vec<u8>> {
    let coverages = coverages(xml)?;
    let Some(first) = coverages.first() else { return Ok(Vec::new()) };
    let mut text = format!("{}\t{}", AXES.join("\t"), first.fields.join("\t"));
    let (mut counted, mut lines_in_xml, mut lines_in_text) = (0, 0, 0);
    for Coverage { positions, values, fields } in &coverages {
        if *fields != first.fields {
            let error =
                Error::data("changing-columns", "the XML's coverages have different fields");
            return Err(error.hint("save each as a file of its own"));
        }
        let (mut positions, mut values) = (positions.split_whitespace(), values.split_whitespace());
        let (coordinates, numbers) = (positions.clone().count(), values.clone().count());
        let (points, width) = (coordinates / AXES.len(), fields.len());
        if coordinates != points * AXES.len() || numbers != points * width || width == 0 {
            let found =
                format!("found {coordinates} coordinates, and {numbers} values of {width} fields");
            return Err(
                damaged("the XML's lists of positions and values do not match").detail(found)
            );
        }
        for _ in 0..points {
            let mut row: Vec<&str> = positions.by_ref().take(AXES.len()).collect();
            row.extend(values.by_ref().take(fields.len()));
            let offset = row[AXES.len()].as_ptr().addr() - xml.as_ptr().addr();
            lines_in_xml += xml[counted..offset].matches('\n').count();
            counted = offset;
            let line_ends = lines_in_xml.saturating_sub(lines_in_text).max(1);
            lines_in_text += line_ends;
            text.extend(["\n".repeat(line_ends), row.join("\t")]);
        }
    }
    Ok((text + "\n").into_bytes())
}

fn coverages(xml: &str) -> Result<Vec<Coverage<'_>>> {
    let mut reader = Reader::from_str(xml);
    let (mut coverages, mut open) = (Vec::new(), Coverage::default());
    let (mut depth, mut content_start) = (0usize, 0);
    let (mut is_collection, mut has_members) = (false, false);
    loop {
        let before = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(invalid)?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                match tag.local_name().as_ref() {
                    "FeatureCollection" => is_collection = true,
                    "member" | "featureMember" => has_members = true,
                    "field" => {
                        let name = tag.try_get_attribute("name").map_err(invalid)?;
                        open.fields
                            .extend(name.map(|name| name.value.replace(char::is_whitespace, " ")));
                    }
                    _ => {}
                }
                content_start = reader.buffer_position() as usize;
                depth += usize::from(matches!(event, Event::Start(_)));
                check_depth(depth, MAX_DEPTH, "XML")?;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                let content = xml.get(content_start..before).unwrap_or_default();
                match tag.local_name().as_ref() {
                    "positions" => open.positions = content,
                    "doubleOrNilReasonTupleList" => open.values = content,
                    "MultiPointCoverage" => coverages.push(std::mem::take(&mut open)),
                    _ => {}
                }
            }
            Event::Eof if depth > 0 => return Err(damaged("the XML is cut off")),
            Event::Eof if coverages.is_empty() && (has_members || !is_collection) => {
                let facts = "this XML holds no GML point coverage of strokes";
                return Err(Error::data("unsupported-format", facts)
                    .hint("ask the service for a multipointcoverage, or save the strokes as CSV"));
            }
            Event::Eof => return Ok(coverages),
            _ => {}
        }
    }
}

pub fn invalid(cause: impl std::fmt::Display) -> Error {
    damaged(format!("cannot read the XML: {cause}"))
}
