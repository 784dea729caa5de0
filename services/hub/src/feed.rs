//! The thread between a source of messages and the writer. Parcels are committed in the order in
//! which they came, and none after one that failed, so a stored position never passes a lost message.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result};
use washledger_events::Invalid;
use washledger_operations::{Channel, Parcel, ReadParcel, TopicReaders};
use washledger_readers::ReadOptions;

use super::{Hub, Pending, Writer};

/// Parcels that wait to be read, and that wait for a commit.
const WAITING_PARCELS: usize = 4;
const UNCOMMITTED_PARCELS: usize = 16;

/// Starts the thread that reads parcels and commits them in order. It ends when the sender is dropped.
pub fn start_feed(
    hub: &Arc<Hub>,
    writer: Writer,
    channel: Channel,
) -> Result<(SyncSender<Parcel>, JoinHandle<()>)> {
    let (sender, parcels) = sync_channel(WAITING_PARCELS);
    Ok((sender, hub.spawn("feed", move |hub| run(hub, &writer, channel, &parcels))?))
}

fn run(hub: &Arc<Hub>, writer: &Writer, channel: Channel, parcels: &Receiver<Parcel>) -> Result<()> {
    let Some(mut readers) =
        hub.when_ready().map(|state| TopicReaders::new(ReadOptions::default(), &state.view)).transpose()?
    else {
        return Ok(());
    };
    let mut uncommitted = VecDeque::<Pending<GapGuard>>::new();
    let has_gap = Arc::new(AtomicBool::new(false));
    loop {
        let parcel = parcels.recv_timeout(Duration::from_millis(200));
        await_commits(&mut uncommitted, if parcel.is_ok() { UNCOMMITTED_PARCELS } else { 0 })?;
        let parcel = match parcel {
            Ok(parcel) => parcel,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        hub.current().map_or(Ok(()), |state| readers.update(&state.view))?;
        let read = ReadParcel::new(parcel, &mut readers, channel, |_, _| Ok(()));
        for reader in readers.all() {
            hub.metrics.count_passed_over(&reader.take_passed_over());
            reader.new_notes().iter().for_each(|note| tracing::warn!("in a message, {note}"));
        }
        // Kafka can wait, so a flood is slowed until its dead letters are out, and none goes without its body.
        if channel == Channel::Kafka && read.has_rejections() && hub.keeper.depends_on_forwarding() {
            await_commits(&mut uncommitted, 0)?;
            let is_out =
                || hub.current().is_none_or(|state| hub.keeper.has_forwarded(&state.view.totals.register));
            while hub.keeper.depends_on_forwarding() && !is_out() && hub.pause(Duration::from_millis(10)) {}
        }
        if read.needs_commit() {
            let (guard, hub) = (GapGuard(Some(has_gap.clone())), hub.clone());
            uncommitted.push_back(writer.share_patiently(move |transaction| {
                guard.check()?;
                hub.metrics.not_kept.inc_by(read.store(transaction, &hub.keeper)?);
                Ok(guard)
            })?);
        }
    }
}

/// Waits until no more than `room` parcels are uncommitted.
fn await_commits(uncommitted: &mut VecDeque<Pending<GapGuard>>, room: usize) -> Result<()> {
    let unstored =
        "messages could not be stored; they will be read again at the next start, if Kafka holds them";
    while uncommitted.len() > room
        && let Some(oldest) = uncommitted.pop_front()
    {
        oldest.blocking_recv().map_err(anyhow::Error::from).flatten().context(unstored)?.0 = None;
    }
    Ok(())
}

/// Dropped along with a parcel that was not committed. Those queued behind it are then refused,
/// or their positions would pass over its messages.
struct GapGuard(Option<Arc<AtomicBool>>);

impl GapGuard {
    fn check(&self) -> Result<(), Invalid> {
        let has_gap = self.0.as_ref().is_some_and(|has_gap| has_gap.load(Ordering::Acquire));
        if has_gap {
            Err(Invalid::new("earlier messages could not be stored", "check the disk"))
        } else {
            Ok(())
        }
    }
}

impl Drop for GapGuard {
    fn drop(&mut self) {
        self.0.iter().for_each(|has_gap| has_gap.store(true, Ordering::Release));
    }
}
