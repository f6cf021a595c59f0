//! The flags that say how currents are inferred, and where the report goes.

use std::path::{Path, PathBuf};

use super::model_args::ModelArgs;
use crate::constants::SPEED_OF_LIGHT;
use crate::error::{Error, Result};
use crate::inference::{
    Correlation, DEFAULT_DRAWS, DEFAULT_SEED, DetectionThreshold, Method, Settings,
    SpeedDistribution,
};
use crate::report::{Report, ReportFiles};
use crate::text::{Grid, excerpt, squash};
use crate::units::{CURRENT, SPEED};

pub const SPEED_HEADING: &str = "Return-stroke speed";
const METHODS_HEADING: &str = "Methods";
const INTERVALS_HEADING: &str = "Intervals";
const OUTPUT_HEADING: &str = "Output";

const SPEED_COLUMN: &str = "speed_m_s";

/// The speed's distribution and its correlation.
#[derive(Debug, Clone, clap::Args)]
pub struct SpeedArgs {
    /// Distribution of the speed, in m/s or as 0.5c: lognormal:MEAN,SD, normal:MEAN,SD,
    /// uniform:LOW,HIGH, fixed:SPEED, file:PATH (a table with a column speed_m_s), willett-1989,
    /// mach-rust-1993-negative or mach-rust-1993-positive. It is cut to 0.05c-c
    #[arg(long, value_name = "LAW", default_value = "willett-1989", help_heading = SPEED_HEADING)]
    speed: String,

    /// Pearson correlation of current and speed. At 0, the default, the currents are narrower than
    /// the fields
    #[arg(long, value_name = "RHO", allow_hyphen_values = true, help_heading = SPEED_HEADING)]
    rho_iv: Option<f64>,

    /// Pearson correlation of field and speed, in place of --rho-iv. At 0 the currents are wider
    /// than the fields
    #[arg(long, value_name = "RHO", allow_hyphen_values = true, help_heading = SPEED_HEADING)]
    #[arg(conflicts_with = "rho_iv")]
    rho_ev: Option<f64>,
}

impl SpeedArgs {
    pub fn distribution(&self) -> Result<SpeedDistribution> {
        match self.file() {
            Some(path) => Ok(read_speeds(path)?.with_name(self.speed.clone())),
            None => self.speed.parse().map_err(|error: Error| error.within("--speed")),
        }
    }

    pub fn correlation(&self) -> Result<Correlation> {
        let of_current = Correlation::CurrentSpeed(self.rho_iv.unwrap_or(0.0));
        self.rho_ev.map_or(of_current, Correlation::FieldSpeed).checked()
    }

    pub fn file(&self) -> Option<&Path> {
        self.speed.strip_prefix("file:").filter(|path| !path.is_empty()).map(Path::new)
    }
}

/// The column of speeds in a text table. An empty cell is a stroke whose speed was not measured.
fn read_speeds(path: &Path) -> Result<SpeedDistribution> {
    let in_file = |error: Error| error.within(path.display());
    let grid = Grid::read(path, None)?;
    let mut rows = grid.rows();
    let (column, width) = rows
        .find_map(|row| {
            let column = row.cells.iter().position(|name| squash(name) == squash(SPEED_COLUMN))?;
            Some((column, row.cells.len()))
        })
        .ok_or_else(|| {
            in_file(Error::data(format!("there is no column {SPEED_COLUMN}"))).hint(format!(
                "give a text table with the header {SPEED_COLUMN} over speeds in m/s"
            ))
        })?;
    let mut speeds = Vec::new();
    for row in rows {
        let refuse =
            |message: String| in_file(Error::data(format!("line {}: {message}", row.line)));
        if row.cells.iter().all(|cell| cell.trim().is_empty()) {
            continue;
        }
        if row.cells.len() != width {
            return Err(refuse(format!("expected {width} fields, found {}", row.cells.len())));
        }
        let cell = row.cells[column].trim();
        match grid.number(cell) {
            Some(speed) if (1e6..=SPEED_OF_LIGHT).contains(&speed) => speeds.push(speed),
            None if cell.is_empty() => {}
            _ => {
                return Err(refuse(format!(
                    "expected a speed from 1e6 m/s to that of light, found {:?}",
                    excerpt(cell, 40)
                ))
                .hint("give speeds in m/s, such as 1.5e8, and leave a missing one empty"));
            }
        }
    }
    SpeedDistribution::measured(&speeds).map_err(in_file)
}

#[derive(Debug, Clone, clap::Args)]
pub struct InferenceArgs {
    #[command(flatten)]
    speed: SpeedArgs,

    /// Speed with which the network turned fields into currents. Without it, the network is taken
    /// as right on average
    #[arg(long, value_name = "SPEED", value_parser = parse_speed, allow_hyphen_values = true)]
    #[arg(help_heading = SPEED_HEADING)]
    calibration_speed: Option<f64>,

    #[command(flatten)]
    model: ModelArgs,

    /// Methods to run: reported, fixed-speed, measured-speed, moments, lognormal, monte-carlo,
    /// deconvolved [default: all that apply]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = METHODS_HEADING)]
    methods: Vec<Method>,

