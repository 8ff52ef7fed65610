//! Tells from the environment whether mpirun or srun has started this process as one of several.

/// The variables with the number of ranks and with the process's own: of Open MPI, MPICH and Intel MPI,
/// MVAPICH, and Slurm. `SLURM_NTASKS` is not among them, since a batch script has that too.
const VARIABLES: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

#[derive(Clone, Copy)]
pub struct Launcher {
    pub count: usize,
    pub rank: usize,
}

impl Launcher {
    /// `None` for a process on its own.
    pub fn find() -> Option<Self> {
        let number = |name| std::env::var(name).ok()?.parse().ok();
        let launch = VARIABLES.into_iter().find_map(|[count, rank]| {
            Some(Self {
                count: number(count)?,
                rank: number(rank).unwrap_or(0),
            })
        });
        launch.filter(|launch| launch.count > 1)
    }
}
