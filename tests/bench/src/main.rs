//! Runs the real binary and its baselines on the same simulated events, and prints medians and ratios.

mod batch;
mod harness;
mod kafka;
mod live;
mod meter;
mod opening;
mod sqlite;
mod workload;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use self::harness::{Bench, show};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Import and report, against SQLite
    Sqlite,
    /// Import of shuffled and newest-first input
    Order,
    /// A full replay, against hashing the tree alone
    Verify,
    /// From Kafka to totals, against a bare consumer
    Kafka,
    /// One late event on a running server
    Late,
    /// 1,000 subscribers, with 5,000 events a second coming in
    Stream,
    /// One more event, a server's start and its memory, also at a tenth of the events and after a kill
    Open,
    /// Time and memory at 0.4 and 4 times the events
    Scale,
}

#[derive(Parser)]
struct Arguments {
    /// All, unless some are named
    parts: Vec<Part>,
    #[arg(long, default_value_t = 5_000_000)]
    events: usize,
    #[arg(long, default_value_t = 2000)]
    engines: usize,
    /// How many times each thing is measured
    #[arg(long, default_value = "3")]
    runs: NonZeroUsize,
    /// A folder on the disk to be measured. The default run needs 10 GB there
    #[arg(long, default_value = "target")]
    scratch: PathBuf,
}

fn main() -> Result<ExitCode> {
    match &std::env::args().collect::<Vec<_>>()[..] {
        [_, flag, program, arguments @ ..] if flag == meter::LAUNCH => meter::launch(program, arguments),
        _ => measure(Arguments::parse()).map(|()| ExitCode::SUCCESS),
    }
}

fn measure(Arguments { parts, events, engines, runs, scratch }: Arguments) -> Result<()> {
    let bench = Bench::new(&scratch, events, engines, runs.get())?;
    println!(
        "{events} simulated events of {engines} engines; medians of {runs} runs; {} cores",
        std::thread::available_parallelism()?
    );
    let reductions = batch::base(&bench)?;
    for part in Part::value_variants().iter().filter(|part| parts.is_empty() || parts.contains(part)) {
        let before = meter::busy_and_stolen_ticks()?;
        match part {
            Part::Sqlite => batch::against_sqlite(&bench, &reductions),
            Part::Order => batch::out_of_order(&bench, &reductions),
            Part::Verify => batch::verify(&bench),
            Part::Kafka => kafka::to_totals(&bench, &reductions),
            Part::Late => live::late_event(&bench),
            Part::Stream => live::fan_out(&bench),
            Part::Open => opening::at_both_sizes(&bench),
            Part::Scale => batch::scale(&bench),
        }?;
        let after = meter::busy_and_stolen_ticks()?;
        let (busy, stolen) = (after.0 - before.0, after.1 - before.1);
        if stolen > busy / 20.0 {
            show(
                "",
                format_args!(
                    "the host took {:.0}% of the processors' time meanwhile",
                    100.0 * stolen / (busy + stolen)
                ),
            );
        }
    }
    Ok(())
}
