//! The placemarks of a KML file, as records.

use std::io::{BufRead, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use serde_json::{Map, Value};

use super::chunks::{Decoded, LONGEST_LINE_MIB, line_too_long};
use super::gml::{MAX_DEPTH, invalid};
use super::json::{Document, Json};
use crate::diagnostic::error::{Error, Result};
use crate::reading::meaning::{Head, Role, VOCABULARY};
use crate::support::text::stream::{check_depth, damaged, read_failure};

pub fn is_at_start_of(text: &[u8]) -> bool {
    let has = |tag: &str| memchr::memmem::find(text, tag.as_bytes()).is_some();
    // Python's ElementTree, for one, puts a prefix before each name.
    let marks = ["<kml", "<Placemark", ":Placemark"];
    text.trim_ascii_start().starts_with(b"<") && marks.into_iter().any(has)
}

const PASS_THOSE: &str = "pass those, which lie beside it";

/// Whether the error is about a list of a package's other files, with which GDAL starts a KMZ.
pub fn is_about_contents(error: &Error) -> bool {
    error.code() == "not-strokes" && error.to_string().contains(PASS_THOSE)
}

pub fn open(xml: Decoded<'_>) -> Result<Option<Json<'_>>> {
    const ROOM: u64 = (LONGEST_LINE_MIB as u64) << 20;
    let mut reader = Reader::from_reader(BufReader::new(xml.text).take(ROOM));
    let (mut kml, mut buffer) = (Placemarks::default(), Vec::new());
    loop {
        // The room is for one placemark, or for one piece of what stands between them.
        if kml.open.is_none() {
            kml.line += skip_space(reader.get_mut().get_mut(), kml.text.is_empty())?;
            reader.get_mut().set_limit(ROOM);
        }
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 || kml.text.len() as u64 > ROOM {
            return Err(line_too_long());
        }
        let event = event.map_err(invalid)?;
        match &event {
            Event::Start(tag) => kml.start(tag)?,
            Event::Empty(tag) => kml.start(tag).and_then(|()| kml.end())?,
            Event::End(_) => kml.end()?,
            Event::Text(_) | Event::CData(_) => kml.text.push_str(&event),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &**name);
                kml.text.push_str(&quick_xml::escape::unescape(&entity).map_err(invalid)?);
            }
            Event::Eof if kml.path.is_empty() => break,
            Event::Eof => return Err(damaged("the XML is cut off")),
            _ => {}
        }
        kml.line += event.matches('\n').count() as u64;
    }
    if kml.has_links && kml.count == 0 {
        let hint = if kml.has_remote_links { "download those, and pass them" } else { PASS_THOSE };
        return Err(Error::data("not-strokes", "this KML only links to other files").hint(hint));
    }
    Json::of(kml.records, "KML", xml.encoding)
}

/// Uses up white space that belongs to no text, however much, and returns its line ends.
fn skip_space(text: &mut impl BufRead, is_between_tags: bool) -> Result<u64> {
    let mut lines = 0;
    loop {
        let ahead = text.fill_buf().map_err(read_failure)?;
        let length = ahead.len() - ahead.trim_ascii_start().len();
        if length == 0 || !is_between_tags {
            return Ok(lines);
        }
        lines += memchr::memchr_iter(b'\n', &ahead[..length]).count() as u64;
        text.consume(length);
    }
}

#[derive(Default)]
struct Placemarks {
    records: Document,
    count: usize,
    line: u64,
    /// The open elements, each with its name: the attribute's, or a folder's title.
    path: Vec<(String, String)>,
    /// Since the last tag.
    text: String,
    /// The placemark that is open, with its line.
    open: Option<(u64, Map<String, Value>)>,
    description: String,
    /// The times of the open folders, each with the folder's depth. KML hands them down.
    folder_times: Vec<(usize, String)>,
    has_links: bool,
    has_remote_links: bool,
}

impl Placemarks {
    fn start(&mut self, tag: &BytesStart) -> Result<()> {
        let element = tag.local_name().as_ref().to_owned();
        let name = tag.try_get_attribute("name").map_err(invalid)?;
        let name = name.map(|name| name.normalized_value(XmlVersion::Implicit1_0));
        let name = name.transpose().map_err(invalid)?.unwrap_or_default().into_owned();
        self.has_links |= element == "NetworkLink";
        if element == "Placemark" && self.open.replace((self.line, Map::new())).is_some() {
            return Err(damaged("the KML has a placemark inside another"));
        }
        self.text.clear();
        self.path.push((element, name));
        check_depth(self.path.len(), MAX_DEPTH, "XML")
    }

