//! The fields of one event, read from a row's cells.

use washledger_events::decimal::{self, fraction};
use washledger_events::limits::DECIMAL_DIGITS;
use washledger_events::text::{is_placeholder, quoted};
use washledger_events::{EventType, Invalid};
use washledger_proto::{Component, Phase};

use super::field_source::FieldSource;
use super::fields::{Field, is_flown};
use super::page::Page;
use super::plan::Plan;
use super::rules::Rules;
use crate::error::Fault;
use crate::table::{Cell, CellKind};
use crate::values::{
    Conventions, Measure, NumberKind, Remark, Unit, add_minutes, airport_code, is_bare_number, write_hours,
};

/// Some databases write true as -1.
const YES: [&str; 6] = ["true", "yes", "y", "t", "1", "-1"];
const NO: [&str; 5] = ["false", "no", "n", "f", "0"];
const SPREADSHEET_ERRORS: [&str; 8] =
    ["#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"];

#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub(super) plan: &'a Plan,
    pub(super) cells: &'a [Cell<'a>],
    pub(super) conventions: &'a Conventions<'a>,
    pub(super) rules: &'a Rules,
    /// `None` unless the table gives dates only on some rows.
    pub(super) page: Option<&'a Page>,
}

impl<'a> Record<'a> {
    #[inline]
    pub(super) fn cell(&self, field: Field) -> Option<(&'a Cell<'a>, &'a FieldSource)> {
        let source = self.plan.source(field)?;
        let own = self.cells.get(source.column);
        match &source.given {
            None => Some((own?, source)),
            Some((given, is_alone)) => {
                Some((own.filter(|cell| !is_alone && !is_blank(cell)).unwrap_or(given), source))
            }
        }
    }

    /// `None` if there is no such column, or the cell is empty or a placeholder.
    #[inline]
    pub(super) fn filled(&self, field: Field) -> Option<(&'a Cell<'a>, &'a FieldSource)> {
        self.cell(field).filter(|(cell, _)| !is_blank(cell))
    }

    /// Replaces `text`, keeping its allocation.
    pub(super) fn text(&self, field: Field, text: &mut String) -> Result<(), Invalid> {
        text.clear();
        let Some((cell, _)) = self.cell(field) else { return Ok(()) };
        match cell.kind {
            CellKind::Boolean | CellKind::Nested => {
                return Err(refusal(field, cell, "is not text", "write it as text"));
            }
            CellKind::Typed if is_blank(cell) => {}
            CellKind::Typed if cell.text.starts_with('#') && is_spreadsheet_error(&cell.text) => {
                return Err(refusal(field, cell, "is a spreadsheet's error", "mend the cell"));
            }
            _ => text.push_str(&cell.text),
        }
        Ok(())
    }

    /// An airport's code, without any name around it.
    pub(super) fn airport(&self, field: Field, code: &mut String) -> Result<(), Invalid> {
        self.text(field, code)?;
        if code.ends_with(')') {
            *code = airport_code(code).to_owned();
        }
        Ok(())
    }

    /// Text that names something, so that a spreadsheet's rounding would name something else.
    pub(super) fn name(&self, field: Field, name: &mut String) -> Result<(), Invalid> {
        self.text(field, name)?;
        match self.cell(field) {
            Some((cell, _)) if is_mangled(cell, field) => Err(refusal(
                field,
                cell,
                "has been turned into a number, and may have lost digits",
                "format the column as text, and enter it again",
            )),
            _ => Ok(()),
        }
    }

    /// From a column for `field`, one for its `opposite`, or both.
    pub(super) fn either_way(&self, field: Field, opposite: Field) -> Result<Option<bool>, Invalid> {
        match (self.yes_or_no(field)?, self.yes_or_no(opposite)?) {
            (Some(one), Some(other)) if one == other => {
                let cause = format!("`{}` and `{}` contradict each other", field.name(), opposite.name());
                Err(Invalid::new(cause, "correct one of them"))
            }
            (own, other) => Ok(own.or(other.map(|yes| !yes))),
        }
    }

    fn yes_or_no(&self, field: Field) -> Result<Option<bool>, Invalid> {
        let Some((cell, _)) = self.cell(field) else { return Ok(None) };
        match yes_or_no(&cell.text) {
            None if !is_blank(cell) => Err(refusal(field, cell, "is neither yes nor no", "use yes or no")),
            answer => Ok(answer),
        }
    }

