//! The size of a scalar, and the bounds that it cannot leave, before any of it is computed.

use crate::case::{Scalar, ScalarCondition};
use crate::formula::Formula;
use crate::mesh::Mesh;
use crate::problem::{Sampler, power_of_two, times_for};
use crate::{Case, Result};
use glam::DVec2;
use std::slice::from_ref;

/// The least and the greatest of some values.
#[derive(Clone, Copy)]
pub struct Extremes {
    pub least: f64,
    pub most: f64,
}

impl Extremes {
    pub const NONE: Self = Self {
        least: f64::INFINITY,
        most: f64::NEG_INFINITY,
    };

    pub fn with(self, values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(self, |known, value| Self {
            least: known.least.min(value),
            most: known.most.max(value),
        })
    }

    fn of_all_ranks(self, mesh: &Mesh) -> Self {
        Self {
            least: mesh.ranks().min(self.least),
            most: mesh.ranks().max(self.most),
        }
    }

    pub fn spread(self) -> f64 {
        (self.most - self.least).max(0.0)
    }

    pub fn size(self) -> f64 {
        self.most.max(-self.least).max(0.0)
    }
}

/// In the case's units.
#[derive(Clone, Copy)]
pub struct ScalarScale {
    /// The scalar is stored as its departure from `level`, in this unit, which is a power of two.
    pub level: f64,
    pub unit: f64,
    /// The extremes of the initial and the boundary values, but infinite where sources or fluxes may take the scalar beyond them.
    pub bounds: Extremes,
    /// About how far the scalar may differ from place to place.
    pub spread: f64,
}

/// Over the run. Values that are not finite are left for the sampling of the field to report.
fn extend(known: Extremes, case: &Case, formula: &Formula, places: &[DVec2]) -> Extremes {
    let at_time = |time| places.iter().map(move |&at| formula.eval(at, time));
    known.with(
        times_for(case, from_ref(formula))
            .flat_map(at_time)
            .filter(|value| value.is_finite()),
    )
}

/// The extremes of the source at the barycentres, over the run.
fn source_extremes(case: &Case, mesh: &Mesh, scalar: &Scalar) -> Extremes {
    let Some(source) = &scalar.source else {
        return Extremes::NONE;
    };
    let sampler = |time| Sampler {
        case,
        mesh,
        key: "",
        time,
    };
    let values =
        times_for(case, from_ref(source)).flat_map(|time| sampler(time).centre_scalars(source));
    Extremes::NONE
        .with(values.filter(|value| value.is_finite()))
        .of_all_ranks(mesh)
}

impl ScalarScale {
    /// Also gives the initial values by node. A turbulence model knows the `positive_size` of its variables.
    pub fn find(
        case: &Case,
        mesh: &Mesh,
        scalar: &Scalar,
        conditions: &[ScalarCondition],
        positive_size: Option<f64>,
    ) -> Result<(Self, Vec<f64>)> {
        let (mut given, mut fluxes) = (Extremes::NONE, Extremes::NONE);
        for (edge, condition) in conditions.iter().enumerate() {
            let [a, b] = mesh.edge_ends(edge);
            if let Some(value) = condition.value() {
                given = extend(given, case, value, &[a, b]);
            } else if let ScalarCondition::Flux(flux) = condition {
                fluxes = extend(fluxes, case, flux, &[a, a.midpoint(b), b]);
            }
        }
        let initial = initial_values(case, mesh, scalar, given)?;
        let given = given
            .with(initial[mesh.own_nodes()].iter().copied())
            .of_all_ranks(mesh);
        let sources = source_extremes(case, mesh, scalar);
        let mut bounds = given;
        if fluxes.most.max(sources.most) > 0.0 {
            bounds.most = f64::INFINITY;
        }
        if fluxes.least.min(sources.least) < 0.0 {
            bounds.least = f64::NEG_INFINITY;
        }

        // Until diffusion has crossed the domain or the run has ended; else for a unit of time.
        let length = mesh.area().sqrt();
        let time = Some((length * length / scalar.diffusivity).min(case.time.end));
        let time = time.filter(|time| time.is_finite()).unwrap_or(1.0);
        let by_flux = fluxes.size()
            * (time / scalar.diffusivity.max(f64::MIN_POSITIVE))
                .sqrt()
                .min(f64::MAX);
        let mut spread = given.spread() + (sources.size() * time + by_flux) / scalar.capacity;
        let mut level = scalar.default.clamp(given.least, given.most);
        if let Some(size) = positive_size {
            bounds = Extremes::NONE.with([0.0, f64::INFINITY]);
            spread = size;
            level = 0.0;
        }
        let unit = if spread > 0.0 {
            power_of_two(spread)
        } else {
            1.0
        };
        Ok((
            Self {
                level,
                unit,
                bounds,
                spread,
            },
            initial,
        ))
    }

    pub fn stored(&self, value: f64) -> f64 {
        (value - self.level) / self.unit
    }
}

/// Where diffusion leaves no trace of them in a steady state, they are only a guess, and by default
/// lie between the boundaries' values.
fn initial_values(
    case: &Case,
    mesh: &Mesh,
    scalar: &Scalar,
    boundaries: Extremes,
) -> Result<Vec<f64>> {
    if let Some(values) = case.initial.given.get(scalar.name) {
        return Ok(values.to_vec());
    } else if let Some(formula) = &scalar.initial {
        let key = format!("initial.{}", scalar.key());
        return Sampler::initial(case, mesh, &key).node_values_or_averages(formula);
    }
    let is_guess = case.time.steady.is_some()
        && (scalar.diffusivity > 0.0 || scalar.is_temperature())
        && !scalar.is_turbulence()
        && boundaries.least.is_finite();
    let is_closed = !case.boundaries.iter().any(|boundary| boundary.is_open());
    let value = match (is_guess, is_closed) {
        (true, true) => boundaries.least.midpoint(boundaries.most),
        (true, false) => scalar.default.clamp(boundaries.least, boundaries.most),
        (false, _) => scalar.default,
    };
    Ok(vec![value; mesh.node_count()])
}
