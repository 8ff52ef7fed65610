//! Buffers that are larger than one binding.

use super::shaders::{driven_flows, implicit_methods, scalar_flows};
use super::{CHANNEL, every_model_and_order, gpu, solver};
use crate::backend::{Backend, Real};
use crate::device::capacity::{BUFFER_BYTES, KERNEL_BYTES};
use crate::solver::Solver;
use crate::testing::gpu_as;

/// The least that holds the back end's own buffers.
const SMALL_BINDING: u64 = 128 << 10;

/// After two steps or iterations on about 12,000 cells, which a kernel can just bind in the small windows.
fn advanced<R: Real>(backend: &Backend, overrides: &[&str]) -> Solver<R> {
    let finer = [
        "mesh.segments=88",
        "solver.tolerance=1e-4",
        "time.step=null",
    ];
    let mut solver = solver::<R>(backend, CHANNEL, &[overrides, &finer].concat());
    for _ in 0..2 {
        match solver.steady {
            Some(_) => solver.iterate(false),
            None => solver.step(1.0),
        }
        .unwrap();
    }
    solver
}

#[test]
fn windows_give_the_same_bits() {
    let small = gpu_as::<f64>(|adapter| adapter.limits.binding_bytes = SMALL_BINDING);
    let Some((small, plain)) = small.zip(gpu::<f64>()) else {
        return;
    };
    let [steady, ..] = implicit_methods();
    let models = every_model_and_order();
    let [_, about_axis, _] = scalar_flows();
    for overrides in [
        &models[1],
        &models[3],
        &models[4],
        &models[6],
        &steady,
        &about_axis,
    ] {
        let [split, whole] = [&small, &plain].map(|backend| advanced::<f64>(backend, overrides));
        // Every field of vectors by cell, or of tensors by node, has windows.
        assert!(16 * split.equations.flow.grid.cells as u64 > SMALL_BINDING);
        let is_same = split.snapshot().unwrap() == whole.snapshot().unwrap();
        assert!(is_same, "{overrides:?}");
    }
}

/// A mesh is admitted by these bounds before it is built.
fn no_kernel_binds_more_than_is_allowed_for<R: Real>() {
    let precision = usize::from(R::SCALAR == "f64");
    let runs = every_model_and_order().into_iter();
    for overrides in runs
        .chain(implicit_methods())
        .chain(driven_flows())
        .chain(scalar_flows())
    {
        let backend = Backend::cpu();
        backend.start_audit();
        let cells = advanced::<R>(&backend, &overrides)
            .equations
            .flow
            .grid
            .cells;
        let [largest, together] = backend
            .take_audit()
            .most_bytes
            .map(|bytes| (bytes / cells) as u64);
        assert!(
            largest <= BUFFER_BYTES[precision] && together <= KERNEL_BYTES[precision],
            "{overrides:?}: {largest} and {together} bytes a triangle"
        );
    }
}

#[test]
fn no_kernel_binds_more_than_is_allowed_for_in_f32() {
    no_kernel_binds_more_than_is_allowed_for::<f32>();
}

#[test]
fn no_kernel_binds_more_than_is_allowed_for_in_f64() {
    no_kernel_binds_more_than_is_allowed_for::<f64>();
}
