//! A table whose columns are known by their meaning, and whose numbers come in SI.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow};
use washledger_events::Invalid;
use washledger_events::text::{is_placeholder, quoted};

use super::fields::{ColumnMeaning, DERATE, Field, meaning_of};
use super::units::{scale_of, words_of};
use crate::table::{Heading, Row, Table};
use crate::{Input, Measure, ReadOptions, Scale};

/// A file to read, and what messages call it.
#[derive(Clone, Copy)]
pub struct TableFile<'a> {
    pub path: &'a Path,
    pub name: &'a str,
    pub options: &'a ReadOptions,
}

pub(super) struct Sheet {
    table: Table,
    name: String,
    meanings: Vec<Option<ColumnMeaning>>,
}

/// A `--map` flag. It has no meaning if its column is to be ignored.
type Mapping<'a> = (&'a str, Option<ColumnMeaning>);

impl Sheet {
    pub(super) fn read(file: TableFile<'_>, fields: &[Field]) -> Result<Self> {
        let map = mappings(file, fields)?;
        let score = |row: &[Heading]| meanings_of(row, &map, fields).iter().flatten().count();
        Self::of(Table::read(Input::File(file.path), file.name, file.options, &score)?, file, fields)
    }

    /// For a table that has been read from `file` in some other way.
    pub(super) fn of(mut table: Table, file: TableFile<'_>, fields: &[Field]) -> Result<Self> {
        let map = mappings(file, fields)?;
        let meanings = meanings_of(&table.headings, &map, fields);
        for (heading, meaning) in table.headings.iter_mut().zip(&meanings) {
            // Lets a cell repeat its column's unit, as `20%` does under `derate_percent`.
            let unit = meaning.and_then(|meaning| meaning.unit).map(|unit| unit.name.to_lowercase());
            heading.unit = heading.unit.take().or(unit);
        }
        let sheet = Self { table, name: file.name.to_owned(), meanings };
        let is_there = |column: &str| {
            sheet
                .table
                .headings
                .iter()
                .enumerate()
                .any(|(index, heading)| Heading::new(column).names(index, heading))
        };
        if let Some((column, _)) = map.iter().find(|(column, _)| !is_there(column)) {
            return Err(sheet.refuse(None, Invalid::value(column, "is none of its columns", "correct --map")));
        }
        if sheet.rows().is_empty() {
            return Err(
                sheet.refuse(None, Invalid::new("it has no rows below its header", "export it again"))
            );
        }
        Ok(sheet)
    }

    pub(super) fn rows(&self) -> &[Row] {
        &self.table.rows
    }

    pub(super) fn refuse(&self, row: Option<&Row>, why: Invalid) -> anyhow::Error {
        let sheet = self.table.sheet.as_ref().map(|sheet| format!(", sheet {}", quoted(sheet)));
        let row = row.map(|row| format!(", row {}", row.number));
        anyhow!(why).context(format!("{}{}{}", self.name, sheet.unwrap_or_default(), row.unwrap_or_default()))
    }

    /// The columns of `field` that hold anything, by engine.
    pub(super) fn columns(&self, field: Field) -> Result<BTreeMap<Option<u8>, usize>> {
        let mut found = BTreeMap::new();
        for (column, meaning) in self.meanings.iter().enumerate() {
            let Some(meaning) = meaning.filter(|meaning| meaning.field == field) else { continue };
            let is_filled = self.rows().iter().any(|row| !is_placeholder(row.text(column)));
            if is_filled && let Some(other) = found.insert(meaning.engine, column) {
                let (one, other) = (self.heading(other), self.heading(column));
                let cause =
                    format!("the columns {} and {} both hold `{}`", quoted(one), quoted(other), field.name);
                let cure = format!("give --map \"#{}=ignore\", or map it to what it does hold", column + 1);
                return Err(self.refuse(None, Invalid::new(cause, cure)));
            }
        }
        Ok(found)
    }

    pub(super) fn column(&self, field: Field) -> Result<Option<usize>> {
        Ok(self.columns(field)?.into_values().next())
    }

    pub(super) fn missing(&self, field: Field) -> anyhow::Error {
        let cure = format!("add it, or give --map COLUMN={}", field.name);
        self.refuse(None, Invalid::new(format!("no column holds `{}`", field.name), cure))
    }

    /// A value for every row: `default` if there is no such column.
    pub(super) fn every(&self, field: Field, default: Option<f64>) -> Result<Vec<f64>> {
        let Some(column) = self.column(field)? else {
            return default.map(|value| vec![value; self.rows().len()]).ok_or_else(|| self.missing(field));
        };
        let filled = |(row, value): (&Row, Option<f64>)| {
            value.ok_or_else(|| self.refuse(Some(row), Invalid::missing(self.heading(column))))
        };
        self.rows().iter().zip(self.values(field, column)?).map(filled).collect()
    }

