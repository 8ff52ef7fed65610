fn main() -> std::process::ExitCode {
    vsfv_gpu::command_line()
}
