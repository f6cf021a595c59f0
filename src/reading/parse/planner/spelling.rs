//! Finds how a column spells its times, and the order of day and month in it.

use super::draft::Planner;
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::message;
use crate::reading::meaning::{Assigned, ColumnUnit, Origin, Role};
use crate::reading::parse::times::{SPREADSHEET_DAYS_TO_1970, Spelling};
use crate::support::text::number::is_number;
use crate::support::text::time::{self, DAY, DateOrder};

impl Planner<'_> {
    pub fn spelling(&self, column: &Assigned) -> Result<Spelling> {
        // A header's `(s)` does not say since when, so there the numbers' size decides.
        let is_stated = column.is_unit_given || column.origin == Origin::Layout;
        if let Some(unit) = column.unit.as_deref().filter(|_| is_stated) {
            let tick =
                ColumnUnit::parse(column.role, unit).map(|u| (u.to_si() * 1e9).round() as i64);
            let Some(tick) = tick.map(|tick| tick.clamp(1, DAY)) else {
                return Ok(Spelling::Spreadsheet);
            };
            // A network's usual unit yields to numbers of another size, which it would put in 1970.
            let is_of_other_size = |cell: &str| {
                time::unix_time(cell, None)
                    .is_some_and(|by_size| Some(by_size) != time::unix_time(cell, Some(tick)))
            };
            if column.is_unit_given
                || self.head.fraction(column.column, is_of_other_size) <= Some(0.5)
            {
                return Ok(Spelling::Unix { tick });
            }
        }
        let label = &column.label;
        if self.head.fraction(column.column, is_spreadsheet_day) > Some(0.5) {
            let facts = format!("cannot tell how column {label:?} counts time");
            let hint =
                message!("pass {} if these are a spreadsheet's day numbers", column.flag("excel"));
            return Err(Error::data("ambiguous-time", facts).hint(hint));
        }
        if self.head.fraction(column.column, is_date_and_hour) == Some(1.0) {
            let facts = format!("column {label:?} may be Unix seconds or YYYYMMDDHH");
            let hint = message!(
                "pass {} for the first; for the second, add the minutes",
                column.flag("s")
            );
            return Err(Error::data("ambiguous-time", facts).hint(hint));
        }
        if self.has_dotted_clocks(column) {
            return Ok(Spelling::DottedClock);
        }
        if !self.lacks_years(column) {
            return Ok(Spelling::Any(self.date_order(column, None)?));
        }
        let year = self.given_year()?;
        // Without its year, a date in ISO's order has the month first.
        let month_first = |order| if order == DateOrder::Ymd { DateOrder::Mdy } else { order };
        let order = self.date_order(column, Some(year))?.map(month_first);
        Ok(Spelling::InYear { year, order })
    }

    /// For dates that have none.
    pub fn given_year(&self) -> Result<i64> {
        match self.options.year {
            Some(year @ 1900..2200) => Ok(year.into()),
            Some(_) => Err(Error::usage("`year` must be from 1900 to 2199")),
            None => Err(Error::data("ambiguous-time", "the dates have no year")
                .hint("give it with `year`, as in `year=2021`")),
        }
    }

    /// Where another column has the date, `15.10.20` is a time of day.
    fn has_dotted_clocks(&self, column: &Assigned) -> bool {
        let has_date = [Role::Date, Role::Day].iter().any(|&it| self.roles.settled(it).is_some());
        let is_dotted = |cell: &str| {
            let is_plain = cell.contains(':') || is_number(cell);
            !is_plain && time::parse_dotted_clock(cell).is_some()
        };
        column.role == Role::Time
            && has_date
            && self.head.fraction(column.column, is_dotted) > Some(0.5)
    }

    fn lacks_years(&self, column: &Assigned) -> bool {
        const LEAP_YEAR: i64 = 2020;
        let lacks_year = |cell: &str| {
            // Under the header of a time, `13.05` is hours and minutes.
            let may_be_date = column.role == Role::Date || !is_number(cell);
            let dated = time::with_year(cell, LEAP_YEAR);
            may_be_date && dated.is_some_and(|dated| time::parse_in_any_order(&dated).is_some())
        };
        self.head.fraction(column.column, lacks_year) > Some(0.5)
    }

    /// `year` is that of dates that have none.
    fn date_order(&self, column: &Assigned, year: Option<i64>) -> Result<Option<DateOrder>> {
        if self.options.date_order.is_some() {
            return Ok(self.options.date_order);
        }
        // One damaged date should not decide, while there are more to look at.
        const CLEAR: usize = 3;
        let (mut evidence, cells) =
            (OrderEvidence::in_year(year), self.head.filled_cells(column.column));
        cells.clone().take(20).for_each(|cell| evidence.see(cell));
        let Some(example) = evidence.example.clone() else { return Ok(None) };
        // A layout's habit yields to dates that contradict it, and says nothing of dates with dots.
        let habit = self.roles.layout.as_ref().and_then(|layout| layout.date_order);
        if let Some(habit) = habit.filter(|_| example.contains('/')) {
            cells.skip(20).for_each(|cell| evidence.see(cell));
            if evidence.failures[habit as usize] < CLEAR {
                return Ok(Some(habit));
            }
        }
        if evidence.winner(CLEAR).is_none() {
            evidence = OrderEvidence::in_year(year);
            self.table.search(column.column, &mut |cell| {
                evidence.see(cell);
                evidence.winner(CLEAR).is_some()
            })?;
        }
        evidence.winner(1).map(Some).ok_or_else(|| {
            let facts =
                format!("cannot tell the order of day and month in column {:?}", column.label);
            Error::data("ambiguous-time", facts)
                .detail(format!("found {example}, and no date that settles it"))
                .hint("pass `date-order=dmy`, `date-order=mdy` or `date-order=ymd`")
        })
    }
}

fn is_date_and_hour(cell: &str) -> bool {
    let has_form = cell.len() == 10 && cell.starts_with("20") && is_number(cell);
    has_form && time::parse(&format!("{cell}0000"), None).is_some()
}

fn is_spreadsheet_day(cell: &str) -> bool {
    let days = SPREADSHEET_DAYS_TO_1970..75_000.0;
    cell.replace(',', ".").parse().is_ok_and(|day| days.contains(&day))
}

/// For each order, how many of the dates that need one are impossible in it.
#[derive(Default)]
struct OrderEvidence {
    failures: [usize; DateOrder::ALL.len()],
    example: Option<String>,
    /// That of dates that have none.
    year: Option<i64>,
}

impl OrderEvidence {
    fn in_year(year: Option<i64>) -> Self {
        Self { year, ..Self::default() }
    }

    fn see(&mut self, cell: &str) {
        let dated = self.year.and_then(|year| time::with_year(cell, year));
        let whole = dated.as_deref().unwrap_or(cell);
        let fits = DateOrder::ALL.map(|order| time::parse(whole, Some(order)).is_some());
        if fits.contains(&true) && time::parse(whole, None).is_none() {
            self.example.get_or_insert_with(|| cell.to_owned());
            for (count, fits) in self.failures.iter_mut().zip(fits) {
                *count += usize::from(!fits);
            }
        }
    }

    /// The order that alone fits, or that fits all but a few damaged dates far better.
    fn winner(&self, margin: usize) -> Option<DateOrder> {
        let mut ranked: Vec<_> = self.failures.iter().zip(DateOrder::ALL).collect();
        ranked.sort_by_key(|&(failures, _)| failures);
        (*ranked[1].0 >= 10 * ranked[0].0 + margin).then_some(ranked[0].1)
    }
}
