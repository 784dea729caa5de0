//! The JSON of acarsdec, vdlm2dec, dumpvdl2, dumphfdl and SatDump.
//!
//! Their own OOOI fields are not read: they are mostly absent, and wrong for three-letter stations.

use std::borrow::Cow;

use serde_json::Value;
use washledger_events::time::Timestamp;
use washledger_events::{EventBatch, Invalid};

use super::engine_report::EngineReport;
use super::mvt::{Dating, MovementMessage, Takeoffs};
use super::{Acars, Arrival, all_or_none, known};
use crate::error::Fault;
use crate::outcome::RowOutcome;
use crate::values::{WrittenDate, WrittenTime};

/// Seconds since 1970 that fall in the years 1973 to 2099. Milliseconds do not.
const PLAUSIBLE_SECONDS: std::ops::Range<f64> = 1e8..4.1e9;

/// Whether an object with these keys is a decoder's, and not an event.
pub(crate) fn is_decoder_object(keys: &[Cow<'_, str>]) -> bool {
    let has = |names: &[&str]| keys.iter().any(|key| names.iter().any(|name| key.eq_ignore_ascii_case(name)));
    let is_flat = (has(&["label"]) && has(&["text", "timestamp", "freq", "mode"]))
        || (has(&["timestamp"]) && has(&["freq", "station_id", "icao", "msg_name"]));
    (is_flat || has(&["vdl2", "hfdl"])) && !has(&["type", "engine", "esn", "phase", "takeoff", "hours", "at"])
}

impl Acars {
    pub(crate) fn read_json(
        &self,
        json: &str,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        let object: Value = serde_json::from_str(json).map_err(|error| {
            Invalid::new(format!("it is not a decoder's JSON ({error})"), "send it unchanged")
        })?;
        let (message, stamp) = match (&object["vdl2"], &object["hfdl"]) {
            (Value::Null, Value::Null) => (&object, &object["timestamp"]),
            (Value::Null, hfdl) => (&hfdl["lpdu"]["hfnpdu"]["acars"], &hfdl["t"]["sec"]),
            (vdl2, _) => (&vdl2["avlc"]["acars"], &vdl2["t"]["sec"]),
        };
        let field = |names: &[&str]| names.iter().find_map(|name| message[name].as_str()).unwrap_or_default();
        // Blocks from an aircraft are numbered, and those sent up to it are lettered.
        let is_uplink = field(&["block_id", "blk_id"]).starts_with(|c: char| c.is_ascii_alphabetic())
            || message["bi"]
                .as_u64()
                .and_then(|code| u8::try_from(code).ok())
                .is_some_and(|id| id.is_ascii_alphabetic());
        let text = field(&["text", "msg_text", "message"]);
        let unread = [
            (message["crc_ok"] == false || message["err"] == true, "damaged block"),
            (is_uplink, "uplink"),
            (text.is_empty(), "no text"),
        ];
        if let Some((_, kind)) = unread.iter().find(|(applies, _)| *applies) {
            return Ok(RowOutcome::passed_over((*kind).to_owned()));
        }
        let label =
            message["label"].as_u64().map_or_else(|| field(&["label"]).trim().to_owned(), |n| n.to_string());
        let (tail, flight) = (field(&["tail", "reg", "plane_reg"]), field(&["flight"]));
        let received = || reception(stamp, arrival);
        all_or_none(batch, |batch| {
            if let Some(own) = self.own_report(&label, text)? {
                return Ok(own.sent_by(tail, flight).add(text, received()?, arrival, batch)?);
            }
            if let Some(movement) = MovementMessage::find(text) {
                let dating = Dating { stated: Some(received()?), ..Dating::default() };
                return movement.add(dating, &mut Takeoffs::default(), arrival, batch);
            }
            if let Some(engines) = EngineReport::find(text) {
                return Ok(engines.add(tail, received()?, arrival, batch).map(|()| RowOutcome::Events)?);
            }
            Ok(match known::report(&label, text).map(|report| report.sent_by(tail, flight)) {
                Some(report) if report.tail.is_empty() => {
                    RowOutcome::passed_over("report with no tail".to_owned())
                }
                Some(report) => report.add(text, received()?, arrival, batch)?,
                None => super::other_traffic(&label),
            })
        })
    }
}

fn reception(stamp: &Value, arrival: Arrival) -> Result<Timestamp, Invalid> {
    let cure = "give the decoder's time of reception, in seconds since 1970";
    if stamp.is_null() {
        return arrival.received.ok_or_else(|| Invalid::new("it does not say when it was received", cure));
    }
    let seconds = stamp.as_f64().or_else(|| stamp.as_str()?.trim().parse().ok());
    let found = match seconds {
        Some(seconds) => PLAUSIBLE_SECONDS.contains(&seconds).then_some(seconds as Timestamp),
        None => stamp.as_str().and_then(written_instant),
    };
    found.ok_or_else(|| Invalid::value(&stamp.to_string(), "is not a time of reception", cure))
}

pub(super) fn written_instant(text: &str) -> Option<Timestamp> {
    let time = WrittenTime::parse(text, false)?;
    let WrittenDate::Known(day) = time.date? else { return None };
    Some(day + time.second_of_day? - time.offset_seconds.unwrap_or(0))
}
