//! Records new rejections: an entry for each run of them, and their content on the shelf.

use std::collections::BTreeMap;

use washledger_events::Invalid;
use washledger_events::limits::NOTE_BYTES;
use washledger_events::time::Timestamp;
use washledger_ledger::{LedgerError, Transaction};
use washledger_proto::{OffsetRange, RejectedRun};

use super::SHOWN_BYTES;
use super::keeper::RejectionKeeper;
use super::shelf::{KeptMessage, file_name, packed};
use crate::rejections::MessageOrigin;

/// Keeps an entry within its size, however its messages are scattered.
const RANGES_PER_RUN: usize = 2048;
/// A message's key and headers are kept only if together they are no larger.
const ENVELOPE_BYTES: usize = 64 << 10;

/// All that the log says of why. A reason may quote the message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RejectionCause {
    TooLarge,
    Invalid,
    Conflict,
}

pub(crate) struct NewRejection<'a> {
    pub(crate) origin: &'a MessageOrigin,
    pub(crate) received: Timestamp,
    pub(crate) key: Option<&'a [u8]>,
    pub(crate) payload: &'a [u8],
    pub(crate) cause: RejectionCause,
    pub(crate) why: &'a Invalid,
}

impl RejectionCause {
    fn name(self) -> &'static str {
        match self {
            Self::TooLarge => "too_large",
            Self::Invalid => "invalid",
            Self::Conflict => "conflict",
        }
    }
}

/// Returns how many could not be kept. They are recorded all the same.
pub(crate) fn record(
    rejected: &[NewRejection<'_>],
    has_offsets: bool,
    keeper: &RejectionKeeper,
    transaction: &mut Transaction<'_>,
) -> Result<u64, LedgerError> {
    let mut not_kept = 0;
    for run in runs(rejected, has_offsets) {
        let entry = describe(&run, has_offsets);
        let hash = hex::encode(&entry.hash);
        let name = file_name(transaction.note_rejected(entry)?, &hash);
        let is_kept = keeper.keep(&name, &packed(kept(&run))).unwrap_or_else(|error| {
            tracing::error!("rejected messages cannot be kept: {error}");
            false
        });
        not_kept += if is_kept { 0 } else { run.len() as u64 };
    }
    Ok(not_kept)
}

type Run<'a> = Vec<&'a NewRejection<'a>>;

/// Those of one partition and cause go together, whatever came between them.
fn runs<'a>(rejected: &'a [NewRejection<'a>], has_offsets: bool) -> Vec<Run<'a>> {
    let (mut runs, mut open) = (Vec::<Run<'_>>::new(), BTreeMap::new());
    for one in rejected {
        let MessageOrigin { topic, topic_id, partition, offset, .. } = one.origin;
        // The run's place, and how many ranges it has.
        let (place, ranges) = open.entry((topic, topic_id, partition, one.cause)).or_insert((runs.len(), 0));
        let last = runs.get(*place).and_then(|run| run.last());
        *ranges += usize::from(has_offsets && last.is_none_or(|last| last.origin.offset + 1 != *offset));
        if *ranges > RANGES_PER_RUN {
            (*place, *ranges) = (runs.len(), 1);
        }
        match runs.get_mut(*place) {
            Some(run) => run.push(one),
            None => runs.push(vec![one]),
        }
    }
    runs
}

fn describe(run: &Run<'_>, has_offsets: bool) -> RejectedRun {
    let mut hasher = blake3::Hasher::new();
    for one in run {
        hasher.update(one.payload);
    }
    let ranges =
        run.chunk_by(|one, next| one.origin.offset + 1 == next.origin.offset).filter(|_| has_offsets);
    let NewRejection { origin, cause, .. } = run[0];
    RejectedRun {
        topic: origin.topic.to_string(),
        topic_id: origin.topic_id.to_vec(),
        partition: origin.partition,
        offsets: ranges
            .map(|range| OffsetRange { first: range[0].origin.offset, count: range.len() as u32 })
            .collect(),
        count: run.len() as u32,
        cause: cause.name().to_owned(),
        bytes: hasher.count(),
        hash: hasher.finalize().as_bytes().to_vec(),
    }
}

fn kept(run: &Run<'_>) -> Vec<KeptMessage> {
    let mut end = 0;
    let keep = |NewRejection { origin, received, key, payload, cause, why }: &NewRejection<'_>| {
        let (reason, length) = (why.to_string(), payload.len() as u64);
        let has_envelope = key.map_or(0, <[u8]>::len) + origin.header_bytes() <= ENVELOPE_BYTES;
        let part = if *cause == RejectionCause::TooLarge {
            &payload[..payload.len().min(SHOWN_BYTES)]
        } else {
            payload
        };
        end += length;
        KeptMessage {
            offset: origin.offset,
            received: *received,
            reason: reason[..reason.floor_char_boundary(NOTE_BYTES)].to_owned(),
            key: key.filter(|_| has_envelope).map(<[u8]>::to_vec),
            headers: if has_envelope { origin.headers.clone() } else { Vec::new() },
            payload: part.to_vec(),
            start: end - length,
            length,
            is_mended: false,
        }
    };
    run.iter().copied().map(keep).collect()
}
