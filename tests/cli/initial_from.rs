//! `initial.from`.

use crate::common::Sandbox;
use crate::formats::strip_mesh;
use crate::{assert_same_results, channel, vortex};
use serde_json::json;

const FROM: &str = "--set=initial.from=old";
const AT_ONCE: &str = "--set=time.end=1e-9";

#[test]
fn every_model_starts_from_its_fields_on_a_finer_mesh() {
    for (model, values) in [
        (&["--set=physics.density=3"][..], &["u", "v"][..]),
        (
            &[
                "--set=physics.model=weakly_compressible",
                "--set=physics.sound_speed=3",
                "--set=initial.density=2+sin(x)/3",
            ],
            &["u", "density"],
        ),
        (
            &[
                "--set=physics.model=mhd",
                "--set=physics.density=3",
                "--set=initial.magnetic_potential=cos(x)*cos(y)+y",
            ],
            &["u", "bx", "by"],
        ),
        (
            &["--set=physics.model=gpr", "--set=physics.shear_speed=1"],
            &["u", "a11", "a21"],
        ),
    ] {
        let sandbox = Sandbox::with(&vortex());
        let old = sandbox.run(
            "old",
            &[
                model,
                &[
                    "--set=mesh.segments=24",
                    "--set=time.end=0.3",
                    "--set=output.fields=false",
                ],
            ]
            .concat(),
        );
        for (mesh, tolerance) in [
            ("--set=mesh.segments=24", 1e-6),
            ("--set=mesh.segments=37", 0.02),
        ] {
            let new = sandbox.run("new", &[model, &[mesh, FROM, AT_ONCE]].concat());
            for name in values {
                let (found, wanted) = (
                    new.column("probes.csv", &format!("a.{name}"))[0],
                    old.number(&format!("/probes/a/{name}")),
                );
                assert!(
                    (found - wanted).abs() < tolerance,
                    "{model:?} {mesh} {name}: {found} for {wanted}"
                );
            }
        }
    }
}

#[test]
fn a_steady_solve_from_a_coarse_one_takes_fewer_iterations_to_the_same_flow() {
    let sandbox = Sandbox::with(&channel());
    let steady = [
        r#"--set=time={"steady": true}"#,
        "--set=physics.viscosity=0.005",
        "--set=boundaries.left.velocity.0=1",
    ];
    sandbox.run("old", &[&steady[..], &["--set=mesh.segments=24"]].concat());
    let fine = [&steady[..], &["--set=mesh.segments=40"]].concat();
    let (cold, warm) = (
        sandbox.run("cold", &fine),
        sandbox.run("warm", &[&fine[..], &[FROM]].concat()),
    );
    assert!(warm.number("/steps") < cold.number("/steps"));
    assert!(
        (warm.number("/forces/bottom/cd") / cold.number("/forces/bottom/cd") - 1.0).abs() < 1e-3
    );
}

#[test]
fn a_run_resumes_after_the_folder_that_it_started_from_is_gone() {
    let sandbox = Sandbox::with(&channel());
    sandbox.run("old", &["--set=mesh.segments=10"]);
    let whole = sandbox.run("whole", &[FROM]);
    sandbox.run("parts", &[FROM, "--set=time.end=0.25"]);
    std::fs::remove_dir_all(sandbox.path("old")).unwrap();
    assert_same_results(&sandbox.run("parts", &[FROM, "--resume"]), &whole);
}

