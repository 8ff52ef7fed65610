//! `vsfv-gpu check`.

use super::console::{self, Console};
use super::flags::{CaseFlags, DeviceFlags};
use crate::device::DeviceInfo;
use crate::output::{brief_list, extremes, mesh_figures, rounded};
use crate::run::Watcher;
use crate::{Result, setup};
use serde_json::json;

const EXAMPLES: &str = "\
Examples:
  vsfv-gpu check cylinder.json
  vsfv-gpu check cylinder.json --set mesh.size=0.005 --json";

/// Validate a case, build its mesh, and print the mesh's figures, the memory needed and the device of a run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    #[command(flatten)]
    case: CaseFlags,
    #[command(flatten)]
    device: DeviceFlags,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

impl Check {
    pub fn execute(self) -> Result<()> {
        let options = self.device.apply()?;
        let case = self.case.load()?;
        let mesh = setup::first_mesh(&case, &|_| Ok(()))?;
        let console = Console::new(&case, false);

        if case.accuracy.is_some() {
            console.notice("these figures are of the first mesh, which the run refines until it meets `accuracy`");
        }
        let [single, double] = setup::check(&case, &mesh, &|text| console.notice(text))?;
        let device = crate::device::foresee(&case, options, mesh.cell_count())?;
        let DeviceInfo {
            kind,
            name,
            precision,
            reason,
            ..
        } = device;

        let corners = || {
            let cells = (0..mesh.cell_count()).map(|cell| mesh.corners(cell));
            cells.flat_map(|[a, b, c]| [(b - a, c - a), (c - b, a - b), (a - c, b - c)])
        };
        let angles = extremes(corners().map(|(u, v)| u.perp_dot(v).atan2(u.dot(v)).to_degrees()));
        let edges = extremes(corners().map(|(side, _)| side.length()));
        let figures = mesh_figures(&mesh);
        if self.json {
            return console::print_json(&json!({
                "format": 1,
                "name": case.name,
                "mesh": figures,
                "quality": {
                    "min_angle": angles.0,
                    "max_angle": angles.1,
                    "min_edge": edges.0,
                    "max_edge": edges.1,
                },
                "memory": {"f32": single, "f64": double},
                "device": {"kind": kind, "name": name, "reason": reason},
                "precision": precision,
            }));
        }
        let range = |(low, high), figures| {
            format!("{} to {}", rounded(low, figures), rounded(high, figures))
        };
        let boundaries = match brief_list(&figures["boundaries"]) {
            list if list.is_empty() => "none named".to_owned(),
            list => list,
        };
        let [single, double] = [single, double].map(console::bytes);
        let rows = [
            ("case", format!("{} is valid", case.name)),
            ("cells", mesh.cell_count().to_string()),
            ("nodes", mesh.node_count().to_string()),
            ("area", rounded(mesh.area(), 9)),
            ("boundary edges", boundaries),
            ("edge lengths", range(edges, 4)),
            ("angles", range(angles, 3) + " degrees"),
            ("device memory", format!("{single} in f32, {double} in f64")),
            ("device", format!("{kind}: {name}, {precision}; {reason}")),
        ];
        console::print_table(&rows.map(|(label, text)| [label.to_owned(), text]))
    }
}
