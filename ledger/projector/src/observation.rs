//! Holds the serials that aircraft report against the installs. No figure depends on it.

use washledger_events::time::{Timestamp, format_time};

use crate::engine::Engine;
use crate::ids::{EventRef, IdTable};
use crate::name::Name;
use crate::projector::Table;
use crate::report::Code;
use crate::series::Timed;
use crate::tail::Mount;
use crate::tally::Lines;

/// An `observation` event.
#[derive(Debug, Clone)]
pub(crate) struct Observation {
    pub(crate) at: Timestamp,
    pub(crate) event: EventRef,
    pub(crate) position: u32,
    pub(crate) serial: Name,
}

impl Timed for Observation {
    fn at(&self) -> Timestamp {
        self.at
    }

    fn event(&self) -> EventRef {
        self.event
    }
}

/// Notes each of a tail's `observations` that its `mounts` contradict.
pub(crate) fn note_disagreements(
    tail: &Name,
    observations: &[Observation],
    mounts: &[Mount],
    (engines, ids): (&Table<Engine>, &IdTable),
    lines: &mut Lines,
) {
    let installed = |seen: &Observation| {
        let mount =
            mounts.iter().find(|mount| mount.position == seen.position && mount.span.contains(&seen.at))?;
        Some((engines.get_index(mount.engine)?.0, mount))
    };
    // A receiver also hears other airlines' aircraft, and ours before they joined the project.
    let joined = mounts.first().map_or(Timestamp::MAX, |mount| mount.span.start);
    let disagrees = |seen: &&Observation| {
        seen.at >= joined && installed(seen).is_none_or(|(serial, _)| !is_same_engine(serial, &seen.serial))
    };
    let disagreeing: Vec<Observation> = observations.iter().filter(disagrees).cloned().collect();
    lines.note_each(Code::ObservedEngineDiffers, &disagreeing, tail, |seen| {
        let (Observation { position, serial, .. }, found) = (seen, installed(seen));
        let (at, held) = (format_time(seen.at), found.map_or("none", |(serial, _)| serial));
        let install = found.map(|(_, mount)| mount.install.to_string());
        (
            format!("reported {serial} at position {position} at {at}, where the installs have {held}"),
            [ids.id(seen.event)].into_iter().chain(install).collect(),
        )
    });
}

/// Reports have room for six digits and no letters, so `010549` is `V10549`.
fn is_same_engine(installed: &str, reported: &str) -> bool {
    fn digits(serial: &str) -> impl Iterator<Item = u8> {
        serial.bytes().filter(u8::is_ascii_digit).skip_while(|digit| *digit == b'0')
    }
    installed == reported
        || (reported.bytes().all(|byte| byte.is_ascii_digit()) && digits(installed).eq(digits(reported)))
}
