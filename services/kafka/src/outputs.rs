//! What the ledger sends to other topics follows its committed state, and so holds up no write.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use washledger_hub::{CommittedState, Hub};

use super::cluster::Cluster;
use super::producer::TopicSender;
use super::topics::{Topics, patiently};

const LOOK: Duration = Duration::from_millis(200);

pub(super) trait Output: Send + 'static {
    /// Called with each new state, and again until it succeeds.
    fn send(&mut self, sender: &TopicSender, state: &CommittedState, hub: &Hub) -> Result<()>;

    fn note_failure(&self, _hub: &Hub) {}
}

/// The topic is created with `settings`, if it is not there.
pub(super) fn start(
    cluster: &Cluster,
    topic: String,
    settings: &'static [(&'static str, &'static str)],
    hub: &Arc<Hub>,
    mut output: impl Output,
) -> Result<()> {
    let (cluster, topics, mut sender) =
        (cluster.clone(), Topics::new(cluster)?, TopicSender::new(cluster, &topic)?);
    hub.spawn("kafka output", move |hub| {
        patiently(hub, || topics.create(&topic, settings).inspect_err(|_| output.note_failure(hub)))?;
        let mut done = 0;
        while let Some(state) = hub.when_ready() {
            if std::mem::replace(&mut done, state.log_size()) != done {
                patiently(hub, || {
                    let sent = output.send(&sender, &state, hub);
                    if sent.is_err() {
                        output.note_failure(hub);
                        // Some failures leave a producer useless for good.
                        sender = TopicSender::new(&cluster, &topic)?;
                    }
                    sent.with_context(|| format!("the topic {topic}"))
                })?;
            }
            drop(state);
            hub.pause(LOOK);
        }
        Ok(())
    })?;
    Ok(())
}
