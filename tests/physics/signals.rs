//! Reads zeros, periods and peaks from the series that a run has written.

use crate::common::Results;
use crate::lab::largest;

/// The places where `values` rises through zero, by linear interpolation in `places`.
pub fn upward_zeros(places: &[f64], values: &[f64]) -> Vec<f64> {
    let pairs = places.windows(2).zip(values.windows(2));
    pairs
        .filter(|(_, v)| v[0] < 0.0 && v[1] >= 0.0)
        .map(|(x, v)| x[0] + (x[1] - x[0]) * v[0] / (v[0] - v[1]))
        .collect()
}

/// The last cycle of the cylinder of Schäfer and Turek (1996), case 2D-2.
pub struct Shedding {
    pub peak_drag: f64,
    pub peak_lift: f64,
    pub strouhal: f64,
}

/// The values of the FeatFlow benchmark's finest level.
pub const SHEDDING: Shedding = Shedding {
    peak_drag: 3.227_39,
    peak_lift: 0.986_57,
    strouhal: 0.301_84,
};

impl Shedding {
    pub fn of(results: &Results, force: &str) -> Self {
        let times = results.column("forces.csv", "time");
        let [drag, lift] =
            ["cd", "cl"].map(|name| results.column("forces.csv", &format!("{force}.{name}")));
        let [.., start, end] = upward_zeros(&times, &lift)[..] else {
            panic!("the flow does not shed")
        };
        let peak = |values: Vec<f64>| {
            largest(
                times
                    .iter()
                    .zip(values)
                    .filter(|(time, _)| (start..end).contains(time))
                    .map(|(_, value)| value),
            )
        };
        Self {
            peak_drag: peak(drag),
            peak_lift: peak(lift),
            strouhal: 0.1 / (end - start),
        }
    }
}
