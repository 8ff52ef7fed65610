//! The times at which formulas are sampled before a run, to find their sizes.

use super::quadrature::evaluate;
use crate::Case;
use crate::case::VectorFormula;
use crate::formula::Formula;
use glam::DVec2;

/// Intervals between the times at which forces and boundary values that vary are sampled. A prime,
/// so that a whole number of periods in the run does not put every sample at the same phase.
const SAMPLE_INTERVALS: usize = 61;

/// Times spread over a run, and those at which its formulas peak. A run without an end has only 0.
pub fn sample_times(case: &Case) -> impl Iterator<Item = f64> {
    let end = case.time.horizon();
    let last = if end > 0.0 { SAMPLE_INTERVALS } else { 0 };
    (0..=last)
        .map(move |index| end * index as f64 / SAMPLE_INTERVALS as f64)
        .chain(case.time.peak_times.iter().copied())
}

/// The [`sample_times`] at which these formulas have to be sampled: only the first, unless one varies.
pub fn times_for(case: &Case, formulas: &[Formula]) -> impl Iterator<Item = f64> {
    let count = if formulas.iter().any(Formula::depends_on_time) {
        usize::MAX
    } else {
        1
    };
    sample_times(case).take(count)
}

/// The larger of two sizes. One that is not finite is left for the sampling of its field to report.
pub fn larger_finite(a: f64, b: f64) -> f64 {
    if b.is_finite() { a.max(b) } else { a }
}

/// The largest size of a formula at a place, over the run.
pub fn size_over_run(case: &Case, formula: &VectorFormula, at: DVec2) -> f64 {
    times_for(case, formula)
        .map(|time| evaluate(formula, at, time).length())
        .fold(0.0, larger_finite)
}
