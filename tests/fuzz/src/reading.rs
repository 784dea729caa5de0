//! Files and messages.

use std::ops::ControlFlow;

use prost::Message;
use washledger_events::{EventBatch, EventType, event_to_json};
use washledger_proto::event::Body;
use washledger_proto::{AcarsFormat, Event, Install, SavedLayout};
use washledger_readers::table::Table;
use washledger_readers::{
    DateOrder, DecimalMark, Format, Input, Installs, MessageReader, ReadOptions, check_acars_format,
    read_events,
};

use crate::evidence::gzip;
use crate::{NOW, split_at_mark};

pub(crate) fn options() -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.now, options.month) = (NOW, Some("2026-01".to_owned()));
    options
}

/// Two bytes of flags, and a file in any format.
pub(crate) fn tables(data: &[u8]) {
    let [flags, kind, file @ ..] = data else { return };
    let mut options = options();
    let flag = |shift: u8| usize::from(flags >> shift & 3);
    options.date_order = [DateOrder::DayFirst, DateOrder::MonthFirst].get(flag(0) ^ 3).copied();
    options.decimal = [DecimalMark::Point, DecimalMark::Comma].get(flag(2) ^ 3).copied();
    options.time_zone = ["America/Chicago", "+05:45"].get(flag(4) ^ 3).map(|zone| zone.to_string());
    options.event_type = EventType::ALL.get(usize::from(!kind)).copied();
    let events = read_file(file, &options);
    match flag(6) {
        1 if !file.starts_with(&[0x1f, 0x8b]) && !file.starts_with(b"PK") && events.is_some() => {
            assert_eq!(read_file(&gzip(file), &options), events, "gzip changed the reading");
        }
        2 => {
            let Ok(table) = Table::read(Input::Bytes(file), "file", &options, &|row| row.len()) else {
                return;
            };
            for (row, column) in table.rows.iter().zip((0..table.headings.len()).cycle()) {
                assert!(table.number(row, column).ok().flatten().is_none_or(f64::is_finite));
            }
        }
        _ => {}
    }
}

/// A table, which may come after a saved layout's JSON and the byte 0xff.
pub(crate) fn flights(data: &[u8]) {
    let (definition, file) = split_at_mark(data, 0xff).unwrap_or((b"{}", data));
    let mut options = options();
    options
        .layouts
        .push(SavedLayout { name: "own".into(), definition: String::from_utf8_lossy(definition).into() });
    options.layout = (definition != b"{}").then(|| "own".to_owned());
    let install = Install { engine: "E1".into(), at: 1, tail: "N1".into(), position: 1 };
    options.installs = Installs::new(|| vec![Body::Install(install)]);
    let events = read_file(file, &options);
    if file.is_ascii()
        && !file.contains(&b'\r')
        && !file.contains(&b'"')
        && !file.iter().any(|byte| *byte < b'\t')
    {
        let from_windows = String::from_utf8_lossy(file).replace('\n', "\r\n");
        let again = read_file(from_windows.as_bytes(), &options);
        assert!(
            events.zip(again).is_none_or(|(one, other)| one == other),
            "the line ends changed the reading"
        );
    }
}

/// Traffic, which may come after an airline's own pattern and the byte 0xff.
pub(crate) fn acars(data: &[u8]) {
    let mut options = options();
    options.format = Some(Format::Acars);
    let (pattern, traffic) = split_at_mark(data, 0xff).unwrap_or((b"", data));
    if !pattern.is_empty() {
        let format = AcarsFormat { pattern: String::from_utf8_lossy(pattern).into(), ..Default::default() };
        if check_acars_format(&format).is_err() {
            return;
        }
        options.acars_formats.push(format);
    }
    let events = read_file(traffic, &options).into_iter().flatten().chain(read_message(traffic, &options));
    events.for_each(|event| assert!(matches!(event.body, Some(Body::Oooi(_) | Body::Observation(_)))));
}

pub(crate) fn messages(data: &[u8]) {
    read_message(data, &options());
}

/// The events of a file's good rows, unless the whole file is refused.
pub(crate) fn read_file(file: &[u8], options: &ReadOptions) -> Option<Vec<Event>> {
    let mut events = EventBatch::default();
    let outcome = read_events(Input::Bytes(file), "file", options, &mut |chunk| {
        assert!(chunk.invalid.iter().all(|bad| !bad.cause.is_empty() && !bad.cure.is_empty()));
        events.extend_from(&chunk.events);
        ControlFlow::Continue(())
    });
    outcome.map_err(|error| error.to_string()).ok().map(|_| checked(&events))
}

fn read_message(message: &[u8], options: &ReadOptions) -> Vec<Event> {
    let (mut reader, mut batch) = (MessageReader::new(options).unwrap(), EventBatch::default());
    let outcome = reader.read(message, 1, NOW, NOW, &mut batch);
    assert!(outcome.is_ok() || batch.is_empty(), "a refused message left events");
    let mut again = EventBatch::default();
    assert_eq!(reader.read(message, 1, NOW, NOW, &mut again).is_ok(), outcome.is_ok());
    assert!(batch.iter().map(|it| it.entry).eq(again.iter().map(|it| it.entry)), "a warm reader differs");
    checked(&batch)
}

/// Each event must pass a verifier, and be a duplicate when it comes again as protobuf or JSON.
fn checked(batch: &EventBatch) -> Vec<Event> {
    for item in batch.iter().filter(|item| item.withdrawal().is_none()).take(4) {
        let (event, mut again) = (item.event(), EventBatch::default());
        again.push_stored(&event, item.entry, 1).unwrap();
        let json = serde_json::to_vec(&event_to_json(&event)).unwrap();
        for form in [event.encode_length_delimited_to_vec(), json] {
            let outcome = MessageReader::new(&options()).unwrap().read(&form, 1, NOW, NOW, &mut again);
            let twin = again.get(again.len() - 1);
            assert!(
                outcome.is_ok() && (twin.id, twin.digest) == (item.id, item.digest),
                "{event:?} came back from {:?} as {:?}",
                String::from_utf8_lossy(&form),
                outcome.map(|()| twin.event())
            );
        }
    }
    batch.iter().map(|item| item.event()).collect()
}
