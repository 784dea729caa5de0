//! The rules for keeping a log in a topic of transactions, such as Kafka's. `docs/format.md` lists its messages.
//!
//! Nothing here knows the network or a clock. The server supplies a [`Topic`] that is Kafka, and
//! the simulation one that is a model, so both run the same decisions.

mod copy;
mod hint;
mod session;
mod writer;

use std::fmt::Debug;
use std::ops::Range;
use std::time::Duration;

use washledger_events::Invalid;
use washledger_events::text::quoted;

pub use self::copy::TopicCopy;
pub use self::writer::{Signer, TopicWriter};
use crate::LedgerError;

const BLOCK: &str = "block";
const CHECKPOINT: &str = "checkpoint";
/// A file is any number of parts, then its end.
const FILE_PART: &str = "file-part";
const FILE_END: &str = "file-end";
/// Shows that its sender is the writer, and marks a place in the topic.
const WRITER: &str = "writer";

/// A message of a committed transaction.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TopicMessage {
    pub offset: i64,
    pub key: String,
    pub value: Vec<u8>,
}

/// Why a call to a [`Topic`] gave no result.
#[derive(Debug)]
pub enum TopicError {
    /// It may or may not have taken effect, and trying again in a new session may work.
    Interrupted(String),
    /// Trying again cannot help.
    Failed(LedgerError),
}

impl<E: Into<LedgerError>> From<E> for TopicError {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

/// One client's way to a topic with one partition.
///
/// Writing happens in a session. The only fencing that is asked for is this: a session commits
/// nothing once a later one has started, by whichever client. A session may also end for no reason
/// at all, but it must never be renewed without a call to [`start_session`](Self::start_session).
pub trait Topic: Debug + Send {
    /// From its return on, every transaction of an earlier session is committed or aborted for good.
    fn start_session(&mut self) -> Result<(), TopicError>;
    /// Aborts the open transaction, if it can.
    fn end_session(&mut self);
    /// Adds a message to the open transaction, or opens one with it.
    fn send(&mut self, key: &str, value: &[u8]) -> Result<(), TopicError>;
    /// Waits until the topic holds the open transaction's messages, and returns their offsets in order.
    fn flush(&mut self) -> Result<Vec<i64>, TopicError>;
    fn commit(&mut self) -> Result<(), TopicError>;
    /// The offset before which no transaction is open.
    fn stable_end(&mut self) -> Result<i64, TopicError>;
    /// The next committed message from the start of `offsets` on. `None` only once it is certain
    /// that there is none before their end.
    fn read(&mut self, offsets: Range<i64>) -> Result<Option<TopicMessage>, TopicError>;
    /// Lets time pass after an interruption. An error gives up.
    fn wait(&mut self, pause: Duration, interruption: &str) -> Result<(), LedgerError>;
}

/// Why a writer stops at a message that it did not send.
fn refuse_other(message: &TopicMessage) -> LedgerError {
    if [BLOCK, CHECKPOINT, FILE_PART, FILE_END, WRITER].contains(&message.key.as_str()) {
        LedgerError::Fenced
    } else {
        at_offset(message.offset, unknown_key(&message.key))
    }
}

fn unknown_key(key: &str) -> LedgerError {
    stranger(format!("a message with the key {} is no part of a log", quoted(key)))
}

fn stranger(what: String) -> LedgerError {
    Invalid::new(what, "only washledger may write to this topic").into()
}

fn at_offset(offset: i64, cause: LedgerError) -> LedgerError {
    LedgerError::InTopic { offset, cause: Box::new(cause) }
}
