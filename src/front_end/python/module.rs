//! What Python can call. `python/src/fulmen/_native.pyi` gives the signatures.

use std::ffi::{CStr, OsString};
use std::path::PathBuf;
use std::ptr::null_mut;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyCFunction, PyDict, PyTuple};
use pyo3::{IntoPyObjectExt, ffi};

use super::call::{Call, Finished, Source};
use super::functions::{FUNCTIONS, describe};
use super::spelling::{in_python, respelled};
use super::stream;
use super::worker::{self, raised};
use crate::diagnostic::error::Error;

/// What `#[pymodule]` would write; Cargo.toml says why the macros are off.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn PyInit__native() -> *mut ffi::PyObject {
    let definition = Box::leak(Box::new(ffi::PyModuleDef {
        m_base: ffi::PyModuleDef_HEAD_INIT,
        m_name: c"fulmen._native".as_ptr(),
        m_doc: c"The compiled part of fulmen.".as_ptr(),
        m_size: -1,
        m_methods: null_mut(),
        m_slots: null_mut(),
        m_traverse: None,
        m_clear: None,
        m_free: None,
    }));
    Python::attach(|py| {
        // SAFETY: the definition lasts for ever, and the call gives a new reference or null.
        let module = unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyModule_Create(definition)) };
        module.and_then(|module| fill(&module).map(|()| module.into_ptr())).unwrap_or_else(
            |error| {
                error.restore(py);
                null_mut()
            },
        )
    })
}

fn fill(module: &Bound<PyAny>) -> PyResult<()> {
    // A panic becomes an exception. The hook is this library's own, not the process's.
    std::panic::set_hook(Box::new(|_| {}));
    let members = module.getattr("__dict__")?.cast_into::<PyDict>()?;
    members.set_item("__version__", env!("CARGO_PKG_VERSION"))?;
    add(&members, c"describe", |py, _| describe().to_string().into_py_any(py))?;
    add(&members, c"run", run)?;
    add(&members, c"main", |py, arguments| {
        let (words,): (Vec<OsString>,) = arguments.extract()?;
        py.detach(|| crate::front_end::cli::run_with(words)).into_py_any(py)
    })
}

fn add(
    members: &Bound<PyDict>,
    name: &'static CStr,
    body: impl Fn(Python, &Bound<PyTuple>) -> PyResult<Py<PyAny>> + Send + Sync + 'static,
) -> PyResult<()> {
    let function =
        PyCFunction::new_closure(members.py(), Some(name), None, move |arguments, _| {
            body(arguments.py(), arguments)
        })?;
    members.set_item(name.to_string_lossy(), function)
}

fn run(py: Python, arguments: &Bound<PyTuple>) -> PyResult<Py<PyAny>> {
    type Arguments<'py> = (String, Bound<'py, PyAny>, String, Bound<'py, PyAny>);
    let (name, source, keywords, listener): Arguments = arguments.extract()?;
    let function = FUNCTIONS.iter().find(|function| function.name == name);
    let function =
        function.ok_or_else(|| raised(py, &Error::usage(format!("no function {name}"))))?;
    let keywords = serde_json::from_str(&keywords)
        .map_err(|cause| raised(py, &Error::usage(format!("a keyword is not text: {cause}"))))?;
    let source = match source.hasattr("__arrow_c_stream__")? {
        true => Source::Frame(stream::import(&source)?),
        false => Source::Names(source.extract()?),
    };
    let call = Call { name: function.name, settings: (function.settings)(), source, keywords };
    let finished = worker::run(py, Some(&listener), move |host| (function.run)(call, host))?;
    parts(py, Arc::new(finished))?.into_py_any(py)
}

type Part = fn(Python, &Bound<PyTuple>, Arc<Finished>) -> PyResult<Py<PyAny>>;

/// A function for each part of a result, so that only what is asked for is made.
fn parts(py: Python<'_>, finished: Arc<Finished>) -> PyResult<Bound<'_, PyDict>> {
    let parts = PyDict::new(py);
    let part = |name, body: Part| {
        let finished = finished.clone();
        add(&parts, name, move |py, arguments| body(py, arguments, finished.clone()))
    };
    part(c"file", |py, _, it| it.answer().file().into_py_any(py))?;
    part(c"assumptions", |py, _, it| {
        Vec::from_iter(it.answer().assumptions().iter().map(in_python)).into_py_any(py)
    })?;
    part(c"provenance", |py, _, it| {
        worker::run(py, None, move |_| Ok(it.answer().provenance().to_string()))?.into_py_any(py)
    })?;
    part(c"text", |py, _, it| {
        worker::run(py, None, move |_| Ok(respelled(&it.answer().text())))?.into_py_any(py)
    })?;
    part(c"plots", |py, _, it| {
        worker::run(py, None, move |_| it.answer().plots())?.into_py_any(py)
    })?;
    part(c"core", |py, _, it| it.answer().core().map(|core| core.to_string()).into_py_any(py))?;
    part(c"table", |py, arguments, it| {
        let (name,): (String,) = arguments.extract()?;
        let table = worker::run(py, None, move |_| stream::export(it.answer().table(&name)?))?;
        stream::capsule(py, table)
    })?;
    part(c"write", |py, arguments, it| {
        let (path,): (PathBuf,) = arguments.extract()?;
        worker::run(py, None, move |_| it.write(&path))?.into_py_any(py)
    })?;
    part(c"evaluate", |py, arguments, it| {
        // The stable ABI of Python 3.10 has no buffers, so arrays travel as bytes.
        let (quantity, bytes): (String, Vec<u8>) = arguments.extract()?;
        let values = worker::run(py, None, move |_| {
            let points = Vec::from_iter(bytes.as_chunks().0.iter().map(|x| f64::from_ne_bytes(*x)));
            let values = it.answer().evaluate(&quantity, &points)?;
            Ok(Vec::from_iter(values.into_iter().flat_map(f64::to_ne_bytes)))
        })?;
        PyByteArray::new(py, &values).into_py_any(py)
    })?;
    Ok(parts)
}
