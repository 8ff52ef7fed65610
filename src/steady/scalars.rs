//! The scalars in a steady solve. Those that act on the flow are part of its iteration; all are solved for at its end.

use crate::Result;
use crate::backend::Real;
use crate::case::Boundary;
use crate::fv::{PseudoStep, RateWeights};
use crate::iteration::{Anderson, Mixed, ScalarSolve, Task};
use crate::physics::Flow;
use crate::physics::scalars::{CarriedScalar, Scalars};
use crate::problem::evaluate;
use glam::DVec2;

/// A last solve ends at these shares of `time.steady_tolerance`; see [`Task::goals`].
const GOALS: [f64; 2] = [1e-4, 1e-1];
const MOST_ITERATIONS: u32 = 2000;
/// Its local step is this many times what the flow or diffusion takes to cross the domain, which keeps A regular.
const CROSSINGS: f64 = 1000.0;
/// A net input of less than this share of the gross is taken for the error of quadrature.
const IMBALANCE: f64 = 1e-3;
/// A domain is heated from above if the cosine between up and its warmer side is more than this.
const FROM_ABOVE: f64 = 0.5;

pub struct SteadyScalars {
    /// The indices of the scalars that act on the flow.
    active: Vec<usize>,
    /// By scalar and connected part: the mean that it keeps, if no boundary sets its level there.
    means: Vec<Vec<Option<f64>>>,
}

fn part_means<R: Real>(flow: &Flow<R>, scalar: &CarriedScalar<R>) -> Result<(Vec<R>, Vec<f64>)> {
    let values = flow.grid.backend.read(&scalar.field.state.value)?;
    let means = flow
        .grid
        .metrics
        .part_means(values.iter().map(|value| value.wide()));
    Ok((values, means))
}

/// Refuses a scalar that would grow without end in a closed part.
fn kept_means<R: Real>(flow: &Flow<R>, scalar: &CarriedScalar<R>) -> Result<Vec<Option<f64>>> {
    let metrics = &flow.grid.metrics;
    let mut means: Vec<_> = part_means(flow, scalar)?
        .1
        .into_iter()
        .map(|mean| (!scalar.is_turbulence()).then_some(mean))
        .collect();
    for edge in (0..flow.grid.boundary_edges).filter(|&edge| scalar.is_anchored_at(flow, edge)) {
        means[metrics.part_of_cell(metrics.edge_cell(edge))] = None;
    }
    let sources = flow.grid.backend.read(&scalar.field.sources)?;
    let inputs = metrics.part_sums(
        sources
            .iter()
            .map(|source| [source.x.wide(), source.x.wide().abs()]),
    );
    if (means.iter().zip(inputs))
        .any(|(mean, [net, gross])| mean.is_some() && net.abs() > IMBALANCE * gross)
    {
        let cause = format!(
            "{} has no steady state, since its sources and fluxes do not add up to zero and no boundary takes the rest; \
             give a boundary a value, or march in time",
            scalar.settings.name
        );
        return Err(flow.problem.case.error("time.steady", cause));
    }
    Ok(means)
}

impl SteadyScalars {
    pub fn new<R: Real>(flow: &Flow<R>, scalars: &Scalars<R>) -> Result<Self> {
        Ok(Self {
            active: (0..scalars.all.len())
                .filter(|&index| scalars.is_active(index, flow))
                .collect(),
            means: scalars
                .all
                .iter()
                .map(|scalar| kept_means(flow, scalar))
                .collect::<Result<_>>()?,
        })
    }

    pub fn any_acts(&self) -> bool {
        !self.active.is_empty()
    }

    /// What the flow's iteration has to mix.
    pub fn mixed<R: Real>(&self, scalars: &Scalars<R>) -> Vec<Mixed<R>> {
        let mixed = |&index: &usize| {
            let field = &scalars.all[index].field;
            Mixed::weighted(field.state.value.clone(), &field.state.items, 1)
        };
        self.active.iter().map(mixed).collect()
    }

    /// An iteration does not conserve the scalar, so where only that sets its level, the mean is put back.
    fn keep_means<R: Real>(
        &self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        index: usize,
    ) -> Result<()> {
        let scalar = &mut scalars.all[index];
        let kept = &self.means[index];
        if kept.iter().any(Option::is_some) {
            let (mut values, means) = part_means(flow, scalar)?;
            for (value, &part) in values.iter_mut().zip(&flow.problem.mesh.part_of_node) {
                *value +=
                    R::of(kept[part as usize].map_or(0.0, |kept| kept - means[part as usize]));
            }
            flow.grid
                .backend
                .write(&mut scalar.field.state.value, &values);
        }
        Ok(())
    }

