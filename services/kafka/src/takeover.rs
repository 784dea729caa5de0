//! Makes this server the writer of the log topic.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use washledger_hub::Hub;
use washledger_ledger::log_topic::{Signer, TopicCopy, TopicWriter};
use washledger_ledger::{Ledger, Replica};

use super::cluster::Cluster;
use super::log_reader::LogReader;
use super::log_topic::LogTopic;
use super::topics::{Topics, patiently};

const WATCH: Duration = Duration::from_secs(1);

/// Catches up with `topic`, and fences its earlier writer. `None` if the server stopped first.
pub fn take_over(
    cluster: &Cluster,
    topic: &str,
    mut replica: Replica,
    signer: Signer,
    hub: &Arc<Hub>,
) -> Result<Option<(Ledger, TopicWriter)>> {
    let topics = Topics::new(cluster)?;
    patiently(hub, || topics.prepare_log(topic))?;
    replica.publish()?.inspect(|view| hub.publish(view));
    let mut copy = TopicCopy::new(replica);
    let Some((reader, _)) = LogReader::open_for(&mut copy, cluster, topic, hub)? else { return Ok(None) };
    let (ends, is_rotating) = (reader.ends(), matches!(signer, Signer::New { .. }));
    let kafka = Box::new(LogTopic::new(cluster, reader, hub));
    let (ledger, writer) = match TopicWriter::take_over(kafka, copy, signer, &mut |view| hub.publish(view)) {
        Err(_) if hub.is_stopping() => return Ok(None),
        taken => taken.with_context(|| format!("the log topic {topic}"))?,
    };
    let watched = writer.clone();
    hub.spawn("fence watch", move |hub| {
        while hub.pause(WATCH) {
            let end = ends.stable_end();
            hub.metrics.log_topic_unreachable.set(end.is_err().into());
            if let Ok(end) = end
                && let Err(error) = watched.check_alone(end)
                && !hub.is_stopping()
            {
                return Err(error.into());
            }
        }
        Ok(())
    })?;
    let totals = &ledger.view().totals;
    tracing::info!("this is now the writer of {topic}, at {} entries", totals.log_size);
    if is_rotating {
        let key = &totals.register.verifier_key;
        tracing::warn!(
            "the key is now {key}; give it to your verifiers and replicas, and keep a copy of keys/signing"
        );
    }
    Ok(Some((ledger, writer)))
}
