//! What holds for a whole file: its date order, its decimal mark, how it writes times and durations, and which
//! clocks its flights are on. Each is looked for, in a pass of its own, only when a value needs it.

use std::sync::OnceLock;

use washledger_events::Invalid;
use washledger_events::text::quoted;
use washledger_events::time::{Timestamp, midnight, year_of};

use super::numeral::{MarkShown, Numeral, opposite};
use super::sizes::DurationSizes;
use super::trial::{Trial, Verdict};
use super::unit::is_unit;
use super::written_time::{WrittenDate, WrittenTime, whole_digits};
use crate::error::Fault;
use crate::table::{Cell, CellKind};
use crate::{DateOrder, DecimalMark, Installs, ReadError, ReadOptions};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SurveyQuestion {
    Dates,
    Numbers,
    /// Whether the columns that are headed as dates also hold times of day.
    Times,
    /// Whether the durations that state no unit can be hours.
    Durations,
    /// Whether times of day are written as bare digits, such as `905`.
    Digits,
    /// What its flights prove of their clocks and their unit.
    Flights,
}

/// A choice that was made for the user, who is told of it once.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Remark {
    AirportClocks,
    ClocksUnknown,
    Unit,
    DatesFromAbove,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NumberKind {
    /// A whole number, so `5,200` can only be thousands.
    Count,
    Measure,
}

/// Reads the file from its start until the topic is settled.
pub(crate) type Survey<'a> = &'a (dyn Fn(SurveyQuestion) -> Result<Evidence, ReadError> + Sync);

/// What the values that can be read in only one way have shown.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Evidence {
    day_first: bool,
    month_first: bool,
    point: bool,
    comma: bool,
    time_of_day: bool,
    durations: DurationSizes,
    bare_digits: bool,
    flights: Verdict,
}

impl Evidence {
    pub(crate) fn of_flights(trial: &Trial) -> Self {
        Self { flights: trial.verdict(), ..Self::default() }
    }

    pub(crate) fn see_clock(&mut self, cell: &Cell<'_>) {
        self.bare_digits |= whole_digits(&cell.text).is_some_and(|digits| matches!(digits.len(), 3 | 4));
    }

    pub(crate) fn see_date(&mut self, cell: &Cell<'_>, now: Timestamp) {
        let Some(WrittenDate::Unordered { first, second, year, may_start_with_year }) =
            WrittenTime::parse(&cell.text, false).and_then(|written| written.date)
        else {
            return;
        };
        match (midnight(year, second, first), midnight(year, first, second)) {
            // 24/05/13 is also 13 May 2024.
            (Some(_), None) if may_start_with_year && first as i32 <= year_of(now) % 100 => {}
            (Some(_), None) => self.day_first = true,
            (None, Some(_)) => self.month_first = true,
            _ => {}
        }
    }

    pub(crate) fn see_time(&mut self, cell: &Cell<'_>) {
        self.time_of_day |=
            WrittenTime::parse(&cell.text, false).and_then(|written| written.second_of_day) > Some(0);
    }

    pub(crate) fn see_duration(&mut self, cell: &Cell<'_>) {
        self.durations.see(&cell.text);
    }

    pub(crate) fn see_number(&mut self, cell: &Cell<'_>, kind: NumberKind) {
        let Some(numeral) = Numeral::split(&cell.text).filter(|_| cell.kind != CellKind::Number) else {
            return;
        };
        let mark = match numeral.shows() {
            MarkShown::Decimal(mark) => mark,
            MarkShown::Either(mark) if kind == NumberKind::Count && !numeral.ends_in_three_zeros() => {
                opposite(mark)
            }
            _ => return,
        };
        let is_quantity = numeral.unit.is_empty() || is_unit(&numeral.unit.to_lowercase());
        if is_quantity && numeral.write_plain(mark, &mut String::new()) {
            *(if mark == DecimalMark::Point { &mut self.point } else { &mut self.comma }) = true;
        }
    }

