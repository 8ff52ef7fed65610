//! Several ranks give the results of one process.

use super::{Cluster, assert_agrees, channel};
use crate::common::Exit;
use crate::{assert_each_step_once, assert_same_results, vortex};
use serde_json::{Value, json};

const GPU: &str = "--device gpu";
const COMPRESSIBLE: &str =
    "physics.model=weakly_compressible physics.sound_speed=3 initial.density=1+0.2*(x<0.9)";
const MHD: &str = r#"physics.model=mhd physics.resistivity=0.01 initial.magnetic_potential=0.2*y*sin(4*x+y) boundaries.left.magnetic_field=[0.3,"y"]"#;
const GPR: &str = r#"physics.model=gpr physics.shear_speed=0.7 initial.distortion=[[1,"0.2*sin(5*x)"],["0.1*y",1]] boundaries.left=null boundaries.right=null"#;
const HEAT: &str = r#"physics.heat={"conductivity":0.03,"expansion":0.2,"source":"x*y"} physics.force=[0,-1] initial.temperature=sin(4*x+y)
    boundaries.left.temperature=y boundaries.top.heat_flux=0.2 boundaries.default.heat_transfer={"coefficient":2,"ambient":1}"#;
const DYE: &str = "physics.scalars.dye.diffusivity=0.01 initial.scalars.dye=x<0.8";
const TURBULENT: &str = "physics.turbulence=spalart_allmaras mesh.layers.post.first=2e-3";
const AXIS: &str = r#"physics.axisymmetric=true boundaries.bottom={"type":"axis"}"#;
const DRIVEN: &str = r#"mesh.periodic=["x"] boundaries.left=null boundaries.right=null physics.mean_velocity=["1+t",0]"#;
const IMPLICIT: &str = "time.method=implicit time.step=0.02";
/// The path to a steady state depends on round-off, so two agree only as far as both have converged.
const STEADY: &str = r#"time={"steady":true,"steady_tolerance":1e-11}"#;

/// The first rank draws from the fields that frames hold, so one test of that is enough.
const NO_PICTURES: &str = "output.pictures=false";

/// Each word of `settings` is a flag, or else a key to set.
fn flags(settings: &[&str]) -> Vec<String> {
    let words = [NO_PICTURES]
        .into_iter()
        .chain(settings.iter().flat_map(|text| text.split_whitespace()));
    words
        .map(|word| {
            if word.contains('=') {
                format!("--set={word}")
            } else {
                word.to_owned()
            }
        })
        .collect()
}

#[track_caller]
fn compare(cluster: &Cluster, counts: &[usize], settings: &[&str]) {
    let flags = flags(settings);
    let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
    let expected = cluster.run(1, "one", &flags);
    for &ranks in counts {
        let label = format!("{ranks} ranks, {}", settings.join(" "));
        assert_agrees(&label, &cluster.run(ranks, "several", &flags), &expected);
    }
}

fn compare_each(case: &Value, variants: &[&[&str]]) {
    let cluster = Cluster::with(case);
    variants
        .iter()
        .for_each(|settings| compare(&cluster, &[2, 3, 7], settings));
}

#[test]
fn every_model_agrees_at_both_orders() {
    let (first, second) = (
        "scheme.order=1",
        "scheme.viscosity=implicit scheme.limiter=true",
    );
    compare_each(
        &channel(),
        &[
            &["output.average_from=0.01 output.every=0.03"],
            &[
                first,
                "scheme.viscosity=implicit time.method=explicit solver.preconditioner=jacobi",
            ],
            &[COMPRESSIBLE, first],
            &[COMPRESSIBLE, second, "physics.force=[0,-1]"],
            &[MHD, first],
            &[MHD, second],
            &[MHD, "physics.resistivity=3 time.step=0.002 time.end=0.01"],
            &[GPR, first],
            &[GPR, second],
        ],
    );
}

