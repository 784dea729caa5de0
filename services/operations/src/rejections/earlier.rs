//! Knows the messages that were rejected before, so that reading a topic again records none twice.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use washledger_ledger::{Folder, View};
use washledger_proto::entry::Kind;

use super::reading::Rejections;
use crate::rejections::MessageOrigin;

/// The rejections that lie ahead of where reading starts. Empty unless a topic is being read again.
#[derive(Default)]
pub struct EarlierRejections {
    /// The end of each range, by its topic's id, its partition and its first offset.
    ranges: BTreeMap<(Arc<[u8]>, i32, i64), i64>,
    /// Without a topic's id, only the content shows that an offset still holds the same message.
    contents: HashSet<(Arc<str>, i32, i64, blake3::Hash)>,
}

impl EarlierRejections {
    /// Those from the offset on at which each partition will be read. `start` is `None` for other topics.
    pub fn ahead_of(folder: &Folder, view: &View, start: impl Fn(&str, i32) -> Option<i64>) -> Result<Self> {
        let (mut earlier, mut rejections) = (Self::default(), Rejections::new(folder, view));
        let reaches =
            |topic: &str, partition, end: i64| start(topic, partition).is_some_and(|start| start < end);
        for index in view.totals.register.rejection_entries.iter().map(|entry| entry.index) {
            let needs_content = match rejections.stored(index)? {
                Kind::RejectedRun(run) => {
                    let ranges =
                        run.offsets.iter().map(|at| (at.first, at.first.saturating_add(at.count.into())));
                    let mut ahead = ranges.filter(|(_, end)| reaches(&run.topic, run.partition, *end));
                    let id: Arc<[u8]> = run.topic_id.as_slice().into();
                    if !id.is_empty() {
                        earlier.ranges.extend(
                            ahead.by_ref().map(|(first, end)| ((id.clone(), run.partition, first), end)),
                        );
                    }
                    ahead.next().is_some()
                }
                Kind::Rejection(one) => reaches(&one.topic, one.partition, one.offset.saturating_add(1)),
                _ => false,
            };
            if let Some(entry) =
                needs_content.then(|| rejections.entry(index)).transpose()?.filter(|entry| entry.is_kept)
            {
                let topic: Arc<str> = entry.topic.into();
                earlier.contents.extend(entry.messages.iter().map(|message| {
                    (topic.clone(), entry.partition, message.offset, blake3::hash(&message.payload))
                }));
            }
        }
        Ok(earlier)
    }

    /// Whether the log has this very message as rejected.
    pub fn holds(
        &self,
        MessageOrigin { topic, topic_id, partition, offset, .. }: &MessageOrigin,
        payload: &[u8],
    ) -> bool {
        let is_in_range = || {
            let before = self.ranges.range(..=(topic_id.clone(), *partition, *offset)).next_back();
            before.is_some_and(|((id, own, _), end)| (id, own) == (topic_id, partition) && offset < end)
        };
        let has_content =
            || self.contents.contains(&(topic.clone(), *partition, *offset, blake3::hash(payload)));
        (!self.ranges.is_empty() && is_in_range()) || (!self.contents.is_empty() && has_content())
    }
}
