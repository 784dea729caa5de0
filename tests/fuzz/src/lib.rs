//! Fuzz targets. Each takes any bytes, and panics if a promise is broken. `docs/fuzzing.md` lists them.

mod evidence;
#[allow(dead_code)]
#[path = "../../../ledger/ledger/tests/ledger/fake_disk.rs"]
mod fake_disk;
mod logs;
mod mutation;
mod reading;
mod seeding;
mod values;
mod workbooks;

use washledger_events::time::Timestamp;

pub use mutation::mutate_field;
pub use seeding::write_seeds;

/// The clock of every target, 2027-01-01, so that a finding can be repeated.
pub const NOW: Timestamp = 1_798_761_600;

pub fn target(name: &str) -> Option<fn(&[u8])> {
    Some(match name {
        "blocks" => logs::blocks,
        "entries" => logs::entries,
        "bundles" => evidence::bundles,
        "receipts" => evidence::receipts,
        "acars" => reading::acars,
        "tables" => reading::tables,
        "flights" => reading::flights,
        "workbooks" => workbooks::workbooks,
        "messages" => reading::messages,
        "dates" => values::dates,
        "units" => values::units,
        _ => return None,
    })
}

/// What comes before the first `mark`, and what comes after it.
fn split_at_mark(data: &[u8], mark: u8) -> Option<(&[u8], &[u8])> {
    let at = data.iter().position(|byte| *byte == mark)?;
    Some((&data[..at], &data[at + 1..]))
}
