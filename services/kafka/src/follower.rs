//! Runs a read replica of the log topic, and measures how far behind it is.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use washledger_hub::Hub;
use washledger_ledger::log_topic::TopicCopy;
use washledger_ledger::{LedgerError, Replica};

use super::cluster::Cluster;
use super::log_reader::{Ends, LogReader, Polled, created_again};

const POLL: Duration = Duration::from_millis(100);
const WATCH: Duration = Duration::from_secs(1);
/// While it is behind, a replica syncs and shows a checkpoint only this often.
const PUBLISH: Duration = Duration::from_millis(100);
/// A writer announces each commit at once, so after this many looks it is taken to have died.
const LOOKS_FOR_CHECKPOINT: u32 = 5;

/// Verifies and serves the log until the server stops. Anything that does not verify is an error.
pub fn follow(cluster: &Cluster, topic: &str, mut replica: Replica, hub: &Arc<Hub>) -> Result<()> {
    replica.publish()?.inspect(|view| hub.publish(view));
    let mut copy = TopicCopy::new(replica);
    let Some((reader, end)) = LogReader::open_for(&mut copy, cluster, topic, hub)? else { return Ok(()) };
    let lag = Arc::new(Lag { next: 0.into(), end: end.into(), unsigned_blocks: 0.into() });
    let (watched, ends, name) = (lag.clone(), reader.ends(), topic.to_owned());
    hub.spawn("replica lag", move |hub| watched.watch(&ends, &name, hub))?;
    read(reader, copy, &lag, hub).with_context(|| format!("the log topic {topic}"))
}

fn read(mut reader: LogReader, mut copy: TopicCopy, lag: &Lag, hub: &Hub) -> Result<(), LedgerError> {
    let (mut published, mut reached) = (Instant::now(), None);
    while !hub.is_stopping() {
        let polled = reader.poll(POLL)?;
        if let Polled::Message(message) = &polled {
            copy.take(message)?;
        }
        lag.next.store(reader.next_offset(), Ordering::Release);
        lag.unsigned_blocks.store(copy.unsigned_blocks() as i64, Ordering::Release);
        let end = lag.end.load(Ordering::Acquire);
        // Kafka itself reports an end only when a fetch comes back empty, which under a steady load is never.
        let is_at_end = match polled {
            Polled::Message(_) => lag.unread(end) == 0 && reached.replace(end) != Some(end),
            Polled::End => true,
            Polled::Nothing => false,
        };
        let view = match (is_at_end, published.elapsed() >= PUBLISH) {
            (true, _) => copy.publish_at_end()?,
            (false, true) => copy.publish()?,
            (false, false) => None,
        };
        if let Some(view) = view {
            hub.publish(&view);
            published = Instant::now();
        }
        if is_at_end {
            lag.show(hub);
            hub.set_ready(hub.current().is_some() && copy.has_matched_folder());
        }
    }
    if hub.is_log_damaged() { Ok(()) } else { copy.close() }
}

struct Lag {
    next: AtomicI64,
    /// The topic's end when it was last asked for.
    end: AtomicI64,
    unsigned_blocks: AtomicI64,
}

impl Lag {
    fn unread(&self, end: i64) -> i64 {
        // The last offset is a transaction's marker, which is never delivered.
        (end - 1 - self.next.load(Ordering::Acquire)).max(0)
    }

    /// A block that has been read still counts until a checkpoint lets it be shown.
    fn show(&self, hub: &Hub) {
        let unsigned = self.unsigned_blocks.load(Ordering::Acquire);
        hub.metrics.unsigned_blocks.set(unsigned);
        hub.metrics.replica_lag.set(self.unread(self.end.load(Ordering::Acquire)) + unsigned);
    }

    fn watch(&self, ends: &Ends, topic: &str, hub: &Hub) -> Result<()> {
        let (mut last_read, mut looks) = (0, 0);
        while hub.pause(WATCH) {
            let (read, end) = (self.next.load(Ordering::Acquire), ends.stable_end());
            hub.metrics.log_topic_unreachable.set(end.is_err().into());
            if let Ok(end) = end {
                ensure!(
                    end >= read,
                    created_again(topic, format!("it ends at offset {end}, but was read up to {read}"))
                );
                self.end.store(end, Ordering::Release);
            }
            self.show(hub);
            looks = if std::mem::replace(&mut last_read, read) == read { looks + 1 } else { 0 };
            if looks == LOOKS_FOR_CHECKPOINT && self.unsigned_blocks.load(Ordering::Acquire) > 0 {
                tracing::warn!(
                    "the log topic {topic} ends with blocks that have no checkpoint, so events that were acknowledged may not be shown here; start a writer, which signs them"
                );
            }
        }
        Ok(())
    }
}
