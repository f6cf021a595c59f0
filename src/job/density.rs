//! `fulmen density`.

use std::path::PathBuf;

use super::archives::Archives;
use super::session::{Job, Session, Splittable};
use crate::diagnostic::error::Result;
use crate::output::{check_page_name, complete_file, result_files, write_located};
use crate::rates::{Density, DensitySettings};
use crate::reading::Inputs;
use crate::setting::settings;
use crate::summary::Summarizer;

settings! {
    #[heading("Output")]
    pub struct FindDensity {
        archives: Archives,

        /// Write the rows: .parquet, .geojson, .json, or .csv with FILE.provenance.json beside it
        #[setting(output("FILE"), short('o'))]
        output: Option<PathBuf>,

        /// Write a self-contained web page with a map, the rates and their provenance
        #[setting(output("FILE"))]
        html: Option<PathBuf>,

        settings: DensitySettings,
    }
}

impl Splittable for FindDensity {
    fn find_inputs(&self, session: &mut Session) -> Result<Inputs> {
        let mut targets = self.output.as_deref().map(result_files).transpose()?.unwrap_or_default();
        targets.extend(self.html.as_deref().map(check_page_name).transpose()?);
        self.archives.find(session, targets, self.settings.reading.cache.as_deref())
    }

    fn summarizer(&self) -> Result<Summarizer> {
        self.settings.summarizer()
    }
}

impl Job for FindDensity {
    const NAME: &str = "density";
    const ABOUT: &str = "Find how often lightning strikes: flash density for a map, a site or a line\n\n\
        Gives flashes, strike points and strokes for each km² and year, and the flashes above each \
        of some currents, all with 95 % intervals that allow for storm days. --from and --before \
        must give the period that the archive covers.";
    const EXAMPLES: &str = "\
Examples:
  fulmen density archive/ --from 2015 --before 2025 --by cell:0.25 --html map.html -o map.geojson
  fulmen density archive/ --from 2015 --before 2025 --within line.geojson --buffer 5km --by region
  fulmen density archive/ --from 2015 --before 2025 --within 45.1N,7.6E --buffer 12km";

    type Outcome = Density;

    fn threads(&self) -> Option<usize> {
        self.settings.reading.reader.threads
    }

    fn run(&self, session: &mut Session) -> Result<Density> {
        let (inputs, summarizer) = (self.find_inputs(session)?, self.summarizer()?);
        let summary = (self.archives)
            .read((&inputs, &summarizer.reader), session, |run| run.gather(&summarizer, &inputs))?;
        let rows = summary.rows();
        let density = Density::new(summary, &self.settings)?;
        session.warn(density.warnings.clone());
        if let Some(path) = &self.output {
            let areas = density.rows.iter().map(|row| Some(row.site.as_ref()?.footprint.0.clone()));
            session.stage(write_located(path, (&density.table()?, &density.provenance), areas)?);
        }
        if let Some(path) = &self.html {
            session.stage([complete_file(path, density.page()?)?]);
        }
        session.show(&format_args!("{rows}\n{density}")).map(|()| density)
    }
}
