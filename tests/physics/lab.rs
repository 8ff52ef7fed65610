//! Runs experiments, checks their figures, and writes them into the validation page.

use crate::common::{Exit, Results, Sandbox};
use serde_json::Value;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Makes three tests of a function that takes a [`Lab`]: small on each back end, and at full size
/// on the one named.
macro_rules! experiment {
    ($name:ident, $full_device:literal) => {
        experiment!(@tests $name, $full_device, cpu = "cpu", gpu_f64 = "gpu");
    };
    // For one that a software adapter would take minutes over.
    ($name:ident, $full_device:literal, cpu_only) => {
        experiment!(@tests $name, $full_device, cpu = "cpu");
    };
    (@tests $name:ident, $full_device:literal, $($test:ident = $device:literal),+) => {
        mod $name {
            use crate::lab::Lab;

            $(
                #[test]
                fn $test() {
                    Lab::conduct(stringify!($name), $device, false, super::$name);
                }
            )+

            #[test]
            #[ignore = "full size; rewrites docs/validation.md"]
            fn full() {
                Lab::conduct(stringify!($name), $full_device, true, super::$name);
            }
        }
    };
}
pub(crate) use experiment;

/// What div u, div B and curl A may reach at any step in f64.
pub const CONSTRAINT: f64 = 1e-11;

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A case of `cases/`, as one that runs from any folder.
pub fn shipped(name: &str) -> Value {
    let mut case: Value =
        serde_json::from_slice(&std::fs::read(in_project(&format!("cases/{name}.json"))).unwrap())
            .unwrap();
    for key in ["/mesh/file", "/mesh/holes/0/polygon/file"] {
        let Some(file) = case.pointer_mut(key) else {
            continue;
        };
        *file = in_project("cases")
            .join(file.as_str().unwrap())
            .to_str()
            .unwrap()
            .into();
    }
    case
}

/// Runs a case without frames or pictures, unless `settings` ask for them. Those are overrides and flags, apart by spaces.
#[track_caller]
pub fn run(case: &Value, settings: &str) -> Results {
    run_in(&Sandbox::with(case), settings)
}

#[track_caller]
fn run_in(sandbox: &Sandbox, settings: &str) -> Results {
    let mut flags = vec!["--set", "output.fields=false"];
    for word in settings.split_whitespace() {
        flags.extend(if word.contains('=') {
            vec!["--set", word]
        } else {
            vec![word]
        });
    }
    if !settings.contains("output.pictures") {
        flags.extend(["--set", "output.pictures=false"]);
    }
    let mut command = sandbox.run_command("out", &flags);
    // The tests themselves keep all cores busy.
    Exit::from(command.env("RAYON_NUM_THREADS", "1").output().unwrap()).expect(0, &[]);
    sandbox.results("out")
}

/// Asserts that a number in a run's summary is within this share of the right one.
#[track_caller]
pub fn assert_near(results: &Results, pointer: &str, right: f64, share: f64) {
    let found = results.number(pointer);
    assert!(
        (found / right - 1.0).abs() <= share,
        "{pointer} is {found}, and not {right}"
    );
}

/// Panics if there are no values or one is NaN, either of which would pass for a value within its bound.
#[track_caller]
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .inspect(|value| assert!(!value.is_nan(), "a value is NaN"))
        .reduce(f64::max)
        .expect("there are values")
}

#[track_caller]
pub fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    -largest(values.into_iter().map(|value| -value))
}

pub fn history(results: &Results, column: &str) -> Vec<f64> {
    results.column("history.csv", column)
}

/// A column of a surface, interpolated to this x.
pub fn on_surface(results: &Results, name: &str, column: &str, x: f64) -> f64 {
    let [along, values] =
        ["x", column].map(|column| results.column(&format!("surface_{name}.csv"), column));
    let after = along.partition_point(|&at| at < x);
    let share = (x - along[after - 1]) / (along[after] - along[after - 1]);
    values[after - 1] + share * (values[after] - values[after - 1])
}

/// The order of convergence of an error between two runs, by their numbers of cells.
pub fn order(coarse: &Results, fine: &Results, errors: &[&str]) -> f64 {
    2.0 * (error(coarse, errors) / error(fine, errors)).ln()
        / (fine.number("/mesh/cells") / coarse.number("/mesh/cells")).ln()
}

