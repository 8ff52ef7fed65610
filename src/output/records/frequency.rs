//! The frequency at which a force oscillates, from the peak of its spectrum.

use crate::case::Force;
use crate::output::files::{FORCES, csv_file, names};
use crate::simulation::Record;
use crate::{Case, Result};
use glam::DVec2;
use rustfft::Fft;
use rustfft::FftDirection::Forward;
use rustfft::algorithm::Radix4;
use rustfft::algorithm::butterflies::{Butterfly8, Butterfly16};
use rustfft::num_complex::Complex;
use std::f64::consts::PI;
use std::path::Path;
use std::sync::Arc;

/// The most even samples that a signal gets; and how many times longer zeros make it, for a finer spectrum.
const MOST_SAMPLES: usize = 1 << 16;
const PADDING: usize = 8;
/// A peak counts if the signal holds this many of its periods, and each period this many steps.
const FEWEST_PERIODS: f64 = 2.5;
const FEWEST_STEPS: f64 = 6.0;
/// It must also hold this share of the variance, and have this share of the force for its amplitude.
const LEAST_SHARE: f64 = 0.1;
const LEAST_AMPLITUDE: f64 = 1e-3;
/// The lift's peak is the one unless the drag's is this many times higher. Shedding sways the drag at twice its frequency.
const DRAG_DOMINANCE: f64 = 10.0;

#[derive(Clone, Copy)]
struct Peak {
    frequency: f64,
    amplitude: f64,
}

/// The Fourier transform of a length that is a power of two, and 8 or more. The library's planner would
/// choose the same, but takes long to compile for all other lengths.
fn transform(len: usize) -> Radix4<f64> {
    let base: Arc<dyn Fft<f64>> = match len.ilog2() % 2 {
        0 => Arc::new(Butterfly16::new(Forward)),
        _ => Arc::new(Butterfly8::new(Forward)),
    };
    Radix4::new_with_base((len / base.len()).ilog2() / 2, base)
}

/// The highest peak of a signal's spectrum, under Hann's window and without its trend.
fn peak(times: &[f64], values: &[f64]) -> Option<Peak> {
    let (&start, &end) = times
        .first()
        .zip(times.last())
        .filter(|(start, end)| end > start)?;
    let count = (2 * times.len()).next_power_of_two().min(MOST_SAMPLES);
    let share = |index: usize| (index as f64 + 0.5) / count as f64;
    let sample = |index: usize| {
        let time = start + share(index) * (end - start);
        let next = times
            .partition_point(|&known| known <= time)
            .clamp(1, times.len() - 1);
        let weight = (time - times[next - 1]) / (times[next] - times[next - 1]);
        values[next - 1] + weight * (values[next] - values[next - 1])
    };
    let points: Vec<[f64; 3]> = (0..count)
        .map(|index| {
            [
                share(index) - 0.5,
                (PI * share(index)).sin().powi(2),
                sample(index),
            ]
        })
        .collect();
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        points
            .iter()
            .map(|&[at, window, value]| window * term(at, value))
            .sum::<f64>()
    };
    let weight = sum(&|_, _| 1.0);
    let slope = sum(&|at, value| at * value) / sum(&|at, _| at * at);
    let mean = sum(&|_, value| value) / weight;
    let variance = sum(&|at, value| (value - mean - slope * at).powi(2)) / weight;

    let mut spectrum: Vec<_> = points
        .iter()
        .map(|&[at, window, value]| Complex::from(window * (value - mean - slope * at)))
        .collect();
    spectrum.resize(PADDING * count, Complex::default());
    transform(spectrum.len()).process(&mut spectrum);
    let top = (1..spectrum.len() / 2)
        .max_by(|&a, &b| spectrum[a].norm_sqr().total_cmp(&spectrum[b].norm_sqr()))?;
    let [before, highest, after] = [top - 1, top, top + 1].map(|bin| spectrum[bin].norm());
    let periods =
        (top as f64 + 0.5 * (after - before) / (2.0 * highest - before - after)) / PADDING as f64;
    let amplitude = 2.0 * highest / weight;
    let is_clear = periods >= FEWEST_PERIODS
        && periods * FEWEST_STEPS <= times.len() as f64
        && 0.5 * amplitude * amplitude >= LEAST_SHARE * variance;
    is_clear.then_some(Peak {
        frequency: periods / (end - start),
        amplitude,
    })
}

