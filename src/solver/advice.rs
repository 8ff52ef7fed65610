//! What the user is told of a run: notices, and the causes and places of failures.

use super::state::Solver;
use crate::backend::{Real, V2};
use crate::diagnostics::{Diagnostics, InletDoubt};
use crate::fv::barycentre;
use crate::mesh::near;
use crate::physics::Fault;
use crate::time::{Method, ROUND_OFF, Step, stability_ratio};
use crate::{Case, Error, Result};
use glam::DVec2;

/// The steps after which the cells that bound them are looked for; by the last a flow has started.
const LOOKS_AT_CELLS: [u64; 3] = [4, 32, 256];
/// They are named if, but for this share of all cells, the step could be this many times longer.
const FEW_CELLS: f64 = 0.02;
const NOTABLE_GAIN: f64 = 4.0;
/// No cell is tiny unless another is this many times as wide.
const UNEVEN: f64 = 2.0;
/// A step that is less than this share of its stable length is bounded by something else.
const NEAR_ITS_BOUND: f64 = 0.5;

/// A step cannot follow sound if it changes the density by more than this share of the flow's Mach number,
/// as it does a wave of fewer than 25 steps a period.
const SOUND_PHASE: f64 = 0.25;

/// A notice of the keys that the steady solver has no use for, if the case gives any.
fn unused_keys(Case { time, output, .. }: &Case) -> Option<String> {
    let keys = [
        ("time.end", time.end.is_finite()),
        ("time.step", time.step.is_some()),
        ("time.max_step", time.max_step.is_some()),
        ("output.average_from", output.average_from.is_some()),
        ("output.every", output.every.is_some()),
        ("output.checkpoint_every", output.checkpoint_every.is_some()),
    ];
    let given: Vec<_> = keys
        .into_iter()
        .filter_map(|(key, is_given)| is_given.then_some(key))
        .collect();
    (!given.is_empty()).then(|| {
        format!(
            "the steady solver has no time, and does not use {}; set time.steady to false to march",
            given.join(" or ")
        )
    })
}

impl<R: Real> Solver<R> {
    /// Adds what there is to say of the case before its first step.
    pub fn note_case(&mut self) {
        let problem = self.equations.flow.problem.clone();
        let Case {
            time,
            output,
            tables,
            ..
        } = &problem.case;
        self.notices
            .extend(problem.open_pressure.notices(&problem.case, &problem.mesh));
        self.notices.extend(tables.notices());
        self.notices.extend(
            self.equations
                .scalars
                .iter()
                .flat_map(|scalars| scalars.notices(&problem)),
        );
        if !problem.case.physics.is_turbulent() {
            self.note_walls();
        }
        if time.is_direct_steady() {
            self.notices.extend(unused_keys(&problem.case));
        } else if time.steady.is_some() {
            self.notices.push("only incompressible flow has a direct steady solver, and MHD of order 2 with viscosity and resistivity that asks for no steps; this run marches in time until it is steady".to_owned());
        } else if output.average_from.is_some_and(|from| from >= time.end) {
            self.notices.push(
                "output.average_from is not before time.end, so this run has no averages"
                    .to_owned(),
            );
        }
    }

    /// Tells the user, once, of a doubt about what enters where the pressure is fixed.
    pub(super) fn note_inlets(&mut self) {
        let notice = match &self.diagnostics.inlet_doubt {
            Some(InletDoubt::OutflowAsInlet(name)) => format!(
                "fluid enters through the outflow `{name}`, which acts as an inlet. It comes from rest there, so its pressure \
                 is a total pressure; for a static one, use \"type\": \"inflow\" with a `pressure`"
            ),
            Some(InletDoubt::ImposedOnExit(name, scalar)) => format!(
                "fluid leaves through the inflow `{name}`, which imposes its {scalar} on it; make that boundary an outflow, \
                 whose values are only those of what enters"
            ),
            Some(InletDoubt::UnknownTemperature(name)) => format!(
                "fluid enters through the outflow `{name}` at the temperature that it has inside, so it takes up no heat; \
                 give boundaries.{name}.temperature, or physics.heat.reference_temperature"
            ),
            Some(InletDoubt::CoarsePressureInflow(name)) => format!(
                "only viscosity sets the profile at the inflow `{name}`, and at this Reynolds number the flow rate may err by \
                 more than 1%; check it on a finer mesh, or give its velocity, or make it an outflow with the total pressure"
            ),
            None => return,
        };
        if !std::mem::replace(&mut self.warned_of_inlets, true) {
            self.notices.push(notice);
        }
    }

