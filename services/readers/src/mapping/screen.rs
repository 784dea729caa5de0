//! The rows that are not meant as events: deleted, cancelled or only planned, or left out by `--where`.

use washledger_events::text::{is_placeholder, quoted};
use washledger_events::{EventType, Invalid};

use super::column::Column;
use super::fields::{Field, is_flown};
use super::record::{Record, refusal, yes_or_no};
use crate::ReadError;
use crate::table::{Cell, Heading};

/// The reason under which such flights are counted. They did fly, often twice.
pub(crate) const DIVERTED: &str = "diverted";
pub(crate) const DELETED: &str = "deleted";
pub(crate) const CANCELLED: &str = "cancelled";

/// What a status may start with, and why its row is then passed over.
#[rustfmt::skip]
const STATUSES: [(&str, &str); 4] = [
    (DELETED, "delete deleted void voided"),
    (CANCELLED, "cancel cancelled canceled cnl cnx cxl cxd"),
    (DIVERTED, "diverted diversion"),
    ("not done", "planned scheduled deferred postponed forecast due overdue pending aborted abandoned rescheduled"),
];
/// A flight with such a status is passed over if it has no landing.
const UNFINISHED: &str = "unknown estimated delayed departed airborne enroute en active expected";
const INSTALLING: &str = "install installed installation inst ins i fit fitted fitment on in add attach";
const REMOVING: &str = "remove removed removal rem rmv rmvd r off out uninstall uninstalled detach";

/// A `--where` flag.
#[derive(Debug, Clone)]
pub(super) struct Filter {
    column: Heading,
    value: String,
    is_negated: bool,
}

impl Filter {
    pub(super) fn parse(text: &str) -> Result<Self, ReadError> {
        let (column, value) = text.split_once('=').ok_or_else(|| {
            ReadError::bad_option(
                format!("--where: {} has no =", quoted(text)),
                "write it like Task=WASH or Status!=Open",
            )
        })?;
        Ok(Self {
            column: Heading::new(column.trim_end_matches('!').trim()),
            value: Cell::typed(value).text.to_lowercase(),
            is_negated: column.ends_with('!'),
        })
    }

    /// Case does not matter, and nor do the zeros that programs put after a whole number.
    fn is_equal(&self, text: &str) -> bool {
        fn bare(text: &str) -> &str {
            let whole = text
                .split_once('.')
                .filter(|(_, places)| !places.is_empty() && places.bytes().all(|digit| digit == b'0'));
            whole.map_or(text, |(whole, _)| whole)
        }
        bare(text.trim()).chars().flat_map(char::to_lowercase).eq(bare(&self.value).chars())
    }
}

/// The columns of one header that can set a row aside.
#[derive(Debug, Default)]
pub(super) struct Screen {
    /// Each with its column. A JSON object may lack the key, which is then empty.
    filters: Vec<(Option<usize>, Filter)>,
    flags: Vec<(usize, Field)>,
}

impl Screen {
    pub(super) fn new(columns: &[Column], filters: &[Filter]) -> Self {
        let column_of = |filter: &Filter| {
            (0..columns.len()).find(|index| filter.column.names(*index, &columns[*index].heading))
        };
        let filters: Vec<_> = filters.iter().map(|filter| (column_of(filter), filter.clone())).collect();
        let fields = [
            Field::Deleted,
            Field::DeletedAt,
            Field::Action,
            Field::Cancelled,
            Field::CancellationCode,
            Field::Diverted,
            Field::Status,
        ];
        let flags = fields.into_iter().flat_map(|field| {
            let holds = move |index: &usize| columns[*index].means(field) && columns[*index].given.is_none();
            (0..columns.len()).filter(holds).map(move |index| (index, field))
        });
        Self { flags: flags.collect(), filters }
    }

    /// Refuses a table that `--where` cannot be applied to, since all its rows would then count.
    pub(super) fn check_columns(&self) -> Result<(), Invalid> {
        self.filters.iter().find(|(column, _)| column.is_none()).map_or(Ok(()), |(_, filter)| {
            let cause = format!("--where names {}, which is no column here", quoted(&filter.column.text));
            Err(Invalid::new(cause, "correct it, or import this table by itself"))
        })
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.flags.is_empty() && self.filters.is_empty()
    }

    pub(super) fn field_of(&self, column: usize) -> Option<Field> {
        self.flags.iter().find(|(index, _)| *index == column).map(|(_, field)| *field)
    }

    pub(super) fn is_filtered(&self, column: usize) -> bool {
        self.filters.iter().any(|(index, _)| *index == Some(column))
    }

