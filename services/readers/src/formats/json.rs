//! Events from JSON Lines and JSON.

use std::sync::Arc;

use super::json_event::{KeysSeen, Members, ObjectReader};
use super::json_list::{JsonTexts, ListScanner, is_envelope, value_length};
use super::tally::{ParsedPiece, Tally};
use super::{FileJob, Sink};
use crate::mapping::Rules;
use crate::stream::{Lines, TextStream, after_last_line_end, split_line, waves};
use crate::table::{CellKind, Heading, is_padding};
use crate::values::{Conventions, Evidence, SurveyQuestion, Trial};
use crate::{Format, ReadError, Reading, TableReading};

/// `None` unless `text` starts as JSON.
pub(super) fn sniff(text: &str) -> Option<Format> {
    let mut text = text.trim_start_matches(is_padding);
    // Comments and code fences are refused, but as what they are, not as a table without a header.
    while text.starts_with("//") || text.starts_with("```") || text.starts_with('#') {
        text = split_line(text).1.trim_start();
    }
    if let Some(list) = text.strip_prefix('[') {
        // A table's title may be in brackets too.
        let is_title = list.starts_with(char::is_alphabetic) && !list.starts_with("null");
        return (!is_title).then_some(Format::Json);
    }
    if !text.starts_with('{') {
        return None;
    }
    let (first, rest) = split_line(text);
    let first = first.trim_end();
    let is_line = match value_length(first) {
        Ok(Some(length)) => length == first.len(),
        // A broken first line should cost that line, not the file.
        _ => rest.starts_with('{') && !first.ends_with('['),
    };
    Some(if is_line && !is_envelope(text) { Format::JsonLines } else { Format::Json })
}

enum JsonPiece {
    Lines(Lines),
    JsonTexts(JsonTexts),
}

impl JsonPiece {
    fn next(
        format: Format,
        stream: &mut TextStream<'_>,
        list: &mut ListScanner,
    ) -> Result<Option<Self>, ReadError> {
        Ok(match format {
            Format::JsonLines => stream.next_lines(after_last_line_end)?.map(Self::Lines),
            _ => list.next_items(stream)?.map(Self::JsonTexts),
        })
    }

    fn bytes_read(&self) -> u64 {
        match self {
            Self::Lines(lines) => lines.bytes_read,
            Self::JsonTexts(items) => items.bytes_read,
        }
    }

    fn for_each_object(
        &self,
        mut visit: impl FnMut(u64, &str) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        match self {
            Self::JsonTexts(items) => {
                items.spans.iter().try_for_each(|(row, span)| visit(*row, &items.text[span.clone()]))
            }
            Self::Lines(lines) => {
                let (mut row, mut rest) = (lines.first_line, lines.text.as_str());
                while !rest.is_empty() {
                    let (line, after) = split_line(rest);
                    let is_bare = line.starts_with('{') && line.ends_with('}');
                    let line = if is_bare { line } else { line.trim_matches(is_padding) };
                    if !line.is_empty() {
                        visit(row, line)?;
                    }
                    (row, rest) = (row + 1, after);
                }
                Ok(())
            }
        }
    }
}

pub(super) fn read(
    job: &FileJob<'_>,
    format: Format,
    stream: &mut TextStream<'_>,
    sink: Sink<'_>,
    reading: &mut Reading,
) -> Result<(), ReadError> {
    let headings = first_keys(stream.window());
    let named = job.layouts.named().or_else(|| job.layouts.saved_for(&headings));
    let merged = named.map(|layout| layout.under(job.given));
    let options = merged.as_ref().unwrap_or(job.options);
    let job = &FileJob { options, rules: Rules::new(options, named)?, acars: Arc::clone(&job.acars), ..*job };
    let survey = |topic| survey(job, format, topic);
    let conventions = Conventions::of_json(options, Some(&survey));
    let (mut list, mut tally, mut keys) = (ListScanner::default(), Tally::default(), KeysSeen::default());
    _ = waves::run(
        || JsonPiece::next(format, stream, &mut list),
        |piece| parse(job, &piece, &conventions),
        |(parsed, seen)| {
            keys.extend(seen);
            tally.deliver(parsed, sink)
        },
    )?;
    reading.format = Some(if keys.has_acars && keys.columns.is_empty() { Format::Acars } else { format });
    reading.notes.extend(
        named
            .iter()
            .flat_map(|layout| layout.notes(&headings))
            .chain(conventions.remarks())
            .chain(keys.notes),
    );
    if !list.ignored_keys.is_empty() {
        reading.notes.push(format!("only `events` was read, not {}", list.ignored_keys.join(", ")));
    }
    job.note_unused_mappings(&[keys.columns.iter().map(|key| Heading::new(&key.column)).collect()], reading);
    let table = TableReading {
        headings: headings.into_iter().map(|heading| heading.text).collect(),
        layout: named.map(|layout| layout.name.clone()),
        date_order: conventions.date_order(),
        decimal: conventions.decimal(),
        columns: keys.columns,
        ..tally.finish(reading)
    };
    reading.tables.push(table);
    Ok(())
}

