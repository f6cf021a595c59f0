//! Reads each row's time from whichever columns hold its parts.

use jiff::tz::TimeZone;

use super::numbers::NumberReader;
use super::plan::Input;
use super::planner::Planner;
use crate::archive::meaning::{Assigned, Origin, Role, Scale, VOCABULARY, Zone, parse_zone};
use crate::archive::table::{Cells, NULL_INTEGER, TimeKind};
use crate::error::{Error, Result};
use crate::text::time::{self, DAY, DateOrder, IsoReader, SECOND, TimeParts};

const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// A spreadsheet counts days from 1899-12-30.
const SPREADSHEET_DAYS_TO_1970: f64 = 25_569.0;

#[derive(Debug)]
pub struct TimeReader {
    /// The time's column, then the date's, as far as they are needed.
    spelled: Vec<(Input, Spelling)>,
    numbered: Vec<(Input, NumberReader)>,
    /// For times that name no zone; `None` is UTC.
    zone: Option<TimeZone>,
    needs_clock: bool,
}

#[derive(Debug, Clone, Copy)]
enum Spelling {
    Any(Option<DateOrder>),
    Unix { tick: i64 },
    Spreadsheet,
}

impl Spelling {
    fn parse(self, cell: &str) -> Option<TimeParts> {
        match self {
            Self::Any(order) => time::parse(cell, order),
            Self::Unix { tick } => {
                TimeParts::of_instant(time::unix_time(cell, Some(tick))?, Some(0))
            }
            Self::Spreadsheet => {
                let days = cell
                    .replace(',', ".")
                    .parse::<f64>()
                    .ok()
                    .filter(|d| (0.0..1e5).contains(d))?;
                let since = |days: f64| (days * 864e5).round() as i64 * 1_000_000;
                match days < 1.0 {
                    true => Some(TimeParts { clock: Some(since(days)), ..TimeParts::default() }),
                    false => TimeParts::of_instant(since(days - SPREADSHEET_DAYS_TO_1970), None),
                }
            }
        }
    }
}

/// Which input a row's time fails on, and why.
pub type Failure<'a> = (&'a Input, &'static str);

impl TimeReader {
    /// A reader for the table's times, or `None` if it has no date.
    pub fn new(planner: &mut Planner, needs_clock: bool) -> Result<Option<Self>> {
        let mut reader =
            Self { spelled: Vec::new(), numbered: Vec::new(), zone: None, needs_clock };
        let (mut has_date, mut has_clock, mut has_offset) = (false, false, false);
        let mut stated_zone = None;
        for role in [Role::Time, Role::Date] {
            let Some(column) = (!has_date).then(|| planner.roles.get(role)).transpose()?.flatten()
            else {
                continue;
            };
            let spelling = spelling(planner, column)?;
            let head = planner.table.head();
            let cells = head.filled_cells(column.column).take(20);
            let parts: Vec<_> = cells.filter_map(|cell| spelling.parse(cell)).collect();
            // With no cell to go by, the rows will show what is wrong with them.
            let is_unseen = parts.is_empty()
                && (head.rows.is_empty() || role == Role::Date || !has_other_date(planner));
            has_date |= is_unseen || parts.iter().any(|parts| parts.date.is_some());
            has_clock |= parts.is_empty() || parts.iter().any(|parts| parts.clock.is_some());
            has_offset |= parts.iter().any(|parts| parts.offset.is_some());
            let zone = VOCABULARY.zone(&head.header(column.column));
            stated_zone = stated_zone.or((zone != Zone::Unstated).then_some((zone, column)));
            reader.spelled.push((planner.input(column), spelling));
        }
        let mut number_all = |roles: &[Role], optional: &[Role]| -> Result<bool> {
            let columns: Result<Option<Vec<_>>> =
                roles.iter().map(|&r| planner.roles.get(r)).collect();
            let Some(mut columns) = columns? else { return Ok(false) };
            for &role in optional {
                columns.extend(planner.roles.get(role)?);
            }
            for column in columns {
                reader.numbered.push((planner.input(column), planner.number_reader(column)?));
            }
            Ok(true)
        };
        has_date = has_date || number_all(&[Role::Year, Role::Month, Role::Day], &[])?;
        has_clock = has_clock || number_all(&[Role::Hour], &[Role::Minute, Role::Second])?;
        if !has_date {
            return Ok(None);
        }
        if needs_clock {
            number_all(&[], &[Role::Fraction])?;
        }
        reader.needs_clock &= has_clock;
        let layout_zone =
            planner.roles.layout.as_ref().and_then(|layout| layout.timezone.as_deref());
        reader.zone = match (stated_zone, layout_zone, &planner.options.timezone) {
            (_, Some(zone), _) => Some(parse_zone(zone)?),
            (Some((Zone::Utc, _)), ..) => None,
            (Some((_, column)), _, None) if !has_offset => {
                return Err(Error::data(format!("column {:?} holds local times", column.label))
                    .hint("name their zone with --timezone, such as Europe/Madrid or +08:00"));
            }
            (.., given) => given.clone(),
        };
        reader.zone.take_if(|zone| *zone == TimeZone::UTC);
        Ok(Some(reader))
    }

