//! A table of flights, with the time that each flew and the fuel that it burned.

use std::collections::BTreeSet;

use washledger_events::Invalid;
use washledger_events::text::{is_placeholder, quoted};

use super::units::words_of;
use crate::error::Fault;
use crate::table::{Heading, Row, Table};
use crate::values::{NumberKind, Unit, is_bare_number, write_hours};
use crate::{Input, Measure, ReadError, ReadOptions};

/// Headings, without spaces, units and the word "actual". A bare "duration" is too often gate to gate.
const TIME_NAMES: &str =
    "flighttime flttime fh airtime airborne airbornetime triptime flyingtime timeflown flightduration";
const FUEL_NAMES: &str = "fuel tripfuel trip fuelburned fuelburnt fuelburn burn burned burnt burnoff fuelburnoff tripburn tripfuelburn fuelused fuelconsumed fuelconsumption";
const TYPE_NAMES: [&str; 7] =
    ["aircrafttype", "actype", "acfttype", "airframe", "fleet", "equipment", "type"];
/// Words that mark a column as more than what was burned between takeoff and landing.
const OTHER_FUEL: [&str; 12] = [
    "block",
    "uplift",
    "uplifted",
    "ramp",
    "board",
    "fob",
    "remaining",
    "takeoff",
    "landing",
    "taxi",
    "flow",
    "reserve",
];
/// A volume needs a density, a ton is one of three, and a factor in a heading is too easily misread.
const OTHER_UNITS: [&str; 11] =
    ["l", "ltr", "litres", "liters", "gal", "gallons", "usg", "ton", "tons", "100", "1000"];
const MOST_TYPES: usize = 50;

/// What the table may not say about itself.
#[derive(Debug, Default)]
pub struct Choices<'a> {
    pub time_column: Option<&'a str>,
    pub time_unit: Option<&'a str>,
    pub fuel_column: Option<&'a str>,
    pub fuel_unit: Option<&'a str>,
    pub aircraft_types: &'a [String],
}

/// Why a table was refused, and the choice that would settle it, if one would.
#[derive(Debug)]
pub struct Unsettled {
    pub choice: Option<&'static str>,
    pub why: Invalid,
}

impl From<Invalid> for Unsettled {
    fn from(why: Invalid) -> Self {
        Self { choice: None, why }
    }
}

fn ask(choice: &'static str, cause: String, cure: &str) -> Unsettled {
    Unsettled { choice: Some(choice), why: Invalid::new(cause, cure) }
}

/// One row's flight.
#[derive(Debug, Clone, Copy)]
pub struct Trip {
    pub row: u64,
    pub hours: f64,
    pub fuel_kg: f64,
}

/// The flights of a table, and what became of its other rows.
#[derive(Debug, Default)]
pub struct Trips {
    pub flown: Vec<Trip>,
    /// Rows with no time or no fuel, as cancelled flights have.
    pub blank: usize,
    pub unreadable: Vec<(u64, Invalid)>,
    pub time_column: String,
    pub fuel_column: String,
}

pub struct TripTable(Table);

impl TripTable {
    /// Its header may name nothing that is known, since the user can then choose among its columns.
    pub fn read(input: Input<'_>, name: &str, options: &ReadOptions) -> Result<Self, ReadError> {
        let score = |row: &[Heading]| {
            let named = row.iter().filter(|heading| heading.text.contains(char::is_alphabetic)).count();
            let known = [holds_time, holds_fuel].iter().filter(|holds| row.iter().any(holds)).count();
            if named < 2 { 0 } else { 1000 * known + named.min(999) }
        };
        Table::read(input, name, options, &score).map(Self)
    }

    pub fn headings(&self) -> Vec<String> {
        self.0.headings.iter().map(|heading| heading.text.clone()).collect()
    }

    /// The values in its column of aircraft types, if it has one.
    pub fn aircraft_types(&self) -> Vec<String> {
        let Some(column) = self.type_column() else { return Vec::new() };
        let named = self.0.rows.iter().map(|row| row.text(column)).filter(|text| !is_placeholder(text));
        named.map(str::to_uppercase).collect::<BTreeSet<_>>().into_iter().take(MOST_TYPES).collect()
    }

