//! `fulmen inspect`.

use std::path::PathBuf;

use super::session::{Job, Session};
use crate::diagnostic::error::Result;
use crate::reading::{Inputs, ReadOptions, inspect};
use crate::setting::settings;
use crate::summary::{Run, Summarizer, describe_stored};

settings! {
    pub struct Inspect {
        /// Files, folders or globs, or - for standard input
        #[setting(value("INPUT"), positional, required)]
        inputs: Vec<PathBuf>,

        /// How many of the first rows to show
        #[setting(value("COUNT"), default_to("3"))]
        rows: usize,

        options: ReadOptions,
    }
}

impl Job for Inspect {
    const NAME: &str = "inspect";
    const ABOUT: &str = "Show how a file is read: its encoding, layout, columns, units and first rows\n\n\
        Each column's role is marked as given by a flag, fixed by a layout, or detected from the \
        header. Then the whole file is read, and its rows are counted as `stats` would count them.";
    const EXAMPLES: &str = "Example:\n  fulmen inspect odd.csv --column current=amp:A";

    type Outcome = ();

    fn run(&self, session: &mut Session) -> Result<()> {
        let mut summarizer = Summarizer::default();
        summarizer.reader.options = self.options.clone();
        for input in Inputs::find(&self.inputs, &[])?.files {
            if let Some(description) = input.location().and_then(describe_stored) {
                session.show(&format_args!("{}\n{description}", input.name))?;
                continue;
            }
            let mut text = String::new();
            let understood = inspect(&summarizer.reader, &input, self.rows, &mut text);
            session.show(&text).and(understood)?;
            // A stream can be read only once.
            if input.file.is_some() {
                let inputs = Inputs { files: vec![input], ..Inputs::default() };
                let summary = Run::default().gather(&summarizer, &inputs)?;
                session.show(&format_args!("{}\n\n", summary.rows()))?;
                session.warn(summary.diagnostics());
            }
        }
        Ok(())
    }
}
