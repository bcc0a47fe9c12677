//! The `vasigrid` command.

mod arguments;
mod bench_table;
mod commands;
mod console;
mod failure;
mod interrupt;
mod paper;
mod report;

use std::process::ExitCode;

use clap::Parser;

/// Barrier options under Vasicek interest rates, over very large grids.
#[derive(Parser)]
#[command(version, propagate_version = true, max_term_width = 110)]
// Some Windows consoles claim to take escape codes, and then show them.
#[cfg_attr(windows, command(color = clap::ColorChoice::Never))]
#[command(after_help = "Exit status: 0 done, 1 a failure while running, 2 bad input, 3 accuracy not met.")]
struct CommandLine {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    quiet_mesa();
    // On Windows the first thread has an eighth of Unix's stack, and MinGW's `exp` and `log` round differently on it.
    if cfg!(windows)
        && let Ok(thread) = std::thread::Builder::new().stack_size(8 << 20).spawn(run)
    {
        return thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
    run()
}

fn run() -> ExitCode {
    let line =
        CommandLine::try_parse().map_err(|error| arguments::guessed_flag(&error).unwrap_or_else(|| error.exit()));
    match line.and_then(|line| line.command.run()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report().into(),
    }
}

/// Outside a desktop session, Mesa's device-selection layer prints errors that mean nothing to our users.
#[expect(unsafe_code, reason = "Mesa can be told only through the environment")]
fn quiet_mesa() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: `main` calls this first, so no other thread exists that could read the environment.
        unsafe {
            std::env::set_var("NODEVICE_SELECT", "1");
        }
    }
}
