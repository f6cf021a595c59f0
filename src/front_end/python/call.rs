//! From a call's arguments to a job, and its run.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use serde_json::{Map, Value};

use super::answer::{Answer, Function, Printed, lacks};
use super::spelling::keyword;
use super::worker::{PythonHost, lock};
use crate::diagnostic::error::{Error, Result};
use crate::job::config::read_config;
use crate::job::{Host, Session};
use crate::output::{check_page_name, check_targets, write_file};
use crate::reading::Frame;
use crate::setting::{Given, Setting};
use crate::support::threads::in_pool;

pub struct Call {
    pub name: &'static str,
    pub settings: Vec<Setting>,
    pub source: Source,
    pub keywords: Map<String, Value>,
}

/// The first argument.
pub enum Source {
    /// The values of the positional setting: paths, or a shape.
    Names(Vec<OsString>),
    Frame(Frame),
}

pub struct Finished {
    answer: Mutex<Box<dyn Answer>>,
    /// The files that were read, which [`Self::write`] may not replace.
    read: Vec<PathBuf>,
}

impl Call {
    pub fn run<J: Function>(mut self, host: &PythonHost) -> Result<Finished> {
        let given = self.given(J::NAME)?;
        given.check_relations(&self.settings)?;
        let mut job = J::default();
        job.assign(&Setting::default(), &given)?;
        job.check()?;

        *lock(&host.printed) = J::ONLY_PRINTS.then(String::new);
        let mut session = Session::new(host, given.files_read(&self.settings));
        if let Source::Frame(frame) = &self.source {
            session.frame = Some(frame);
        }
        let mut answer = job.answer(|job| {
            let outcome = in_pool(job.threads(), || job.run(&mut session))?;
            host.check_interrupt()?;
            session.commit().map(|()| outcome)
        })?;
        if let Some(text) = lock(&host.printed).take() {
            answer = Box::new(Printed(text));
        }
        // The working folder may change before the result is written.
        let read = session.read.iter().map(|path| crate::output::resolve(path)).collect();
        Ok(Finished { answer: Mutex::new(answer), read })
    }

    fn given(&mut self, command: &str) -> Result<Given> {
        let (mut given, config) = (Given::default(), self.keywords.shift_remove("config"));
        for (key, value) in &self.keywords {
            let setting =
                self.settings.iter().find(|it| keyword(&it.name) == *key || it.is_called(key));
            let unknown = || Error::usage(format!("{}() has no keyword {key:?}", self.name));
            given.insert_value(&self.settings, &setting.ok_or_else(unknown)?.name, value)?;
        }
        if let Some(first) = self.settings.iter_mut().find(|setting| setting.is_positional) {
            match &self.source {
                Source::Names(names) if names.is_empty() => {}
                Source::Names(names) => given.insert(first, names.clone()),
                // The frame also stands in for a configuration's inputs.
                Source::Frame(_) => {
                    given.insert(first, Vec::new());
                    first.is_required = false;
                }
            }
        }
        if let Some(path) = config.filter(|path| !path.is_null()) {
            let path = path.as_str().ok_or_else(|| Error::usage("`config`: expected a path"))?;
            // The first entry counts, so what only the command has is passed over like another's.
            let mut commands = crate::front_end::cli::settings();
            commands.retain(|(_, settings)| settings.iter().any(|it| it.name == "config"));
            commands.insert(0, (command, self.settings.clone()));
            read_config(path.as_ref(), command, &commands, &mut given)?;
        }
        let is_missing = |it: &Setting| it.is_positional && it.is_required && !given.has(it);
        match self.settings.iter().any(is_missing) {
            true => Err(Error::usage(format!("{}() needs a source: paths, or a table", self.name))),
            false => Ok(given),
        }
    }
}

impl Finished {
    pub fn answer(&self) -> MutexGuard<'_, Box<dyn Answer>> {
        lock(&self.answer)
    }

    /// Writes the page, the first plot or the table, by the name's extension.
    pub fn write(&self, path: &Path) -> Result<()> {
        check_targets(&[path], &Vec::from_iter(self.read.iter().map(PathBuf::as_path)))?;
        if check_page_name(path).is_ok() {
            self.answer().page(path)
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            let (_, svg) =
                self.answer().plots()?.into_iter().next().ok_or_else(|| lacks("plot"))?;
            write_file(path, svg)
        } else {
            self.answer().write(path)
        }
    }
}