#[test]
fn the_checkpoint_or_in_format_1_a_frame_stands_in_for_a_mesh_file_that_has_changed() {
    let square = |centre: &str| {
        format!(
            "NDIME= 2\nNELEM= 4\n5 0 1 4\n5 1 2 4\n5 2 3 4\n5 3 0 4\nNPOIN= 5\n0 0\n1 0\n1 1\n0 1\n{centre}\nNMARK= 0\n"
        )
    };
    let sandbox = Sandbox::with(&json!({
        "mesh": {"file": "square.su2"},
        "initial": {"velocity": [3, 1]},
        "boundaries": {"default": {"type": "inflow", "velocity": [3, 1]}},
        "time": {"end": 0.01}
    }));
    sandbox.write("square.su2", square("0.5 0.5"));
    let old = sandbox.run("old", &[]);
    sandbox.write("square.su2", square("0.4 0.3"));
    let starts_from_it = || {
        let new = sandbox.run("new", &[FROM, "--set=initial.velocity=null"]);
        assert!((new.number("/first/kinetic_energy") - 5.0).abs() < 1e-12);
    };
    starts_from_it();
    sandbox
        .try_run("old", &["--resume"])
        .expect(2, &["another mesh"]);
    strip_mesh(&sandbox, "old");
    starts_from_it();
    for (_, frame) in old.frames() {
        std::fs::remove_file(old.path.join(frame)).unwrap();
    }
    sandbox
        .try_run("new", &[FROM])
        .expect(2, &["initial.from", "restore its mesh file"]);
}

#[test]
fn a_checkpoint_and_in_format_1_a_frame_are_enough_on_a_periodic_mesh() {
    let sandbox = Sandbox::with(&vortex());
    let old = sandbox.run("old", &[]);
    sandbox.write("alone/checkpoint.bin", old.bytes("checkpoint.bin"));
    strip_mesh(&sandbox, "old");
    std::fs::remove_file(old.path.join("case.json")).unwrap();
    for from in [FROM, "--set=initial.from=alone"] {
        let new = sandbox.run(
            "new",
            &[
                from,
                AT_ONCE,
                "--set=mesh.segments=30",
                "--set=initial.velocity=null",
            ],
        );
        let ratio = new.number("/first/kinetic_energy") / old.number("/final/kinetic_energy");
        assert!((ratio - 1.0).abs() < 0.05, "{from}: {ratio}");
    }
}

#[test]
fn results_that_do_not_fit_are_refused_or_noted() {
    let sandbox = Sandbox::with(&channel());
    sandbox
        .try_run("new", &[FROM])
        .expect(2, &["initial.from", "no results folder"]);
    let mhd = [
        "--set=physics.model=mhd",
        "--set=boundaries.left.magnetic_field=[0,1]",
        "--set=time.end=0.01",
    ];
    sandbox.run(
        "old",
        &[&mhd[..], &["--set=initial.magnetic_field=[0,1]"]].concat(),
    );
    sandbox
        .try_run("new", &[&mhd[..], &[FROM]].concat())
        .expect(2, &["initial.from", "conducting walls"]);
    sandbox
        .try_run("new", &[FROM, AT_ONCE, "--set=mesh.rectangle.x=[0,4]"])
        .expect(0, &["% of the domain lies outside"]);
    sandbox
        .try_run("new", &[FROM, "--set=mesh.rectangle.x=[5,7]"])
        .expect(2, &["does not overlap"]);
}

#[test]
fn a_checkpoint_of_a_mesh_whose_wall_was_not_split_resumes() {
    let mesh = |wall: &str| {
        format!(
            "NDIME= 2\nNELEM= 4\n5 0 1 4\n5 1 2 4\n5 2 3 4\n5 3 0 4\nNPOIN= 5\n0 0\n1 0\n1 1\n0 1\n0.5 0.5\nNMARK= 1\nMARKER_TAG= floor\n{wall}"
        )
    };
    let sandbox = Sandbox::with(&json!({
        "mesh": {"file": "square.su2"},
        "boundaries": {"floor": {"type": "wall"}, "default": {"type": "slip"}},
        "time": {"end": 1}
    }));
    // The first release made the same mesh of both files.
    sandbox.write("square.su2", mesh("MARKER_ELEMS= 1\n3 0 1\n"));
    sandbox.run("out", &[]);
    strip_mesh(&sandbox, "out");
    sandbox.write("square.su2", mesh("MARKER_ELEMS= 2\n3 0 1\n3 0 4\n"));
    sandbox
        .try_run("out", &["--resume", "--set=time.end=2"])
        .expect(0, &["ignored the interior edges"]);
    for flags in [&[][..], &["--resume", "--set=time.end=2"]] {
        sandbox.try_run("out", flags).expect(0, &["was split"]);
    }
}
