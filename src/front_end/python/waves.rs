//! The answers of the jobs on waves.

use std::path::Path;

use polars::prelude::DataFrame;
use serde_json::Value;

use super::answer::{Answer, Function, lacks};
use crate::diagnostic::error::Result;
use crate::job::field::Fields;
use crate::job::fit::FitRecord;
use crate::job::invert::Invert;
use crate::job::waveform::Waveform;
use crate::job::waveform::outcome::Outcome;
use crate::output::complete_table;
use crate::physics::waveform::Shape;

struct WaveAnswer {
    outcome: Box<dyn Outcome>,
    shape: Option<Shape>,
}

impl Answer for WaveAnswer {
    fn table(&self, _: &str) -> Result<DataFrame> {
        self.outcome.table()
    }

    fn provenance(&self) -> Value {
        self.outcome.values()
    }

    fn text(&self) -> String {
        self.outcome.to_string()
    }

    fn plots(&self) -> Result<Vec<(String, String)>> {
        match self.outcome.charts()?.as_slice() {
            [] => Ok(Vec::new()),
            charts => Ok(vec![(String::new(), crate::output::plot::svg(charts)?)]),
        }
    }

    fn write(&self, path: &Path) -> Result<()> {
        complete_table(path, &self.outcome.table()?, self.outcome.footer().as_ref())?.commit()
    }

    fn evaluate(&self, quantity: &str, points: &[f64]) -> Result<Vec<f64>> {
        let shape = self.shape.as_ref().ok_or_else(|| lacks(quantity))?;
        let value: fn(&Shape, f64) -> f64 = match quantity {
            "current" => Shape::current,
            "derivative" => Shape::derivative,
            "charge" => Shape::charge,
            "specific_energy" => Shape::specific_energy,
            "spectrum" => {
                let values = points.iter().map(|&frequency| shape.spectrum(frequency));
                return Ok(values.flat_map(|value| [value.re, value.im]).collect());
            }
            _ => return Err(lacks(quantity)),
        };
        Ok(points.iter().map(|&t| if t.is_nan() { t } else { value(shape, t) }).collect())
    }
}

impl Function for Waveform {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Self::Outcome>) -> Result<Box<dyn Answer>> {
        let outcome = run(&self)?;
        let changed = |shape: Shape| {
            let shape = if self.terespolsky { shape.to_terespolsky()? } else { shape };
            self.peak.map_or(Ok(shape.clone()), |peak| shape.scaled_to(peak.0))
        };
        let shape = self.shape.clone().map(|argument| changed(argument.shape)).transpose()?;
        Ok(Box::new(WaveAnswer { outcome, shape }))
    }
}

impl Function for FitRecord {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Self::Outcome>) -> Result<Box<dyn Answer>> {
        let fitted = run(&self)?;
        Ok(Box::new(WaveAnswer {
            shape: Some(fitted.fit.shape.clone()),
            outcome: Box::new(fitted),
        }))
    }
}

impl Function for Fields {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Self::Outcome>) -> Result<Box<dyn Answer>> {
        Ok(Box::new(WaveAnswer { outcome: Box::new(run(&self)?), shape: None }))
    }
}

impl Function for Invert {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Self::Outcome>) -> Result<Box<dyn Answer>> {
        Ok(Box::new(WaveAnswer { outcome: Box::new(run(&self)?), shape: None }))
    }
}
