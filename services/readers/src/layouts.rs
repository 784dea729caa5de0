//! Layouts: the flags that a kind of file needs, and how to know such a file by its header.
//!
//! The built-in ones in `data/layouts.json` and the ones that users save are the same kind of data.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use regex::Regex;
use serde::{Deserialize, Serialize};
use washledger_events::Invalid;
use washledger_events::text::quoted;

use crate::limits::LAYOUT_BYTES;
use crate::table::{Heading, Row};
use crate::{DateOrder, DecimalMark, ReadError, ReadOptions, Reading};

/// As `--layout`, it keeps any layout from being used.
/// That of the longest Kafka topic, since a layout may be named for one.
const NAME_BYTES: usize = 249;
const NONE: &str = "none";

type Pairs = Vec<(String, String)>;

/// In `needs`, `shows` and `wants`, a `|` stands between a column's other names.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Definition {
    /// Whole headers, any of which it is for.
    headers: Vec<Vec<String>>,
    /// Or else, columns that its files all have.
    needs: Vec<String>,
    /// Columns, each with a pattern that one of their first cells matches.
    shows: BTreeMap<String, String>,
    /// Columns, each with the warning for a file that lacks it.
    wants: BTreeMap<String, String>,
    #[serde(rename = "type")]
    event_type: Option<String>,
    map: Pairs,
    #[serde(rename = "where")]
    filters: Vec<String>,
    set: Pairs,
    columns: Vec<String>,
    airports: Pairs,
    time_zone: Option<String>,
    date_order: Option<DateOrder>,
    decimal: Option<DecimalMark>,
    encoding: Option<String>,
    sheet: Option<String>,
}

static BUILT_IN: LazyLock<Vec<NamedLayout>> = LazyLock::new(|| {
    let all: BTreeMap<String, Definition> =
        serde_json::from_str(include_str!("../data/layouts.json")).expect("the built-in layouts are valid");
    all.into_iter().map(|(name, definition)| NamedLayout::new(name, definition)).collect()
});

#[derive(Debug)]
pub(crate) struct NamedLayout {
    pub(crate) name: String,
    definition: Definition,
    /// Its headers, in the form in which they are compared.
    signatures: Vec<Vec<String>>,
}

/// The layouts that a file may be read with.
pub(crate) struct Layouts {
    /// The latest first.
    saved: Vec<NamedLayout>,
    /// What `--layout` names.
    wanted: Option<String>,
}

impl Layouts {
    pub(crate) fn new(options: &ReadOptions) -> Result<Self, ReadError> {
        // One that a later release wrote, and this one cannot read, is as if it were not there.
        let saved = options.layouts.iter().rev().filter_map(|saved| {
            Some(NamedLayout::new(saved.name.clone(), serde_json::from_str(&saved.definition).ok()?))
        });
        let layouts = Self { saved: saved.collect(), wanted: options.layout.clone() };
        match &layouts.wanted {
            Some(name) if name != NONE && layouts.named().is_none() => {
                let names: Vec<&str> = layouts.all().map(|layout| &*layout.name).chain([NONE]).collect();
                let cure = format!("use one of {}", names.join(", "));
                Err(ReadError::bad_option(format!("there is no layout {}", quoted(name)), cure))
            }
            _ => Ok(layouts),
        }
    }

    fn all(&self) -> impl Iterator<Item = &NamedLayout> {
        self.saved.iter().chain(BUILT_IN.iter())
    }

    /// The one that `--layout` names.
    pub(crate) fn named(&self) -> Option<&NamedLayout> {
        let wanted = self.wanted.as_ref()?;
        self.all().find(|layout| layout.name.eq_ignore_ascii_case(wanted))
    }

    /// The saved ones that a header may choose.
    pub(crate) fn saved(&self) -> &[NamedLayout] {
        if self.wanted.is_none() { &self.saved } else { &[] }
    }

    /// The saved one that was made from a file with this header.
    pub(crate) fn saved_for(&self, headings: &[Heading]) -> Option<&NamedLayout> {
        self.saved().iter().find(|layout| layout.has_header(headings))
    }

