//! A receipt: one entry, and all that it takes to show that a signed log holds it.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use prost::Message;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::format1::ENTRY_BYTES;
use washledger_log::proof::shows_inclusion;
use washledger_log::{Checkpoint, Hash, LogError, VerifierKey, leaf_hash};
use washledger_proto::Entry;
use washledger_proto::entry::Kind;

use crate::replay::stored_key;
use crate::{LedgerError, LoggedEntry, TlogProof, View};

const FORMAT: &str = "washledger-receipt-1";

/// Every field is checked, so none can say what the log does not.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Receipt {
    format: String,
    id: String,
    /// The verifier key that signed the checkpoint.
    key: String,
    /// A signed note.
    checkpoint: String,
    entry: ProvedEntry,
    /// The header of the entry's block, which says when it came and from where.
    header: ProvedEntry,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ProvedEntry {
    pub(crate) index: u64,
    /// The entry as stored, in base64.
    pub(crate) bytes: String,
    /// Its RFC 6962 inclusion proof, in base64.
    pub(crate) proof: Vec<String>,
}

/// What a receipt has shown.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proved {
    pub entry: LoggedEntry,
    pub checkpoint: Checkpoint,
    pub key: VerifierKey,
}

impl View {
    /// Proves that `entry` is under this view's checkpoint.
    pub fn receipt(&self, entry: &LoggedEntry) -> Result<Receipt, LedgerError> {
        self.receipt_under(entry, self.log.checkpoint())
    }

    /// Proves that `entry` is under `checkpoint`, which may be an earlier one, and may be cosigned.
    pub fn receipt_under(
        &self,
        entry: &LoggedEntry,
        checkpoint: &Checkpoint,
    ) -> Result<Receipt, LedgerError> {
        checkpoint.verify(&self.totals.register.verifier_key.parse()?)?;
        let prove = |index, bytes: &[u8]| {
            let proof = self
                .log
                .inclusion_proof(index, checkpoint.size)?
                .iter()
                .map(|hash| BASE64_STANDARD.encode(hash))
                .collect();
            Ok::<_, LogError>(ProvedEntry { index, bytes: BASE64_STANDARD.encode(bytes), proof })
        };
        let absent = || LogError::NoProof(format!("the log has no entry {}", entry.index));
        let block = self.log.blocks_from(entry.index).next().ok_or_else(absent)??;
        let (header_index, header) = block.entries().next().ok_or_else(absent)?;
        Ok(Receipt {
            format: FORMAT.to_owned(),
            id: entry.id(),
            key: self.totals.register.verifier_key.clone(),
            checkpoint: checkpoint.note().to_owned(),
            entry: prove(entry.index, &entry.bytes)?,
            header: prove(header_index, header)?,
        })
    }
}

impl Receipt {
    /// The same proof in C2SP's form, which leaves out the key and the block's header.
    pub fn into_tlog_proof(self) -> TlogProof {
        TlogProof { entry: self.entry, checkpoint: self.checkpoint }
    }

    /// Checks it against the key that it names. The caller compares that with a key it trusts.
    pub fn verify(&self) -> Result<Proved, LedgerError> {
        let wrong = |problem: &str| LedgerError::BadEvidence(problem.to_owned());
        if self.format != FORMAT {
            return Err(wrong("it is damaged, or in a later release's format"));
        }
        let key = stored_key(&self.key).ok_or_else(|| wrong("its `key` is not a verifier key"))?;
        let checkpoint = Checkpoint::parse(self.checkpoint.as_bytes(), "the receipt's checkpoint")?;
        checkpoint.verify(&key)?;
        let ((bytes, entry), (_, header)) = (self.entry.check(&checkpoint)?, self.header.check(&checkpoint)?);
        let position = self.entry.index.checked_sub(self.header.index);
        let header = match header.kind {
            Some(Kind::Header(header))
                if position.is_some_and(|position| position <= header.body_entries.into()) =>
            {
                header
            }
            _ => return Err(wrong("its header is not that of the entry's block")),
        };
        let (received, source) = (header.received, header.source.unwrap_or_default());
        let entry = LoggedEntry { index: self.entry.index, bytes, entry, received, source, voided: None };
        if entry.id() != self.id {
            return Err(wrong(&format!(
                "it claims the id {:?}, but its entry has {:?}",
                self.id,
                entry.id()
            )));
        }
        Ok(Proved { entry, checkpoint, key })
    }
}

impl ProvedEntry {
    pub(crate) fn check(&self, checkpoint: &Checkpoint) -> Result<(Vec<u8>, Entry), LedgerError> {
        let checked = || {
            let bytes = BASE64_STANDARD.decode(&self.bytes).ok().filter(|bytes| bytes.len() < ENTRY_BYTES)?;
            let proof = self
                .proof
                .iter()
                .map(|hash| BASE64_STANDARD.decode(hash).ok()?.try_into().ok())
                .collect::<Option<Vec<Hash>>>()?;
            let is_included =
                shows_inclusion(&proof, self.index, &leaf_hash(&bytes), checkpoint.size, &checkpoint.root);
            let entry = Entry::decode(bytes.as_slice()).ok().filter(|_| is_included)?;
            Some((bytes, entry))
        };
        let root = checkpoint.root_base64();
        checked().ok_or_else(|| {
            LedgerError::BadEvidence(format!(
                "entry {} and its proof do not lead to the signed root {root}",
                self.index
            ))
        })
    }
}
