//! The `washledger` binary.

// These macros panic when their pipe has been closed.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod cli;
mod demo;
mod emissions;
mod explain;
mod kafka;
mod operations;
mod output;
mod planning;
mod programme;
mod project_file;
mod rejections;
mod remote;
mod server;
mod status;
mod tokens;

fn main() -> std::process::ExitCode {
    cli::main()
}