    pub fn trips(&self, choices: &Choices<'_>) -> Result<Trips, Unsettled> {
        let time =
            self.column("time_column", choices.time_column, "the time from takeoff to landing", holds_time)?;
        let fuel = self.column("fuel_column", choices.fuel_column, "the fuel burned", holds_fuel)?;
        let (time_heading, fuel_heading) = (&self.0.headings[time], &self.0.headings[fuel]);
        if words_of(&time_heading.text).iter().any(|word| word == "block") {
            let cause = format!("{} includes taxiing", quoted(&time_heading.text));
            return Err(ask("time_column", cause, "choose the time from takeoff to landing"));
        }
        if time == fuel || words_of(&fuel_heading.text).iter().any(|word| OTHER_FUEL.contains(&word.as_str()))
        {
            let cause = format!("{} is not the fuel burned in flight", quoted(&fuel_heading.text));
            return Err(ask("fuel_column", cause, "choose the trip fuel"));
        }
        let time_unit = self.unit("time_unit", choices.time_unit, time, "h or min", |text| {
            Unit::parse(text, Measure::Duration)
        })?;
        let fuel_unit =
            self.unit("fuel_unit", choices.fuel_unit, fuel, "kg, lb or t", |text| Measure::Mass.scale(text))?;

        let mut trips = Trips {
            time_column: time_heading.text.clone(),
            fuel_column: fuel_heading.text.clone(),
            ..Trips::default()
        };
        for row in self.rows_of(choices.aircraft_types)? {
            let hours = self.0.read_cell(row, time, |cell, conventions, digits| {
                if time_unit.is_none() && is_bare_number(&cell.text) && cell.text != "0" {
                    return Err(Invalid::value(&cell.text, "has no unit", "write it like 1:35").into());
                }
                write_hours(cell, time_unit, conventions, digits).map(|()| Some(1.0))
            });
            let kg = self.0.read_cell(row, fuel, |cell, conventions, digits| {
                let own = conventions.number(cell, NumberKind::Measure, digits)?;
                Ok(if own.is_empty() { fuel_unit } else { Measure::Mass.scale(own) }
                    .map(|unit| unit.to_si(1.0)))
            });
            match hours.and_then(|hours| Ok(hours.zip(kg?))) {
                Ok(Some((hours, fuel_kg))) if hours != 0.0 && fuel_kg != 0.0 => {
                    trips.flown.push(Trip { row: row.number, hours, fuel_kg })
                }
                Ok(_) => trips.blank += 1,
                Err(Fault::Row(why)) => trips.unreadable.push((row.number, why)),
                Err(Fault::File(doubt)) => {
                    return Err(ask(
                        "decimal",
                        doubt.cause,
                        "say whether the decimal mark is a point or a comma",
                    ));
                }
            }
        }
        if time_unit == Some(Unit::Hours) && self.may_lack_minutes(time, &trips.flown) {
            let cause =
                format!("{} may have lost its minutes, or have 1.35 for 1:35", quoted(&time_heading.text));
            return Err(Invalid::new(cause, "give the times in minutes, or like 1:35").into());
        }
        Ok(trips)
    }

    /// Among many decimal hours, some end in .6 or more. Times that are read too short would raise the model.
    fn may_lack_minutes(&self, column: usize, flown: &[Trip]) -> bool {
        flown.len() >= 20
            && flown.iter().all(|trip| trip.hours.fract() < 0.595)
            && !self.0.rows.iter().any(|row| row.text(column).contains(':'))
    }

    fn column(
        &self,
        choice: &'static str,
        given: Option<&str>,
        what: &str,
        holds: fn(&Heading) -> bool,
    ) -> Result<usize, Unsettled> {
        let (headings, named) = (&self.0.headings, given.map(Heading::new));
        let fits = |index: &usize| {
            named
                .as_ref()
                .map_or_else(|| holds(&headings[*index]), |named| named.names(*index, &headings[*index]))
        };
        let cause = match ((0..headings.len()).filter(fits).collect::<Vec<_>>().as_slice(), given) {
            ([only], _) => return Ok(*only),
            ([], Some(given)) => format!("{} is none of its columns", quoted(given)),
            ([], None) => format!("no column is known to hold {what}"),
            ([one, other, ..], _) => format!(
                "both {} and {} could hold {what}",
                quoted(&headings[*one].text),
                quoted(&headings[*other].text)
            ),
        };
        Err(ask(choice, cause, "choose the column"))
    }

