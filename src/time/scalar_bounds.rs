//! Keeps a scalar within its bounds after an implicit step. Twins: `shaders/time/scalar_bounds.wgsl`.

use crate::Result;
use crate::backend::{Real, Reduction, each, kernel, reduce, totals};
use crate::fv::{Grid, GridView, Monitor, RateWeights, UNBOUNDED};
use crate::iteration::Task;
use crate::physics::Flow;
use crate::physics::scalars::Scalars;

/// BDF2 overshoots at a front that a step does not resolve. So values are cut back to their bounds, and the amount
/// that this adds is taken from those that rose in the step, or the other way round. In a closed domain, so is
/// the amount by which the solve has missed the balance.
pub fn restore_bounds<R: Real>(
    balance: &mut Monitor<R, Balance>,
    flow: &Flow<R>,
    scalars: &mut Scalars<R>,
    index: usize,
    task: &Task<R>,
) -> Result<()> {
    scalars.find_residual(index, flow, task.time)?;
    let grid = &flow.grid;
    let scalar = &mut scalars.all[index];
    let is_closed = !(0..grid.boundary_edges).any(|edge| scalar.is_anchored_at(flow, edge));
    let field = &mut scalar.field;
    let RateWeights {
        new_weight,
        last_weight,
    } = task.weights;
    let [least, most] = field.law.bounds;
    balance.measure(
        &grid.backend,
        ClipValues {
            grid,
            residual: &field.residual,
            old: &field.state.old,
            last_rate: &field.rate.value,
            value: &mut field.state.value.first(grid.own_nodes),
            time_weight: new_weight.recip(),
            last_weight,
            least,
            most,
        },
    );
    let totals = balance.totals(&grid.backend.read_together(vec![balance.range()])?);
    let surplus = totals.added - if is_closed { totals.missed } else { 0.0 };
    // A change may always shrink, and may grow where there is no bound.
    let rises = if surplus > 0.0 || most == UNBOUNDED {
        totals.rises
    } else {
        0.0
    };
    let falls = if surplus < 0.0 || least == -UNBOUNDED {
        totals.falls
    } else {
        0.0
    };
    let share = |part: f64| {
        if part > 0.0 {
            (surplus / (rises + falls)).clamp(-1.0, 1.0)
        } else {
            0.0
        }
    };
    grid.run(ScaleChanges {
        old: &field.state.old,
        value: &mut field.state.value,
        of_rise: -share(rises),
        of_fall: share(falls),
    });
    Ok(())
}

totals! {
    /// Amounts of a scalar.
    pub struct Balance {
        sums {
            /// By cutting it back to its bounds.
            added,
            /// By the solve.
            missed,
            /// Its changes in the step.
            rises,
            falls,
        }
        maxima {}
    }
}

kernel! {
    /// Cuts the values back to their bounds. `time_weight` is the inverse of `RateWeights::new_weight`.
    Reduce ClipValues<R> / ClipValuesArgs = clip_values in ["time/scalar_bounds"];
    for |k| k.value.len();
    on grid: dual_volume;
    read: residual: R, old: R, last_rate: R;
    write: value: R;
    values: time_weight, last_weight, least, most;
    totals: Balance;
}

fn clip_values<R: Real>(k: ClipValuesArgs<R>) -> Reduction<R> {
    reduce(
        (k.value, k.old, k.residual, k.last_rate),
        move |node, (value, &old, &residual, &last_rate)| {
            let size = k.grid.dual_volume[node];
            let clipped = value.larger(k.least).min(k.most);
            let solved = std::mem::replace(value, clipped);
            Balance {
                added: size * (clipped - solved),
                missed: (residual + size * last_rate * k.last_weight) * k.time_weight
                    - size * (solved - old),
                rises: size * (clipped - old).larger(R::zero()),
                falls: size * (old - clipped).larger(R::zero()),
            }
            .terms()
        },
    )
}

kernel! {
    /// Each value gains a share of its change in the step.
    Map ScaleChanges<R> / ScaleChangesArgs = scale_changes in ["time/scalar_bounds"];
    for |k| k.value.len();
    read: old: R;
    write: value: R;
    values: of_rise, of_fall;
}

fn scale_changes<R: Real>(k: ScaleChangesArgs<R>) {
    each((k.value, k.old), move |_, (value, &old)| {
        *value += (*value - old) * if *value > old { k.of_rise } else { k.of_fall };
    });
}
