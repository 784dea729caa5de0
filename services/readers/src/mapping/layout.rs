//! How the rows under one header are read.

use std::sync::OnceLock;

use washledger_events::text::{is_placeholder, quoted};
use washledger_events::{EventBatch, EventType, Invalid};

use super::column::Column;
use super::field_source::choose;
use super::fields::{Field, is_flown};
use super::infer::{has, infer_type};
use super::missing::{lacks, missing_columns};
use super::page::Page;
use super::plan::Plan;
use super::record::Record;
use super::rules::Rules;
use super::screen::{Screen, change_named};
use super::warnings::warnings;
use crate::error::Fault;
use crate::table::{Cell, CellDoubt, Heading, LongForm, RawRow, Row};
use crate::values::{Conventions, NumberKind, Remark, WrittenTime};
use crate::{ColumnReading, DateOrder};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TypeSet(u64);

impl TypeSet {
    /// Adds the types of the events from `first` on.
    #[inline]
    pub(crate) fn insert_from(&mut self, batch: &EventBatch, first: usize) {
        (first..batch.len()).for_each(|index| self.0 |= 1 << batch.get(index).kind as u32);
    }

    pub(crate) fn extend(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = EventType> {
        EventType::ALL.iter().copied().filter(move |kind| self.0 & (1 << *kind as u32) != 0)
    }
}

pub(crate) struct Layout {
    columns: Vec<Column>,
    rules: Rules,
    screen: Screen,
    type_column: Option<usize>,
    /// The type of the rows that state none.
    usual_type: Option<EventType>,
    /// By type, made when a row of that type is first met.
    plans: Vec<OnceLock<Result<Plan, Invalid>>>,
}

impl Layout {
    /// For JSON, whose keys are too free to tell a type by.
    pub(crate) fn of_keys(headings: &[Heading], rules: &Rules) -> Result<Self, Invalid> {
        let columns = rules.columns(headings);
        Ok(Self {
            type_column: choose(Field::Type, &columns, |_| true)?.map(|(column, _)| column),
            screen: Screen::new(&columns, &rules.filters),
            columns,
            rules: rules.clone(),
            usual_type: rules.event_type,
            plans: EventType::ALL.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    /// Refuses a header under which no row could be read.
    pub(crate) fn of_table(headings: &[Heading], rules: &Rules) -> Result<Self, Invalid> {
        let mut layout = Self::of_keys(headings, rules)?;
        layout.screen.check_columns()?;
        if layout.type_column.is_none() {
            let kind = rules.event_type.map_or_else(|| infer_type(&layout.columns), Ok)?;
            layout.usual_type = Some(kind);
            let plan = layout.plan(kind)?;
            if let Some(why) = missing_columns(plan, &layout.columns, false) {
                return Err(plan.without_takeoffs.clone().unwrap_or(why));
            }
        }
        Ok(layout)
    }

    /// The field of each column in these rows. Where their type is not clear, it is what the heading most likely means.
    pub(crate) fn fields_by_column(
        headings: &[Heading],
        rules: &Rules,
        rows: &[&Row],
    ) -> Vec<Option<&'static str>> {
        let layout = Self::of_keys(headings, rules).ok().map(|mut layout| {
            if layout.type_column.is_none() {
                layout.usual_type = layout.usual_type.or_else(|| infer_type(&layout.columns).ok());
            }
            layout
        });
        let plans: Vec<&Plan> =
            rows.iter().filter_map(|row| layout.as_ref()?.plan_for(&row.cells).ok()).collect();
        let field = |(index, column): (usize, &Column)| match &layout {
            Some(layout) if layout.type_column == Some(index) => Some(Field::Type.name()),
            Some(layout) if !plans.is_empty() => {
                // "Date fitted" dates an install, but must not pass for the date that its enrolment lacks.
                let read = plans
                    .iter()
                    .find_map(|plan| plan.field_of(index).filter(|(name, ..)| !lacks(plan, name)));
                read.map(|(name, ..)| name).or(layout.screen.field_of(index).map(Field::name))
            }
            _ => column.meanings.iter().rev().max_by_key(|meaning| meaning.rank).map(|it| it.field.name()),
        };
        rules.columns(headings).iter().take(headings.len()).enumerate().map(field).collect()
    }

    /// Whether the type is clear, so that a refusal can say what that type lacks.
    pub(crate) fn knows_type(headings: &[Heading], rules: &Rules) -> bool {
        rules.event_type.is_some() || infer_type(&rules.columns(headings)).is_ok()
    }

    #[inline]
    fn plan_for(&self, cells: &[Cell<'_>]) -> Result<&Plan, Invalid> {
        let stated = self.type_column.and_then(|column| cells.get(column)).map_or("", |cell| &cell.text);
        let kind = match EventType::from_name(stated) {
            Some(kind) => kind,
            None if !is_placeholder(stated) => loosely_named_type(stated)?,
            None => self
                .usual_type
                .ok_or_else(|| Invalid::new("`type` is missing", "fill it in, or give --type"))?,
        };
        self.plan(if self.screen.is_empty() { kind } else { self.screen.type_of_change(kind, cells)? })
    }

    #[inline]
    pub(super) fn record<'a>(
        &'a self,
        cells: &'a [Cell<'a>],
        conventions: &'a Conventions<'a>,
        page: Option<&'a Page>,
    ) -> Result<Record<'a>, Invalid> {
        Ok(Record { plan: self.plan_for(cells)?, cells, conventions, rules: &self.rules, page })
    }

