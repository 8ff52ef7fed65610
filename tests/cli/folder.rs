//! What a run may and may not replace.

use crate::common::{Sandbox, file_names};
use crate::{assert_same_results, assert_untouched, channel, vortex};

#[test]
fn a_new_run_removes_stale_files_and_no_others() {
    let sandbox = Sandbox::with(&channel());
    sandbox.run("out", &["--set", "output.every=0.1"]);
    for folder in ["out", "clean"] {
        sandbox.write(&format!("{folder}/notes.csv"), "mine");
        sandbox.write(&format!("{folder}/fields_mine.vtu"), "mine");
    }
    let fewer = ["--set", "output.lines=null", "--set", "output.probes=null"];
    let results = sandbox.run("out", &fewer);
    assert_same_results(&results, &sandbox.run("clean", &fewer));
    assert_eq!(results.text("notes.csv"), "mine");
    assert!(results.has("fields_mine.vtu") && !results.has("fields_00003.vtu"));
}

#[test]
fn a_file_that_no_run_wrote_is_refused_by_name() {
    let sandbox = Sandbox::with(&channel());
    let written = sandbox.run("all", &[]).names();
    for name in written.iter().filter(|name| !name.ends_with(".manifest")) {
        let folder = format!("with {name}");
        sandbox.write(&format!("{folder}/{name}"), "mine");
        let before = sandbox.results(&folder).files();
        sandbox
            .try_run(&folder, &["--overwrite"])
            .expect(2, &[name, "not written by"]);
        assert_untouched(&sandbox.results(&folder), &before);
    }
    sandbox.write("all/fields_00009.vtu", "mine");
    let before = sandbox.results("all").files();
    sandbox.try_run("all", &[]).expect(2, &["fields_00009.vtu"]);
    assert_untouched(&sandbox.results("all"), &before);
    sandbox
        .try_run("case.json", &[])
        .expect(2, &["cannot use the folder case.json"]);
}

#[test]
fn the_input_file_is_never_replaced() {
    let sandbox = Sandbox::with(&vortex());
    let input = sandbox.results("").text("case.json");
    for _ in 0..2 {
        let results = sandbox.run(".", &["--set", "time.end=0.25"]);
        assert_eq!(results.text("case.json"), input);
        assert!(results.text("case.resolved.json").contains("\"end\": 0.25"));
    }
    // Not even if it is the resolved case of an earlier run, which the user may have edited.
    let results = sandbox.run("out", &[]);
    let edited = format!("// mine\n{}", results.text("case.json"));
    sandbox.write("out/case.json", &edited);
    sandbox
        .exec(&["run", "out/case.json", "--out", "out", "--device", "cpu"])
        .expect(0, &[]);
    assert_eq!(results.text("case.json"), edited);
}

#[test]
fn the_default_folder_is_named_after_the_case_and_stays_in_results() {
    let sandbox = Sandbox::with(&vortex());
    for name in ["name=null", "name=\"../../up\""] {
        sandbox
            .exec(&["run", "case.json", "--device", "cpu", "--set", name])
            .expect(0, &[]);
    }
    assert_eq!(file_names(&sandbox.path("results")), ["_.._up", "case"]);
}
