//! Finds a formula's jumps and peaks in time, however narrow, by halving each span that its
//! [enclosure](super::enclosure) does not clear.

use super::compiled::Formula;
use super::interval::Interval;
use super::operations::Op;
use glam::DVec2;

/// A search ends after this many spans. Bounds may stay loose at any width, as those of `t - t > 0` do.
const MOST_SPANS: usize = 400;
/// A peak is found to this share of the values' range, with this many halvings of this many spans each.
const PEAK_ERROR: f64 = 0.01;
const HALVINGS: usize = 48;
const WIDTH: usize = 16;

/// A span of time at one place, with the values at its ends.
#[derive(Clone, Copy)]
struct Span {
    at: DVec2,
    times: [f64; 2],
    values: [f64; 2],
}

/// A value, and when the formula has it.
#[derive(Clone, Copy)]
pub struct Peak {
    pub time: f64,
    pub value: f64,
}

impl Formula {
    fn span(&self, at: DVec2, times: [f64; 2]) -> Span {
        Span {
            at,
            times,
            values: times.map(|time| self.eval(at, time)),
        }
    }

    fn halves(&self, Span { at, times, values }: Span) -> [Span; 2] {
        let time = times[0].midpoint(times[1]);
        let value = self.eval(at, time);
        [
            ([times[0], time], [values[0], value]),
            ([time, times[1]], [value, values[1]]),
        ]
        .map(|(times, values)| Span { at, times, values })
    }

    /// Bounds on its value, and on its distance from the straight line between its ends.
    fn bounds(&self, at: DVec2, [from, to]: [f64; 2]) -> (Interval, f64) {
        let times = Interval::between(from, to);
        let enclosure = self.enclose(at, times);
        let bend = 0.25 * times.width() * enclosure.slope.width();
        (enclosure.value, bend)
    }

    /// Whether it may jump between these times.
    pub fn may_jump(&self, at: DVec2, times: [f64; 2]) -> bool {
        self.bounds(at, times).1.is_infinite()
    }

    /// The last time before it first jumps by more than `least`, on the way from one of the `times` to the other. That
    /// is found to within `resolution`.
    pub fn first_jump(
        &self,
        at: DVec2,
        times: [f64; 2],
        resolution: f64,
        least: f64,
    ) -> Option<f64> {
        let mut pending = vec![times];
        for _ in 0..MOST_SPANS {
            let [from, to] = pending.pop()?;
            if !self.may_jump(at, [from, to]) {
                continue;
            } else if (to - from).abs() > resolution {
                pending.extend([[from.midpoint(to), to], [from, from.midpoint(to)]]);
            } else if (self.eval(at, to) - self.eval(at, from)).abs() > least {
                return Some(from);
            }
        }
        None
    }

    /// Whether it strays by more than `tolerance` from the straight line between its values at the two `times`.
    pub fn bends(&self, at: DVec2, times: [f64; 2], tolerance: f64) -> bool {
        self.bounds(at, times).1 > tolerance && {
            let whole = self.span(at, times);
            self.strays(whole, whole.values, tolerance)
        }
    }

    /// Whether it passes its values at both `times` by more than `tolerance`.
    pub fn overshoots(&self, at: DVec2, times: [f64; 2], tolerance: f64) -> bool {
        self.bounds(at, times).1 > tolerance && {
            let whole = self.span(at, times);
            let [a, b] = whole.values;
            self.strays(whole, [a.midpoint(b); 2], tolerance + 0.5 * (b - a).abs())
        }
    }

    /// Whether it ever differs by more than `tolerance` from its value at the first of the `times`.
    pub fn changes(&self, at: DVec2, times: [f64; 2], tolerance: f64) -> bool {
        let whole = self.span(at, times);
        self.strays(whole, [whole.values[0]; 2], tolerance)
    }

