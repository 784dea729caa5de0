//! What one heading may mean, given the user's options.

use washledger_events::Invalid;
use washledger_events::text::quoted;

use super::fields::Field;
use super::rules::ZoneFlag;
use super::vocabulary::{Meaning, Rank, meanings_of};
use crate::layouts::is_airport_zone;
use crate::table::{Cell, Heading};
use crate::values::{Measure, NumberKind, Unit, Zone, is_pattern};
use crate::{DateOrder, ReadError};

/// Words in brackets that change nothing.
const FILLERS: [&str; 14] = [
    "in", "decimal", "dec", "actual", "total", "round", "trip", "time", "date", "deg", "iso", "8601", "24h",
    "-",
];
const LOCAL_WORDS: [&str; 3] = ["local", "lt", "lcl"];
const UTC_WORDS: [&str; 4] = ["utc", "gmt", "z", "zulu"];

/// Words of a heading which show that its times are taken at the gate, or are a timetable's.
const GATE_WORDS: &str = "dep arr departure arrival std sta atd ata block blocks blk bt gate chocks elapsed sched scheduled \
    out in aobt aibt";

/// A `--map` flag.
#[derive(Debug, Clone)]
pub(super) struct Mapping {
    pub(super) column: Heading,
    /// Empty for `ignore`.
    meanings: Vec<Meaning>,
    unit: Option<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Column {
    pub(super) heading: Heading,
    pub(super) meanings: Vec<Meaning>,
    pub(super) is_mapped: bool,
    /// The words that state its unit or zone.
    pub(super) qualifiers: Vec<String>,
    /// Its one value, if it is no column of the file but a `--set` flag.
    pub(super) given: Option<Cell<'static>>,
}

pub(super) enum StatedZone {
    Nothing,
    /// It says that it is local, but not where.
    Local,
    Known(ZoneFlag),
}

impl Mapping {
    /// `target` is `ignore`, or fields with `+` between them, and then perhaps `:` and a unit.
    pub(super) fn new(column: &str, target: &str) -> Result<Self, ReadError> {
        let (fields, unit) =
            target.split_once(':').map_or((target, None), |(fields, unit)| (fields, Some(unit)));
        let mut mapping = Self {
            column: Heading::new(column.trim()),
            meanings: Vec::new(),
            unit: unit.map(|unit| unit.trim().to_lowercase()),
        };
        for field in
            fields.split('+').filter(|field| !["ignore", "ignored"].contains(&&*Heading::new(field).name))
        {
            let named = Column::of_field("--map", field)?;
            mapping
                .meanings
                .extend(named.meanings.iter().map(|meaning| Meaning { rank: Rank::Mapped, ..*meaning }));
            mapping.unit = mapping.unit.or_else(|| named.qualifiers.first().cloned());
        }
        Ok(mapping)
    }
}

impl Column {
    /// From a field's name as `flag` gives it, such as `distance` or `distance:km`.
    pub(super) fn of_field(flag: &str, name: &str) -> Result<Self, ReadError> {
        let spelled =
            name.split_once(':').map_or(name.to_owned(), |(field, unit)| format!("{field} ({unit})"));
        Some(Self::recognise(&Heading::new(&spelled)))
            .filter(|column| !column.meanings.is_empty())
            .ok_or_else(|| {
                let named =
                    Field::ALL.iter().filter(|field| **field != Field::Minutes).map(|field| field.name());
                let ignore = if flag == "--map" { "ignore, or " } else { "" };
                let cure = format!("use {ignore}one of {}", named.collect::<Vec<_>>().join(", "));
                ReadError::bad_option(format!("{flag}: {} is not a field", quoted(name)), cure)
            })
    }