#[test]
fn every_way_to_drive_a_flow_agrees() {
    compare_each(
        &channel(),
        &[
            &[
                r#"boundaries.post={"type":"slip"} physics.force=["sin(y-t)","exp(-9*(x-t)^2)*cos(y*t)"] boundaries.left.velocity.0=1+t*y"#,
            ],
            &[r#"boundaries.left={"type":"inflow","pressure":1}"#],
            &[DRIVEN],
            &[
                "mesh.layers.post.first=1e-3 scheme.viscosity=implicit time.method=explicit time.step=2e-4 time.end=1e-3",
            ],
        ],
    );
}

#[test]
fn scalars_and_implicit_steps_agree() {
    compare_each(
        &channel(),
        &[
            &[HEAT, DYE],
            &[IMPLICIT],
            &[IMPLICIT, DRIVEN],
            &[IMPLICIT, HEAT, DYE, TURBULENT, AXIS, "physics.force=[-1,0]"],
        ],
    );
}

#[test]
fn steady_solves_agree() {
    compare_each(
        &channel(),
        &[
            &[STEADY, AXIS],
            &[STEADY, MHD, "physics.resistivity=0.5"],
            &[STEADY, HEAT, DYE, TURBULENT],
        ],
    );
}

/// On a small mesh, all coarse levels are replicated.
#[test]
fn distributed_coarse_levels_agree() {
    let cluster = Cluster::with(&channel());
    let fine = "mesh.size=0.012 time.step=0.004 time.end=0.008";
    compare(
        &cluster,
        &[3, 7],
        &[IMPLICIT, fine, DYE, "physics.scalars.dye.diffusivity=1"],
    );
    compare(&cluster, &[3], &[GPU, IMPLICIT, fine]);
}

#[test]
fn ranks_agree_on_lavapipe() {
    let cluster = Cluster::with(&channel());
    compare(&cluster, &[2, 3, 7], &[GPU, MHD]);
    for settings in [
        &[GPU, COMPRESSIBLE, "scheme.viscosity=implicit"][..],
        &[GPU, GPR],
        &[GPU, IMPLICIT, HEAT, TURBULENT],
    ] {
        compare(&cluster, &[2], settings);
    }
}

#[test]
fn ranks_may_have_no_boundary() {
    let hole = r#"mesh.holes=[{"circle":{"center":[0.8,0.8],"radius":0.3}}] boundaries.default.type=wall exact=null"#;
    compare_each(
        &vortex(),
        &[&["mesh.segments=24"], &["mesh.segments=24", hole]],
    );
}

#[test]
fn ranks_may_have_no_cell() {
    let case = json!({
        "mesh": {"file": "two.su2"},
        "physics": {"viscosity": 0.1, "force": ["y", 0]},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"end": 0.1, "step": 0.02},
        "output": {"probes": {"a": [0.3, 0.6], "b": [2.5, 0.5]}}
    });
    let cluster = Cluster::with(&case);
    // Five triangles in two separate parts.
    let triangles = "5 0 1 4\n5 1 2 4\n5 2 3 4\n5 3 0 4\n5 5 6 7";
    let points = "0 0\n1 0\n1 1\n0 1\n0.4 0.5\n2 0\n3 0\n2.5 1";
    cluster.0.write(
        "two.su2",
        format!("NDIME= 2\nNELEM= 5\n{triangles}\nNPOIN= 8\n{points}\nNMARK= 0\n"),
    );
    let resistive = "physics.model=mhd physics.resistivity=30 initial.magnetic_potential=x*y";
    for settings in [
        &["scheme.viscosity=implicit"][..],
        &[IMPLICIT, DYE],
        &[resistive],
        &[GPU, resistive],
    ] {
        compare(&cluster, &[7], settings);
    }
    cluster
        .try_run(7, "several", &[])
        .expect(0, &["5 cells are too few for 7 ranks"]);
}

#[test]
fn a_run_repeats_its_bits_and_resumes_with_them() {
    let cluster = Cluster::with(&channel());
    let flags = flags(&[
        IMPLICIT,
        HEAT,
        "output.every=0.02 output.average_from=0.01 output.pictures=true",
    ]);
    let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
    cluster.run(3, "parts", &[&flags[..], &["--set=time.end=0.04"]].concat());
    let resumed = cluster.run(3, "parts", &[&flags[..], &["--resume"]].concat());
    assert_same_results(&resumed, &cluster.run(3, "whole", &flags));
}

