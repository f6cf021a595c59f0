//! Strokes as one clean table, in the layout that `layouts.toml` calls `fulmen`.

use std::iter::repeat_n;
use std::path::Path;
use std::sync::Arc;

use polars::prelude::{
    ChunkedArray, Column, DataFrame, DataType, Float64Type, Int64Type, IntoColumn, NewChunkedArray,
    PolarsNumericType, StringChunked, TimeUnit,
};
use polars_arrow::bitmap::Bitmap;

use super::flow::Sink;
use super::meaning::{Polarity, Role};
use super::parse::Needs;
use super::reader::Reader;
use super::stage::Wants;
use super::strokes::Strokes;
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::Message;
use crate::output::{BATCH_ROWS, CompleteFile, TableWriter};
use crate::support::simd;

pub struct CleanTable {
    columns: Arc<FurtherColumns>,
    threads: usize,
    waiting: Vec<Strokes>,
    waiting_rows: usize,
    file: Option<TableWriter>,
    /// Takes the strokes if there is no file.
    frame: DataFrame,
}

struct FurtherColumns {
    /// The names of the selection's regions, which add the column `region`.
    regions: Option<Vec<String>>,
    /// Those of the input that are carried along.
    carried: Vec<String>,
    /// Whether flashes are formed, which adds `flash` and `stroke_in_flash`.
    has_flashes: bool,
}

impl CleanTable {
    pub fn create(
        path: Option<&Path>,
        reader: &Reader,
        carried: &[String],
        has_flashes: bool,
    ) -> Result<Self> {
        let regions = reader.filters.selection.regions()?;
        let regions =
            regions.map(|regions| regions.all.iter().map(|region| region.name.clone()).collect());
        let columns = Arc::new(FurtherColumns { regions, carried: carried.to_vec(), has_flashes });
        let frame = clean(&[], &columns).map_err(|_| {
            Error::usage("`keep` names a column twice, or one that the clean table has already")
        })?;
        let file = path.map(|path| TableWriter::of_strokes(path, &frame)).transpose()?;
        Ok(Self {
            columns,
            threads: reader.thread_count(),
            waiting: Vec::new(),
            waiting_rows: 0,
            file,
            frame,
        })
    }

    fn pass_on(&mut self) -> Result<()> {
        let (batches, columns) = (std::mem::take(&mut self.waiting), self.columns.clone());
        self.waiting_rows = 0;
        match &mut self.file {
            _ if batches.is_empty() => Ok(()),
            Some(file) => file.write_beside(self.threads, move || clean(&batches, &columns)),
            None => Ok(self.frame.vstack_mut_owned(clean(&batches, &columns)?).map(drop)?),
        }
    }

    /// The strokes that no file took, and the file.
    pub fn complete(mut self) -> Result<(DataFrame, Option<CompleteFile>)> {
        self.pass_on()?;
        Ok((self.frame, self.file.map(TableWriter::complete).transpose()?))
    }
}

impl Sink for CleanTable {
    fn wants(&self) -> Wants {
        let mut needs = Needs {
            wants_everything: true,
            columns: self.columns.carried.clone(),
            flash_ids: self.columns.has_flashes,
            ..Needs::default()
        };
        if self.columns.has_flashes {
            needs.require(&[Role::Order], Message::setting("flashes"));
        }
        Wants { needs, regions: true, ..Wants::default() }
    }

    fn add(&mut self, strokes: Strokes) -> Result<()> {
        if self.waiting_rows + strokes.len() > BATCH_ROWS {
            self.pass_on()?;
        }
        self.waiting_rows += strokes.len();
        self.waiting.push(strokes);
        Ok(())
    }
}

