//! Reads the rows of one table as events.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use washledger_events::text::quoted;

use super::Sink;
use super::tables::FoundTable;
use super::tally::{ParsedPiece, Tally};
use super::totals::{SumRows, is_bare_total, is_undated_total, names_a_total};
use crate::error::Fault;
use crate::mapping::{Assembler, Layout, WHOLE_HEADER, header_score, no_header};
use crate::stream::waves;
use crate::table::{Heading, Piece, RawRow, Scan, Visit, headings_of};
use crate::values::{Conventions, Evidence, Survey, SurveyQuestion, Trial};
use crate::{PassedOver, ReadError, Reading, TableReading};

/// The reason under which rows of totals are counted.
const TOTAL: &str = "total";

/// Goes through the table again from its start.
pub(super) type Rescan<'a> = &'a (dyn Fn(Visit<'_>) -> Result<(), ReadError> + Sync);

pub(super) struct EventTable<'a> {
    found: &'a FoundTable<'a>,
    layout: Layout,
    has_pages: bool,
    subject_columns: Vec<usize>,
    time_columns: Vec<usize>,
    /// The rows that are unlabelled sums, looked for when one may have been met.
    sums: OnceLock<Result<BTreeSet<u64>, ReadError>>,
}

impl<'a> EventTable<'a> {
    pub(super) fn new(found: &'a FoundTable<'a>) -> Result<Self, ReadError> {
        let FoundTable { header, rules, .. } = found;
        match Layout::of_table(&header.headings, rules) {
            Ok(layout) if header.score > 1 => Ok(Self {
                found,
                has_pages: layout.has_pages(&found.first_rows),
                subject_columns: layout.subject_columns(),
                time_columns: layout.time_columns(),
                layout,
                sums: OnceLock::new(),
            }),
            Err(why)
                if header.score >= WHOLE_HEADER
                    || (header.score > 0 && Layout::knows_type(&header.headings, rules)) =>
            {
                Err(ReadError::from_invalid(why).at(header.row))
            }
            _ => Err(no_header(header, rules)),
        }
    }

    /// Why a table whose header is not whole cannot be read.
    pub(super) fn refusal(found: &FoundTable<'_>) -> ReadError {
        EventTable::new(found).err().unwrap_or_else(|| no_header(&found.header, &found.rules))
    }

    /// `passed_over` counts the rows that never reached `scan`.
    pub(super) fn read(
        &self,
        mut scan: Scan<'_>,
        rescan: Rescan<'_>,
        passed_over: PassedOver,
        sink: Sink<'_>,
        reading: &mut Reading,
    ) -> Result<ControlFlow<()>, ReadError> {
        let survey = |topic| self.survey(rescan, topic);
        let (conventions, mut tally) = (self.conventions(&survey), Tally::default());
        tally.passed_over = passed_over;
        let parse =
            |piece: Piece, assembler: &mut Assembler| self.parse(&piece, assembler, &conventions, rescan);
        let mut flow = ControlFlow::Continue(());
        if self.has_pages {
            let mut assembler = self.assembler();
            while flow.is_continue()
                && let Some(piece) = scan.next_piece()?
            {
                flow = tally.deliver(parse(piece, &mut assembler)?, sink);
            }
        } else {
            let parse_alone = |piece| parse(piece, &mut self.assembler());
            flow = waves::run(|| scan.next_piece(), parse_alone, |parsed| tally.deliver(parsed, sink))?;
        }
        self.describe(&tally, &conventions, reading);
        Ok(flow)
    }

    fn describe(&self, tally: &Tally, conventions: &Conventions<'_>, reading: &mut Reading) {
        let (FoundTable { header, sheet, named, .. }, earlier_notes) = (self.found, reading.notes.len());
        let mut table = TableReading {
            sheet: sheet.map(str::to_owned),
            header_row: (!header.is_imposed()).then_some(header.row),
            header_text: Some(header.text.clone()),
            headings: header.headings.iter().map(Heading::full_text).collect(),
            layout: named.map(|layout| layout.name.clone()),
            date_order: conventions.date_order(),
            decimal: conventions.decimal(),
            ..tally.finish(reading)
        };
        self.layout.describe(Some(conventions), &mut table.columns);
        reading.tables.push(table);
        let titles = (header.rows_above > 0).then(|| {
            format!("the header is row {}; what stands above it was passed over as titles", header.row)
        });
        let totals = tally
            .passed_over
            .by_reason()
            .get(TOTAL)
            .map(|rows| format!("rows of totals were passed over: {rows}"));
        let of_layout = named.iter().flat_map(|layout| layout.notes(&header.headings));
        reading.notes.extend(
            of_layout.chain(titles).chain(conventions.remarks()).chain(totals).chain(self.layout.warnings()),
        );
        let place = sheet.map_or(String::new(), |sheet| format!("sheet {}: ", quoted(sheet)));
        reading.notes[earlier_notes..].iter_mut().for_each(|note| note.insert_str(0, &place));
    }

    fn assembler(&self) -> Assembler {
        Assembler::new(self.found.options.now, self.has_pages)
    }

    fn conventions<'s>(&self, survey: Survey<'s>) -> Conventions<'s> {
        let FoundTable { options, expects_point, counts_from_1904, .. } = self.found;
        let date_order = options.date_order.or(self.layout.date_order());
        let mut conventions = Conventions::new(date_order, options.decimal, *expects_point, Some(survey));
        (conventions.counts_from_1904, conventions.installs) = (*counts_from_1904, options.installs.clone());
        conventions
    }

    fn parse(
        &self,
        piece: &Piece,
        assembler: &mut Assembler,
        conventions: &Conventions<'_>,
        rescan: Rescan<'_>,
    ) -> Result<ParsedPiece, ReadError> {
        let (mut parsed, header) = (ParsedPiece::new(piece.bytes_read()), &self.found.header);
        piece.for_each_row(|row| {
            if !header.is_above(row) {
                return Ok(());
            }
            if names_a_total(row, &self.subject_columns) {
                parsed.pass_over(TOTAL);
                return Ok(());
            }
            let checked = header.check_shape(row).and_then(|()| self.layout.check_doubts(row));
            let is_sound = checked.is_ok();
            let outcome = checked.map_err(Fault::Row).and_then(|()| {
                assembler.add_row(&self.layout, row.cells, conventions, row.number, &mut parsed.chunk.events)
            });
            if outcome.is_err()
                && let Some(reason) = self.reason_to_be_no_event(row, is_sound, conventions, rescan)?
            {
                parsed.pass_over(reason);
                return Ok(());
            }
            parsed.count(row.number, outcome, || row.text())
        })?;
        parsed.types = assembler.types;
        parsed.chunk.sheet = self.found.sheet.map(str::to_owned);
        Ok(parsed)
    }

    /// For a row that cannot be read. It `is_sound` if its cells are surely under their headings, and hold what they seem to.
    fn reason_to_be_no_event(
        &self,
        row: &RawRow<'_>,
        is_sound: bool,
        conventions: &Conventions<'_>,
        rescan: Rescan<'_>,
    ) -> Result<Option<&'static str>, ReadError> {
        if is_bare_total(row)
            || names_a_total(row, &self.time_columns)
            || is_undated_total(row, &self.subject_columns, &self.time_columns)
        {
            return Ok(Some(TOTAL));
        }
        if self.starts_another_table(row) {
            let cause = "a second table starts here, with other columns";
            return Err(ReadError::malformed(cause, "give each table a file or a sheet of its own"));
        }
        if is_sound && self.layout.is_filler(row.cells, self.has_pages) {
            return Ok(Some("empty"));
        }
        let keys = [&self.subject_columns[..], &self.time_columns].concat();
        if !SumRows::may_be_one(row, &keys) {
            return Ok(None);
        }
        let sums = self.sums.get_or_init(|| {
            let amounts = self.layout.amount_columns();
            let mut sums = SumRows::new(&amounts, &keys);
            let is_counted = |row: &RawRow<'_>| !names_a_total(row, &self.subject_columns);
            self.each_row(
                rescan,
                &mut sums,
                |sums, row| {
                    if is_counted(row) {
                        sums.see(row, conventions)
                    }
                },
                |_| false,
            )?;
            Ok(sums.rows)
        });
        Ok(sums.as_ref().map_err(ReadError::clone)?.contains(&row.number).then_some(TOTAL))
    }

    /// Skipping such a row as invalid would read the rows below it by the wrong headings.
    fn starts_another_table(&self, row: &RawRow<'_>) -> bool {
        row.cells.len() > 1
            && !self.found.header.is_imposed()
            && !row.cells.iter().any(|cell| cell.text.starts_with(|c: char| c.is_ascii_digit()))
            && header_score(&self.found.rules, &headings_of(row)) >= WHOLE_HEADER
    }

    /// Shows `see` each well-shaped row of data, a whole piece at a time, until `found` is enough.
    fn each_row<T>(
        &self,
        rescan: Rescan<'_>,
        found: &mut T,
        mut see: impl FnMut(&mut T, &RawRow<'_>),
        is_enough: impl Fn(&T) -> bool,
    ) -> Result<(), ReadError> {
        let header = &self.found.header;
        rescan(&mut |piece| {
            piece.for_each_row(|row| {
                if header.is_above(row) && header.check_shape(row).is_ok() {
                    see(found, row);
                }
                Ok(())
            })?;
            Ok(if is_enough(found) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })
    }

    /// Any column's dates are evidence, but only the numbers of fields: `72.00` may be a chapter.
    fn survey(&self, rescan: Rescan<'_>, topic: SurveyQuestion) -> Result<Evidence, ReadError> {
        if topic == SurveyQuestion::Flights {
            let (survey, mut assembler, mut trial) =
                (|topic| self.survey(rescan, topic), self.assembler(), Trial::default());
            let conventions = self.conventions(&survey);
            let see = |trial: &mut Trial, row: &RawRow<'_>| {
                if !trial.has_enough() {
                    assembler.try_row(&self.layout, row.cells, &conventions, trial);
                }
            };
            self.each_row(rescan, &mut trial, see, Trial::has_enough)?;
            return Ok(Evidence::of_flights(&trial));
        }
        let mut evidence = Evidence::default();
        let see = |evidence: &mut Evidence, row: &RawRow<'_>| {
            for (column, cell) in row.cells.iter().enumerate() {
                match (topic, self.layout.number_kind(column)) {
                    (SurveyQuestion::Dates, _) => evidence.see_date(cell, self.found.options.now),
                    (SurveyQuestion::Numbers, Some(kind)) => evidence.see_number(cell, kind),
                    (SurveyQuestion::Times, _) if self.layout.is_headed_as_date(column) => {
                        evidence.see_time(cell)
                    }
                    (SurveyQuestion::Durations, _) if self.layout.is_unitless_duration(column) => {
                        evidence.see_duration(cell)
                    }
                    (SurveyQuestion::Digits, _) if self.layout.is_clock(column) => evidence.see_clock(cell),
                    (
                        SurveyQuestion::Numbers
                        | SurveyQuestion::Times
                        | SurveyQuestion::Durations
                        | SurveyQuestion::Digits
                        | SurveyQuestion::Flights,
                        _,
                    ) => {}
                }
            }
        };
        self.each_row(rescan, &mut evidence, see, |evidence| evidence.bears_on(topic))?;
        Ok(evidence)
    }
}