#[test]
fn a_checkpoint_of_three_ranks_resumes_on_two_and_on_one_without_mpi() {
    let cluster = Cluster::with(&channel());
    for settings in [&[MHD][..], &[COMPRESSIBLE], &[IMPLICIT, DRIVEN, DYE]] {
        let flags = flags(&[settings, &["output.every=0.02 output.average_from=0.01"]].concat());
        let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
        cluster.run(3, "parts", &[&flags[..], &["--set=time.end=0.02"]].concat());
        cluster.run(
            2,
            "parts",
            &[&flags[..], &["--set=time.end=0.04", "--resume"]].concat(),
        );
        let resumed = cluster.run(1, "parts", &[&flags[..], &["--resume"]].concat());
        assert_each_step_once(&resumed, "history.csv");
        assert_agrees(settings[0], &resumed, &cluster.run(1, "whole", &flags));
    }
}

#[test]
fn ranks_start_from_results_on_another_mesh() {
    let cluster = Cluster::with(&channel());
    for model in [COMPRESSIBLE, GPR, DYE] {
        let flags = flags(&[model, "mesh.size=0.09"]);
        cluster.run(
            2,
            "coarse",
            &flags.iter().map(String::as_str).collect::<Vec<_>>(),
        );
        compare(&cluster, &[3], &[model, r#"initial={"from":"coarse"}"#]);
    }
}

#[test]
fn bench_counts_the_traffic_and_eight_ranks_take_a_sixth_of_the_memory_each() {
    let cluster = Cluster::with(&json!({}));
    let bench = "bench --json --cells 2e5 --steps 2 --models mhd --device cpu --set solver.preconditioner=multigrid".split(' ');
    let [one, eight] = [
        cluster.command("./vsfv-gpu"),
        cluster.mpirun(8, "./vsfv-gpu"),
    ]
    .map(|mut command| {
        Exit::from(command.args(bench.clone()).output().unwrap()).json()["results"][0].take()
    });
    let number = |result: &Value, key: &str| result[key].as_f64().unwrap();
    assert!(6.0 * number(&eight, "device_memory_bytes") <= number(&one, "device_memory_bytes"));
    assert_eq!(
        eight["pressure_solver"]["iterations"],
        one["pressure_solver"]["iterations"]
    );
    assert!(
        ["messages", "message_bytes", "global_sums"]
            .iter()
            .all(|key| number(&one, key) == 0.0)
    );
    // An iteration has two sums, a look at their outcome, and a gather for the replicated levels.
    let iterations = number(&eight, "pressure_iterations");
    assert!(
        (4.0 * iterations..=4.0 * iterations + 4.0).contains(&number(&eight, "global_sums")),
        "{eight:#}"
    );
    // The halos are thin: all that is sent in a step is less than the momentum of the rank's own cells takes.
    let (messages, bytes) = (number(&eight, "messages"), number(&eight, "message_bytes"));
    assert!(
        messages > 7.0 * iterations && bytes > 4.0 * messages && bytes < 16.0 * 2e5 / 8.0,
        "{eight:#}"
    );
}

#[test]
fn ranks_find_the_same_meshes_and_resume_on_any() {
    let cluster = Cluster::with(&crate::accuracy::post());
    let run = |ranks, out, flags: &[&str]| {
        crate::common::Exit::from(cluster.run_command(ranks, out, flags).output().unwrap())
    };
    run(1, "one", &[]).expect(0, &[]);
    run(2, "two", &["--set=mesh.max_cells=3600"]).expect(1, &["limit of 3600 cells"]);
    run(3, "two", &["--resume"]).expect(0, &["resuming"]);
    let [one, two] = ["one", "two"].map(|out| cluster.0.results(out));
    assert_eq!(one.number("/meshes/1/cells"), two.number("/meshes/1/cells"));
    assert!(
        (one.number("/forces/post/cd") - two.number("/forces/post/cd")).abs()
            < 0.1 * one.number("/uncertainty/forces/post/cd")
    );
}
