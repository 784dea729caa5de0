//! Holds the serials that aircraft report against the installs. No figure depends on it.

use washledger_events::time::{Timestamp, format_time};

use super::report::Code;
use super::tail::Mount;
use super::tally::Amounts;
use crate::name::Name;
use crate::store::{Dated, Observation};

/// Notes each of a tail's `observations` that its `mounts` contradict.
pub(crate) fn note_disagreements(
    tail: &Name,
    observations: &[Dated<Observation>],
    mounts: &[Mount],
    notes: &mut Amounts,
) {
    let installed = |seen: &Dated<Observation>| {
        mounts.iter().find(|mount| mount.position == seen.what.position && mount.span.contains(&seen.at))
    };
    // A receiver also hears other airlines' aircraft, and ours before they joined the project.
    let joined = mounts.first().map_or(Timestamp::MAX, |mount| mount.span.start);
    let disagrees = |seen: &&Dated<Observation>| {
        seen.at >= joined
            && installed(seen).is_none_or(|mount| !is_same_engine(&mount.engine, &seen.what.serial))
    };
    let disagreeing: Vec<_> = observations.iter().filter(disagrees).cloned().collect();
    notes.note_each(Code::ObservedEngineDiffers, &disagreeing, tail, |seen| {
        let (Observation { position, serial }, found) = (&seen.what, installed(seen));
        let (at, held) = (format_time(seen.at), found.map_or("none", |mount| &mount.engine));
        (
            format!("reported {serial} at position {position} at {at}, where the installs have {held}"),
            [&seen.id]
                .into_iter()
                .chain(found.map(|mount| &mount.install))
                .map(ToString::to_string)
                .collect(),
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
