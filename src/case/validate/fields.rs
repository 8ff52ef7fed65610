//! The sections that depend on the model: `physics`, `initial`, `boundaries` and `exact`.

use super::paths::absolute_path;
use super::reader::{Range, Reader};
use crate::Result;
use crate::case::values::{Expression, Named, Pair, real};
use crate::case::{Boundary, Exact, Initial, Physics, Turbulence, VectorFormula, file};
use crate::formula::{Formula, Variables};
use std::path::Path;

impl Reader<'_> {
    pub fn physics(&self, physics: &mut file::Physics, periodic: [bool; 2]) -> Result<Physics> {
        let file::Physics {
            density,
            viscosity,
            sound_speed,
            resistivity,
            shear_speed,
            force,
            mean_velocity,
            turbulence,
            axisymmetric,
            ..
        } = physics;
        let positive = Range::Positive;
        let not_negative = Range::NotNegative;
        Ok(Physics {
            model: self.model,
            density: self.number_or("physics.density", density, 1, positive)?,
            viscosity: self.number_or("physics.viscosity", viscosity, 0, not_negative)?,
            sound_speed: self.parameter("sound_speed", sound_speed, None, positive)?,
            resistivity: self.parameter("resistivity", resistivity, Some(0), not_negative)?,
            shear_speed: self.parameter("shear_speed", shear_speed, None, positive)?,
            force: self.vector("physics.force", force.as_ref())?,
            mean_velocity: self.mean_velocity(mean_velocity, periodic)?,
            turbulence: turbulence.unwrap_or(Turbulence::Laminar),
            is_axisymmetric: *axisymmetric == Some(true),
        })
    }

    fn mean_velocity(
        &self,
        pair: &Option<Pair>,
        periodic: [bool; 2],
    ) -> Result<Option<VectorFormula>> {
        let key = "physics.mean_velocity";
        let Some(pair) = self.if_used(key, pair)? else {
            return Ok(None);
        };
        if periodic == [false; 2] {
            return self.refuse(
                key,
                "needs mesh.periodic; with an inlet, give its velocity instead",
            );
        }
        let component = |k: usize| {
            let key = format!("{key}.{k}");
            let formula = self.formula(&key, &pair[k], Variables::Time, Range::Any)?;
            if !periodic[k] && formula.as_constant() != Some(0.0) {
                return self.refuse(
                    &key,
                    format!(
                        "must be 0, since the mesh is not periodic in {}",
                        ["x", "y"][k]
                    ),
                );
            }
            Ok(formula)
        };
        Ok(Some([component(0)?, component(1)?]))
    }

    pub fn initial(&self, initial: &mut file::Initial, folder: &Path) -> Result<Initial> {
        let file::Initial {
            from,
            velocity,
            density,
            pressure,
            magnetic_potential: potential,
            magnetic_field,
            distortion,
            ..
        } = initial;
        let from = from
            .as_mut()
            .map(|written| absolute_path(self.source, "initial.from", written, folder));
        let initial = Initial {
            from: from.transpose()?,
            given: Default::default(),
            velocity: self.vector("initial.velocity", velocity.as_ref())?,
            density: self.model_scalar("initial.density", density, Range::Positive)?,
            pressure: self.model_scalar("initial.pressure", pressure, self.pressure_range())?,
            magnetic_potential: self.model_scalar(
                "initial.magnetic_potential",
                potential,
                Range::Any,
            )?,
            magnetic_field: self.model_vector("initial.magnetic_field", magnetic_field)?,
            distortion: self.distortion(distortion)?,
        };
        if density.is_some() && pressure.is_some() {
            let cause = "cannot be given together with `density`, which fixes it";
            return self.refuse("initial.pressure", cause);
        }
        Ok(initial)
    }

    pub fn exact(&self, exact: &file::Exact) -> Result<Exact> {
        Ok(Exact {
            velocity: self.vector("exact.velocity", exact.velocity.as_ref())?,
            pressure: self.scalar("exact.pressure", exact.pressure.as_ref(), Range::Any)?,
            density: self.model_scalar("exact.density", &exact.density, Range::Positive)?,
            magnetic_field: self.model_vector("exact.magnetic_field", &exact.magnetic_field)?,
        })
    }

    pub fn boundaries(&self, boundaries: &Named<file::Boundary>) -> Result<Vec<Boundary>> {
        (boundaries.0.iter())
            .map(|(name, boundary)| self.boundary(name, boundary))
            .collect()
    }

    fn boundary(&self, name: &str, boundary: &file::Boundary) -> Result<Boundary> {
        let key = |last: &str| format!("boundaries.{name}.{last}");
        let rules = self.model.rules();
        let role = boundary.role();
        if let Some(reason) = rules.refuses_openings.filter(|_| role.is_open()) {
            let cause = format!("the {} model cannot have this type: {reason}", rules.name);
            return self.refuse(&key("type"), cause);
        }
        if name == "default" && boundary.selector.is_some() {
            let cause = "`default` covers the edges that are left; give this one another name";
            return self.refuse(&key("where"), cause);
        }
        for (last, given) in [
            ("velocity", boundary.velocity.is_some()),
            ("pressure", boundary.pressure.is_some()),
            ("magnetic_field", boundary.magnetic_field.is_some()),
        ] {
            if given && !role.keys.contains(&last) {
                return self.refuse(&key(last), format!("does not apply to {}", role.noun));
            }
        }
        if role.is_inlet {
            if boundary.magnetic_field.is_none() && rules.uses(&key("magnetic_field")) {
                return self.refuse(&key("magnetic_field"), "is missing; an inflow needs it");
            }
            if boundary.velocity.is_none() && boundary.pressure.is_none() {
                let cause = "is missing; an inflow needs it, or a `pressure`";
                return self.refuse(&key("velocity"), cause);
            }
            if boundary.velocity.is_some() && boundary.pressure.is_some() {
                let cause = "cannot be given together with `velocity`; the flow sets the one that is left out";
                return self.refuse(&key("pressure"), cause);
            }
        }
        let selector = |text| self.formula(&key("where"), text, Variables::Space, Range::Any);
        let pressure = boundary.pressure.as_ref();
        Ok(Boundary {
            name: name.to_string(),
            role,
            selector: boundary.selector.as_ref().map(selector).transpose()?,
            velocity: self.vector(&key("velocity"), boundary.velocity.as_ref())?,
            pressure: self.scalar(&key("pressure"), pressure, self.pressure_range())?,
            magnetic_field: self.model_vector(&key("magnetic_field"), &boundary.magnetic_field)?,
        })
    }

    fn distortion(&self, rows: &Option<[Pair; 2]>) -> Result<Option<[VectorFormula; 2]>> {
        let key = "initial.distortion";
        let Some(rows) = self.if_used(key, rows)? else {
            return Ok(None);
        };
        let row = |k: usize| self.components(&format!("{key}.{k}"), &rows[k]);
        let rows = [row(0)?, row(1)?];
        let entries = (rows.each_ref()).map(|row| row.each_ref().map(Formula::as_constant));
        if let [[Some(a), Some(b)], [Some(c), Some(d)]] = entries
            && a * d <= b * c
        {
            let cause = format!("its determinant must be above 0, not {}", a * d - b * c);
            return self.refuse(key, cause);
        }
        Ok(Some(rows))
    }

    fn pressure_range(&self) -> Range {
        match self.model.rules().absolute_pressure {
            true => Range::Positive,
            false => Range::Any,
        }
    }

    /// The value of a key that only some models use. It is an error to give it to the others.
    fn if_used<'v, T>(&self, key: &str, value: &'v Option<T>) -> Result<Option<&'v T>> {
        let rules = self.model.rules();
        if value.is_some() && !rules.uses(key) {
            let cause = format!("is not used when physics.model is {}", rules.name);
            return self.refuse(key, cause);
        }
        Ok(value.as_ref())
    }

    /// A parameter of some models, which is required if it has no default, and 0 for the others.
    fn parameter(
        &self,
        name: &str,
        value: &mut Option<Expression>,
        default: Option<i32>,
        range: Range,
    ) -> Result<f64> {
        let key = format!("physics.{name}");
        let rules = self.model.rules();
        if value.is_none() && rules.uses(&key) {
            *value = default.map(real);
        }
        match self.if_used(&key, value)? {
            Some(value) => self.number(&key, value, range),
            None if !rules.uses(&key) => Ok(0.0),
            None => self.refuse(&key, format!("is missing; {} needs it", rules.name)),
        }
    }

    fn model_scalar(
        &self,
        key: &str,
        value: &Option<Expression>,
        range: Range,
    ) -> Result<Option<Formula>> {
        self.scalar(key, self.if_used(key, value)?, range)
    }

    fn model_vector(&self, key: &str, pair: &Option<Pair>) -> Result<Option<VectorFormula>> {
        self.vector(key, self.if_used(key, pair)?)
    }
}
