//! What is read from a simulation only when it stops.

use super::balances::{Balance, balances};
use super::frequency;
use super::profiles::{self, LAST, MEAN};
use super::series::{NamedRecords, StepValues};
use crate::output::files::Folder;
use crate::output::finite::require_finite;
use crate::simulation::{Budgets, Profiles, Record};
use crate::{Case, Field, Result, Simulation};

pub struct Means {
    /// The first and the last time.
    pub interval: [f64; 2],
    pub monitors: StepValues,
    pub profiles: Profiles,
}

#[derive(Default)]
pub struct Ending {
    pub fields: Vec<Field>,
    pub errors: Record,
    pub profiles: Profiles,
    /// For each force, its frequency and its Strouhal number, as far as it has them.
    pub frequencies: Vec<Record>,
    pub means: Option<Means>,
    pub balances: Vec<Balance>,
    pub openings: NamedRecords,
    /// Of results that are in doubt.
    pub notices: Vec<String>,
}

/// For each force, the direction of its drag in degrees.
pub fn stream_angles(case: &Case, simulation: &Simulation) -> Vec<f64> {
    case.output
        .forces
        .iter()
        .map(|force| simulation.stream_angle(force))
        .collect()
}

impl Ending {
    /// Also writes the lines and the surfaces. A steady state is its own average.
    pub fn take(
        case: &Case,
        simulation: &mut Simulation,
        folder: &Folder,
        fields: Vec<Field>,
        is_steady: bool,
    ) -> Result<Self> {
        let errors = simulation.errors()?;
        let mut now = simulation.observation()?;
        let time = simulation.time();
        require_finite(
            simulation,
            errors
                .iter()
                .copied()
                .chain(now.entries().map(|entry| *entry)),
        )?;
        profiles::write(folder, case, LAST, &now.profiles)?;
        let at_rest =
            || (is_steady && case.output.average_from.is_some()).then(|| ([time; 2], now.clone()));
        let mut means = None;
        if let Some((interval, mean)) = simulation.averages(&now).or_else(at_rest) {
            profiles::write(folder, case, MEAN, &mean.profiles)?;
            means = Some(Means {
                interval,
                monitors: StepValues::of(case, simulation, mean.readings)?,
                profiles: mean.profiles,
            });
        }
        let frequencies = match is_steady {
            true => Vec::new(),
            false => {
                frequency::of_forces(folder.path(), case, &stream_angles(case, simulation), time)?
            }
        };
        let Budgets {
            all,
            openings,
            mut notices,
        } = simulation.budgets()?;
        let balances = balances(case, &all, folder.path(), simulation.steps())?;
        notices.extend(balances.iter().filter_map(|balance| balance.notice.clone()));
        Ok(Self {
            balances,
            notices,
            openings,
            fields,
            errors,
            profiles: now.profiles,
            frequencies,
            means,
        })
    }
}