    /// Whether a time of day was asked for, and the table has one.
    pub fn has_clock(&self) -> bool {
        self.needs_clock
    }

    /// The one column that gives the time, if there is no other and no zone to apply.
    pub fn sole_utc_input(&self) -> Option<&Input> {
        let is_sole = self.inputs().count() == 1 && self.zone.is_none();
        self.inputs().next().filter(|_| is_sole)
    }

    fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.spelled
            .iter()
            .map(|(input, _)| input)
            .chain(self.numbered.iter().map(|(input, _)| input))
    }

    /// Nanoseconds since 1970 in UTC, with [`NULL_INTEGER`] for each row that [`Self::at`] fails on.
    pub fn read(&self, columns: &[Cells], rows: &[u32]) -> Vec<i64> {
        let rows = rows.iter().map(|&row| row as usize);
        let general = |row| self.at(columns, row).unwrap_or(NULL_INTEGER);
        let ([(input, Spelling::Any(_))], []) = (&self.spelled[..], &self.numbered[..]) else {
            return rows.map(general).collect();
        };
        match columns[input.slot] {
            Cells::Text(cells) => {
                let mut iso = IsoReader::default();
                let fast = |row| match iso.read(cells.get(row)) {
                    Some((time, is_utc)) if is_utc || self.zone.is_none() => time,
                    _ => general(row),
                };
                rows.map(fast).collect()
            }
            Cells::Times(values, ticks)
                if ticks.kind == TimeKind::Utc
                    || ticks.kind == TimeKind::Local && self.zone.is_none() =>
            {
                let times = rows.map(|row| values[row].saturating_mul(ticks.nanoseconds));
                times
                    .map(|time| if time::is_plausible(time) { time } else { NULL_INTEGER })
                    .collect()
            }
            _ => rows.map(general).collect(),
        }
    }

    pub fn at(&self, columns: &[Cells], row: usize) -> Result<i64, Failure<'_>> {
        const BAD: &str = "bad time";
        let mut parts = TimeParts::default();
        for (input, spelling) in &self.spelled {
            let found = match columns[input.slot] {
                Cells::Times(values, ticks) => ticks.parts(values[row]),
                cells => spelling.parse(&cells.text(row)),
            };
            let found = found.ok_or((input, BAD))?;
            parts.date = parts.date.or(found.date);
            parts.offset = parts.offset.or(found.offset.filter(|_| parts.clock.is_none()));
            parts.clock = parts.clock.or(found.clock);
        }
        let (mut year, mut month, mut hour, mut minute) = (0, 1, 0, 0);
        for (input, reader) in &self.numbered {
            let value = reader.at(columns[input.slot], row);
            let whole = (value as i64 as f64 == value).then_some(value as i64);
            let fraction = (0.0..61.0).contains(&value).then_some((value * 1e9 + 0.5) as i64);
            let mut apply = || {
                match reader.role {
                    Role::Year => year = whole.filter(|year| (1900..2200).contains(year))?,
                    Role::Month => month = whole.filter(|month| (1..=12).contains(month))?,
                    Role::Day => parts.date = Some(time::date(year, month, whole?)?),
                    Role::Hour | Role::Minute => {
                        *(if reader.role == Role::Hour { &mut hour } else { &mut minute }) = whole?;
                        parts.clock = Some(time::clock(hour, minute, 0)?);
                    }
                    Role::Second => parts.clock = Some(time::clock(hour, minute, fraction?)?),
                    _ => {
                        let fraction = fraction.filter(|&fraction| fraction < SECOND)?;
                        parts.clock =
                            parts.clock.map(|c| if c % SECOND == 0 { c + fraction } else { c });
                    }
                }
                Some(())
            };
            apply().ok_or((input, BAD))?;
        }
        let first = self.inputs().next().expect("a time reader has a column");
        let clock = parts.clock.or((!self.needs_clock).then_some(0));
        let local = parts.date.zip(clock).map(|(date, clock)| date + clock).ok_or((first, BAD))?;
        match (parts.offset, &self.zone) {
            (Some(offset), _) => Ok(local - offset),
            // A date alone is no instant, so it stays the date that it is.
            (None, Some(zone)) if parts.clock.is_some() => {
                let instant = zone.to_ambiguous_timestamp(time::calendar(local)).unambiguous();
                let changed = (first, "local time skipped or repeated by a clock change");
                instant.map(|instant| instant.as_nanosecond() as i64).map_err(|_| changed)
            }
            (None, _) => Ok(local),
        }
    }
}

