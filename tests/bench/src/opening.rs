//! What opening a ledger costs, which should not depend on the length of its log.

use std::cell::Cell;

use anyhow::{Result, ensure};

use crate::harness::{Bench, show};
use crate::meter::Run;
use crate::workload::{self, SLOT, START, Shape};

const EVENTS_PER_POST: usize = 1000;
/// With few engines, it ends shortly before the server would save its index a third time, which leaves the most to replay.
const LOAD_EVENTS: usize = 780_000;

pub(crate) fn at_both_sizes(bench: &Bench) -> Result<()> {
    let (few, sent) = (bench.events / 10, Cell::new(0));
    bench.importer("tenth", few, Shape::Ordered)?()?;
    // After all that the other parts send.
    let next_cycle = || {
        let number = sent.replace(sent.get() + 1);
        let slot = (bench.events + LOAD_EVENTS + number) / bench.engines + 2;
        workload::cycle(
            rand::random(),
            (bench.events + LOAD_EVENTS + number) % bench.engines,
            START + slot as i64 * SLOT,
            90,
        )
    };
    let append = |ledger| {
        let file = format!("one-{}.jsonl", sent.get());
        std::fs::write(bench.path(&file), next_cycle())?;
        let run = bench.run(ledger, &format!("import {file}"))?;
        ensure!(run.output["appended"] == 1, "the event was not appended");
        Ok(run)
    };
    let start = |ledger| Ok(Run { seconds: bench.serve(ledger, "")?.start_seconds, ..Run::of(|| Ok(()))? });
    // The other parts end by killing their servers, which is measured apart below.
    append("base")?;
    let appends = bench.medians([&|| append("tenth"), &|| append("base")])?;
    let starts = bench.medians([&|| start("tenth"), &|| start("base")])?;
    for (what, runs) in [("append one event", appends), ("start a server", starts)] {
        let [tenth, whole] = runs.map(|run| run.seconds * 1e3);
        show(
            what,
            format_args!(
                "{whole:.0} ms; at a tenth of the size {tenth:.0} ms; {:.2} times that",
                whole / tenth
            ),
        );
    }
    for (ledger, events) in [("tenth", few), ("base", bench.events)] {
        let server = bench.serve(ledger, "")?;
        for _ in 0..LOAD_EVENTS / EVENTS_PER_POST {
            server.post(&(0..EVENTS_PER_POST).map(|_| next_cycle()).collect::<Vec<_>>().join("\n"))?;
        }
        let memory = server.peak_bytes()? / 1e6;
        drop(server);
        let seconds = bench.serve(ledger, "")?.start_seconds;
        show(
            &format!("under load, log of {events}"),
            format_args!("{memory:.0} MB at the server's peak; {seconds:.2} s to start after a kill"),
        );
    }
    bench.discard("tenth")
}
