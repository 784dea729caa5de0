//! Reads bytes, and shows the events as short lines.

use std::io::Write;
use std::ops::ControlFlow;

use washledger_events::time::{Timestamp, parse_date};
use washledger_events::{EventBatch, event_to_json};
use washledger_proto::Event;
use washledger_readers::{BadRow, Input, ReadError, ReadOptions, Reading, read_events};

/// From `2026-01-08 05:15`.
pub(crate) fn at(text: &str) -> Timestamp {
    let number = |digits: &str| digits.parse::<i64>().unwrap();
    parse_date(&text[..10]).unwrap() + number(&text[11..13]) * 3600 + number(&text[14..16]) * 60
}

/// From flags such as `type=wash, map=Eng=engine`.
pub(crate) fn options(flags: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.now = at("2026-06-01 12:00");
    for (flag, value) in flags.split(", ").filter_map(|flag| flag.split_once('=')) {
        match flag {
            "type" => options.event_type = Some(value.parse().unwrap()),
            "map" => options.map.extend(value.split_once('=').map(|(from, to)| (from.into(), to.into()))),
            "where" => options.filters.push(value.into()),
            "set" => options.set.extend(value.split_once('=').map(|(field, to)| (field.into(), to.into()))),
            "airport" => {
                options.airports.extend(value.split_once('=').map(|(code, zone)| (code.into(), zone.into())))
            }
            "columns" => options.columns = value.split(',').map(str::to_owned).collect(),
            "layout" => options.layout = Some(value.into()),
            "zone" => options.time_zone = Some(value.into()),
            "order" => options.date_order = Some(value.parse().unwrap()),
            "decimal" => options.decimal = Some(value.parse().unwrap()),
            "encoding" => options.encoding = Some(value.into()),
            "sheet" => options.sheet = Some(value.into()),
            "format" => options.format = Some(value.parse().unwrap()),
            "month" => options.month = Some(value.into()),
            "live" => (options.is_live, options.now) = (true, at(value)),
            _ => panic!("{flag} is not a flag"),
        }
    }
    options
}

#[derive(Debug, Default)]
pub(crate) struct Read {
    pub(crate) events: Vec<Event>,
    pub(crate) rows: Vec<u64>,
    pub(crate) bad: Vec<BadRow>,
    pub(crate) reading: Reading,
}

pub(crate) fn try_read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Read, ReadError> {
    let mut read = Read::default();
    let reading = read_events(Input::Bytes(bytes.as_ref()), "file", options, &mut |chunk| {
        read.events.extend(events_of(&chunk.events));
        read.rows.extend(chunk.events.iter().map(|item| item.row));
        read.bad.extend(chunk.invalid);
        ControlFlow::Continue(())
    })?;
    Ok(Read { reading, ..read })
}

/// A file that must have no bad row.
#[track_caller]
pub(crate) fn read(bytes: impl AsRef<[u8]>, flags: &str) -> Read {
    match try_read(&bytes, &options(flags)) {
        Ok(read) if read.bad.is_empty() => read,
        other => panic!("{}: {:?}", String::from_utf8_lossy(bytes.as_ref()), other.map(|read| read.bad)),
    }
}

#[track_caller]
pub(crate) fn lines(bytes: impl AsRef<[u8]>, flags: &str) -> Vec<String> {
    read(bytes, flags).events.iter().map(line).collect()
}

/// An event's values in order, but for its id and raw text. Times lose a `:00Z`.
pub(crate) fn line(event: &Event) -> String {
    let shown = event_to_json(event).into_iter().filter(|(key, _)| key != "id" && key != "raw");
    let values =
        shown.map(|(_, value)| value.as_str().map_or(value.to_string(), |text| text.replace(":00Z", "")));
    values.collect::<Vec<_>>().join(" ")
}

/// What was passed over, such as `1 cancelled`.
pub(crate) fn passed_over(read: &Read) -> Vec<String> {
    read.reading.passed_over_by.by_reason().iter().map(|(reason, rows)| format!("{rows} {reason}")).collect()
}

#[track_caller]
pub(crate) fn assert_noted(read: &Read, words: &str) {
    assert!(
        read.reading.notes.iter().any(|note| note.contains(words)),
        "{words:?} is not in {:?}",
        read.reading.notes
    );
}

