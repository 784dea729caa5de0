//! One JSON object as a row: its keys are the header and its values the cells.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;
use std::{fmt, mem};

use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;
use washledger_events::text::{printable, quoted};
use washledger_events::{EventBatch, Invalid};

use super::change::Address;
use super::json_flat;
use super::json_list::value_length;
use super::wrapped::{self, Row, Unwrapped, may_be_wrapped};
use crate::acars::{Acars, Arrival, is_decoder_object};
use crate::error::Fault;
use crate::limits::COLUMNS;
use crate::mapping::{Assembler, Layout, Rules};
use crate::outcome::RowOutcome;
use crate::table::{Cell, CellKind, Heading};
use crate::values::{Conventions, Trial};
use crate::{ColumnReading, Format, ReadError, ReadOptions};

/// How many sets of keys are remembered. A real file has a few for each type.
const REMEMBERED_SHAPES: usize = 128;
const MOST_NOTES: usize = 20;
/// The reason under which Kafka's marks of a deleted key are counted.
pub(super) const TOMBSTONE: &str = "tombstone";

/// How the keys that were met have been read.
#[derive(Default)]
pub(super) struct KeysSeen {
    pub(super) columns: Vec<ColumnReading>,
    pub(super) notes: Vec<String>,
    pub(super) has_acars: bool,
}

impl KeysSeen {
    pub(super) fn extend(&mut self, other: Self) {
        let earlier = self.columns.len();
        other.columns.into_iter().for_each(|column| column.merge_into(&mut self.columns, earlier));
        self.has_acars |= other.has_acars;
        self.add_notes(other.notes);
    }

    fn add_notes(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
    }
}

struct KeysLayout {
    keys: Vec<String>,
    /// `None` for an ACARS decoder's message.
    layout: Result<Option<Layout>, Invalid>,
    may_be_wrapped: bool,
}

pub(super) struct ObjectReader {
    pub(super) assembler: Assembler,
    pub(super) is_only_acars: bool,
    pub(super) rules: Rules,
    pub(super) address: Address,
    acars: Arc<Acars>,
    /// The commoner ones drift to the front.
    shapes: Vec<KeysLayout>,
    seen: KeysSeen,
    notes_given: usize,
    spare: Members<'static>,
}

impl ObjectReader {
    pub(super) fn new(rules: Rules, acars: Arc<Acars>, options: &ReadOptions) -> Self {
        Self {
            assembler: Assembler::new(options.now, false),
            is_only_acars: options.format == Some(Format::Acars),
            rules,
            address: Address::default(),
            acars,
            shapes: Vec::new(),
            seen: KeysSeen::default(),
            notes_given: 0,
            spare: Members::default(),
        }
    }

    #[inline]
    pub(super) fn read(
        &mut self,
        text: &str,
        conventions: &Conventions<'_>,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        self.read_object(text, !self.is_only_acars, conventions, arrival, batch)
    }

    /// A row that has been unwrapped already.
    pub(super) fn read_row(
        &mut self,
        row: &Row,
        conventions: &Conventions<'_>,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        self.read_object(&serde_json::json!(row).to_string(), false, conventions, arrival, batch)
    }

    fn read_object(
        &mut self,
        text: &str,
        unwraps: bool,
        conventions: &Conventions<'_>,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        let mut members: Members<'_> = mem::take(&mut self.spare);
        let outcome = members.parse(text).and_then(|()| {
            let shape = self.shape_of(&members.keys);
            self.assembler.now = arrival.now;
            if unwraps && self.shapes[shape].may_be_wrapped {
                return match wrapped::unwrap(text, &self.rules)? {
                    Unwrapped::Row(row) => self.read_row(&row, conventions, arrival, batch),
                    Unwrapped::Change(change) => self.read_change(change, conventions, arrival, batch),
                    Unwrapped::Tombstone => Ok(RowOutcome::passed_over(TOMBSTONE)),
                };
            }
            match self.shapes[shape].layout.as_ref().map_err(Invalid::clone)? {
                Some(layout) => {
                    self.assembler.add_row(layout, &members.cells, conventions, arrival.row, batch)
                }
                None => self.read_acars(text, arrival, batch),
            }
        });
        self.spare = Members { keys: emptied(members.keys), cells: emptied(members.cells) };
        outcome
    }

    fn read_acars(
        &mut self,
        text: &str,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        let before = batch.len();
        self.seen.has_acars = true;
        self.acars
            .read_json(text, arrival, batch)
            .inspect(|_| self.assembler.types.insert_from(batch, before))
    }

    /// Shows an object to `trial`, if it is a flight.
    pub(super) fn try_flight(&mut self, text: &str, conventions: &Conventions<'_>, trial: &mut Trial) {
        let mut members = Members::default();
        if members.parse(text).is_ok() {
            let shape = self.shape_of(&members.keys);
            if let Ok(Some(layout)) = &self.shapes[shape].layout {
                self.assembler.try_row(layout, &members.cells, conventions, trial);
            }
        }
    }

