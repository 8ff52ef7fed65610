//! Heat, passive scalars and turbulence, whose keys lie in `physics`, `initial`, `boundaries` and `exact`.

use super::reader::{Range, Reader};
use crate::Result;
use crate::case::Turbulence;
use crate::case::file::{self, CaseFile};
use crate::case::names::intern;
use crate::case::settings::{NU_TILDE, Physics, Scalar, ScalarCondition, ScalarKind, TEMPERATURE};
use crate::case::values::{Expression, Named, real};
use crate::formula::{Formula, Variables};
use crate::spelling::suggestion;

const TURBULENT_PRANDTL: f64 = 0.85;
const TURBULENT_SCHMIDT: f64 = 0.7;
/// ν̃ / ν in a free stream, as Spalart and Rumsey recommend for flow that is turbulent throughout.
const FREE_STREAM: f64 = 3.0;

/// The names that results have for other things, and the beginnings of more.
const TAKEN: &str = "s x y u v p bx by a11 a12 a21 a22 velocity pressure vorticity stream_function density \
    magnetic_field current distortion det_a temperature nu_tilde eddy_viscosity y_plus mesh";
const TAKEN_STARTS: [&str; 3] = ["mean_", "div_", "curl_"];
/// It is part of the names of files.
const MOST_NAME_BYTES: usize = 60;

fn find<'a>(values: &'a Named<Expression>, name: &str) -> Option<&'a Expression> {
    let found = values.0.iter().find(|(known, _)| known == name);
    found.map(|(_, value)| value)
}

