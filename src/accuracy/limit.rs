//! The most cells that a run gives its meshes.

use crate::Case;
use crate::parallel::Ranks;

/// Without a limit of the case's own. A steady solve on so many takes some minutes on a few cores.
const USUAL_CELLS: usize = 2_000_000;
/// What a cell of a turbulent solve with heat takes, together with the solve before it.
const BYTES_A_CELL: u64 = 3500;
/// Where the system does not tell.
const USUAL_MEMORY: u64 = 8 << 30;

/// The bytes of this machine, or of the container that the run is in.
fn memory() -> u64 {
    #[cfg(unix)]
    // SAFETY: `sysconf` only reads a setting.
    let installed = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE]
        .map(|name| u64::try_from(unsafe { libc::sysconf(name) }).ok())
        .into_iter()
        .product();
    #[cfg(not(unix))]
    let installed: Option<u64> = None;
    let allowed = [
        "/sys/fs/cgroup/memory.max",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
    ]
    .into_iter();
    let allowed =
        allowed.filter_map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok());
    allowed.fold(Option::unwrap_or(installed, USUAL_MEMORY), u64::min)
}

/// By default a run takes at most half of the memory.
pub fn most_cells(case: &Case) -> usize {
    let by_memory = || usize::try_from(memory() / 2 / BYTES_A_CELL).unwrap_or(usize::MAX);
    case.mesh
        .max_cells
        .unwrap_or_else(|| by_memory().min(USUAL_CELLS * Ranks::world().count()))
}
