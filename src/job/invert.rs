//! `fulmen invert`.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};

use polars::prelude::DataFrame;
use serde_json::{Value, json};

use super::session::{Job, Session};
use super::waveform::parts::{WaveFiles, frame, labelled, write_samples};
use crate::diagnostic::error::Result;
use crate::diagnostic::message::{Message, Spelling};
use crate::diagnostic::warning::Warning;
use crate::output::plot::{Axis, Chart};
use crate::output::{CompleteFile, Outcome, Outputs, Plot};
use crate::physics::record::{Record, RecordOptions, RecordSource};
use crate::physics::stroke::measured::{InvertedRecord, Sensor};
use crate::physics::stroke::{Inversion, ModelConstants, ModelKind};
use crate::setting::settings;
use crate::support::units::{FIELD, Length, Speed};
use crate::support::wording::{four_digits, instant, length, percent, tidy, time};

settings! {
    pub struct Invert {
        /// The record: a text table, an oscilloscope's export, or a .csv from `fulmen field`
        #[setting(value("FILE"), positional, required)]
        file: PathBuf,

        /// Distance from the stroke to the sensor, such as 100km
        #[setting(value("LENGTH"), required)]
        distance: Option<Length>,

        sensor: Sensor,
        files: WaveFiles,

        /// Print the summary as JSON
        json: bool,

        /// Model: BG, TL, TCS, MTLL, MTLE or DU
        #[setting(value("MODEL"), default_to("TL"), heading("Return-stroke model"))]
        model: ModelKind,

        /// Speed of the return stroke, in m/s or as 0.5c
        #[setting(value("SPEED"), default_to("1.5e8"), heading("Return-stroke model"))]
        speed: Speed,

        constants: ModelConstants,
        record: RecordOptions,
    }
}

impl Job for Invert {
    const NAME: &str = "invert";
    const ABOUT: &str =
        "Turn a recorded far field (E, B or H) into the current at the channel's base";
    const EXAMPLES: &str = "\
Columns of -o:
  time_us      the record's own times
  current_ka   the current at the channel's base; zero before the onset

Examples:
  fulmen invert field.csv --distance 100km --model MTLE --speed 0.5c -o current.csv
  fulmen invert scope.csv --channel CH2 --scale 40nT --distance 60km --plot current.svg";

    type Outcome = Inverted;

    fn outputs(&self) -> Result<Outputs> {
        Ok(self.files.outputs().json(self.json))
    }

    fn run(&self, session: &mut Session) -> Result<Inverted> {
        let distance = self.distance.map_or(0.0, |distance| distance.0);
        let inversion = Inversion::new(&self.constants.model(self.model)?, self.speed.0, distance)?;
        let source = RecordSource { path: &self.file, text: session.record };
        let record = Record::read(source, &self.record, |unit| FIELD.unit(unit).is_some().into())?;
        let result = self
            .sensor
            .invert(record, &inversion)
            .map_err(|error| error.within(self.file.display()))?;
        session.warn(result.record.warnings(&self.file));
        session.warn([result.warnings(&inversion), self.sensor.warnings(&result)].concat());
        Ok(Inverted { job: self.clone(), distance, result, warnings: session.warnings.clone() })
    }
}

pub struct Inverted {
    job: Invert,
    distance: f64,
    result: InvertedRecord,
    warnings: Vec<Warning>,
}

impl Inverted {
    /// Times in µs from `origin`, with currents in kA.
    fn points(&self, origin: f64) -> Vec<(f64, f64)> {
        let InvertedRecord { record, recovered, sign, .. } = &self.result;
        let samples = record.times.iter().zip(recovered.currents());
        // Adding zero turns −0 into 0.
        samples
            .map(|(time, current)| ((time - origin) * 1e6, current * sign * 1e-3 + 0.0))
            .collect()
    }

    fn model(&self) -> String {
        format!("{} at {} m/s", self.job.model, four_digits(self.job.speed.0))
    }
}

impl Outcome for Inverted {
    fn table(&self) -> Result<DataFrame> {
        frame(&self.points(0.0), &[("time_us", &|row| tidy(row.0)), ("current_ka", &|row| row.1)])
    }

    fn text(&self, _: Spelling) -> String {
        self.to_string()
    }

