//! The user's options, as they bear on columns.

use washledger_events::text::quoted;
use washledger_events::{EventType, Invalid};

use super::column::{Column, Mapping};
use super::fields::Field;
use super::screen::Filter;
use crate::layouts::{NamedLayout, is_airport_zone};
use crate::limits::REPEATED_FLAGS;
use crate::table::{Cell, Heading};
use crate::values::{Airports, NumberKind, Zone};
use crate::{ReadError, ReadOptions};

/// Checked once.
#[derive(Debug, Clone)]
pub(crate) struct Rules {
    pub(crate) event_type: Option<EventType>,
    pub(super) zone: Option<ZoneFlag>,
    /// The name of the layout in use, if that says that flights are on their airports' clocks.
    pub(super) airport_layout: Option<String>,
    pub(super) airports: Airports,
    pub(super) filters: Vec<Filter>,
    mappings: Vec<Mapping>,
    /// One for each `--set`.
    given: Vec<Column>,
}

/// `--time-zone`
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum ZoneFlag {
    One(Zone),
    Airports,
}

impl Rules {
    /// `options` already hold the flags of `layout`.
    pub(crate) fn new(options: &ReadOptions, layout: Option<&NamedLayout>) -> Result<Self, ReadError> {
        let counts = [options.map.len(), options.filters.len(), options.set.len(), options.airports.len()];
        if counts.into_iter().any(|count| count > REPEATED_FLAGS) {
            return Err(ReadError::over_limit(
                format!("a flag is given over {REPEATED_FLAGS} times"),
                "give fewer",
            ));
        }
        let zone = options.time_zone.as_deref().map(|name| {
            let one = || Zone::parse(name).map(ZoneFlag::One);
            is_airport_zone(name).then_some(ZoneFlag::Airports).or_else(one).ok_or_else(|| {
                let cure = "give a name such as America/New_York, an offset such as +05:30, or airport";
                ReadError::bad_option(format!("--time-zone {} is not known", quoted(name)), cure)
            })
        });
        let mut rules = Self {
            event_type: options.event_type,
            zone: zone.transpose()?,
            airport_layout: layout
                .filter(|layout| layout.has_airport_clocks())
                .map(|layout| layout.name.clone()),
            airports: Airports::new(&options.airports)?,
            filters: options.filters.iter().map(|text| Filter::parse(text)).collect::<Result<_, _>>()?,
            mappings: options
                .map
                .iter()
                .map(|(column, field)| Mapping::new(column, field))
                .collect::<Result<_, _>>()?,
            given: Vec::new(),
        };
        // Of two for one field, the later is found first.
        options.set.iter().rev().try_for_each(|(field, value)| rules.set(field, value))?;
        Ok(rules)
    }

    fn set(&mut self, field: &str, value: &str) -> Result<(), ReadError> {
        let mut column = Column::of_field("--set", field)?;
        if column.means(Field::Type) {
            let kind = value.parse().map_err(|why: Invalid| ReadError::bad_option(why.cause, why.cure))?;
            self.event_type = self.event_type.or(Some(kind));
        } else {
            column.given = Some(Cell::typed(value).into_owned());
            self.given.push(column);
        }
        Ok(())
    }

    /// One for each heading, and then one for each `--set`.
    pub(super) fn columns(&self, headings: &[Heading]) -> Vec<Column> {
        let column = |(index, heading): (usize, &Heading)| {
            let mut column = Column::recognise(heading);
            // A mapping that spells the heading in full beats one that leaves out its brackets.
            let fitting = self.mappings.iter().filter(|mapping| mapping.column.names(index, heading));
            if let Some(mapping) = fitting.max_by_key(|mapping| mapping.column.unit.is_some()) {
                column.map(mapping);
            }
            column
        };
        headings.iter().enumerate().map(column).chain(self.given.iter().cloned()).collect()
    }

    /// What a heading means, away from any table.
    pub(super) fn column(&self, heading: &str) -> Column {
        // Past the places that `#1` and the like can name.
        let mut column = Column::recognise(&Heading::new(heading));
        if let Some(mapping) =
            self.mappings.iter().rfind(|mapping| mapping.column.names(usize::MAX - 1, &column.heading))
        {
            column.map(mapping);
        }
        column
    }

    pub(crate) fn number_kind(&self, heading: &str) -> Option<NumberKind> {
        self.column(heading).number_kind()
    }

    pub(crate) fn is_unitless_duration(&self, heading: &str) -> bool {
        self.column(heading).is_unitless_duration()
    }

    pub(crate) fn is_clock(&self, heading: &str) -> bool {
        self.column(heading).is_clock()
    }

    pub(crate) fn is_time(&self, heading: &str) -> bool {
        self.column(heading)
            .meanings
            .iter()
            .any(|meaning| meaning.field.is_time() || meaning.field.is_gate_time())
    }

    pub(crate) fn is_id(&self, heading: &str) -> bool {
        self.column(heading).means(Field::Id)
    }

    pub(crate) fn is_type(&self, heading: &str) -> bool {
        self.column(heading).means(Field::Type)
    }

    /// Whether it names an engine, a tail or a fleet.
    pub(crate) fn is_subject(&self, heading: &str) -> bool {
        let column = self.column(heading);
        [Field::Engine, Field::Tail, Field::Fleet, Field::Position]
            .into_iter()
            .any(|field| column.means(field))
    }

    /// The trend reading or condition that a heading names, as a number that is the same for all its spellings.
    pub(crate) fn trend_field(&self, heading: &str) -> Option<usize> {
        let column = self.column(heading);
        column
            .meanings
            .iter()
            .map(|meaning| meaning.field)
            .find(|field| field.is_trend_value())
            .map(|field| field as usize)
    }

    /// One note for each `--map` that fits no column. It may be meant for another file.
    pub(crate) fn unused_mappings(&self, tables: &[Vec<Heading>]) -> Vec<String> {
        let columns = || tables.iter().flat_map(|headings| headings.iter().enumerate());
        let unused = self
            .mappings
            .iter()
            .filter(|mapping| !columns().any(|(at, heading)| mapping.column.names(at, heading)));
        unused
            .map(|mapping| format!("--map names {}, which is no column here", quoted(&mapping.column.text)))
            .collect()
    }
}
