//! `vsfv-gpu new`.

use super::console;
use crate::spelling::near_miss;
use crate::{Case, Error, Result};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

/// The name and contents of each file under `cases/`, in order of name.
const SHIPPED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/cases.rs"));
/// The case that heads the list, as the one to try first.
const FIRST: &str = "taylor-green";

const EXAMPLES: &str = "\
Examples:
  vsfv-gpu new
  vsfv-gpu new taylor-green
  vsfv-gpu new taylor-green study/vortex.json";

/// Write a shipped case to start from; with no name, list them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct New {
    /// The name of a shipped case
    example: Option<String>,
    /// Where to write it; no file is ever replaced [default: EXAMPLE.json]
    file: Option<PathBuf>,
}

impl New {
    pub fn execute(self) -> Result<()> {
        let Some(wanted) = self.example else {
            let row = |(name, text): (&str, _)| {
                Ok([
                    name.to_owned(),
                    parse(text)?.description.unwrap_or_default(),
                ])
            };
            let rows: Result<Vec<_>> = examples().into_iter().map(row).collect();
            return console::print_table(&rows?);
        };
        let (name, text) = find(&wanted)?;
        let path = match self.file {
            Some(file) if !file.is_dir() => file,
            folder => folder.unwrap_or_default().join(format!("{name}.json")),
        };
        let mut files = vec![(path.clone(), text)];
        for needed in parse(text)?.mesh.files() {
            let is_needed = |name| std::path::absolute(name).is_ok_and(|path| path == needed);
            for &(name, contents) in SHIPPED.iter().filter(|(name, _)| is_needed(name)) {
                let beside = path.with_file_name(name);
                // An earlier copy of the example has brought the file already.
                if !fs::read(&beside).is_ok_and(|found| found == contents) {
                    files.insert(0, (beside, contents));
                }
            }
        }
        if let Some((taken, _)) = files
            .iter()
            .rfind(|(path, _)| path.symlink_metadata().is_ok())
        {
            return Err(Error::Input(format!(
                "{} exists already and will not be replaced; give another place, as in `vsfv-gpu new {name} trial/{name}.json`",
                taken.display()
            )));
        }
        for (path, contents) in &files {
            let failed = |cause| Error::Input(format!("cannot write {}: {cause}", path.display()));
            create(path, contents).map_err(failed)?;
            console::print(&format!("wrote {}", path.display()))?;
        }
        console::tell(&format!("Run it with: vsfv-gpu run \"{}\"", path.display()));
        Ok(())
    }
}

/// The name and text of each shipped case.
fn examples() -> Vec<(&'static str, &'static [u8])> {
    let files = SHIPPED.iter().filter(|(name, _)| !name.contains('/'));
    let cases = files.filter_map(|&(name, text)| Some((name.strip_suffix(".json")?, text)));
    let mut cases: Vec<_> = cases.collect();
    cases.sort_by_key(|&(name, _)| (name != FIRST, name));
    cases
}

fn find(wanted: &str) -> Result<(&'static str, &'static [u8])> {
    let examples = examples();
    let plain = wanted
        .trim_end_matches(".json")
        .to_lowercase()
        .replace('_', "-");
    let found = examples.iter().find(|(name, _)| *name == plain);
    found.copied().ok_or_else(|| {
        let names: Vec<_> = examples.iter().map(|(name, _)| *name).collect();
        let guess = near_miss(&plain, names.iter().copied());
        let guess = guess.map_or(String::new(), |name| format!(" Did you mean `{name}`?"));
        let names = names.join(", ");
        Error::Input(format!(
            "there is no shipped case `{wanted}`.{guess} The cases are: {names}"
        ))
    })
}

fn parse(text: &[u8]) -> Result<Case> {
    Case::from_json(&String::from_utf8_lossy(text), &[])
}

fn create(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
    let written = File::create_new(path)?.write_all(contents);
    written.inspect_err(|_| drop(fs::remove_file(path)))
}