    /// The unit of a column's bare numbers. `None` if its cells state their own.
    fn unit<U: PartialEq>(
        &self,
        choice: &'static str,
        given: Option<&str>,
        column: usize,
        units: &str,
        parse: fn(&str) -> Option<U>,
    ) -> Result<Option<U>, Unsettled> {
        let heading = &self.0.headings[column];
        let words = words_of(&format!("{} {}", heading.name, heading.unit.as_deref().unwrap_or_default()));
        let last_word = || words.iter().rev().find_map(|word| parse(if word == "fh" { "h" } else { word }));
        let stated = heading.unit.as_deref().and_then(parse).or_else(last_word);
        let is_rate = words.iter().any(|word| Measure::Mass.scale(word).is_some())
            && words.iter().any(|word| Unit::parse(word, Measure::Duration).is_some());
        let is_other = is_rate || words.iter().any(|word| OTHER_UNITS.contains(&word.as_str()));
        let cells = || {
            self.0
                .rows
                .iter()
                .map(|row| row.text(column))
                .filter(|text| !is_placeholder(text) && *text != "0")
        };
        let is_bare = |text: &&str| !text.contains(|c: char| c.is_alphabetic() || c == ':' || c == '+');
        let (name, cure) = (quoted(&heading.text), format!("say whether it is in {units}"));
        match (stated, given.map(|given| parse(given).ok_or(given))) {
            (_, Some(Err(given))) => {
                Err(ask(choice, format!("{} is not a unit for {name}", quoted(given)), &cure))
            }
            _ if is_other => Err(Invalid::new(
                format!("{name} is in a unit that cannot be converted safely"),
                format!("give it in {units}"),
            )
            .into()),
            (Some(stated), Some(Ok(given))) if stated != given => Err(ask(
                choice,
                format!("{name} states another unit"),
                "correct its heading, or choose that unit",
            )),
            (Some(unit), _) | (_, Some(Ok(unit))) => Ok(Some(unit)),
            (None, None) if cells().filter(is_bare).count() * 10 > cells().count() => {
                Err(ask(choice, format!("{name} states no unit"), &cure))
            }
            (None, None) => Ok(None),
        }
    }

    fn type_column(&self) -> Option<usize> {
        TYPE_NAMES.iter().find_map(|name| Table::position(&self.0.headings, name))
    }

    /// One line through two kinds of aircraft would suit neither.
    fn rows_of(&self, wanted: &[String]) -> Result<Vec<&Row>, Unsettled> {
        let (types, wanted) =
            (self.aircraft_types(), wanted.iter().map(|name| name.trim().to_uppercase()).collect::<Vec<_>>());
        let Some(column) = self.type_column() else {
            let cause = "no column is headed \"Aircraft type\"";
            return if wanted.is_empty() {
                Ok(self.0.rows.iter().collect())
            } else {
                Err(Invalid::new(cause, "add one, or choose no type").into())
            };
        };
        let listed = types.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        let cause = match wanted.iter().find(|name| !types.contains(name)) {
            Some(absent) => format!("{} is none of its types of aircraft, {listed}", quoted(absent)),
            None if wanted.is_empty() && types.len() > 1 => {
                format!("it has several types of aircraft, {listed}")
            }
            None => {
                return Ok(self
                    .0
                    .rows
                    .iter()
                    .filter(|row| wanted.is_empty() || wanted.contains(&row.text(column).to_uppercase()))
                    .collect());
            }
        };
        Err(ask("aircraft_type", cause, "choose those of this fleet"))
    }
}

fn is_unit_word(word: &str) -> bool {
    Unit::parse(word, Measure::Duration).is_some() || Measure::Mass.scale(word).is_some()
}

/// A heading's name, less what does not tell it from others, and whether it has a unit.
fn stem(heading: &Heading) -> (String, bool) {
    let words = || heading.name.split(' ').filter(|word| !["actual", "act", "in"].contains(word));
    (
        words().filter(|word| !is_unit_word(word)).collect(),
        heading.unit.is_some() || words().any(is_unit_word),
    )
}

fn holds_time(heading: &Heading) -> bool {
    let (stem, has_unit) = stem(heading);
    let says_hours =
        heading.name.split(' ').any(|word| ["hours", "hrs", "minutes", "mins", "min"].contains(&word));
    match stem.as_str() {
        // "Flight" alone is a flight's number.
        "" | "flight" | "flt" | "air" | "flying" | "flown" => says_hours || (has_unit && !stem.is_empty()),
        _ => TIME_NAMES.split(' ').any(|name| name == stem),
    }
}

fn holds_fuel(heading: &Heading) -> bool {
    let (stem, has_unit) = stem(heading);
    FUEL_NAMES.split(' ').any(|name| name == stem) && (has_unit || stem != "trip")
}