    pub(super) fn count<T: TryFrom<u64>>(&self, field: Field) -> Result<Option<T>, Fault> {
        let Some((cell, _)) = self.filled(field) else { return Ok(None) };
        let mut digits = String::new();
        let unit = self.number(field, cell, NumberKind::Count, &mut digits)?;
        let whole = decimal::parse(&digits).ok().filter(|value| value.is_integer() && unit.is_empty());
        let count = whole.and_then(|value| T::try_from(u64::try_from(value.to_integer()).ok()?).ok());
        Ok(Some(
            count.ok_or_else(|| {
                refusal(field, cell, "is not a whole number in range", "write it like 5200")
            })?,
        ))
    }

    pub(super) fn hours(&self, hours: &mut String) -> Result<(), Fault> {
        hours.clear();
        let in_field = |fault: Fault| fault.in_field("hours");
        if let Some((cell, source)) = self.filled(Field::Hours) {
            let unit = match &source.unitless {
                Some(heading) if self.plan.kind != EventType::Utilization && is_bare_number(&cell.text) => {
                    self.unstated_unit(cell, heading)?
                }
                _ => source.unit,
            };
            write_hours(cell, unit, self.conventions, hours).map_err(in_field)?;
        }
        self.filled(Field::Minutes)
            .map_or(Ok(()), |(cell, _)| add_minutes(cell, self.conventions, hours).map_err(in_field))
    }

    /// The unit that the file's flights prove. Failing that it is hours, if the values can be.
    fn unstated_unit(&self, cell: &Cell<'_>, heading: &str) -> Result<Option<Unit>, Fault> {
        let is_flight = is_flown(self.plan.kind);
        let can_be_tried = is_flight && (self.plan.has_route() || self.plan.landing_clock().is_some());
        match if can_be_tried { self.conventions.flights()?.unit } else { None } {
            None => Ok(self.conventions.check_in_hours(&cell.text, heading, is_flight).map(|()| None)?),
            Some(Unit::Hours) => Ok(None),
            Some(unit) => {
                self.conventions.remark(Remark::Unit, || {
                    format!(
                        "{} was read in {}, the only unit that fits the flights' times and routes",
                        quoted(heading),
                        unit.name()
                    )
                });
                // Without its leading zeros, HHMM under an hour is minutes.
                let is_short = cell.text.split(['.', ',']).next().is_some_and(|digits| digits.len() < 3);
                Ok(Some(if unit == Unit::Clock && is_short { Unit::Minutes } else { unit }))
            }
        }
    }

    pub(super) fn distance(&self, distance: &mut String) -> Result<(), Fault> {
        distance.clear();
        let field = Field::Distance;
        let Some((cell, source)) = self.filled(field) else { return Ok(()) };
        let own_unit = self.number(field, cell, NumberKind::Measure, distance)?;
        let value = decimal::parse(distance).map_err(|why| why.in_field(field.name()))?;
        let unit = match own_unit {
            "" => source.unit.or((value == fraction(0, 1)).then_some(Unit::Kilometres)).ok_or_else(|| {
                let cure =
                    "write it like \"42 km\", or put the unit in the heading or in --map COLUMN=distance:km";
                refusal(field, cell, "has no unit", cure)
            })?,
            own => unit_of(field, cell, own, Measure::Distance)?,
        };
        *distance = match unit {
            Unit::NauticalMiles => decimal::shortest(&(value * fraction(1852, 1000)), DECIMAL_DIGITS) + " km",
            _ => format!("{distance} {}", unit.name()),
        };
        Ok(())
    }

    /// For a field that has only one unit.
    pub(super) fn reading(&self, field: Field) -> Result<Option<f64>, Fault> {
        Ok(self.quantity(field)?.map(|(value, _)| value))
    }

    /// A number, with the unit of its cell or else of its column.
    pub(super) fn quantity(&self, field: Field) -> Result<Option<(f64, Option<Unit>)>, Fault> {
        let Some((cell, source)) = self.filled(field) else { return Ok(None) };
        let not_a_number = || refusal(field, cell, "is not a number", "write it like 12.5");
        let mut digits = String::new();
        let unit = match self.number(field, cell, NumberKind::Measure, &mut digits)? {
            "" => source.unit,
            own => Some(unit_of(field, cell, own, field.measure().ok_or_else(not_a_number)?)?),
        };
        Ok(Some((digits.parse().map_err(|_| not_a_number())?, unit)))
    }

    /// Zero if it is empty.
    pub(super) fn position(&self) -> Result<u32, Invalid> {
        let Some((cell, _)) = self.filled(Field::Position) else { return Ok(0) };
        let lower = cell.text.to_ascii_lowercase();
        let bare = ["engine", "eng", "position", "pos", "no", "e"].iter().fold(lower.trim(), |rest, word| {
            rest.strip_prefix(word).unwrap_or(rest).trim_start_matches([' ', '.', '#'])
        });
        let word = bare.strip_suffix("/h").unwrap_or(bare);
        let word = word.strip_suffix(".0").unwrap_or(word);
        let names: [&[&str]; 4] =
            [&["1", "01", "l", "lh", "left"], &["2", "02", "r", "rh", "right"], &["3", "03"], &["4", "04"]];
        let place = (1..).zip(names).find(|(_, names)| is_among(word, names));
        place
            .map(|(position, _)| position)
            .ok_or_else(|| refusal(Field::Position, cell, "is not a position", "use 1 to 4, L or R"))
    }

