//! The operations on whole files.

use std::path::PathBuf;

use lzwimg::frontend::{Task, Value};
use lzwimg::{Error, Input, Options, Output, Report, Target};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::background::{self, SharedBytes};
use crate::failure::{failure, misuse, record};
use crate::streams::bytes;

#[derive(Clone, FromPyObject)]
enum Source {
    Bytes(SharedBytes),
    File(PathBuf),
}

impl Source {
    fn open(self) -> Result<Input, Error> {
        match self {
            Self::Bytes(bytes) => Ok(Input::from_owner(bytes)),
            Self::File(path) => Input::open(path),
        }
    }
}

/// The attributes of `Job` in `_jobs.py`.
#[derive(Clone, FromPyObject)]
pub struct Job {
    operation: String,
    source: Source,
    output: Option<PathBuf>,
    against: Option<Source>,
    to: Option<String>,
    jobs: Option<usize>,
    compare: bool,
    in_place: bool,
}

/// Anything that is no switch and no number counts as its text, as an `Enum` of names does.
fn value_of(object: &Bound<PyAny>) -> PyResult<Value> {
    let typed =
        object.extract().map(Value::Switch).or_else(|_| object.extract().map(Value::Number));
    typed.or_else(|_| Ok(Value::Text(object.str()?.to_string())))
}

impl Job {
    fn task(&self) -> Result<Task, String> {
        Ok(match &*self.operation {
            "compress" => Task::Compress { in_place: self.in_place },
            "decompress" => Task::Decompress,
            "repair" => Task::Repair,
            "convert" => Task::Convert(self.target()?),
            "verify" => Task::Verify { has_original: self.against.is_some() },
            "estimate" => Task::Estimate { compare: self.compare },
            other => return Err(format!("there is no operation {other}")),
        })
    }

    fn target(&self) -> Result<Target, &'static str> {
        let named = self.to.as_ref().map(|to| PathBuf::from(format!("output.{to}")));
        named.as_ref().or(self.output.as_ref()).and_then(|name| Target::of_path(name)).ok_or(
            "the output's extension, or the keyword `to`, must be tif, gif, png, bmp, pnm, pbm, pgm, ppm or pam",
        )
    }

    /// Also gives the result's bytes, if they went to no file.
    fn run(self, task: Task, options: &Options) -> Result<(Report, Option<Vec<u8>>), Error> {
        let input = &self.source.open()?;
        let mut data = None;
        let output = match &self.output {
            Some(path) => Output::File(path),
            _ if self.in_place => Output::InPlace,
            _ => Output::Memory(data.insert(Vec::new())),
        };
        let original = self.against.map(Source::open).transpose()?;
        let report = task.run(input, original.as_ref(), output, options)?;
        Ok((report, if task.has_output() { data } else { None }))
    }
}

type Answer<'py> = (String, Option<Bound<'py, PyBytes>>);

/// Does a `job` with the options in `keywords`. Returns its JSON record, and the result's bytes if
/// they went to no file.
#[pyfunction]
pub fn operate<'py>(py: Python<'py>, job: Job, keywords: Bound<PyDict>) -> PyResult<Answer<'py>> {
    let task = job.task().map_err(PyValueError::new_err)?;
    let keywords = keywords.iter().map(|(name, value)| Ok((name.to_string(), value_of(&value)?)));
    let options = task
        .options(&keywords.collect::<PyResult<Vec<_>>>()?, job.output.as_deref())
        .map_err(misuse)?;
    let name = if let Source::File(path) = &job.source { path.clone() } else { "-".into() };
    let (progress, copy) = (options.progress.clone(), job.clone());
    let done = background::run(py, job.jobs, progress, move || copy.run(task, &options))?;
    let (report, data) = done.map_err(|error| failure(&name, &error))?;
    Ok((record(&name, report), data.map(|data| bytes(py, &data)).transpose()?))
}
