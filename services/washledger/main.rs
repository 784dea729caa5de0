//! The `washledger` binary: flags, printing and the demo. The other service crates do the work.

// These macros panic when their pipe has been closed.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod cli;
mod demo;

/// The system's allocator gives large buffers back at once, and then pays for fresh pages with every block.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
