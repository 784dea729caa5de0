//! What the log records of an import besides its events.

use std::collections::BTreeMap;

use washledger_proto::entry::Kind;
use washledger_proto::{SavedLayout, Source};

use super::Transaction;
use crate::LedgerError;

impl Transaction<'_> {
    /// [`set_source`](Self::set_source) for a file of events. Returns the number of its import.
    pub fn begin_import(&mut self, source: Source) -> Result<u64, LedgerError> {
        self.close_block()?;
        self.source = Source { import: self.block_start, ..source };
        Ok(self.block_start)
    }

    /// Ends an import with a block that says what the file held besides events, and which imports it corrects.
    pub fn end_import(
        &mut self,
        passed_over: BTreeMap<String, u64>,
        skipped: u64,
        replaces: Vec<u64>,
    ) -> Result<(), LedgerError> {
        if !passed_over.is_empty() || skipped > 0 || !replaces.is_empty() {
            self.source = Source { passed_over, skipped, replaces, ..self.source.clone() };
            self.write_block()?;
        }
        self.set_source(Source::default())
    }

    /// Keeps a layout's definition under `name`, unless it is the latest already.
    pub fn save_layout(&mut self, name: &str, definition: &str) -> Result<(), LedgerError> {
        if self
            .state
            .records
            .register
            .layouts
            .back()
            .is_none_or(|(latest, known)| (&**latest, &**known) != (name, definition))
        {
            let [name, definition] = [name, definition].map(str::to_owned);
            self.record(Kind::Layout(Box::new(SavedLayout { name, definition })))?;
        }
        Ok(())
    }
}
