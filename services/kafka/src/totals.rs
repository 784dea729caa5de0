//! Keeps `year/Y` and `snapshot/Y/REVISION` up to date in a compacted topic.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use washledger_hub::{CommittedState, Hub};
use washledger_ledger::Report;

use super::cluster::Cluster;
use super::outputs::{self, Output};
use super::producer::{Letter, TopicSender};

#[derive(Default)]
struct Totals {
    sent: HashMap<String, Report>,
}

/// Starts the thread that sends `topic` each report that changes.
pub fn start_totals(cluster: &Cluster, topic: String, hub: &Arc<Hub>) -> Result<()> {
    outputs::start(cluster, topic, &[("cleanup.policy", "compact")], hub, Totals::default())
}

impl Output for Totals {
    fn send(&mut self, sender: &TopicSender, state: &CommittedState, hub: &Hub) -> Result<()> {
        let totals = &state.view.totals;
        let years =
            state.reports().iter().map(|report| (format!("year/{}", report.figures.year), report.clone()));
        let snapshots =
            totals.register.snapshots.iter().map(|frozen| (frozen.id().replace(':', "/"), frozen));
        let snapshots = snapshots
            .filter(|(key, _)| !self.sent.contains_key(key))
            .map(|(key, frozen)| (key, totals.frozen_report(frozen)));
        let changed: Vec<(String, Report)> = years
            .filter(|(key, report)| self.sent.get(key).is_none_or(|old| differs(old, report)))
            .chain(snapshots)
            .collect();
        let values =
            changed.iter().map(|(_, report)| serde_json::to_vec(report)).collect::<Result<Vec<_>, _>>()?;
        let letter = |number: usize| Letter {
            key: changed[number].0.as_bytes(),
            payload: &values[number],
            headers: None,
        };
        for number in sender.deliver(0..changed.len(), letter, &|| !hub.is_stopping())? {
            let (key, bytes) = (&changed[number].0, values[number].len());
            tracing::error!(
                "the totals topic is too small for the {bytes} bytes of {key}; raise its max.message.bytes"
            );
        }
        self.sent.extend(changed);
        Ok(())
    }
}

fn differs(old: &Report, new: &Report) -> bool {
    (&old.figures, old.status, &old.snapshot, &old.findings)
        != (&new.figures, new.status, &new.snapshot, &new.findings)
}
