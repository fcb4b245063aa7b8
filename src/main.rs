//! The `polycleave` command.

fn main() -> std::process::ExitCode {
    polycleave::cli::run(std::env::args_os()).into()
}
