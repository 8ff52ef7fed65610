//! The balances at the end of a run: its budgets, against how fast its history says that each quantity is stored.

use crate::output::files::HISTORY;
use crate::output::files::csv_file::read_columns;
use crate::simulation::{Budget, Record};
use crate::{Case, Result};
use std::path::Path;

/// A balance is open if more than this share is left over: in a steady state, and in time.
const STEADY_LEFTOVER: f64 = 0.005;
const UNSTEADY_LEFTOVER: f64 = 0.02;
/// The rate at which a quantity is stored is uncertain by this many times the difference between its estimates of orders 1 and 2.
const UNCERTAINTY: f64 = 3.0;
/// A leftover is measured against at least this many times its round-off.
const OF_ROUND_OFF: f64 = 1e3;

pub struct Balance {
    pub name: &'static str,
    pub terms: Record,
    /// What to tell the user if it does not close.
    pub notice: Option<String>,
}

/// The slope at the last of these points, and its difference from that of the last chord. Two points give only the chord.
fn last_slope(times: &[f64], values: &[f64]) -> Option<(f64, f64)> {
    let last = times.len().checked_sub(1).filter(|&last| last > 0)?;
    let chord = |k: usize| (values[k] - values[k - 1]) / (times[k] - times[k - 1]);
    if last < 2 || !chord(last - 1).is_finite() {
        return Some((chord(last), chord(last)));
    }
    let share = (times[last] - times[last - 1]) / (times[last] - times[last - 2]);
    let bend = share * (chord(last) - chord(last - 1));
    Some((chord(last) + bend, bend))
}

/// At this `step` of the run in `folder`. A run in time has none before its first step.
pub fn balances(case: &Case, budgets: &[Budget], folder: &Path, step: u64) -> Result<Vec<Balance>> {
    let is_steady = case.time.is_direct_steady();
    let held = budgets.iter().filter_map(|budget| Some(budget.held?.0));
    let headings = Vec::from_iter(["step", "time"].into_iter().chain(held).map(String::from));
    let columns = match is_steady {
        true => Vec::new(),
        false => read_columns(&folder.join(HISTORY), &headings, |row| {
            row + 2.0 >= step as f64
        })?,
    };
    let balance = |budget: &Budget| {
        let [mut stored, mut uncertainty, mut round_off] = [0.0; 3];
        if let Some((column, factor)) = budget.held.filter(|_| !is_steady) {
            let (times, place) = (
                &columns[1],
                headings.iter().position(|name| name == column)?,
            );
            let (slope, bend) = last_slope(times, &columns[place])?;
            [stored, uncertainty] = [slope, UNCERTAINTY * bend].map(|rate| rate * factor);
            round_off = budget.round_off / (times[times.len() - 1] - times[times.len() - 2]);
        }
        let Budget {
            name,
            enters,
            leaves,
            made,
            ..
        } = *budget;
        let gross = budget
            .gross
            .max(stored.abs())
            .max(OF_ROUND_OFF * round_off)
            .max(f64::MIN_POSITIVE);
        let leftover = (enters - leaves + made - stored).abs();
        let allowed = if is_steady {
            STEADY_LEFTOVER
        } else {
            UNSTEADY_LEFTOVER
        };
        let advice = if is_steady {
            "lower time.steady_tolerance"
        } else {
            "shorten the step with time.max_step"
        };
        let imbalance = leftover / gross;
        let notice = (leftover > allowed * gross + uncertainty.abs()).then(|| {
            format!(
                "the balance of {name} does not close: {:.2}% is left over at the end, so results may be off by as much; {advice}",
                100.0 * imbalance
            )
        });
        let terms = vec![
            ("enters", enters),
            ("leaves", leaves),
            ("made", made),
            ("stored", stored),
            ("imbalance", imbalance),
        ];
        imbalance.is_finite().then_some(Balance {
            name,
            terms,
            notice,
        })
    };
    Ok(budgets.iter().filter_map(balance).collect())
}

#[cfg(test)]
mod tests {
    use super::last_slope;

    #[test]
    fn the_slope_of_a_parabola_is_exact_on_uneven_steps() {
        let times = [1.0, 3.0, 4.0];
        assert_eq!(last_slope(&times, &times.map(|t| t * t)), Some((8.0, 1.0)));
        assert_eq!(last_slope(&times[..1], &[1.0]), None);
    }
}