fn frequency(times: &[f64], forces: &[DVec2], direction: DVec2) -> Option<f64> {
    let size = forces
        .iter()
        .map(|force| force.length())
        .fold(0.0, f64::max);
    let [drag, lift] = [direction, direction.perp()].map(|axis| {
        let values: Vec<f64> = forces.iter().map(|force| force.dot(axis)).collect();
        peak(times, &values).filter(|peak| peak.amplitude > LEAST_AMPLITUDE * size)
    });
    let lift = lift
        .filter(|lift| drag.is_none_or(|drag| drag.amplitude < DRAG_DOMINANCE * lift.amplitude));
    Some(lift.or(drag)?.frequency)
}

/// `frequency`, and `strouhal` if the force has a reference; or nothing if it does not oscillate. `angle` is its stream's.
pub fn force_frequency(force: &Force, angle: f64, times: &[f64], values: &[DVec2]) -> Record {
    let found = frequency(times, values, DVec2::from_angle(angle.to_radians()));
    let strouhal = found
        .zip(force.reference)
        .map(|(frequency, (speed, length))| ("strouhal", frequency * length / speed));
    found
        .map(|frequency| ("frequency", frequency))
        .into_iter()
        .chain(strouhal)
        .collect()
}

/// The time from which they are taken, in a run to `end`.
pub fn frequencies_from(case: &Case, end: f64) -> f64 {
    case.output
        .average_from
        .filter(|&from| from < end)
        .unwrap_or(0.5 * end)
}

/// [`force_frequency`] for each force in a results folder.
pub fn of_forces(folder: &Path, case: &Case, angles: &[f64], end: f64) -> Result<Vec<Record>> {
    let forces = &case.output.forces;
    if forces.is_empty() {
        return Ok(Vec::new());
    }
    let start = frequencies_from(case, end);
    let headings = forces
        .iter()
        .flat_map(|force| ["fx", "fy"].map(|part| names::column(&force.name, part)));
    let headings: Vec<String> = std::iter::once("time".to_owned()).chain(headings).collect();
    let columns = csv_file::read_columns(&folder.join(FORCES), &headings, |time| time >= start)?;
    let record = |((force, &angle), [x, y]): ((&Force, &f64), &[Vec<f64>; 2])| {
        let values: Vec<DVec2> = x.iter().zip(y).map(|(&x, &y)| DVec2::new(x, y)).collect();
        force_frequency(force, angle, &columns[0], &values)
    };
    Ok(forces
        .iter()
        .zip(angles)
        .zip(columns[1..].as_chunks().0)
        .map(record)
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    fn found(force: impl Fn(f64) -> [f64; 2]) -> Option<f64> {
        let times: Vec<f64> = (0..700)
            .map(f64::from)
            .map(|k| 3.0 + 0.01 * k + 0.004 * k.sin())
            .collect();
        let forces: Vec<DVec2> = times.iter().map(|&time| force(time).into()).collect();
        frequency(&times, &forces, DVec2::X)
    }

    #[test]
    fn the_lift_gives_the_frequency_on_uneven_steps_and_over_a_trend() {
        for wanted in [0.55, 1.37, 6.0] {
            let wave = |time: f64| (TAU * wanted * time).sin();
            let shedding = found(|time| [3.0 + wave(2.0 * time), 0.2 * time + 0.5 * wave(time)]);
            let surging = found(|time| [3.0 + wave(time), 1e-9 * wave(0.7 * time)]);
            for frequency in [shedding, surging] {
                assert!(
                    (frequency.unwrap() / wanted - 1.0).abs() < 2e-3,
                    "{frequency:?}"
                );
            }
        }
    }

    #[test]
    fn a_force_that_settles_has_none() {
        assert_eq!(found(|_| [0.0, 0.0]), None);
        assert_eq!(
            found(|time| [1.0 + (-time).exp(), (-0.3 * time).exp()]),
            None
        );
        assert_eq!(found(|time| [1.0, 1e-7 * (9.0 * time).sin()]), None);
        assert_eq!(found(|time| [1.0, time.sin()]), None);
    }
}
