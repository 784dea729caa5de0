//! Headers of several rows: groups over their headings, and headings over their units or their types.

use washledger_events::text::is_placeholder;

use super::heading::NAME_CHARS;
use super::{Heading, Scorer};
use crate::values::{is_clock_or_calendar, is_unit};

/// How programs name the type of a column's values.
const TYPES: [&str; 14] = [
    "number", "numeric", "float", "double", "real", "int", "integer", "uint", "string", "str", "bool",
    "boolean", "discrete", "varchar",
];

/// `None` unless all that `lower` adds is units.
pub(super) fn with_units(upper: &[Heading], lower: &[Heading]) -> Option<Vec<Heading>> {
    let (mut headings, mut last) = (upper.to_vec(), None);
    for (column, cell) in additions(upper, lower).filter(|(_, cell)| !is_placeholder(&cell.text)) {
        let unit = unit_in(&cell.text)?;
        match headings.get_mut(column).filter(|heading| !heading.text.is_empty()) {
            Some(own) => own.unit = Some(own.unit.take().map_or(unit.clone(), |own| format!("{own} {unit}"))),
            // One heading is spread over several units, such as hours and minutes.
            None if last.is_some_and(|last| last + 1 == column) => return None,
            None => {}
        }
        last = Some(column);
    }
    last.map(|_| headings)
}

/// A flight recorder's row of units has many that mean nothing here. One that matters is refused when it is read.
pub(super) fn with_some_units(upper: &[Heading], lower: &[Heading]) -> Option<Vec<Heading>> {
    let cells = || additions(upper, lower).filter(|(_, cell)| !is_placeholder(&cell.text));
    let is_value = |text: &str| {
        text.starts_with(|c: char| c.is_ascii_digit())
            || text.matches(|c: char| c.is_ascii_digit()).count() > 1
    };
    let is_known = |text: &str| unit_in(text).or_else(|| unit_in(&text.replace(' ', ""))).is_some();
    let known = cells().filter(|(_, cell)| is_known(&cell.text)).count();
    if cells().any(|(_, cell)| is_value(&cell.text)) || known < 2 || 5 * known < cells().count() {
        return None;
    }
    let mut headings = upper.to_vec();
    for (column, cell) in cells().filter(|(column, _)| *column < upper.len()) {
        headings[column]
            .unit
            .get_or_insert_with(|| unit_in(&cell.text).unwrap_or_else(|| cell.text.to_lowercase()));
    }
    Some(headings)
}

/// Such as `NUMBER`, `float64`, or `%N(0="Off")` for a switch.
pub(super) fn is_types_row(cells: &[Heading]) -> bool {
    let filled = || cells.iter().map(|cell| cell.text.to_lowercase()).filter(|text| !text.is_empty());
    let is_type = |text: &String| {
        text.starts_with("%n(") || TYPES.contains(&text.trim_end_matches(|c: char| c.is_ascii_digit()))
    };
    let types = filled().filter(is_type).count();
    types > 1
        && 2 * types > filled().count()
        && !filled().any(|text| text.starts_with(|c: char| c.is_ascii_digit()))
}

/// Below a header of two levels, pandas gives the names of its index a row of their own. `None` for any other row.
pub(super) fn with_index_names(
    upper: &[Heading],
    lower: &[Heading],
    score: Scorer<'_>,
) -> Option<Vec<Heading>> {
    let names = &lower[..lower.iter().position(|cell| cell.text.is_empty()).unwrap_or(lower.len())];
    let is_alone = lower[names.len()..].iter().all(|cell| cell.text.is_empty());
    let has_levels =
        upper.get(names.len()..).is_some_and(|rest| rest.iter().any(|heading| heading.group.is_some()));
    let fits = has_levels && is_alone && !names.is_empty() && score(names) > score(&upper[..names.len()]);
    let is_value = |name: &Heading| name.text.contains(|c: char| c.is_ascii_digit());
    (fits && !names.iter().any(is_value)).then(|| [names, &upper[names.len()..]].concat())
}

/// `None` if `lower` may be a row of data.
pub(super) fn with_subheadings(
    upper: &[Heading],
    lower: &[Heading],
    score: Scorer<'_>,
) -> Option<Vec<Heading>> {
    let headings = stack(upper, lower);
    let is_value = |cell: &Heading| cell.text.starts_with(|c: char| c.is_ascii_digit());
    let is_known = |(column, _): &(usize, _)| score(&headings[*column..=*column]) > 0;
    let known: Vec<usize> = additions(upper, lower).filter(is_known).map(|(column, _)| column).collect();
    let is_shared = |column: &usize| {
        headings
            .iter()
            .filter(|other| other.group.is_some() && other.group == headings[*column].group)
            .count()
            > 1
    };
    let is_header = !lower.iter().any(is_value) && (known.len() > 1 || known.iter().any(is_shared));
    (is_header && score(&headings) >= score(upper)).then_some(headings)
}

/// `None` if `upper` is a title, or labels with their values.
pub(super) fn with_groups(upper: &[Heading], lower: &[Heading]) -> Option<Vec<Heading>> {
    let is_filled = |cell: &Heading| !cell.text.is_empty();
    let is_caption =
        |cell: &Heading| cell.text.starts_with(|c: char| c.is_ascii_digit()) || cell.text.ends_with(':');
    let has_groups = upper.iter().rposition(is_filled) > lower.iter().position(is_filled);
    (has_groups && !upper.iter().any(is_caption))
        .then(|| stack(&upper[..upper.len().min(lower.len())], lower))
}

/// The cells of `lower` that say something new. A heading that is merged downwards repeats itself.
fn additions<'a>(upper: &'a [Heading], lower: &'a [Heading]) -> impl Iterator<Item = (usize, &'a Heading)> {
    lower.iter().enumerate().filter(|(column, cell)| {
        !cell.text.trim_matches('-').is_empty() && upper.get(*column).is_none_or(|own| own.text != cell.text)
    })
}

/// A group spreads to the right over empty cells, for as long as there are headings below them.
fn stack(upper: &[Heading], lower: &[Heading]) -> Vec<Heading> {
    let mut headings = upper.to_vec();
    headings.resize(upper.len().max(lower.len()), Heading::default());
    for (column, cell) in additions(upper, lower) {
        // Every column below a group gets a copy of it, so a long one is cut.
        let own = upper.get(column).filter(|own| !own.text.is_empty());
        let own = own.map(|own| own.text.chars().take(NAME_CHARS).collect());
        let group = own.or_else(|| headings[column.checked_sub(1)?].group.clone());
        headings[column] = Heading { group, ..cell.clone() };
    }
    headings
}

pub(crate) fn unit_in(text: &str) -> Option<String> {
    let text = text.to_lowercase();
    let bracketed = text.strip_prefix(['(', '[']).and_then(|rest| rest.strip_suffix([')', ']']));
    let is_bare_unit =
        text.split(' ').all(|word| word == "decimal" || is_unit(word) || is_clock_or_calendar(word));
    bracketed.or(is_bare_unit.then_some(&text)).filter(|unit| !is_placeholder(unit)).map(str::to_owned)
}
