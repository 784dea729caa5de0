//! The `washledger` binary: flags, printing and the demo. The other service crates do the work.

// These macros panic when their pipe has been closed.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod cli;
mod demo;

fn main() -> std::process::ExitCode {
    cli::main()
}