    /// Currents above which the share of strokes is given, in kA [default: 3,5,10,16,100,150,200]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_current)]
    #[arg(allow_hyphen_values = true, help_heading = METHODS_HEADING)]
    thresholds: Vec<f64>,

    /// Level above which the network detects every stroke: a reported current (5 or 5kA) or a
    /// field at 100 km (1.5V/m). lognormal and monte-carlo then restore the missed strokes
    #[arg(long, value_name = "LEVEL", allow_hyphen_values = true, help_heading = METHODS_HEADING)]
    detection_threshold: Option<DetectionThreshold>,

    /// Pairs of field and speed that monte-carlo draws, from 100 to 1e9
    #[arg(long, value_name = "COUNT", default_value_t = DEFAULT_DRAWS, value_parser = parse_count)]
    #[arg(allow_hyphen_values = true, help_heading = METHODS_HEADING)]
    draws: u64,

    /// Seed of the random draws
    #[arg(long, default_value_t = DEFAULT_SEED, allow_hyphen_values = true)]
    #[arg(help_heading = METHODS_HEADING)]
    seed: u64,

    /// Give each figure a 95 % interval, in the columns NAME_low and NAME_high
    #[arg(long, help_heading = INTERVALS_HEADING)]
    intervals: bool,

    /// Number of measured speeds behind --speed [default: 17 for willett-1989, a file's count;
    /// any other law is taken as exact]
    #[arg(long, value_name = "COUNT", value_parser = parse_count, requires = "intervals")]
    #[arg(allow_hyphen_values = true, help_heading = INTERVALS_HEADING)]
    speed_samples: Option<u64>,

    /// One standard deviation of the network's calibration, in per cent [default: left out]
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent, requires = "intervals")]
    #[arg(allow_hyphen_values = true, help_heading = INTERVALS_HEADING)]
    calibration_error: Option<f64>,
}

impl InferenceArgs {
    pub fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default()
            .correlation(self.speed.correlation()?)
            .models(self.model.models()?)
            .shape(self.model.shape()?)
            .speed(self.speed.distribution()?)
            .draws(self.draws)
            .seed(self.seed)
            .intervals(self.intervals);
        if !self.methods.is_empty() {
            settings = settings.methods(self.methods.iter().copied());
        }
        if !self.thresholds.is_empty() {
            settings = settings.thresholds(self.thresholds.iter().copied());
        }
        settings.calibration_speed = self.calibration_speed;
        settings.detection_threshold = self.detection_threshold;
        settings.speed_samples = self.speed_samples;
        settings.calibration_error = self.calibration_error;
        settings.check()?;
        Ok(settings)
    }

    /// The files that the settings are read from.
    pub fn input_files(&self) -> Vec<PathBuf> {
        self.speed.file().into_iter().chain(self.model.shape_file()).map(Path::to_owned).collect()
    }
}

#[derive(Debug, Clone, clap::Args)]
pub struct ReportArgs {
    /// Write the report: .parquet, .json, or .csv with FILE.provenance.json beside it
    #[arg(short, long, value_name = "FILE", help_heading = OUTPUT_HEADING)]
    output: Option<PathBuf>,

    /// Write a self-contained web page with the result, its plots and its provenance
    #[arg(long, value_name = "FILE", help_heading = OUTPUT_HEADING)]
    html: Option<PathBuf>,

    /// Write the share of strokes above each current from 1 to 1,000 kA: .parquet, .json or .csv
    #[arg(long, value_name = "FILE", help_heading = OUTPUT_HEADING)]
    curves: Option<PathBuf>,
}

impl ReportArgs {
    /// Every file that [`Self::write`] will make.
    pub fn targets(&self) -> Result<Vec<PathBuf>> {
        self.files().targets()
    }

    pub fn write(&self, report: &Report) -> Result<()> {
        self.files().write(report)
    }

    fn files(&self) -> ReportFiles<'_> {
        ReportFiles {
            table: self.output.as_deref(),
            curves: self.curves.as_deref(),
            page: self.html.as_deref(),
        }
    }
}

pub fn parse_speed(text: &str) -> Result<f64> {
    SPEED.parse_positive(text)
}

pub fn parse_current(text: &str) -> Result<f64> {
    CURRENT.parse_positive(text)
}

/// A whole number, which may be written as `2e7` or `20_000_000`.
pub fn parse_count(text: &str) -> Result<u64> {
    let number = text.trim().replace('_', "").parse::<f64>().ok();
    match number.filter(|number| (0.0..1e15).contains(number) && number.fract() == 0.0) {
        Some(count) => Ok(count as u64),
        None => Err(Error::usage(format!("expected a whole number below 1e15, found {text:?}"))),
    }
}

/// A percentage, with or without its sign, as a share.
pub fn parse_percent(text: &str) -> Result<f64> {
    match text.trim().trim_end_matches('%').trim_end().parse::<f64>() {
        Ok(percent) if (0.0..=100.0).contains(&percent) => Ok(percent / 100.0),
        _ => Err(Error::usage(format!("expected a percentage from 0 to 100, found {text:?}"))),
    }
}