    /// Tells the user, once, of a step that has wiped out sound. It has led to the state `after`.
    pub(super) fn note_sound(&mut self, step: &Step, after: &Diagnostics) {
        let problem = self.problem();
        let energy = |state: &Diagnostics| state.twice_energy + state.compression;
        let change = after.compression_change;
        let crossing =
            problem.metrics.median_side * problem.units.length / problem.properties.sound_speed;
        if change > SOUND_PHASE.powi(2) * after.twice_energy
            && energy(&self.diagnostics) - energy(after) > SOUND_PHASE * change
            && step.dt > crossing
            && problem.case.time.steady.is_none()
            && !std::mem::replace(&mut self.warned_of_sound, true)
        {
            self.notices.push(format!(
                "step {} is too long for the sound in this flow, and damps it; to follow sound waves, set time.max_step to about {:.1e}",
                self.clock.steps + 1,
                0.5 * crossing
            ));
        }
    }

    /// Tells the user, once, if the cells at walls are too coarse. A flow that starts at once has a thin layer
    /// at first, so a turbulent one that marches is judged when it has crossed its domain or come to its end.
    pub(super) fn note_walls(&mut self) {
        let problem = self.problem();
        let time = self.clock.time;
        let crossing = problem.metrics.area.sqrt() / self.diagnostics.speed * problem.units.time();
        let is_early = problem.case.physics.is_turbulent()
            && self.clock.dt > 0.0
            && !self.is_steady
            && time < crossing.min(problem.case.time.end);
        if !(self.warned_of_walls || is_early) {
            let notice = self.monitors.wall_notice(problem, &self.diagnostics);
            self.warned_of_walls = notice.is_some();
            self.notices.extend(notice);
        }
    }

    /// Tells the user, once, where a few tiny cells bound the steps.
    pub(super) fn note_tiny_cells(&mut self, step: &Step) -> Result<()> {
        if self.warned_of_cells
            || !LOOKS_AT_CELLS.contains(&self.clock.steps)
            || step.interval.courant < NEAR_ITS_BOUND
            || !self.has_small_cells()
        {
            return Ok(());
        }
        let rates = self.cell_rates(step)?;
        let problem = self.problem();
        let mesh = &self.problem().mesh;
        let worst = mesh
            .own_cells()
            .max_by(|&a, &b| rates[a].total_cmp(&rates[b]));
        let worst = mesh.ranks().largest(worst.map(|cell| {
            let at = barycentre(mesh, cell);
            [
                rates[cell],
                at.x,
                at.y,
                problem.metrics.cell_size(cell) * problem.units.length,
            ]
        }));
        let count = (FEW_CELLS * mesh.cell_distribution.total() as f64) as usize;
        let mut all = mesh.cell_distribution.gather(rates, 1);
        let next =
            (!all.is_empty()).then(|| *all.select_nth_unstable_by(count, |a, b| b.total_cmp(a)).1);
        let next = mesh.ranks().first(next.unwrap_or_default());
        if let Some([rate, x, y, width]) = worst
            && rate > NOTABLE_GAIN * next
            && next > 0.0
        {
            let place = near(DVec2::new(x, y));
            let gain = rate / next;
            self.notices.push(format!(
                "a few tiny cells set the time step, the worst {place}, and {width:.1e} across; \
                 but for {count} cells it could be {gain:.0} times longer, so coarsen the mesh there"
            ));
            self.warned_of_cells = true;
        }
        Ok(())
    }

    /// Whether any cell may count as tiny. If none does, the velocity need not be read back.
    fn has_small_cells(&self) -> bool {
        let grid = &self.equations.flow.grid;
        // The diagonal goes with the inverse square of a cell's width.
        let least = grid.largest_laplacian_diagonal / UNEVEN.powi(2);
        grid.metrics
            .mesh
            .ranks()
            .any((0..grid.own_cells).any(|cell| grid.metrics.laplacian_diagonal(cell) < least))
    }

