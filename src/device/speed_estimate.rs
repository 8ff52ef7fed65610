//! Which back end `--device auto` takes: a fixed estimate of a step's time on each, never a timing,
//! so that a machine always makes the same choice. No hardware GPU has been measured for it.

use super::capacity::most_cells;
use crate::backend::AdapterInfo;

/// What a step costs a GPU whatever its mesh, in ns: about 120 dispatches, and a read-back.
const GPU_STEP: f64 = 1e6;
/// Nanoseconds for a triangle and step, in f32 and in f64. A step moves about 3,500 bytes a triangle
/// in f64; a card is taken to move 300 GB/s, and an integrated GPU to be slow in f64.
const DISCRETE: [f64; 2] = [7.0, 12.0];
const INTEGRATED: [f64; 2] = [20.0, 60.0];
const ONE_CORE: [f64; 2] = [100.0, 150.0];
/// What each further core adds to the speed of one, until the memory's bandwidth sets a limit.
const CORE_GAIN: f64 = 0.7;
const MOST_SPEED_UP: f64 = 4.0;

/// What the choice depends on besides the adapter.
#[derive(Clone, Copy)]
pub struct Workload {
    pub cells: usize,
    /// The machine's, so that `--threads` changes no result.
    pub cores: usize,
    /// Whether each back end would compute in f64.
    pub double_on_cpu: bool,
    pub double_on_gpu: bool,
}

/// The cells from which the adapter is the faster, if it ever is.
fn break_even(adapter: &AdapterInfo, workload: Workload) -> Option<usize> {
    let speed_up = MOST_SPEED_UP.min(1.0 + CORE_GAIN * workload.cores.saturating_sub(1) as f64);
    let on_cpu = ONE_CORE[usize::from(workload.double_on_cpu)] / speed_up;
    let on_gpu = if adapter.discrete {
        DISCRETE
    } else {
        INTEGRATED
    };
    let gain = on_cpu - on_gpu[usize::from(workload.double_on_gpu)];
    (gain > 0.0).then(|| ((GPU_STEP / gain) as usize).next_multiple_of(1000))
}

/// Whether to take this hardware adapter rather than the CPU back end, and why or why not.
pub fn prefers(adapter: &AdapterInfo, workload: Workload) -> (bool, String) {
    let name = &adapter.name;
    let most = most_cells(adapter, workload.double_on_gpu);
    let precision = if workload.double_on_gpu { "f64" } else { "f32" };
    match break_even(adapter, workload) {
        _ if workload.cells > most => (
            false,
            format!("{name} holds at most {most} cells in {precision}"),
        ),
        None => (
            false,
            format!("the CPU should be faster than {name} in {precision} on any mesh"),
        ),
        Some(least) if workload.cells < least => (
            false,
            format!("the CPU should be faster than {name} below {least} cells"),
        ),
        Some(least) => (
            true,
            format!("the GPU should be faster than the CPU from {least} cells"),
        ),
    }
}
