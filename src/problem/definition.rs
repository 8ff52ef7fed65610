//! A case on its mesh, in the solver's units.

use super::open_pressure::OpenPressure;
use super::properties::Properties;
use super::quadrature::evaluate;
use super::units::Units;
use crate::Case;
use crate::case::{Boundary, FixedVelocity, Order, ViscousTreatment};
use crate::fv::{Condition, FixedNodes, Metrics, Reconstruction, slip_curvatures};
use crate::mesh::Mesh;
use glam::DVec2;
use std::sync::Arc;

pub struct Problem {
    pub case: Case,
    pub mesh: Arc<Mesh>,
    pub properties: Properties,
    pub units: Units,
    pub open_pressure: OpenPressure,
    pub metrics: Arc<Metrics>,
    /// The nodes whose pressure a boundary fixes.
    pub outflows: Arc<FixedNodes>,
    /// The width of a channel with the domain's area and its length of wall; infinite without walls.
    pub gap: f64,
    /// κ l of each boundary edge, if a slip wall is curved and the viscous flux needs a term for that.
    pub slip_curvatures: Option<Vec<f64>>,
}

impl Problem {
    pub fn new(
        case: &Case,
        mesh: &Arc<Mesh>,
        properties: Properties,
        open_pressure: OpenPressure,
        units: Units,
    ) -> Self {
        let metrics = Metrics::new(mesh.clone(), units.length);
        let is_outflow = |edge| mesh.boundary_of(case, edge).fixes_pressure();
        let walls = (0..mesh.boundary_edges.len())
            .filter(|&edge| mesh.boundary_of(case, edge).role.is_no_slip);
        let wall_length = walls.fold(0.0, |sum, edge| {
            sum + metrics.edge_normal(edge).length() * metrics.edge_weight(edge)
        });
        let curvatures = slip_curvatures(&metrics, |edge| {
            mesh.boundary_of(case, edge).role.is_slip_wall
        });
        let needs_term = case.physics.viscosity > 0.0 && !properties.full_stress;
        Self {
            slip_curvatures: (needs_term && curvatures.iter().any(|&curvature| curvature != 0.0))
                .then_some(curvatures),
            gap: 2.0 * metrics.area / wall_length,
            case: case.clone(),
            mesh: mesh.clone(),
            properties,
            units,
            open_pressure,
            outflows: Arc::new(FixedNodes::new(&metrics, is_outflow)),
            metrics: Arc::new(metrics),
        }
    }

    pub fn condition(&self, edge: usize) -> &Boundary {
        self.mesh.boundary_of(&self.case, edge)
    }

    /// What the boundary of this edge prescribes of the velocity.
    pub fn velocity_condition(&self, edge: usize) -> Condition {
        match self.condition(edge).role.fixed_velocity {
            FixedVelocity::Both => Condition::Dirichlet,
            FixedVelocity::Normal => Condition::Slip,
            FixedVelocity::Tangential => Condition::NormalFlow,
            FixedVelocity::Neither => Condition::ZeroGradient,
        }
    }

    /// The time of the initial fields.
    pub fn start(&self) -> f64 {
        self.case.initial.given.time
    }

    pub fn reconstruction(&self) -> Reconstruction {
        Reconstruction {
            second_order: self.case.scheme.order == Order::Second,
            limiter: self.case.scheme.limiter,
            at_shocks: self.case.scheme.limiter && self.properties.variable_density,
            scaled: self.case.scheme.order == Order::Second
                && !self.metrics.thin_cells.slope_scales.is_empty(),
        }
    }

    /// The mean velocity that the case gives, in the solver's units; zero if it gives none.
    pub fn mean_velocity(&self, time: f64) -> DVec2 {
        let given = self.case.physics.mean_velocity.as_ref();
        given.map_or(DVec2::ZERO, |formula| {
            evaluate(formula, DVec2::ZERO, time) / self.units.speed
        })
    }

    /// Whether a step may solve for viscosity alone.
    pub fn has_viscous_solves(&self) -> bool {
        let time = &self.case.time;
        self.viscosity() > 0.0
            && self.case.scheme.viscosity != ViscousTreatment::Explicit
            && time.takes_explicit_steps()
            && !self.case.physics.is_axisymmetric
    }

    /// ∂ρ/∂p = 1 / c², which is zero at constant density.
    pub fn compressibility(&self) -> f64 {
        (self.units.speed / self.properties.sound_speed).powi(2)
    }

    /// The unit of an integral of density over the domain; about an axis, over the whole circle.
    pub fn mass_unit(&self) -> f64 {
        self.units.mass() * self.metrics.depth()
    }

    /// The unit of the volume that crosses an edge in unit time; about an axis, round the whole circle.
    pub fn flow_rate_unit(&self) -> f64 {
        self.units.diffusivity() * self.metrics.depth()
    }

    /// The dynamic viscosity.
    pub fn viscosity(&self) -> f64 {
        self.case.physics.viscosity / (self.units.density * self.units.speed * self.units.length)
    }

    /// Whether only the gradient of the pressure matters on a connected part. Its volume is then fixed.
    pub fn pressure_floats(&self, part: usize) -> bool {
        self.outflows.is_closed[part] && self.properties.reference_pressure.is_none()
    }

    /// The mean of a nodal field on each part where the pressure floats, and zero on the others.
    pub fn floating_means(&self, field: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let means = self.metrics.part_means(field).into_iter().enumerate();
        means
            .map(|(part, mean)| {
                if self.pressure_floats(part) {
                    mean
                } else {
                    0.0
                }
            })
            .collect()
    }

    /// What to add to the stored pressure of each part, in the case's units, given its floating means.
    pub fn pressure_offsets(&self, means: &[f64]) -> Vec<f64> {
        let offset = |(part, mean): (usize, &f64)| match self.pressure_floats(part) {
            true => -mean * self.units.pressure(),
            false => self.units.reference_pressure,
        };
        means.iter().enumerate().map(offset).collect()
    }
}