/// The L2 error of a field with these components.
pub fn error(results: &Results, components: &[&str]) -> f64 {
    components
        .iter()
        .map(|name| results.number(&format!("/errors/{name}")).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// A number with four figures, or three if it is very small or large.
pub fn figure(value: f64) -> String {
    match value.abs() {
        size if value.fract() == 0.0 && size < 1e7 => format!("{value}"),
        size if (0.01..1e4).contains(&size) => {
            format!("{value:.*}", (3.0 - size.log10().floor()) as usize)
        }
        _ => format!("{value:.2e}"),
    }
}

pub struct Lab {
    pub full: bool,
    device: &'static str,
    device_name: String,
    text: String,
    misses: usize,
    worst_constraint: Option<f64>,
}

impl Lab {
    pub fn conduct(name: &str, device: &'static str, full: bool, experiment: fn(&mut Lab)) {
        let mut lab = Self {
            full,
            device,
            device_name: String::new(),
            text: String::new(),
            misses: 0,
            worst_constraint: None,
        };
        experiment(&mut lab);
        let mut footer = format!("Run on {}.", lab.device_name);
        if let Some(worst) = lab.worst_constraint {
            footer += &format!(
                " Largest constraint error of any step: {}.",
                lab.at_most(worst, CONSTRAINT)
            );
        }
        let text = format!("{}\n\n{footer}", lab.text.trim());
        println!("{text}");
        if full {
            publish(name, &text);
        }
        assert_eq!(
            lab.misses, 0,
            "figures of {name} miss their bounds:\n{text}"
        );
    }

    /// Long runs are left out on a software adapter.
    pub fn is_on_cpu(&self) -> bool {
        self.device == "cpu"
    }

    /// The first at small size, the second at full size.
    pub fn size<T>(&self, small: T, full: T) -> T {
        if self.full { full } else { small }
    }

    /// As [`run`] on this lab's device, in f64 unless `settings` say otherwise. The constraints of
    /// every incompressible run at the default tolerance are checked.
    #[track_caller]
    pub fn run(&mut self, case: &Value, settings: &str) -> Results {
        self.run_in(&Sandbox::with(case), settings)
    }

    /// As [`Self::run`], but in a small test the CPU takes the flow to the time `start`, while it only develops.
    #[track_caller]
    pub fn run_from(&mut self, start: f64, case: &Value, settings: &str) -> Results {
        if self.full || self.is_on_cpu() {
            return self.run(case, settings);
        }
        let sandbox = Sandbox::with(case);
        run_in(&sandbox, &format!("{settings} time.end={start}"));
        self.run_in(&sandbox, &format!("{settings} --resume"))
    }

    #[track_caller]
    fn run_in(&mut self, sandbox: &Sandbox, settings: &str) -> Results {
        let precision = if settings.contains("--precision") {
            ""
        } else {
            "--precision f64"
        };
        let results = run_in(
            sandbox,
            &format!("{settings} --device {} {precision}", self.device),
        );
        let summary = results.summary();
        self.device_name = match self.device {
            "gpu" => format!(
                "the GPU back end, {}",
                summary["device"]["name"].as_str().unwrap()
            ),
            _ => "the CPU back end".to_owned(),
        };
        let resolved = results.text("case.json");
        if summary["precision"] == "f64"
            && !resolved.contains("\"weakly_compressible\"")
            && !settings.contains("solver.tolerance")
        {
            let worst = summary["worst"]
                .as_object()
                .unwrap()
                .values()
                .map(|value| value.as_f64().unwrap());
            self.worst_constraint = Some(largest(worst.chain(self.worst_constraint)));
        }
        results
    }

    /// Starts a table, whose headings are apart by ` | `.
    pub fn table(&mut self, headings: &str) {
        let rule = "|---".repeat(headings.split(" | ").count());
        self.text += &format!("\n| {headings} |\n{rule}|\n");
    }

    pub fn row(&mut self, label: impl Display, cells: impl IntoIterator<Item = String>) {
        self.text += &format!(
            "| {label} | {} |\n",
            cells.into_iter().collect::<Vec<_>>().join(" | ")
        );
    }

    /// The figure as a cell of a table, which fails the experiment unless `holds`.
    pub fn check(&mut self, value: f64, holds: bool) -> String {
        self.misses += usize::from(!holds);
        figure(value) + if holds { "" } else { " **(missed)**" }
    }

    pub fn at_most(&mut self, value: f64, bound: f64) -> String {
        self.check(value, value <= bound)
    }

    pub fn at_least(&mut self, value: f64, bound: f64) -> String {
        self.check(value, value >= bound)
    }

    /// A row of a figure and the bound on it.
    pub fn bounded(&mut self, label: impl Display, value: f64, bound: f64) {
        let cells = [self.at_most(value, bound), figure(bound)];
        self.row(label, cells);
    }

    /// A row under [`COMPARISON`].
    pub fn compare(&mut self, label: impl Display, value: f64, reference: f64, percent: f64) {
        let off = 100.0 * (value / reference - 1.0);
        let cells = [
            self.check(value, off.abs() <= percent),
            figure(reference),
            format!("{off:+.2}%"),
            format!("{}%", (percent * 100.0).round() / 100.0),
        ];
        self.row(label, cells);
    }
}

pub const COMPARISON: &str = "Quantity | Computed | Reference | Difference | Allowed";
pub const BOUNDED: &str = "Quantity | Computed | At most";

/// Replaces what stands between the experiment's two markers in the validation page.
fn publish(name: &str, text: &str) {
    static PAGE: Mutex<()> = Mutex::new(());
    let _writing = PAGE.lock().unwrap();
    let (path, start, end) = (
        in_project("docs/validation.md"),
        format!("<!-- {name} -->"),
        "<!-- end -->",
    );
    let page = std::fs::read_to_string(&path).unwrap();
    let (before, rest) = page
        .split_once(&start)
        .expect("the page has a place for each experiment");
    let after = rest.split_once(end).unwrap().1;
    std::fs::write(path, format!("{before}{start}\n{text}\n{end}{after}")).unwrap();
}