    /// Improves the scalars that act on the reconstructed flow, once.
    pub fn iterate<R: Real>(
        &self,
        flow: &mut Flow<R>,
        scalars: &mut Scalars<R>,
        time: f64,
        pseudo_step: PseudoStep,
    ) -> Result<()> {
        for (count, &index) in self.active.iter().enumerate() {
            if count == 0 {
                scalars.find_fluxes(flow, 0.0);
            }
            scalars.find_residual(index, flow, time)?;
            let tuning = scalars.all[index].tuning;
            let pseudo_step = PseudoStep {
                rate: pseudo_step.rate * tuning.share_of_rate,
                inverse_cfl: pseudo_step.inverse_cfl * tuning.share_of_inverse_cfl,
                ..PseudoStep::default()
            };
            scalars.all[index].linearise(flow, &scalars.edges, pseudo_step);
            scalars.all[index].correct(flow, RateWeights::default());
            self.keep_means(flow, scalars, index)?;
        }
        scalars.find_eddy_viscosity(flow, 0.0);
        Ok(())
    }

    /// The largest change of an acting scalar in the last iteration, as a share of the scalar's spread. Also weighs
    /// their changes for the mixing, given the flow's speed.
    pub fn weigh<R: Real>(
        &self,
        scalars: &Scalars<R>,
        anderson: &mut Anderson<R>,
        speed: f64,
    ) -> f64 {
        let first = anderson.fields.len() - self.active.len();
        let relative = |(field, &index): (usize, &usize)| {
            let change = anderson.size_of_change(field);
            let extremes = scalars.all[index].extremes;
            let spread = extremes
                .spread()
                .max(change)
                .max(f64::MIN_POSITIVE.sqrt().sqrt());
            anderson.fields[field].weight =
                Some((scalars.all[index].tuning.mixing_weight * speed / spread).powi(2));
            // The spread of a field that is to be uniform ends as round-off.
            change / spread.max(R::epsilon().wide().sqrt() * extremes.size())
        };
        (first..)
            .zip(&self.active)
            .map(relative)
            .fold(0.0, |most, share| {
                if most < share || share.is_nan() {
                    share
                } else {
                    most
                }
            })
    }

    /// Solves for each scalar but the turbulence model's in the flow as it is, which has this speed.
    /// Returns the name of one that did not converge.
    pub fn finish<R: Real>(
        &self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        time: f64,
        speed: f64,
    ) -> Result<Option<&'static str>> {
        scalars.find_fluxes(flow, 0.0);
        for index in 0..scalars.all.len() {
            if !(scalars.all[index].is_turbulence()
                || self.solve(flow, scalars, index, time, speed)?)
            {
                return Ok(Some(scalars.all[index].settings.name));
            }
        }
        Ok(None)
    }

    /// In a closed domain that is warmer above, the temperature is near that of conduction, which the
    /// iterations would take long to find. Heated in another way, the fluid would hardly leave that state, or overshoot.
    pub fn stratify<R: Real>(&self, flow: &Flow<R>, scalars: &mut Scalars<R>) -> Result<bool> {
        let case = &flow.problem.case;
        let (Some(buoyancy), Some(index), Some(force)) = (
            flow.problem.properties.buoyancy,
            scalars.temperature(),
            &case.physics.force,
        ) else {
            return Ok(false);
        };
        let heat = &scalars.all[index];
        let down = evaluate(force, DVec2::ZERO, 0.0).normalize_or_zero();
        let warmer = heat
            .boundary
            .warmer_side(&flow.grid, heat.field.law.diffusivity)
            * buoyancy.expansion;
        let is_stable = -warmer.dot(down) > FROM_ABOVE * warmer.length()
            && heat.field.law.diffusivity > 0.0
            && heat.settings.initial.is_none()
            && case.initial.given.get(heat.settings.name).is_none()
            && !case.boundaries.iter().any(Boundary::is_open);
        if is_stable {
            scalars.find_fluxes(flow, 0.0);
            self.solve(flow, scalars, index, flow.problem.start(), 0.0)?;
        }
        Ok(is_stable)
    }

    /// With the fluxes last found. Returns whether it has converged.
    fn solve<R: Real>(
        &self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        index: usize,
        time: f64,
        speed: f64,
    ) -> Result<bool> {
        let area = flow.grid.metrics.area;
        let tolerance = flow.problem.case.time.steady_tolerance.unwrap_or_default();
        let scalar = &scalars.all[index];
        let crossing = speed / area.sqrt() + scalar.field.law.diffusivity / area;
        let task = Task {
            time,
            weights: RateWeights::default(),
            pseudo_step: PseudoStep {
                rate: crossing / CROSSINGS,
                ..PseudoStep::default()
            },
            goals: GOALS.map(|goal| goal * tolerance),
            size: scalar.extremes.spread(),
            max_iterations: MOST_ITERATIONS,
            adjust: &|scalars| self.keep_means(flow, scalars, index),
        };
        let mut solve = ScalarSolve::new(flow, scalars, index);
        if solve.run(flow, scalars, &task)? {
            return Ok(true);
        }
        // At a sharp edge in thin cells, slopes without a limiter may amplify an error.
        let field = &mut scalars.all[index].field;
        if std::mem::replace(&mut field.law.limiter, true) {
            return Ok(false);
        }
        field.state.restore::<R>(&flow.grid.backend);
        solve.run(flow, scalars, &task)
    }
}
