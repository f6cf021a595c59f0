//! What the jobs on waves give, and the files that it goes to.

use std::fmt::Display;
use std::path::PathBuf;

use polars::prelude::DataFrame;
use serde_json::Value;

use crate::diagnostic::error::{Error, Result};
use crate::job::session::Session;
use crate::output::plot::{self, Chart};
use crate::output::{TableFormat, complete_file, complete_table};
use crate::setting::settings;

/// A result, which is displayed as text for people.
pub trait Outcome: Display + Send {
    fn table(&self) -> Result<DataFrame>;

    fn values(&self) -> Value;

    /// What the table's file stores beside its rows.
    fn footer(&self) -> Option<Value> {
        None
    }

    fn charts(&self) -> Result<Vec<Chart>> {
        Ok(Vec::new())
    }

    fn svg(&self) -> Result<String> {
        match self.charts()?.as_slice() {
            [] => Err(Error::usage("this result has no plot")),
            charts => plot::svg(charts),
        }
    }

    fn show(&self, as_json: bool, session: &Session) -> Result<()> {
        session.show(&if as_json { format!("{:#}", self.values()) } else { self.to_string() })
    }
}

settings! {
    pub struct Outputs {
        /// Write the samples, in the columns below, to this .parquet, .csv or .json file
        #[setting(output("FILE"), short('o'))]
        output: Option<PathBuf>,

        /// Draw the result in this .svg file
        #[setting(output("FILE"))]
        plot: Option<PathBuf>,
    }
}

impl Outputs {
    pub fn claim(&self, session: &mut Session) -> Result<()> {
        self.output.as_deref().map(TableFormat::of).transpose()?;
        let is_svg =
            |path: &PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("svg"));
        if let Some(path) = self.plot.as_ref().filter(|path| !is_svg(path)) {
            return Err(Error::usage(format!("cannot write a plot to {}", path.display()))
                .hint("plots are SVG: end the name in .svg"));
        }
        session.claim(self.output.iter().chain(&self.plot))
    }

    pub fn stage(&self, outcome: &dyn Outcome, session: &mut Session) -> Result<()> {
        if let Some(path) = &self.output {
            session.stage([complete_table(path, &outcome.table()?, outcome.footer().as_ref())?]);
        }
        if let Some(path) = &self.plot {
            session.stage([complete_file(path, outcome.svg()?)?]);
        }
        Ok(())
    }
}

/// A line for each label, with its text from a fixed column on.
pub fn labelled<'a>(lines: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let line = |(label, text): (&str, String)| {
        format!("{label:20}{}\n", text.replace('\n', &format!("\n{:20}", "")))
    };
    lines.into_iter().map(line).collect()
}

/// A column's name, and its value in a row.
pub type NumberColumn<'a, T> = (&'a str, &'a dyn Fn(&T) -> f64);

pub fn frame<T>(rows: &[T], columns: &[NumberColumn<T>]) -> Result<DataFrame> {
    let column = |(name, value): &NumberColumn<T>| {
        polars::prelude::Column::new((*name).into(), Vec::from_iter(rows.iter().map(value)))
    };
    Ok(DataFrame::new(rows.len(), columns.iter().map(column).collect())?)
}
