//! One message from a queue or a socket, in whichever form its bytes show.

use std::sync::Arc;

use washledger_events::time::Timestamp;
use washledger_events::{EventBatch, Invalid};

use super::json_event::{ObjectReader, TOMBSTONE};
use super::json_list::for_each_item;
use super::protobuf_message::{ProtobufReader, after_message_indexes};
use crate::acars::{Acars, Arrival, Takeoffs, TelegramSplitter, is_type_b};
use crate::error::Fault;
use crate::layouts::Layouts;
use crate::limits::ROW_BYTES;
use crate::mapping::Rules;
use crate::outcome::RowOutcome;
use crate::stream::is_binary;
use crate::table::is_padding;
use crate::values::Conventions;
use crate::{Installs, PassedOver, ReadError, ReadOptions};

/// Reads Kafka messages and datagrams. Once warm, it does not allocate for a message that is one
/// cycle or flight, in plain JSON or bare protobuf.
pub struct MessageReader {
    objects: ObjectReader,
    protobuf: ProtobufReader,
    acars: Arc<Acars>,
    conventions: Conventions<'static>,
    passed_over: PassedOver,
}

impl MessageReader {
    /// Heeds the options that bear on a row or a message. A layout is used only if `layout` names it.
    /// With `format` set to ACARS, JSON that is not a decoder's is refused, and so is protobuf.
    pub fn new(options: &ReadOptions) -> Result<Self, ReadError> {
        let layouts = Layouts::new(options)?;
        let options = &layouts.named().map_or_else(|| options.clone(), |layout| layout.under(options));
        let acars = Arc::new(Acars::new(options)?);
        Ok(Self {
            objects: ObjectReader::new(Rules::new(options, layouts.named())?, Arc::clone(&acars), options),
            protobuf: ProtobufReader::default(),
            acars,
            conventions: Conventions::of_json(options, None),
            passed_over: PassedOver::default(),
        })
    }

    /// Adds all of the message's events, each with `row`, or else none. `Ok` with nothing added means
    /// that it was passed over. `received` dates ACARS that has no date, and `now` is the clock.
    ///
    /// It takes JSON (an event, or a list or lines of them), a protobuf `Event` (bare or after its
    /// length), either of those in Confluent's framing, a decoder's JSON, and Type B text.
    /// The JSON may be protobuf's, Kafka Connect's or Debezium's, whose changes add [withdrawals](EventBatch::push_withdrawal).
    /// `null` is a tombstone.
    pub fn read(
        &mut self,
        bytes: &[u8],
        row: u64,
        received: Timestamp,
        now: Timestamp,
        batch: &mut EventBatch,
    ) -> Result<(), Invalid> {
        if bytes.len() > ROW_BYTES {
            return Err(Fault::from(ReadError::long_row()).into_invalid());
        }
        let (before, arrival) = (batch.len(), Arrival { row, received: Some(received), now });
        self.read_any(bytes, arrival, batch).inspect_err(|_| batch.truncate(before))
    }

    /// Warnings, each given once, about keys that were ignored but look as if they were meant to count.
    pub fn new_notes(&mut self) -> &[String] {
        self.objects.new_notes()
    }

    /// Says where the next message is from. A change to a database's row may be known only by its topic and key.
    pub fn set_address(&mut self, topic: &str, key: &[u8]) {
        topic.clone_into(&mut self.objects.address.topic);
        key.clone_into(&mut self.objects.address.key);
    }

    /// For the messages from now on.
    pub fn set_installs(&mut self, installs: &Installs) {
        self.conventions.installs = installs.clone();
    }

    /// What has been passed over since this was last called.
    pub fn take_passed_over(&mut self) -> PassedOver {
        std::mem::take(&mut self.passed_over)
    }

    #[inline]
    fn count(&mut self, taken: RowOutcome) {
        if let RowOutcome::PassedOver(reason) = taken {
            self.passed_over.add(&reason, 1);
        }
    }

