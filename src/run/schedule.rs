//! When a run stops for a frame, and when it takes a checkpoint.

use crate::Case;
use crate::output::{SAME_TIME, rounded};
use std::time::{Duration, Instant};

/// A frame this share of an interval before the end would leave only a sliver of a step.
const SLIVER: f64 = 1e-5;
/// Wall time between checkpoints if the case gives no `checkpoint_every`.
const CHECKPOINT_PERIOD: Duration = Duration::from_secs(600);

/// The times that steps must meet. They follow from the current time alone, so a resumed run meets
/// the same ones.
#[derive(Debug, Clone, Copy)]
pub struct OutputTimes {
    every: Option<f64>,
    end: f64,
}

impl OutputTimes {
    pub fn new(case: &Case) -> Self {
        Self {
            every: case.output.every,
            end: case.time.end,
        }
    }

    /// The next frame's time, or `None` at the end.
    pub fn after(&self, time: f64) -> Option<f64> {
        if time >= self.end * (1.0 - SAME_TIME) {
            return None;
        }
        let frame = self.every.and_then(|every| {
            let next = multiple(every, intervals(time, every) + 1.0);
            (self.end - next > SLIVER * every).then_some(next)
        });
        Some(frame.unwrap_or(self.end))
    }
}

/// The whole intervals up to `time`.
fn intervals(time: f64, interval: f64) -> f64 {
    (time * (1.0 + SAME_TIME) / interval).floor()
}

/// `count` times `interval`. If the interval is a short decimal, so is the result: 3 times 0.1 is
/// 0.3, which is also where a run with that end would stop.
fn multiple(interval: f64, count: f64) -> f64 {
    let decimal = |value, figures| rounded(value, figures).parse().unwrap_or(value);
    if decimal(interval, 7) == interval {
        decimal(count * interval, 15)
    } else {
        count * interval
    }
}

/// Says after which steps to take a checkpoint. It never alters a step.
pub struct CheckpointSchedule {
    every: Option<f64>,
    last_time: f64,
    last_instant: Instant,
}

impl CheckpointSchedule {
    pub fn new(every: Option<f64>, time: f64, now: Instant) -> Self {
        Self {
            every,
            last_time: time,
            last_instant: now,
        }
    }

    /// Whether one is due after the step that reached `time`. If so, it counts as taken.
    pub fn due_after(&mut self, time: f64, now: Instant) -> bool {
        let due = match self.every {
            Some(every) => intervals(time, every) > intervals(self.last_time, every),
            None => now - self.last_instant >= CHECKPOINT_PERIOD,
        };
        if due {
            self.last_time = time;
            self.last_instant = now;
        }
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    fn output_times(every: Option<f64>, end: f64, start: f64) -> Vec<f64> {
        let times = OutputTimes { every, end };
        std::iter::successors(times.after(start), |&time| times.after(time)).collect()
    }

    #[test]
    fn output_times_are_the_multiples_and_the_end() {
        assert_eq!(output_times(None, 2.0, 0.0), [2.0]);
        assert_eq!(output_times(Some(5.0), 2.0, 0.0), [2.0]);
        assert_eq!(
            output_times(Some(0.1), 0.45, 0.0),
            [0.1, 0.2, 0.3, 0.4, 0.45]
        );
        assert_eq!(output_times(Some(PI / 4.0), PI, 2.0), [0.75 * PI, PI]);
        assert_eq!(output_times(Some(0.001), 100.0, 0.0).len(), 100_000);
    }

    #[test]
    fn near_times_are_one_time() {
        assert_eq!(
            output_times(Some(0.1), 3.0 * 0.1, 0.0),
            [0.1, 0.2, 3.0 * 0.1]
        );
        assert_eq!(
            output_times(Some(0.333333), 1.0, 0.0),
            [0.333333, 0.666666, 1.0]
        );
        assert_eq!(output_times(Some(0.1), 0.4, 0.3 - 1e-16), [0.4]);
        assert!(output_times(Some(0.1), 3.0 * 0.1, 0.3).is_empty());
    }

    #[test]
    fn checkpoints_follow_the_first_step_at_or_past_each_multiple() {
        let now = Instant::now();
        let mut schedule = CheckpointSchedule::new(Some(0.1), 0.0, now);
        let mut times = vec![0.07, 0.14, 0.19, 0.21, 0.3, 0.31, 0.75, 0.76];
        times.retain(|&time| schedule.due_after(time, now));
        assert_eq!(times, [0.14, 0.21, 0.3, 0.75]);
    }

    #[test]
    fn without_an_interval_checkpoints_follow_the_wall_clock() {
        let start = Instant::now();
        let mut schedule = CheckpointSchedule::new(None, 0.0, start);
        let mut minutes = vec![1, 9, 11, 20, 21, 22];
        minutes.retain(|&m| schedule.due_after(1.0, start + Duration::from_secs(60 * m)));
        assert_eq!(minutes, [11, 21]);
    }
}
