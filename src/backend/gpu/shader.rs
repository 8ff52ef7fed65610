//! Assembles the WGSL module of a kernel from its files and its declared arguments.

use super::sections::{head, section};
use super::windows::Windows;
use crate::backend::kernel::{Access, Constant, Dispatch, Launch};
use crate::backend::totals::TotalNames;

const PRELUDE: &str = include_str!("../../../shaders/backend/prelude.wgsl");
const LAUNCH: &str = include_str!("../../../shaders/backend/launch.wgsl");

/// The totals of a reduction that does not name them.
const TWO_SUMS: TotalNames = [&["first_sum", "second_sum"], &[]];
/// Bindings before the kernel's own: its parameters, the gate, and the partial totals.
pub const FIXED_BINDINGS: u32 = 3;

/// What a kernel's module depends on besides the kernel.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Variant {
    /// Invocations in a workgroup.
    pub workgroup: usize,
    /// Whether each invocation of a map takes several items.
    pub is_deep: bool,
    pub windows: Windows,
}

/// The members of `Params` that tell a launch what to cover.
#[derive(Clone, Copy)]
pub struct Extent {
    pub items: usize,
    pub items_per_group: usize,
    /// Where the totals of the last reduction's workgroups start, and how many there are.
    pub last_partials: usize,
    pub last_groups: usize,
    pub own_partials: usize,
}

/// The struct `Totals`; `terms` and `named`, which turn it into a `Reduction` and back; and `merge`
/// and `no_terms`, which add up only its members.
fn declare_totals(names: &TotalNames) -> String {
    let list = |of_sum: fn(&str, usize) -> String, of_maximum: fn(&str, usize) -> String| {
        let sums = names[0].iter().zip(0..).map(|(name, i)| of_sum(name, i));
        let maxima = (names[1].iter().zip(0..)).map(|(name, i)| of_maximum(name, i));
        sums.chain(maxima).collect::<Vec<_>>().join(", ")
    };
    let member = |name: &str, _| format!("{name}: real");
    let members = list(member, member);
    let named = list(
        |_, i| format!("r.sums[{i}]"),
        |_, i| format!("r.maxima[{i}]"),
    );
    let merged = list(
        |name, _| format!("a.{name} + b.{name}"),
        |name, _| format!("max(a.{name}, b.{name})"),
    );
    let none = list(|_, _| "0.0".to_owned(), |_, _| "-1e30".to_owned());
    let [sums, maxima] = names.map(|names| {
        let lane = |i: usize| {
            names
                .get(i)
                .map_or("0.0".to_owned(), |name| format!("t.{name}"))
        };
        format!("vec4<real>({})", [0, 1, 2, 3].map(lane).join(", "))
    });
    format!(
        "struct Totals {{ {members} }}
        fn terms(t: Totals) -> Reduction {{ return Reduction({sums}, {maxima}); }}
        fn named(r: Reduction) -> Totals {{ return Totals({named}); }}
        fn merge(a: Totals, b: Totals) -> Totals {{ return Totals({merged}); }}
        fn no_terms() -> Totals {{ return Totals({none}); }}"
    )
}

pub fn source(dispatch: &Dispatch, variant: &Variant) -> String {
    let mut lines = Vec::new();
    if dispatch.types.contains(&"f64") {
        lines.push("enable wgpu_f64;".to_owned());
    }
    for (alias, scalar) in ["real", "low"].iter().zip(&dispatch.types) {
        lines.push(format!("alias {alias} = {scalar};"));
    }
    lines.push(format!("const WORKGROUP = {}u;", variant.workgroup));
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
    lines.push("items: u32, items_per_group: u32,".to_owned());
    lines.push("last_partials: u32, last_groups: u32, own_partials: u32 }".to_owned());

    let mut number = FIXED_BINDINGS;
    for (index, binding) in dispatch.bindings.iter().enumerate() {
        let element = binding.element();
        let count = variant.windows.count(index);
        let (space, ty) = match binding.access {
            Access::Read => ("storage, read", format!("array<{element}>")),
            Access::Write => ("storage, read_write", format!("array<{element}>")),
            Access::Uniform => ("uniform", element),
        };
        for window in 0..count {
            let name = match count {
                1 => binding.name.to_owned(),
                _ => format!("{}_{window}", binding.name),
            };
            lines.push(format!(
                "@group(0) @binding({number}) var<{space}> {name}: {ty};"
            ));
            number += 1;
        }
    }

    lines.push(PRELUDE.to_owned());
    if dispatch.launch.binds_partials() {
        lines.push(declare_totals(dispatch.totals.first().unwrap_or(&TWO_SUMS)));
    }
    let heads = dispatch.sources.iter().map(|file| head(file));
    let own = dispatch.sources.last();
    let code = heads.chain(own.map(|file| section(file, dispatch.name)));
    let code = code.collect::<Vec<_>>().join("\n");
    lines.push(variant.windows.rewrite(&dispatch.bindings, code));
    let launch: &[&str] = match dispatch.launch {
        Launch::Map if variant.is_deep => &["deep_map"],
        Launch::Map | Launch::Long => &["map"],
        Launch::Reduce => &["tree", "sweep", "reduce"],
        Launch::Chain => &["tree", "sweep", "chain"],
        Launch::Finish => &["tree", "finish"],
        Launch::Group => &["group"],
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
pub fn pack_params(dispatch: &Dispatch, extent: Extent, bytes: &mut Vec<u8>) {
    for &(_, value) in &dispatch.values {
        match dispatch.types[0] {
            "f64" => bytes.extend(value.to_le_bytes()),
            _ => bytes.extend((value as f32).to_le_bytes()),
        }
    }
    let indices = dispatch.indices.iter().map(|&(_, index)| index);
    let extent = [
        extent.items,
        extent.items_per_group,
        extent.last_partials,
        extent.last_groups,
        extent.own_partials,
    ];
    bytes.extend(
        indices
            .chain(extent.map(|count| count as u32))
            .flat_map(u32::to_le_bytes),
    );
}