    /// The one to read a table with, given its first rows.
    pub(crate) fn for_table(&self, headings: &[Heading], rows: &[Row]) -> Option<&NamedLayout> {
        if self.wanted.is_some() {
            return self.named();
        }
        self.saved_for(headings).or_else(|| BUILT_IN.iter().find(|layout| layout.is_shown(headings, rows)))
    }
}

impl NamedLayout {
    fn new(name: String, definition: Definition) -> Self {
        let signature = |header: &Vec<String>| definition.signature(header.iter().cloned());
        Self { name, signatures: definition.headers.iter().map(signature).collect(), definition }
    }

    pub(crate) fn has_header(&self, headings: &[Heading]) -> bool {
        let named = headings.iter().filter(|heading| !heading.text.is_empty()).count();
        let fits = |known: &Vec<String>| {
            known.iter().filter(|key| !key.is_empty()).count() == named
                && *known == self.definition.signature(headings.iter().map(Heading::full_text))
        };
        self.signatures.iter().any(fits)
    }

    fn is_shown(&self, headings: &[Heading], rows: &[Row]) -> bool {
        let shows = |(names, pattern): (&String, &String)| {
            let Ok(pattern) = Regex::new(pattern) else { return false };
            columns_named(names, headings)
                .any(|column| rows.iter().any(|row| pattern.is_match(row.text(column))))
        };
        self.definition.needs.iter().all(|names| columns_named(names, headings).next().is_some())
            && self.definition.shows.iter().all(shows)
    }

    pub(crate) fn sheet(&self) -> Option<&str> {
        self.definition.sheet.as_deref()
    }

    /// Whether its times are each airport's own.
    pub(crate) fn has_airport_clocks(&self) -> bool {
        self.definition.time_zone.as_deref().is_some_and(is_airport_zone)
    }

    /// That it was used, what it set without being asked, and what the table lacks.
    pub(crate) fn notes(&self, headings: &[Heading]) -> impl Iterator<Item = String> {
        let Definition { set, filters, wants, .. } = &self.definition;
        let sets = set.iter().map(|(field, value)| format!(" --set {}", quoted(&format!("{field}={value}"))));
        let flags: String =
            sets.chain(filters.iter().map(|filter| format!(" --where {}", quoted(filter)))).collect();
        let gives = if flags.is_empty() { flags } else { format!(", which gives{flags}") };
        let lacking = wants.iter().filter(|(names, _)| columns_named(names, headings).next().is_none());
        [format!("it was read with the layout {}{gives}", quoted(&self.name))]
            .into_iter()
            .chain(lacking.map(|(_, warning)| warning.clone()))
    }

    /// `given`, with this layout's flags wherever it has none of its own.
    pub(crate) fn under(&self, given: &ReadOptions) -> ReadOptions {
        let (own, mut options) = (&self.definition, given.clone());
        let key = |text: &str, ends: &[char]| Heading::new(text.split(ends).next().unwrap_or_default()).key();
        // A field that the user gives to another column would otherwise have two.
        let is_moved = |field: &str| {
            key(field, &[':']) != "ignore"
                && given.map.iter().any(|(_, other)| key(other, &[':']) == key(field, &[':', '+']))
        };
        let is_refiltered = |filter: &str| {
            given.filters.iter().any(|other| key(other, &['!', '=']) == key(filter, &['!', '=']))
        };
        options.map.splice(..0, own.map.iter().filter(|(_, field)| !is_moved(field)).cloned());
        options.filters.splice(..0, own.filters.iter().filter(|filter| !is_refiltered(filter)).cloned());
        options.set.splice(..0, own.set.iter().cloned());
        options.airports.splice(..0, own.airports.iter().cloned());
        if options.columns.is_empty() {
            options.columns.clone_from(&own.columns);
        }
        options.event_type = given.event_type.or_else(|| own.event_type.as_ref()?.parse().ok());
        options.time_zone = options.time_zone.or_else(|| own.time_zone.clone());
        options.encoding = options.encoding.or_else(|| own.encoding.clone());
        (options.date_order, options.decimal) =
            (given.date_order.or(own.date_order), given.decimal.or(own.decimal));
        options
    }
}

