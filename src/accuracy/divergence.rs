//! Results that have no limit, because a value jumps at a corner of their boundary.

use crate::Case;
use crate::mesh::{Mesh, near};
use crate::problem::jumps::{Jump, temperature_jumps, velocity_jumps};
use crate::simulation::Subject;
use std::f64::consts::{FRAC_2_PI, TAU};

/// In a right angle, the stress is about this times μ Δu / r (Taylor's scraping flow), and the heat flux the second times k ΔT / r.
const OF_VELOCITY: f64 = 1.3;
const OF_TEMPERATURE: f64 = FRAC_2_PI;

pub struct Divergence {
    /// By how much the result grows when the cells there shrink by a factor of e.
    pub rate: f64,
    /// Completes "since".
    pub cause: String,
}

/// Gives that of a result, if it has one.
pub fn divergence<'a>(
    case: &'a Case,
    mesh: &'a Mesh,
) -> impl Fn(Subject, &str) -> Option<Divergence> + 'a {
    let (of_velocity, of_temperature) = (velocity_jumps(case, mesh), temperature_jumps(case, mesh));
    let physics = &case.physics;
    move |subject, quantity| {
        // `factor` takes a jump at a node to the result's units.
        let summed = |jumps: &[Jump], edges: &[u32], field: &str, factor: &dyn Fn(usize) -> f64| {
            let own = jumps.iter().filter(|jump| {
                jump.edges
                    .iter()
                    .any(|&edge| edges.contains(&(edge as u32)))
            });
            let depth = |node| {
                if physics.is_axisymmetric {
                    TAU * mesh.node_position(node).y
                } else {
                    1.0
                }
            };
            Some(Divergence {
                cause: format!(
                    "the {field} jumps {}",
                    near(mesh.node_position(own.clone().next()?.node))
                ),
                rate: own
                    .map(|jump| jump.size * factor(jump.node) * depth(jump.node))
                    .sum(),
            })
        };
        match subject {
            Subject::Force(index) => {
                let force = &case.output.forces[index];
                let (unit, length) = force
                    .coefficient_scales(physics.density, physics.is_axisymmetric)
                    .unwrap_or((1.0, 1.0));
                let factor = |node: usize| {
                    let arm = mesh.node_position(node).distance(force.center);
                    OF_VELOCITY
                        * physics.viscosity
                        * match quantity {
                            "moment" => arm,
                            "cm" => arm / (unit * length),
                            "cd" | "cl" => unit.recip(),
                            _ => 1.0,
                        }
                };
                summed(
                    &of_velocity,
                    mesh.edges_named(&force.name),
                    "velocity",
                    &factor,
                )
            }
            Subject::HeatFlow(group) => {
                let heat = case.scalars.iter().find(|scalar| scalar.is_temperature())?;
                summed(
                    &of_temperature,
                    &mesh.groups[group].edges,
                    "temperature",
                    &|_| OF_TEMPERATURE * heat.capacity * heat.diffusivity,
                )
            }
            _ => None,
        }
    }
}