    pub(super) fn new_notes(&mut self) -> &[String] {
        let layouts = self.shapes.iter().filter_map(|shape| shape.layout.as_ref().ok()?.as_ref());
        self.seen.add_notes(layouts.flat_map(Layout::warnings));
        &self.seen.notes[mem::replace(&mut self.notes_given, self.seen.notes.len())..]
    }

    pub(super) fn into_keys_seen(mut self) -> KeysSeen {
        self.forget_shapes();
        self.seen
    }

    fn shape_of(&mut self, keys: &[Cow<'_, str>]) -> usize {
        if let Some(found) = self.shapes.iter().position(|shape| shape.keys == keys) {
            self.shapes.swap(found, found.saturating_sub(1));
            return found.saturating_sub(1);
        }
        if self.shapes.len() == REMEMBERED_SHAPES {
            self.forget_shapes();
        }
        let mut distinct = HashSet::new();
        let layout = match keys.iter().find(|key| !distinct.insert(*key)) {
            Some(key) => Err(Invalid::new(format!("the key {} appears twice", quoted(key)), "keep only one")),
            // With `--type`, every object is meant as an event, and none may be passed over.
            None if self.rules.event_type.is_none() && is_decoder_object(keys) => Ok(None),
            None if self.is_only_acars => Err(Invalid::new(
                "it is not a message from acarsdec, vdlm2dec, dumpvdl2, dumphfdl or SatDump",
                "send the decoder's JSON unchanged, and other events apart from it",
            )),
            None => {
                Layout::of_keys(&keys.iter().map(|key| Heading::new(key)).collect::<Vec<_>>(), &self.rules)
                    .map(Some)
            }
        };
        self.shapes.push(KeysLayout {
            may_be_wrapped: may_be_wrapped(keys),
            keys: keys.iter().map(|key| key.to_string()).collect(),
            layout,
        });
        self.shapes.len() - 1
    }

    fn forget_shapes(&mut self) {
        for layout in self.shapes.drain(..).filter_map(|shape| shape.layout.ok().flatten()) {
            layout.describe(None, &mut self.seen.columns);
            self.seen.add_notes(layout.warnings());
        }
    }
}

/// The same allocation, for items of another lifetime: collecting a mapped `Vec` works in place.
fn emptied<Old, New>(mut items: Vec<Old>) -> Vec<New> {
    items.clear();
    items.into_iter().map(|_| unreachable!("the vector is empty")).collect()
}

/// An object's keys and values, borrowed from its text.
#[derive(Default)]
pub(super) struct Members<'a> {
    pub(super) keys: Vec<Cow<'a, str>>,
    pub(super) cells: Vec<Cell<'a>>,
}

impl<'a> Members<'a> {
    pub(super) fn parse(&mut self, text: &'a str) -> Result<(), Fault> {
        if json_flat::scan(text, &mut self.keys, &mut self.cells).is_some() {
            return Ok(());
        }
        self.keys.clear();
        self.cells.clear();
        let mut parser = serde_json::Deserializer::from_str(text);
        let outcome = parser.deserialize_map(&mut *self).and_then(|()| parser.end());
        if self.keys.len() > COLUMNS {
            return Err(ReadError::wide_row().into());
        }
        if outcome.is_err() || self.cells.iter().any(|cell| cell.kind == CellKind::Nested) {
            value_length(text)?;
        }
        outcome.map_err(|error| {
            // The parser counts lines from the start of this object, which would mislead.
            let message = error.to_string();
            let problem = message.rsplit_once(" at line ").map_or(&*message, |(problem, _)| problem);
            let problem = &problem[..problem.floor_char_boundary(120)];
            let cause =
                format!("it is not a JSON object: {} at column {}", printable(problem), error.column());
            Invalid::new(cause, "write each event or message as one whole object, in braces").into()
        })
    }
}

impl<'a> Visitor<'a> for &mut Members<'a> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<Map: MapAccess<'a>>(self, mut map: Map) -> Result<(), Map::Error> {
        while self.keys.len() <= COLUMNS
            && let Some(Key(key)) = map.next_key()?
        {
            self.keys.push(key);
            // Raw text keeps a number as the decimal that was typed.
            self.cells.push(cell_of(map.next_value::<&RawValue>()?.get()).map_err(Error::custom)?);
        }
        Ok(())
    }
}

#[derive(serde::Deserialize)]
#[serde(transparent)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

fn cell_of(json: &str) -> serde_json::Result<Cell<'_>> {
    let (text, kind) = match json.as_bytes().first() {
        Some(b'"') if json.contains('\\') => (Cow::Owned(serde_json::from_str(json)?), CellKind::Quoted),
        Some(b'"') => (Cow::Borrowed(&json[1..json.len() - 1]), CellKind::Quoted),
        Some(b'n') => return Ok(Cell::EMPTY),
        Some(b't' | b'f') => (Cow::Borrowed(json), CellKind::Boolean),
        Some(b'[' | b'{') => (Cow::Borrowed(json), CellKind::Nested),
        _ => (Cow::Borrowed(json), CellKind::Number),
    };
    Ok(Cell { text, kind })
}
