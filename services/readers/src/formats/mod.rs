//! One module for each kind of file, and the choice between them.

mod change;
mod event_table;
mod json;
mod json_event;
mod json_flat;
mod json_list;
mod message;
mod preview;
mod protobuf;
mod protobuf_message;
mod tables;
mod tally;
mod totals;
mod type_b;
mod wrapped;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use message::MessageReader;
pub use preview::{ColumnPreview, TablePreview};

use crate::acars::{Acars, Arrival, is_type_b};
use crate::layouts::Layouts;
use crate::mapping::{Rules, WHOLE_HEADER, header_score};
use crate::stream::{ByteStream, FileKind, TextStream, sniff};
use crate::table::Heading;
use crate::{Chunk, Format, Input, ReadError, ReadOptions, Reading};

type Sink<'a> = &'a mut (dyn FnMut(Chunk) -> ControlFlow<()> + Send);

/// What stays the same while a file is read.
struct FileJob<'a> {
    input: Input<'a>,
    /// The user's own.
    given: &'a ReadOptions,
    /// With those of the layout that `--layout` names.
    options: &'a ReadOptions,
    layouts: &'a Layouts,
    rules: Rules,
    acars: Arc<Acars>,
}

impl<'a> FileJob<'a> {
    fn text_from_start(&self) -> Result<TextStream<'a>, ReadError> {
        TextStream::new(ByteStream::open(self.input)?, self.options.encoding.as_deref())
    }

    /// The one that `--format` names. Otherwise it is told from the text.
    fn delimiter(&self) -> Option<u8> {
        (self.options.format == Some(Format::Tsv)).then_some(b'\t')
    }

    /// A header that a layout was saved from is one, whatever its words.
    fn header_score(&self, headings: &[Heading]) -> usize {
        self.layouts
            .saved_for(headings)
            .map_or_else(|| header_score(&self.rules, headings), |_| WHOLE_HEADER + 2)
    }

    fn arrival(&self, row: u64) -> Arrival {
        let now = self.options.now;
        Arrival { row, received: self.options.is_live.then_some(now), now }
    }

    fn note_unused_mappings(&self, headers: &[Vec<Heading>], reading: &mut Reading) {
        reading
            .notes
            .extend(Rules::new(self.given, None).into_iter().flat_map(|own| own.unused_mappings(headers)));
    }
}

fn with_job<T>(
    input: Input<'_>,
    given: &ReadOptions,
    work: impl FnOnce(FileJob<'_>) -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    let layouts = &Layouts::new(given)?;
    let merged = layouts.named().map(|layout| layout.under(given));
    let options = merged.as_ref().unwrap_or(given);
    let (rules, acars) = (Rules::new(options, layouts.named())?, Arc::new(Acars::new(options)?));
    work(FileJob { input, given, options, layouts, rules, acars })
}

pub(crate) fn preview(input: Input<'_>, given: &ReadOptions) -> Result<Vec<TablePreview>, ReadError> {
    with_job(input, given, |job| preview::tables(&job))
}

pub(crate) fn read(input: Input<'_>, given: &ReadOptions, sink: Sink<'_>) -> Result<Reading, ReadError> {
    with_job(input, given, |job| read_job(job, sink))
}

fn read_job(job: FileJob<'_>, sink: Sink<'_>) -> Result<Reading, ReadError> {
    let FileJob { input, options, .. } = job;
    let bytes = ByteStream::open(input)?;
    let mut reading = Reading { gzipped: bytes.gzipped, ..Reading::default() };
    match sniff(&bytes.head, options)? {
        FileKind::Protobuf => protobuf::read(&job, bytes, sink, &mut reading)?,
        FileKind::Workbook => tables::read_workbook(&job, bytes, sink, &mut reading)?,
        FileKind::Text => {
            let mut text = TextStream::new(bytes, options.encoding.as_deref())?;
            match syntax_of(text.window(), options.format) {
                Some(format @ (Format::Json | Format::JsonLines)) => {
                    json::read(&job, format, &mut text, sink, &mut reading)?;
                }
                Some(Format::Acars) => type_b::read(&job, &mut text, sink, &mut reading)?,
                _ => tables::read_text(&job, &mut text, sink, &mut reading)?,
            }
            if reading.encoding.is_none() {
                text.describe(&mut reading);
            }
        }
    }
    if reading.tables.iter().all(|table| table.rows == 0) {
        reading.notes.push("it is empty: there are no rows of events".to_owned());
    }
    Ok(reading)
}

/// ACARS comes as JSON too, so here it stands for Type B alone. `None` is a table.
fn syntax_of(text: &str, named: Option<Format>) -> Option<Format> {
    match named {
        None => json::sniff(text).or_else(|| is_type_b(text).then_some(Format::Acars)),
        Some(Format::Acars) => json::sniff(text).or(named),
        Some(_) => named,
    }
}