    pub(super) fn recognise(heading: &Heading) -> Self {
        if let Some(group) = &heading.group {
            return Self::in_group(group, heading);
        }
        let bracketed = heading.unit.iter().flat_map(|unit| unit.split([' ', ',', ';']));
        let mut qualifiers: Vec<String> =
            bracketed.filter(|word| !word.is_empty() && !FILLERS.contains(word)).map(str::to_owned).collect();
        // "Cruise EGT (raw)" is "raw cruise EGT".
        let raw = meanings_of(&format!("raw{}", heading.key()));
        if !raw.is_empty() && qualifiers.iter().any(|word| word == "raw") {
            qualifiers.retain(|word| word != "raw");
            return Self {
                heading: heading.clone(),
                meanings: raw.to_vec(),
                is_mapped: false,
                qualifiers,
                given: None,
            };
        }
        let mut meanings = meanings_of(&heading.key()).to_vec();
        // A departure's `seconds` is any other event's duration, with its unit.
        if meanings.iter().all(|meaning| meaning.field == Field::Seconds) {
            // The unit or zone may be the last word of the name, or the first, or in brackets.
            let words: Vec<&str> =
                heading.name.split(' ').filter(|word| !["in", "deg"].contains(word)).collect();
            let ends = [words.split_last(), words.split_first()].into_iter().flatten();
            let splits = ends.map(|(word, stem)| (stem.concat(), word.to_string()));
            let found = splits
                .chain(qualifiers.first().map(|word| (heading.key(), word.clone())))
                .map(|(stem, word)| (qualified_meanings(&stem, &word), word))
                .find(|(meanings, _)| !meanings.is_empty());
            if let Some((found, word)) = found {
                meanings.extend(found);
                qualifiers.push(word);
            }
        }
        Self { heading: heading.clone(), meanings, is_mapped: false, qualifiers, given: None }
    }

    pub(super) fn map(&mut self, mapping: &Mapping) {
        self.is_mapped = true;
        let is_when = |meaning: &Meaning| matches!(meaning.field, Field::At | Field::Date);
        // "Wash date" still tells the table's type after it is mapped to `at`.
        self.meanings.retain(|own| is_when(own) && mapping.meanings.iter().any(|new| new.field == own.field));
        self.meanings.extend(&mapping.meanings);
        if let Some(unit) = &mapping.unit {
            self.qualifiers = vec![unit.clone()];
            return;
        }
        // "Block minutes" mapped to `hours` is still in minutes.
        let qualifies = |word: &&str| mapping.meanings.iter().any(|meaning| qualifies(word, meaning.field));
        self.qualifiers.extend(self.heading.name.split(' ').filter(qualifies).map(str::to_owned));
    }

    pub(super) fn means(&self, field: Field) -> bool {
        self.meanings.iter().any(|meaning| meaning.field == field)
    }

    /// Whether it may hold a time of day.
    pub(super) fn is_clock(&self) -> bool {
        [Field::At, Field::Takeoff, Field::Landing, Field::GateOut, Field::Scheduled]
            .into_iter()
            .any(|field| self.means(field))
    }

    /// Whatever it is mapped to.
    pub(super) fn heading_is_of_gate(&self) -> bool {
        let words: Vec<&str> = self.heading.name.split(' ').collect();
        let is_gate_word = |word: &&str| GATE_WORDS.split_whitespace().any(|known| known == *word);
        let is_of_time = words.len() == 1
            || words.iter().any(|word| word.contains("time") || qualifies(word, Field::Hours));
        let own = Self::recognise(&self.heading);
        let is_known = |is: fn(Field) -> bool| own.meanings.iter().any(|meaning| is(meaning.field));
        is_known(Field::is_gate_time)
            || (own.meanings.is_empty()
                && words.iter().any(is_gate_word)
                && (is_of_time || words.iter().all(is_gate_word)))
    }

    /// Whether it holds the minutes of the duration whose hours are in `hours`, as `FH (min)` does for `FH (h)`.
    pub(super) fn is_minutes_of(&self, hours: &Self) -> bool {
        let unit = |column: &Self| {
            column.unit(Field::Hours, Measure::Duration).ok().filter(|_| column.means(Field::Hours))
        };
        let stem = |column: &Self| {
            let words = column
                .heading
                .name
                .split(' ')
                .filter(|word| !qualifies(word, Field::Hours) && *word != "time");
            words.collect::<String>()
        };
        unit(self) == Some(Some(Unit::Minutes))
            && matches!(unit(hours), Some(None | Some(Unit::Hours)))
            && (stem(self) == stem(hours) || (self.is_mapped && hours.is_mapped))
    }

    pub(super) fn number_kind(&self) -> Option<NumberKind> {
        self.meanings.iter().find_map(|meaning| meaning.field.number_kind())
    }