    fn read_any(&mut self, bytes: &[u8], arrival: Arrival, batch: &mut EventBatch) -> Result<(), Invalid> {
        let (binary, text) = match bytes {
            // Confluent's framing: a zero, and the id of a schema.
            [0, _, _, _, _, rest @ ..] => (after_message_indexes(rest), rest),
            // Protobuf can start like JSON, but every real event has a control byte among its tags.
            _ => (bytes.iter().fold(false, |seen, byte| seen | is_binary(*byte)).then_some(bytes), bytes),
        };
        if let Some(binary) = binary.filter(|_| !self.objects.is_only_acars)
            && let Some(outcome) = self.protobuf.read(binary, arrival.row, arrival.now, batch)
        {
            return outcome;
        }
        let text = str::from_utf8(text).map_err(|_| self.unreadable(bytes))?.trim_matches(is_padding);
        if text == "null" {
            self.count(RowOutcome::passed_over(TOMBSTONE));
            return Ok(());
        }
        let outcome = match text.as_bytes().first() {
            None if bytes.len() > 5 && bytes[0] == 0 => return Err(self.unreadable(bytes)),
            None => return Err(Invalid::new("it is empty", "put an event in each message")),
            // Avro writes some lengths and numbers as these two.
            Some(b'{' | b'[') if bytes[0] == 0 && !text.ends_with(['}', ']']) => {
                return Err(self.unreadable(bytes));
            }
            Some(b'{' | b'[') => self.read_json(text, arrival, batch),
            Some(_) if is_type_b(text) => self.read_type_b(text, arrival, batch),
            Some(_) => return Err(self.unreadable(bytes)),
        };
        outcome.map_err(Fault::into_invalid)
    }

    fn read_json(&mut self, text: &str, arrival: Arrival, batch: &mut EventBatch) -> Result<(), Fault> {
        // Nearly every message is one object, which then needs no search for its end.
        if text.starts_with('{')
            && let Ok(taken) = self.objects.read(text, &self.conventions, arrival, batch)
        {
            self.count(taken);
            return Ok(());
        }
        let mut place = 0;
        for_each_item(text, |item| {
            place += 1;
            self.objects.read(item, &self.conventions, arrival, batch).map(|taken| self.count(taken)).map_err(
                |fault| {
                    let why = fault.into_invalid();
                    let prefix =
                        if item.len() < text.len() { format!("event {place}: ") } else { String::new() };
                    Invalid::new(prefix + &why.cause, why.cure).into()
                },
            )
        })?;
        if place == 0 {
            Err(Invalid::new("its list is empty", "put an event in each message").into())
        } else {
            Ok(())
        }
    }

    fn read_type_b(&mut self, text: &str, arrival: Arrival, batch: &mut EventBatch) -> Result<(), Fault> {
        let (mut splitter, mut messages) = (TelegramSplitter::default(), Vec::new());
        for line in text.split(['\n', '\r']) {
            messages.extend(splitter.push(line, arrival.row)?);
        }
        messages.extend(splitter.finish());
        let mut takeoffs = Takeoffs::default();
        messages.iter().try_for_each(|message| {
            self.acars.read_type_b(message, &mut takeoffs, arrival, batch).map(|taken| self.count(taken))
        })
    }

    fn unreadable(&self, bytes: &[u8]) -> Invalid {
        if let Some(sign) = sign_of_avro(bytes) {
            let cure =
                "give the connector org.apache.kafka.connect.json.JsonConverter as its value.converter";
            return Invalid::new(format!("it is Avro, which is not read: {sign}"), cure);
        }
        if self.objects.is_only_acars {
            return Invalid::new("it is not a decoder's JSON or Type B text", "send one of those, as UTF-8");
        }
        Invalid::new(
            "it is not JSON, a protobuf Event or Type B text",
            "send JSON as UTF-8, or encode it as washledger.v1.Event",
        )
    }
}

/// For bytes that are neither JSON nor a protobuf `Event`.
fn sign_of_avro(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'O', b'b', b'j', 1, ..] => Some("it starts as an Avro container does"),
        [0xc3, 1, ..] => Some("it starts as a single Avro object does"),
        [0, _, _, _, _, _, ..] => {
            Some("it has a schema registry's framing, around neither JSON nor a protobuf Event")
        }
        _ => None,
    }
}
