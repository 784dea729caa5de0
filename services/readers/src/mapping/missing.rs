//! Says which columns a table lacks, all at once, and which of its headings may be meant for them.

use washledger_events::Invalid;
use washledger_events::text::quoted;

use super::column::Column;
use super::fields::{Field, fields_of, is_flown, may_give_position};
use super::infer::{has, has_time};
use super::plan::Plan;
use super::rules::Rules;
use super::vocabulary::words_for;
use crate::ReadError;
use crate::table::{Header, Heading};

const CANDIDATES: usize = 3;
const LISTED_HEADINGS: usize = 12;
/// By Jaro and Winkler's measure.
const LIKENESS: f64 = 0.88;

/// Parts of a heading that suggest a field, besides the field's own words.
#[rustfmt::skip]
const HINTS: &[(Field, &str)] = &[
    (Field::Takeoff, "start begin dep"), (Field::Landing, "finish end stop arr duration elapsed"),
    (Field::At, "date time"), (Field::Engine, "eng motor"), (Field::Fleet, "type model"),
    (Field::CyclesSinceNew, "cyc"), (Field::Hours, "time hrs dur"), (Field::Distance, "km mile"),
];

/// A heading with one of these holds no time.
const NO_TIMES: [&str; 6] = ["id", "code", "name", "airport", "station", "gate"];

/// Whether the plan's own event needs the field `name`, or one that can stand for it, and has none.
pub(super) fn lacks(plan: &Plan, name: &str) -> bool {
    let mut groups =
        fields_of(plan.kind).0.iter().filter(|group| group.iter().any(|field| field.name() == name));
    groups.any(|group| group.iter().all(|field| plan.source(*field).is_none()))
}

/// `None` if the table has every column that its rows need. With `dates_are_bare`, a date is no takeoff.
pub(super) fn missing_columns(plan: &Plan, columns: &[Column], dates_are_bare: bool) -> Option<Invalid> {
    let has_source = |field: Field| match field {
        Field::Position if may_give_position(plan.kind) => {
            plan.source(field).and(plan.source(Field::Tail)).is_some()
        }
        Field::Takeoff => plan.has_takeoffs(),
        Field::TakeoffDate | Field::Day if dates_are_bare => false,
        _ => plan.source(field).is_some(),
    };
    let groups = fields_of(plan.kind).0.iter().filter(|group| !group.iter().copied().any(has_source));
    let missing: Vec<&[Field]> = groups.copied().collect();
    if missing.is_empty() {
        return None;
    }
    let is_spare = |(index, column): &(usize, &Column)| {
        !column.heading.text.is_empty() && plan.field_of(*index).is_none() && !column.heading_is_of_gate()
    };
    let spare: Vec<&Heading> =
        columns.iter().enumerate().filter(is_spare).map(|(_, column)| &column.heading).collect();
    let candidates: Vec<Vec<&Heading>> =
        missing.iter().map(|group| candidates_for(group[0], &spare)).collect();
    let needs = missing.iter().zip(&candidates).map(|(group, candidates)| match &candidates[..] {
        [] => names_of(group),
        some => format!("{} (perhaps {})", names_of(group), listed(some, " or ")),
    });
    let mut cause = format!(
        "a table of type {} needs a column for {}",
        plan.kind.name(),
        needs.collect::<Vec<_>>().join(", and one for ")
    );
    let lacks_flown_time = is_flown(plan.kind)
        && missing.iter().any(|group| matches!(group[0], Field::Takeoff | Field::Landing));
    if let Some(gate_times) = gate_times(plan, columns).filter(|_| lacks_flown_time) {
        cause += &gate_times;
    } else if candidates.iter().any(Vec::is_empty) && !spare.is_empty() {
        cause += &format!(" (not used: {})", listed(&spare, ", "));
    }
    let flags = missing.iter().zip(&candidates).map(|(group, candidates)| {
        let column = candidates.first().map_or("COLUMN".to_owned(), |heading| quoted(&heading.text));
        format!("--map {column}={}", group[0].name())
    });
    let them = if missing.len() > 1 { "them" } else { "it" };
    let mut cure = format!("add {them}, or name {them} with {}", flags.collect::<Vec<_>>().join(" "));
    if let Some(group) =
        missing.iter().find(|group| matches!(group[0], Field::Tail | Field::Fleet | Field::Engine))
    {
        cure += &format!(", or give one value for all rows with --set {}=VALUE", group[0].name());
    }
    if lacks_flown_time {
        cure += " (gate and block times, and the period of a radar track, are not takeoff to landing)";
    }
    Some(Invalid::new(cause, cure))
}