    pub(crate) fn bears_on(&self, topic: SurveyQuestion) -> bool {
        match topic {
            SurveyQuestion::Dates => self.day_first || self.month_first,
            SurveyQuestion::Numbers => self.point || self.comma,
            SurveyQuestion::Times => self.time_of_day,
            SurveyQuestion::Durations => !self.durations.is_empty(),
            SurveyQuestion::Digits => self.bare_digits,
            SurveyQuestion::Flights => true,
        }
    }

    fn date_order(&self) -> Option<DateOrder> {
        let order = if self.day_first { DateOrder::DayFirst } else { DateOrder::MonthFirst };
        (self.day_first != self.month_first).then_some(order)
    }

    fn decimal(&self) -> Option<DecimalMark> {
        (self.point != self.comma).then_some(if self.point { DecimalMark::Point } else { DecimalMark::Comma })
    }
}

pub(crate) struct Conventions<'a> {
    date_order: Option<DateOrder>,
    decimal: Option<DecimalMark>,
    /// JSON and comma-separated files have decimal points, unless they show otherwise.
    expects_point: bool,
    /// `None` when each value stands alone, as in a single message.
    survey: Option<Survey<'a>>,
    /// By topic.
    found: [OnceLock<Result<Evidence, ReadError>>; SurveyQuestion::Flights as usize + 1],
    remarks: [OnceLock<String>; Remark::DatesFromAbove as usize + 1],
    pub(crate) counts_from_1904: bool,
    pub(crate) installs: Installs,
}

impl<'a> Conventions<'a> {
    pub(crate) fn new(
        date_order: Option<DateOrder>,
        decimal: Option<DecimalMark>,
        expects_point: bool,
        survey: Option<Survey<'a>>,
    ) -> Self {
        let (found, remarks) = Default::default();
        Self {
            date_order,
            decimal,
            expects_point,
            survey,
            found,
            remarks,
            counts_from_1904: false,
            installs: Installs::default(),
        }
    }

    /// For JSON, whose numbers have decimal points.
    pub(crate) fn of_json(options: &ReadOptions, survey: Option<Survey<'a>>) -> Self {
        Self {
            installs: options.installs.clone(),
            ..Self::new(options.date_order, options.decimal, true, survey)
        }
    }

    #[inline]
    pub(crate) fn remark(&self, remark: Remark, text: impl FnOnce() -> String) {
        self.remarks[remark as usize].get_or_init(text);
    }

    pub(crate) fn remarks(&self) -> impl Iterator<Item = String> {
        self.remarks.iter().filter_map(OnceLock::get).cloned()
    }

    pub(crate) fn has_remarked(&self, remark: Remark) -> bool {
        self.remarks[remark as usize].get().is_some()
    }

    /// What a survey has found, if one was needed.
    fn found(&self, topic: SurveyQuestion) -> Option<&Evidence> {
        self.found[topic as usize].get()?.as_ref().ok()
    }

    /// The order that was given or has been found.
    pub(crate) fn date_order(&self) -> Option<DateOrder> {
        self.date_order.or_else(|| self.found(SurveyQuestion::Dates)?.date_order())
    }

    /// The mark that was given or has been found.
    pub(crate) fn decimal(&self) -> Option<DecimalMark> {
        self.decimal.or_else(|| self.found(SurveyQuestion::Numbers)?.decimal())
    }

    fn evidence(&self, topic: SurveyQuestion) -> Result<&Evidence, ReadError> {
        let survey = || self.survey.map_or(Ok(Evidence::default()), |survey| survey(topic));
        self.found[topic as usize].get_or_init(survey).as_ref().map_err(ReadError::clone)
    }

    pub(crate) fn flights(&self) -> Result<Verdict, ReadError> {
        Ok(self.evidence(SurveyQuestion::Flights)?.flights)
    }

    pub(crate) fn has_bare_digits(&self) -> Result<bool, ReadError> {
        Ok(self.evidence(SurveyQuestion::Digits)?.bare_digits)
    }

    pub(crate) fn has_only_midnights(&self) -> Result<bool, ReadError> {
        Ok(!self.evidence(SurveyQuestion::Times)?.time_of_day)
    }

