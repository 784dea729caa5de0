//! Finds a table's header below any titles, and checks rows against it.

use washledger_events::Invalid;

use super::Heading;
use super::cell::Cell;
use super::piece::{Piece, RawRow};
use super::stacked::{
    is_types_row, with_groups, with_index_names, with_some_units, with_subheadings, with_units,
};
use crate::ReadError;
use crate::limits::HEADER_SEARCH_ROWS;

/// How much a row looks like the header that the caller wants. Zero is not at all.
pub(crate) type Scorer<'a> = &'a (dyn Fn(&[Heading]) -> usize + Sync);

#[derive(Debug, Clone)]
pub(crate) struct Header {
    pub(crate) row: u64,
    pub(crate) text: String,
    pub(crate) headings: Vec<Heading>,
    pub(crate) score: usize,
    /// How many rows that are not empty stand above it.
    pub(crate) rows_above: usize,
    /// The header's own row, or that of the units or subheadings below it.
    last_row: u64,
    /// The fewest cells in the first rows of data: some programs end each with a delimiter.
    usual_cells: Option<usize>,
    /// Whether a row of subheadings or units has been joined to it from below.
    is_joined: bool,
}

impl Header {
    /// The first of the best rows, even if it scores zero. `None` if all rows are empty.
    pub(super) fn find(piece: &Piece, score: Scorer<'_>) -> Result<Option<Self>, ReadError> {
        let (mut best, mut previous, mut rows_above) = (None::<Self>, None, 0);
        let outcome = piece.for_each_row(|row| {
            if rows_above < HEADER_SEARCH_ROWS {
                let candidate = Self::new(row, score, rows_above);
                let is_taken = best.as_mut().is_some_and(|header| header.take_index_names(&candidate, score));
                match &mut best {
                    _ if is_taken => {}
                    Some(header) if header.score >= candidate.score => header.see_below(&candidate, score),
                    _ => {
                        let header = best.insert(candidate.clone());
                        previous.iter().for_each(|above| header.see_above(above, score));
                    }
                }
                previous = Some(candidate);
                rows_above += 1;
            }
            Ok(())
        });
        // Trouble below a header is met again, and reported, when the rows are read.
        match best {
            Some(header) if header.score > 0 => Ok(Some(header)),
            _ => outcome.map(|()| best),
        }
    }

    fn new(row: &RawRow<'_>, score: Scorer<'_>, rows_above: usize) -> Self {
        let (headings, text, row) = (headings_of(row), row.text(), row.number);
        Self {
            row,
            text,
            score: score(&headings),
            headings,
            rows_above,
            last_row: row,
            usual_cells: None,
            is_joined: false,
        }
    }

    fn see_above(&mut self, above: &Self, score: Scorer<'_>) {
        if above.row + 1 == self.row
            && let Some(headings) = with_groups(&above.headings, &self.headings)
        {
            self.rows_above -= 1;
            self.join(headings, format!("{}\n{}", above.text, self.text), score);
        }
    }

    fn see_below(&mut self, below: &Self, score: Scorer<'_>) {
        let (upper, lower) = (&self.headings, &below.headings);
        let joined = if self.usual_cells.is_some() {
            None
        } else if is_types_row(lower) {
            Some(upper.clone())
        } else if std::mem::replace(&mut self.is_joined, true) {
            None
        } else {
            let subheadings = || with_subheadings(upper, lower, score);
            with_units(upper, lower).or_else(subheadings).or_else(|| with_some_units(upper, lower))
        };
        match joined {
            Some(headings) => self.join_below(headings, below, score),
            None => self.usual_cells = Some(lower.len().min(self.usual_cells.unwrap_or(usize::MAX))),
        }
    }

    fn take_index_names(&mut self, below: &Self, score: Scorer<'_>) -> bool {
        let named =
            self.usual_cells.is_none().then(|| with_index_names(&self.headings, &below.headings, score));
        named.flatten().map(|headings| self.join_below(headings, below, score)).is_some()
    }

    fn join_below(&mut self, headings: Vec<Heading>, below: &Self, score: Scorer<'_>) {
        self.last_row = below.row;
        self.join(headings, format!("{}\n{}", self.text, below.text), score);
    }

    /// For a table that has no header: its rows from `first_row` on are data, under `headings`.
    pub(crate) fn imposed(&self, first_row: u64, headings: Vec<Heading>, score: Scorer<'_>) -> Self {
        let text = headings.iter().map(|heading| &*heading.text).collect::<Vec<_>>().join(",");
        Self {
            row: first_row,
            last_row: first_row - 1,
            text,
            score: score(&headings),
            headings,
            rows_above: 0,
            ..*self
        }
    }

    /// The header of the same table, once its rows have been rearranged under `headings`.
    pub(crate) fn pivoted(&self, headings: Vec<Heading>) -> Self {
        Self { headings, ..self.clone() }
    }

    /// Whether the row of this number comes after it, and after any row of units.
    pub(crate) fn ends_above(&self, row: u64) -> bool {
        row > self.last_row
    }

    pub(crate) fn is_imposed(&self) -> bool {
        self.last_row < self.row
    }

    fn join(&mut self, headings: Vec<Heading>, text: String, score: Scorer<'_>) {
        (self.score, self.headings, self.text) = (score(&headings).max(self.score), headings, text);
    }

    /// False for titles, the header, the header again where files or pages were joined, and rules
    /// drawn in dashes.
    pub(crate) fn is_above(&self, row: &RawRow<'_>) -> bool {
        let repeats = |(index, heading): (usize, &Heading)| {
            row.cells.get(index).map_or("", |cell| &cell.text).eq_ignore_ascii_case(&heading.text)
        };
        let is_dashes = |cell: &Cell<'_>| cell.text.bytes().all(|byte| byte == b'-');
        self.ends_above(row.number)
            && (row.is_blank() || !row.cells.iter().all(is_dashes))
            && !self.headings.iter().enumerate().all(repeats)
    }

    /// Refuses a row of text whose cells may not be under their own headings.
    pub(crate) fn check_shape(&self, row: &RawRow<'_>) -> Result<(), Invalid> {
        let Some((text, delimiter)) = row.source else { return Ok(()) };
        let width = self.headings.len();
        if let Some(extra) = row.cells.get(width..).filter(|extra| !extra.is_empty())
            && (Some(row.cells.len()) > self.usual_cells || extra.iter().any(|cell| !cell.text.is_empty()))
        {
            return Err(Invalid::new(
                format!("the row has {} cells but the header has {width}", row.cells.len()),
                format!("put quotes around any cell that holds {:?}", char::from(delimiter)),
            ));
        }
        // Two stray quotes, such as ditto marks, make one valid cell of all the rows between them.
        let is_whole_row = |line: &&str| line.bytes().filter(|byte| *byte == delimiter).count() + 1 >= width;
        if row.spans_lines && width > 1 && text.split(['\n', '\r']).filter(is_whole_row).count() > 1 {
            return Err(Invalid::new(
                "a quoted cell runs over several lines that look like rows of their own",
                "remove the stray quotes",
            ));
        }
        Ok(())
    }
}

pub(crate) fn headings_of(row: &RawRow<'_>) -> Vec<Heading> {
    // pandas writes this where a heading is empty.
    let is_unnamed = |text: &str| {
        text.strip_prefix("Unnamed: ").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    row.cells.iter().map(|cell| Heading::new(if is_unnamed(&cell.text) { "" } else { &cell.text })).collect()
}