/// The keys of the first event, which stand for a header.
fn first_keys(text: &str) -> Vec<Heading> {
    let skipped =
        if is_envelope(text.trim_start_matches(is_padding)) { text.find('[').unwrap_or(0) } else { 0 };
    let first = text[skipped..].find('{').map_or("", |start| &text[skipped + start..]);
    let mut members = Members::default();
    // A broken object is reported when it is read.
    _ = members.parse(&first[..value_length(first).ok().flatten().unwrap_or(0)]);
    members.keys.iter().map(|key| Heading::new(key)).collect()
}

fn parse(
    job: &FileJob<'_>,
    piece: &JsonPiece,
    conventions: &Conventions<'_>,
) -> Result<(ParsedPiece, KeysSeen), ReadError> {
    let mut parsed = ParsedPiece::new(piece.bytes_read());
    let mut objects = ObjectReader::new(job.rules.clone(), Arc::clone(&job.acars), job.options);
    piece.for_each_object(|row, text| {
        let outcome = objects.read(text, conventions, job.arrival(row), &mut parsed.chunk.events);
        parsed.count(row, outcome, || text.to_owned())
    })?;
    parsed.types = objects.assembler.types;
    Ok((parsed, objects.into_keys_seen()))
}

fn survey(job: &FileJob<'_>, format: Format, topic: SurveyQuestion) -> Result<Evidence, ReadError> {
    let (mut stream, mut list) = (job.text_from_start()?, ListScanner::default());
    if topic == SurveyQuestion::Flights {
        let (survey, mut trial) = (|topic| survey(job, format, topic), Trial::default());
        let conventions = Conventions::of_json(job.options, Some(&survey));
        let mut objects = ObjectReader::new(job.rules.clone(), Arc::clone(&job.acars), job.options);
        while !trial.has_enough()
            && let Some(piece) = JsonPiece::next(format, &mut stream, &mut list)?
        {
            piece.for_each_object(|_, text| {
                objects.try_flight(text, &conventions, &mut trial);
                Ok(())
            })?;
        }
        return Ok(Evidence::of_flights(&trial));
    }
    let mut evidence = Evidence::default();
    while !evidence.bears_on(topic)
        && let Some(piece) = JsonPiece::next(format, &mut stream, &mut list)?
    {
        piece.for_each_object(|_, text| {
            let mut members = Members::default();
            // A broken object is reported when it is read, and its whole values still count.
            _ = members.parse(text);
            for (key, cell) in members.keys.iter().zip(&members.cells) {
                match topic {
                    SurveyQuestion::Dates => evidence.see_date(cell, job.options.now),
                    SurveyQuestion::Times => evidence.see_time(cell),
                    SurveyQuestion::Durations if job.rules.is_unitless_duration(key) => {
                        evidence.see_duration(cell)
                    }
                    SurveyQuestion::Digits if job.rules.is_clock(key) => evidence.see_clock(cell),
                    SurveyQuestion::Numbers
                        if cell.kind == CellKind::Quoted && cell.text.contains(['.', ',']) =>
                    {
                        job.rules
                            .number_kind(key)
                            .into_iter()
                            .for_each(|kind| evidence.see_number(cell, kind));
                    }
                    SurveyQuestion::Numbers
                    | SurveyQuestion::Durations
                    | SurveyQuestion::Digits
                    | SurveyQuestion::Flights => {}
                }
            }
            Ok(())
        })?;
    }
    Ok(evidence)
}
