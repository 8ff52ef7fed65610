//! Faults of devices and disks, injected into the binary by a library that it is made to preload.

mod device;
mod disk;

use crate::common::{Exit, Sandbox};
use std::ops::RangeInclusive;
use std::process::Command;

/// Every call of a name.
const ALWAYS: RangeInclusive<i32> = 1..=i32::MAX;

/// Compiles the library, and gives its path.
pub fn build_shim(sandbox: &Sandbox) -> std::path::PathBuf {
    sandbox.write("shim.c", include_str!("shim.c"));
    let mut compiler = Command::new("cc");
    compiler.current_dir(sandbox.path(""));
    compiler.args(["-shared", "-fPIC", "-o", "shim.so", "shim.c", "-ldl"]);
    Exit::from(compiler.output().unwrap()).expect(0, &[]);
    sandbox.path("shim.so")
}

/// A sandbox that has the library.
struct Faulty(Sandbox);

impl Faulty {
    fn with(case: &serde_json::Value) -> Self {
        let sandbox = Sandbox::with(case);
        build_shim(&sandbox);
        Self(sandbox)
    }

    /// A run into `out` in which some calls of one name fail with a code; `shim.c` has the names.
    #[track_caller]
    fn run(&self, (call, calls, code): (&str, RangeInclusive<i32>, i32), flags: &[&str]) -> Exit {
        let fault = format!("{call} {} {} {code}", calls.start(), calls.end());
        let mut command = self.0.run_command("out", flags);
        command.env("LD_PRELOAD", self.0.path("shim.so"));
        let exit = Exit::from(command.env("FAULT", &fault).output().unwrap());
        assert!(exit.stderr.contains("injected"), "{fault}: {exit:?}");
        exit
    }
}
