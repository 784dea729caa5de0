//! Warnings about columns that were read, or ignored, in a way that their owner may not expect.

use washledger_events::EventType;
use washledger_events::EventType as T;
use washledger_events::text::quoted;

use super::column::Column;
use super::fields::Field::{self, *};
use super::fields::is_flown;
use super::plan::Plan;
use super::screen::Screen;
use super::vocabulary::{ANY, FLOWN};
use crate::table::Heading;

/// Every warning about a table that has been read by `plans`.
pub(super) fn warnings(columns: &[Column], plans: &[&Plan], screen: &Screen) -> Vec<String> {
    let is_read =
        |index: usize| screen.is_filtered(index) || plans.iter().any(|plan| plan.field_of(index).is_some());
    let ignored = columns.iter().enumerate().filter(|(index, column)| !column.is_mapped && !is_read(*index));
    let about_ignored = ignored.filter_map(|(_, column)| {
        let (word, heading) = (column.heading.key(), quoted(&column.heading.text));
        if let Some(advice) = plans.iter().find_map(|plan| caveat(&word, plan.kind)) {
            return Some(format!("{heading} was ignored: {advice}"));
        }
        let field = plans.iter().find_map(|plan| near_miss(&column.heading, plan.kind));
        let field = field.filter(|_| column.meanings.is_empty())?.name();
        Some(format!("{heading} was ignored, but looks like `{field}`; if it means the same, use --map"))
    });
    let about_read =
        plans.iter().flat_map(|plan| [taxiing(plan, columns), dropped_minutes(plan, columns)]).flatten();
    about_ignored.chain(about_read).collect()
}

/// The user may know better, so gate times that they name as flown time are read, with a warning.
fn taxiing(plan: &Plan, columns: &[Column]) -> Option<String> {
    let column_of = |field| Some(&columns[plan.source(field).filter(|_| is_flown(plan.kind))?.column]);
    let is_at_gate = |field| column_of(field).is_some_and(|column| column.heading_is_of_gate());
    let is_timetable = column_of(Landing).is_none_or(Column::heading_is_of_gate)
        && columns.iter().any(Column::heading_is_of_gate)
        && column_of(Hours).is_some_and(|column| column.heading.key().contains("duration"));
    // Beside a true duration, the two clock times only say when the flight was.
    let timing: &[Field] = if column_of(Hours).is_some() { &[Hours] } else { &[Takeoff, Landing] };
    let field = timing.iter().copied().find(|field| is_timetable || is_at_gate(*field))?;
    Some(format!(
        "{} was read as `{}`, but looks like a timetable's or a gate's time, which includes taxiing: the credits would be too high",
        quoted(&column_of(field)?.heading.text),
        field.name(),
    ))
}

fn dropped_minutes(plan: &Plan, columns: &[Column]) -> Option<String> {
    let hours = &columns[plan.source(Hours).filter(|_| plan.source(Minutes).is_none())?.column];
    let minutes = columns.iter().find(|column| Column::recognise(&column.heading).is_minutes_of(hours))?;
    let [hours, minutes] = [hours, minutes].map(|column| quoted(&column.heading.text));
    Some(format!("{minutes} was ignored, so its minutes were not added to {hours}"))
}

/// Parts of a heading, by type, that suggest a field on which credit depends.
const COSTLY_TO_MISS: &[(EventType, &str, Field)] = &[
    (T::Wash, "onwing", OnWing),
    (T::Wash, "offwing", OffWing),
    (T::Wash, "closedloop", ClosedLoop),
    (T::Wash, "openloop", OpenLoop),
    (T::Wash, "components", Components),
    (T::Wash, "generator", Generator),
    (T::Wash, "vehicle", Vehicle),
    (T::Wash, "distance", Distance),
    (T::Wash, "release rts crs form", Release),
    (T::Trend, "margin", EgtMargin),
    (T::Trend, "egt", CruiseEgt),
    (T::Trend, "fuelflow ff wf gwfm", FuelFlow),
];

/// Columns that are not read, but whose cells could change what a row means.
#[rustfmt::skip]
const CAVEATS: &[(&str, &[EventType], &str)] = &[
    ("active isactive valid isvalid duplicate state", &[T::Wash, T::Install, T::Cycle, T::Flight],
        "every row counts; pick those that should with --where"),
    ("action actiontype transactiontype task tasktype", &[T::Wash], "every row counts as a wash; pick those that are with --where"),
    ("timezone tz utcoffset", ANY, "give the zone with --time-zone, or put an offset in each time"),
    ("unit units uom", ANY, "put each unit in its cell or its heading"),
    ("washtype washmethod", &[T::Wash], "a wash is on wing and closed loop unless `on_wing` or `closed_loop` says no"),
    ("cycles flightcycles landings sectors", FLOWN, "each row counts as one cycle"),
    ("cso cyclessinceoverhaul", &[T::Engine], "for an overhauled engine, `cycles_since_new` is its cycles since then"),
];

/// What to know about ignoring the column `word` in a table of that `kind`.
fn caveat(word: &str, kind: EventType) -> Option<&'static str> {
    let holds = |(words, types, _): &&(&str, &[EventType], _)| {
        words.split(' ').any(|known| known == word) && (types.is_empty() || types.contains(&kind))
    };
    CAVEATS.iter().find(holds).map(|(.., advice)| *advice)
}

/// The field that an unknown heading, in a table of that `kind`, may have been meant for.
fn near_miss(heading: &Heading, kind: EventType) -> Option<Field> {
    let key = heading.key();
    // Short words turn up inside many others.
    let is_near = |sign: &str| match sign.len() {
        ..=4 => heading.name.split(' ').any(|word| word == sign),
        _ => key.contains(sign) || strsim::osa_distance(&key, sign) <= 2,
    };
    let fits = |(of, signs, _): &&(EventType, &str, Field)| *of == kind && signs.split(' ').any(is_near);
    COSTLY_TO_MISS.iter().find(fits).map(|(.., field)| *field)
}
