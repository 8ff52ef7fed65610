//! The fields, lines and errors that are read from a solver on request.

use super::Solver;
use crate::Result;
use crate::backend::Real;
use crate::scheme::quadrature::Sampler;
use crate::scheme::units::evaluate;
use crate::scheme::{Field, Location, Problem, Record};

/// Refuses exact fields that are not finite at the end, before a whole run is spent to learn that.
pub(super) fn check_exact(Problem { case, mesh, .. }: &Problem) -> Result<()> {
    let (exact, time) = (&case.exact, case.time.end);
    for (key, formula) in [
        ("exact.velocity", &exact.velocity),
        ("exact.magnetic_field", &exact.magnetic_field),
    ] {
        let Some(formula) = formula else { continue };
        Sampler {
            case,
            mesh,
            key,
            time,
        }
        .on_cells(|[a, b, c]| evaluate(formula, (a + b + c) / 3.0, time))?;
    }
    for (key, formula) in [
        ("exact.pressure", &exact.pressure),
        ("exact.density", &exact.density),
    ] {
        let Some(formula) = formula else { continue };
        Sampler {
            case,
            mesh,
            key,
            time,
        }
        .node_values(formula)?;
    }
    Ok(())
}

impl<R: Real> Solver<R> {
    /// The stored pressure, and what each connected part adds to it.
    fn read_pressure(&self) -> Result<(Field, Vec<f64>)> {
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

    pub fn lines(&mut self) -> Result<Vec<Vec<Record>>> {
        self.prepare_now()?;
        self.gauges
            .lines(&self.flow, &self.read_pressure()?.1, self.clock.time)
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
