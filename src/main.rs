//! The `vsfv-gpu` command.

fn main() -> std::process::ExitCode {
    // Mesa's layer that sorts adapters complains on standard error when there is no desktop
    // session. The solver ranks the adapters itself, so the layer is not needed.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    #[cfg(feature = "mpi")]
    return vsfv_gpu::command_line_with_mpi();
    #[cfg(not(feature = "mpi"))]
    vsfv_gpu::command_line()
}
