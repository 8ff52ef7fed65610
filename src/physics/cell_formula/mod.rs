//! The cell averages of formulas that may vary in time, such as a force or a source, kept on the device.
//!
//! For a new time the host works out only a few numbers. A kernel then makes the averages, as a sum of
//! stored fields if time and place separate, and else by interpreting the formulas.

mod interpreter;
mod products;
#[cfg(test)]
mod tests;

use crate::Result;
use crate::backend::{Backend, Buffer, Real};
use crate::formula::{Formula, Graph, Program};
use crate::problem::{Problem, Sampler};
use interpreter::Interpreter;
use products::SumOfProducts;
use std::sync::Arc;

enum Evaluation<R: Real> {
    /// The formulas do not depend on time, so the host evaluates them once.
    Steady,
    Products(SumOfProducts<R>),
    Interpreter(Interpreter<R>),
    /// The host evaluates them at every time, for this reason.
    Host(&'static str),
}

pub struct CellFormula<R: Real> {
    backend: Backend,
    problem: Arc<Problem>,
    /// The case's key, for messages.
    key: &'static str,
    program: Program,
    method: Evaluation<R>,
    /// The averages, padded to a whole number of pairs.
    values: Buffer<R>,
    /// The time that they belong to.
    time: Option<f64>,
}

impl<R: Real> CellFormula<R> {
    /// For the one formula of a scalar or the two of a vector. `factor` takes them to the solver's units.
    pub fn new(
        backend: &Backend,
        problem: &Arc<Problem>,
        key: &'static str,
        formulas: &[Formula],
        factor: f64,
    ) -> Self {
        let graph = Graph::new(formulas).scaled(factor);
        let method = if !formulas.iter().any(Formula::depends_on_time) {
            Evaluation::Steady
        } else if let Some(products) = SumOfProducts::new(backend, problem, &graph) {
            Evaluation::Products(products)
        } else {
            Interpreter::new(backend, problem, &graph)
                .map_or_else(Evaluation::Host, Evaluation::Interpreter)
        };
        Self {
            backend: backend.clone(),
            problem: problem.clone(),
            key,
            program: graph.program(),
            method,
            values: backend.zeros((formulas.len() * problem.mesh.cell_count()).next_multiple_of(2)),
            time: None,
        }
    }

    /// By cell, those of each formula. [`Self::update`] fills them.
    pub fn averages(&self) -> Buffer<R> {
        (self.values).first(self.program.outputs.len() * self.problem.mesh.cell_count())
    }

    /// What to tell the user if steps will be slow.
    pub fn notice(&self) -> Option<String> {
        let Evaluation::Host(reason) = self.method else {
            return None;
        };
        Some(format!(
            "{} is evaluated on the host at every stage, which is slow, because {reason}",
            self.key
        ))
    }

    /// Makes the averages those of `time`, unless they are. Returns whether they were not.
    pub fn update(&mut self, time: f64) -> Result<bool> {
        if self
            .time
            .is_some_and(|held| held == time || matches!(self.method, Evaluation::Steady))
        {
            return Ok(false);
        }
        let is_first = self.time.take().is_none();
        let mut averages = self.averages();
        let is_done = match &mut self.method {
            Evaluation::Products(products) => products.evaluate(&self.backend, time, &self.values),
            Evaluation::Interpreter(interpreter) => {
                interpreter.evaluate(&self.backend, time, &mut averages)
            }
            Evaluation::Steady | Evaluation::Host(_) => false,
        };
        if !is_done {
            let values: Vec<R> = self.on_host(time)?.into_iter().map(R::of).collect();
            self.backend.write(&mut averages, &values);
        } else if is_first {
            self.check(time)?;
        }
        self.time = Some(time);
        Ok(true)
    }

    /// Refuses formulas that are not finite at this time. The interpreter passes such values on, and
    /// they end the step. So this is for a step that has failed; it evaluates every cell on the host.
    pub fn check(&self, time: f64) -> Result<()> {
        match self.method {
            Evaluation::Interpreter(_) => self.on_host(time).map(drop),
            _ => Ok(()),
        }
    }

    fn on_host(&self, time: f64) -> Result<Vec<f64>> {
        let sampler = Sampler {
            case: &self.problem.case,
            mesh: &self.problem.mesh,
            key: self.key,
            time,
        };
        sampler.interleaved_averages(&self.program)
    }
}
