//! Stores a way of reading files under a name.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use washledger_ledger::Ledger;

use super::{Caller, Operation};

/// Keeps a layout apart from any import.
#[derive(Debug, Serialize, Deserialize)]
pub struct SaveLayout {
    pub name: String,
    pub definition: String,
}

impl Operation for SaveLayout {
    const NAME: &'static str = "save-layout";
    type Outcome = ();

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<()> {
        let mut transaction = ledger.begin(caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        transaction.save_layout(&self.name, &self.definition)?;
        Ok(transaction.commit()?)
    }
}
