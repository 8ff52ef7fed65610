//! Embeds every file under `cases/`, for `vsfv-gpu new`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=cases");
    let mut entries = Vec::new();
    if Path::new("cases").is_dir() {
        list("", &mut entries)?;
    }
    entries.sort();
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("cases.rs"), format!("&[{}]", entries.join(", ")))
}

/// Adds a `(name, contents)` expression for each file in `cases/{prefix}`.
fn list(prefix: &str, entries: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(Path::new("cases").join(prefix))? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        // A run that was started in the folder leaves its results there.
        if name.starts_with('.') || name == "results" {
            continue;
        }
        if entry.path().is_dir() {
            list(&format!("{name}/"), entries)?;
        } else {
            let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/cases/", {name:?})"#);
            entries.push(format!("({name:?}, include_bytes!({path}))"));
        }
    }
    Ok(())
}
