//! Turns formulas into values on cells, nodes and edges, in the case's units.

use crate::backend::{Real, tabulate};
use crate::case::VectorFormula;
use crate::formula::{Formula, Program, Values};
use crate::fv::{barycentre, centre};
use crate::mesh::Mesh;
use crate::{Case, Result};
use glam::DVec2;
use rayon::prelude::*;
use std::ops::{Add, Mul, Sub};
use std::slice::from_ref;

/// A cell holds a jump if its middle value is this share of its corners' range from their mean. A
/// jump gives a third or more, and a smooth field nearly nothing.
const JUMP: f64 = 0.3;
/// Differences of less than this share of a value are round-off.
const ROUND_OFF: f64 = 1e-13;

/// A field has no curl if its circulation round the cells is below this share of its variation along their sides.
const CURL_FREE: f64 = 1e-3;

pub fn evaluate(formula: &VectorFormula, at: DVec2, time: f64) -> DVec2 {
    DVec2::new(formula[0].eval(at, time), formula[1].eval(at, time))
}

/// One result for each of `count` items, from the values of the formulas at its `points`.
fn sample<const N: usize, T: Clone + Default + Send>(
    (program, time): (&Program, f64),
    count: usize,
    points: impl Fn(usize) -> [DVec2; N] + Sync,
    result: impl Fn(usize, Values<N>) -> T + Sync,
) -> Vec<T> {
    let mut out = vec![T::default(); count];
    let finish = |item, values: Values<N>, out: &mut [T]| out[0] = result(item, values);
    program.sample(&program.uniforms(time), (&mut out, 1), points, finish);
    out
}

/// The values of a vector's program at `count` points.
pub fn vectors_at(
    program: &Program,
    time: f64,
    count: usize,
    point: impl Fn(usize) -> DVec2 + Sync,
) -> Vec<DVec2> {
    sample((program, time), count, |item| [point(item)], as_vector)
}

fn as_vector(_: usize, values: Values<1>) -> DVec2 {
    DVec2::new(values.of(0)[0], values.of(1)[0])
}

/// Radon's seven-point rule of degree 5 has the barycentre, and two rings of a point towards each
/// corner. These are each ring's share of the way there, (1 ± √15) / 7, and its weight, (155 ∓ √15) / 1200.
const RINGS: [(f64, f64); 2] = [
    ((1.0 + ROOT_15) / 7.0, (155.0 - ROOT_15) / 1200.0),
    ((1.0 - ROOT_15) / 7.0, (155.0 + ROOT_15) / 1200.0),
];
const ROOT_15: f64 = 3.872983346207417;

/// Fills `out` with the average of each of a program's formulas over each triangle, by Radon's rule.
pub fn average_over_triangles<R: Real>(
    program: &Program,
    uniforms: &[f64],
    corners: impl Fn(usize) -> [DVec2; 3] + Sync,
    out: &mut [R],
) {
    let out = (out, program.outputs.len());
    let points = |cell| radon_points(corners(cell));
    program.sample(uniforms, out, points, |_, values, out| {
        for (formula, out) in out.iter_mut().enumerate() {
            *out = R::of(radon_average(values.of(formula)));
        }
    });
}

#[inline]
fn radon_points(corners: [DVec2; 3]) -> [DVec2; 7] {
    let mut points = [centre(corners); 7];
    for k in 0..6 {
        points[k + 1] = points[0].lerp(corners[k % 3], RINGS[k / 3].0);
    }
    points
}

/// As departures from the middle value, so that a constant stays exact.
#[inline]
fn radon_average([middle, others @ ..]: [f64; 7]) -> f64 {
    middle + (0..6).fold(0.0, |sum, k| sum + RINGS[k / 3].1 * (others[k] - middle))
}

/// Evaluates the formulas under one key of a case, and refuses values that are not finite.
#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    pub case: &'a Case,
    pub mesh: &'a Mesh,
    pub key: &'a str,
    pub time: f64,
}

impl<'a> Sampler<'a> {
    pub fn initial(case: &'a Case, mesh: &'a Mesh, key: &'a str) -> Self {
        Self {
            case,
            mesh,
            key,
            time: 0.0,
        }
    }

    pub fn refuse(&self, at: DVec2) -> crate::Error {
        self.case.error(
            self.key,
            format!(
                "is not a finite number near x = {:.6}, y = {:.6} at t = {}",
                at.x, at.y, self.time
            ),
        )
    }

    /// Refuses the first place of any rank at which a value is not finite.
    fn refuse_any(&self, at: Option<DVec2>) -> Result<()> {
        self.mesh
            .ranks()
            .agree(at.map_or(Ok(()), |at| Err(self.refuse(at))))
    }

