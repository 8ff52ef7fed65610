//! What a step may cost, in counts that do not depend on the machine; and a lost device.

use super::{CHANNEL, every_model_and_order, gpu, solver};
use crate::backend::{Backend, Real};
use crate::bench::WORKLOADS;
use crate::mesh::Mesh;
use crate::physics::Convection;
use crate::testing::gpu_as;
use std::sync::Arc;

const TAYLOR_GREEN: &str = include_str!("../../../cases/taylor-green.json");
const CYLINDER: &str = include_str!("../../../cases/cylinder.json");

#[test]
fn multigrid_needs_at_most_twenty_iterations_on_any_mesh_and_a_factor_two() {
    let meshes: [(&str, &[&str]); 5] = [
        (TAYLOR_GREEN, &["mesh.segments=93"]),
        (TAYLOR_GREEN, &["mesh.segments=300", "mesh.jitter=0.3"]),
        (
            TAYLOR_GREEN,
            &[
                "mesh.segments=2000",
                "mesh.rectangle.y.1=0.02",
                "initial={}",
                "output={}",
            ],
        ),
        (CYLINDER, &[]),
        (CYLINDER, &["mesh.size=0.01", "mesh.holes.0.size=0.0003"]),
    ];
    for (case, overrides) in meshes {
        let benchmark = |preconditioner| {
            let overrides = [overrides, &["time={\"end\": 1}", preconditioner]].concat();
            solver::<f64>(&Backend::cpu(), case, &overrides)
                .benchmark_pressure_solver()
                .unwrap()
        };
        let factor = benchmark("solver.preconditioner=auto");
        assert!(
            factor.iterations <= 2 && factor.operator_complexity <= 14.0,
            "{overrides:?}: {factor:?}"
        );
        let benchmark = benchmark("solver.preconditioner=multigrid");
        assert!(
            benchmark.iterations <= 20 && benchmark.operator_complexity <= 1.5,
            "{overrides:?}: {benchmark:?}"
        );
    }
}

#[test]
fn a_million_triangles_step_on_the_gpu_within_the_budgets() {
    let backend = gpu::<f32>().unwrap();
    let mut solver = solver::<f32>(
        &backend,
        TAYLOR_GREEN,
        &["mesh.segments=660", "constants.nu=0.002"],
    );
    let cells = solver.equations.flow.grid.cells as u64;
    assert!(cells >= 1_000_000);
    (0..3).for_each(|_| solver.step(1.0).unwrap());
    // The fourth step is one that would look for tiny cells.
    let before = backend.counters().read_backs;
    solver.step(1.0).unwrap();
    assert_eq!(backend.counters().read_backs - before, 1);
    let errors = solver.errors().unwrap();
    assert!(errors[0].1 < 2e-5, "{errors:?}");
    assert!(backend.counters().allocated_bytes <= 300 * cells);
    assert!(
        solver
            .benchmark_pressure_solver()
            .unwrap()
            .dispatches_per_iteration
            <= 20
    );
}

/// In f64, whose tolerance takes the most iterations, and with the workgroups of a hardware GPU.
#[test]
fn a_step_on_ten_thousand_triangles_takes_few_dispatches_and_one_read_back() {
    let Some(backend) = gpu_as::<f64>(|adapter| adapter.hardware = true) else {
        return;
    };
    for workload in WORKLOADS
        .iter()
        .filter(|workload| workload.model != "steady")
    {
        let case = workload.case(10_000, &[]).unwrap();
        let mesh = Arc::new(Mesh::build(&case).unwrap());
        assert!(mesh.cell_count() >= 10_000);
        let mut solver = crate::setup::solver::<f64>(&backend, &case, &mesh).unwrap();
        // The first solves, which have no good guess, are remembered for eight steps.
        (0..10).for_each(|_| solver.step(case.time.end).unwrap());
        for _ in 0..10 {
            let before = backend.counters();
            solver.step(case.time.end).unwrap();
            let after = backend.counters();
            let dispatches = after.dispatches - before.dispatches;
            assert!(dispatches <= 120, "{}: {dispatches}", workload.model);
            assert_eq!(
                after.read_backs - before.read_backs,
                1,
                "{}",
                workload.model
            );
        }
    }
}

/// Once the flow has formed, over a period of mixing, with the workgroups of a hardware GPU.
#[test]
fn a_steady_iteration_takes_few_dispatches_and_one_read_back() {
    let airfoil = include_str!("../../../cases/naca0012-turbulent.json");
    let outline = concat!(
        "mesh.holes.0.polygon.file=",
        env!("CARGO_MANIFEST_DIR"),
        "/cases/naca0012.dat"
    );
    for (case, overrides, most) in [(CYLINDER, &[][..], 80), (airfoil, &[outline], 180)] {
        let backend = gpu_as::<f32>(|adapter| adapter.hardware = true).unwrap();
        let mut solver = solver::<f32>(&backend, case, overrides);
        (0..21).for_each(|_| solver.iterate(false).unwrap());
        let before = backend.counters();
        (0..3).for_each(|_| solver.iterate(false).unwrap());
        let after = backend.counters();
        let dispatches = after.dispatches - before.dispatches;
        assert!(dispatches <= 3 * most, "{dispatches}");
        assert_eq!(after.read_backs - before.read_backs, 3);
    }
}

