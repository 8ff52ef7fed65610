//! The solvers against dense solves, on both back ends.

use super::aggregation::Level;
use super::convection_diffusion::ConvectionDiffusion;
use super::multigrid::Multigrid;
use super::slices::interleave;
use super::sparse::{Operator, Sliced};
use super::vector_level::diagonal_row;
use super::{
    Checking, Control, Matrix, Outcome, Pattern, Poisson, Preconditioning, Tolerance, assemble,
    noise,
};
use crate::backend::{Backend, Halo, Real, V2, v2};
use crate::parallel::Distribution;
use crate::testing::backends;
use nalgebra::{DMatrix, DVector};

/// Nodes on a side of the lattice: enough for three levels, and no multiple of a slice.
const SIDE: usize = 23;
const NODES: usize = SIDE * SIDE;

/// The Laplacian of a lattice with random couplings, `stretch` times as strong along x. Its rows
/// sum to zero, and the first `fixed` of them are empty.
fn laplacian(stretch: f64, fixed: usize) -> Matrix {
    assemble(NODES, NODES, |i, row| {
        let along_x = [i.wrapping_sub(1), i + 1]
            .into_iter()
            .filter(|j| j / SIDE == i / SIDE)
            .map(|j| (j, stretch));
        let along_y = [i.wrapping_sub(SIDE), i + SIDE]
            .into_iter()
            .filter(|&j| j < NODES)
            .map(|j| (j, 1.0));
        for (j, scale) in along_x.chain(along_y).filter(|_| i >= fixed) {
            let coupling = scale * (1.5 + noise(i.min(j) * NODES + i.max(j)));
            row.extend([(i as u32, coupling), (j as u32, -coupling)]);
        }
    })
}

fn masses(fixed: usize) -> Vec<f64> {
    (0..NODES)
        .map(|i| {
            if i < fixed {
                0.0
            } else {
                (1.5 + noise(3 * i)) / NODES as f64
            }
        })
        .collect()
}

fn dense(matrix: &Matrix) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.rows(), matrix.cols(), |i, j| {
        matrix.get(i, j).unwrap_or(0.0)
    })
}

fn shifted(matrix: &Matrix, masses: &[f64], shift: f64) -> DMatrix<f64> {
    dense(matrix) + DMatrix::from_diagonal(&DVector::from_column_slice(masses)) * shift
}

fn random(seed: usize) -> DVector<f64> {
    DVector::from_fn(NODES, |i, _| noise(seed * NODES + i))
}

fn centred(vector: DVector<f64>) -> DVector<f64> {
    vector.add_scalar(-vector.mean())
}

fn narrow<R: Real>(vector: &DVector<f64>, len: usize) -> Vec<R> {
    (0..len)
        .map(|i| R::of(vector.get(i).copied().unwrap_or(0.0)))
        .collect()
}

fn widen<R: Real>(values: Vec<R>) -> DVector<f64> {
    DVector::from_fn(NODES, |i, _| values[i].wide())
}

fn control<R: Real>(max_iterations: u32) -> Control {
    let tolerance = Tolerance {
        absolute: 0.0,
        of_first: R::TOLERANCE.powi(2),
        of_solution: 0.0,
    };
    Control {
        tolerance,
        max_iterations,
        checking: Checking::Immediate,
    }
}

fn solve<R: Real>(
    backend: &Backend,
    poisson: &mut Poisson<R>,
    shift: f64,
    [rhs, guess]: [&DVector<f64>; 2],
    control: Control,
) -> (DVector<f64>, Outcome) {
    backend.write(&mut poisson.source, &narrow(&-rhs, NODES));
    backend.write(&mut poisson.x, &narrow(guess, NODES));
    poisson.solve(shift, control).unwrap();
    (
        widen(backend.read(&poisson.x).unwrap()),
        poisson.convergence.read_outcome(backend).unwrap(),
    )
}

#[test]
fn assembly_adds_the_entries_of_one_column() {
    let matrix = assemble(3, 2, |i, row| {
        row.extend([(1, 2.0), (0, -1.0), (1, i as f64)].into_iter().take(3 - i))
    });
    assert_eq!(
        dense(&matrix),
        DMatrix::from_row_slice(3, 2, &[-1.0, 2.0, -1.0, 2.0, 0.0, 2.0])
    );
}

