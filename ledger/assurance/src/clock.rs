//! Whether the `received` times of a log's blocks can be true. They come from the operator's own clock.

use serde::{Deserialize, Serialize};
use washledger_events::time::{DAY, Timestamp, format_time};

use crate::{Case, CheckFinding};

/// A write is stamped when it is queued, and a clock may be stepped a little.
const BACKWARDS_SECONDS: i64 = 600;
/// Twice what the writer allows a sender's clock.
const EARLY_SECONDS: i64 = 2 * DAY;

const ACTION: &str = "Set the server's clock right, and say what happened with `washledger accept`. \
                      Only a witness's cosignature shows when entries existed.";

/// Told of each block and then of its events, in log order.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clock {
    /// Blocks that were received well before an earlier block.
    pub backwards: Option<ClockFault>,
    /// Blocks that were received days before an event of theirs.
    pub early: Option<ClockFault>,
    latest: Option<Timestamp>,
    /// The index and the time of the block that is being read, until it has proved early.
    block: Option<(u64, Timestamp)>,
}

/// So many blocks with one fault, and the first of them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClockFault {
    pub blocks: u64,
    /// Of the first one's header.
    pub index: u64,
    pub received: String,
    /// The time of the earlier block, or of the event, that it should not be before.
    pub before: String,
}

impl Clock {
    /// The block whose header is at `index` begins. It promises no API.
    #[doc(hidden)]
    pub fn note_block(&mut self, index: u64, received: Timestamp) {
        if let Some(latest) = self.latest.filter(|latest| latest.saturating_sub(received) > BACKWARDS_SECONDS)
        {
            count(&mut self.backwards, (index, received), latest);
        }
        (self.latest, self.block) = (self.latest.max(Some(received)), Some((index, received)));
    }

    /// That block holds an event of the time `at`, which is 0 if it has none. It promises no API.
    #[doc(hidden)]
    pub fn note_event(&mut self, at: Timestamp) {
        let is_early =
            |(_, received): &mut (u64, Timestamp)| at > 0 && at.saturating_sub(*received) > EARLY_SECONDS;
        if let Some(block) = self.block.take_if(is_early) {
            count(&mut self.early, block, at);
        }
    }

    /// What is wrong, in a sentence each, without the full stop.
    pub fn warnings(&self) -> Vec<String> {
        self.faults().map(|(_, message, detail)| format!("{message}: {detail}")).collect()
    }

    pub(crate) fn findings(&self, year: i32) -> impl Iterator<Item = CheckFinding> {
        self.faults().map(move |(code, message, detail)| CheckFinding {
            severity: "warning".to_owned(),
            message: format!("{message}."),
            action: ACTION.to_owned(),
            ..CheckFinding::new(year, code, "", vec![Case::new("the log", None, detail, Vec::new())])
        })
    }

    /// The code, the message and the detail of each.
    fn faults(&self) -> impl Iterator<Item = (&'static str, &'static str, String)> {
        let kinds = [
            (
                &self.backwards,
                "received_backwards",
                "The log's `received` times run backwards",
                "an earlier block",
            ),
            (
                &self.early,
                "received_early",
                "Events were `received` long before they happened",
                "an event in it",
            ),
        ];
        kinds.into_iter().filter_map(|(fault, code, message, other)| {
            let ClockFault { blocks, index, received, before } = fault.as_ref()?;
            let first =
                format!("the block at entry {index} was received at {received}, but {other} is of {before}");
            Some((
                code,
                message,
                if *blocks == 1 { first } else { format!("{first} ({blocks} blocks in all)") },
            ))
        })
    }
}

fn count(fault: &mut Option<ClockFault>, (index, received): (u64, Timestamp), before: Timestamp) {
    let first =
        || ClockFault { blocks: 0, index, received: format_time(received), before: format_time(before) };
    fault.get_or_insert_with(first).blocks += 1;
}
