//! One iteration towards a steady state, or towards the end of an implicit step. "The iteration" in
//! `docs/implicit.md` has the same parts. Twin: `shaders/iteration/simplec.wgsl`.

use super::anderson::{Anderson, Mixed};
use super::pressure_correction::{Effort, PressureCorrection};
use crate::Result;
use crate::backend::{BufferRange, ReadBack, Real, Reduction, V2, kernel, reduce, totals};
use crate::fv::{Grid, GridView, Monitor, PseudoStep};
use crate::linear::{Control, Outcome};
use crate::physics::{Equations, Interval, Moment, MomentumMatrix, TimeDerivative, Viscous};

/// A change of this many units in the last place is round-off. On thin cells, and after mixing, so
/// may the second figure be; that counts once the change has stopped falling.
const ROUND_OFF_ULPS: f64 = 4.0;
const STALLED_ULPS: f64 = 1000.0;

/// For the flow alone, and with a field that acts on it, which the divergence that is left would disturb.
const PRESSURE_CYCLES: [u32; 2] = [2, 3];

/// What an iteration changed. Sizes are root mean squares in which every cell counts alike, so that
/// the small cells at a body weigh as much as the far field.
#[derive(Clone, Copy)]
pub struct Change {
    pub size: f64,
    /// The size of the velocity itself, and of its difference from the old one.
    pub speed: f64,
    pub step: f64,
    /// The acceleration that is out of balance, δu / w, from their means over the domain; at
    /// least what round-off could hide.
    pub acceleration: f64,
}

/// Whether a change is no more than the round-off of a field of this size.
pub fn is_round_off<R: Real>(change: f64, size: f64, has_stalled: bool) -> bool {
    let ulps = if has_stalled {
        STALLED_ULPS
    } else {
        ROUND_OFF_ULPS
    };
    change <= ulps * R::epsilon().wide() * size
}

pub struct Iteration<R: Real> {
    matrix: MomentumMatrix,
    /// `None` until the first mobilities are known.
    correction: Option<PressureCorrection<R>>,
    /// V-cycles in each correction of the pressure.
    pub pressure_cycles: u32,
    /// The factor on the bound of the mobilities.
    pub widening: f64,
    pub anderson: Anderson<R>,
    monitor: Monitor<R, ChangeTotals>,
}

impl<R: Real> Iteration<R> {
    /// `depth` results are mixed, of the flow and of the `coupled` fields, which are the last fields of `anderson`.
    pub fn new(equations: &Equations<R>, depth: usize, coupled: Vec<Mixed<R>>) -> Self {
        let flow = &equations.flow;

        let mut fields = vec![
            Mixed::weighted(flow.momentum.value.cast(), &flow.momentum.items, 2),
            Mixed::unweighted(flow.mean_pressure.value.clone()),
        ];
        fields.extend(
            flow.is_driven()
                .then(|| Mixed::unweighted(flow.driving_force.value.cast())),
        );
        let is_coupled = !coupled.is_empty() || flow.varying_viscosity.exists();
        fields.extend(coupled);
        Self {
            matrix: MomentumMatrix::new(flow),
            correction: None,
            widening: 1.0,
            pressure_cycles: PRESSURE_CYCLES[usize::from(is_coupled)],
            anderson: Anderson::new(&flow.grid.backend, fields, depth),
            monitor: Monitor::new(&flow.grid.backend),
        }
    }

    /// Builds the pressure's correction anew, for these mobilities.
    pub fn set_mobility(&mut self, equations: &Equations<R>, mobility: Vec<f64>) -> Result<()> {
        self.correction = None;
        equations.flow.grid.backend.release_unused();
        self.correction = Some(PressureCorrection::new(
            &equations.flow,
            &equations.pressure,
            mobility,
        )?);
        Ok(())
    }

    /// Finds the mobilities of the present A, and builds the pressure's correction anew unless they
    /// are all within this `factor` of those that it has.
    pub fn renew_mobility(&mut self, equations: &Equations<R>, factor: f64) -> Result<()> {
        let mobility = self.matrix.mobility(&equations.flow, self.widening)?;
        let old = self.mobility();
        let is_near = |(new, old): (&f64, &f64)| (factor.recip()..=factor).contains(&(new / old));
        let mesh = &equations.flow.problem.mesh;
        if old.is_empty()
            || !mesh
                .ranks()
                .all(mobility[mesh.own_cells()].iter().zip(old).all(is_near))
        {
            self.set_mobility(equations, mobility)?;
        }
        Ok(())
    }

