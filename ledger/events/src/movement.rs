//! The ids of times that came in movement messages.
//!
//! A correction names no earlier message, only a flight. So each id starts with the movement that its time
//! is of, which lets a ledger find what a correction replaces, whichever of the two came first.

use washledger_proto::event::Body;

use crate::identity::content_id;
use crate::time::Timestamp;

const PREFIX: &str = "mvt/";

/// Which time of which flight an event reports. Its id is `mvt/LEG/ELEMENT/AT/REVISION/CONTENT`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Movement<'a> {
    /// The flight, its scheduled day and the station, with no `/` between them.
    pub leg: &'a str,
    /// The message's element and the phase, such as `AD-off`.
    pub element: &'a str,
    /// The time that it reports.
    pub at: Timestamp,
    /// 0 for an original. For a correction, when it was sent, or 1 if it does not say.
    pub revision: i64,
}

impl<'a> Movement<'a> {
    /// `None` unless [`id`](Self::id) made it.
    #[inline]
    pub fn of_id(id: &'a str) -> Option<Self> {
        let mut parts = id.strip_prefix(PREFIX)?.split('/');
        let (leg, element) = (parts.next()?, parts.next()?);
        Some(Self { leg, element, at: parts.next()?.parse().ok()?, revision: parts.next()?.parse().ok()? })
    }

    /// The id of the event that reports it. `body` must be in its stored form.
    pub fn id(&self, body: &Body) -> String {
        let (Self { element, at, revision, .. }, mut text) = (self, [0; 36]);
        format!(
            "{}{element}/{at}/{revision}/{}",
            self.leg_prefix(),
            content_id(body, &mut Vec::new(), &mut text)
        )
    }

    /// What the ids of all this leg's times start with.
    pub fn leg_prefix(&self) -> String {
        format!("{PREFIX}{}/", self.leg)
    }
}

/// The part of an id that stands for its content.
pub(crate) fn without_movement(id: &str) -> &str {
    id.strip_prefix(PREFIX).and_then(|rest| rest.rsplit('/').next()).unwrap_or(id)
}
