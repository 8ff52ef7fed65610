//! The error from the mesh, from how a result changes as that is refined.

/// The change of a result from one mesh to the next, whose edges are `ratio` times shorter.
#[derive(Clone, Copy)]
pub struct Change {
    pub by: f64,
    pub ratio: f64,
}

/// The factors on the error that the last change predicts, and on the one that the change before it does.
const SAFETIES: [f64; 2] = [1.7, 1.25];
/// Roache's factors on an error that is found with an observed order, and with an assumed one.
const OBSERVED_SAFETY: f64 = 1.25;
const ASSUMED_SAFETY: f64 = 3.0;
/// An observed order counts as at least this.
const LEAST_ORDER: f64 = 0.5;

impl Change {
    /// The error that is left after it, at this order.
    fn error(self, order: f64) -> f64 {
        self.by.abs() / (self.ratio.powf(order) - 1.0)
    }
}

/// The order at which an error would fall that makes these two changes, if they have one sign and it does fall.
pub fn observed_order(earlier: Change, last: Change) -> Option<f64> {
    let excess = |order: f64| last.error(order) - earlier.error(order) / last.ratio.powf(order);
    let (mut low, mut high) = (1e-3, 16.0);
    if earlier.by * last.by <= 0.0 || excess(low) >= 0.0 || excess(high) <= 0.0 {
        return None;
    }
    for _ in 0..40 {
        let middle = f64::midpoint(low, high);
        *(if excess(middle) < 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    Some(low)
}

/// The bound after these changes, for a scheme of this order. Adapted meshes are not alike, so two may agree by chance.
/// The change before them guards against that, and so does a lower order where there is none.
pub fn bound(changes: &[Change], order: f64) -> Option<f64> {
    match *changes {
        [] => None,
        [only] => Some(ASSUMED_SAFETY * only.error(1.0)),
        [.., earlier, last] => {
            let [before, since] = [earlier, last].map(|change| Change {
                by: change.by.abs(),
                ..change
            });
            let observed = observed_order(before, since)
                .unwrap_or(1.0)
                .clamp(1.0, order);
            let predicted = earlier.error(order) / last.ratio.powf(order);
            Some((SAFETIES[0] * last.error(observed)).max(SAFETIES[1] * predicted))
        }
    }
}

/// For the values on meshes of these `refinements`: the order that the last three show, and Roache's grid convergence
/// index of the last, in its own units. `order` is the scheme's.
pub fn grid_convergence(
    refinements: &[f64],
    values: &[f64],
    order: f64,
) -> (Option<f64>, Option<f64>) {
    let change = |(refinements, values): (&[f64], &[f64])| Change {
        by: values[1] - values[0],
        ratio: refinements[1] / refinements[0],
    };
    match Vec::from_iter(refinements.windows(2).zip(values.windows(2)).map(change))[..] {
        [.., last] if last.ratio <= 1.0 => (None, None),
        [.., earlier, last] if earlier.ratio > 1.0 => match observed_order(earlier, last) {
            Some(observed) => (
                Some(observed),
                Some(OBSERVED_SAFETY * last.error(observed.clamp(LEAST_ORDER, order))),
            ),
            None => (
                None,
                Some(ASSUMED_SAFETY * earlier.by.abs().max(last.by.abs())),
            ),
        },
        [.., last] => (None, Some(ASSUMED_SAFETY * last.error(order))),
        [] => (None, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_of_any_order_is_found_from_uneven_refinements() {
        let refinements = [1.0_f64, 2.0, 3.0];
        for order in [0.7, 1.0, 2.0] {
            let values = refinements.map(|refinement| 5.0 - refinement.powf(-order));
            let (observed, index) = grid_convergence(&refinements, &values, 2.0);
            assert!((observed.unwrap() - order).abs() < 1e-9);
            assert!((index.unwrap() / (5.0 - values[2]) - 1.25).abs() < 1e-8);
        }
    }

    #[test]
    fn values_that_swing_or_run_away_have_no_order_and_a_wide_index() {
        for values in [[1.0, 1.2, 1.1], [1.0, 1.1, 1.3]] {
            let (observed, index) = grid_convergence(&[1.0, 2.0, 4.0], &values, 2.0);
            assert!(observed.is_none() && (index.unwrap() - 0.6).abs() < 1e-12);
        }
    }

    #[test]
    fn two_meshes_that_agree_by_chance_leave_a_bound() {
        let changes = [0.12, 0.0].map(|by| Change { by, ratio: 2.0 });
        assert!((bound(&changes, 2.0).unwrap() - 0.0125).abs() < 1e-15);
    }

    #[test]
    fn an_error_that_falls_at_first_order_is_still_within_the_bound() {
        let changes = [0.2, 0.1].map(|by| Change { by, ratio: 2.0 });
        assert!((bound(&changes, 2.0).unwrap() - 0.17).abs() < 1e-9);
    }
}
