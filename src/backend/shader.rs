//! Assembles the WGSL module of a kernel from its files and its declared arguments.

use super::kernel::{Access, Constant, Dispatch, Launch};
use super::totals::TotalNames;

const PRELUDE: &str = include_str!("../../shaders/backend/prelude.wgsl");
const LAUNCH: &str = include_str!("../../shaders/backend/launch.wgsl");
/// Starts the line that names a section of a shader file.
pub const SECTION: &str = "// --- ";

/// Invocations in a workgroup.
pub const WORKGROUP: usize = 128;
/// Bindings before the kernel's own: its parameters, the gate, and the partial totals.
pub const FIXED_BINDINGS: u32 = 3;

/// What stands before the first section of a file.
fn head(file: &str) -> &str {
    file.split(SECTION).next().unwrap_or_default()
}

fn section<'a>(file: &'a str, name: &str) -> &'a str {
    let body = |part: &'a str| part.strip_prefix(name)?.strip_prefix(" ---");
    file.split(SECTION)
        .skip(1)
        .find_map(body)
        .unwrap_or_default()
}

/// The struct `Totals`, and the function `terms` that turns it into what a reduction adds up.
fn declare_totals(names: &TotalNames) -> String {
    let members: String = names
        .concat()
        .iter()
        .map(|name| format!("{name}: real, "))
        .collect();
    let [sums, maxima] = names.map(|names| {
        let lane = |i: usize| {
            names
                .get(i)
                .map_or("0.0".to_owned(), |name| format!("t.{name}"))
        };
        format!("vec4<real>({})", [0, 1, 2, 3].map(lane).join(", "))
    });
    format!(
        "struct Totals {{ {members}}}\nfn terms(t: Totals) -> Reduction {{ return Reduction({sums}, {maxima}); }}"
    )
}

pub fn source(dispatch: &Dispatch) -> String {
    let mut lines = Vec::new();
    if dispatch.types.contains(&"f64") {
        lines.push("enable wgpu_f64;".to_owned());
    }
    for (alias, scalar) in ["real", "low"].iter().zip(&dispatch.types) {
        lines.push(format!("alias {alias} = {scalar};"));
    }
    lines.push(format!("const WORKGROUP = {WORKGROUP}u;"));
    lines.extend(
        dispatch
            .constants
            .iter()
            .map(|(name, constant)| match constant {
                Constant::Switch(on) => format!("const {name} = {on};"),
                Constant::Count(count) => format!("const {name} = {count}u;"),
            }),
    );

    lines.push("struct Params {".to_owned());
    lines.extend(
        dispatch
            .values
            .iter()
            .map(|(name, _)| format!("{name}: real,")),
    );
    lines.extend(
        dispatch
            .indices
            .iter()
            .map(|(name, _)| format!("{name}: u32,")),
    );
    lines.push("items: u32, items_per_group: u32 }".to_owned());

    for (number, binding) in (FIXED_BINDINGS..).zip(&dispatch.bindings) {
        let element = match binding.width {
            1 => binding.scalar.to_owned(),
            width => format!("vec{width}<{}>", binding.scalar),
        };
        let (space, ty) = match binding.access {
            Access::Read => ("storage, read", format!("array<{element}>")),
            Access::Write => ("storage, read_write", format!("array<{element}>")),
            Access::Uniform => ("uniform", element),
        };
        lines.push(format!(
            "@group(0) @binding({number}) var<{space}> {}: {ty};",
            binding.name
        ));
    }

    lines.push(PRELUDE.to_owned());
    lines.extend(dispatch.totals.iter().map(declare_totals));
    lines.extend(dispatch.sources.iter().map(|file| head(file).to_owned()));
    lines.extend(
        dispatch
            .sources
            .last()
            .map(|file| section(file, dispatch.name).to_owned()),
    );
    let launch: &[&str] = match dispatch.launch {
        Launch::Map => &["map"],
        Launch::Reduce => &["tree", "reduce"],
        Launch::Finish => &["tree", "finish"],
    };
    lines.push(head(LAUNCH).to_owned());
    lines.extend(
        launch
            .iter()
            .map(|name| section(LAUNCH, name).replace("KERNEL", dispatch.name)),
    );
    lines.join("\n")
}

/// Appends the struct `Params` of [`source`].
pub fn pack_params(dispatch: &Dispatch, items: usize, items_per_group: usize, bytes: &mut Vec<u8>) {
    for &(_, value) in &dispatch.values {
        match dispatch.types[0] {
            "f64" => bytes.extend(value.to_le_bytes()),
            _ => bytes.extend((value as f32).to_le_bytes()),
        }
    }
    let indices = dispatch.indices.iter().map(|&(_, index)| index);
    bytes.extend(
        indices
            .chain([items as u32, items_per_group as u32])
            .flat_map(u32::to_le_bytes),
    );
}
