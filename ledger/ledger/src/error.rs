//! Everything that can go wrong with a ledger, each with its cure.

use std::path::PathBuf;

use washledger_events::Invalid;
use washledger_log::LogError;
use washledger_methodology::SettingKey;

/// Why a ledger could not be opened, believed or changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LedgerError {
    #[error(
        "there is no ledger in {0}; name its folder with --ledger, or make one with `washledger serve` or `washledger init`"
    )]
    Missing(PathBuf),
    #[error(
        "{0} already holds a ledger; change its settings with `washledger configure`, or name another folder"
    )]
    Exists(PathBuf),
    #[error("another process is writing to {0}; wait for it to finish")]
    Locked(PathBuf),
    #[error(
        "keys/signing is missing, or is not this log's key; restore it from where you keep it, or replace it with `washledger key --rotate`. Reading needs no key"
    )]
    NoSigningKey,
    #[error(
        "this key has signed {signed} entries, which the log does not lead to: {cause}. Writing would sign a fork; \
         put back the newest copy of log/"
    )]
    BehindItsKey { signed: u64, cause: Box<LedgerError> },
    #[error(transparent)]
    Log(#[from] LogError),
    /// The log is intact and says something that no honest writer would have written.
    #[error("entry {index} is wrong ({place}): {problem}")]
    BadEntry { index: u64, place: washledger_log::Place, problem: String },
    #[error("{path}, which the log names, is missing or damaged: {problem}")]
    BadFile { path: String, problem: String },
    #[error(
        "this folder is a copy of the Kafka topic {0}, which is the log of record. Write through the server that holds it, or start one with `washledger serve --kafka-log-topic`"
    )]
    Replicated(String),
    #[error(
        "this folder is a backup, or was restored from one, so its key may have signed entries that it lacks, and writing would sign a fork. Restore again with --since and the newest checkpoint, or go on under a new key with `washledger key --rotate`"
    )]
    MaybeOutOfDate,
    #[error(
        "this replica last saw blocks in its log topic that it could not show, whose events may have been acknowledged. Take over that topic, with `washledger serve --signing-key` or `--rotate-key`. If the topic is gone for good, delete the file `behind`, and send the last events again"
    )]
    BehindItsTopic,
    #[error("at or before offset {offset}: {cause}")]
    InTopic { offset: i64, cause: Box<LedgerError> },
    #[error("another writer has taken over the log, so this one has stopped")]
    Fenced,
    #[error("the log of record did not confirm a commit: {0}")]
    NotReplicated(String),
    #[error(
        "the index could be neither read nor made again from the log: {0}. Nothing was changed; run `washledger verify`, and if that passes, delete index/ and try again"
    )]
    IndexLost(String),
    /// A bundle or a receipt.
    #[error("it does not verify: {0}")]
    BadEvidence(String),
    /// A rule forbids what was asked. Nothing was changed.
    #[error(transparent)]
    Refused(#[from] Invalid),
    #[error("{key}: {why}")]
    BadSetting { key: SettingKey, why: Invalid },
}
