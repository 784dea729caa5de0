//! Tails as people wrote them. The log holds `GABCD`, and a file beside it remembers `G-ABCD` for showing.
//!
//! A line counts only for the tail that it spells, so the file can change how a tail looks, and never which it is.

use std::collections::BTreeMap;
use std::sync::Mutex;

use washledger_events::text::canonical_tail;
use washledger_ledger::Folder;

const FILE: &str = "tails";
const FILE_BYTES: u64 = 1 << 20;
/// As many as the file has room for.
const TAILS: usize = 50_000;

/// The spelling of each tail that has one, by the tail as the log holds it.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
pub struct TailNames(pub BTreeMap<String, String>);

impl TailNames {
    /// None at all, if the file is missing or cannot be read.
    pub fn of(folder: &Folder) -> Self {
        let bytes = folder.disk().read(FILE, FILE_BYTES).unwrap_or_default();
        let named = |line: &str| (canonical_tail(line), line.trim().to_owned());
        Self(
            String::from_utf8_lossy(&bytes)
                .lines()
                .filter(|line| !line.trim().is_empty())
                .map(named)
                .collect(),
        )
    }

    /// `tail` is as the log holds it.
    pub fn shown<'a>(&'a self, tail: &'a str) -> &'a str {
        self.0.get(tail).map_or(tail, String::as_str)
    }

    /// Call it once the events are committed. A failure costs only hyphens, so it is not theirs.
    pub fn remember(folder: &Folder, written: BTreeMap<String, String>) {
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock();
        let Self(mut names) = Self::of(folder);
        if written.iter().all(|(tail, name)| names.get(tail) == Some(name)) {
            return;
        }
        names.extend(written);
        let lines: String = names.values().take(TAILS).map(|name| format!("{name}\n")).collect();
        if let Err(error) = folder.disk().replace(FILE, lines.as_bytes(), false) {
            tracing::warn!("the spelling of tails could not be kept: {error}");
        }
    }
}