#[test]
fn the_first_guess_leaves_a_smooth_flow_few_iterations_of_multigrid() {
    let overrides = [
        "mesh.segments=100",
        "constants.nu=0.02",
        "solver.preconditioner=multigrid",
    ];
    let mut solver = solver::<f64>(&Backend::cpu(), TAYLOR_GREEN, &overrides);
    (0..60).for_each(|_| solver.step(10.0).unwrap());
    let iterations = solver.diagnostics.pressure_iterations;
    // From the last solution alone it takes 7.
    assert!(iterations <= 4, "{iterations}");
}

#[test]
fn navier_stokes_takes_at_most_500_bytes_a_triangle_in_f64() {
    let backend = Backend::cpu();
    let solver = solver::<f64>(&backend, TAYLOR_GREEN, &[]);
    assert!(backend.counters().allocated_bytes <= 500 * solver.equations.flow.grid.cells as u64);
}

/// On a small mesh, where the small levels of multigrid and the monitors count most.
#[test]
fn navier_stokes_takes_at_most_500_bytes_a_triangle_on_a_gpu_in_f64() {
    for hardware in [false, true] {
        let Some(backend) = gpu_as::<f64>(|adapter| adapter.hardware = hardware) else {
            return;
        };
        let case = WORKLOADS[0].case(10_000, &[]).unwrap();
        let mesh = Arc::new(Mesh::build(&case).unwrap());
        let mut solver = crate::setup::solver::<f64>(&backend, &case, &mesh).unwrap();
        solver.step(case.time.end).unwrap();
        let bytes = backend.counters().allocated_bytes;
        assert!(bytes <= 500 * mesh.cell_count() as u64, "{bytes}");
    }
}

#[test]
fn a_set_up_in_f64_counts_the_bytes_of_one_in_f32() {
    for overrides in every_model_and_order() {
        let (single, double) = (Backend::cpu(), Backend::cpu());
        solver::<f32>(&single, CHANNEL, &overrides);
        solver::<f64>(&double, CHANNEL, &overrides);
        assert_eq!(
            double.counters().bytes_in_f32,
            single.counters().allocated_bytes,
            "{overrides:?}"
        );
    }
}

#[test]
fn explicit_steps_make_nothing_on_the_device_and_typically_read_back_once() {
    let backend = gpu::<f32>().unwrap();
    for overrides in every_model_and_order()
        .iter()
        .filter(|overrides| !overrides.contains(&"solver.preconditioner=jacobi"))
    {
        let overrides = &[&overrides[..], &["time.method=explicit"]].concat();
        let mut solver = solver::<f32>(&backend, CHANNEL, overrides);
        let objects = backend.counters().objects;
        let mut read_backs: Vec<u64> = (0..9)
            .map(|_| {
                let before = backend.counters().read_backs;
                solver.step(1.0).unwrap();
                backend.counters().read_backs - before
            })
            .collect();
        read_backs.sort_unstable();
        assert_eq!(
            (backend.counters().objects, read_backs[4]),
            (objects, 1),
            "{overrides:?}: {read_backs:?}"
        );
    }
}

#[test]
fn explicit_steps_cost_no_more_after_implicit_ones_were_tried() {
    let dispatches = |tried: bool| {
        let backend = Backend::cpu();
        let mut solver = solver::<f64>(&backend, CHANNEL, &["time.method=explicit"]);
        if tried {
            solver
                .equations
                .restore_states(0.0, Convection::StreamFunction)
                .unwrap();
        }
        let before = backend.counters().dispatches;
        solver.step(1.0).unwrap();
        backend.counters().dispatches - before
    };
    assert_eq!(dispatches(true), dispatches(false));
}

/// A jolt makes the solves longer than the iterations that were queued for them.
fn jolted<R: Real>(backend: &Backend, checked: bool) -> (crate::checkpoint::Snapshot, u64) {
    let overrides = [
        "initial={}",
        "physics.force=null",
        "boundaries.bottom=null",
        "boundaries.right.pressure=0",
        "time.step=0.005",
    ];
    let jolt = [
        r#"boundaries.left.velocity=["if(t > 0.022, 1, 0)", 0]"#,
        "scheme.viscosity=implicit",
    ];
    let mut solver = solver::<R>(backend, CHANNEL, &[&overrides[..], &jolt].concat());
    let mut most_read_backs = 0;
    for step in 0..7 {
        let before = backend.counters().read_backs;
        // A profile waits for every solve, so nothing is queued ahead in it.
        if checked {
            backend.profile(|| solver.step(1.0)).0
        } else {
            solver.step(1.0)
        }
        .unwrap();
        most_read_backs = most_read_backs.max(if step > 0 {
            backend.counters().read_backs - before
        } else {
            0
        });
    }
    (solver.snapshot().unwrap(), most_read_backs)
}

#[test]
fn a_step_that_is_taken_again_gives_the_same_bits() {
    let backend = gpu::<f32>().unwrap();
    let (ahead, read_backs) = jolted::<f32>(&backend, false);
    assert!(read_backs > 1, "no step was taken again");
    assert_eq!(ahead, jolted::<f32>(&backend, true).0);
}

#[test]
fn a_lost_device_is_an_error_that_says_so() {
    let backend = gpu::<f32>().unwrap();
    let mut solver = solver::<f32>(&backend, TAYLOR_GREEN, &["mesh.segments=10"]);
    solver.step(0.01).unwrap();
    backend.lose_device();
    let error = solver.step(1.0).unwrap_err();
    assert!(
        matches!(&error, crate::Error::Run(message) if message.contains("device was lost")),
        "{error}"
    );
}