    /// Refuses the file unless durations like `text` can be hours. A message is judged by its one value.
    pub(crate) fn check_in_hours(
        &self,
        text: &str,
        heading: &str,
        are_flights: bool,
    ) -> Result<(), ReadError> {
        let mut sizes = self.evidence(SurveyQuestion::Durations)?.durations;
        if self.survey.is_none() {
            sizes.see(text);
        }
        sizes.check(heading, are_flights)
    }

    /// The start of `date`, counted as if it were in UTC. `text` is the cell that it came from.
    pub(crate) fn day(&self, date: WrittenDate, text: &str) -> Result<Timestamp, Fault> {
        let (day_first, month_first) = match date {
            WrittenDate::Known(day) => return Ok(day),
            WrittenDate::Unordered { first, second, year, .. } => {
                (midnight(year, second, first), midnight(year, first, second))
            }
        };
        let in_order = |order| if order == DateOrder::DayFirst { day_first } else { month_first };
        if let Some(order) = self.date_order {
            let problem =
                || Invalid::value(text, &format!("is no date in the order {order}"), "correct the date");
            return Ok(in_order(order).ok_or_else(problem)?);
        }
        match (day_first, month_first) {
            (None, None) => {
                return Err(Invalid::value(text, "is not in the calendar", "correct the date").into());
            }
            (Some(one), Some(other)) if one == other => return Ok(one),
            (Some(only), None) | (None, Some(only)) if self.survey.is_none() => return Ok(only),
            _ => {}
        }
        let evidence = self.evidence(SurveyQuestion::Dates)?;
        evidence.date_order().and_then(in_order).ok_or_else(|| {
            let cause = match evidence.bears_on(SurveyQuestion::Dates) {
                true => format!(
                    "the file has both day-first and month-first dates, so {} is in doubt",
                    quoted(text)
                ),
                false => format!("nothing shows whether dates such as {} start with the day", quoted(text)),
            };
            ReadError::malformed(cause, "give --date-order dmy or --date-order mdy").into()
        })
    }

    /// Writes a cell's number to `plain` like `-1234.5`, and returns whatever follows it.
    pub(crate) fn number<'c>(
        &self,
        cell: &'c Cell<'_>,
        kind: NumberKind,
        plain: &mut String,
    ) -> Result<&'c str, Fault> {
        let not_a_number =
            |like: &str| Invalid::value(&cell.text, "is not a number", format!("write it like {like}"));
        let numeral = Numeral::split(&cell.text).ok_or_else(|| not_a_number("1234.5"))?;
        let mark = match (self.decimal, numeral.shows()) {
            _ if cell.kind == CellKind::Number => DecimalMark::Point,
            (Some(mark), _) | (None, MarkShown::Decimal(mark)) => mark,
            (None, MarkShown::Nothing) => DecimalMark::Point,
            (None, MarkShown::Either(written)) => self.settle_mark(&cell.text, written, kind)?,
        };
        if !numeral.write_plain(mark, plain) {
            return Err(not_a_number(if mark == DecimalMark::Point { "1234.5" } else { "1234,5" }).into());
        }
        Ok(numeral.unit)
    }

    fn settle_mark(
        &self,
        text: &str,
        written: DecimalMark,
        kind: NumberKind,
    ) -> Result<DecimalMark, ReadError> {
        let evidence = self.evidence(SurveyQuestion::Numbers)?;
        // A comma-separated file can still hold "1,250" in quotes, from a country of decimal commas.
        let fits_expectation =
            self.expects_point && (written == DecimalMark::Point || kind == NumberKind::Count);
        let expected = (fits_expectation && !evidence.comma).then_some(DecimalMark::Point);
        evidence.decimal().or(expected).ok_or_else(|| {
            ReadError::malformed(
                format!(
                    "nothing settles whether {} has a decimal mark or a thousands separator",
                    quoted(text)
                ),
                "give --decimal point or --decimal comma",
            )
        })
    }
}
