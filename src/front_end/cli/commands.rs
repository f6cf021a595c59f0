//! The table of commands.

use clap::Command;

use super::console::Console;
use super::scheduled::{self, Scheduling};
use super::split::{self, Split};
use crate::diagnostic::error::Result;
use crate::job::{self, Job, Session, Splittable};
use crate::setting::{Given, Setting, SettingGroup};
use crate::support::threads::in_pool;

pub const COMMANDS: &[Entry] = &[
    splittable::<job::stats::Stats>(),
    scheduled::<job::coverage::MapCoverage>(),
    splittable::<job::density::FindDensity>(),
    scheduled::<job::summarize::Summarize>(),
    plain::<job::inspect::Inspect>(),
    scheduled::<job::convert::Convert>(),
    plain::<job::propagate::Propagate>(),
    plain::<job::simulate::Simulate>(),
    plain::<job::reproduce::Reproduce>(),
    plain::<job::waveform::Waveform>(),
    plain::<job::fit::FitRecord>(),
    plain::<job::field::Fields>(),
    plain::<job::invert::Invert>(),
];

pub struct Entry {
    pub name: &'static str,
    about: &'static str,
    examples: &'static str,
    pub settings: fn() -> Vec<Setting>,
    pub run: fn(&[Setting], Given) -> Result<()>,
}

impl Entry {
    pub fn command(&self) -> Command {
        let summary = self.about.lines().next().unwrap_or_default();
        let details = (summary != self.about).then_some(self.about);
        Command::new(self.name).about(summary).long_about(details).after_help(self.examples)
    }
}

const fn plain<J: Job>() -> Entry {
    let run = |settings: &[Setting], given: Given| {
        let session = &mut Session::new(&Console { is_quiet: false }, given.files_read(settings));
        run_job::<J>(&given, session).and_then(|()| session.commit())
    };
    Entry { name: J::NAME, about: J::ABOUT, examples: J::EXAMPLES, settings: J::settings, run }
}

const fn scheduled<J: Job>() -> Entry {
    Entry {
        settings: || [J::settings(), Scheduling::settings()].concat(),
        run: |settings, given| {
            let work =
                |given: &Given, session: &mut Session| run_job::<J>(given, session).map(|()| true);
            scheduled::run((J::NAME, settings), &configured, given, work)
        },
        ..plain::<J>()
    }
}

const fn splittable<J: Splittable>() -> Entry {
    Entry {
        settings: || [J::settings(), Scheduling::settings(), Split::settings()].concat(),
        run: |settings, given| {
            scheduled::run((J::NAME, settings), &configured, given, |given, session| {
                given.check_relations(settings)?;
                if !Split::from_given(given)?.plan {
                    return run_job::<J>(given, session).map(|()| true);
                }
                let plan = split::plan(&J::from_given(given)?, (settings, given), session)?;
                session.host.print(&plan).map(|()| false)
            })
        },
        ..plain::<J>()
    }
}

fn run_job<J: Job>(given: &Given, session: &mut Session) -> Result<()> {
    let job = J::from_given(given)?;
    in_pool(job.threads(), || job.run(session)).map(drop)
}

/// The commands that a configuration may serve, with the settings that it may hold.
fn configured() -> Vec<(&'static str, Vec<Setting>)> {
    let with_config = |entry: &Entry| {
        let mut settings = (entry.settings)();
        settings.remove(settings.iter().position(|setting| setting.name == "config")?);
        Some((entry.name, settings))
    };
    COMMANDS.iter().filter_map(with_config).collect()
}