    /// Why a row is not meant as an event.
    #[inline]
    pub(crate) fn reason_to_pass_over(&self, cells: &[Cell<'_>]) -> Result<Option<&'static str>, Invalid> {
        if self.screen.is_empty() {
            return Ok(None);
        }
        let of_status = || self.screen.reason_of_status(self.plan_for(cells).ok()?.kind, cells);
        Ok(self.screen.reason(cells)?.or_else(of_status))
    }

    /// Why a row that gave `fault` is no bad row.
    pub(super) fn excuse(&self, record: Record<'_>, fault: &Fault) -> Option<&'static str> {
        matches!(fault, Fault::Row(_)).then(|| self.screen.excuse(record))?
    }

    /// Refuses an install whose row says "removed" under a heading that is not known.
    pub(super) fn check_not_removed(&self, record: Record<'_>) -> Result<(), Invalid> {
        let is_unread = |column: &Column| {
            !column.is_mapped && (column.meanings.is_empty() || column.means(Field::Status))
        };
        let says_removed =
            |cell: &Cell<'_>| cell.text.len() > 3 && change_named(&cell.text) == Some(EventType::Removal);
        match self
            .columns
            .iter()
            .zip(record.cells)
            .find(|(column, cell)| is_unread(column) && says_removed(cell))
        {
            Some((column, cell)) => {
                let heading = quoted(&column.heading.text);
                let cure = format!(
                    "if the row is the removal, give --map {heading}=action; if not, give the removal's date"
                );
                Err(Invalid::value(
                    &cell.text,
                    &format!("stands under {heading}, in the row of an install"),
                    cure,
                ))
            }
            None => Ok(()),
        }
    }

    /// Whether no cell that its event would need holds anything, as in a form's unused lines.
    pub(crate) fn is_filler(&self, cells: &[Cell<'_>], has_pages: bool) -> bool {
        let Ok(plan) = self.plan_for(cells) else { return false };
        let is_nothing = |(index, cell): (usize, &Cell<'_>)| match plan
            .field_of(index)
            .map(|(_, field, _)| field)
        {
            None => true,
            Some(Field::Hours | Field::Minutes | Field::Distance)
                if cell.text.bytes().all(|byte| b"0.,:".contains(&byte)) =>
            {
                true
            }
            Some(Field::Date | Field::TakeoffDate | Field::Year | Field::Month | Field::Day) if has_pages => {
                true
            }
            Some(field) => field.is_remark() || is_placeholder(&cell.text),
        };
        cells.iter().enumerate().all(is_nothing)
    }

    /// The columns of amounts that a row of totals would add up.
    pub(crate) fn amount_columns(&self) -> Vec<usize> {
        self.columns_where(|column| {
            [Field::Hours, Field::Distance, Field::Cycles].into_iter().any(|field| column.means(field))
        })
    }

    /// The columns of dates and times.
    pub(crate) fn time_columns(&self) -> Vec<usize> {
        self.columns_where(|column| {
            column.meanings.iter().any(|meaning| meaning.field.is_time() || meaning.field == Field::Year)
        })
    }

    fn columns_where(&self, holds: impl Fn(&Column) -> bool) -> Vec<usize> {
        (0..self.columns.len())
            .filter(|index| self.columns[*index].given.is_none() && holds(&self.columns[*index]))
            .collect()
    }

    /// Whether the first `rows` show a habit of giving a time of day with no date.
    pub(crate) fn has_pages(&self, rows: &[Row]) -> bool {
        let Some(plan) = self.usual_type.and_then(|kind| self.plan(kind).ok()) else { return false };
        let [time, date] =
            if is_flown(plan.kind) { [Field::Takeoff, Field::TakeoffDate] } else { [Field::At, Field::Date] };
        let Some((time, date)) = plan.source(time).zip(plan.source(date).or(plan.source(Field::Day))) else {
            return false;
        };
        let is_clock =
            |row: &&Row| WrittenTime::parse(row.text(time.column), false).is_some_and(|it| it.date.is_none());
        let timed: Vec<&Row> = rows.iter().filter(is_clock).collect();
        let undated = timed.iter().filter(|row| row.text(date.column).is_empty()).count();
        // One empty cell among many dates is a slip.
        undated > 0 && 5 * undated >= timed.len() && date.given.is_none()
    }

    /// Where its readings are, if the table has one to a row.
    pub(crate) fn long_form(headings: &[Heading], rules: &Rules) -> Option<(Self, LongForm)> {
        let layout = Self::of_keys(headings, rules)
            .ok()
            .filter(|_| rules.event_type.is_none_or(|kind| kind == EventType::Trend))?;
        let column_of = |field| layout.columns_where(|column| column.means(field)).first().copied();
        let (name, value) = (column_of(Field::Parameter)?, column_of(Field::Value)?);
        let keys = layout.columns_where(|column| {
            let is_key = |field: Field| {
                field.is_time()
                    || field.is_trend_value()
                    || [
                        Field::Engine,
                        Field::Tail,
                        Field::Position,
                        Field::Year,
                        Field::Month,
                        Field::Phase,
                        Field::Flight,
                        Field::Location,
                    ]
                    .contains(&field)
            };
            column.meanings.iter().any(|meaning| is_key(meaning.field))
        });
        let form = LongForm { name, value, unit: column_of(Field::ValueUnit), keys };
        Some((layout, form))
    }

    pub(crate) fn check_filters(&self) -> Result<(), Invalid> {
        self.screen.check_columns()
    }

    fn plan(&self, kind: EventType) -> Result<&Plan, Invalid> {
        let plan = self.plans[kind as usize].get_or_init(|| Plan::new(kind, &self.columns, &self.rules));
        plan.as_ref().map_err(Invalid::clone)
    }

    /// Refuses a sheet's row if a doubt about one of its cells bears on its events.
    pub(crate) fn check_doubts(&self, row: &RawRow<'_>) -> Result<(), Invalid> {
        for (index, doubt) in row.doubts {
            let column = self.columns.get(*index);
            let field = self
                .plan_for(row.cells)
                .ok()
                .and_then(|plan| plan.field_of(*index))
                .map(|(_, field, _)| field);
            let bears = match doubt {
                CellDoubt::Merged => {
                    matches!(field, Some(Field::Hours | Field::Minutes | Field::Distance | Field::Cycles))
                }
                CellDoubt::Uncalculated => {
                    field.or(self.screen.field_of(*index)).is_some()
                        || self.screen.is_filtered(*index)
                        || self.type_column == Some(*index)
                        || row.is_blank()
                }
            };
            if bears {
                let heading = quoted(column.map_or("", |column| &column.heading.text));
                let (problem, cure) = doubt.problem_and_cure();
                return Err(Invalid::new(format!("the cell under {heading} {problem}"), cure));
            }
        }
        Ok(())
    }

    /// The columns that name what a row is about: its engine or tail, or else its fleet.
    pub(crate) fn subject_columns(&self) -> Vec<usize> {
        let has_own = has(&self.columns, Field::Engine) || has(&self.columns, Field::Tail);
        let subjects: &[Field] = if has_own { &[Field::Engine, Field::Tail] } else { &[Field::Fleet] };
        self.columns_where(|column| subjects.iter().any(|field| column.means(*field)))
    }

    pub(crate) fn is_clock(&self, column: usize) -> bool {
        self.columns.get(column).is_some_and(Column::is_clock)
    }

    pub(crate) fn is_unitless_duration(&self, column: usize) -> bool {
        self.columns.get(column).is_some_and(Column::is_unitless_duration)
    }

    pub(crate) fn number_kind(&self, column: usize) -> Option<NumberKind> {
        self.columns.get(column)?.number_kind()
    }

    pub(crate) fn is_headed_as_date(&self, column: usize) -> bool {
        self.columns.get(column).is_some_and(|column| column.means(Field::Date))
    }

    /// The order that the headings state, if they agree.
    pub(crate) fn date_order(&self) -> Option<DateOrder> {
        let mut orders = self.columns.iter().filter_map(Column::date_order);
        orders.next().filter(|first| orders.all(|order| order == *first))
    }

    /// Adds how each column has been read to `readings`. Of a column that several layouts share,
    /// one that reads it is shown.
    pub(crate) fn describe(&self, conventions: Option<&Conventions<'_>>, readings: &mut Vec<ColumnReading>) {
        let remarked = |remark| conventions.filter(|conventions| conventions.has_remarked(remark));
        let found_unit = remarked(Remark::Unit).and_then(|conventions| conventions.flights().ok()?.unit);
        let (plans, earlier) = (self.plans_met(), readings.len());
        for (index, column) in self.columns.iter().enumerate().filter(|(_, column)| column.given.is_none()) {
            let (field, unit) = match plans.iter().find_map(|plan| plan.field_of(index)) {
                Some((name, field, source)) if field.is_time() || field.is_gate_time() => (
                    name,
                    Some(
                        remarked(Remark::AirportClocks)
                            .map_or_else(|| source.clock.name(), |_| "airport".to_owned()),
                    ),
                ),
                Some((name, _, source)) => (
                    name,
                    source
                        .unit
                        .or(found_unit.filter(|_| source.unitless.is_some()))
                        .map(|unit| unit.name().to_owned()),
                ),
                None if self.type_column == Some(index) => (Field::Type.name(), None),
                None if column.heading.text.is_empty() => continue,
                None => (self.screen.field_of(index).map_or(ColumnReading::IGNORED, Field::name), None),
            };
            let reading =
                ColumnReading { column: column.heading.text.clone(), field: field.to_owned(), unit };
            reading.merge_into(readings, earlier);
        }
    }

    /// Warnings about how its columns were read or ignored.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut all = warnings(&self.columns, &self.plans_met(), &self.screen);
        let is_done = |plan: &&Plan| plan.kind == EventType::Wash || is_flown(plan.kind);
        let statuses = self.columns_where(|column| column.means(Field::Status) && !column.is_mapped);
        let unfiltered = statuses
            .into_iter()
            .filter(|index| !self.screen.is_filtered(*index) && self.plans_met().iter().any(is_done));
        all.extend(unfiltered.map(|index| {
            let heading = quoted(&self.columns[index].heading.text);
            format!("a row counts as done unless {heading} says that it was cancelled or only planned; --where picks rows by other words")
        }));
        all
    }

    fn plans_met(&self) -> Vec<&Plan> {
        self.plans.iter().filter_map(|plan| plan.get()?.as_ref().ok()).collect()
    }
}

fn loosely_named_type(stated: &str) -> Result<EventType, Invalid> {
    let key = Heading::new(stated).key();
    if ["setting", "settings", "snapshot"].contains(&key.as_str()) {
        let cure = "settings come from `washledger configure`, and snapshots from `washledger freeze`";
        return Err(Invalid::new(format!("a {key} is not an event, and cannot be imported"), cure));
    }
    let is_named = |kind: &EventType| kind.name().bytes().filter(|byte| *byte != b'_').eq(key.bytes());
    EventType::ALL
        .iter()
        .copied()
        .find(is_named)
        .or_else(|| change_named(stated).filter(|_| key.len() > 3))
        .ok_or_else(|| {
            let names: Vec<&str> = EventType::ALL.iter().map(|kind| kind.name()).collect();
            let cure = format!(
                "use one of {}; if the column holds something else, give --map type=ignore",
                names.join(", ")
            );
            Invalid::value(stated, "is not a type of event", cure).in_field("type")
        })
}
