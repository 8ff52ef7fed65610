//! What `main` calls in a build without the feature `mpi`. It saves the tests a second build.

fn main() -> std::process::ExitCode {
    vsfv_gpu::command_line()
}
