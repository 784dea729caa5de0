//! Events from a file of Type B messages.

use super::tally::{ParsedPiece, Tally};
use super::{FileJob, Sink};
use crate::acars::{Takeoffs, Telegram, TelegramSplitter};
use crate::stream::{TextStream, after_last_line_end, split_line};
use crate::{Format, ReadError, Reading};

/// Messages arrive a little out of order, but a day that falls back this far has begun a new month.
const MONTH_END_FALL_DAYS: u32 = 20;

pub(super) fn read(
    job: &FileJob<'_>,
    stream: &mut TextStream<'_>,
    sink: Sink<'_>,
    reading: &mut Reading,
) -> Result<(), ReadError> {
    let (mut splitter, mut tally, mut last_days) = (TelegramSplitter::default(), Tally::default(), [0; 2]);
    let mut takeoffs = Takeoffs::default();
    while let Some(lines) = stream.next_lines(after_last_line_end)? {
        let (mut messages, mut row, mut rest) = (Vec::new(), lines.first_line, lines.text.as_str());
        while !rest.is_empty() {
            let (line, after) = split_line(rest);
            messages.extend(splitter.push(line, row)?);
            (row, rest) = (row + 1, after);
        }
        stream.refill()?;
        if stream.window().is_empty() {
            messages.extend(splitter.finish());
        }
        let mut parsed = ParsedPiece::new(lines.bytes_read);
        for message in &messages {
            if job.options.month.is_some() {
                check_same_month(message, &mut last_days)?;
            }
            let (arrival, before) = (job.arrival(message.row), parsed.chunk.events.len());
            let outcome = job.acars.read_type_b(message, &mut takeoffs, arrival, &mut parsed.chunk.events);
            parsed.types.insert_from(&parsed.chunk.events, before);
            parsed.count(message.row, outcome, || message.text.clone())?;
        }
        if tally.deliver(parsed, sink).is_break() {
            break;
        }
    }
    reading.format = Some(Format::Acars);
    let table = tally.finish(reading);
    reading.tables.push(table);
    Ok(())
}

/// Nothing in the file says which side of a month's end `--month` means.
fn check_same_month(message: &Telegram, last_days: &mut [u32; 2]) -> Result<(), ReadError> {
    for ((day, last_day), what) in message.days().into_iter().zip(last_days).zip(["stamps", "flights"]) {
        let Some(day) = day else { continue };
        if day + MONTH_END_FALL_DAYS <= *last_day {
            let cause =
                format!("the {what} go from day {last_day} back to day {day}, so they may span two months");
            let cure = "split the file here, and import each part with its own --month";
            return Err(ReadError::malformed(cause, cure).at(message.row));
        }
        *last_day = day;
    }
    Ok(())
}
