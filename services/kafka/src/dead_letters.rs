//! Forwards rejected messages to a topic, each at least once.

use std::sync::Arc;

use anyhow::{Context, Result};
use rdkafka::message::{Header, OwnedHeaders};
use washledger_hub::{CommittedState, Hub};
use washledger_operations::rejections::{Rejection, Rejections};

use super::cluster::Cluster;
use super::outputs::{self, Output};
use super::producer::{Letter, TopicSender};

/// How many rejections have been sent. If it is lost they are sent again.
const SENT_FILE: &str = "dead-letters-sent";
const LETTERS_AT_ONCE: usize = 4096;
const BYTES_AT_ONCE: usize = 16 << 20;

/// How much of a message a letter holds. Each is tried once the one before has proved too large.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Whole,
    NoBody,
    OnlyPosition,
}

struct DeadLetters {
    sent: u64,
}

/// Starts the thread that sends rejections to `topic`, from the first that was not sent before.
pub fn start_dead_letters(cluster: &Cluster, topic: String, hub: &Arc<Hub>) -> Result<()> {
    let stored = hub.folder.disk().read(SENT_FILE, 32).ok();
    let sent = stored.and_then(|text| String::from_utf8(text).ok()?.trim().parse().ok()).unwrap_or(0);
    hub.keeper.set_forwarding(true);
    outputs::start(cluster, topic, &[], hub, DeadLetters { sent })
}

impl Output for DeadLetters {
    fn send(&mut self, sender: &TopicSender, state: &CommittedState, hub: &Hub) -> Result<()> {
        let total = state.view.totals.register.rejected_messages();
        let mut rejections = Rejections::new(&hub.folder, &state.view);
        while self.sent < total {
            let (mut letters, mut bytes) = (Vec::new(), 0);
            for number in (self.sent..total).take(LETTERS_AT_ONCE) {
                let rejection = rejections.at(number)?;
                bytes += rejection.message.payload.len();
                letters.push(rejection);
                if bytes >= BYTES_AT_ONCE {
                    break;
                }
            }
            forward(sender, &letters, hub)?;
            let sent = self.sent + letters.len() as u64;
            hub.folder.disk().replace(SENT_FILE, format!("{sent}\n").as_bytes(), false).context(SENT_FILE)?;
            self.sent = sent;
        }
        hub.keeper.note_forwarded(state.log_size());
        Ok(())
    }

    fn note_failure(&self, hub: &Hub) {
        hub.keeper.set_forwarding(false);
    }
}

fn forward(sender: &TopicSender, rejections: &[Rejection], hub: &Hub) -> Result<()> {
    // A compacted topic takes no message without a key.
    let entries: Vec<String> = rejections.iter().map(|rejection| rejection.entry.index.to_string()).collect();
    let mut unsent: Vec<usize> = (0..rejections.len()).collect();
    for content in [Content::Whole, Content::NoBody, Content::OnlyPosition] {
        let letter = |number: usize| letter(&rejections[number], &entries[number], content);
        unsent = sender.deliver(unsent, letter, &|| !hub.is_stopping())?;
    }
    if !unsent.is_empty() {
        tracing::error!(
            "the dead-letter topic is too small even for headers, so {} were left out; raise its max.message.bytes",
            unsent.len()
        );
    }
    Ok(())
}

fn letter<'a>(Rejection { entry, message }: &'a Rejection, index: &'a str, content: Content) -> Letter<'a> {
    let has_body = content == Content::Whole && entry.is_kept && message.is_whole();
    let is_described = content != Content::OnlyPosition;
    let ours = [
        is_described.then(|| ("washledger-reason", message.reason.clone())),
        Some(("washledger-entry", index.to_owned())),
        Some(("washledger-topic", entry.topic.clone())),
        Some(("washledger-partition", entry.partition.to_string())),
        Some(("washledger-offset", message.offset.to_string())),
        (!entry.is_kept).then(|| ("washledger-not-kept", "true".to_owned())),
        (entry.is_kept && !has_body).then(|| ("washledger-omitted-bytes", message.length.to_string())),
    ];
    let own = message.headers.iter().filter(|_| is_described);
    let headers = (own.map(|header| Header { key: &header.name, value: header.value.as_deref() }))
        .chain(ours.iter().flatten().map(|(key, value)| Header { key, value: Some(value.as_bytes()) }))
        .fold(OwnedHeaders::new(), OwnedHeaders::insert);
    Letter {
        key: message.key.as_deref().filter(|_| is_described).unwrap_or(index.as_bytes()),
        payload: if has_body { &message.payload } else { &[] },
        headers: Some(headers),
    }
}