    /// A vector for each cell, from the values of the formulas at `points` that follow from its corners.
    fn on_cells<const N: usize>(
        &self,
        formulas: &[Formula],
        points: impl Fn([DVec2; 3]) -> [DVec2; N] + Sync,
        result: impl Fn(usize, Values<N>) -> DVec2 + Sync,
    ) -> Result<Vec<DVec2>> {
        let mesh = self.mesh;
        let program = Program::new(formulas);
        let points = |cell| points(mesh.corners(cell));
        let values = sample((&program, self.time), mesh.cell_count(), points, result);
        let cell = mesh.own_cells().find(|&cell| !values[cell].is_finite());
        self.refuse_any(cell.map(|cell| barycentre(mesh, cell)))?;
        Ok(values)
    }

    /// The values at the barycentres.
    pub fn centre_values(&self, formula: &VectorFormula) -> Result<Vec<DVec2>> {
        self.on_cells(formula, |corners| [centre(corners)], as_vector)
    }

    /// Cell averages, by Radon's rule.
    pub fn cell_averages(&self, formula: &VectorFormula) -> Result<Vec<DVec2>> {
        let averages = self.interleaved_averages(&Program::new(formula))?;
        Ok(averages.chunks(2).map(DVec2::from_slice).collect())
    }

    /// As [`Self::cell_averages`] for any number of formulas, whose averages follow each other in each cell.
    pub fn interleaved_averages(&self, program: &Program) -> Result<Vec<f64>> {
        let mesh = self.mesh;
        let width = program.outputs.len();
        let mut values = vec![0.0; width * mesh.cell_count()];
        let uniforms = program.uniforms(self.time);
        average_over_triangles(program, &uniforms, |cell| mesh.corners(cell), &mut values);
        let own = &values[..width * mesh.own_cells().len()];
        let index = own.iter().position(|value: &f64| !value.is_finite());
        self.refuse_any(index.map(|index| barycentre(mesh, index / width)))?;
        Ok(values)
    }

    /// The cell averages of the curl (∂ψ/∂y, −∂ψ/∂x), from the averages of ψ along the sides.
    pub fn curl_averages(&self, potential: &Formula) -> Result<Vec<DVec2>> {
        let points = |[a, b, c]: [DVec2; 3]| {
            let sides = [[b, c], [c, a], [a, b]].map(gauss_points);
            std::array::from_fn(|k| sides[k / 3][k % 3])
        };
        self.on_cells(from_ref(potential), points, |cell, values: Values<9>| {
            let [a, b, c] = self.mesh.corners(cell);
            let values = values.of(0);
            let [first, second, last] = [0, 3, 6].map(|k| {
                let [start, end] = gauss_moments([values[k], values[k + 1], values[k + 2]]);
                (start + end) / 2.0
            });
            ((c - b) * (last - first) + (a - c) * (last - second)) * 2.0 / (b - a).perp_dot(c - a)
        })
    }

    /// For a field without curl: in each cell, the gradient of the linear function that has its potential at the corners.
    /// A pressure on the nodes can balance that exactly, as it cannot the cell averages. `None` for any other field.
    pub fn potential_gradients(&self, formula: &VectorFormula) -> Option<Vec<DVec2>> {
        let mesh = self.mesh;
        let of_cell = |cell: usize| {
            let [a, b, c] = mesh.corners(cell);
            let moments = [[a, b], [b, c], [c, a]]
                .map(|ends| edge_moments(ends, |at| evaluate(formula, at, self.time)));
            let sides = [b - a, c - b, a - c];
            let rises: [f64; 3] =
                std::array::from_fn(|k| sides[k].dot(moments[k][0].midpoint(moments[k][1])));
            let circulation: f64 = rises.iter().sum();
            let [first, second, _] = rises.map(|rise| rise - circulation / 3.0);
            let variation =
                (0..3).map(|k| sides[k].length() * moments[k][0].distance(moments[k][1]));
            (
                mesh.cell_gradient(cell, [0.0, first, first + second]),
                circulation.abs() - CURL_FREE * variation.sum::<f64>(),
            )
        };
        let cells = tabulate(mesh.cell_count(), of_cell);
        (mesh.sum_over_cells(|cell| cells[cell].1) < 0.0)
            .then(|| cells.iter().map(|cell| cell.0).collect())
    }

    fn scalars_at(
        &self,
        formula: &Formula,
        count: usize,
        point: impl Fn(usize) -> DVec2 + Sync,
    ) -> Vec<f64> {
        let program = Program::new(from_ref(formula));
        let points = |item| [point(item)];
        sample((&program, self.time), count, points, |_, values| {
            values.of(0)[0]
        })
    }

