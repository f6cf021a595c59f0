//! A job's result, of which Python asks for one part at a time.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::spelling::{KEYWORDS, in_python};
use super::stream;
use super::worker::{self};
use crate::diagnostic::error::Result;
use crate::output::{Outcome, check_targets, resolve, write_by_name};
use crate::support::threads::lock;

#[pyclass(frozen, module = "fulmen._native")]
pub struct Finished {
    outcome: Arc<Mutex<Box<dyn Outcome>>>,
    /// The files that were read, which [`Self::write`] may not replace.
    read: Vec<PathBuf>,
}

impl Finished {
    pub fn new(outcome: Box<dyn Outcome>, read: &[PathBuf]) -> Self {
        // The working folder may change before the result is written.
        let read = read.iter().map(|path| resolve(path)).collect();
        Self { outcome: Arc::new(Mutex::new(outcome)), read }
    }

    /// Makes a part off Python's thread, so that Ctrl-C is heard meanwhile.
    fn part<T: Send + 'static>(
        &self,
        py: Python,
        make: impl FnOnce(&dyn Outcome) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let outcome = self.outcome.clone();
        worker::run(py, None, move |_| make(lock(&outcome).as_ref()))
    }
}

#[pymethods]
impl Finished {
    fn file(&self, py: Python) -> PyResult<Option<PathBuf>> {
        self.part(py, |outcome| Ok(outcome.file().map(Path::to_owned)))
    }

    fn assumptions(&self, py: Python) -> PyResult<Vec<String>> {
        self.part(py, |outcome| Ok(outcome.assumptions().iter().map(in_python).collect()))
    }

    fn verdict(&self, py: Python) -> PyResult<Option<String>> {
        self.part(py, |outcome| Ok(outcome.verdict()))
    }

    fn provenance(&self, py: Python) -> PyResult<String> {
        self.part(py, |outcome| Ok(outcome.provenance().to_string()))
    }

    fn text(&self, py: Python) -> PyResult<String> {
        self.part(py, |outcome| Ok(outcome.text(KEYWORDS)))
    }

    /// Each plot's caption and SVG.
    fn plots(&self, py: Python) -> PyResult<Vec<(String, String)>> {
        let plots = self.part(py, |outcome| outcome.plots())?;
        Ok(plots.into_iter().map(|plot| (plot.caption, plot.svg)).collect())
    }

    fn document(&self, py: Python, name: String) -> PyResult<String> {
        self.part(py, move |outcome| outcome.document(&name))
    }

    #[pyo3(signature = (name = None))]
    fn table(&self, py: Python, name: Option<String>) -> PyResult<Py<PyAny>> {
        let exported = self.part(py, move |outcome| match name {
            None => stream::export(outcome.table()?),
            Some(name) => stream::export(outcome.other_table(&name)?),
        })?;
        stream::capsule(py, exported)
    }

    fn write(&self, py: Python, path: PathBuf, title: Option<String>) -> PyResult<()> {
        let read = self.read.clone();
        self.part(py, move |outcome| {
            let read = Vec::from_iter(read.iter().map(PathBuf::as_path));
            check_targets(&[&path], &read)?;
            write_by_name(outcome, &path, title.as_deref())
        })
    }

    /// The stable ABI of Python 3.10 has no buffers, so arrays of `float64` travel as bytes.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        quantity: String,
        points: &[u8],
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let (numbers, _) = points.as_chunks();
        let points = Vec::from_iter(numbers.iter().copied().map(f64::from_ne_bytes));
        let values = self.part(py, move |outcome| outcome.evaluate(&quantity, &points))?;
        let bytes = Vec::from_iter(values.into_iter().flat_map(f64::to_ne_bytes));
        Ok(PyByteArray::new(py, &bytes))
    }
}
