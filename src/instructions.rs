//! Chooses the vector instructions of the CPU back end and of formulas, when the program runs.

use crate::{Error, Result};
use fearless_simd::Level;
use std::sync::LazyLock;

/// May name other instructions than the widest, for comparing them on one machine.
const VARIABLE: &str = "VSFV_INSTRUCTIONS";

/// `None` if the variable names a set that is not offered.
static CHOSEN: LazyLock<Option<(Level, &str)>> = LazyLock::new(|| {
    let wanted = std::env::var_os(VARIABLE).unwrap_or_default();
    let is_wanted =
        |(_, name): &(Level, &str)| wanted.is_empty() || wanted.eq_ignore_ascii_case(name);
    offered().into_iter().find(is_wanted)
});

pub fn instruction_set() -> Level {
    CHOSEN.map_or_else(Level::new, |(level, _)| level)
}

/// The name of the instructions in use.
pub fn instructions() -> Result<&'static str> {
    CHOSEN.map(|(_, name)| name).ok_or_else(|| {
        let names: Vec<_> = offered().into_iter().map(|(_, name)| name).collect();
        Error::Input(format!("{VARIABLE} names instructions that this processor does not offer; unset it, or use one of {}", names.join(", ")))
    })
}

/// The instruction sets that this processor has, the widest first.
#[cfg(target_arch = "x86_64")]
fn offered() -> Vec<(Level, &'static str)> {
    let best = Level::new();
    let levels = [
        (best.as_avx512().map(Level::Avx512), "AVX-512"),
        (best.as_avx2().map(Level::Avx2), "AVX2"),
        (best.as_sse2().map(Level::Sse2), "SSE2"),
    ];
    let offered = levels
        .into_iter()
        .filter_map(|(level, name)| Some((level?, name)));
    offered.collect()
}

#[cfg(not(target_arch = "x86_64"))]
fn offered() -> Vec<(Level, &'static str)> {
    let name = if cfg!(target_arch = "aarch64") {
        "NEON"
    } else {
        "baseline"
    };
    vec![(Level::new(), name)]
}
