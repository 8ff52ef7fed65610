//! Runs the binary on a case in a temporary folder, and reads what it wrote.

// Each test target uses its own part of this module.
#![allow(dead_code)]

use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::rc::Rc;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_vsfv-gpu");

/// On small meshes, handing each dispatch to other threads costs lavapipe more than the work, so these
/// tests give it none. The unit tests, which hold each shader to its twin, leave it its threads.
pub const LAVAPIPE_THREADS: &str = "LP_NUM_THREADS";

/// A temporary working directory.
pub struct Sandbox(Rc<TempDir>);

impl Sandbox {
    pub fn empty() -> Self {
        Self(Rc::new(TempDir::new().unwrap()))
    }

    /// One that holds `case.json`.
    pub fn with(case: &Value) -> Self {
        let sandbox = Self::empty();
        sandbox.write("case.json", format!("{case:#}"));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    /// The binary with these arguments, not yet started.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path()).args(arguments);
        command.env(LAVAPIPE_THREADS, "0");
        command
    }

    /// Runs the binary with these arguments.
    pub fn exec(&self, arguments: &[&str]) -> Exit {
        self.command(arguments).output().unwrap().into()
    }

    /// `run case.json --out OUT`, not yet started; on the CPU unless `flags` name a device.
    pub fn run_command(&self, out: &str, flags: &[&str]) -> Command {
        let mut command = self.command(&["run", "case.json", "--out", out]);
        command.args(flags);
        if let Some(pair) = flags.windows(2).find(|pair| pair[0] == "--threads") {
            command.env(LAVAPIPE_THREADS, pair[1]);
        }
        if !flags.contains(&"--device") {
            command.args(["--device", "cpu"]);
        }
        command
    }

    pub fn try_run(&self, out: &str, flags: &[&str]) -> Exit {
        self.run_command(out, flags).output().unwrap().into()
    }

    /// A run that must succeed.
    #[track_caller]
    pub fn run(&self, out: &str, flags: &[&str]) -> Results {
        self.try_run(out, flags).expect(0, &[]);
        self.results(out)
    }

    pub fn results(&self, out: &str) -> Results {
        Results {
            path: self.path(out),
            _sandbox: self.0.clone(),
        }
    }
}

/// How the binary ended.
#[derive(Debug)]
pub struct Exit {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Exit {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Exit {
    /// Asserts the exit status, and that standard error has each of `words`.
    #[track_caller]
    pub fn expect(self, code: i32, words: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        assert!(!self.stderr.contains("panicked"), "{}", self.stderr);
        assert_has(&self.stderr, words);
        self
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.expect(0, &[]).stdout).unwrap()
    }
}

/// A results folder.
pub struct Results {
    pub path: PathBuf,
    /// Keeps the folder from being removed.
    _sandbox: Rc<TempDir>,
}

impl Results {
    pub fn has(&self, name: &str) -> bool {
        self.path.join(name).exists()
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path.join(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    #[track_caller]
    pub fn summary(&self) -> Value {
        serde_json::from_slice(&self.bytes("summary.json")).unwrap()
    }

    /// The number at a JSON pointer into the summary, such as `/errors/u`.
    #[track_caller]
    pub fn number(&self, pointer: &str) -> f64 {
        let summary = self.summary();
        let number = summary.pointer(pointer).and_then(Value::as_f64);
        number.unwrap_or_else(|| panic!("no number at {pointer} in {summary:#}"))
    }

    /// The column names of a CSV file.
    pub fn header(&self, file: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path.join(file)).unwrap();
        reader.headers().unwrap().iter().map(String::from).collect()
    }

    #[track_caller]
    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let header = self.header(file);
        let Some(index) = header.iter().position(|column| column == name) else {
            panic!("{file} has no column {name}, only {header:?}");
        };
        let rows = csv::Reader::from_path(self.path.join(file)).unwrap();
        let rows = rows.into_records();
        rows.map(|row| row.unwrap()[index].parse().unwrap())
            .collect()
    }

    /// The time and file of each frame in `fields.pvd`.
    pub fn frames(&self) -> Vec<(f64, String)> {
        let text = self.text("fields.pvd");
        let frame = |tag| {
            (
                attribute(tag, "timestep").parse().unwrap(),
                attribute(tag, "file").into(),
            )
        };
        text.split("<DataSet").skip(1).map(frame).collect()
    }

    pub fn frame_times(&self) -> Vec<f64> {
        self.frames().into_iter().map(|(time, _)| time).collect()
    }

    /// An array of a `.vtu` file, with the components of each value in turn.
    pub fn array(&self, file: &str, name: &str) -> Vec<f64> {
        use base64::prelude::{BASE64_STANDARD, Engine};
        let text = self.text(file);
        let mut arrays = text.split("<DataArray").skip(1);
        let array = arrays.find(|tag| attribute(tag, "Name") == name);
        let array = array.unwrap_or_else(|| panic!("{file} has no array {name}"));
        let data = array.split(['>', '<']).nth(1).unwrap();
        let decode = |text: &str| BASE64_STANDARD.decode(text).unwrap();
        let word = |bytes: &[u8]| u64::from_le_bytes(bytes[..8].try_into().unwrap()) as usize;
        let (sizes, blocks) = data.split_at((8 * (3 + word(&decode(&data[..12])))).div_ceil(3) * 4);
        let (blocks, mut bytes, mut start) = (decode(blocks), Vec::new(), 0);
        for size in decode(sizes).chunks(8).skip(3).map(word) {
            let mut block = flate2::read::ZlibDecoder::new(&blocks[start..start + size]);
            std::io::copy(&mut block, &mut bytes).unwrap();
            start += size;
        }
        match attribute(array, "type") {
            "Float64" => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&x| f64::from_le_bytes(x))
                .collect(),
            "Int32" => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&x| i32::from_le_bytes(x).into())
                .collect(),
            _ => bytes.into_iter().map(f64::from).collect(),
        }
    }

    pub fn names(&self) -> Vec<String> {
        file_names(&self.path)
    }

    /// The contents of every file.
    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let names = self.names().into_iter();
        names
            .map(|name| (name.clone(), self.bytes(&name)))
            .collect()
    }
}

/// The names in a folder, sorted.
pub fn file_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[track_caller]
pub fn assert_has(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "`{word}` is not in:\n{text:.3000}");
    }
}

fn attribute<'a>(tag: &'a str, name: &str) -> &'a str {
    let (_, rest) = tag.split_once(&format!(" {name}=\"")).unwrap();
    rest.split('"').next().unwrap()
}