impl Reader<'_> {
    /// In the order of [`ScalarKind`].
    pub fn scalars(&self, file: &mut CaseFile, physics: &Physics) -> Result<Vec<Scalar>> {
        self.refuse_unavailable("physics.turbulence", physics.is_turbulent())?;
        self.refuse_unavailable("physics.heat", file.physics.heat.is_some())?;
        self.refuse_unavailable("physics.scalars", !file.physics.scalars.is_empty())?;
        self.refuse_undeclared(file, physics)?;
        let mut scalars = Vec::new();
        match physics.turbulence {
            Turbulence::Laminar => {}
            Turbulence::SpalartAllmaras => scalars.push(self.spalart_allmaras(file, physics)?),
        }
        scalars.extend(self.temperature(file, physics)?);
        for index in 0..file.physics.scalars.0.len() {
            scalars.push(self.passive(file, index, physics, &scalars)?);
        }
        Ok(scalars)
    }

    /// Refuses values of a field that `physics` does not have.
    fn refuse_undeclared(&self, file: &CaseFile, physics: &Physics) -> Result<()> {
        let (initial, exact) = (&file.initial, &file.exact);
        let check =
            |section: &str, heat: &[(&str, bool)], has_nu_tilde, values: &Named<Expression>| {
                if file.physics.heat.is_none() {
                    self.refuse_given(section, heat, "needs physics.heat")?;
                }
                if !physics.is_turbulent() {
                    let keys = [(NU_TILDE, has_nu_tilde)];
                    self.refuse_given(section, &keys, "needs physics.turbulence")?;
                }
                let declared = || file.physics.scalars.0.iter().map(|(name, _)| name.as_str());
                let mut names = values.0.iter().map(|(name, _)| name);
                match names.find(|name| !declared().any(|known| known == *name)) {
                    Some(name) => self.refuse(
                        &format!("{section}.scalars.{name}"),
                        format!("is not in physics.scalars{}", suggestion(name, declared())),
                    ),
                    None => Ok(()),
                }
            };
        let heat = [(TEMPERATURE, initial.temperature.is_some())];
        check(
            "initial",
            &heat,
            initial.nu_tilde.is_some(),
            &initial.scalars,
        )?;
        let heat = [(TEMPERATURE, exact.temperature.is_some())];
        check("exact", &heat, false, &exact.scalars)?;
        file.boundaries.0.iter().try_for_each(|(name, boundary)| {
            let section = format!("boundaries.{name}");
            let has_nu_tilde = boundary.nu_tilde.is_some();
            check(
                &section,
                &heat_keys(boundary),
                has_nu_tilde,
                &boundary.scalars,
            )
        })
    }

    fn field(&self, key: &str, value: &Expression, range: Range) -> Result<Formula> {
        self.formula(key, value, Variables::SpaceAndTime, range)
    }

    /// The condition on each boundary, from its section's key and its entry.
    fn conditions(
        &self,
        file: &CaseFile,
        condition: impl Fn(&str, &file::Boundary) -> Result<ScalarCondition>,
    ) -> Result<Vec<ScalarCondition>> {
        (file.boundaries.0.iter())
            .map(|(name, boundary)| condition(&format!("boundaries.{name}"), boundary))
            .collect()
    }

    /// The condition of a boundary that gives a value.
    fn given_value(
        &self,
        key: &str,
        boundary: &file::Boundary,
        value: &Expression,
        range: Range,
    ) -> Result<ScalarCondition> {
        let value = self.field(key, value, range)?;
        Ok(match boundary.role().is_outlet {
            true => ScalarCondition::Backflow(value),
            false => ScalarCondition::Value(value),
        })
    }

    fn turbulent_prandtl(
        &self,
        key: &str,
        value: &mut Option<Expression>,
        default: f64,
        physics: &Physics,
    ) -> Result<f64> {
        match (physics.is_turbulent(), &value) {
            (true, _) => self.number_or(key, value, default, Range::Positive),
            (false, Some(_)) => self.refuse(key, "needs physics.turbulence"),
            (false, None) => Ok(default),
        }
    }

    fn spalart_allmaras(&self, file: &CaseFile, physics: &Physics) -> Result<Scalar> {
        if physics.viscosity == 0.0 {
            let cause = "must be above 0 with physics.turbulence";
            return self.refuse("physics.viscosity", cause);
        }
        let viscosity = physics.viscosity / physics.density;
        let free_stream = real(FREE_STREAM * viscosity);
        let range = Range::NotNegative;
        let conditions = self.conditions(file, |section, boundary| {
            let key = format!("{section}.{NU_TILDE}");
            let given = boundary.nu_tilde.as_ref();
            if boundary.role().is_open() {
                self.given_value(&key, boundary, given.unwrap_or(&free_stream), range)
            } else if given.is_some() {
                self.refuse(&key, "applies only to an inflow or an outflow")
            } else if boundary.role().is_no_slip {
                self.given_value(&key, boundary, &real(0), range)
            } else {
                Ok(ScalarCondition::ZeroGradient)
            }
        })?;
        Ok(Scalar {
            name: NU_TILDE,
            kind: ScalarKind::Turbulence,
            diffusivity: viscosity,
            turbulent_prandtl: 1.0,
            capacity: 1.0,
            source: None,
            initial: self.scalar("initial.nu_tilde", file.initial.nu_tilde.as_ref(), range)?,
            default: FREE_STREAM * viscosity,
            exact: None,
            conditions,
        })
    }

    fn temperature(&self, file: &mut CaseFile, physics: &Physics) -> Result<Option<Scalar>> {
        let Some(heat) = &mut file.physics.heat else {
            return Ok(None);
        };
        let key = |last: &str| format!("physics.heat.{last}");
        let (any, positive) = (Range::Any, Range::Positive);
        let conductivity =
            self.number(&key("conductivity"), &heat.conductivity, Range::NotNegative)?;
        let capacity = physics.density
            * self.number_or(&key("specific_heat"), &mut heat.specific_heat, 1, positive)?;
        let expansion = self.number_or(&key("expansion"), &mut heat.expansion, 0, any)?;
        let reference = &mut heat.reference_temperature;
        let reference = self.number_or(&key("reference_temperature"), reference, 0, any)?;
        let prandtl = &mut heat.turbulent_prandtl;
        let (initial, exact) = (&file.initial.temperature, &file.exact.temperature);
        let initial = self.scalar("initial.temperature", initial.as_ref(), any)?;
        // Without buoyancy the reference may have been left at 0, whatever the scale of temperature.
        let surroundings = match expansion != 0.0 && physics.force.is_some() {
            true => Some(reference),
            false => uniform(&initial).or((reference != 0.0).then_some(reference)),
        };
        Ok(Some(Scalar {
            name: TEMPERATURE,
            kind: ScalarKind::Temperature {
                expansion,
                reference,
            },
            diffusivity: conductivity / capacity,
            turbulent_prandtl: self.turbulent_prandtl(
                &key("turbulent_prandtl"),
                prandtl,
                TURBULENT_PRANDTL,
                physics,
            )?,
            capacity,
            source: self.scalar(&key("source"), heat.source.as_ref(), any)?,
            initial,
            default: reference,
            exact: self.scalar("exact.temperature", exact.as_ref(), any)?,
            conditions: self.conditions(file, |section, boundary| {
                self.heat_condition(section, boundary, conductivity, surroundings)
            })?,
        }))
    }

    fn heat_condition(
        &self,
        section: &str,
        boundary: &file::Boundary,
        conductivity: f64,
        surroundings: Option<f64>,
    ) -> Result<ScalarCondition> {
        let key = |last: &str| format!("{section}.{last}");
        let keys = heat_keys(boundary);
        if let Some(first) = keys.iter().position(|&(_, is_given)| is_given) {
            let cause = format!("cannot be given together with `{}`", keys[first].0);
            self.refuse_given(section, &keys[first + 1..], &cause)?;
        }
        if boundary.role().is_open() {
            self.refuse_given(section, &keys[1..], "applies only to a wall")?;
        } else if conductivity == 0.0 {
            let cause = "needs a physics.heat.conductivity above 0";
            self.refuse_given(section, &keys[1..], cause)?;
        }
        if let Some(value) = &boundary.temperature {
            self.given_value(&key(TEMPERATURE), boundary, value, Range::Any)
        } else if let Some(flux) = &boundary.heat_flux {
            (self.field(&key("heat_flux"), flux, Range::Any)).map(ScalarCondition::Flux)
        } else if let Some(transfer) = &boundary.heat_transfer {
            let [coefficient, ambient] =
                ["coefficient", "ambient"].map(|last| key(&format!("heat_transfer.{last}")));
            Ok(ScalarCondition::Transfer {
                coefficient: self.field(&coefficient, &transfer.coefficient, Range::NotNegative)?,
                ambient: self.field(&ambient, &transfer.ambient, Range::Any)?,
            })
        } else if boundary.role().is_inlet {
            Ok(ScalarCondition::Missing)
        } else {
            Ok(without_value(boundary, surroundings))
        }
    }

    fn passive(
        &self,
        file: &mut CaseFile,
        index: usize,
        physics: &Physics,
        earlier: &[Scalar],
    ) -> Result<Scalar> {
        let (name, scalar) = &mut file.physics.scalars.0[index];
        let section = format!("physics.scalars.{name}");
        check_name(name, earlier).or_else(|cause| self.refuse(&section, cause))?;
        let name = intern(name);
        let key = |last: &str| format!("{section}.{last}");
        let in_section = |section: &str, values| {
            self.scalar(
                &format!("{section}.scalars.{name}"),
                find(values, name),
                Range::Any,
            )
        };
        let schmidt = &mut scalar.turbulent_schmidt;
        let zero = real(0);
        let initial = in_section("initial", &file.initial.scalars)?;
        let surroundings = Some(uniform(&initial).unwrap_or(0.0));
        Ok(Scalar {
            name,
            kind: ScalarKind::Passive,
            diffusivity: self.number_or(
                &key("diffusivity"),
                &mut scalar.diffusivity,
                0,
                Range::NotNegative,
            )?,
            turbulent_prandtl: self.turbulent_prandtl(
                &key("turbulent_schmidt"),
                schmidt,
                TURBULENT_SCHMIDT,
                physics,
            )?,
            capacity: 1.0,
            source: self.scalar(&key("source"), scalar.source.as_ref(), Range::Any)?,
            initial,
            default: 0.0,
            exact: in_section("exact", &file.exact.scalars)?,
            conditions: self.conditions(file, |section, boundary| {
                let default = boundary.role().is_inlet.then_some(&zero);
                let key = format!("{section}.scalars.{name}");
                (find(&boundary.scalars, name).or(default))
                    .map_or(Ok(without_value(boundary, surroundings)), |value| {
                        self.given_value(&key, boundary, value, Range::Any)
                    })
            })?,
        })
    }
}