    /// Such as "Flight time". "Flight hours" and "FH" name their unit.
    pub(super) fn is_unitless_duration(&self) -> bool {
        let key = self.heading.key();
        self.means(Field::Hours)
            && self.qualifiers.is_empty()
            && !key.contains("hour")
            && !key.ends_with("fh")
    }

    pub(super) fn unit(&self, field: Field, measure: Measure) -> Result<Option<Unit>, Invalid> {
        let mut units = self.qualifiers.iter().map(|word| Unit::parse(word, measure));
        let Some(first) = units.next() else { return Ok(None) };
        first.filter(|_| units.all(|unit| unit == first)).map(Some).ok_or_else(|| {
            let (heading, names) = (quoted(&self.heading.text), measure.unit_names());
            Invalid::new(
                format!("the unit of column {heading} is not one of {names}"),
                format!("convert it, or give --map {heading}={}:UNIT, or map it to ignore", field.name()),
            )
        })
    }

    /// The zone that the heading states.
    pub(super) fn zone(&self, field: Field) -> Result<StatedZone, Invalid> {
        let heading = quoted(&self.heading.text);
        // "UTC +2" is one zone in two words.
        let words: Vec<&str> =
            self.qualifiers.iter().map(String::as_str).filter(|word| !is_pattern(word)).collect();
        let stated = if words.iter().all(|word| *word == words[0]) {
            words.first().map(|word| word.to_string())
        } else {
            Some(words.concat())
        };
        match stated {
            None => Ok(StatedZone::Nothing),
            Some(word) if is_local(&word) => Ok(StatedZone::Local),
            Some(word) if is_airport_zone(&word) => Ok(StatedZone::Known(ZoneFlag::Airports)),
            Some(word) => Zone::parse(&word).map(|zone| StatedZone::Known(ZoneFlag::One(zone))).ok_or_else(|| {
                let name = field.name();
                Invalid::new(
                    format!("{} in column {heading} is not a time zone", quoted(&word)),
                    format!(
                        "if it holds `{name}`, give --map {heading}={name}:utc, or :local with --time-zone"
                    ),
                )
            }),
        }
    }

    pub(super) fn is_utc(&self) -> bool {
        self.qualifiers.iter().any(|word| UTC_WORDS.contains(&word.as_str()))
    }

    pub(super) fn is_local(&self) -> bool {
        self.qualifiers.iter().any(|word| is_local(word))
    }

    /// The order that a pattern such as `(DD/MM/YYYY)` states.
    pub(super) fn date_order(&self) -> Option<DateOrder> {
        let pattern = self.qualifiers.iter().find(|word| is_pattern(word) && word.contains('d'))?;
        match pattern.as_bytes()[0] {
            b'd' => Some(DateOrder::DayFirst),
            b'm' => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }
}

/// What `stem` means when `word` is its unit or zone: "air" with "minutes" is "air hours".
fn qualified_meanings(stem: &str, word: &str) -> Vec<Meaning> {
    let spellings =
        ["", "hours", "distance", "percent", "time", "kg"].map(|ending| format!("{stem}{ending}"));
    let fitting = |spelling: &String| -> Vec<Meaning> {
        meanings_of(spelling).iter().filter(|meaning| qualifies(word, meaning.field)).copied().collect()
    };
    // A lone "M" or "S" could be anything.
    let is_telling = !stem.is_empty() || word.len() > 1;
    spellings.iter().map(fitting).find(|found| is_telling && !found.is_empty()).unwrap_or_default()
}

pub(super) fn qualifies(word: &str, field: Field) -> bool {
    match field.measure() {
        Some(measure) => Unit::parse(word, measure).is_some(),
        None => (field.is_time() || field.is_gate_time()) && (UTC_WORDS.contains(&word) || is_local(word)),
    }
}

/// An abbreviation such as EST or CET does not say which rules for summer apply.
fn is_local(word: &str) -> bool {
    const ABBREVIATIONS: &str =
        "et est edt ct cst cdt mt mst mdt pt pst pdt bst cet cest eet eest ist jst aest";
    LOCAL_WORDS.contains(&word) || ABBREVIATIONS.split(' ').any(|known| known == word)
}
