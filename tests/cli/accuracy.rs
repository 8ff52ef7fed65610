//! What a run with `accuracy` writes and says, and how it stops and goes on.

use crate::common::{Sandbox, assert_has};
use serde_json::{Value, json};
use vsfv_gpu::{Case, Device, Options, Simulation, Start, Watcher};

/// A post in a slow stream between slip walls.
pub fn post() -> Value {
    json!({
        "accuracy": 0.02,
        "mesh": {"rectangle": {"x": [-4, 6], "y": [-3, 3]}, "holes": [{"name": "post", "circle": {"radius": 0.5}}]},
        "physics": {"viscosity": 0.2},
        "boundaries": {"left": {"type": "inflow", "velocity": [1, 0]}, "right": {"type": "outflow"}, "post": {"type": "wall"}, "default": {"type": "slip"}},
        "time": {"steady": true},
        "output": {"forces": {"post": {"velocity": 1, "length": 1}}, "pictures": false}
    })
}

fn cells(summary: &Value) -> Vec<u64> {
    let meshes = summary["meshes"].as_array().unwrap().iter();
    meshes.map(|mesh| mesh["cells"].as_u64().unwrap()).collect()
}

#[test]
fn the_console_the_report_and_a_sweep_have_the_bounds() {
    let sandbox = Sandbox::with(&post());
    let exit = sandbox
        .try_run("out", &["--set=output.pictures=true"])
        .expect(0, &["mesh 3: ", "may change its drag"]);
    assert_has(
        &exit.stdout,
        &[
            " ± ",
            "2% was asked for",
            "the model and the size of the domain",
        ],
    );
    let results = sandbox.results("out");
    assert_has(
        &results.text("report.html"),
        &[
            " ± ",
            "Results on each mesh",
            "<b>post.cd</b>",
            "alt=\"mesh\"",
        ],
    );
    assert_eq!(results.frames().len(), 1);
    assert_eq!(
        results.column("history.csv", "step").len() as f64,
        results.number("/steps") + 1.0
    );

    let sweep = sandbox.exec(&[
        "sweep",
        "case.json",
        "physics.viscosity=0.2,0.3",
        "--out=all",
        "--device=cpu",
    ]);
    assert_has(&sweep.expect(0, &[]).stdout, &[" ± ", "cells"]);
    let bounds = sandbox
        .results("all")
        .column("sweep.csv", "uncertainty.post.cd");
    assert_eq!(bounds[0], results.number("/uncertainty/forces/post/cd"));
}

#[test]
fn a_run_at_its_limit_keeps_its_results_and_resumes_with_a_higher_one() {
    let sandbox = Sandbox::with(&post());
    let tight = "--set=accuracy=0.0005";
    sandbox
        .try_run("out", &[tight, "--set=mesh.max_cells=5000"])
        .expect(1, &["limit of 5000 cells", "0.05% was asked for"]);
    let limited = sandbox.results("out").summary();
    assert!(limited["status"] == "failed" && limited["mesh"]["cells"].as_u64() <= Some(5000));
    let resumed = sandbox.run("out", &[tight, "--resume"]);
    assert!(
        cells(&resumed.summary()).starts_with(&cells(&limited))
            && resumed.number("/accuracy/reached") <= 0.0005
    );
    let [drag, bound] = [&limited, &limited["uncertainty"]]
        .map(|part| part["forces"]["post"]["cd"].as_f64().unwrap());
    assert!((resumed.number("/forces/post/cd") - drag).abs() < bound);
}

/// Stops a run on this mesh, counted from 1.
struct StopsOn(std::cell::Cell<usize>);

impl Watcher for StopsOn {
    fn solved(&self, _: &str) {
        self.0.set(self.0.get().saturating_sub(1));
    }

    fn wants_stop(&self) -> bool {
        self.0.get() == 1
    }
}

#[test]
fn a_run_that_is_stopped_on_any_mesh_goes_on_from_there() {
    let sandbox = Sandbox::with(&post());
    let case = Case::from_file(
        sandbox.path("case.json"),
        &["output.forces=null", "accuracy=0.1"],
    )
    .unwrap();
    let mut options = Options::default();
    options.device = Device::Cpu;
    let run = |start, stop| {
        vsfv_gpu::run(
            &case,
            options,
            Some(&sandbox.path("out")),
            start,
            &mut StopsOn(std::cell::Cell::new(stop)),
        )
        .unwrap()
    };
    let whole = run(Start::Anew, 0);
    let bound = |summary: &Value| {
        summary["uncertainty"]["fields"]["velocity"]
            .as_f64()
            .unwrap()
    };
    for mesh in [1, 3] {
        let stopped = run(Start::Overwrite, mesh);
        assert!(
            stopped["status"] == "interrupted"
                && cells(&stopped).len() == mesh
                && stopped.get("uncertainty").is_none()
        );
        let resumed = run(Start::Resume, 0);
        assert!(
            cells(&resumed).starts_with(&cells(&stopped))
                && cells(&resumed).len() == cells(&whole).len()
        );
        assert!((bound(&resumed) / bound(&whole) - 1.0).abs() < 0.1);
    }
    let refusal = Simulation::new(&case, options).err().unwrap().to_string();
    assert_has(&refusal, &["accuracy", "a Simulation"]);
}

#[test]
fn given_sizes_stay_upper_bounds() {
    let flags = [
        "--set=mesh.holes.0.size=0.01",
        "--set=mesh.size=0.4",
        "--set=accuracy=0.1",
    ];
    let results = Sandbox::with(&post()).run("out", &flags);
    assert!(
        results.number("/mesh/boundaries/post") >= 314.0
            && results.number("/mesh/boundaries/top") >= 25.0
    );
}

#[test]
fn a_force_that_has_no_limit_ends_the_run_early_with_its_cause() {
    let sandbox = Sandbox::with(&json!({
        "accuracy": 0.01,
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}},
        "physics": {"viscosity": 0.1},
        "boundaries": {"top": {"type": "wall", "velocity": [1, 0]}, "default": {"type": "wall"}},
        "time": {"steady": true},
        "output": {"forces": {"top": {}}, "pictures": false}
    }));
    sandbox
        .try_run("out", &[])
        .expect(1, &["has no limit", "the velocity jumps near x = "]);
    assert!(sandbox.results("out").number("/mesh/cells") < 50_000.0);
    let smooth = r#"--set=boundaries.top.velocity=["16*x^2*(1-x)^2",0]"#;
    let told = sandbox.try_run("smooth", &[smooth]).expect(0, &[]).stderr;
    assert!(!told.contains("notice"), "{told}");
}

#[test]
fn what_accuracy_cannot_go_with_is_refused_by_name() {
    let sandbox = Sandbox::with(&post());
    for (setting, words) in [
        (r#"time={"end":1}"#, "needs time.steady"),
        ("accuracy=2", "must be from"),
        ("accuracy=null", "needs one of segments, size"),
        ("mesh.layers.pots={}", "did you mean `post`"),
    ] {
        sandbox
            .try_run("out", &["--set", setting])
            .expect(2, &[words]);
    }
    sandbox
        .exec(&["converge", "case.json"])
        .expect(2, &["accuracy", "converge"]);
    sandbox
        .exec(&["check", "case.json", "--device=cpu"])
        .expect(0, &["first mesh"]);
}