    /// Each row's value in SI, or `None` for an empty cell.
    pub(super) fn values(&self, field: Field, column: usize) -> Result<Vec<Option<f64>>> {
        let numbers = self.rows().iter().map(|row| self.table.number(row, column));
        let numbers: Vec<Option<f64>> = numbers.collect::<Result<_, _>>()?;
        let unit = self.unit(field, column, numbers.iter().flatten().copied().fold(0.0, f64::max))?;
        let convert = |(row, number): (&Row, Option<f64>)| {
            number.map(|number| self.checked(field, column, row, unit, number)).transpose()
        };
        self.rows().iter().zip(numbers).map(convert).collect()
    }

    /// One cell in SI, whatever the column's other cells hold.
    pub(super) fn value(&self, field: Field, column: usize, row: &Row) -> Result<f64> {
        let number = self.table.number(row, column)?;
        let number = number.ok_or_else(|| self.refuse(Some(row), Invalid::missing(self.heading(column))))?;
        self.checked(field, column, row, self.unit(field, column, number)?, number)
    }

    fn checked(&self, field: Field, column: usize, row: &Row, unit: Scale, number: f64) -> Result<f64> {
        Some(unit.to_si(number)).filter(|value| (field.range.0..=field.range.1).contains(value)).ok_or_else(
            || {
                let written = format!("{} {}", row.text(column), unit.name);
                let cure = format!(
                    "correct the cell, or give --map \"{}={}:UNIT\"",
                    self.heading(column),
                    field.name
                );
                let why = Invalid::value(written.trim(), &format!("is no possible `{}`", field.name), cure);
                self.refuse(Some(row), why)
            },
        )
    }

    pub(super) fn heading(&self, column: usize) -> &str {
        &self.table.headings[column].text
    }

    fn unit(&self, field: Field, column: usize, largest: f64) -> Result<Scale> {
        let is_unstated = self.table.headings[column].unit.is_none();
        let evident = match field.measure {
            Measure::Plain => Some("ratio"),
            Measure::Duration if is_unstated => Some("s"),
            Measure::Share if is_unstated && (largest > 1.0 || largest == 0.0) => Some("%"),
            // No airport's air is below 1% humidity, but a derate may be 0.5% or 50%.
            Measure::Share if is_unstated && field != DERATE => Some("fraction"),
            _ => None,
        };
        let evident = evident.and_then(|name| field.measure.scale(name));
        let meaning = self.meanings[column];
        meaning.and_then(|meaning| meaning.unit).or(evident).ok_or_else(|| {
            let (heading, units) = (self.heading(column), field.measure.scale_names().join(", "));
            let engine = meaning.and_then(|meaning| meaning.engine).map(|number| format!("_{number}"));
            let flag = format!("--map \"{heading}={}{}:UNIT\"", field.name, engine.unwrap_or_default());
            let cure = format!("give {flag}, where UNIT is one of {units}");
            self.refuse(None, Invalid::value(heading, "states no unit that is known", cure))
        })
    }
}

fn mappings<'a>(file: TableFile<'a>, fields: &[Field]) -> Result<Vec<Mapping<'a>>, Invalid> {
    file.options.map.iter().map(|(column, target)| Ok((column.as_str(), mapped(target, fields)?))).collect()
}

fn mapped(target: &str, fields: &[Field]) -> Result<Option<ColumnMeaning>, Invalid> {
    if target.trim().eq_ignore_ascii_case("ignore") {
        return Ok(None);
    }
    meaning_of(&words_of(target), fields).map(Some).ok_or_else(|| {
        let names: Vec<&str> = fields.iter().map(|field| field.name).collect();
        let cure = format!("use ignore, or one of {}, with a unit such as altitude:ft", names.join(", "));
        Invalid::value(target, "is not a field with one of its units", cure).in_field("--map")
    })
}

fn meanings_of(headings: &[Heading], map: &[Mapping<'_>], fields: &[Field]) -> Vec<Option<ColumnMeaning>> {
    headings.iter().enumerate().map(|(index, heading)| meaning(index, heading, map, fields)).collect()
}

fn meaning(index: usize, heading: &Heading, map: &[Mapping<'_>], fields: &[Field]) -> Option<ColumnMeaning> {
    // Every row near the top is tried as the header, and most hold only numbers.
    if map.is_empty() && !heading.text.contains(char::is_alphabetic) {
        return None;
    }
    let (name, unit) = (words_of(&heading.name), words_of(heading.unit.as_deref().unwrap_or_default()));
    // A header and a row of units may both state it.
    let (first, second) = unit.split_at(unit.len() / 2);
    let words = [name.as_slice(), if first == second { first } else { &unit }].concat();
    match map.iter().find(|(column, _)| Heading::new(column).names(index, heading)) {
        Some((_, mapped)) => mapped.map(|mapped| {
            let stated = (0..words.len()).find_map(|start| scale_of(mapped.field.measure, &words[start..]));
            ColumnMeaning { unit: mapped.unit.or(stated), ..mapped }
        }),
        // A known name with a strange unit is refused when it is read, and not passed over.
        None => meaning_of(&words, fields).or_else(|| meaning_of(&name, fields)),
    }
}
