//! Cases and checkpoints that earlier releases saved still open. The files beside this one never change.

use crate::assert_each_step_once;
use crate::common::Sandbox;
use std::path::Path;

#[test]
fn format_1_cases_and_checkpoints_resume() {
    for model in ["incompressible", "weakly_compressible", "mhd", "gpr"] {
        let saved = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/cli/format-1")
            .join(model);
        let sandbox = Sandbox::empty();
        sandbox.write("case.json", std::fs::read(saved.join("case.json")).unwrap());
        for file in ["checkpoint.bin", "history.csv", "vsfv-gpu.manifest"] {
            sandbox.write(
                &format!("old/{file}"),
                std::fs::read(saved.join(file)).unwrap(),
            );
        }
        let saved_rows = sandbox.results("old").text("history.csv");
        let exit = sandbox
            .try_run("old", &["--resume", "--set", "time.end=0.2"])
            .expect(0, &["step 10"]);
        let (resumed, fresh) = (
            sandbox.results("old"),
            sandbox.run("new", &["--set", "time.end=0.2"]),
        );
        assert!(
            resumed.text("history.csv").starts_with(&saved_rows),
            "{}",
            exit.stderr
        );
        assert_each_step_once(&resumed, "history.csv");
        for figure in [
            "/final/kinetic_energy",
            "/final/mass",
            "/final/max_vorticity",
        ] {
            assert!(
                (resumed.number(figure) / fresh.number(figure) - 1.0).abs() < 1e-3,
                "{model}: {figure}"
            );
        }
    }
}
