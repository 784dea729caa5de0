//! Where one field's values come from, a column or `--set`, and how its cells are read.

use washledger_events::Invalid;
use washledger_events::text::quoted;

use super::column::{Column, StatedZone};
use super::fields::Field;
use super::rules::{Rules, ZoneFlag};
use super::vocabulary::{Meaning, Rank};
use crate::table::Cell;
use crate::values::{Unit, Zone};

#[derive(Debug, Clone)]
pub(super) struct FieldSource {
    pub(super) column: usize,
    pub(super) rank: Rank,
    pub(super) unit: Option<Unit>,
    /// Of the times that state none.
    pub(super) clock: ColumnClock,
    pub(super) states_zone: bool,
    /// Its heading, if it holds durations and does not say in what unit.
    pub(super) unitless: Option<String>,
    /// Whether its heading says that times are HHMM, so that `7` is 00:07.
    pub(super) is_hhmm: bool,
    /// What `--set` puts in its empty cells, and whether it has no others.
    pub(super) given: Option<(Cell<'static>, bool)>,
}

/// Which clock a column's times are on.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum ColumnClock {
    /// Nothing says, so it is UTC unless the file shows otherwise.
    Unstated,
    /// Its heading says that it is local, and nothing says where.
    Local,
    Known(ZoneFlag),
}

impl ColumnClock {
    pub(super) fn name(&self) -> String {
        match self {
            Self::Unstated => Zone::UTC.name(),
            Self::Known(ZoneFlag::One(zone)) => zone.name(),
            Self::Local | Self::Known(ZoneFlag::Airports) => "airport".to_owned(),
        }
    }
}

impl FieldSource {
    /// The source of `field`, among the meanings that count. With `is_aid`, the first of several columns will do.
    pub(super) fn find(
        field: Field,
        is_aid: bool,
        columns: &[Column],
        rules: &Rules,
        counts: impl Fn(&Meaning) -> bool,
    ) -> Result<Option<Self>, Invalid> {
        let (own, given) = columns.split_at(columns.partition_point(|column| column.given.is_none()));
        let given = rivals(field, given, &counts).first().map(|(index, rank)| (own.len() + index, *rank));
        let found = match is_aid {
            true => rivals(field, own, &counts).first().copied(),
            false => choose(field, own, &counts)?,
        };
        let Some((index, rank)) = found.or(given) else { return Ok(None) };
        let given = given.and_then(|(given, _)| Some((columns[given].given.clone()?, given == index)));
        match Self::new(field, index, rank, &columns[index], rules) {
            Err(_) if is_aid => Ok(None),
            source => Ok(Some(Self { given, ..source? })),
        }
    }

    pub(super) fn new(
        field: Field,
        index: usize,
        rank: Rank,
        column: &Column,
        rules: &Rules,
    ) -> Result<Self, Invalid> {
        let unit = field.measure().map(|measure| column.unit(field, measure)).transpose()?.flatten();
        let stated =
            if field.is_time() || field.is_gate_time() { column.zone(field)? } else { StatedZone::Nothing };
        let states_zone = !matches!(stated, StatedZone::Nothing);
        let clock = match (stated, rules.zone.clone()) {
            (StatedZone::Known(zone), _) | (_, Some(zone)) => ColumnClock::Known(zone),
            (StatedZone::Local, None) => ColumnClock::Local,
            (StatedZone::Nothing, None) => ColumnClock::Unstated,
        };
        let unitless = column.is_unitless_duration().then(|| column.heading.text.clone());
        let is_hhmm = column.qualifiers.iter().any(|word| word == "hhmm");
        Ok(Self { column: index, rank, unit, clock, states_zone, unitless, is_hhmm, given: None })
    }

    pub(super) fn is_only_given(&self) -> bool {
        matches!(self.given, Some((_, true)))
    }
}

/// The columns that have the best claim to `field`, each with its rank.
fn rivals(field: Field, columns: &[Column], counts: impl Fn(&Meaning) -> bool) -> Vec<(usize, Rank)> {
    let rank_of = |column: &Column| {
        let own = column.meanings.iter().filter(|meaning| meaning.field == field && counts(meaning));
        own.map(|meaning| meaning.rank).max()
    };
    let Some(best) = columns.iter().filter_map(rank_of).max() else { return Vec::new() };
    // Beside "S/N", a mere "Engine" may be the model. But "S/N" may also number the rows.
    let is_bare_engine =
        |column: &Column| field == Field::Engine && !column.is_mapped && column.heading.key() == "engine";
    let least = if best == Rank::Plain && columns.iter().any(is_bare_engine) { Rank::Vague } else { best };
    let mut rivals: Vec<usize> =
        (0..columns.len()).filter(|&index| rank_of(&columns[index]) >= Some(least)).collect();
    let mut prefer = |is_better: &dyn Fn(&Column) -> bool| {
        if rivals.iter().any(|&index| is_better(&columns[index])) {
            rivals.retain(|&index| is_better(&columns[index]));
        }
    };
    if columns.iter().any(|column| column.is_utc() && rank_of(column) >= Some(least)) {
        prefer(&|column| !column.is_local());
    }
    match field {
        Field::Engine => prefer(&|column| !column.means(Field::Position)),
        Field::Hours => {
            let has_minutes = |hours: &Column| columns.iter().any(|column| column.is_minutes_of(hours));
            prefer(&has_minutes);
        }
        field if field.is_remark() => prefer(&|column| column.heading.is(field.name())),
        _ => {}
    }
    rivals.into_iter().map(|index| (index, best)).collect()
}

/// The one column for `field`, among the meanings that count.
pub(super) fn choose(
    field: Field,
    columns: &[Column],
    counts: impl Fn(&Meaning) -> bool,
) -> Result<Option<(usize, Rank)>, Invalid> {
    let rivals = rivals(field, columns, counts);
    let [(first, _), (second, _), ..] = rivals[..] else { return Ok(rivals.first().copied()) };
    let [one, other] = [first, second].map(|index| quoted(&columns[index].heading.text));
    let unwanted = if one == other { format!("\"#{}\"", second + 1) } else { other.clone() };
    let parts = match field {
        Field::Hours => format!(
            "if they are parts of one duration, give --map {one}=hours:h --map {other}=hours:min; if not, "
        ),
        _ => String::new(),
    };
    Err(Invalid::new(
        format!("both {one} and {other} could be `{}`", field.name()),
        format!("{parts}remove one, or set it aside as in --map {unwanted}=ignore"),
    ))
}
