//! The serials in Airbus reports 01 and 02, which an aircraft sends in cruise.

use std::sync::LazyLock;

use regex::Regex;
use washledger_events::time::Timestamp;
use washledger_events::{EventBatch, Invalid};
use washledger_proto::event::Body;
use washledger_proto::{Event, Observation};

use super::clock::MessageTime;
use super::{Arrival, code};
use crate::values::month_named;

/// The blocks that hold the serials of engines 1 and 2.
const SERIAL_BLOCKS: [&str; 2] = ["EC", "EE"];

pub(super) struct EngineReport<'a> {
    tail: String,
    stamp: MessageTime,
    seconds: i64,
    serials: [Option<&'a str>; 2],
}

impl<'a> EngineReport<'a> {
    /// `None` unless `text` is such a report, and has a whole serial.
    pub(super) fn find(text: &'a str) -> Option<Self> {
        static START: LazyLock<Regex> = LazyLock::new(|| {
            let report = r"(?-u)^(?:- )?(?:#DFB)?(?:A0[12]/|A3\d\d0[12],|A3\d\d,[\w,]*/REP00[12],)";
            let flight = r"\s*CC(?<tail>[-.A-Z\d ]{1,10}),(?<month>[A-Z]{3})(?<day>\d\d),(?<clock>\d{4}(?<seconds>\d\d)),";
            Regex::new(&format!(r"{report}(?:[\w,]*/)?{flight}")).expect("the pattern is valid")
        });
        let found = START.captures(text)?;
        let month = month_named(&found["month"])?.to_string();
        let stamp =
            MessageTime::of_clock(&found["clock"]).ok()?.on(Some(&month), Some(&found["day"])).ok()?;
        let serials = SERIAL_BLOCKS.map(|name| {
            let block = text.split('/').find_map(|block| block.trim_start().strip_prefix(name))?;
            // Without its comma it may have been cut short. Zeros mean that none was entered.
            let (serial, _) = block.split_once(',')?;
            let is_serial = serial.len() == 6 && serial.bytes().all(|byte| byte.is_ascii_digit());
            (is_serial && serial != "000000").then_some(serial)
        });
        let report =
            Self { tail: code(&found["tail"]), stamp, seconds: found["seconds"].parse().ok()?, serials };
        serials.iter().any(Option::is_some).then_some(report)
    }

    /// `sender` is the tail in the message's wrapping, for a report that has none of its own.
    pub(super) fn add(
        &self,
        sender: &str,
        received: Timestamp,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<(), Invalid> {
        let tail = if self.tail.is_empty() { code(sender) } else { self.tail.clone() };
        let at = self.stamp.reported_by(received)? + self.seconds;
        for (position, serial) in (1..).zip(self.serials) {
            let Some(serial) = serial else { continue };
            let seen = Observation { tail: tail.clone(), at, position, engine: serial.to_owned() };
            batch.push(
                &mut Event { id: String::new(), body: Some(Body::Observation(seen)) },
                arrival.row,
                arrival.now,
            )?;
        }
        Ok(())
    }
}
