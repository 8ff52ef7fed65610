//! Solves for one scalar in a given flow: its steady state, or the end of an implicit step.
//!
//! An iteration adds A⁻¹ times the full residual, A being of first order, and the results are mixed.

use super::anderson::{Anderson, Mixed};
use super::simplec::is_round_off;
use crate::Result;
use crate::backend::Real;
use crate::fv::{PseudoStep, RateWeights};
use crate::physics::Flow;
use crate::physics::scalars::Scalars;

/// Results that are mixed.
const DEPTH: usize = 8;
/// A solve has stalled when its least change has not halved in this many iterations.
const PATIENCE: u32 = 100;

/// What to solve for, and how far.
pub struct Task<'a, R: Real> {
    pub time: f64,
    pub weights: RateWeights,
    pub pseudo_step: PseudoStep,
    /// The solve ends when its change is this share of its largest, or of `size`. If it stalls, the second figure will do.
    pub goals: [f64; 2],
    pub size: f64,
    pub max_iterations: u32,
    /// Called on the result of each iteration.
    pub adjust: &'a dyn Fn(&mut Scalars<R>) -> Result<()>,
}

pub struct ScalarSolve<R: Real> {
    index: usize,
    anderson: Anderson<R>,
}

impl<R: Real> ScalarSolve<R> {
    pub fn new(flow: &Flow<R>, scalars: &Scalars<R>, index: usize) -> Self {
        let field = &scalars.all[index].field;
        let mixed = Mixed::weighted(field.state.value.clone(), &field.state.items, 1);
        Self {
            index,
            anderson: Anderson::new(&flow.grid.backend, vec![mixed], DEPTH),
        }
    }

    /// With the fluxes last found. Returns whether it has converged; a value that is not finite is left for the history to report.
    pub fn run(
        &mut self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        task: &Task<R>,
    ) -> Result<bool> {
        let anderson = &mut self.anderson;
        let index = self.index;
        let mut reference = task.size;
        let mut last = f64::INFINITY;
        let mut best = (f64::INFINITY, 0);
        anderson.restart();
        for count in 0..task.max_iterations {
            scalars.find_residual(index, flow, task.time)?;
            anderson.begin();
            let scalar = &mut scalars.all[index];
            if count == 0 || scalar.is_turbulence() {
                scalar.linearise(flow, &scalars.edges, task.pseudo_step);
            }
            scalar.correct(flow, task.weights);
            let magnitude = scalar.extremes.size().max(reference);
            (task.adjust)(scalars)?;
            let read_back = flow.grid.backend.read_together(anderson.end())?;
            anderson.note_products(&read_back);
            let change = anderson.size_of_change(0);
            reference = reference.max(change);
            if !change.is_finite()
                || change <= task.goals[0] * reference
                || is_round_off::<R>(change, magnitude, change >= last)
            {
                return Ok(true);
            } else if change < 0.5 * best.0 {
                best = (change, count);
            } else if count >= best.1 + PATIENCE && change <= task.goals[1] * reference {
                return Ok(true);
            }
            last = change;
            anderson.mix();
        }
        Ok(last <= task.goals[1] * reference)
    }
}
