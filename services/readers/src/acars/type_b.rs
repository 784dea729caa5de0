//! ARINC 620 ground messages in Type B text, as a datalink provider sends them to an airline.

use washledger_events::time::{DAY, Timestamp};
use washledger_events::{EventBatch, Invalid};

use super::clock::MessageTime;
use super::engine_report::EngineReport;
use super::mvt::{Dating, Takeoffs};
use super::telegram::{Telegram, starts_with_letter};
use super::{Acars, Arrival, Report, all_or_none, is_filler, known, no_month};
use crate::error::Fault;
use crate::outcome::RowOutcome;

impl Telegram {
    /// Empty if it is absent or unknown.
    fn element(&self, name: &str) -> Result<&str, Invalid> {
        let value_of = |element| str::trim(element).strip_prefix(name).map(str::trim);
        let named = self
            .elements
            .split('/')
            .filter(|element| !element.trim().get(2..).is_some_and(starts_with_letter));
        let mut values = named.filter_map(value_of).filter(|value| !is_filler(value));
        let first = values.next().unwrap_or_default();
        if values.any(|other| other != first) {
            return Err(Invalid::new(
                format!("`{name}` is given twice"),
                "start each message with its own header",
            ));
        }
        Ok(first)
    }

    fn ground_report(&self) -> Result<Report, Invalid> {
        let mut report = Report { origin: self.element("DA")?.to_owned(), ..Report::default() };
        // After a diversion, the airport of arrival is not the one that was planned.
        let arrived = Some(self.element("AD")?).filter(|airport| !airport.is_empty());
        report.destination = arrived.unwrap_or(self.element("DS")?).to_owned();
        for (time, name) in report.times.iter_mut().zip(["OT", "OF", "ON", "IN"]) {
            *time = match self.element(name)? {
                "" => None,
                // Six digits could be DDHHMM or HHMMSS.
                text if text.replace(':', "").len() != 4 => {
                    return Err(Invalid::value(text, "is not four digits", "send it as HHMM").in_field(name));
                }
                text => Some(MessageTime::of_clock(text).map_err(|why| why.in_field(name))?),
            };
        }
        Ok(report)
    }

    /// A provider passes on an airline's own labels as `M10` to `M4~`, and `A80` to `A8~`.
    fn label(&self) -> &str {
        match self.kind.as_bytes() {
            [b'M', b'1'..=b'4', _] | [b'A', b'8', _] => &self.kind[1..],
            _ => &self.kind,
        }
    }
}

impl Acars {
    pub(crate) fn read_type_b(
        &self,
        message: &Telegram,
        takeoffs: &mut Takeoffs,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        if message.is_fragment() {
            let cure = "remove it, or send the whole message";
            return Err(
                Invalid::value(message.first_line(), "does not start a whole Type B message", cure).into()
            );
        }
        let (label, text) = (message.label(), message.free_text.as_deref().unwrap_or_default());
        let own = self.own_report(label, text)?;
        all_or_none(batch, |batch| {
            if let Some(movement) = message.movement().filter(|_| own.is_none()) {
                let dating = Dating {
                    stated: message.received,
                    stamp: message.sent.or(message.heard),
                    month: self.month,
                };
                return movement.add(dating, takeoffs, arrival, batch);
            }
            if let Some(engines) = EngineReport::find(text).filter(|_| own.is_none()) {
                let received = self.reception(message, arrival)?;
                return Ok(engines
                    .add(message.element("AN")?, received, arrival, batch)
                    .map(|()| RowOutcome::Events)?);
            }
            let report = match own {
                None if matches!(label, "DEP" | "ARR") => {
                    Some(message.ground_report()?).filter(Report::has_times)
                }
                own => own,
            };
            let Some(report) = report.or_else(|| known::report(label, text)) else {
                return Ok(super::other_traffic(label));
            };
            let report = report.sent_by(message.element("AN")?, message.element("FI")?);
            if report.tail.is_empty() {
                return Err(Invalid::new("it names no aircraft", "give the registration as `AN`").into());
            }
            Ok(report.add(&message.text, self.reception(message, arrival)?, arrival, batch)?)
        })
    }

    fn reception(&self, message: &Telegram, arrival: Arrival) -> Result<Timestamp, Fault> {
        let sent = match (message.sent.or(message.heard), self.month, arrival.received) {
            _ if message.received.is_some() => message.received,
            (Some(stamp), Some(month), _) => stamp.in_month(month),
            (Some(stamp), None, Some(received)) => stamp.latest_by(received),
            (None, None, Some(received)) => Some(received),
            (None, ..) => {
                return Err(
                    Invalid::new("it has no DDHHMM stamp", "keep the sender's line or the DT line").into()
                );
            }
            (Some(_), None, None) => return Err(no_month().into()),
        };
        let sent = sent.ok_or_else(|| Invalid::new("its day is not in that month", "check --month"))?;
        // A message can wait in a queue, so the ground station's stamp is nearer to the event.
        let heard = message.heard.and_then(|stamp| stamp.latest_by(sent + DAY));
        Ok(heard.unwrap_or(sent))
    }
}
