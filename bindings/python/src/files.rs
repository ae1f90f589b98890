//! The operations on whole files.

use std::path::{Path, PathBuf};

use lzwimg::{Error, Input, Options, Output, Report, Target};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::background;
use crate::failure::failure;
use crate::streams::bytes;

#[derive(FromPyObject)]
enum Source {
    Bytes(PyBackedBytes),
    File(PathBuf),
}

impl Source {
    fn open(&self) -> Result<Input, Error> {
        match self {
            Self::Bytes(bytes) => Ok(Input::from_bytes(&bytes[..])),
            Self::File(path) => Input::open(path),
        }
    }

    fn name(&self) -> &Path {
        match self {
            Self::Bytes(_) => Path::new("-"),
            Self::File(path) => path,
        }
    }
}

/// The attributes of `Job` in `_jobs.py`.
#[derive(FromPyObject)]
pub struct Job {
    operation: String,
    source: Source,
    output: Option<PathBuf>,
    flags: Vec<String>,
    against: Option<Source>,
    to: Option<String>,
    frame: Option<u64>,
    jobs: Option<usize>,
    appearance: bool,
    checksum: bool,
    compare: bool,
    cross_check: bool,
    detail: bool,
    each_image: bool,
    in_place: bool,
    overwrite: bool,
}

#[derive(Clone, Copy)]
enum Operation {
    Compress,
    Decompress,
    Repair,
    Convert(Target),
    Verify,
    Estimate,
}

impl Job {
    fn operation(&self) -> Result<Operation, String> {
        Ok(match &*self.operation {
            "compress" => Operation::Compress,
            "decompress" => Operation::Decompress,
            "repair" => Operation::Repair,
            "convert" => Operation::Convert(self.target()?),
            "verify" => Operation::Verify,
            "estimate" => Operation::Estimate,
            other => return Err(format!("there is no operation {other}")),
        })
    }

    fn target(&self) -> Result<Target, &'static str> {
        let named = self.to.as_ref().map(|to| PathBuf::from(format!("output.{to}")));
        named.as_ref().or(self.output.as_ref()).and_then(|name| Target::of_path(name)).ok_or(
            "the output's extension, or the keyword `to`, must be tif, gif, png, bmp, pnm, pbm, pgm, ppm or pam",
        )
    }

    fn options(&self, operation: Operation) -> Result<Options, String> {
        let named = self.output.as_deref().filter(|_| matches!(operation, Operation::Compress));
        let mut options = lzwimg::cli::compression_options(&self.flags, named)?;
        let rebuilds = options.optimize_frames || options.max_error.is_some();
        if rebuilds && matches!(operation, Operation::Convert(target) if target != Target::Gif) {
            return Err("-O and --max-error are for GIF output".into());
        }
        options.frame = self.frame;
        options.appearance = self.appearance;
        options.checksum = self.checksum;
        options.cross_check = self.cross_check;
        options.detail = self.detail;
        options.each_image = self.each_image;
        options.overwrite = self.overwrite;
        Ok(options)
    }

    /// Also gives the result's bytes, if they went to no file.
    fn run(&self, operation: Operation, options: &Options) -> Result<Done, Error> {
        let input = &self.source.open()?;
        let mut data = None;
        let output = match &self.output {
            Some(path) => Output::File(path),
            _ if self.in_place => Output::InPlace,
            _ => Output::Memory(data.insert(Vec::new())),
        };
        let report = match operation {
            Operation::Compress => lzwimg::compress(input, output, options)?,
            Operation::Decompress => lzwimg::decompress(input, output, options)?,
            Operation::Repair => lzwimg::repair(input, output, options)?,
            Operation::Convert(target) => lzwimg::convert(input, target, output, options)?,
            Operation::Verify => return Ok((self.verify(input, options)?, None)),
            Operation::Estimate => return Ok((self.estimate(input, options)?, None)),
        };
        Ok((report, data))
    }

    fn verify(&self, input: &Input, options: &Options) -> Result<Report, Error> {
        Ok(match &self.against {
            Some(original) => lzwimg::verify_against(input, &original.open()?, options),
            None => lzwimg::verify(input, options),
        })
    }

    fn estimate(&self, input: &Input, options: &Options) -> Result<Report, Error> {
        let measure = if self.compare { lzwimg::compare_choices } else { lzwimg::estimate };
        measure(input, options)
    }
}

type Done = (Report, Option<Vec<u8>>);

/// Does a `job`. Returns its JSON record, and the result's bytes if they went to no file.
#[pyfunction]
pub fn operate(py: Python<'_>, job: Job) -> PyResult<(String, Option<Bound<'_, PyBytes>>)> {
    let operation = job.operation().map_err(PyValueError::new_err)?;
    let options = job.options(operation).map_err(PyValueError::new_err)?;
    let name = job.source.name().to_owned();
    let progress = options.progress.clone();
    let done = background::run(py, job.jobs, progress, move || job.run(operation, &options))?;
    let (report, data) = done.map_err(|error| failure(&name, &error))?;
    let record = lzwimg::cli::json_record(&name, None, report);
    Ok((record, data.map(|data| bytes(py, &data)).transpose()?))
}
