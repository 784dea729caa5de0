//! Import, report and verify, each as a whole process from a cold start.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use sha2::{Digest, Sha256};
use washledger_ledger::Folder;
use washledger_log::{Hash, leaf_hash};

use crate::harness::{Bench, show};
use crate::meter::Run;
use crate::sqlite;
use crate::workload::{Shape, YEAR};

fn bytes_in(folder: &Path) -> Result<u64> {
    std::fs::read_dir(folder)?.map(|file| Ok(file?.metadata()?.len())).sum()
}

/// Makes the ledger `base`, with random ids in time order, which the other parts compare with. Returns its ER_y.
pub(crate) fn base(bench: &Bench) -> Result<Value> {
    let [import] = bench.medians([&bench.importer("base", bench.events, Shape::Ordered)?])?;
    let disk = (bytes_in(&bench.path("base/log"))? + bytes_in(&bench.path("base/index"))?) as f64;
    let events = bench.events as f64;
    show("import", format_args!("{:.2} s, {:.0} events/s", import.seconds, events / import.seconds));
    let (memory, disk) = (import.peak_bytes / 1e6, disk / events);
    show(
        "memory and disk",
        format_args!("{memory:.0} MB at the import's peak; {disk:.1} bytes of log and index per event"),
    );
    Ok(bench.report("base")?.output["reductions_t"].take())
}

pub(crate) fn against_sqlite(bench: &Bench, reductions: &Value) -> Result<()> {
    let database = bench.path("sqlite.db");
    bench.importer("ascending", bench.events, Shape::AscendingIds).map(drop)?;
    for (what, name) in [("import, ascending ids", "ascending"), ("import, random ids", "base")] {
        let into_sqlite = || {
            let _ = std::fs::remove_file(&database);
            Run::of(|| sqlite::import(&database, &bench.path(&format!("{name}.jsonl"))))
        };
        let [ours, theirs] =
            bench.medians([&|| bench.import(name, bench.events), &into_sqlite])?.map(|run| run.seconds);
        show(what, format_args!("{ours:.2} s; SQLite {theirs:.2} s; {:.1} times its rate", theirs / ours));
    }
    bench.discard("ascending")?;
    sqlite::add_index(&database)?;
    let [ours, theirs] =
        bench.medians([&|| bench.report("base"), &|| Run::of(|| sqlite::reductions(&database, YEAR))])?;
    let tonnes: f64 = reductions.as_str().context("no ER_y")?.parse()?;
    let agrees = theirs.output.as_f64().is_some_and(|their_tonnes| (their_tonnes - tonnes).abs() < 0.001);
    ensure!(agrees, "SQLite gives {} t, and washledger {tonnes} t", theirs.output);
    let (ours, theirs) = (ours.seconds, theirs.seconds);
    show(
        "report",
        format_args!(
            "{:.1} ms; SQLite {theirs:.2} s; {:.0} times faster; both give {tonnes} t",
            ours * 1e3,
            theirs / ours
        ),
    );
    Ok(std::fs::remove_file(database)?)
}

pub(crate) fn out_of_order(bench: &Bench, reductions: &Value) -> Result<()> {
    for (name, shape) in [("shuffled", Shape::Shuffled), ("newest-first", Shape::NewestFirst)] {
        let import = bench.importer(name, bench.events, shape)?;
        let [seconds, ordered] =
            bench.medians([&import, &|| bench.import("base", bench.events)])?.map(|run| run.seconds);
        ensure!(bench.report(name)?.output["reductions_t"] == *reductions, "{name} input gives another ER_y");
        show(
            &format!("import, {name}"),
            format_args!("{seconds:.2} s; in order {ordered:.2} s; {:.2} times that", seconds / ordered),
        );
        bench.discard(name)?;
    }
    Ok(())
}

pub(crate) fn verify(bench: &Bench) -> Result<()> {
    let log = Folder::new(bench.path("base")).verify(&[], &|_, _| {})?.log;
    let blocks = log.blocks_from(0).collect::<Result<Vec<_>, _>>()?;
    let entries: Vec<&[u8]> =
        blocks.iter().flat_map(|block| block.entries().map(|(_, entry)| entry)).collect();
    let hash_tree = || Run::of(|| Ok(tree_root(&entries) == log.checkpoint().root));
    let check = || bench.run("base", &format!("check --year {YEAR}"));
    let [verify, tree, report, check] =
        bench.medians([&|| bench.run("base", "verify"), &hash_tree, &|| bench.report("base"), &check])?;
    ensure!(tree.output == true, "the tree alone has another root");
    let (seconds, tree, memory) = (verify.seconds, tree.seconds, verify.peak_bytes / 1e6);
    show(
        "verify",
        format_args!(
            "{seconds:.2} s, {memory:.0} MB; the tree alone {tree:.2} s; {:.2} times that",
            seconds / tree
        ),
    );
    show(
        "check",
        format_args!(
            "{:.2} s, {:.0} MB; {:.2} times verify",
            check.seconds,
            check.peak_bytes / 1e6,
            check.seconds / seconds
        ),
    );
    show(
        "report, against verify",
        format_args!("{:.1} ms; 1/{:.0} of it", report.seconds * 1e3, seconds / report.seconds),
    );
    Ok(())
}

/// On one core, from entries that are in memory already.
fn tree_root(entries: &[&[u8]]) -> Hash {
    if let [entry] = entries {
        return leaf_hash(entry);
    }
    let (left, right) = entries.split_at(entries.len().next_power_of_two() / 2);
    let mut node = [1; 65];
    node[1..33].copy_from_slice(&tree_root(left));
    node[33..].copy_from_slice(&tree_root(right));
    Sha256::digest(node).into()
}

pub(crate) fn scale(bench: &Bench) -> Result<()> {
    let (few, many) = (bench.events * 2 / 5, bench.events * 4);
    let imports = bench.medians([
        &bench.importer("few", few, Shape::Ordered)?,
        &bench.importer("many", many, Shape::Ordered)?,
    ])?;
    let replays = bench.medians([&|| bench.run("few", "verify"), &|| bench.run("many", "verify")])?;
    for (what, [small, large]) in [("import", imports), ("verify", replays)] {
        let (time, memory) = (large.seconds / small.seconds, large.peak_bytes / small.peak_bytes);
        let figures = format!(
            "{:.2} to {:.2} s, {time:.1} times; {:.0} to {:.0} MB, {memory:.1} times",
            small.seconds,
            large.seconds,
            small.peak_bytes / 1e6,
            large.peak_bytes / 1e6
        );
        show(&format!("{what}, {few} to {many}"), format_args!("{figures}"));
    }
    ["few", "many"].into_iter().try_for_each(|name| bench.discard(name))
}