fn uniform(initial: &Option<Formula>) -> Option<f64> {
    initial.as_ref().and_then(Formula::as_constant)
}

/// What enters through an outflow comes from the `surroundings`, if their value is known.
fn without_value(boundary: &file::Boundary, surroundings: Option<f64>) -> ScalarCondition {
    match surroundings.filter(|_| boundary.role().is_outlet) {
        Some(value) => ScalarCondition::Backflow(value.into()),
        None => ScalarCondition::ZeroGradient,
    }
}

/// The keys of which a boundary may have one, and whether it has each.
fn heat_keys(boundary: &file::Boundary) -> [(&'static str, bool); 3] {
    [
        (TEMPERATURE, boundary.temperature.is_some()),
        ("heat_flux", boundary.heat_flux.is_some()),
        ("heat_transfer", boundary.heat_transfer.is_some()),
    ]
}

/// A scalar's name becomes that of columns, arrays and pictures. Some file systems ignore its letter case.
fn check_name(name: &str, earlier: &[Scalar]) -> Result<(), String> {
    let lower = name.to_lowercase();
    let is_plain = |letter: char| letter.is_alphanumeric() || "_- ".contains(letter);
    if !(name.starts_with(char::is_alphabetic) && name.chars().all(is_plain))
        || name.len() > MOST_NAME_BYTES
    {
        Err(format!(
            "a scalar's name begins with a letter, and has at most {MOST_NAME_BYTES} bytes of letters, digits, spaces, `_` and `-`"
        ))
    } else if lower == TEMPERATURE {
        Err("this name is that of physics.heat; use that, or choose another name".to_owned())
    } else if TAKEN.split_whitespace().any(|taken| taken == lower)
        || TAKEN_STARTS.iter().any(|start| lower.starts_with(start))
        || lower.ends_with("_closeup")
        || earlier
            .iter()
            .any(|other| other.name.to_lowercase() == lower)
    {
        Err(
            "the results use this name for something else, in some letter case; choose another"
                .to_owned(),
        )
    } else {
        Ok(())
    }
}
