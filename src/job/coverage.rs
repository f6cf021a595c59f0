//! `fulmen coverage`.

use std::path::PathBuf;

use serde_json::{Map, json};

use super::archives::Archives;
use super::session::{Job, Session};
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::{as_flag, shell_word};
use crate::network::coverage::Coverage;
use crate::network::suitable_side;
use crate::output::{
    check_page_name, complete_file, is_geojson, result_files, write_features, write_located,
};
use crate::reading::{Inputs, readable_again};
use crate::setting::settings;
use crate::summary::{GroupKey, Keys, Summarizer, Summary};
use crate::support::wording::paragraph;

settings! {
    #[heading("Output")]
    #[check(|job: &Self| job.cell.map_or(Ok(()), |side| GroupKey::cell(side).map(drop)))]
    pub struct MapCoverage {
        archives: Archives,

        /// Write the cells: .parquet, .geojson, .json, or .csv with FILE.provenance.json beside it
        #[setting(output("FILE"), short('o'))]
        output: Option<PathBuf>,

        /// Write a self-contained web page with maps of the floor and the median, and the core
        #[setting(output("FILE"))]
        html: Option<PathBuf>,

        /// Write the area where detection is best and even as .geojson, ready for `within`
        #[setting(output("FILE"))]
        core: Option<PathBuf>,

        /// The side of a cell [default: to suit the data]
        #[setting(value("DEGREES"), alias("cell-size"))]
        cell: Option<f64>,

        #[setting(omit(&["by", "intervals"]))]
        summarizer: Summarizer,
    }
}

impl Job for MapCoverage {
    const NAME: &str = "coverage";
    const ABOUT: &str = "Map the weakest current that a network reports, and find where it does best\n\n\
        A far stroke is reported only if it is strong. The columns are cell_lat and cell_lon (the \
        south-west corner), strokes, floor_ka (the 5 % point of the nearest negative strokes), \
        median_ka (of the cell's own strokes) and core.";
    const EXAMPLES: &str = "\
Examples:
  fulmen coverage archive/ --html coverage.html --core core.geojson
  fulmen stats archive/ --within core.geojson";

    type Outcome = Coverage;

    fn threads(&self) -> Option<usize> {
        self.summarizer.reader.threads
    }

    fn run(&self, session: &mut Session) -> Result<Coverage> {
        let mut inputs =
            self.archives.find(session, self.targets()?, self.summarizer.cache.as_deref())?;
        // Choosing the cells takes a pass of its own.
        let mut copies = Vec::new();
        for input in inputs.files.iter_mut().filter(|_| self.cell.is_none()) {
            let (again, copy) = readable_again(input)?;
            *input = again.into_owned();
            copies.push(copy);
        }
        let side = match self.cell {
            Some(side) => side,
            None => {
                let quiet = Archives { rejects: None, ..self.archives.clone() };
                let summary = self.summarize(&quiet, Vec::new(), &inputs, session)?;
                suitable_side(&summary.places.strokes(), summary.rows().used)
            }
        };
        let keys = vec![GroupKey::cell(side)?, GroupKey::Polarity];
        let summary = self.summarize(&self.archives, keys, &inputs, session)?;
        let mut settings = self.summarizer.provenance();
        settings.shift_remove("by");
        settings.insert("cell".to_owned(), side.into());
        let coverage = Coverage::new(&summary, side, settings)?;
        session.warn(coverage.warnings.clone());

        if let Some(path) = &self.output {
            let areas = coverage.cells.iter().map(|cell| Some(coverage.area_of(cell).0));
            session.stage(write_located(path, (&coverage.table()?, &coverage.provenance), areas)?);
        }
        if let Some(path) = &self.html {
            session.stage([complete_file(path, coverage.page())?]);
        }
        if let Some(path) = &self.core {
            let core = (
                Map::from_iter([("name".to_owned(), json!("core"))]),
                Some(coverage.core.0.clone()),
            );
            session.stage([write_features(path, &coverage.provenance, [core].into_iter())?]);
        }
        let assumptions: Vec<String> =
            coverage.assumptions.iter().map(|text| paragraph("  - ", &text.text())).collect();
        let findings: Vec<String> =
            coverage.findings.iter().map(|text| paragraph("", text)).collect();
        session.show(&format_args!(
            "{}\n{}\n\n{}\n\n{}",
            summary.rows(),
            findings.join("\n"),
            assumptions.join("\n"),
            self.next_step(&coverage)
        ))?;
        Ok(coverage)
    }
}

impl MapCoverage {
    fn targets(&self) -> Result<Vec<PathBuf>> {
        if let Some(path) = self
            .core
            .as_ref()
            .filter(|path| !is_geojson(path) && path.extension() != Some("json".as_ref()))
        {
            return Err(Error::usage(format!(
                "the core is GeoJSON, and {} is named otherwise",
                path.display()
            ))
            .hint("end the name in .geojson"));
        }
        let mut targets = self.output.as_deref().map(result_files).transpose()?.unwrap_or_default();
        targets.extend(self.html.as_deref().map(check_page_name).transpose()?);
        Ok(targets.into_iter().chain(self.core.clone()).collect())
    }

    fn summarize(
        &self,
        archives: &Archives,
        keys: Vec<GroupKey>,
        inputs: &Inputs,
        session: &mut Session,
    ) -> Result<Summary> {
        let summarizer = Summarizer { keys: Keys::new(keys)?, ..self.summarizer.clone() };
        archives.read((inputs, &summarizer.reader), session, |run| run.gather(&summarizer, inputs))
    }

    fn next_step(&self, coverage: &Coverage) -> String {
        let inputs = match &self.archives.inputs[..] {
            few @ ([_] | [_, _] | [_, _, _]) => {
                few.iter().map(|path| shell_word(&path.to_string_lossy())).collect()
            }
            _ => vec!["INPUT…".to_owned()],
        };
        let stats = format!("  fulmen stats {}", inputs.join(" "));
        let commands = match &self.core {
            Some(core) => format!("{stats} {}", as_flag("within", Some(&core.to_string_lossy()))),
            None if coverage.is_even => stats,
            None => format!(
                "  fulmen coverage {} {}\n{stats} {}",
                inputs.join(" "),
                as_flag("core", Some("core.geojson")),
                as_flag("within", Some("core.geojson"))
            ),
        };
        format!("Next, with any reading flags and filters as they were here:\n{commands}")
    }
}
