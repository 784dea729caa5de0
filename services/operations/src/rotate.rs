//! Goes on under a new signing key.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use washledger_ledger::Ledger;

use super::{Caller, Operation};

/// Changes the signing key. Its outcome is the new verifier key.
#[derive(Debug, Serialize, Deserialize)]
pub struct RotateKey {
    pub reason: String,
}

impl Operation for RotateKey {
    const NAME: &'static str = "key";
    type Outcome = String;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<String> {
        Ok(ledger.change_key(&self.reason, caller.source(Self::NAME), caller.now)?.to_string())
    }
}
