//! How far each partition has been read, and whether it is still the partition that was read.

use std::collections::BTreeMap;
use std::sync::Arc;

use rdkafka::Message;
use washledger_events::Invalid;
use washledger_ledger::{Register, ResumePoint};
use washledger_proto::KafkaPosition;

use super::listener::shown_id;
use super::survey::PartitionExtent;

/// The position in one topic.
pub(super) struct TopicCursors {
    pub(super) name: Arc<str>,
    /// Empty until the broker has told it, which old ones never do.
    pub(super) id: Arc<[u8]>,
    pub(super) partitions: BTreeMap<i32, Cursor>,
}

#[derive(Default)]
pub(super) struct Cursor {
    pub(super) next_offset: i64,
    /// The offset and digest of the last message read.
    last: Option<(i64, u64)>,
    pub(super) is_assigned: bool,
}

impl TopicCursors {
    pub(super) fn unread(name: &str) -> Self {
        Self { name: name.into(), id: Arc::default(), partitions: BTreeMap::new() }
    }

    pub(super) fn stored(name: &str, register: &Register) -> Self {
        let points = || register.resume_points.range((name.to_owned(), 0)..=(name.to_owned(), i32::MAX));
        // Every topic has a partition 0. Those with another id are of a larger topic that had this name before.
        let id = points().next().map_or(&[][..], |(_, at)| &at.topic_id);
        let own = points().filter(|(_, at)| at.topic_id == id);
        let partitions = own.map(|((_, partition), at)| (*partition, Cursor::at(at))).collect();
        Self { name: name.into(), id: id.into(), partitions }
    }

    /// Returns whether the id was not known yet.
    pub(super) fn learn_id(&mut self, id: &[u8]) -> Result<bool, Invalid> {
        if !self.id.is_empty() && *self.id != *id {
            return Err(self.created_again(format!(
                "its id was {}, and is {}",
                shown_id(&self.id),
                shown_id(id)
            )));
        }
        Ok(std::mem::replace(&mut self.id, id.into()).is_empty())
    }

    /// Makes the partitions those of the broker, and returns whether any is new.
    pub(super) fn match_partitions(&mut self, extents: &[PartitionExtent]) -> Result<bool, Invalid> {
        if let Some(gone) =
            self.partitions.keys().find(|own| extents.iter().all(|other| other.partition != **own))
        {
            return Err(self.created_again(format!("it no longer has a partition {gone}")));
        }
        let known = self.partitions.len();
        for PartitionExtent { partition, low, .. } in extents {
            if known == 0 && *low > 0 {
                tracing::warn!(
                    topic = &*self.name,
                    partition,
                    "the offsets before {low} had expired before reading began"
                );
            }
            // A partition that was added to a topic being read must be read from its very first message.
            let next_offset = if known == 0 { *low } else { 0 };
            self.partitions.entry(*partition).or_insert(Cursor { next_offset, ..Cursor::default() });
        }
        Ok(self.partitions.len() > known)
    }

    /// The offset to ask for: that of the last message read, if it is still there to be compared.
    pub(super) fn start(
        &self,
        PartitionExtent { partition, low, .. }: &PartitionExtent,
    ) -> Result<i64, Invalid> {
        let Cursor { next_offset, last, .. } = self.partitions[partition];
        if next_offset < *low {
            return Err(self.lost(format!(
                "offsets {next_offset} to {} of partition {partition} were deleted before they were read",
                low - 1
            )));
        }
        Ok(last.map(|(offset, _)| offset).filter(|offset| offset >= low).unwrap_or(next_offset))
    }

    /// Whether `message` is new.
    pub(super) fn advance(&mut self, message: &impl Message) -> Result<bool, Invalid> {
        let (offset, partition, digest) = (message.offset(), message.partition(), digest(message));
        let Some(cursor) = self.partitions.get_mut(&partition) else { return Ok(false) };
        if offset >= cursor.next_offset {
            (cursor.next_offset, cursor.last) = (offset + 1, Some((offset, digest)));
            Ok(true)
        } else if cursor.last == Some((offset, digest)) {
            Ok(false)
        } else {
            Err(self.created_again(format!(
                "offset {offset} of partition {partition} is not the message that was read there"
            )))
        }
    }

    pub(super) fn positions(&self) -> impl Iterator<Item = KafkaPosition> {
        self.partitions.iter().map(|(partition, Cursor { next_offset, last, .. })| KafkaPosition {
            topic: self.name.to_string(),
            topic_id: self.id.to_vec(),
            partition: *partition,
            next_offset: *next_offset,
            last_message: last
                .map(|(offset, digest)| [offset.to_be_bytes(), digest.to_be_bytes()].concat())
                .unwrap_or_default(),
        })
    }

    pub(super) fn created_again(&self, sign: String) -> Invalid {
        self.lost(format!("it was deleted and created again, or cut back: {sign}"))
    }

    fn lost(&self, what: String) -> Invalid {
        let topic = &self.name;
        Invalid::new(
            format!("the position in the Kafka topic {topic} is lost, and events may be missing: {what}"),
            format!(
                "get them from their source, then start once with --kafka-reread {topic}; events that the ledger holds are not stored twice"
            ),
        )
    }
}

impl Cursor {
    fn at(point: &ResumePoint) -> Self {
        let last = match point.last_message.as_chunks::<8>() {
            ([offset, digest], []) => Some((i64::from_be_bytes(*offset), u64::from_be_bytes(*digest))),
            _ => None,
        };
        Self { next_offset: point.next_offset, last, is_assigned: false }
    }
}

/// Stored in the log, so it may never change.
fn digest(message: &impl Message) -> u64 {
    let time = message.timestamp().to_millis().unwrap_or(0);
    xxhash_rust::xxh3::xxh3_64_with_seed(message.payload().unwrap_or_default(), time as u64)
}
