//! Decides, for one table and one run, which columns are read and how.

use std::collections::BTreeMap;

use super::Normalisation;
use super::findings::CurrentCensus;
use super::numbers::NumberReader;
use super::times::TimeReader;
use crate::archive::meaning::{
    Assigned, Head, OrderCodes, Origin, Polarity, PolarityCodes, ReadOptions, Role, Roles,
    TypeCodes, census, column_flag,
};
use crate::archive::table::{Request, Table};
use crate::constants::REFERENCE_DISTANCE;
use crate::error::{Error, Result};
use crate::text::{counted, squash};
use crate::units::Length;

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
    current: Option<Assigned>,
    /// Whether the flashes must be found from times and places.
    pub finds_order: bool,
    /// Whether rows count as ground strokes only because nothing says otherwise.
    pub assumes_ground: bool,
}

pub const IMPOSSIBLE_COORDINATES: &str = "impossible coordinates, so latitude and longitude may be \
    swapped; --column latitude=NAME and --column longitude=NAME name them";

pub fn is_on_earth(latitude: f64, longitude: f64) -> bool {
    !(latitude.abs() > 90.0 || longitude < -180.0 || longitude > 360.0)
}

pub struct Planner<'a, 't> {
    pub(super) table: &'a mut (dyn Table + 't),
    pub(super) roles: &'a Roles,
    pub(super) options: &'a ReadOptions,
    needs: &'a Needs,
    plan: Plan,
}

impl Plan {
    pub fn new(
        table: &mut dyn Table,
        roles: &Roles,
        options: &ReadOptions,
        needs: &Needs,
    ) -> Result<Self> {
        let plan = Self {
            request: Request { wants_hashes: needs.dedupe, ..Request::default() },
            layout: roles.layout.as_ref().map(|layout| layout.name.clone()),
            normalisation: needs.normalisation,
            is_unsigned: options.unsigned,
            is_sparse: roles.layout.as_ref().is_some_and(|layout| layout.sparse),
            ..Self::default()
        };
        let mut planner = Planner { table, roles, options, needs, plan };
        planner.observable()?;
        planner.types()?;
        planner.polarities()?;
        planner.orders()?;
        planner.times()?;
        planner.other_columns()?;
        Ok(planner.plan)
    }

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
            return Err(doubt("under 0.2 kA", "kA"));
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

impl Planner<'_, '_> {
    fn head(&self) -> &Head {
        self.table.head()
    }

    fn warn(&mut self, warning: impl Into<String>) {
        self.plan.warnings.insert(warning.into(), 0);
    }

    fn input_at(&mut self, column: usize) -> Input {
        let columns = &mut self.plan.request.columns;
        let slot = columns.iter().position(|&known| known == column).unwrap_or_else(|| {
            columns.push(column);
            columns.len() - 1
        });
        Input { slot, label: self.head().label(column) }
    }

    pub(super) fn input(&mut self, column: &Assigned) -> Input {
        self.input_at(column.column)
    }

    pub(super) fn number_reader(&self, column: &Assigned) -> Result<NumberReader> {
        NumberReader::new(column, self.head(), self.options)
    }

    fn read_numbers(&mut self, column: &Assigned, strictness: Strictness) -> Result<()> {
        let numbers = &mut self.plan.numbers;
        if numbers.iter().all(|(_, reader, _)| reader.role != column.role) {
            let entry = (self.input(column), self.number_reader(column)?, strictness);
            self.plan.numbers.push(entry);
        }
        Ok(())
    }

    fn require_numbers(&mut self, role: Role, purpose: &str, strictness: Strictness) -> Result<()> {
        self.read_numbers(self.roles.require(role, purpose, self.head())?, strictness)
    }

