//! The compiled part of the Python package. `vsfv_gpu/_native.pyi` has its types.

mod worker;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use vsfv_gpu::{Error, Location, Options, Start, Watcher};
use worker::{Caller, Worker};

pyo3::create_exception!(
    vsfv_gpu,
    CaseError,
    PyValueError,
    "The case, its mesh or an option is wrong."
);
pyo3::create_exception!(
    vsfv_gpu,
    RunError,
    PyRuntimeError,
    "The run failed: a blow-up, no convergence, a lost device or a full disk."
);

fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => CaseError::new_err(message),
        other => RunError::new_err(other.to_string()),
    }
}

/// A case, and how to run it.
#[pyclass(frozen)]
struct Job {
    case: vsfv_gpu::Case,
    options: Options,
    threads: usize,
}

#[pymethods]
impl Job {
    /// From a file, or else from `text`. Zero `threads` are one for each core.
    #[new]
    fn new(
        path: Option<PathBuf>,
        text: &str,
        overrides: Vec<String>,
        device: &str,
        precision: &str,
        threads: usize,
    ) -> PyResult<Self> {
        let overrides: Vec<&str> = overrides.iter().map(String::as_str).collect();
        let case = match path {
            Some(path) => vsfv_gpu::Case::from_file(path, &overrides),
            None => vsfv_gpu::Case::from_json(text, &overrides),
        };
        let mut options = Options::default();
        options.device = device.parse().map_err(exception)?;
        options.precision = precision.parse().map_err(exception)?;
        Ok(Self {
            case: case.map_err(exception)?,
            options,
            threads,
        })
    }

    /// Gives the summary as JSON.
    fn run(
        &self,
        py: Python,
        out: Option<PathBuf>,
        resume: bool,
        overwrite: bool,
    ) -> PyResult<String> {
        let start = match (resume, overwrite) {
            (true, true) => {
                return Err(CaseError::new_err(
                    "resume and overwrite cannot be used together",
                ));
            }
            (true, _) => Start::Resume,
            (_, true) => Start::Overwrite,
            _ => Start::Anew,
        };
        let run = |caller: &mut Caller| {
            vsfv_gpu::run(&self.case, self.options, out.as_deref(), start, caller)
        };
        Ok(Worker::new(self.threads)?
            .call(py, run)?
            .map_err(exception)?
            .to_string())
    }
}

/// The name of a field, whether it lies at the points, the numbers in each value, and all those.
type Field<'py> = (&'static str, bool, usize, Bound<'py, PyArray1<f64>>);

#[pyclass]
struct Simulation {
    simulation: vsfv_gpu::Simulation,
    worker: Worker,
}

impl Simulation {
    /// Works on the simulation without the GIL, and passes on its notices.
    fn call<T: Send>(
        &mut self,
        py: Python,
        work: impl FnOnce(&mut vsfv_gpu::Simulation, &Caller) -> vsfv_gpu::Result<T> + Send,
    ) -> PyResult<T> {
        let simulation = &mut self.simulation;
        let outcome = self.worker.call(py, |caller| {
            let outcome = work(simulation, caller);
            simulation
                .take_notices()
                .iter()
                .for_each(|text| caller.notice(text));
            outcome
        });
        outcome?.map_err(exception)
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, job: &Job) -> PyResult<Self> {
        let worker = Worker::new(job.threads)?;
        let simulation = worker
            .call(py, |_| vsfv_gpu::Simulation::new(&job.case, job.options))?
            .map_err(exception)?;
        let mut own = Self { simulation, worker };
        own.call(py, |_, _| Ok(()))?;
        Ok(own)
    }

    fn step(&mut self, py: Python, until: f64) -> PyResult<()> {
        self.call(py, |simulation, _| simulation.step(until))
    }

    fn advance_to(&mut self, py: Python, time: f64) -> PyResult<()> {
        self.call(py, |simulation, caller| {
            while simulation.time() != time && !caller.wants_stop() {
                simulation.step(time)?;
            }
            Ok(())
        })
    }

    fn iterate(&mut self, py: Python) -> PyResult<bool> {
        self.call(py, |simulation, _| simulation.iterate())
    }

    fn time(&self) -> f64 {
        self.simulation.time()
    }

    fn steps(&self) -> u64 {
        self.simulation.steps()
    }

    fn diagnostics(&self) -> Vec<(&'static str, f64)> {
        self.simulation.diagnostics().to_vec()
    }

    fn readings(&self) -> PyResult<Vec<(String, f64)>> {
        self.simulation.readings().map_err(exception)
    }

    fn points<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_vec(py, self.simulation.points().into_flattened())
    }

    fn triangles<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        PyArray1::from_iter(
            py,
            self.simulation
                .triangles()
                .as_flattened()
                .iter()
                .map(|&point| point.into()),
        )
    }

    fn fields<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Field<'py>>> {
        let fields = self
            .call(py, |simulation, _| simulation.fields())?
            .into_iter();
        Ok(fields
            .map(|field| {
                (
                    field.name,
                    field.location == Location::Points,
                    field.components,
                    PyArray1::from_vec(py, field.values),
                )
            })
            .collect())
    }

    fn set_fields(
        &mut self,
        py: Python,
        fields: Vec<(String, PyReadonlyArray1<f64>)>,
    ) -> PyResult<()> {
        // Copies, since other threads may write to the arrays once the GIL is free.
        let copies: Vec<_> = fields
            .iter()
            .map(|(name, values)| (name.as_str(), values.as_array().to_vec()))
            .collect();
        let fields: Vec<_> = copies
            .iter()
            .map(|(name, values)| (*name, &values[..]))
            .collect();
        self.call(py, |simulation, _| simulation.set_fields(&fields))
    }
}

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| vsfv_gpu::command_line_from(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("CaseError", module.py().get_type::<CaseError>())?;
    module.add("RunError", module.py().get_type::<RunError>())?;
    module.add_class::<Job>()?;
    module.add_class::<Simulation>()?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
