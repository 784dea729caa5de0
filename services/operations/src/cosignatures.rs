//! Keeps what witnesses have signed.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use washledger_ledger::Ledger;
use washledger_log::Checkpoint;

use super::{Caller, Operation};

/// Records a cosigned checkpoint. Its outcome is the entry's index.
#[derive(Debug, Serialize, Deserialize)]
pub struct RecordCosignatures {
    pub note: String,
}

impl Operation for RecordCosignatures {
    const NAME: &'static str = "witness";
    type Outcome = u64;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<u64> {
        let cosigned = Checkpoint::parse(self.note.as_bytes(), "the cosigned checkpoint")?;
        Ok(ledger.record_cosignatures(&cosigned, caller.source(Self::NAME), caller.now)?)
    }
}
