//! Chooses the vector instructions of the CPU back end, when the program runs.

use fearless_simd::Level;

/// Names the widest instructions that may be used, for comparing them on one machine.
const LIMIT: &str = "VSFV_INSTRUCTIONS";

/// The instructions in use, and their name.
pub fn instruction_set() -> (Level, &'static str) {
    static CHOSEN: std::sync::LazyLock<(Level, &str)> = std::sync::LazyLock::new(|| {
        let (all, limit) = (offered(), std::env::var(LIMIT).unwrap_or_default());
        let named = all
            .iter()
            .find(|(_, name)| name.eq_ignore_ascii_case(&limit));
        *named.unwrap_or(&all[0])
    });
    *CHOSEN
}

/// Those that this processor has, the widest first.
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

/// Evaluates `$call` with `$simd` as the instructions in use. It is compiled once for each set.
/// `$Width` is for the sets with few registers; AVX-512 always works on wide blocks.
#[cfg(target_arch = "x86_64")]
macro_rules! with_lanes {
    ($Width:ident, $simd:ident => $call:expr) => {
        match $crate::backend::instruction_set().0 {
            fearless_simd::Level::Avx512(set) => {
                let $simd = $crate::backend::Wide(set);
                $call
            }
            fearless_simd::Level::Avx2(set) => {
                let $simd = $crate::backend::$Width(set);
                $call
            }
            other => {
                let $simd = $crate::backend::$Width(other.as_sse2().expect("x86-64 has SSE2"));
                $call
            }
        }
    };
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! with_lanes {
    ($Width:ident, $simd:ident => $call:expr) => {
        fearless_simd::dispatch!($crate::backend::instruction_set().0, set => {
            let $simd = $crate::backend::$Width(set);
            $call
        })
    };
}
pub(crate) use with_lanes;