    pub(super) fn phase(&self) -> Result<Phase, Invalid> {
        let Some((cell, _)) = self.filled(Field::Phase) else { return Ok(Phase::Unspecified) };
        [("out", Phase::Out), ("off", Phase::Off), ("on", Phase::On), ("in", Phase::In)]
            .into_iter()
            .find_map(|(name, phase)| is_among(&cell.text, &[name, phase.as_str_name()]).then_some(phase))
            .ok_or_else(|| refusal(Field::Phase, cell, "is not a phase", "use out, off, on or in"))
    }

    /// From a JSON list, or from words with any punctuation between them.
    pub(super) fn components(&self, parts: &mut Vec<i32>) -> Result<(), Invalid> {
        parts.clear();
        let Some((cell, _)) = self.filled(Field::Components) else { return Ok(()) };
        let unknown = || refusal(Field::Components, cell, "has an unknown part", "use fan, lpc or hpc");
        for word in cell
            .text
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !is_among(word, &["", "and", "component"]))
        {
            let known = [("fan", Component::Fan), ("lpc", Component::Lpc), ("hpc", Component::Hpc)];
            let (_, part) =
                known.into_iter().find(|(name, _)| is_among(word, &[name])).ok_or_else(unknown)?;
            parts.push(part.into());
        }
        Ok(())
    }

    fn number(
        &self,
        field: Field,
        cell: &'a Cell<'a>,
        kind: NumberKind,
        digits: &mut String,
    ) -> Result<&'a str, Fault> {
        self.conventions.number(cell, kind, digits).map_err(|fault| fault.in_field(field.name()))
    }
}

/// `None` if it is neither. Programs may put zeros after a 1 or a 0.
pub(super) fn yes_or_no(text: &str) -> Option<bool> {
    let whole =
        text.trim().split_once(['.', ',']).filter(|(_, places)| places.bytes().all(|digit| digit == b'0'));
    let word = whole.map_or(text, |(whole, _)| whole);
    is_among(word, &YES).then_some(true).or_else(|| is_among(word, &NO).then_some(false))
}

pub(super) fn refusal(field: Field, cell: &Cell<'_>, problem: &str, cure: &str) -> Invalid {
    Invalid::value(&cell.text, problem, cure).in_field(field.name())
}

#[inline]
fn is_blank(cell: &Cell<'_>) -> bool {
    // No placeholder ends in a digit, and nearly every value does.
    !cell.text.as_bytes().last().is_some_and(u8::is_ascii_digit) && is_placeholder(&cell.text)
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.trim().eq_ignore_ascii_case(word))
}

fn is_spreadsheet_error(text: &str) -> bool {
    SPREADSHEET_ERRORS.contains(&text) || text.bytes().all(|byte| byte == b'#')
}

fn unit_of(field: Field, cell: &Cell<'_>, unit: &str, measure: Measure) -> Result<Unit, Invalid> {
    Unit::parse(unit, measure)
        .ok_or_else(|| refusal(field, cell, "has an unknown unit", &format!("use {}", measure.unit_names())))
}

/// `1.23E+11`, or a serial such as `13001.0` or `577,101`.
fn is_mangled(cell: &Cell<'_>, field: Field) -> bool {
    let after_digits = cell.text.trim_start_matches(|c: char| c.is_ascii_digit());
    if cell.kind == CellKind::Quoted || after_digits.len() == cell.text.len() {
        return false;
    }
    let places = after_digits.strip_prefix(['.', ',']);
    let after_places = places.unwrap_or(after_digits).trim_start_matches(|c: char| c.is_ascii_digit());
    let exponent = after_places.strip_prefix("E+").or_else(|| after_places.strip_prefix("e+"));
    exponent.is_some_and(|digits| digits.parse::<u16>().is_ok())
        || (field == Field::Engine && (places == Some("0") || is_in_thousands(&cell.text)))
}

fn is_in_thousands(text: &str) -> bool {
    let mut groups = text.split([',', '.', ' ', '\'']);
    let is_number = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let is_leading = |group: &str| {
        group.len() <= 3 && group.len() < text.len() && is_number(group) && !group.starts_with('0')
    };
    groups.next().is_some_and(is_leading) && groups.all(|group| group.len() == 3 && is_number(group))
}