    fn observable(&mut self) -> Result<()> {
        let (current, field) = (self.roles.get(Role::Current)?, self.roles.get(Role::Field)?);
        if current.is_none() && field.is_none() {
            return Err(Error::data("there is no column of peak current or field")
                .detail(self.head().outline())
                .detail("times and places alone say nothing about currents")
                .hint(
                    "if there is one, name it: --column current=NAME:kA or --column field=NAME:V/m",
                ));
        }
        if let Some(current) = current {
            let strictness =
                if field.is_some() { Strictness::MayBeEmpty } else { Strictness::Required };
            self.read_numbers(current, strictness)?;
            let name = squash(&current.label);
            let is_telling =
                ["curr", "corr", "cour", "str", "peak", "电流"].iter().any(|w| name.contains(w));
            if current.origin == Origin::Detected
                && current.unit.is_none()
                && (!is_telling || name.contains("strength"))
            {
                let (label, flag) = (&current.label, current.flag("kA"));
                self.warn(format!(
                    "column {label:?} is taken as the peak current in kA; {flag} confirms it"
                ));
            }
            self.plan.current = Some(current.clone());
        }
        if let Some(field) = field {
            self.field(field)?;
        }
        self.speed()
    }

    fn field(&mut self, field: &Assigned) -> Result<()> {
        let strictness =
            if self.plan.is_sparse { Strictness::MayBeEmpty } else { Strictness::Required };
        self.read_numbers(field, strictness)?;
        let name = squash(&self.head().header(field.column));
        let has = |role| self.roles.get(role).map(|column| column.is_some());
        let distance = self.roles.get(Role::Distance)?;
        let is_distance_given = distance.is_some_and(|column| column.origin != Origin::Detected);
        let says_normalised = !is_distance_given && (name.contains("norm") || name.contains("100"));
        if says_normalised && (name.contains("100km") || name.contains("e100")) {
            self.plan.fixed_distance = Some(REFERENCE_DISTANCE);
        } else if let Some(distance) = distance.filter(|_| !says_normalised) {
            self.read_numbers(distance, strictness)?;
        } else if let Some(Length(distance)) = self.options.distance {
            self.plan.fixed_distance = Some(distance);
        } else if !says_normalised && has(Role::SensorLatitude)? {
            for role in
                [Role::SensorLatitude, Role::SensorLongitude, Role::Latitude, Role::Longitude]
            {
                self.require_numbers(role, "the distance to the sensor", strictness)?;
            }
        } else {
            return Err(Error::data(format!(
                "cannot tell at what distance the field {:?} holds",
                field.label
            ))
            .detail(self.head().outline())
            .hint("pass --column distance=NAME:km, --distance 100km, or --column field=none"));
        }
        if let Some(stroke) = self.roles.get(Role::Stroke)? {
            let columns = self.roles.get(Role::Flash)?.into_iter().chain([stroke]);
            self.plan.stroke_ids = columns.map(|column| self.input(column)).collect();
        }
        Ok(())
    }

    fn speed(&mut self) -> Result<()> {
        let Some(speed) = self.roles.get(Role::Speed)? else { return Ok(()) };
        let is_plausible = self.number_reader(speed).is_ok_and(|reader| {
            let is_in_range =
                |cell: &str| reader.parse(cell).is_some_and(|v| reader.range().contains(&v));
            self.head().share(speed.column, is_in_range).is_none_or(|share| share >= 0.5)
        });
        if is_plausible || speed.origin != Origin::Detected {
            return self.read_numbers(speed, Strictness::MayBeEmpty);
        }
        let (label, flag) = (&speed.label, speed.flag("1e8m/s"));
        self.warn(format!("column {label:?} holds no return-stroke speeds in a known unit and is left out; {flag} would give it one"));
        Ok(())
    }

    fn types(&mut self) -> Result<()> {
        let (layout, given) = (self.roles.layout.as_ref(), &self.options.ground);
        let is_all_ground = layout.is_some_and(|layout| layout.all_ground);
        let is_waived = self.options.chosen(Role::Type).is_some();
        let Some(column) = self.roles.get(Role::Type)? else {
            if !given.is_empty() && layout.is_none() && !is_waived {
                return self.roles.require(Role::Type, "--ground", self.head()).map(drop);
            }
            self.plan.assumes_ground = !is_all_ground;
            if !is_all_ground && !is_waived {
                self.warn(
                    "no type column was found, so every row counts as a ground stroke; name one \
                     with --column type=NAME, or confirm with --column type=none",
                );
            }
            return Ok(());
        };
        let in_layout = layout.filter(|layout| {
            let spec = layout.columns.get(&Role::Type);
            !layout.ground.is_empty()
                && spec.is_none_or(|spec| self.head().find(&spec.name) == [column.column])
        });
        let codes = match in_layout.filter(|_| given.is_empty() || column.origin != Origin::Given) {
            Some(layout) => {
                if !given.is_empty() && *given != layout.ground {
                    let (name, flag) = (&layout.name, column_flag(Role::Type, &column.label));
                    self.warn(format!("the {name} layout has its own codes; --ground applies only together with {flag}"));
                }
                let [ground, cloud, other] =
                    [&layout.ground, &layout.cloud, &layout.other].map(Clone::clone);
                TypeCodes::Listed { ground, cloud, other }
            }
            None if !given.is_empty() => {
                TypeCodes::Listed { ground: given.clone(), cloud: Vec::new(), other: Vec::new() }
            }
            None => TypeCodes::of_column(self.head(), column)?,
        };
        self.plan.types = Some((self.input(column), codes));
        Ok(())
    }

