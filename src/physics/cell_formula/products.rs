//! Formulas that are c(t) + Σ a_k(t) g_k(x, y): the device keeps the cell averages of each shape g_k.
//! Twin: `shaders/physics/cell_formula/products.wgsl`.
//!
//! The kernel takes numbers in pairs: a vector's components, or the scalars of two cells.

use crate::backend::{Backend, Buffer, Real, V2, each, kernel, v2};
use crate::formula::{Graph, Products, Program};
use crate::problem::{Problem, Sampler, sample_times};
use glam::DVec2;

/// The terms may be this many times their sum. More cancellation, as in (x − t)² far from the origin,
/// would cost too many digits.
const MOST_CANCELLATION: f64 = 32.0;

pub struct SumOfProducts<R> {
    offset: Program,
    terms: Vec<DeviceTerm<R>>,
    /// Bound in place of the shapes that a dispatch lacks.
    no_shape: Buffer<V2<R>>,
}

struct DeviceTerm<R> {
    amplitude: Program,
    /// Divided by `size`, so that f32 holds it in any units.
    shape: Buffer<V2<R>>,
    size: DVec2,
}

/// A vector, or a scalar twice.
fn pair(values: &[f64]) -> DVec2 {
    DVec2::new(values[0], values[values.len() - 1])
}

/// A term on the host while it is set up.
struct HostTerm {
    averages: Vec<f64>,
    /// For each formula, the largest magnitude, and the cell of this rank's largest.
    peaks: Vec<(f64, usize)>,
}

impl HostTerm {
    /// `None` unless it is finite everywhere. An `if` on time may hide one that is not.
    fn new(problem: &Problem, program: &Program) -> Option<Self> {
        let sampler = Sampler::initial(&problem.case, &problem.mesh, "");
        let averages = sampler.interleaved_averages(program).ok()?;
        let mut peaks = vec![(0.0, 0); program.outputs.len()];
        for (cell, values) in averages.chunks_exact(peaks.len()).enumerate() {
            for (peak, value) in peaks.iter_mut().zip(values) {
                if value.abs() > peak.0 {
                    *peak = (value.abs(), cell);
                }
            }
        }
        peaks
            .iter_mut()
            .for_each(|peak| peak.0 = problem.mesh.ranks().max(peak.0));
        Some(Self { averages, peaks })
    }

    fn at(&self, cell: usize) -> DVec2 {
        pair(&self.averages[cell * self.peaks.len()..][..self.peaks.len()])
    }

    fn upload<R: Real>(self, backend: &Backend, amplitude: Program) -> DeviceTerm<R> {
        let sizes: Vec<f64> = self.peaks.iter().map(|peak| peak.0).collect();
        let size = pair(&sizes);
        let divisor = size.max(DVec2::splat(f64::MIN_POSITIVE));
        let pairs = self
            .averages
            .chunks(2)
            .map(|values| V2::of(pair(values) / divisor));
        DeviceTerm {
            amplitude,
            shape: backend.upload(&pairs.collect::<Vec<_>>()),
            size,
        }
    }
}

/// Whether the terms stay near their sum in size, at samples of the run.
fn keeps_digits(problem: &Problem, products: &Products, shapes: &[HostTerm]) -> bool {
    let peaks = shapes
        .iter()
        .flat_map(|shape| &shape.peaks)
        .map(|peak| peak.1);
    let cells: Vec<usize> = problem.mesh.sample_cells().chain(peaks).collect();
    let mut largest_terms = 0.0;
    let mut largest_sum = 0.0;
    for time in sample_times(&problem.case) {
        let at_time = |program: &Program| pair(&program.uniform_outputs(time));
        let offset = at_time(&products.offset);
        let amplitudes: Vec<DVec2> = products.amplitudes.iter().map(at_time).collect();
        for &cell in &cells {
            let terms = amplitudes.iter().zip(shapes).map(|(a, g)| a * g.at(cell));
            let sum = offset + terms.clone().sum::<DVec2>();
            let magnitudes = offset.abs() + terms.map(DVec2::abs).sum::<DVec2>();
            if magnitudes.is_finite() {
                largest_terms = magnitudes.max_element().max(largest_terms);
                largest_sum = sum.abs().max_element().max(largest_sum);
            }
        }
    }
    let ranks = problem.mesh.ranks();
    ranks.max(largest_terms) <= MOST_CANCELLATION * ranks.max(largest_sum)
}

impl<R: Real> SumOfProducts<R> {
    /// `None` if the formulas do not separate, or not safely.
    pub fn new(backend: &Backend, problem: &Problem, graph: &Graph) -> Option<Self> {
        let products = graph.separate()?;
        let shapes = products
            .shapes
            .iter()
            .map(|shape| HostTerm::new(problem, shape));
        let shapes: Vec<HostTerm> = shapes.collect::<Option<_>>()?;
        keeps_digits(problem, &products, &shapes).then(|| Self {
            offset: products.offset,
            terms: (shapes.into_iter().zip(products.amplitudes))
                .map(|(shape, amplitude)| shape.upload(backend, amplitude))
                .collect(),
            no_shape: backend.zeros(0),
        })
    }

    /// Fills `out` with the averages at `time`. Returns false if they are of no use, since an amplitude is not finite.
    pub fn evaluate(&self, backend: &Backend, time: f64, out: &Buffer<R>) -> bool {
        let offset = pair(&self.offset.uniform_outputs(time));
        let weight = |term: &DeviceTerm<R>| pair(&term.amplitude.uniform_outputs(time)) * term.size;
        let weights: Vec<DVec2> = self.terms.iter().map(weight).collect();
        for start in (0..weights.len().max(1)).step_by(2) {
            let [(first, a), (second, b)] = [start, start + 1].map(|k| match self.terms.get(k) {
                Some(term) => (&term.shape, weights[k]),
                None => (&self.no_shape, DVec2::ZERO),
            });
            backend.run(AddProducts {
                first,
                second,
                out: &mut out.cast(),
                offset_x: offset.x,
                offset_y: offset.y,
                first_x: a.x,
                first_y: a.y,
                second_x: b.x,
                second_y: b.y,
                shapes: (weights.len() - start).min(2),
                begins: start == 0,
            });
        }
        (weights.iter().chain([&offset])).all(|&weight| V2::<R>::of(weight).wide().is_finite())
    }
}

kernel! {
    /// Adds up to two weighted shapes to `out`, or if it `begins` the sum, to the offset.
    Map AddProducts<R> / AddProductsArgs = add_products in ["physics/cell_formula/products"];
    for |k| k.out.len();
    read: first: V2<R>, second: V2<R>;
    write: out: V2<R>;
    values: offset_x, offset_y, first_x, first_y, second_x, second_y;
    constants: shapes: usize, begins: bool;
}

fn add_products<R: Real>(k: AddProductsArgs<R>) {
    each(k.out, move |item, out| {
        let mut sum = if k.begins {
            v2(k.offset_x, k.offset_y)
        } else {
            *out
        };
        if k.shapes > 0 {
            sum = sum + k.first[item].scale(v2(k.first_x, k.first_y));
        }
        if k.shapes > 1 {
            sum = sum + k.second[item].scale(v2(k.second_x, k.second_y));
        }
        *out = sum;
    });
}