#[test]
fn the_sliced_product_is_the_dense_one() {
    let matrix = laplacian(3.0, 0);
    let masses = masses(0);
    let shift = 70.0;
    let expected = random(1) - shifted(&matrix, &masses, shift) * random(2);
    let level = Level::new(matrix, &masses);
    for backend in &backends::<f64>() {
        let mut operator = Operator::<f64>::new(
            backend,
            Sliced::new(backend, &level.matrix, true),
            Halo::default(),
            &level.rows,
            true,
        );
        operator.set_shift(backend, shift);
        let len = operator.diagonal.len();
        let [rhs, x] = [1, 2].map(|seed| backend.upload(&narrow(&random(seed), len)));
        let mut out = backend.zeros(len);
        operator.residual(backend, 1.0, &rhs, &x, &mut out);
        assert!((widen(backend.read(&out).unwrap()) - &expected).amax() < 1e-13);
    }
}

/// With fixed rows, with a shift, and singular; with even and with stretched couplings.
fn solves_match_dense_ones<R: Real>(bound: f64) {
    for (stretch, fixed, shift) in [
        (1.0, SIDE, 0.0),
        (100.0, SIDE, 0.0),
        (1.0, 0, 50.0),
        (1.0, SIDE, 1e4),
        (1.0, 0, 0.0),
    ] {
        let matrix = laplacian(stretch, fixed);
        let masses = masses(fixed);
        let is_singular = fixed == 0 && shift == 0.0;
        let mut system = shifted(&matrix, &masses, shift);
        let mut rhs = centred(random(1));
        let guess = random(2) / stretch;
        rhs.rows_mut(0, fixed).fill(0.0);
        let mut wanted = rhs.clone();
        for i in 0..fixed {
            system[(i, i)] = 1.0;
            wanted[i] = guess[i];
        }
        // Adding the mean to every equation picks the solution whose mean is zero.
        let expected = system
            .add_scalar(f64::from(is_singular))
            .lu()
            .solve(&wanted)
            .unwrap();
        let points =
            Vec::from_iter((0..NODES).map(|i| glam::dvec2((i % SIDE) as f64, (i / SIDE) as f64)));
        for backend in &backends::<R>() {
            let mut kinds = vec![
                ("multigrid", Preconditioning::Multigrid, 30),
                ("Jacobi", Preconditioning::Jacobi, 2000),
            ];
            if shift == 0.0 && !backend.has_launch_latency() {
                kinds.push(("Cholesky", Preconditioning::Cholesky(&points), 4));
            }
            for (name, preconditioning, most) in kinds {
                let mut poisson = Poisson::<R>::new(
                    backend,
                    matrix.clone(),
                    &Distribution::whole(NODES),
                    &masses,
                    preconditioning,
                    shift > 0.0,
                );
                let (x, outcome) = solve(
                    backend,
                    &mut poisson,
                    shift,
                    [&rhs, &guess],
                    control::<R>(most),
                );
                let error =
                    (if is_singular { centred(x) } else { x } - &expected).norm() / expected.norm();
                assert!(
                    matches!(outcome, Outcome::Converged { .. }) && error < bound,
                    "stretch {stretch}, {fixed} fixed, shift {shift}, {name}: {outcome:?}, error {error:e}"
                );
            }
        }
    }
}

#[test]
fn solves_match_dense_ones_in_f64() {
    solves_match_dense_ones::<f64>(1e-11);
}

#[test]
fn solves_match_dense_ones_in_f32() {
    solves_match_dense_ones::<f32>(2e-4);
}

#[test]
fn a_solve_that_is_cut_short_or_not_finite_says_so() {
    for backend in &backends::<f32>() {
        let mut poisson = Poisson::<f32>::new(
            backend,
            laplacian(1.0, 0),
            &Distribution::whole(NODES),
            &masses(0),
            Preconditioning::Multigrid,
            true,
        );
        let (_, outcome) = solve(
            backend,
            &mut poisson,
            1.0,
            [&random(1), &random(2)],
            control::<f32>(2),
        );
        assert!(
            matches!(outcome, Outcome::Unfinished { iterations: 2, excess } if excess > 1.0),
            "{outcome:?}"
        );
        let (_, outcome) = solve(
            backend,
            &mut poisson,
            1.0,
            [&(random(1) * f64::NAN), &random(2)],
            control::<f32>(9),
        );
        assert_eq!(outcome, Outcome::NotFinite);
    }
}

