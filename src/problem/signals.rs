//! The case's formulas that vary in time, and the steps that follow them.

use crate::Case;
use crate::formula::Formula;
use crate::fv::barycentre;
use crate::mesh::Mesh;
use glam::DVec2;

/// How far a signal may stray from a straight line within a step, over its size. A sine then gets
/// about seventy steps a period.
const NONLINEARITY: f64 = 0.001;
/// A signal's size is the range of its values, but at most the largest, and at least this share of that.
const LEAST_SIZE: f64 = 1e-4;
/// A smaller change than this share of its size is no jump.
const LEAST_JUMP: f64 = 1e-7;
/// Times within this share of the run count as one. No step is shortened below the second figure.
const RESOLUTION: f64 = 1e-14;
const SHORTEST: f64 = 1e-12;
/// The step across a jump is at most this share of the time to the jump before it or after it,
/// which bounds the error in a pulse's dose.
const CROSSING: f64 = 1.0 / 1024.0;
/// A step that the case fixes has passed over a peak if that stands out by this share of the signal's size.
const NOTABLE_PEAK: f64 = 0.25;

/// A formula, or a part of one, at the places where it is watched.
struct Signal {
    key: String,
    formula: Formula,
    places: Vec<DVec2>,
    /// Over the run.
    size: f64,
    may_jump: bool,
    /// Whether it is all of its key's formula. A part may go on changing after it has lost its effect.
    is_whole: bool,
}

pub struct Signals {
    all: Vec<Signal>,
    /// The run's end. A library's user may step beyond it.
    end: f64,
    /// The times at which any of them is least or greatest.
    pub peak_times: Vec<f64>,
}

/// What a step must do about the next jump.
pub enum Jump {
    /// End at this time, just before it.
    Approach(f64),
    /// Be this short.
    Cross(f64),
}

fn places(mesh: &Mesh, boundary: Option<usize>) -> Vec<DVec2> {
    let Some(boundary) = boundary else {
        return Vec::from_iter(mesh.sample_cells().map(|cell| barycentre(mesh, cell)));
    };
    (0..mesh.boundary_edges.len())
        .filter(|&edge| mesh.boundary_edges[edge].condition as usize == boundary)
        .map(|edge| mesh.edge_ends(edge))
        .map(|[a, b]| a.midpoint(b))
        .collect()
}

fn size([least, most]: [f64; 2]) -> f64 {
    let largest = most.max(-least);
    (most - least)
        .min(largest)
        .max(LEAST_SIZE * largest)
        .max(0.0)
}

impl Signals {
    pub fn new(case: &Case, mesh: &Mesh) -> Self {
        let run = [0.0, case.time.horizon()];
        let mut all: Vec<Signal> = Vec::new();
        let mut peak_times = Vec::new();
        for (key, whole, boundary) in case.forcing_formulas() {
            // A formula may act only between the places, so its parts in t alone are watched too.
            let parts = whole.parts_in_time().into_iter();
            let placed = (whole.depends_on_time() && whole.depends_on_place())
                .then(|| (whole.clone(), places(mesh, boundary)));
            for (formula, places) in parts.map(|part| (part, vec![DVec2::ZERO])).chain(placed) {
                let peaks = formula.peaks(&places, run);
                peak_times.extend(peaks.map(|peak| peak.time));
                all.push(Signal {
                    key: key.clone(),
                    size: size(peaks.map(|peak| peak.value)),
                    is_whole: formula == *whole,
                    may_jump: places.iter().any(|&at| formula.may_jump(at, run)),
                    formula,
                    places,
                });
            }
        }
        peak_times.retain(|time| !run.contains(time));
        peak_times.sort_by(f64::total_cmp);
        peak_times.dedup();
        Self {
            all,
            end: run[1],
            peak_times,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The first signal of which this holds at any place, given its size up to the time `until`.
    fn find(&self, until: f64, holds: impl Fn(&Formula, DVec2, f64) -> bool) -> Option<&Signal> {
        self.all.iter().find(
            |Signal {
                 formula,
                 places,
                 size: known,
                 ..
             }| {
                let size = match until > self.end * (1.0 + SHORTEST) {
                    true => size(
                        formula
                            .peaks(places, [0.0, 2.0 * until])
                            .map(|peak| peak.value),
                    ),
                    false => *known,
                };
                places.iter().any(|&at| holds(formula, at, size))
            },
        )
    }

    /// The last time before the first jump on the way from one time to the other.
    fn first_jump(&self, from: f64, to: f64) -> Option<f64> {
        let resolution = RESOLUTION * self.end.max(from).max(to);
        let is_beyond = from.max(to) > self.end;
        let mut first = None;
        for signal in (self.all.iter()).filter(|signal| signal.may_jump || is_beyond) {
            for &at in &signal.places {
                let times = [from, first.unwrap_or(to)];
                let least = LEAST_JUMP * signal.size;
                first = signal
                    .formula
                    .first_jump(at, times, resolution, least)
                    .or(first);
            }
        }
        first
    }

    /// For a step of about `dt` from `time`. The one that crosses a jump is at most `longest`, and has it in its middle.
    pub fn next_jump(&self, time: f64, dt: f64, longest: f64) -> Option<Jump> {
        let jump = self.first_jump(time, time + 2.0 * dt)?;
        let shortest = SHORTEST * self.end.max(jump);
        let reach = longest / CROSSING;
        let before = self.first_jump((jump - shortest).max(0.0), (jump - reach).max(0.0));
        let after = self.first_jump(jump + shortest, jump + reach);
        let gaps = before
            .into_iter()
            .chain(after)
            .map(|other| (other - jump).abs());
        let crossing = (CROSSING * gaps.fold(reach, f64::min)).max(shortest);
        Some(match jump - time > crossing {
            true => Jump::Approach(jump - 0.5 * crossing),
            false => Jump::Cross(crossing),
        })
    }

    /// `dt`, halved until every signal is nearly straight from `time` to the step's end, or to `until` if that is sooner.
    pub fn resolve(&self, time: f64, mut dt: f64, until: f64) -> f64 {
        let bends = |end: f64| {
            let bends =
                |formula: &Formula, at, size| formula.bends(at, [time, end], NONLINEARITY * size);
            self.find(end, bends).is_some()
        };
        while dt > 2.0 * SHORTEST * self.end.max(time) && bends(until.min(time + dt)) {
            dt /= 2.0;
        }
        dt
    }

    /// The key of a formula that has a pulse or a peak between these times.
    pub fn passed_over(&self, times: [f64; 2]) -> Option<&str> {
        let peaks =
            |formula: &Formula, at, size| formula.overshoots(at, times, NOTABLE_PEAK * size);
        self.find(times[1], peaks).map(|signal| &*signal.key)
    }

    /// Whether all stay as they are from `time` to the end of the run, to this share of their sizes.
    pub fn have_settled(&self, time: f64, tolerance: f64) -> bool {
        let times = [time, self.end.max(time)];
        let is_whole = |signal: &&Signal| signal.is_whole;
        !self.all.iter().filter(is_whole).any(|signal| {
            let changes = |&at: &DVec2| signal.formula.changes(at, times, tolerance * signal.size);
            signal.places.iter().any(changes)
        })
    }
}
