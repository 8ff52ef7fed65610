//! The sections that steer a run: `scheme`, `solver` and `output`.

use super::reader::{Range, Reader};
use crate::Result;
use crate::case::{
    Force, Line, LinearSolver, Order, Output, Preconditioner, Probe, Scheme, ViscousTreatment, file,
};

const MAX_FRAMES: u32 = 100_000;
const MAX_ITERATIONS: u32 = 1_000_000;
const MAX_LINE_POINTS: u32 = 100_000;

impl Reader<'_> {
    pub fn scheme(&self, scheme: &mut file::Scheme) -> Result<Scheme> {
        let order = self.number_or("scheme.order", &mut scheme.order, 2, Range::Whole(1, 2))?;
        let second = order == 2.0;
        let limiter = *(scheme.limiter).get_or_insert(second && self.model.rules().limiter);
        if limiter && !second {
            return self.refuse("scheme.limiter", "order 1 has no slopes to limit");
        }
        Ok(Scheme {
            order: if second { Order::Second } else { Order::First },
            viscosity: *scheme.viscosity.get_or_insert(ViscousTreatment::Auto),
            limiter,
        })
    }

    pub fn solver(&self, solver: &mut file::LinearSolver) -> Result<LinearSolver> {
        let tolerance = Range::PositiveUpTo(0.1);
        let iterations = Range::Whole(1, MAX_ITERATIONS);
        Ok(LinearSolver {
            preconditioner: *(solver.preconditioner).get_or_insert(Preconditioner::Auto),
            tolerance: self.optional("solver.tolerance", &solver.tolerance, tolerance)?,
            max_iterations: self
                .optional("solver.max_iterations", &solver.max_iterations, iterations)?
                .map(|count| count as u32),
        })
    }

    pub fn output(&self, output: &mut file::Output, end: f64) -> Result<Output> {
        let checkpoints = &output.checkpoint_every;
        Ok(Output {
            every: self.period("output.every", &output.every, end, MAX_FRAMES)?,
            fields: *output.fields.get_or_insert(true),
            // Not written back, so that `sweep --resume` still knows the cases of earlier releases.
            pictures: output.pictures.unwrap_or(true),
            checkpoint_every: self.period(
                "output.checkpoint_every",
                checkpoints,
                end,
                MAX_FRAMES,
            )?,
            probes: (output.probes.0.iter())
                .map(|(name, at)| {
                    let at = self.point(&format!("output.probes.{name}"), at)?;
                    let name = name.clone();
                    Ok(Probe { name, at })
                })
                .collect::<Result<_>>()?,
            lines: self.lines(&mut output.lines.0)?,
            forces: (output.forces.0.iter())
                .map(|(name, force)| self.force(name, force))
                .collect::<Result<_>>()?,
            surfaces: self.surfaces(output.surfaces.as_deref().unwrap_or_default())?,
            average_from: self.optional(
                "output.average_from",
                &output.average_from,
                Range::NotNegative,
            )?,
        })
    }

    fn surfaces(&self, names: &[String]) -> Result<Vec<String>> {
        for (index, name) in names.iter().enumerate() {
            let key = format!("output.surfaces.{index}");
            self.name(&key, name)?;
            if names[..index].contains(name) {
                return self.refuse(&key, format!("`{name}` is in the list twice"));
            }
        }
        Ok(names.to_vec())
    }

    fn lines(&self, written: &mut [(String, file::Line)]) -> Result<Vec<Line>> {
        let lines = (written.iter_mut())
            .map(|(name, line)| self.line(name, line))
            .collect::<Result<Vec<_>>>()?;
        let total: usize = lines.iter().map(|line| line.points).sum();
        if total > MAX_LINE_POINTS as usize {
            let cause = format!("have {total} points in all; the most is {MAX_LINE_POINTS}");
            return self.refuse("output.lines", cause);
        }
        Ok(lines)
    }

    fn line(&self, name: &str, line: &mut file::Line) -> Result<Line> {
        let key = |last: &str| format!("output.lines.{name}.{last}");
        let range = Range::Whole(2, MAX_LINE_POINTS);
        let line = Line {
            name: name.to_string(),
            from: self.point(&key("from"), &line.from)?,
            to: self.point(&key("to"), &line.to)?,
            points: self.number_or(&key("points"), &mut line.points, 101, range)? as usize,
        };
        if line.from == line.to {
            return self.refuse(&key("to"), "is the same point as `from`");
        }
        Ok(line)
    }

    fn force(&self, name: &str, force: &file::Force) -> Result<Force> {
        let key = |last: &str| format!("output.forces.{name}.{last}");
        let velocity = self.optional(&key("velocity"), &force.velocity, Range::Positive)?;
        let length = self.optional(&key("length"), &force.length, Range::Positive)?;
        if velocity.is_some() != length.is_some() {
            let missing = if length.is_some() {
                "velocity"
            } else {
                "length"
            };
            let cause = "is missing; coefficients need both `velocity` and `length`";
            return self.refuse(&key(missing), cause);
        }
        let center = force
            .center
            .as_ref()
            .map(|center| self.point(&key("center"), center));
        Ok(Force {
            name: name.to_string(),
            reference: velocity.zip(length),
            angle: self.optional(&key("angle"), &force.angle, Range::Between(-360.0, 360.0))?,
            center: center.transpose()?.unwrap_or_default(),
            pressure: self.optional(&key("pressure"), &force.pressure, Range::Any)?,
        })
    }
}
