//! Finds the tables in CSV, TSV and the sheets of a workbook, each with its header and its layout.

use std::ops::ControlFlow;

use washledger_events::EventType;
use washledger_events::text::quoted;

use super::event_table::{EventTable, Rescan};
use super::{FileJob, Sink};
use crate::layouts::NamedLayout;
use crate::mapping::{Layout, Rules, WHOLE_HEADER, header_score};
use crate::stream::{ByteStream, TextStream};
use crate::table::{Header, Heading, Package, Pivot, Row, Scan, Visit};
use crate::values::WrittenTime;
use crate::{Format, PassedOver, ReadError, ReadOptions, Reading};

/// A table whose header has been found, with all that says how to read it.
pub(super) struct FoundTable<'a> {
    pub(super) header: Header,
    /// The user's, with those of the layout.
    pub(super) options: ReadOptions,
    pub(super) rules: Rules,
    pub(super) named: Option<&'a NamedLayout>,
    pub(super) first_rows: Vec<Row>,
    pub(super) sheet: Option<&'a str>,
    pub(super) expects_point: bool,
    pub(super) counts_from_1904: bool,
}

pub(super) fn read_text(
    job: &FileJob<'_>,
    text: &mut TextStream<'_>,
    sink: Sink<'_>,
    reading: &mut Reading,
) -> Result<(), ReadError> {
    let score = |headings: &[Heading]| job.header_score(headings);
    let delimiter = job.delimiter();
    if text.window().trim_start().starts_with('<') {
        return Err(ReadError::malformed(
            "it is HTML or XML",
            "open it in a spreadsheet, and save it as xlsx or CSV",
        ));
    }
    let Some(scan) = Scan::of_text(text, delimiter, &score)? else { return Ok(()) };
    reading.format = Some(if scan.delimiter == Some(b'\t') { Format::Tsv } else { Format::Csv });
    reading.delimiter = scan.delimiter.map(char::from);
    let found = FoundTable::new(job, &scan, None, false)?;
    if found.options.encoding != job.options.encoding {
        // The header had to be read before its layout could say which encoding it is in.
        let options = ReadOptions { encoding: found.options.encoding, ..job.given.clone() };
        return super::read(job.input, &options, sink).map(|again| *reading = again);
    }
    let rescan = |visit: Visit<'_>| {
        Scan::of_text(&mut job.text_from_start()?, delimiter, &score)?
            .map_or(Ok(()), |scan| scan.for_each_piece(visit))
    };
    let (_, headings) = found.read(scan, &rescan, sink, reading)?;
    job.note_unused_mappings(&[headings], reading);
    Ok(())
}

pub(super) fn read_workbook(
    job: &FileJob<'_>,
    bytes: ByteStream<'_>,
    sink: Sink<'_>,
    reading: &mut Reading,
) -> Result<(), ReadError> {
    let score = |headings: &[Heading]| job.header_score(headings);
    let package = Package::load(bytes)?;
    let mut workbook = package.open()?;
    let counts_from_1904 = workbook.counts_from_1904();
    reading.format = Some(Format::Xlsx);
    let mut has_own_sheet = |layout: &&NamedLayout| {
        let sheet = layout.sheet().and_then(|name| workbook.sheets(Some(name), &mut Vec::new()).ok()?.pop());
        let scan = sheet.and_then(|sheet| Scan::of_sheet(&mut workbook, &sheet, &score).ok()?);
        scan.is_some_and(|scan| job.layouts.saved().is_empty() || layout.has_header(&scan.header.headings))
    };
    let of_layout =
        || job.layouts.named().into_iter().chain(job.layouts.saved()).find(&mut has_own_sheet)?.sheet();
    let wanted = job.options.sheet.as_deref().or_else(of_layout);
    let (mut headers, mut passed_over) = (Vec::new(), Vec::new());
    for sheet in workbook.sheets(wanted, &mut reading.notes)? {
        let on_sheet = |error: ReadError| error.on_sheet(Some(&sheet));
        let Some(scan) = Scan::of_sheet(&mut workbook, &sheet, &score).map_err(on_sheet)? else { continue };
        let found = FoundTable::new(job, &scan, Some(&sheet), counts_from_1904).map_err(on_sheet)?;
        if found.header.score < WHOLE_HEADER {
            let why = EventTable::refusal(&found);
            reading.notes.push(format!(
                "sheet {} was passed over: {}; {}",
                quoted(&sheet),
                why.cause,
                why.cure
            ));
            passed_over.push((found.header.score, on_sheet(why)));
            continue;
        }
        let rescan = |visit: Visit<'_>| {
            Scan::of_sheet(&mut package.open()?, &sheet, &score)?
                .map_or(Ok(()), |scan| scan.for_each_piece(visit))
        };
        let (flow, headings) = found.read(scan, &rescan, sink, reading).map_err(on_sheet)?;
        headers.push(headings);
        if flow.is_break() {
            return Ok(());
        }
    }
    match passed_over.into_iter().rev().max_by_key(|(score, _)| *score) {
        Some((_, likeliest)) if headers.is_empty() => return Err(likeliest),
        _ => job.note_unused_mappings(&headers, reading),
    }
    Ok(())
}