fn gate_times(plan: &Plan, columns: &[Column]) -> Option<String> {
    let mut at_gate: Vec<&Heading> =
        columns.iter().filter(|column| column.heading_is_of_gate()).map(|column| &column.heading).collect();
    if at_gate.is_empty() {
        return None;
    }
    let duration = plan.source(Field::Hours).map(|source| &columns[source.column].heading);
    at_gate.extend(duration.filter(|heading| heading.key().contains("duration")));
    Some(format!(
        ". What it has ({}) is a timetable's or a gate's time, not flown time, and taxiing cannot be taken out",
        listed(&at_gate, ", ")
    ))
}

fn names_of(group: &[Field]) -> String {
    let name = |field: &Field| match field {
        Field::Day | Field::TakeoffDate | Field::LandingDate => None,
        Field::Position if group.len() > 1 => Some("`tail` with `position`".to_owned()),
        field => Some(format!("`{}`", field.name())),
    };
    group.iter().filter_map(name).collect::<Vec<_>>().join(" or ")
}

/// The likeliest first.
fn candidates_for<'a>(field: Field, spare: &[&'a Heading]) -> Vec<&'a Heading> {
    let hints = HINTS.iter().filter(|(of, _)| *of == field).flat_map(|(_, hints)| hints.split(' '));
    let likeness = |heading: &Heading| {
        let (key, words) = (heading.key(), || heading.name.split(' '));
        let of_word = |word: &str| match word.len() {
            ..=2 => 0.0,
            3 | 4 if words().any(|own| own == word) => 1.0,
            5.. if key.contains(word) => 1.0,
            _ => strsim::jaro_winkler(&key, word),
        };
        if words().any(|word| word == "delay" || (field.is_time() && NO_TIMES.contains(&word))) {
            return 0.0;
        }
        let is_hinted = hints.clone().any(|hint| words().any(|word| word.starts_with(hint)));
        words_for(field).map(of_word).fold(if is_hinted { LIKENESS } else { 0.0 }, f64::max)
    };
    let mut likely: Vec<_> =
        spare.iter().map(|heading| (likeness(heading), *heading)).filter(|(it, _)| *it >= LIKENESS).collect();
    likely.sort_by(|one, other| other.0.total_cmp(&one.0));
    likely.into_iter().take(CANDIDATES).map(|(_, heading)| heading).collect()
}

fn listed(headings: &[&Heading], between: &str) -> String {
    headings
        .iter()
        .take(LISTED_HEADINGS)
        .map(|heading| quoted(&heading.text))
        .collect::<Vec<_>>()
        .join(between)
}

/// For a table whose `likeliest` header does not show what its rows are.
pub(crate) fn no_header(likeliest: &Header, rules: &Rules) -> ReadError {
    let columns = rules.columns(&likeliest.headings);
    let own = || columns.iter().filter(|column| column.given.is_none());
    let spare: Vec<&Heading> =
        own().filter(|column| column.meanings.is_empty()).map(|column| &column.heading).collect();
    let perhaps = |field| match &candidates_for(field, &spare)[..] {
        [] => String::new(),
        some => format!(" (perhaps {})", listed(some, " or ")),
    };
    let header = quoted(&likeliest.text);
    let (cause, cure) = match (has(&columns, Field::Engine) || has(&columns, Field::Tail), has_time(&columns))
    {
        (true, false) if likeliest.score > 0 => (
            format!("no row has a date: no column under {header} is a date or a time{}", perhaps(Field::At)),
            "add one, or name it with --map COLUMN=at",
        ),
        (false, true) => (
            format!(
                "no column under {header} names an engine{} or a tail{}",
                perhaps(Field::Engine),
                perhaps(Field::Tail)
            ),
            "add one, name it with --map COLUMN=engine or COLUMN=tail, or give one for all rows with --set tail=VALUE",
        ),
        _ => (
            format!("no header names an engine or a tail, and a time; the likeliest is {header}"),
            "add a header row, or list the columns with --columns A,B,C, or name them with --map COLUMN=FIELD",
        ),
    };
    ReadError::malformed(cause, cure).at(likeliest.row)
}
