//! Watches the boundaries that fix the pressure, for fluid that enters there otherwise than the user may think.

use super::flow_rates::EdgeFlows;
use crate::Result;
use crate::case::{Scalar, ScalarCondition};
use crate::problem::{Problem, prescribed, sample_times};

/// An outflow acts as an inlet if more than this share of all that enters comes through such boundaries.
const AS_INLET: f64 = 0.1;
/// Below this share of the solver's unit of speed, the ½ ρ u² that such an inflow loses does not matter.
const SLOW: f64 = 1e-3;
/// Only viscosity sets the profile at an inflow with a pressure, so small errors of convection count
/// for much. The flow rate errs by about this, times the cell Reynolds number, times ρ Δu² / Δp, with Δu
/// the range of the profile. The figure is fitted to channels of 2 to 16 widths at Re 100 to 1000.
const INLET_ERROR: f64 = 3.6e-4;
/// The cell Reynolds number of inviscid flow, in which a uniform profile is still right.
const MOST_REYNOLDS: f64 = 1e4;
const NOTABLE_ERROR: f64 = 0.01;

/// With the name of the boundary.
pub enum InletDoubt {
    OutflowAsInlet(String),
    CoarsePressureInflow(String),
    /// An outflow acts as an inlet, and nothing tells the temperature outside it.
    UnknownTemperature(String),
    /// Fluid leaves where the value of this scalar is fixed.
    ImposedOnExit(String, &'static str),
}

pub struct Inlets {
    /// The largest range of the fixed pressures over the run; zero unless an inflow has one.
    pressure_range: f64,
}

fn range(values: impl Iterator<Item = f64>) -> f64 {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    (high - low).max(0.0)
}

impl Inlets {
    pub fn new(problem: &Problem) -> Result<Self> {
        let has_any = (0..problem.mesh.boundary_edges.len())
            .any(|edge| problem.condition(edge).is_pressure_inflow());
        let mut pressure_range: f64 = 0.0;
        for time in sample_times(&problem.case).filter(|_| has_any) {
            pressure_range = pressure_range.max(range(
                prescribed::fixed_pressures(problem, time)?.into_iter(),
            ));
        }
        Ok(Self { pressure_range })
    }

    /// `boundaries` holds the name and the edges of each open boundary.
    pub fn doubt(
        &self,
        problem: &Problem,
        scalars: &[(&Scalar, &[ScalarCondition])],
        boundaries: &[(String, Vec<usize>)],
        EdgeFlows(flows): &EdgeFlows,
    ) -> Option<InletDoubt> {
        let weight = |edge: usize| problem.metrics.edge_weight(edge);
        let length = |edge: usize| problem.metrics.edge_normal(edge).length() * weight(edge);
        let entering = |edge: usize| (-flows[edge]).max(0.0);
        let is_backflow = |&edge: &usize| {
            problem.condition(edge).role.is_outlet && entering(edge) > SLOW * length(edge)
        };
        let backflow = |edges: &[usize]| {
            edges
                .iter()
                .copied()
                .filter(is_backflow)
                .map(entering)
                .sum::<f64>()
        };
        let all = 0..flows.len();
        let notable = AS_INLET * all.clone().map(entering).sum::<f64>();
        for (scalar, conditions) in scalars.iter().filter(|(scalar, _)| !scalar.is_turbulence()) {
            let imposed = |&edge: &usize| match conditions[edge] {
                ScalarCondition::Value(_) if flows[edge] > SLOW * length(edge) => flows[edge],
                _ => 0.0,
            };
            let mut exits = boundaries.iter();
            if let Some((name, _)) =
                exits.find(|(_, edges)| edges.iter().map(imposed).sum::<f64>() > notable)
            {
                return Some(InletDoubt::ImposedOnExit(name.clone(), scalar.name));
            }
        }
        if all.filter(is_backflow).map(entering).sum::<f64>() > notable {
            let (name, edges) = boundaries
                .iter()
                .max_by(|a, b| backflow(&a.1).total_cmp(&backflow(&b.1)))?;
            let is_unknown = |(_, conditions): &(&Scalar, &[ScalarCondition])| {
                conditions[edges[0]].value().is_none()
            };
            return Some(match scalars.iter().any(is_unknown) {
                true => InletDoubt::UnknownTemperature(name.clone()),
                false => InletDoubt::OutflowAsInlet(name.clone()),
            });
        }
        let is_coarse = |(_, edges): &&(String, Vec<usize>)| {
            let inlet = || {
                edges
                    .iter()
                    .copied()
                    .filter(|&edge| problem.condition(edge).is_pressure_inflow())
            };
            let cell_reynolds = inlet()
                .map(|edge| entering(edge) / weight(edge))
                .fold(0.0, f64::max)
                / problem.viscosity();
            let cell_reynolds = cell_reynolds.min(MOST_REYNOLDS);
            let profile = range(inlet().map(|edge| entering(edge) / length(edge)));
            INLET_ERROR * cell_reynolds * profile.powi(2) > NOTABLE_ERROR * self.pressure_range
        };
        let (name, _) = boundaries
            .iter()
            .filter(|_| self.pressure_range > 0.0)
            .find(is_coarse)?;
        Some(InletDoubt::CoarsePressureInflow(name.clone()))
    }
}
