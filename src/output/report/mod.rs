//! `report.html`: one file that works offline, of bounded size.

mod charts;
mod curve;
mod meshes;
mod page;
mod plot;
mod sweep;
mod tables;

use super::files::{FLOW_RATES, FORCES, HEAT_FLOWS, HISTORY, PROBES, markup};
use super::frames::{Slide, time_label};
use super::picture::{CLOSE_UP, Picture};
use super::records::{MeshSequence, StepValues, brief};
use super::scale::rounded;
use crate::simulation::Profiles;
use crate::{Case, Result};
use base64::prelude::{BASE64_STANDARD, Engine};
use charts::MAX_PLOTTED;
use page::{document, paragraph, section};
use serde_json::Value;
use std::path::Path;

pub use sweep::SweepReport;

const SCRIPT: &str = include_str!("viewer.js");
/// A case may have megabytes of points, which would swell the report.
const MAX_CASE_LETTERS: usize = 50_000;

/// The parts of the report.
pub struct Report<'a> {
    pub case: &'a Case,
    pub summary: &'a Value,
    /// Where the CSV files are.
    pub folder: &'a Path,
    /// Any step's monitors; they name the CSV files' columns.
    pub monitors: &'a StepValues,
    pub profiles: &'a Profiles,
    /// Their averages, if there are any.
    pub mean_profiles: Option<&'a Profiles>,
    pub slides: &'a [Slide],
    pub mesh: &'a [Picture],
    pub meshes: &'a MeshSequence,
}

impl Report<'_> {
    pub fn to_html(&self) -> Result<String> {
        let name = markup(&self.case.name);
        let status = brief(&self.summary["status"]);

        let description = paragraph("note", self.case.description.as_deref());
        let message = paragraph("failure", self.summary["message"].as_str());
        let tables = tables::summary_tables(self.summary);
        let viewer = self.viewer();
        let plots = self.plots()?;
        let mut mesh: String = self.mesh.iter().map(|picture| image(picture, "")).collect();
        if !mesh.is_empty() {
            mesh = format!("<h2>Mesh</h2>\n<div class=\"card\">{mesh}</div>\n");
        }
        let case = self.case_text();
        let body = format!(
            r#"<h1>{name} <span class="status {status}">{status}</span></h1>
{description}{message}{viewer}<h2>Summary</h2>
{tables}{plots}{mesh}<h2>Case</h2>
<pre class="card">{case}</pre>
<script>
{SCRIPT}</script>
"#
        );
        Ok(document(&self.case.name, &body))
    }

    /// Every picture, a button for each field and a slider over the frames. It opens on the last
    /// frame's first field, in close-up if there is one.
    fn viewer(&self) -> String {
        let Some(latest) = self.slides.last() else {
            return String::new();
        };
        let last = self.slides.len() - 1;
        let is_close_up = |picture: &Picture| picture.name.ends_with(CLOSE_UP);
        let shown = latest.pictures.iter().position(is_close_up).unwrap_or(0);
        let button = |picture: &Picture| {
            let name = markup(&picture.name);
            let label = markup(&picture.name.replace('_', " "));
            format!(r#"<button data-field="{name}">{label}</button>"#)
        };
        let buttons: String = latest.pictures.iter().map(button).collect();
        let mut images = String::new();
        for (frame, slide) in self.slides.iter().enumerate() {
            for (k, picture) in slide.pictures.iter().enumerate() {
                let hidden = if (frame, k) == (last, shown) {
                    ""
                } else {
                    " hidden"
                };
                let time = rounded(slide.time, 6);
                let attributes = format!(r#" data-frame="{frame}" data-time="{time}"{hidden}"#);
                images += &image(picture, &attributes);
            }
        }
        let label = time_label(self.case);
        let hidden = if last == 0 { " hidden" } else { "" };
        format!(
            r#"<h2>Fields</h2>
<div class="card" id="viewer" data-label="{label}">
<nav>{buttons}</nav>
{images}<nav{hidden}><button id="play">play</button><input id="frame" type="range" min="0" max="{last}" value="{last}" aria-label="frame"><output></output></nav>
</div>
"#
        )
    }

    fn plots(&self) -> Result<String> {
        let monitors = self.monitors;
        let by_iteration = self.case.time.is_direct_steady();
        let file = |name| charts::Columns {
            path: self.folder.join(name),
            by_iteration,
        };
        let output = &self.case.output;
        let mut lines = Vec::new();
        let mut surfaces = Vec::new();
        for (suffix, profiles) in [("", self.profiles)]
            .into_iter()
            .chain(self.mean_profiles.map(|mean| (" (mean)", mean)))
        {
            for (line, rows) in output.lines.iter().zip(&profiles.lines).take(MAX_PLOTTED) {
                lines.extend(charts::line(&format!("{}{suffix}", line.name), rows));
            }
            for (name, rows) in output
                .surfaces
                .iter()
                .zip(&profiles.surfaces)
                .take(MAX_PLOTTED)
            {
                surfaces.extend(charts::surface(&format!("{name}{suffix}"), rows));
            }
        }
        let (forces, probes) = (&monitors.forces, &monitors.probes);
        let sections = [
            section(
                "Results on each mesh, with their bounds",
                0,
                meshes::plots(self.meshes),
            ),
            section(
                "History",
                0,
                charts::history(&file(HISTORY), &monitors.history)?,
            ),
            section(
                "Forces",
                forces.len(),
                charts::forces(&file(FORCES), forces)?,
            ),
            section(
                "Probes",
                probes.len(),
                charts::probes(&file(PROBES), probes)?,
            ),
            section(
                "Flow rates out",
                monitors.flow_rates.len(),
                charts::probes(&file(FLOW_RATES), &monitors.flow_rates)?,
            ),
            section(
                "Heat flows in",
                monitors.heat_flows.len(),
                charts::probes(&file(HEAT_FLOWS), &monitors.heat_flows)?,
            ),
            section("Surfaces", output.surfaces.len(), surfaces),
            section("Lines", output.lines.len(), lines),
        ];
        Ok(sections.concat())
    }

    fn case_text(&self) -> String {
        let mut text = format!("{:#}", self.case.resolved());
        if let Some((end, _)) = text.char_indices().nth(MAX_CASE_LETTERS) {
            text.replace_range(end.., "\n… the results folder has the whole case.");
        }
        markup(&text)
    }
}

fn image(picture: &Picture, attributes: &str) -> String {
    let name = markup(&picture.name);
    let data = BASE64_STANDARD.encode(&picture.png);
    format!("<img alt=\"{name}\"{attributes} src=\"data:image/png;base64,{data}\">\n")
}
