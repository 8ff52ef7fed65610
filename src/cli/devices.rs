//! `vsfv-gpu devices`.

use super::console;
use crate::Result;
use crate::device::capacity::most_cells;

pub fn list() -> Result<()> {
    let adapters = crate::device::adapters();
    let heading = [
        "--device",
        "name",
        "API",
        "kind",
        "precision",
        "largest buffer",
        "most cells",
    ];
    let mut rows = vec![heading.map(String::from)];
    for (index, adapter) in adapters.iter().enumerate() {
        rows.push([
            index.to_string(),
            adapter.name.clone(),
            adapter.api.clone(),
            if adapter.hardware {
                "hardware"
            } else {
                "software"
            }
            .into(),
            if adapter.has_f64 { "f32, f64" } else { "f32" }.into(),
            console::bytes(adapter.limits.buffer_bytes),
            match [false, true].map(|double| most_cells(adapter, double)) {
                [single, double] if adapter.has_f64 => format!("{single}, {double}"),
                [single, _] => single.to_string(),
            },
        ]);
    }
    let name = format!("CPU back end, {} threads", rayon::current_num_threads());
    let instructions = crate::instructions::instructions()?;
    rows.push(["cpu", &name, instructions, "-", "f32, f64", "-", "-"].map(String::from));
    console::print_table(&rows)?;
    if !adapters.iter().any(|adapter| adapter.hardware) {
        console::tell("There is no hardware GPU, so --device auto takes the CPU back end.");
    }
    Ok(())
}