/// CG needs the first; the second makes its iterations few.
#[test]
fn the_v_cycle_is_symmetric_and_near_the_inverse() {
    let backend = &Backend::cpu();
    let matrix = laplacian(1.0, 0);
    let masses = masses(0);
    let shift = 5.0;
    let system = shifted(&matrix, &masses, shift);
    let level = Level::new(matrix, &masses);
    let finest = Operator::new(
        backend,
        Sliced::new(backend, &level.matrix, true),
        Halo::default(),
        &level.rows,
        true,
    );
    let len = finest.diagonal.len();
    let mut multigrid = Multigrid::new(backend, level, &Distribution::whole(NODES), finest, true);
    multigrid.set_shift(shift);
    let columns = (0..NODES).map(|j| {
        let unit = DVector::from_fn(NODES, |i, _| f64::from(i == j));
        let mut x = backend.upload(&narrow(&(&unit / system[(j, j)]), len));
        multigrid.cycle(&backend.upload(&narrow(&unit, len)), &mut x);
        widen(backend.read(&x).unwrap())
    });
    let cycle = DMatrix::from_columns(&columns.collect::<Vec<_>>());
    assert!((&cycle - cycle.transpose()).amax() < 1e-5 * cycle.amax());
    let root = system.cholesky().unwrap().unpack();
    let spectrum = (root.transpose() * cycle * &root).symmetric_eigenvalues();
    assert!(
        spectrum.min() > 0.4 && spectrum.max() < 1.2,
        "{} to {}",
        spectrum.min(),
        spectrum.max()
    );
}

#[test]
fn a_coarse_level_is_the_galerkin_product_and_holds_the_constants() {
    let level = Level::new(laplacian(3.0, 0), &masses(0));
    let fine = dense(&level.matrix);
    let radius = level.spectral_radius();
    let scale = DMatrix::from_diagonal(&fine.diagonal().map(|entry| entry.sqrt().recip()));
    let exact = (&scale * &fine * &scale).symmetric_eigenvalues().max();
    assert!(
        radius <= exact * (1.0 + 1e-12) && radius > exact / 1.05,
        "{radius} for {exact}"
    );
    let (prolongation, _, coarse) = level.coarsen(0, radius);
    let p = dense(&prolongation);
    assert!(p.ncols() < NODES / 3 && p.column_sum().add_scalar(-1.0).amax() < 1e-13);
    assert!((p.transpose() * fine * p - dense(&coarse.matrix)).amax() < 1e-12);
}

/// A stream that enters along x, with a wall at the first row of the lattice for the y component only.
#[test]
fn cycles_for_convection_and_diffusion_converge_to_the_dense_solve() {
    let diffusion = laplacian(1.0, 0);
    let shift = 0.02;
    let couplings = assemble(NODES, NODES, |i, row| {
        let others = diffusion.entries(i).filter(|&(j, _)| j != i);
        row.extend(others.map(|(j, value)| (j as u32, -value)));
    });
    let walls: Vec<_> = (0..NODES)
        .map(|i| glam::DVec2::new(0.0, f64::from(i < SIDE)))
        .collect();
    for speed in [0.0, 20.0] {
        let matrix = assemble(NODES, NODES, |i, row| {
            row.extend(diffusion.entries(i).map(|(j, value)| (j as u32, value)));
            row.extend(
                [(i as u32, speed), (i.saturating_sub(1) as u32, -speed)]
                    .into_iter()
                    .filter(|_| i % SIDE > 0),
            );
        });
        let excess = |i: usize| walls[i] + shift + if i.is_multiple_of(SIDE) { speed } else { 0.0 };
        let systems = [0, 1].map(|k| {
            dense(&matrix) + DMatrix::from_diagonal(&DVector::from_fn(NODES, |i, _| excess(i)[k]))
        });
        let (starts, columns, values) = interleave::<f32>(&matrix, |_, _, value| value);
        for backend in &backends::<f32>() {
            let pattern = Pattern {
                starts: starts.clone(),
                columns: columns.clone(),
            };
            let mut multigrid = ConvectionDiffusion::new(
                backend,
                &Distribution::whole(NODES),
                pattern,
                couplings.clone(),
                walls.clone(),
            );
            let row = |i: usize| diagonal_row(V2::of(excess(i)), -matrix.get(i, i).unwrap() as f32);
            backend.write(&mut multigrid.finest.matrix.values, &values);
            backend.write(
                &mut multigrid.finest.diagonal,
                &(0..NODES).map(row).collect::<Vec<_>>(),
            );
            multigrid.restrict_matrix(1.0);
            let mut x = [DVector::zeros(NODES), DVector::zeros(NODES)];
            for _ in 0..25 {
                let [a, b] = [0, 1].map(|k| random(k) - &systems[k] * &x[k]);
                let rhs: Vec<_> = (0..NODES).map(|i| v2(a[i] as f32, b[i] as f32)).collect();
                backend.write(&mut multigrid.finest.rhs, &rhs);
                multigrid.solve(1);
                let change = backend.read(&multigrid.finest.x).unwrap();
                (0..2).for_each(|k| x[k] += DVector::from_fn(NODES, |i, _| change[i].wide()[k]));
            }
            for k in 0..2 {
                let expected = systems[k].clone().lu().solve(&random(k)).unwrap();
                let error = (&x[k] - &expected).norm() / expected.norm();
                assert!(error < 1e-4, "speed {speed}, component {k}: {error:e}");
            }
        }
    }
}