    fn end(&mut self) -> Result<()> {
        let (element, name) = self.path.pop().unwrap_or_default();
        let text = std::mem::take(&mut self.text).trim().to_owned();
        // A view has a time and a place of its own.
        if self.path.iter().any(|(outer, _)| ["LookAt", "Camera"].contains(&outer.as_str())) {
            return Ok(());
        }
        let depth = self.path.len();
        self.folder_times.retain(|(folders_depth, _)| *folders_depth <= depth);
        let Some((parent, parents_name)) = self.path.last_mut() else {
            return self.close(&element);
        };
        let Some((_, fields)) = &mut self.open else {
            match (parent.as_str(), element.as_str()) {
                (_, "name") => *parents_name = text,
                ("Link" | "Url", "href") => self.has_remote_links |= text.contains("://"),
                ("TimeStamp", "when") | ("TimeSpan", "begin") => {
                    self.folder_times.push((depth - 1, text))
                }
                _ => {}
            }
            return Ok(());
        };
        match (parent.as_str(), element.as_str()) {
            ("Data", "value") => _ = fields.insert(parents_name.clone(), text.into()),
            (_, "SimpleData") => _ = fields.insert(name, text.into()),
            ("TimeStamp", "when") | ("Placemark", "name" | "styleUrl") => {
                fields.entry(&element).or_insert(text.into());
            }
            ("TimeSpan", "begin") => _ = fields.entry("when").or_insert(text.into()),
            // A span without a start is still the placemark's own, and hides its folder's.
            ("Placemark", "TimeSpan") => _ = fields.entry("when").or_insert(Value::Null),
            ("Placemark", "description") => self.description = text,
            ("Point", "coordinates") => {
                for (axis, value) in
                    ["Point.longitude", "Point.latitude"].iter().zip(text.split(','))
                {
                    let number = value.trim().parse::<f64>().map_or(value.into(), Value::from);
                    fields.insert((*axis).to_owned(), number);
                }
            }
            _ => {}
        }
        Head::check_width(fields.len()).and_then(|()| self.close(&element))
    }

    /// Makes a record of the placemark, if `element` is its end.
    fn close(&mut self, element: &str) -> Result<()> {
        let Some((line, mut fields)) = self.open.take_if(|_| element == "Placemark") else {
            return Ok(());
        };
        let description = without_markup(&std::mem::take(&mut self.description));
        let described = description.lines().filter_map(|line| line.split_once([':', '=', '\t']));
        let folder = self.path.iter().rfind(|(element, _)| element == "Folder");
        for (name, value) in described.chain(folder.map(|(_, name)| ("folder", name.as_str()))) {
            fields.entry(name.trim()).or_insert(value.trim().into());
        }
        let has_time =
            |name: &String| [Role::Time, Role::Date].map(Some).contains(&VOCABULARY.role_of(name));
        if let Some((_, time)) = self.folder_times.last()
            && !fields.keys().any(has_time)
        {
            fields.entry("when").or_insert(time.as_str().into());
        }
        self.count += 1;
        self.records.push(line, &Value::Object(fields).to_string())
    }
}

/// A description's HTML as lines of text, with a tab after each cell of a table.
fn without_markup(html: &str) -> String {
    let mut pieces = html.split('<');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for (tag, rest) in pieces.map(|piece| piece.split_once('>').unwrap_or(("", piece))) {
        let is_in_row = !text.ends_with('\n') && !text.is_empty();
        match tag.split([' ', '/']).find(|word| !word.is_empty()).map(str::to_lowercase).as_deref()
        {
            Some("td" | "th") if is_in_row && tag.starts_with('/') => text.push('\t'),
            Some("br" | "tr" | "p" | "div" | "li") => text.push('\n'),
            _ => {}
        }
        text.push_str(if rest.trim().is_empty() { "" } else { rest });
    }
    text.replace("&nbsp;", " ")
}