    /// The values of a scalar at the barycentres, finite or not.
    pub fn centre_scalars(&self, formula: &Formula) -> Vec<f64> {
        self.scalars_at(formula, self.mesh.cell_count(), |cell| {
            barycentre(self.mesh, cell)
        })
    }

    /// Values at the nodes. A node on a periodic side takes the mean over its copies.
    pub fn node_values(&self, formula: &Formula) -> Result<Vec<f64>> {
        let points = &self.mesh.points;
        let values = self.scalars_at(formula, points.len(), |point| points[point]);
        let point = values.iter().position(|value| !value.is_finite());
        self.refuse_any(point.map(|point| points[point]))?;
        let mut means = self.mesh.node_means(&values, 1);
        self.mesh.node_distribution.exchange(&mut means);
        Ok(means)
    }

    /// As [`Self::node_values`], but the nodes of cells that a jump passes through take the average
    /// weighted with their hat function. That puts a jump at its true place, whatever the mesh.
    pub fn node_values_or_averages(&self, formula: &Formula) -> Result<Vec<f64>> {
        let mesh = self.mesh;
        let mut values = self.node_values(formula)?;
        let middles = self.centre_scalars(formula);
        let has_jump = |&cell: &usize| {
            let [a, b, c] = mesh.nodes(cell).map(|node| values[node as usize]);
            let bulge = middles[cell] - (a + b + c) / 3.0;
            bulge.abs() > JUMP * (a.max(b).max(c) - a.min(b).min(c)) + ROUND_OFF * a.abs()
        };
        let mut nodes: Vec<u32> = (0..mesh.cell_count())
            .into_par_iter()
            .filter(has_jump)
            .flat_map_iter(|cell| mesh.nodes(cell))
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.retain(|&node| mesh.own_nodes().contains(&(node as usize)));
        for &node in &nodes {
            let (mut sum, mut total) = (0.0, 0.0);
            for &corner in mesh.corners_at(node as usize) {
                let cell = corner as usize / 3;
                let own = corner as usize % 3;
                let [a, b, c] = mesh.corners(cell);
                for weights in fine_points() {
                    let weight = weights[own] * mesh.cell_area(cell);
                    sum += weight
                        * formula.eval(a * weights[0] + b * weights[1] + c * weights[2], self.time);
                    total += weight;
                }
            }
            values[node as usize] = sum / total;
        }
        let node = nodes
            .into_iter()
            .find(|&node| !values[node as usize].is_finite());
        self.refuse_any(
            node.map(|node| barycentre(mesh, mesh.corners_at(node as usize)[0] as usize / 3)),
        )?;
        mesh.node_distribution.exchange(&mut values);
        Ok(values)
    }
}

/// The barycentric weights of the centres of 64 equal parts of a triangle.
fn fine_points() -> impl Iterator<Item = [f64; 3]> {
    const SIDE: u32 = 8;
    let parts = |count: u32, shift: f64| {
        let centre = move |i: u32, j: u32| {
            [i, j, count - 1 - i - j].map(|k| (f64::from(k) + shift) / f64::from(SIDE))
        };
        (0..count).flat_map(move |i| (0..count - i).map(move |j| centre(i, j)))
    };
    parts(SIDE, 1.0 / 3.0).chain(parts(SIDE - 1, 2.0 / 3.0))
}

/// The averages of a function along an edge, weighted with the hat function of each end, by
/// three-point Gauss quadrature. Their mean is the plain average.
pub fn edge_moments<T>(ends: [DVec2; 2], value: impl Fn(DVec2) -> T) -> [T; 2]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    gauss_moments(gauss_points(ends).map(value))
}

/// The outer Gauss points lie this share of the way from an edge's middle to its ends: √0.6.
const GAUSS_REACH: f64 = 0.7745966692414834;

#[inline]
fn gauss_points([a, b]: [DVec2; 2]) -> [DVec2; 3] {
    let centre = a.midpoint(b);
    let towards = |end: DVec2| centre + (end - centre) * GAUSS_REACH;
    [centre, towards(a), towards(b)]
}

#[inline]
fn gauss_moments<T>([middle, a, b]: [T; 3]) -> [T; 2]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let [near_a, near_b] = [a, b].map(|value| (value - middle) * (5.0 / 18.0));
    [
        middle + near_a * (1.0 + GAUSS_REACH) + near_b * (1.0 - GAUSS_REACH),
        middle + near_a * (1.0 - GAUSS_REACH) + near_b * (1.0 + GAUSS_REACH),
    ]
}
