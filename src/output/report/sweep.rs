//! The report of a sweep: its table, and each result against the key.

use super::curve::Envelope;
use super::page::{document, paragraph, section};
use super::plot::{AxisScale, Plot};
use crate::Case;
use crate::formula::plain_number;
use crate::output::files::{REPORT, markup};
use crate::output::scale::extremes;
use serde_json::{Map, Value};

const MOST_PLOTS: usize = 32;
/// Positive values that span this factor, as Reynolds numbers do, are plotted by their logarithm.
const WIDE_SPAN: f64 = 30.0;
/// Results that differ by less than this share are the same.
const ROUND_OFF: f64 = 1e-9;

pub struct SweepReport<'a> {
    pub case: &'a Case,
    /// A heading, and a row for each run. The first column has the key and its values.
    pub headlines: &'a [Vec<String>],
    /// For each run: the name of its folder, and why it failed.
    pub folders: &'a [String],
    pub messages: &'a [Option<&'a str>],
    /// The names of all results, and each run's values.
    pub columns: &'a [String],
    pub numbers: &'a [Map<String, Value>],
}

/// A name as one part of a URL.
fn link(name: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"-_.=".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    name.bytes().map(escape).collect()
}

impl SweepReport<'_> {
    pub fn to_html(&self) -> String {
        let key = &self.headlines[0][0];
        let runs = &self.headlines[1..];
        let cells = |tag: &str, row: &[String]| -> String {
            row.iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", markup(cell)))
                .collect()
        };
        let mut body = format!("<h1>{}</h1>\n", markup(&self.case.name))
            + &paragraph("note", self.case.description.as_deref());
        body += &format!(
            "<h2>Runs</h2>\n<div class=\"card numbers\"><table>\n<tr>{}</tr>\n",
            cells("th", &self.headlines[0])
        );
        for (row, folder) in runs.iter().zip(self.folders) {
            let target = link(folder);
            let value = markup(&row[0]);
            body += &format!(
                "<tr><th><a href=\"{target}/{REPORT}\">{value}</a></th>{}</tr>\n",
                cells("td", &row[1..])
            );
        }
        body += "</table></div>\n";
        for (row, message) in runs.iter().zip(self.messages) {
            body += &paragraph(
                "failure",
                message
                    .map(|text| format!("{key} = {}: {text}", row[0]))
                    .as_deref(),
            );
        }
        body += &section("Results", 0, self.plots());
        body += &paragraph(
            "note",
            Some(
                "sweep.csv has every result, with all its digits. Each value above leads to the report of its run.",
            ),
        );
        document(&self.case.name, &body)
    }

    /// The label of the horizontal axis, and each run's place on it.
    fn abscissae(&self) -> (String, Vec<f64>) {
        let key = &self.headlines[0][0];
        let runs = &self.headlines[1..];
        match runs
            .iter()
            .map(|row| plain_number(&row[0]))
            .collect::<Option<Vec<f64>>>()
        {
            None => (
                "run".to_owned(),
                (1..=runs.len()).map(|run| run as f64).collect(),
            ),
            Some(values)
                if values.iter().all(|&a| a > 0.0)
                    && values
                        .iter()
                        .any(|a| values.iter().any(|b| *a >= WIDE_SPAN * b)) =>
            {
                (
                    format!("log₁₀ of {key}"),
                    values.into_iter().map(f64::log10).collect(),
                )
            }
            Some(values) => (key.clone(), values),
        }
    }

    /// Whether every run has the same value, as the flow rate of a given inflow does.
    fn is_constant(&self, name: &str) -> bool {
        let (least, most) = extremes(
            self.numbers
                .iter()
                .filter_map(|run| run.get(name)?.as_f64()),
        );
        most - least <= ROUND_OFF * most.abs()
    }

    fn plots(&self) -> Vec<Plot> {
        let (label, places) = self.abscissae();
        let has = |name: String| self.columns.contains(&name);
        let mut runs: Vec<_> = places.into_iter().zip(self.numbers).collect();
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Against another column, or else against the key.
        let plot = |title: &str, x: Option<&str>, y: &str| {
            let point = |&(place, numbers): &(f64, &Map<String, Value>)| {
                let number = |name: &str| numbers.get(name)?.as_f64();
                Some([x.map_or(Some(place), number)?, number(y)?])
            };
            let (owner, quantity) = y.rsplit_once('.').unwrap_or(("", y));
            Plot {
                title: format!("{owner} {title}"),
                x_label: x
                    .and_then(|name| name.rsplit('.').next())
                    .unwrap_or(&label)
                    .to_owned(),
                axis: AxisScale::Linear,
                curves: vec![Envelope::through(
                    quantity,
                    runs.iter().filter_map(point).collect(),
                )],
            }
        };
        let mut plots = Vec::new();
        for name in self.columns {
            let (owner, quantity) = name.rsplit_once('.').unwrap_or(("", name));
            let has_coefficients = has(format!("{owner}.cd"));
            let is_minor = ["steps", "cells", "angle"].contains(&quantity)
                || (quantity == "flow_rate" && self.is_constant(name))
                || quantity.ends_with("_pressure")
                || quantity.ends_with("_viscous")
                || (has_coefficients && ["fx", "fy", "moment"].contains(&quantity));
            plots.extend((!is_minor).then(|| plot("", None, name)));
            plots.extend(
                (quantity == "cl" && has_coefficients)
                    .then(|| plot("polar", Some(&format!("{owner}.cd")), name)),
            );
        }
        plots.truncate(MOST_PLOTS);
        plots
    }
}