    /// About the inverse of the step that each cell allows.
    fn cell_rates(&self, step: &Step) -> Result<Vec<f64>> {
        let problem = self.problem();
        let velocities = self.backend().read(&self.equations.flow.velocity.values)?;
        let properties = &problem.properties;
        let metrics = &problem.metrics;
        let wave_speed = if properties.has_waves {
            properties.speed / problem.units.speed
        } else {
            0.0
        };
        let others = if step.implicit_diffusion {
            0.0
        } else {
            properties.diffusivity / problem.units.diffusivity()
        };
        let diffusivity = match step.method {
            Method::Explicit { stages } => {
                others.max(problem.viscosity()) / stability_ratio(stages)
            }
            _ => others,
        };
        let rate = |(cell, velocity): (usize, V2<R>)| {
            let sweep = |side: &DVec2| {
                properties.rusanov_speed.factor() * velocity.wide().perp_dot(*side).abs()
                    + wave_speed * side.length()
            };
            metrics.sides(cell).iter().map(sweep).sum::<f64>() / (2.0 * metrics.cell_area(cell))
                + diffusivity * metrics.laplacian_diagonal(cell)
        };
        Ok(velocities.into_iter().enumerate().map(rate).collect())
    }

    /// The failure of a step whose fields have blown up, with the place where the velocity changed most.
    /// A NaN spreads over the whole domain within the step; the place is then where it was largest before.
    pub(super) fn blow_up(&self, step: &Step, Fault { cause, has_place }: &Fault) -> Error {
        let flow = &self.equations.flow;
        let new = &flow.momentum.value;
        let old = &flow.momentum.old;
        let place = self.backend().read(new).and_then(|values| {
            let mut own = values[..flow.grid.own_cells].iter();
            match flow
                .problem
                .mesh
                .ranks()
                .all(own.all(|value| value.wide().length().is_finite()))
            {
                true => flow.place_of_largest(new, Some(old)),
                false => flow.place_of_largest(old, None),
            }
        });
        match place {
            Ok(place) if !has_place => {
                self.failure(step, &format!("{cause}; it began {}", near(place)))
            }
            _ => self.failure(step, cause),
        }
    }

    pub(super) fn failure(&self, step: &Step, cause: &str) -> Error {
        Error::Run(format!(
            "step {} (t = {}): {cause}{}",
            self.clock.steps + 1,
            step.end,
            self.advice(step)
        ))
    }

    /// Tells the user of the first step that the case makes too long.
    pub(super) fn warn(&mut self, step: &Step) {
        let advice = self.advice(step);
        let number = self.clock.steps + 1;
        let notice = match advice.is_empty() {
            false => format!("step {number} may be unstable{advice}"),
            true if step.interval.dt * self.diagnostics.rates.buoyancy > 1.0 => format!(
                "step {number} is longer than buoyancy takes to act, and may be unstable; shorten time.step, or leave it out"
            ),
            true if step.lags => format!(
                "step {number} is longer than viscosity takes to cross the gap between walls, so the pressure will lag; shorten time.step, or leave it out"
            ),
            true => match self.passed_over(step) {
                Some(key) => format!(
                    "step {number} passes over a pulse of {key}, after t = {}; shorten time.step, or leave it out",
                    step.start
                ),
                None => return,
            },
        };
        if !std::mem::replace(&mut self.warned_of_step, true) {
            self.notices.push(notice);
        }
    }

    /// The key of a formula that a fixed step cannot follow.
    fn passed_over(&self, step: &Step) -> Option<&str> {
        let is_watched = self.problem().case.time.step.is_some() && !self.warned_of_step;
        let signals = Some(&self.equations.forcing.signals).filter(|_| is_watched)?;
        signals.passed_over([step.start, step.end])
    }

    /// What to tell the user if a step is longer than is stable.
    fn advice(&self, step: &Step) -> String {
        let key = if self.problem().case.time.step.is_some() {
            "time.step"
        } else {
            "time.cfl"
        };
        match step.interval.courant > 1.0 + ROUND_OFF {
            true => format!(
                "; {key} gives a CFL number of {:.3}, and more than 1 may be unstable",
                step.interval.courant
            ),
            false => String::new(),
        }
    }
}
