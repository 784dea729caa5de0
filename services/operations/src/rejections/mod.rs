//! Messages that gave no events. The log records that they came, and their content is kept beside it.
//!
//! They are numbered from 0, in log order. Logs of release 0.1.0 have an entry for each, which names
//! a file that holds it. Since then one entry stands for a run of them, and names no file.

mod earlier;
mod keeper;
mod origin;
mod reading;
mod runs;
mod shelf;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::time::format_time;

pub use self::earlier::EarlierRejections;
pub use self::keeper::{DEFAULT_QUOTA_MIB, RejectionKeeper};
pub use self::origin::MessageOrigin;
pub use self::reading::{RecordedEntry, Rejection, Rejections};
pub(crate) use self::runs::{NewRejection, RejectionCause, record};
pub use self::shelf::{KeptHeader, KeptMessage, RejectionShelf};

/// More of a message than this is left to its file.
const SHOWN_BYTES: usize = 4096;

/// A rejection, as it is listed.
#[derive(Debug, Serialize, ToSchema)]
pub struct Rejected {
    /// The index of the entry that records it, which its neighbours may share.
    pub index: u64,
    received: String,
    /// `too_large`, `invalid` or `conflict`. Empty in logs that did not record it.
    cause: String,
    pub reason: String,
    /// A Kafka topic, or else the sender's address.
    pub topic: String,
    pub partition: i32,
    pub offset: i64,
    /// Whether this folder has its content.
    pub(crate) kept: bool,
    /// Whether a retry has since stored its events.
    pub mended: bool,
    /// The message's first 4,096 bytes, as text and in base64.
    pub text: String,
    base64: String,
    /// The whole message is `length` bytes of the file with this hash, from `start`.
    file: String,
    start: u64,
    length: u64,
}

impl From<Rejection> for Rejected {
    fn from(Rejection { entry, message }: Rejection) -> Self {
        let shown = &message.payload[..message.payload.len().min(SHOWN_BYTES)];
        Self {
            index: entry.index,
            received: format_time(entry.received),
            cause: entry.cause.clone(),
            topic: entry.topic.clone(),
            partition: entry.partition,
            offset: message.offset,
            kept: entry.is_kept,
            mended: message.is_mended,
            text: String::from_utf8_lossy(shown).into_owned(),
            base64: BASE64_STANDARD.encode(shown),
            file: entry.hash.clone(),
            start: message.start,
            length: message.length,
            reason: message.reason,
        }
    }
}
