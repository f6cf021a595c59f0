//! Which columns of one table a run reads, and how.

use std::collections::BTreeMap;

use super::Normalisation;
use super::findings::CurrentCensus;
use super::numbers::NumberReader;
use super::times::TimeReader;
use crate::archive::meaning::{Assigned, OrderCodes, PolarityCodes, Role, TypeCodes};
use crate::archive::table::Request;
use crate::error::{Error, Result};

/// What a run asks of every table, beyond the observable.
#[derive(Debug, Clone, Default)]
pub struct Needs {
    /// Each role with the flag that needs it. `Month`, `Date` and `Time` are the time to the
    /// month, to the day and in full.
    pub roles: BTreeMap<Role, &'static str>,
    /// Also read whatever else the table has, without rejecting a row for it.
    pub wants_everything: bool,
    /// Columns to carry along as text.
    pub columns: Vec<String>,
    pub dedupe: bool,
    pub normalisation: Normalisation,
}

/// A column that is read: its place in a block, and its name.
#[derive(Debug, Clone)]
pub struct Input {
    pub slot: usize,
    pub label: String,
}

/// What a cell without a sound value does to its row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Strictness {
    Required,
    /// It may be empty, but not wrong.
    MayBeEmpty,
    /// The value is left out, with a warning.
    Incidental,
}

#[derive(Debug, Default)]
pub struct Plan {
    pub request: Request,
    pub warnings: BTreeMap<String, u64>,
    pub layout: Option<String>,
    pub types: Option<(Input, TypeCodes)>,
    pub(super) numbers: Vec<(Input, NumberReader, Strictness)>,
    pub(super) polarities: Option<(Input, PolarityCodes)>,
    pub(super) orders: Option<(Input, OrderCodes)>,
    pub(super) times: Option<(TimeReader, Strictness)>,
    /// The columns that together name a stroke, where a record is one sensor's view of it.
    pub(super) stroke_ids: Vec<Input>,
    pub(super) texts: Vec<Input>,
    pub fixed_distance: Option<f64>,
    pub(super) normalisation: Normalisation,
    pub(super) is_unsigned: bool,
    pub(super) is_sparse: bool,
    pub(super) checks_coordinates: bool,
    pub(super) current: Option<Assigned>,
    /// Whether the flashes must be found from times and places.
    pub finds_order: bool,
    /// Whether rows count as ground strokes only because nothing says otherwise.
    pub assumes_ground: bool,
}

pub const NO_TYPE_COLUMN: &str = "no type column was found, so every row counts as a ground stroke; \
    name one with --column type=NAME, or confirm with --column type=none";

pub const IMPOSSIBLE_COORDINATES: &str = "impossible coordinates, so latitude and longitude may be \
    swapped; --column latitude=NAME and --column longitude=NAME name them";

impl Plan {
    pub fn is_per_sensor(&self) -> bool {
        !self.stroke_ids.is_empty()
    }

    /// Judges a whole table's currents: fails on what looks like a wrong unit, warns of the rest.
    pub fn check_currents(&self, census: CurrentCensus) -> Result<Vec<(&'static str, u64)>> {
        const LONG_COLUMN: u64 = 30;
        let Some(column) = &self.current else { return Ok(Vec::new()) };
        let unit = column.unit.as_deref().unwrap_or("kA");
        let doubt = |bound: &str, likely: &str| {
            Error::data(format!(
                "the median of column {:?} is {bound}, read as {unit}",
                column.label
            ))
            .detail(format!(
                "that suggests {}",
                if likely == "A" { "amperes" } else { "kiloamperes" }
            ))
            .hint(format!(
                "pass {}, or {} if it is right",
                column.flag(likely),
                column.flag(unit)
            ))
        };
        if !column.is_unit_given && 2 * census.huge > census.all {
            return Err(doubt("over 500 kA", "A"));
        }
        if !column.is_unit_given && unit == "A" && 2 * census.tiny > census.all {
            return Err(doubt("under 0.2 kA", "kA")
                .detail("or its point groups thousands, which --decimal comma would say"));
        }
        let mut warnings = Vec::new();
        if census.huge > 0 {
            let huge =
                "currents over 500 kA are kept, though few are real; --max-current leaves them out";
            warnings.push((huge, census.huge));
        }
        if census.all >= LONG_COLUMN
            && census.negative == 0
            && self.polarities.is_none()
            && !self.is_unsigned
        {
            warnings.push((
                "no current has a sign and no column gives the polarity, so all strokes count as \
                 positive; pass --unsigned if they are magnitudes, or --column polarity=NAME",
                0,
            ));
        }
        Ok(warnings)
    }
}