pub(crate) fn events_of(batch: &EventBatch) -> Vec<Event> {
    batch.iter().map(|item| item.event()).collect()
}

/// Asserts that no event comes of it, and that the file or its first bad row says `reason`.
#[track_caller]
pub(crate) fn assert_refused(bytes: impl AsRef<[u8]>, flags: &str, reason: &str) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let said = match try_read(&bytes, &options(flags)) {
        Err(error) => error.to_string(),
        Ok(read) if read.events.is_empty() && !read.bad.is_empty() => {
            format!("row {}: {}; {}", read.bad[0].row, read.bad[0].cause, read.bad[0].cure)
        }
        Ok(read) => panic!("{shown:?} gave {:?}", read.events.iter().map(line).collect::<Vec<_>>()),
    };
    assert!(said.contains(reason), "{shown:?} did not say {reason:?}: {said}");
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Sheets of text cells, each written like a CSV file without quotes.
pub(crate) fn workbook(sheets: &[(&str, &str)]) -> rust_xlsxwriter::Workbook {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, cells) in (0..).zip(text.lines()) {
            sheet.write_row(row, 0, cells.split(',')).unwrap();
        }
    }
    workbook
}

/// One event of each type, with every field.
pub(crate) const EVERY_TYPE: &str = r#"
{"type":"engine","engine":"007","at":"2024-01-01T00:00:00Z","fleet":"A320","cycles_since_new":0}
{"type":"fleet_change","engine":"007","at":"2024-01-02T00:00:00Z","fleet":"A321"}
{"type":"install","engine":"007","at":"2024-01-03T00:00:00Z","tail":"N1","position":2}
{"type":"removal","engine":"007","at":"2024-01-04T00:00:00Z","note":"bird, \"large\""}
{"type":"modification","engine":"007","at":"2024-01-05T00:00:00Z","note":"SB 72-1"}
{"type":"shop_visit","engine":"007","at":"2024-01-06T00:00:00Z","note":"Zürich"}
{"type":"cycle","engine":"007","takeoff":"2024-01-07T10:00:00Z","landing":"2024-01-07T11:35:07Z"}
{"type":"flight","tail":"N1","takeoff":"2024-01-08T10:00:00Z","landing":"2024-01-08T11:00:00Z","flight":"ZZ1","origin":"ORD","destination":"DEN"}
{"type":"oooi","tail":"N1","at":"2024-01-09T10:00:00Z","phase":"off","flight":"ZZ1","origin":"KORD","destination":"KDEN","raw":" KORDKDEN1000\r\n"}
{"type":"wash","engine":"007","at":"2024-01-10T03:00:00Z","location":"ORD","release":"R-1","on_wing":false,"closed_loop":false,"components":["fan","hpc"]}
{"type":"release","engine":"007","at":"2024-01-10T04:00:00Z","form":"R-1","signed_by":"inspector 4"}
{"type":"generator_run","engine":"007","at":"2024-01-10T03:00:00Z","generator":"gen-1","hours":"1.335"}
{"type":"trip","engine":"007","at":"2024-01-10T03:00:00Z","vehicle":"van-1","distance":"12.345 km"}
{"type":"trend","engine":"007","at":"2024-01-11T00:00:00Z","egt_margin_c":41.125,"cruise_egt_c":-0.30000000000000004,"cruise_fuel_flow_percent":1e-7}
{"type":"utilization","fleet":"A320","year":2024,"cycles":1200,"hours":"2400.125"}
{"type":"void","target":"some-id","reason":"typed twice"}
{"type":"wash_gain","engine":"007","at":"2024-01-10T05:00:00Z","tsfc_gain_percent":1.125,"model":"deck 4, run 7"}
{"type":"observation","tail":"N1","at":"2024-01-11T10:00:07Z","position":2,"engine":"007"}
{"type":"departure","fleet":"A320","at":"2024-01-12T00:00:00Z","flight":"zz1","seconds":131.25,"fuel_kg":301.7000000000001,"nox_kg":7.125,"co_kg":0.0,"hc_kg":0.00001,"note":"run.csv"}
"#;
