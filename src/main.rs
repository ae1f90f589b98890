//! The `lzwimg` command, whose code is in `cli`.

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    lzwimg::cli::restart_with_one_heap();
    ExitCode::from(lzwimg::cli::run(std::env::args_os()))
}
