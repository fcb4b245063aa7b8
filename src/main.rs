//! The `polycleave` command.

#[cfg(target_os = "linux")]
mod huge_pages;

fn main() -> std::process::ExitCode {
    polycleave::cli::run(std::env::args_os()).into()
}
