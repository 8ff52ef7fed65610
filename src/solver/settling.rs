//! Since when the results of a run have stayed where they are.

use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::diagnostics::Watched;

/// Results must have stayed for this last share of the run.
const WINDOW: f64 = 0.1;
/// A change that keeps this share of its size is not dying down.
const UNDAMPED: f64 = 0.9;

/// The array in a checkpoint.
const ARRAY: &str = "settled_results";

/// Since when the results have stayed where they are. In the case's units.
#[derive(Default)]
pub struct Settling {
    /// The time, or in a steady solve the iteration, at which they had these values.
    since: f64,
    values: Vec<f64>,
    pub peak_speed: f64,
    /// The fields' largest rate of change since the steps last doubled, and in the two doublings before. Only a message needs it.
    pub rates: [f64; 3],
}

impl Settling {
    /// Takes the results of this time or iteration. `share` of its scale is how far each may move.
    pub fn note(&mut self, now: f64, results: &[Watched], share: f64) {
        let has_moved = |(result, earlier): (&Watched, &f64)| {
            (result.value - earlier).abs() > share * result.scale
        };
        if self.values.is_empty() || results.iter().zip(&self.values).any(has_moved) {
            self.since = now;
            self.values = results.iter().map(|result| result.value).collect();
        }
    }

    /// Whether they have stayed for long enough, which is at least `least`.
    pub fn has_lasted(&self, now: f64, least: f64) -> bool {
        !self.values.is_empty() && now - self.since >= least.max(WINDOW * now)
    }

    /// Whether the fields change as fast as they did when the run was half as long.
    pub fn keeps_moving(&self) -> bool {
        self.rates[2] > 0.0 && self.rates[0].max(self.rates[1]) > UNDAMPED * self.rates[2]
    }

    pub fn save(&self, snapshot: &mut Snapshot) {
        if !self.values.is_empty() {
            snapshot.put(
                ARRAY,
                [&[self.since, self.peak_speed], &*self.values].concat(),
            );
        }
    }

    /// The watch starts anew unless the snapshot has one of so many results.
    pub fn load(snapshot: &SharedSnapshot, count: usize) -> Self {
        match snapshot.values(ARRAY, 2 + count).as_deref() {
            Ok([since, peak_speed, values @ ..]) => Self {
                since: *since,
                values: values.to_vec(),
                peak_speed: *peak_speed,
                ..Self::default()
            },
            _ => Self::default(),
        }
    }
}
