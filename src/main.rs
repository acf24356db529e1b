fn main() -> std::process::ExitCode {
    gridplan::run_command_line()
}