    fn polarities(&mut self) -> Result<()> {
        let Some(column) = self.roles.get(Role::Polarity)? else {
            if self.options.negative.is_some() && self.roles.layout.is_none() {
                self.roles.require(Role::Polarity, "--negative", self.head())?;
            }
            let has_sign =
                |cell: &str| PolarityCodes::SignOfType.polarity(cell) != Some(Polarity::Unknown);
            let words = self.plan.types.as_ref().filter(|(_, codes)| *codes == TypeCodes::Words);
            let signed = words.filter(|(input, _)| {
                self.head().cells(self.plan.request.columns[input.slot]).any(has_sign)
            });
            self.plan.polarities =
                signed.map(|(input, _)| (input.clone(), PolarityCodes::SignOfType));
            return Ok(());
        };
        let is_known = |cell: &str| PolarityCodes::Usual.polarity(cell).is_some();
        let has_zeros_for_a_sign =
            self.head().cells(column.column).any(|cell| cell == "0" || cell == "2")
                && !self.head().cells(column.column).any(|cell| cell.starts_with('-'));
        let codes = match &self.options.negative {
            Some(code) => PolarityCodes::NegativeIs(code.clone()),
            None if !has_zeros_for_a_sign
                && self.head().share(column.column, is_known).is_none_or(|share| share > 0.5) =>
            {
                PolarityCodes::Usual
            }
            None if self.has_signed_currents() => return Ok(()),
            None => {
                return Err(Error::data(format!(
                    "cannot tell which values of column {:?} are negative strokes",
                    column.label
                ))
                .detail(format!("found {}", census(self.head().cells(column.column))))
                .hint("pass --negative VALUE, or --column polarity=none"));
            }
        };
        self.plan.polarities = Some((self.input(column), codes));
        Ok(())
    }

    fn has_signed_currents(&self) -> bool {
        let is_negative = |cell: &str| cell.starts_with(['-', '\u{2212}']);
        self.plan
            .current
            .as_ref()
            .is_some_and(|current| self.head().cells(current.column).any(is_negative))
    }

    fn orders(&mut self) -> Result<()> {
        let is_needed = self.needs.roles.contains_key(&Role::Order);
        if !is_needed && !self.needs.wants_everything {
            return Ok(());
        }
        let column = self.roles.get(Role::Order)?;
        if let Some(column) = column {
            let codes = match column.unit.as_deref() {
                Some("from0") => OrderCodes::FromZero,
                Some("multiplicity") => OrderCodes::Multiplicity,
                None if self.head().cells(column.column).any(|cell| cell == "0") => {
                    return Err(Error::data(format!("cannot tell what 0 means in the order column {:?}", column.label))
                        .hint(format!(
                            "pass {} if it marks first strokes, {} if subsequent ones, or --column order=none",
                            column.flag("from0"),
                            column.flag("multiplicity"),
                        )));
                }
                _ => OrderCodes::FromOne,
            };
            self.plan.orders = Some((self.input(column), codes));
        }
        let has_gaps = |column: &Assigned| {
            self.plan.is_sparse && self.head().cells(column.column).any(str::is_empty)
        };
        self.plan.finds_order = is_needed && column.is_none_or(has_gaps);
        Ok(())
    }