    /// Why the row is passed over, whatever its type.
    pub(super) fn reason(&self, cells: &[Cell<'_>]) -> Result<Option<&'static str>, Invalid> {
        let text =
            |column: Option<usize>| column.and_then(|column| cells.get(column)).map_or("", |cell| &cell.text);
        // Several `=` for one column are alternatives.
        let is_wanted = |column: &Option<usize>| {
            self.filters
                .iter()
                .any(|(own, filter)| own == column && !filter.is_negated && filter.is_equal(text(*own)))
        };
        let holds = |(column, filter): &(Option<usize>, Filter)| match filter.is_negated {
            true => !filter.is_equal(text(*column)),
            false => is_wanted(column),
        };
        if !self.filters.iter().all(holds) {
            return Ok(Some("left out by --where"));
        }
        for (field, cell) in self.cells(cells).filter(|(_, cell)| !is_placeholder(&cell.text)) {
            let (reason, applies) = match field {
                Field::Deleted => (DELETED, is_marked(field, cell)?),
                Field::Cancelled => (CANCELLED, is_marked(field, cell)?),
                Field::Diverted => (DIVERTED, is_marked(field, cell)?),
                // Databases write a date that never comes for "not deleted".
                Field::DeletedAt => (
                    DELETED,
                    !["0000", "0001", "9999", "1970-01-01", "1900-01-01"]
                        .iter()
                        .any(|never| cell.text.contains(never))
                        && yes_or_no(&cell.text) != Some(false),
                ),
                Field::Action => (DELETED, starts_with_one_of(&cell.text, STATUSES[0].1)),
                Field::CancellationCode => (
                    CANCELLED,
                    self.filled(Field::Cancelled, cells).is_none() && yes_or_no(&cell.text) != Some(false),
                ),
                _ => continue,
            };
            if applies {
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }

    /// Why a row of that `kind` is passed over for its status.
    pub(super) fn reason_of_status(&self, kind: EventType, cells: &[Cell<'_>]) -> Option<&'static str> {
        // A removal or a shop visit that has happened may well be called scheduled.
        let statuses = match kind {
            EventType::Wash | EventType::Cycle | EventType::Flight => &STATUSES[..],
            _ => &STATUSES[..2],
        };
        let has = |words| {
            self.cells(cells)
                .any(|(field, cell)| field == Field::Status && starts_with_one_of(&cell.text, words))
        };
        statuses.iter().find(|(_, words)| has(words)).map(|(reason, _)| *reason)
    }

    /// Why a flight that could not be read is passed over all the same.
    pub(super) fn excuse(&self, record: Record<'_>) -> Option<&'static str> {
        if !is_flown(record.plan.kind) {
            return None;
        }
        let cell_of =
            |wanted| self.cells(record.cells).find(|(field, _)| *field == wanted).map(|(_, cell)| cell);
        let has_length = record.filled(Field::Hours).is_some();
        let has_left = record.filled(Field::GateOut).or(record.filled(Field::Takeoff)).is_some();
        if !has_length
            && cell_of(Field::Status).is_some_and(|cell| starts_with_one_of(&cell.text, UNFINISHED))
        {
            Some("not known to have landed")
        } else if has_left
            && !has_length
            && record.filled(Field::Landing).is_none()
            && cell_of(Field::Diverted).is_some_and(|cell| cell.text.is_empty())
        {
            // Some exports lose the flag, but a diverted flight is the only kind that leaves and has no air time.
            Some(DIVERTED)
        } else {
            record.only_taxied().then_some("only taxied")
        }
    }

    /// In a table of engine changes: whether the row is an install or a removal.
    pub(super) fn type_of_change(&self, usual: EventType, cells: &[Cell<'_>]) -> Result<EventType, Invalid> {
        let is_change = matches!(usual, EventType::Install | EventType::Removal);
        let Some(cell) = self.filled(Field::Action, cells).filter(|_| is_change) else { return Ok(usual) };
        change_named(&cell.text).ok_or_else(|| {
            let cure = "write install or remove, pick the rows with --where, or map the column to ignore";
            refusal(Field::Action, cell, "is neither an install nor a removal", cure)
        })
    }

    fn cells<'a>(&self, cells: &'a [Cell<'a>]) -> impl Iterator<Item = (Field, &'a Cell<'a>)> {
        self.flags.iter().filter_map(|(column, field)| Some((*field, cells.get(*column)?)))
    }

    fn filled<'a>(&self, wanted: Field, cells: &'a [Cell<'a>]) -> Option<&'a Cell<'a>> {
        self.cells(cells)
            .find(|(field, cell)| *field == wanted && !is_placeholder(&cell.text))
            .map(|(_, cell)| cell)
    }
}

/// The change that a word such as `REMOVE` or `Engine installed` names.
pub(super) fn change_named(text: &str) -> Option<EventType> {
    let name = Heading::new(text).name;
    let words: Vec<&str> = name
        .split(' ')
        .filter(|word| !["engine", "eng", "scheduled", "unscheduled"].contains(word))
        .collect();
    let known = [(INSTALLING, EventType::Install), (REMOVING, EventType::Removal)];
    known.into_iter().find(|(all, _)| all.split(' ').any(|word| words == [word])).map(|(_, kind)| kind)
}

fn is_marked(field: Field, cell: &Cell<'_>) -> Result<bool, Invalid> {
    let is_word = ["x", field.name(), "canceled"].iter().any(|word| cell.text.eq_ignore_ascii_case(word));
    (is_word.then_some(true).or_else(|| yes_or_no(&cell.text))).ok_or_else(|| {
        refusal(field, cell, "is neither yes nor no", "use yes or no, or map the column to ignore")
    })
}

fn starts_with_one_of(text: &str, words: &str) -> bool {
    let first = text.trim().split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    words.split(' ').any(|word| word.eq_ignore_ascii_case(first))
}