impl<'a> FoundTable<'a> {
    pub(super) fn new(
        job: &'a FileJob<'_>,
        scan: &Scan<'_>,
        sheet: Option<&'a str>,
        counts_from_1904: bool,
    ) -> Result<Self, ReadError> {
        let (mut header, mut first_rows) = (scan.header.clone(), scan.first_rows());
        if let Some(first) = first_rows.first().filter(|_| !job.options.columns.is_empty()) {
            let names: Vec<Heading> =
                job.options.columns.iter().map(|name| Heading::new(name.trim())).collect();
            let widest = first_rows.iter().map(Row::width).max().unwrap_or(0);
            if sheet.is_none() && widest < names.len() {
                let cause = format!("--columns names {} columns, but the rows have {widest}", names.len());
                return Err(ReadError::malformed(cause, "list each column once, in order").at(first.number));
            }
            header = header.imposed(first.number, names, &|headings| job.header_score(headings));
        }
        let named = job.layouts.for_table(&header.headings, &first_rows);
        let options = named.map_or_else(|| job.given.clone(), |layout| layout.under(job.given));
        let rules = Rules::new(&options, named)?;
        if !header.is_imposed() && holds_values(&header, &rules) {
            let places =
                (1..=header.headings.len()).map(|place| Heading::new(&format!("#{place}"))).collect();
            header = header.imposed(header.row, places, &|headings| header_score(&rules, headings));
        }
        header.score = header.score.max(header_score(&rules, &header.headings));
        first_rows.retain(|row| row.number >= header.row);
        let expects_point = scan.delimiter == Some(b',');
        Ok(Self { header, options, rules, named, first_rows, sheet, expects_point, counts_from_1904 })
    }

    /// Returns the headings that `--map` may have named.
    fn read(
        self,
        mut scan: Scan<'_>,
        rescan: Rescan<'_>,
        sink: Sink<'_>,
        reading: &mut Reading,
    ) -> Result<(ControlFlow<()>, Vec<Heading>), ReadError> {
        let mut headings = self.header.headings.clone();
        let Some((long, form)) = Layout::long_form(&headings, &self.rules) else {
            return Ok((
                EventTable::new(&self)?.read(scan, rescan, PassedOver::default(), sink, reading)?,
                headings,
            ));
        };
        long.check_filters().map_err(|why| ReadError::from_invalid(why).at(self.header.row))?;
        let (mut pivot, mut passed_over, mut bytes_read) =
            (Pivot::new(form, &headings), PassedOver::default(), 0);
        while let Some(piece) = scan.next_piece()? {
            bytes_read = piece.bytes_read();
            piece.for_each_row(|row| {
                if !self.header.is_above(row) {
                    return Ok(());
                }
                let screened =
                    self.header.check_shape(row).and_then(|()| long.reason_to_pass_over(row.cells));
                let heading = pivot.heading_of(row);
                let parameter = self.rules.trend_field(&heading);
                match (screened.map_err(ReadError::from_invalid)?, parameter) {
                    (Some(reason), _) => passed_over.add(reason, 1),
                    (None, None) => passed_over.add(&format!("parameter {}", quoted(&heading)), 1),
                    (None, Some(_)) if !pivot.has_value(row) => passed_over.add("empty", 1),
                    (None, Some(parameter)) => pivot.add(row, parameter)?,
                }
                Ok(())
            })?;
        }
        // The rows have been picked already, and the columns that picked them are gone.
        let (filters, event_type) = (Vec::new(), self.options.event_type.or(Some(EventType::Trend)));
        let rules = Rules::new(&ReadOptions { filters, event_type, ..self.options.clone() }, self.named)?;
        let header = self.header.pivoted(pivot.headings.clone());
        let wide = Self { header: header.clone(), rules, first_rows: Vec::new(), ..self };
        let scan = || Scan::of_pieces(header.clone(), pivot.pieces(bytes_read));
        let table = EventTable::new(&wide).map_err(|error| with_parameters(error, &passed_over))?;
        let flow = table.read(scan(), &|visit| scan().for_each_piece(visit), passed_over, sink, reading)?;
        reading
            .tables
            .last_mut()
            .into_iter()
            .for_each(|table| table.headings = headings.iter().map(Heading::full_text).collect());
        headings.extend(pivot.headings.iter().cloned());
        Ok((flow, headings))
    }
}

/// With `--map "#3=takeoff"`, any row of data looks like a header. It is none if a time stands in that place.
fn holds_values(header: &Header, rules: &Rules) -> bool {
    let is_time = |column: &usize| WrittenTime::parse(&header.headings[*column].text, false).is_some();
    Layout::of_keys(&header.headings, rules).is_ok_and(|layout| layout.time_columns().iter().any(is_time))
}

fn with_parameters(mut error: ReadError, passed_over: &PassedOver) -> ReadError {
    let unknown: Vec<&str> = passed_over
        .by_reason()
        .keys()
        .filter_map(|reason| reason.strip_prefix("parameter "))
        .take(12)
        .collect();
    if !unknown.is_empty() {
        error.cure += &format!("; --map also names parameters, such as {}", unknown.join(", "));
    }
    error
}
