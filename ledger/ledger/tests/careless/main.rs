//! What `check` says of simulated airlines: honest ones, and the same ones after careless changes.
//!
//! `CARELESS_SEEDS=6..30 cargo test -p washledger-ledger --test careless -- --nocapture` tries other airlines, and
//! prints what each change added beside what was put in question.

mod airline;
mod books;
#[allow(dead_code, reason = "it is shared with the ledger's other tests")]
#[path = "../ledger/fake_disk.rs"]
mod fake_disk;
mod findings;
mod flying;
mod routes;
mod standard;
