//! The fields as users see them, in the case's units, and their errors.

use super::flow::Flow;
use super::quadrature::Sampler;
use super::{Problem, Record, Solver};
use crate::Result;
use crate::backend::{Buffer, Element, Real};

/// Where a field's values lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// One value for each of [`Simulation::triangles`](crate::Simulation::triangles).
    Cells,
    /// One value for each of [`Simulation::points`](crate::Simulation::points).
    Points,
}

/// One field at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// `velocity`, `pressure`, `vorticity`, `div_u`, and by model `density`, `magnetic_field`,
    /// `current`, `div_b`, `distortion`, `det_a`, `curl_a`.
    pub name: &'static str,
    /// Where the values lie.
    pub location: Location,
    /// Numbers per value: 1, 2 for a vector, 4 for a tensor by rows.
    pub components: usize,
    /// The components of each value in turn.
    pub values: Vec<f64>,
}

impl Field {
    pub(super) fn new(
        name: &'static str,
        location: Location,
        components: usize,
        values: impl Iterator<Item = f64>,
    ) -> Self {
        Self {
            name,
            location,
            components,
            values: values.collect(),
        }
    }

    pub(super) fn read<R: Real, T: Element>(
        flow: &Flow<R>,
        name: &'static str,
        location: Location,
        buffer: &Buffer<T>,
        unit: f64,
    ) -> Result<Self> {
        let values = flow.backend.read(&buffer.cast::<R>())?;
        Ok(Self::new(
            name,
            location,
            T::WIDTH,
            values.into_iter().map(|value| value.wide() * unit),
        ))
    }
}

impl<R: Real> Solver<R> {
    /// The stored pressure, and what each connected part adds to it.
    pub(super) fn read_pressure(&self) -> Result<(Field, Vec<f64>)> {
        let (flow, problem) = (&self.flow, &self.flow.problem);
        let stored = Field::read(
            flow,
            "pressure",
            Location::Points,
            &flow.end_pressure.value,
            problem.units.pressure(),
        )?;
        let means = problem.floating_means(
            stored
                .values
                .iter()
                .map(|value| value / problem.units.pressure()),
        );
        Ok((stored, problem.pressure_offsets(&means)))
    }

    /// The fields, with a value for each node in those that lie at points.
    fn nodal_fields(&mut self) -> Result<Vec<Field>> {
        self.prepare_now()?;
        let (
            flow,
            Problem {
                mesh, units, fixed, ..
            },
        ) = (&self.flow, &*self.flow.problem);
        let (mut pressure, offsets) = self.read_pressure()?;
        pressure
            .values
            .iter_mut()
            .zip(&mesh.part_of_node)
            .for_each(|(value, &part)| *value += offsets[part as usize]);
        let gradients = flow.backend.read(&flow.gradient)?;
        let divergence = gradients.iter().zip(fixed).map(|(gradient, &fixed)| {
            if fixed {
                0.0
            } else {
                gradient.trace().wide() / units.time()
            }
        });
        let mut fields = vec![
            Field::read(
                flow,
                "velocity",
                Location::Cells,
                &flow.velocity,
                units.speed,
            )?,
            pressure,
            Field::new(
                "vorticity",
                Location::Points,
                1,
                gradients
                    .iter()
                    .map(|gradient| gradient.curl().wide() / units.time()),
            ),
            Field::new("div_u", Location::Points, 1, divergence),
        ];
        fields.extend(self.model.fields(flow)?);
        Ok(fields)
    }

    pub fn fields(&mut self) -> Result<Vec<Field>> {
        let mut fields = self.nodal_fields()?;
        for field in fields
            .iter_mut()
            .filter(|field| field.location == Location::Points)
        {
            field.values = self
                .flow
                .problem
                .mesh
                .node_of_point
                .iter()
                .map(|&node| field.values[node as usize])
                .collect();
        }
        Ok(fields)
    }

    /// The L2 errors against the case's exact fields.
    pub fn errors(&mut self) -> Result<Record> {
        let (fields, problem) = (self.nodal_fields()?, &*self.flow.problem);
        let Problem {
            case,
            mesh,
            units,
            dual_areas,
            ..
        } = problem;
        let values = |name: &str| {
            fields
                .iter()
                .filter(|field| field.name == name)
                .flat_map(|field| field.values.clone())
                .collect::<Vec<_>>()
        };
        let mut errors = Record::new();
        let exact = &case.exact;
        for (name, formula, columns) in [
            ("velocity", &exact.velocity, ["u", "v"]),
            ("magnetic_field", &exact.magnetic_field, ["bx", "by"]),
        ] {
            let Some(formula) = formula else { continue };
            let averages = Sampler {
                case,
                mesh,
                key: &format!("exact.{name}"),
                time: self.clock.time,
            }
            .cell_averages(formula)?;
            let values = values(name);
            for (k, column) in columns.into_iter().enumerate() {
                let squares = averages.iter().enumerate().map(|(cell, exact)| {
                    mesh.cell_area(cell) * (values[2 * cell + k] - exact[k]).powi(2)
                });
                errors.push((column, squares.sum::<f64>().sqrt()));
            }
        }
        for (name, formula, column) in [
            ("pressure", &exact.pressure, "p"),
            ("density", &exact.density, "density"),
        ] {
            let Some(formula) = formula else { continue };
            let exact = Sampler {
                case,
                mesh,
                key: &format!("exact.{name}"),
                time: self.clock.time,
            }
            .node_values(formula)?;
            let differences: Vec<f64> = values(name)
                .iter()
                .zip(exact)
                .map(|(value, exact)| value - exact)
                .collect();
            let means = problem.floating_means(differences.iter().copied());
            let squares = differences
                .iter()
                .zip(dual_areas)
                .zip(&mesh.part_of_node)
                .map(|((difference, area), &part)| {
                    area * (difference - means[part as usize]).powi(2)
                });
            errors.push((column, squares.sum::<f64>().sqrt() * units.length));
        }
        let order = ["u", "v", "p", "density", "bx", "by"];
        errors.sort_by_key(|(name, _)| order.iter().position(|known| known == name));
        Ok(errors)
    }
}