    /// w of each cell, or nothing before the first are set.
    pub fn mobility(&self) -> &[f64] {
        self.correction
            .as_ref()
            .map_or(&[], |correction| &correction.mobility)
    }

    fn correction(&mut self) -> &mut PressureCorrection<R> {
        self.correction
            .as_mut()
            .expect("the responses are set before the first iteration")
    }

    /// Makes A for the reconstructed flow.
    pub fn linearise(&mut self, equations: &Equations<R>, pseudo_step: PseudoStep) {
        let resistance = (equations.transport.iter()).find_map(|equation| equation.resistance());
        self.matrix
            .linearise(&equations.flow, pseudo_step, true, resistance);
    }

    /// Improves the reconstructed velocity and the pressure, for the forcing of this moment. The flow must have
    /// been reconstructed for the stream function. The caller has told `anderson` to begin, and may then mix the result with earlier ones.
    /// Tells what to read back for [`Self::change`].
    pub fn iterate(
        &mut self,
        equations: &mut Equations<R>,
        moment: Moment,
        derivative: Option<TimeDerivative<R>>,
    ) -> Result<Vec<BufferRange<R>>> {
        equations.find_source(moment, true)?; // f − ∇p
        equations.find_fluxes(Viscous::Explicit, &Interval::default()); // F n − τ n
        let Equations {
            flow,
            source,
            workspace,
            ..
        } = equations;
        self.matrix
            .correct(flow, workspace.edge_vectors(), &source.values, derivative); // A δu = R
        let cycles = Effort::Cycles(self.pressure_cycles);
        self.correction().correct(flow, moment.time, cycles)?; // K_w φ = −|ω_p| div (u + δu)

        let mut ranges = self.anderson.end();
        let grid = &flow.grid;
        self.monitor.measure(
            &grid.backend,
            MeasureIteration {
                grid,
                change: &self.anderson.change().first(grid.own_cells),
                momentum: &flow.momentum.value,
                old: &flow.momentum.old,
            },
        );
        ranges.push(self.monitor.range());
        Ok(ranges)
    }

    /// What the last iteration changed.
    pub fn change(&mut self, grid: &Grid<R>, read_back: &ReadBack<R>) -> Change {
        let mean_mobility = self.correction().mean_mobility;
        let totals = self.monitor.totals(read_back);
        let cells = grid.total_cells() as f64;
        let area = grid.metrics.area;
        self.anderson.note_products(read_back);
        let speed = (totals.squared_speed / cells).sqrt();
        Change {
            size: (totals.squared_change / cells).sqrt(),
            speed,
            step: (totals.squared_step / cells).sqrt(),
            acceleration: ((totals.weighted_change / area).sqrt() + R::epsilon().wide() * speed)
                / mean_mobility,
        }
    }

    /// Removes the divergence that the iterations have left.
    pub fn project(
        &mut self,
        equations: &mut Equations<R>,
        time: f64,
        control: Control,
    ) -> Result<Outcome> {
        self.anderson.has_moved = true;
        let correction = self.correction();
        correction.correct(&mut equations.flow, time, Effort::Solve(control))?;
        correction
            .pressure
            .projection
            .poisson
            .convergence
            .read_outcome(&equations.flow.grid.backend)
    }
}

totals! {
    /// See [`Change`].
    struct ChangeTotals {
        sums {
            squared_change,
            squared_speed,
            squared_step,
            weighted_change,
        }
        maxima {}
    }
}

kernel! {
    Reduce MeasureIteration<R, Z> / MeasureIterationArgs = measure_iteration in ["fv/grid/geometry", "iteration/simplec"];
    for |k| k.change.len();
    on grid: geometry;
    read: change: V2<Z>, momentum: V2<R>, old: V2<R>;
    totals: ChangeTotals;
}

fn measure_iteration<R: Real, Z: Real>(k: MeasureIterationArgs<R, Z>) -> Reduction<R> {
    reduce(
        (k.change, k.momentum, k.old),
        move |cell, (&change, &u, &old)| {
            let change: V2<R> = change.convert();
            let squared_change = change.dot(change);
            ChangeTotals {
                squared_change,
                squared_speed: u.dot(u),
                squared_step: (u - old).dot(u - old),
                weighted_change: k.grid.area(cell) * squared_change,
            }
            .terms()
        },
    )
}