impl Definition {
    /// Letters outside ASCII are left out, since the header is read before its encoding is known. The order
    /// counts only if a flag names a column by its place.
    fn signature(&self, headings: impl Iterator<Item = String>) -> Vec<String> {
        let key = |text: String| match text.chars().filter(char::is_ascii_alphanumeric).collect::<String>() {
            _ if text.is_empty() => text,
            ascii if ascii.is_empty() => format!("{}?", text.chars().count()),
            ascii => ascii.to_ascii_lowercase(),
        };
        let mut keys: Vec<String> = headings.map(key).collect();
        if !self
            .map
            .iter()
            .map(|(column, _)| column)
            .chain(&self.filters)
            .any(|column| column.trim().starts_with('#'))
        {
            keys.sort_unstable_by(|one, other| other.cmp(one));
        }
        keys.truncate(keys.iter().rposition(|key| !key.is_empty()).map_or(0, |last| last + 1));
        keys
    }
}

fn columns_named<'a>(names: &str, headings: &'a [Heading]) -> impl Iterator<Item = usize> + use<'a> {
    let keys: Vec<String> = names.split('|').map(|name| Heading::new(name).key()).collect();
    (0..headings.len()).filter(move |column| keys.contains(&headings[*column].key()))
}

/// What `--layout` may name: the saved layouts, the latest first, and then the built-in ones.
pub fn layout_names(options: &ReadOptions) -> Vec<String> {
    let saved = options.layouts.iter().rev().map(|layout| layout.name.clone());
    let mut seen = BTreeSet::new();
    saved
        .chain(BUILT_IN.iter().map(|layout| layout.name.clone()))
        .filter(|name| seen.insert(name.clone()))
        .collect()
}

pub(crate) fn is_airport_zone(name: &str) -> bool {
    name.trim().eq_ignore_ascii_case("airport")
}

/// The definition of a layout called `name`, which reads files like those of `readings` as `options` read them.
pub fn define_layout(name: &str, options: &ReadOptions, readings: &[&Reading]) -> Result<String, Invalid> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_. ".contains(c);
    let is_taken = name.eq_ignore_ascii_case(NONE)
        || BUILT_IN.iter().any(|layout| layout.name.eq_ignore_ascii_case(name));
    if !(1..=NAME_BYTES).contains(&name.len())
        || !name.chars().all(is_plain)
        || name.trim() != name
        || is_taken
    {
        let cure = format!(
            "use up to {NAME_BYTES} letters, digits, dots and hyphens, and no built-in layout's name"
        );
        return Err(Invalid::value(name, "cannot name a layout", cure));
    }
    let tables = || readings.iter().flat_map(|reading| &reading.tables);
    let layouts = Layouts::new(options).map_err(|error| Invalid::new(error.cause, error.cure))?;
    let mut used = tables().map(|table| table.layout.as_deref());
    let first = used.next().flatten();
    if used.any(|other| other != first) {
        return Err(Invalid::new(
            "these files are read with different layouts",
            "save a layout from one kind of file",
        ));
    }
    let base = layouts.all().find(|layout| Some(&*layout.name) == first);
    let flags = base.map_or_else(|| options.clone(), |base| base.under(options));
    let mut headers: Vec<Vec<String>> =
        tables().filter(|table| !table.headings.is_empty()).map(|table| table.headings.clone()).collect();
    headers.extend(
        base.filter(|base| base.name == name).into_iter().flat_map(|base| base.definition.headers.clone()),
    );
    headers.sort();
    headers.dedup();
    let definition = Definition {
        headers,
        event_type: flags.event_type.map(|kind| kind.name().to_owned()),
        map: flags.map,
        filters: flags.filters,
        set: flags.set,
        columns: flags.columns,
        airports: flags.airports,
        time_zone: flags.time_zone,
        date_order: flags.date_order,
        decimal: flags.decimal,
        encoding: flags.encoding,
        sheet: flags.sheet,
        ..Definition::default()
    };
    let mut json = serde_json::json!(definition);
    if let Some(fields) = json.as_object_mut() {
        fields.retain(|_, value| !matches!(&*value.to_string(), "null" | "[]" | "{}"));
    }
    Some(json.to_string()).filter(|text| text.len() <= LAYOUT_BYTES).ok_or_else(|| {
        Invalid::new(
            format!("the layout takes more than {LAYOUT_BYTES} bytes"),
            "save it from a file with fewer columns",
        )
    })
}
