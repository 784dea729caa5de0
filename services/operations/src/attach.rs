//! Stores documents beside the log. The same one again adds nothing.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use washledger_events::Invalid;
use washledger_events::limits::{FILE_BYTES, NOTE_BYTES};
use washledger_ledger::{AttachedFile, Ledger};

use super::earlier_imports::base_name;
use super::{Caller, Operation};

/// Keeps a document as evidence for an event or a setting.
#[derive(Debug, Serialize, Deserialize)]
pub struct Attach {
    /// As the user knows it.
    pub name: String,
    pub path: PathBuf,
    pub target: String,
    pub description: String,
}

impl Operation for Attach {
    const NAME: &'static str = "attach";
    type Outcome = AttachedFile;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<AttachedFile> {
        let absent = || {
            Invalid::value(
                &self.target,
                "is not in this ledger",
                "give an event's id, or a setting such as project or fleet:a320",
            )
        };
        let target = ledger.view().find_by_start(self.target.trim())?.ok_or_else(absent)?.id();
        ensure!(
            self.description.len() <= NOTE_BYTES,
            Invalid::new(format!("the description is longer than {NOTE_BYTES} bytes"), "shorten it")
        );
        let content = read_document(&self.name, &self.path)?;
        let (hash, attachments) =
            (blake3::hash(&content).to_string(), &ledger.view().totals.register.attachments);
        if let Some(same) = attachments.iter().find(|known| {
            (&known.target, &known.hash, &known.description) == (&target, &hash, &self.description)
        }) {
            return Ok(same.clone());
        }
        let mut transaction = ledger.begin(caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        let attached = transaction
            .attach(&target, base_name(&self.name), &self.description, &content)
            .context(self.name)?;
        transaction.commit()?;
        Ok(attached)
    }

    fn paths(&mut self) -> Vec<&mut PathBuf> {
        vec![&mut self.path]
    }
}

/// A byte more than a document may have, so that the ledger can refuse one that is too large.
pub(super) fn read_document(name: &str, path: &Path) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    File::open(path)
        .and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut content))
        .context(name.to_owned())?;
    ensure!(!content.is_empty(), Invalid::value(name, "is empty", "check that it is the right file"));
    Ok(content)
}
