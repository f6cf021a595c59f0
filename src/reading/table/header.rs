//! Finds the header among a text's first rows, and lines its names up with the cells below.

use super::rows::{Row, is_datum};
use crate::reading::meaning::{ReadOptions, Role, VOCABULARY};
use crate::support::text::number::is_number;
use crate::support::text::records::Separator;
use crate::support::text::squash;
use crate::support::text::time::{self, DateOrder};

/// How well a reading of the text explains it. An earlier field outweighs all later ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Merit {
    pub has_observable: bool,
    pub is_regular: bool,
    pub is_aligned: bool,
    pub has_several_columns: bool,
    pub score: usize,
}

pub struct HeaderRow {
    pub index: usize,
    pub cells: Vec<String>,
    pub merit: Merit,
}

pub fn best_header(rows: &[Row], separator: Separator, options: &ReadOptions) -> Option<HeaderRow> {
    let user_layouts = options.layout.iter().flat_map(|layout| &layout.columns);
    let given =
        options.column.iter().map(|choice| (&choice.role, &choice.spec)).chain(user_layouts);
    let given: Vec<_> = given.map(|(&role, spec)| (role, squash(&spec.name))).collect();
    let mut best: Option<HeaderRow> = None;
    for (index, row) in rows.iter().enumerate() {
        // A header may name a column by a number, but not most of them.
        let numbers = || row.cells().iter().filter(|cell| is_datum(cell)).count();
        if row.has_data
            && (index > 20
                || best.as_ref().is_some_and(|best| best.merit.has_observable)
                || 3 * numbers() >= row.places.len())
        {
            continue;
        }
        let below: Vec<&Row> = rows[index + 1..].iter().filter(|row| !row.is_comment).collect();
        let cells = header_cells(row, separator, &below);
        let is_given = |cell: &String, is_role: fn(Role) -> bool| {
            !is_number(cell)
                && given.iter().any(|(role, name)| is_role(*role) && *name == squash(cell))
        };
        let score = VOCABULARY.header_score(&cells)
            + cells.iter().filter(|cell| is_given(cell, |_| true)).count() * 3;
        let named = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let fits = |row: &&&Row| {
            row.places.len() >= named
                && !row.places.iter().skip(cells.len()).any(|p| row.is_filled(p))
                && (row.has_data || separator != Separator::None)
        };
        let is_regular = 2 * below.iter().filter(fits).count() >= below.len();
        let is_observable = |cell: &String| {
            VOCABULARY.names_observable(cell) || is_given(cell, Role::is_observable)
        };
        let is_title =
            below.is_empty() && (row.is_comment || separator == Separator::None && index > 0);
        if is_title && cells.len() == 1 || score == 0 && (row.has_data || row.is_comment) {
            continue;
        }
        let has_observable = is_regular && cells.iter().any(is_observable);
        let is_aligned = separator == Separator::WideSpaces && is_aligned(&cells, &below);
        let merit =
            Merit { has_observable, is_regular, is_aligned, has_several_columns: named > 1, score };
        // Of two equals, the one nearer the rows is the header and the other a title.
        let is_nearer = |best: &HeaderRow| {
            score > 0 && rows[best.index..index].iter().all(|row| !row.has_data || row.is_comment)
        };
        let beats = |best: &HeaderRow| merit > best.merit || merit == best.merit && is_nearer(best);
        if best.as_ref().is_none_or(beats) {
            best = Some(HeaderRow { index, cells, merit });
        }
    }
    best.filter(|best| best.merit.score > 0 || best.merit.is_regular && best.index + 1 < rows.len())
}

/// Whether wide gaps part the columns, and single spaces only the words of a name or a time.
fn is_aligned(header: &[String], below: &[&Row]) -> bool {
    let is_one_value = |cell: &String| {
        !cell.contains(' ')
            || !cell.contains(|letter: char| letter.is_ascii_digit())
            || is_datum(cell)
    };
    header.len() > 1
        && header.iter().any(|name| name.contains(' '))
        && below.first().is_some_and(|row| row.cells().iter().all(is_one_value))
}

/// A header row's names, without a comment mark, and one for each cell of the rows `below`.
fn header_cells(row: &Row, separator: Separator, below: &[&Row]) -> Vec<String> {
    let mut names = row.cells();
    let first = below.first().map(|row| row.cells()).unwrap_or_default();
    if row.is_comment && !names.is_empty() {
        names[0] = names[0].trim_start_matches(['#', '/', '%', ' ']).to_owned();
        let is_spaced = matches!(separator, Separator::Spaces | Separator::WideSpaces);
        if is_spaced && names[0].is_empty() && first.len() != names.len() {
            names.remove(0);
        }
    }
    let is_indexed = names.len() > 1 && starts_with_index(below);
    if separator == Separator::Spaces {
        join_names(&mut names, |_, next| next.starts_with(['(', '[']));
        // One name may stand over a date and a time of day, which the space parts.
        let has_both = [Role::Date, Role::Time]
            .iter()
            .all(|&role| names.iter().any(|name| VOCABULARY.names(role, name)));
        let date = first.windows(2).position(is_date_and_clock).filter(|_| !has_both);
        let wanted = first.len() - usize::from(date.is_some());
        if names.len() > wanted {
            join_names(&mut names, |name, next| {
                let are_date_and_time =
                    VOCABULARY.names(Role::Date, name) && first.windows(2).any(is_date_and_clock);
                VOCABULARY.is_one_name(&format!("{name} {next}"))
                    && !(has_both && are_date_and_time)
            });
        }
        if is_indexed && names.len() + 1 == wanted {
            names.insert(0, String::new());
        }
        let is_over_time = |&date: &usize| {
            let names_time = |name: &String| {
                [Role::Date, Role::Time].iter().any(|&role| VOCABULARY.names(role, name))
            };
            names.len() == wanted && names.get(date).is_some_and(names_time)
        };
        if let Some(date) = date.filter(is_over_time) {
            names.splice(date..=date, ["date".to_owned(), format!("time {}", names[date])]);
        }
    } else if is_indexed
        && names.len() + 1 == first.len()
        && first.last().is_some_and(|last| !last.is_empty())
    {
        names.insert(0, String::new());
    }
    names
}

fn join_names(names: &mut Vec<String>, are_one: impl Fn(&str, &str) -> bool) {
    names.dedup_by(|next, name| {
        let are_one = are_one(name, next);
        if are_one {
            *name = format!("{name} {next}");
        }
        are_one
    });
}

/// R and pandas number their rows in a first column, for which they write no name.
fn starts_with_index(rows: &[&Row]) -> bool {
    let numbers = rows.iter().take(20).map(|row| row.cells().first()?.parse::<u64>().ok());
    let numbers: Option<Vec<_>> = numbers.collect();
    numbers.is_some_and(|numbers| {
        numbers.first().is_some_and(|&first| first <= 1) && numbers.is_sorted_by(|a, b| a < b)
    })
}

fn is_date_and_clock(pair: &[String]) -> bool {
    let is_date =
        |order| time::parse(&pair[0], Some(order)).is_some_and(|parts| parts.clock.is_none());
    [DateOrder::Dmy, DateOrder::Mdy].into_iter().any(is_date)
        && pair[1].contains(':')
        && time::parse(&pair[1], None).is_some_and(|parts| parts.date.is_none())
}