    /// Whether it strays by more than `tolerance` from the line that has these values at the ends of the span.
    fn strays(&self, whole: Span, line: [f64; 2], tolerance: f64) -> bool {
        let mut pending = vec![(whole, line)];
        for _ in 0..MOST_SPANS {
            let Some((span, [a, b])) = pending.pop() else {
                break;
            };
            let at_ends = (span.values[0] - a).abs().max((span.values[1] - b).abs());
            if at_ends > tolerance {
                return true;
            }
            let (value, bend) = self.bounds(span.at, span.times);
            let most = (value - Interval::between(a, b)).abs().high;
            let [from, to] = span.times;
            if most.min(at_ends + bend) > tolerance && ![from, to].contains(&from.midpoint(to)) {
                let [first, second] = self.halves(span);
                pending.extend([(second, [a.midpoint(b), b]), (first, [a, a.midpoint(b)])]);
            }
        }
        false
    }

    /// Its least and its greatest finite value at these places, between these times.
    pub fn peaks(&self, places: &[DVec2], times: [f64; 2]) -> [Peak; 2] {
        let mut peaks = [f64::INFINITY, f64::NEG_INFINITY].map(|value| Peak {
            time: times[0],
            value,
        });
        let note = |peaks: &mut [Peak; 2], spans: &[Span]| {
            let ends = spans
                .iter()
                .flat_map(|span| span.times.into_iter().zip(span.values));
            for (time, value) in ends.filter(|(_, value)| value.is_finite()) {
                if value < peaks[0].value {
                    peaks[0] = Peak { time, value };
                }
                if value > peaks[1].value {
                    peaks[1] = Peak { time, value };
                }
            }
        };
        let whole: Vec<Span> = places.iter().map(|&at| self.span(at, times)).collect();
        note(&mut peaks, &whole);
        for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
            let mut spans = whole.clone();
            for _ in 0..HALVINGS {
                let promise = |span: &Span| {
                    let (value, bend) = self.bounds(span.at, span.times);
                    let at_ends = (sign * span.values[0]).max(sign * span.values[1]);
                    let most = (Interval::point(sign) * value).high.min(at_ends + bend);
                    (most, *span)
                };
                let range = (peaks[1].value - peaks[0].value).max(0.0);
                let to_beat = sign * peaks[side].value + PEAK_ERROR * range;
                let open = spans
                    .iter()
                    .map(promise)
                    .filter(|(most, _)| *most > to_beat);
                let mut open: Vec<_> = open.collect();
                open.sort_by(|a, b| b.0.total_cmp(&a.0));
                open.truncate(WIDTH);
                spans = Vec::from_iter(open.into_iter().flat_map(|(_, span)| self.halves(span)));
                note(&mut peaks, &spans);
            }
        }
        peaks
    }

    /// Its largest parts that depend on t and not on the place; that is itself if it has no x or y.
    pub fn parts_in_time(&self) -> Vec<Self> {
        let mut parts: Vec<Self> = Vec::new();
        let mut keep = |ops: &[Op]| {
            let is_in_time = ops.contains(&Op::T) && !ops.contains(&Op::X) && !ops.contains(&Op::Y);
            if is_in_time && !parts.iter().any(|part| *part.ops == *ops) {
                parts.push(Self {
                    ops: ops.into(),
                    ..self.clone()
                });
            }
        };
        // For each value on the stack: its first operation, and whether it depends on the place.
        let mut stack: Vec<(usize, bool)> = Vec::new();
        for (index, op) in self.ops.iter().enumerate() {
            let operands = stack.split_off(stack.len() - op.arity());
            let is_placed = matches!(op, Op::X | Op::Y) || operands.iter().any(|operand| operand.1);
            let mut end = index;
            for &(start, has_place) in operands.iter().rev() {
                if is_placed && !has_place {
                    keep(&self.ops[start..end]);
                }
                end = start;
            }
            stack.push((end, is_placed));
        }
        keep(&self.ops);
        parts
    }
}