fn has_other_date(planner: &Planner) -> bool {
    [Role::Date, Role::Year].iter().any(|&role| !matches!(planner.roles.get(role), Ok(None)))
}

fn spelling(planner: &mut Planner, column: &Assigned) -> Result<Spelling> {
    // A header's `(s)` does not say since when, so there the numbers' size decides.
    let unit =
        column.unit.as_deref().filter(|_| column.is_unit_given || column.origin == Origin::Layout);
    match unit.map(|unit| Scale::parse(column.role, unit)) {
        Some(Some(scale)) => {
            Ok(Spelling::Unix { tick: ((scale.to_si() * 1e9).round() as i64).clamp(1, DAY) })
        }
        Some(None) => Ok(Spelling::Spreadsheet),
        None if planner.table.head().share(column.column, is_spreadsheet_day) > Some(0.5) => {
            Err(Error::data(format!("cannot tell how column {:?} counts time", column.label)).hint(
                format!("pass {} if these are a spreadsheet's day numbers", column.flag("excel")),
            ))
        }
        None => {
            let in_layout = planner.roles.layout.as_ref().and_then(|layout| layout.date_order);
            match planner.options.date_order.or(in_layout) {
                Some(order) => Ok(Spelling::Any(Some(order))),
                None => date_order(planner, column).map(Spelling::Any),
            }
        }
    }
}

fn is_spreadsheet_day(cell: &str) -> bool {
    cell.replace(',', ".")
        .parse()
        .is_ok_and(|days| (SPREADSHEET_DAYS_TO_1970..75_000.0).contains(&days))
}

/// For each order, how many of the dates that need one are impossible in it.
#[derive(Default)]
struct OrderEvidence {
    failures: [usize; ORDERS.len()],
    example: Option<String>,
}

impl OrderEvidence {
    fn see(&mut self, cell: &str) {
        let fits = ORDERS.map(|order| time::parse(cell, Some(order)).is_some());
        if fits.contains(&true) && time::parse(cell, None).is_none() {
            self.example.get_or_insert_with(|| cell.to_owned());
            self.failures
                .iter_mut()
                .zip(fits)
                .for_each(|(count, fits)| *count += usize::from(!fits));
        }
    }

    /// The order that alone fits, or that fits all but a few damaged dates far better.
    fn winner(&self, margin: usize) -> Option<DateOrder> {
        let mut ranked: Vec<_> = self.failures.iter().zip(ORDERS).collect();
        ranked.sort_by_key(|&(failures, _)| failures);
        (*ranked[1].0 >= 10 * ranked[0].0 + margin).then_some(ranked[0].1)
    }
}

fn date_order(planner: &mut Planner, column: &Assigned) -> Result<Option<DateOrder>> {
    // One damaged date should not decide, while there are more to look at.
    const CLEAR: usize = 3;
    let mut evidence = OrderEvidence::default();
    planner.table.head().filled_cells(column.column).take(20).for_each(|cell| evidence.see(cell));
    let Some(example) = evidence.example.clone() else { return Ok(None) };
    if evidence.winner(CLEAR).is_none() {
        evidence = OrderEvidence::default();
        planner.table.search(column.column, &mut |cell| {
            evidence.see(cell);
            evidence.winner(CLEAR).is_some()
        })?;
    }
    evidence.winner(1).map(Some).ok_or_else(|| {
        Error::data(format!("cannot tell the order of day and month in column {:?}", column.label))
            .detail(format!("found {example}, and no date that settles it"))
            .hint("pass --date-order dmy, --date-order mdy or --date-order ymd")
    })
}