/// Batches may be of different tables, and so have different columns.
fn clean(batches: &[Strokes], further: &FurtherColumns) -> Result<DataFrame> {
    let rows = batches.iter().map(Strokes::len).sum();
    let values = |role: Role, unit: f64| {
        let mut all = Vec::with_capacity(rows);
        for strokes in batches {
            let fixed = strokes.fixed_distance.filter(|_| role == Role::Distance);
            let convert = move |value: f64, polarity: Polarity| {
                let is_negative = (role == Role::Current) & (polarity == Polarity::Negative);
                tidy(if is_negative { -value } else { value } / unit)
            };
            match strokes.get(role).filter(|_| fixed.is_none()) {
                Some(values) => all.extend(simd::map_pairs(values, &strokes.polarities, convert)),
                None => all.extend(repeat_n(tidy(fixed.unwrap_or(f64::NAN) / unit), strokes.len())),
            }
        }
        all
    };
    let in_unit =
        |name, role, unit| numbers::<Float64Type>(name, values(role, unit), |it| !it.is_nan());
    let mut times = Vec::with_capacity(rows);
    for strokes in batches {
        match &strokes.times {
            Some(known) => times.extend(known),
            None => times.extend(repeat_n(Strokes::NO_TIME, strokes.len())),
        }
    }
    let times = numbers::<Int64Type>("time", times, |time| time != Strokes::NO_TIME);
    let counts =
        simd::map(
            &values(Role::Sensors, 1.0),
            |count| if count.is_nan() { -1 } else { count as i64 },
        );
    let sensors = numbers::<Int64Type>("sensors", counts, |count| count >= 0);
    let kind =
        |strokes: &Strokes| if strokes.is_ground_assumed { "assumed ground" } else { "ground" };
    let mut columns = vec![
        times.cast(&DataType::Datetime(TimeUnit::Nanoseconds, None))?,
        in_unit("latitude", Role::Latitude, 1.0),
        in_unit("longitude", Role::Longitude, 1.0),
        texts("type", batches, |strokes, _| Some(kind(strokes))),
        texts("polarity", batches, |strokes, row| Some(strokes.polarities[row].name())),
        in_unit("peak_current_ka", Role::Current, 1e3),
        in_unit("field_v_m", Role::Field, 1.0),
        in_unit("distance_km", Role::Distance, 1e3),
        in_unit("speed_m_s", Role::Speed, 1.0),
        texts("order", batches, |strokes, row| strokes.orders.as_ref()?[row].name()),
        sensors,
        in_unit("semi_major_km", Role::SemiMajor, 1e3),
        in_unit("chi_square", Role::ChiSquare, 1.0),
        in_unit("semi_minor_km", Role::SemiMinor, 1e3),
        in_unit("ellipse_angle", Role::EllipseAngle, 1.0),
    ];
    if further.has_flashes {
        let ids = batches.iter().flat_map(|strokes| strokes.flash_ids.iter().flatten());
        let ranks = batches.iter().flat_map(|strokes| strokes.ranks.iter().flatten());
        columns
            .push(Column::new("flash".into(), Vec::from_iter(ids.map(|id| format!("{id:016x}")))));
        columns.push(Column::new(
            "stroke_in_flash".into(),
            Vec::from_iter(ranks.map(|&rank| i64::from(rank))),
        ));
    }
    if let Some(names) = &further.regions {
        columns.push(texts("region", batches, |strokes, row| {
            Some(&names[strokes.regions.as_ref()?[row] as usize])
        }));
    }
    for (index, name) in further.carried.iter().enumerate() {
        columns.push(texts(name, batches, |strokes, row| strokes.texts[index][row].as_deref()));
    }
    Ok(DataFrame::new(rows, columns)?)
}

fn numbers<T: PolarsNumericType>(
    name: &str,
    values: Vec<T::Native>,
    is_known: impl Fn(T::Native) -> bool + Copy,
) -> Column
where
    ChunkedArray<T>: IntoColumn,
{
    let validity = match simd::count(&values, is_known) as usize {
        0 => Some(Bitmap::new_zeroed(values.len())),
        known if known == values.len() => None,
        _ => Some(simd::map(&values, is_known).into()),
    };
    ChunkedArray::<T>::from_vec_validity(name.into(), values, validity).into_column()
}

fn texts<'a>(
    name: &str,
    batches: &'a [Strokes],
    cell: impl Fn(&'a Strokes, usize) -> Option<&'a str> + Copy,
) -> Column {
    let mut cells = Vec::with_capacity(batches.iter().map(Strokes::len).sum());
    for strokes in batches {
        cells.extend((0..strokes.len()).map(|row| cell(strokes, row)));
    }
    let address = |cell: &Option<&str>| cell.map(|text| (text.as_ptr(), text.len()));
    match cells.first() {
        Some(first) if cells.iter().all(|cell| address(cell) == address(first)) => {
            Column::new(name.into(), [*first]).new_from_index(0, cells.len())
        }
        _ => StringChunked::from_slice_options(name.into(), &cells).into_column(),
    }
}

/// Undoes the last-bit noise of a change of unit: 65.1015, not 65.10150000000002.
fn tidy(value: f64) -> f64 {
    let short = (value * 1e8).round_ties_even() / 1e8;
    if (short - value).abs() <= 2.0 * f64::EPSILON * value.abs() { short } else { value }
}
