//! Ranges, ticks and short numbers for axes and colour bars.

use std::ops::Range;

/// Outside this range a number is easier to read with an exponent.
const PLAIN_NUMBERS: Range<f64> = 1e-3..1e6;

/// Bounds on a scale's ends, within which its width and its steps neither overflow nor underflow.
const LARGEST: f64 = 1e300;
const SMALLEST: f64 = 1e-280;

/// A range narrower than the first share of its values is round-off. It is widened by the second,
/// and so shows as constant.
const NARROWEST: f64 = 1e-11;
const WIDENING: f64 = 1e-3;

/// Labels of more characters would collide, so the intervals are halved in number, though not below
/// what still gives a tick.
const LONG_LABEL: usize = 7;
const FEWEST_INTERVALS: usize = 3;

/// Shares of a step, by which round-off loses neither a step that just fits nor a tick at an end.
const STEP_TOLERANCE: f64 = 1e-9;
const END_TOLERANCE: f64 = 1e-6;

/// Enough to tell the ticks of the narrowest range apart, and few enough to hide their round-off.
const LABEL_FIGURES: usize = 14;

/// A number to so many significant figures, with an exponent only if it is very large or small.
pub fn rounded(value: f64, figures: usize) -> String {
    let text = format!("{value:.*e}", figures.saturating_sub(1));
    match text.parse::<f64>().unwrap_or(value) {
        0.0 => "0".to_owned(),
        value if PLAIN_NUMBERS.contains(&value.abs()) => format!("{value}"),
        value => format!("{value:e}"),
    }
}

/// The least and greatest of some values; zeros if there are none.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let pairs = values.into_iter().map(|value| (value, value));
    let widen = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.max(b.1));
    pairs.reduce(widen).unwrap_or_default()
}

/// A finite range of non-zero width.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    /// The range from `low` to `high`, widened if they differ by no more than round-off.
    pub fn new((low, high): (f64, f64)) -> Self {
        let [low, high] = [low, high].map(|value| value.clamp(-LARGEST, LARGEST));
        let size = low.abs().max(high.abs());
        let margin = if size < SMALLEST {
            1.0
        } else if high - low < NARROWEST * size {
            WIDENING * size
        } else {
            0.0
        };
        Self {
            low: low - margin,
            high: high + margin,
        }
    }

    /// Where a value lies: 0 at `low`, 1 at `high`.
    #[inline]
    pub fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// Round values inside the range with their labels: at most `most + 1`, fewer if labels are long.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let ticks = self.round_values(most);
        match ticks.iter().any(|(_, label)| label.len() > LONG_LABEL) {
            true => self.round_values(most.div_ceil(2).max(FEWEST_INTERVALS)),
            false => ticks,
        }
    }

    fn round_values(&self, most: usize) -> Vec<(f64, String)> {
        let least_step = (self.high - self.low) / most.max(1) as f64;
        let decade = 10f64.powf(least_step.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
        let step = steps.find(|&step| step >= least_step * (1.0 - STEP_TOLERANCE));
        let step = step.unwrap_or(10.0 * decade);
        let first = (self.low / step - END_TOLERANCE).ceil() as i64;
        let last = (self.high / step + END_TOLERANCE).floor() as i64;
        let values = (first..=last).map(|k| k as f64 * step);
        values
            .map(|value| (value, rounded(value, LABEL_FIGURES)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64) -> Vec<String> {
        let ticks = Scale::new((low, high)).ticks(5);
        ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(0.0, 1.0), ["0", "0.2", "0.4", "0.6", "0.8", "1"]);
        assert_eq!(
            labels(-1.1e-9, 1.2e-9),
            ["-1e-9", "-5e-10", "0", "5e-10", "1e-9"]
        );
    }

    #[test]
    fn any_range_has_a_few_distinct_ticks() {
        for (low, high) in [
            (0.0, 0.0),
            (7.0, 7.0),
            (1.0, 1.0 + 1e-15),
            (1.0, 1.0 + 1e-10),
            (-f64::MAX, f64::MAX),
            (0.0, 5e-324),
        ] {
            let labels = labels(low, high);
            assert!((1..=6).contains(&labels.len()), "{labels:?}");
            assert!(labels.is_sorted_by(|a, b| a != b), "{labels:?}");
        }
    }
}