    fn provenance(&self) -> Cow<'_, Value> {
        Cow::Owned(self.values())
    }

    fn json(&self) -> Result<Value> {
        Ok(self.values())
    }

    fn plots(&self) -> Result<Vec<Plot>> {
        Ok(vec![Plot::of_charts(&self.charts()?)?])
    }

    fn write_rows(&self, path: &Path) -> Result<Vec<CompleteFile>> {
        write_samples(path, &self.table()?, Some(&self.values()))
    }
}

impl Inverted {
    fn values(&self) -> Value {
        let Self { job, result, .. } = self;
        let ((peak, rise), (at_peak, largest)) = (result.peak(), result.near_field());
        let mut values = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "command": "invert",
            "file": job.file.to_string_lossy(),
            "channel": result.record.channel,
            "model": job.model.name(),
            "speed_m_s": job.speed.0,
            "channel_height_m": job.constants.channel_height.0,
            "decay_m": job.constants.decay.0,
            "tau_d_us": tidy(job.constants.tau_d.0 * 1e6),
            "distance_m": self.distance,
            "onset_us": tidy(result.onset.time * 1e6),
            "baseline": result.onset.baseline,
            "is_signed": job.sensor.convention.is_some(),
            "peak_ka": peak * 1e-3,
            "time_to_peak_us": tidy(rise * 1e6),
            "valid_until_us": tidy(result.valid_until * 1e6),
            "near_field_share_at_peak": at_peak,
            "near_field_share_max": largest,
        });
        Warning::store(&self.warnings, &mut values);
        values
    }

    fn charts(&self) -> Result<Vec<Chart>> {
        let InvertedRecord { record, onset, recovered, .. } = &self.result;
        let time = Axis::linear("Time from the onset (µs)");
        let (points, valid) = (self.points(onset.time), recovered.valid_samples());
        let label =
            record.unit.as_ref().map_or("Field".to_owned(), |unit| format!("Field ({unit})"));
        let field = Chart::new(
            format!(
                "{}, {} away, from {}",
                record.channel,
                length(self.distance),
                instant(onset.time, record.step())
            ),
            time.clone(),
            Axis::linear(label),
        )
        .faint("baseline", [0, points.len() - 1].map(|k| (points[k].0, onset.baseline)))
        .line("record", points.iter().zip(&record.values).map(|(point, &y)| (point.0, y)));
        let late =
            if valid < points.len() { "not valid: the front has reached the top" } else { "" };
        // In a long record, the part that is valid would be a hairline.
        let span = (self.result.valid_until - onset.time) * 1e6;
        let shown = points[0].0.max(-0.25 * span)..points[points.len() - 1].0.min(2.0 * span);
        let current = Chart::new(self.model(), time.range(shown), Axis::linear("Current (kA)"))
            .faint(late, points[valid - 1..].to_vec());
        Ok(vec![field, current.line("", points[..valid].to_vec())])
    }
}

impl fmt::Display for Inverted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let InvertedRecord { record, onset, valid_until, .. } = &self.result;
        let ((peak, rise), (at_peak, largest)) = (self.result.peak(), self.result.near_field());
        let sign = match self.job.sensor.convention {
            None => &Message::from("a magnitude; pass `convention` for its sign").text(),
            Some(_) if peak > 0.0 => "upward, as in a negative flash",
            Some(_) => "downward, as in a positive flash",
        };
        let (samples, distance) = (record.times.len(), length(self.distance));
        let level =
            format!("{} {}", four_digits(onset.baseline), record.unit.as_deref().unwrap_or(""));
        f.write_str(&labelled([
            ("Record", format!("{}, {samples} samples, {distance} away", record.channel)),
            ("Model", self.model()),
            (
                "Onset",
                format!(
                    "{}, from a baseline of {}",
                    instant(onset.time, record.step()),
                    level.trim()
                ),
            ),
            ("Peak current", format!("{} kA ({sign})", four_digits(peak * 1e-3))),
            ("Time to peak", time(rise)),
            ("Valid for", time(valid_until - onset.time)),
            (
                "Near field",
                format!("{} % at the peak, {} % at most", percent(at_peak), percent(largest)),
            ),
        ]))
    }
}
