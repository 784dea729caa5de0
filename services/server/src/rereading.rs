//! Reads the whole log again and again, slowly, since opening a ledger checks only the end of it.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use washledger_events::time;
use washledger_hub::Hub;
use washledger_ledger::Folder;
use washledger_log::{LogError, Reader};

const BYTES_PER_SECOND: f64 = 32e6;
/// Leaves the disk to the first requests.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
/// The pause after a pass is so many times as long as the pass, within the two bounds.
const PAUSE_FACTOR: u32 = 30;
const SHORTEST_PAUSE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);
/// Holds the Unix time of the last finished pass. It is only ever shown, so it is not synced.
const FILE: &str = "reread";
const DRAFT: &str = "reread.new";

/// When a server on `folder` last finished reading its whole log, and found it sound.
pub fn last_reread(folder: &Folder) -> Option<String> {
    let seconds: u32 = str::from_utf8(&folder.disk().read(FILE, 32).ok()?).ok()?.trim().parse().ok()?;
    Some(time::format_time(seconds.into()))
}

/// Ends when the server stops, or stops the server at damage.
pub(super) fn run(hub: &Hub) -> Result<()> {
    let mut pause = FIRST_PAUSE;
    while hub.pause(pause) {
        let Some(log) = hub.current().map(|state| state.view.log.clone()) else { continue };
        let started = Instant::now();
        match read_slowly(&log, hub) {
            Ok(()) if hub.is_stopping() => {}
            Ok(()) => note_finished(&log, hub),
            // A segment that is missing or cut short is reported as damage, and not as this.
            Err(error @ LogError::Io { .. }) => {
                tracing::warn!("the log could not be read again, and will be tried later: {error}");
            }
            Err(damage) => {
                hub.fail_at_damage(anyhow!(
                    "{damage}. The server has stopped, so that nothing is added to a damaged log; restore a backup into an empty folder, or start a replica in one"
                ));
                forget_index_if_damaged(hub);
            }
        }
        pause = (started.elapsed() * PAUSE_FACTOR).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
    }
    Ok(())
}

/// Without its index, whatever opens the ledger next must read the damage too.
pub(super) fn forget_index_if_damaged(hub: &Hub) {
    if hub.is_log_damaged()
        && let Err(error) = hub.folder.forget_index()
    {
        tracing::error!("delete index/, which hides the damage from other commands: {error}");
    }
}

fn read_slowly(log: &Reader, hub: &Hub) -> Result<(), LogError> {
    let mut owed = Duration::ZERO;
    let mut since = Instant::now();
    log.chain().read_again(&**log.disk(), 0, |bytes| {
        owed += Duration::from_secs_f64(bytes as f64 / BYTES_PER_SECOND);
        // A sleep for each small block would take far longer than it asks for.
        if owed < Duration::from_millis(10) {
            return true;
        }
        let goes_on = hub.pause(std::mem::take(&mut owed).saturating_sub(since.elapsed()));
        since = Instant::now();
        goes_on
    })
}

fn note_finished(log: &Reader, hub: &Hub) {
    let (now, disk) = (time::now(), hub.folder.disk());
    let noted =
        disk.write(DRAFT, format!("{now}\n").as_bytes(), false).and_then(|()| disk.rename(DRAFT, FILE));
    if let Err(error) = noted {
        tracing::debug!("the time of the reading was not noted: {error}");
    }
    let said = format!("all {} entries of the log were read again, and are sound", log.chain().size());
    match hub.metrics.log_reread_at.set(now) {
        0 => tracing::info!("{said}"),
        _ => tracing::debug!("{said}"),
    }
}
