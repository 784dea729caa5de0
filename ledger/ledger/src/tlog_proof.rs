//! A receipt in C2SP's `tlog-proof` form, which other transparency-log tools read. `extra` holds the entry.

use std::fmt;

use serde_json::{Map, Value, json};
use washledger_log::{Checkpoint, leaf_hash};

use crate::LedgerError;
use crate::entries::entry_to_json;
use crate::receipt::ProvedEntry;

const FIRST_LINE: &str = "c2sp.org/tlog-proof@v1";

/// One entry, its inclusion proof and a checkpoint. It is written with `Display`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TlogProof {
    pub(crate) entry: ProvedEntry,
    pub(crate) checkpoint: String,
}

impl TlogProof {
    /// `None` if `text` does not claim to be one.
    pub fn parse(text: &str) -> Option<Result<Self, LedgerError>> {
        let read = |rest: &str| {
            let (head, checkpoint) = rest.strip_prefix('\n')?.split_once("\n\n")?;
            let mut lines = head.split('\n');
            let bytes = lines.next()?.strip_prefix("extra ")?.to_owned();
            let index = lines.next()?.strip_prefix("index ")?;
            let index = index.parse().ok().filter(|number: &u64| number.to_string() == index)?;
            let entry = ProvedEntry { index, bytes, proof: lines.map(str::to_owned).collect() };
            Some(Self { entry, checkpoint: checkpoint.to_owned() })
        };
        let expected =
            "expected the lines `extra` with the entry and `index`, hashes, an empty line and a checkpoint";
        Some(
            read(text.strip_prefix(FIRST_LINE)?).ok_or_else(|| LedgerError::BadEvidence(expected.to_owned())),
        )
    }

    /// Checks that the entry is under the checkpoint, and gives both. The caller checks who signed that.
    pub fn verify_inclusion(&self) -> Result<(Map<String, Value>, Checkpoint), LedgerError> {
        let checkpoint = Checkpoint::parse(self.checkpoint.as_bytes(), "the proof's checkpoint")?;
        let (bytes, entry) = self.entry.check(&checkpoint)?;
        let mut shown = entry_to_json(&entry);
        let place = json!({ "index": self.entry.index, "hash": hex::encode(leaf_hash(&bytes)) });
        shown.insert("log".to_owned(), place);
        Ok((shown, checkpoint))
    }
}

impl fmt::Display for TlogProof {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{FIRST_LINE}\nextra {}\nindex {}", self.entry.bytes, self.entry.index)?;
        self.entry.proof.iter().try_for_each(|hash| writeln!(out, "{hash}"))?;
        write!(out, "\n{}", self.checkpoint)
    }
}
