//! Runs the solver on threads of its own, while Python's thread waits without the GIL and looks for Ctrl-C.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;
use vsfv_gpu::Watcher;

const POLLING_PERIOD: Duration = Duration::from_millis(50);

/// What the work sees of Python.
pub struct Caller<'a> {
    notices: Sender<String>,
    wants_stop: &'a AtomicBool,
}

impl Watcher for Caller<'_> {
    fn notice(&self, text: &str) {
        // Python's thread listens until this sender is gone.
        let _ = self.notices.send(text.to_owned());
    }

    fn wants_stop(&self) -> bool {
        self.wants_stop.load(Relaxed)
    }
}

/// Not rayon's global pool, whose threads a forked process would lack.
pub struct Worker(rayon::ThreadPool);

fn log(py: Python, notice: String) -> PyResult<()> {
    let logger = py
        .import("logging")?
        .call_method1("getLogger", ("vsfv_gpu",))?;
    logger
        .call_method1("warning", ("notice: %s", notice))
        .map(drop)
}

impl Worker {
    pub fn new(threads: usize) -> PyResult<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map(Self)
            .map_err(|cause| PyRuntimeError::new_err(format!("cannot start threads: {cause}")))
    }

    /// An exception in Python, such as `KeyboardInterrupt`, asks the work to stop, and is raised once it has.
    pub fn call<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Caller) -> T + Send,
    ) -> PyResult<T> {
        let wants_stop = AtomicBool::new(false);
        let mut outcome = None;
        let mut raised = None;
        py.detach(|| {
            let (notices, received) = channel();
            let mut caller = Caller {
                notices,
                wants_stop: &wants_stop,
            };
            let outcome = &mut outcome;
            self.0.in_place_scope(|scope| {
                scope.spawn(move |_| *outcome = Some(work(&mut caller)));
                loop {
                    let notice = match received.recv_timeout(POLLING_PERIOD) {
                        Err(RecvTimeoutError::Disconnected) => break,
                        other => other.ok(),
                    };
                    let attend = |py: Python| {
                        notice
                            .map_or(Ok(()), |text| log(py, text))
                            .and_then(|()| py.check_signals())
                    };
                    if let Err(exception) = Python::attach(attend) {
                        wants_stop.store(true, Relaxed);
                        raised.get_or_insert(exception);
                    }
                }
            });
        });
        raised.map_or_else(
            || Ok(outcome.expect("the scope has waited for the work")),
            Err,
        )
    }
}
