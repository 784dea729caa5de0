//! `Event` messages, each after its length as a varint.

use std::ops::Range;

use prost::Message;
use washledger_events::Invalid;
use washledger_proto::Event;

use super::tally::{ParsedPiece, Tally};
use super::{FileJob, Sink};
use crate::limits::ROW_BYTES;
use crate::outcome::RowOutcome;
use crate::stream::{ByteStream, PIECE_ROWS, waves};
use crate::{Format, ReadError, Reading};

const LONGEST_VARINT_BYTES: usize = 10;

struct Messages {
    bytes: Vec<u8>,
    spans: Vec<Range<usize>>,
    first_row: u64,
    bytes_read: u64,
}

struct Framer<'a> {
    stream: ByteStream<'a>,
    buffer: Vec<u8>,
    next_row: u64,
}

pub(super) fn read(
    job: &FileJob<'_>,
    stream: ByteStream<'_>,
    sink: Sink<'_>,
    reading: &mut Reading,
) -> Result<(), ReadError> {
    let mut framer = Framer { stream, buffer: Vec::new(), next_row: 1 };
    let mut tally = Tally::default();
    let now = job.options.now;
    _ = waves::run(|| framer.next_piece(), |piece| parse(&piece, now), |parsed| tally.deliver(parsed, sink))?;
    reading.format = Some(Format::Protobuf);
    let table = tally.finish(reading);
    reading.tables.push(table);
    Ok(())
}

impl Framer<'_> {
    fn next_piece(&mut self) -> Result<Option<Messages>, ReadError> {
        let wanted = ROW_BYTES + LONGEST_VARINT_BYTES - self.buffer.len();
        self.stream.append(wanted, &mut self.buffer)?;
        let (mut spans, mut end) = (Vec::new(), 0);
        while (spans.len() as u64) < PIECE_ROWS {
            let mut rest = &self.buffer[end..];
            let Ok(length) = prost::decode_length_delimiter(&mut rest) else { break };
            if length > ROW_BYTES {
                return Err(ReadError::long_row().at(self.next_row + spans.len() as u64));
            }
            if length > rest.len() {
                break;
            }
            end = self.buffer.len() - rest.len() + length;
            spans.push(end - length..end);
        }
        if self.buffer.is_empty() {
            return Ok(None);
        }
        if spans.is_empty() {
            let cure = "write each Event after its length as a varint, and send the whole file";
            return Err(ReadError::malformed("a protobuf message is cut short", cure).at(self.next_row));
        }
        let first_row = self.next_row;
        self.next_row += spans.len() as u64;
        let rest = self.buffer.split_off(end);
        let bytes = std::mem::replace(&mut self.buffer, rest);
        Ok(Some(Messages { bytes, spans, first_row, bytes_read: self.stream.position() }))
    }
}

fn parse(piece: &Messages, now: i64) -> Result<ParsedPiece, ReadError> {
    let mut parsed = ParsedPiece::new(piece.bytes_read);
    for (row, span) in (piece.first_row..).zip(&piece.spans) {
        let message = &piece.bytes[span.clone()];
        let decoded = Event::decode(message).map_err(|error| {
            Invalid::new(format!("it is not an Event ({error})"), "encode it as washledger.v1.Event")
        });
        let outcome = decoded
            .and_then(|mut event| parsed.chunk.events.push(&mut event, row, now))
            .map(|()| RowOutcome::Events);
        parsed.count(row, outcome.map_err(Into::into), || hex::encode(message))?;
    }
    parsed.types.insert_from(&parsed.chunk.events, 0);
    Ok(parsed)
}