    /// The flag that needs a role, if any does.
    fn purpose(&self, role: Role) -> Option<&'static str> {
        let finds_flashes = matches!(role, Role::Time | Role::Latitude | Role::Longitude);
        self.needs
            .roles
            .get(&role)
            .copied()
            .or((finds_flashes && self.plan.finds_order).then_some("--by order"))
    }

    fn times(&mut self) -> Result<()> {
        let clock_purpose = self.purpose(Role::Time);
        let Some(purpose) =
            clock_purpose.or(self.purpose(Role::Date)).or(self.purpose(Role::Month))
        else {
            let times = match (self.needs.wants_everything, self.plan.is_per_sensor()) {
                (true, _) => TimeReader::new(self, true)?,
                // Times only check the strokes' names here, so an open question need not stop the run.
                (_, true) => TimeReader::new(self, true).unwrap_or(None),
                _ => None,
            };
            self.plan.times = times.map(|reader| (reader, Strictness::Incidental));
            return Ok(());
        };
        let reader = TimeReader::new(self, clock_purpose.is_some())?;
        let lacking = if reader.is_some() { "time of day" } else { "time or date" };
        let reader = reader.filter(|reader| reader.has_clock() || clock_purpose.is_none()).ok_or_else(|| {
            Error::data(format!("there is no column with a {lacking}, which {purpose} needs"))
                .detail(self.head().outline())
                .hint("name it with --column time=NAME, and a separate date with --column date=NAME")
        })?;
        let is_month_enough = clock_purpose.is_none()
            && !self.needs.roles.contains_key(&Role::Date)
            && !self.plan.is_per_sensor()
            && self.needs.columns.is_empty();
        let sole = reader.sole_utc_input().filter(|_| is_month_enough);
        self.plan.request.monthly = sole.map(|input| self.plan.request.columns[input.slot]);
        self.plan.times = Some((reader, Strictness::Required));
        Ok(())
    }

    fn other_columns(&mut self) -> Result<()> {
        use Role::{ChiSquare, Current, Distance, Latitude, Longitude, SemiMajor, Sensors};
        for role in [Current, Latitude, Longitude, Distance, Sensors, SemiMajor, ChiSquare] {
            let is_computed = role == Distance
                && self
                    .plan
                    .numbers
                    .iter()
                    .any(|(_, reader, _)| reader.role == Role::SensorLatitude);
            match (self.purpose(role), self.roles.get(role)) {
                (Some(purpose), _) if !is_computed => {
                    self.require_numbers(role, purpose, Strictness::Required)?
                }
                (None, Ok(None)) | (Some(_), _) => {}
                (None, _) if !self.needs.wants_everything => {}
                (None, column) => {
                    let read = column.and_then(|c| {
                        c.map_or(Ok(()), |c| self.read_numbers(c, Strictness::Incidental))
                    });
                    if let Err(error) = read {
                        self.warn(format!("the {role} is left out: {error}"));
                    }
                }
            }
        }
        for name in &self.needs.columns {
            let column = self.head().named(name).map_err(|error| {
                error.hint("besides columns, the keys are polarity, order, year, month, day, month-of-year, hour-of-day and cell:DEGREES")
            })?;
            let input = self.input_at(column);
            self.plan.texts.push(input);
        }
        self.plan.checks_coordinates = [Latitude, Longitude]
            .iter()
            .all(|&role| self.plan.numbers.iter().any(|(_, reader, _)| reader.role == role));
        if !self.plan.checks_coordinates {
            self.check_sampled_coordinates();
        }
        Ok(())
    }

    /// A run that does not read the coordinates still looks at those in the head.
    fn check_sampled_coordinates(&mut self) {
        let values = |role| {
            let column = self.roles.get(role).ok().flatten()?;
            let reader = self.number_reader(column).ok()?;
            Some(
                self.head().cells(column.column).map(move |cell| reader.parse(cell).unwrap_or(0.0)),
            )
        };
        let places = values(Role::Latitude).zip(values(Role::Longitude));
        let count =
            places.map_or(0, |(a, b)| a.zip(b).filter(|&(a, b)| !is_on_earth(a, b)).count());
        if count > 0 {
            let rows = counted(self.head().rows.len() as u64, "row");
            self.warn(format!("{count} of the first {rows} have {IMPOSSIBLE_COORDINATES}"));
        }
    }
}
