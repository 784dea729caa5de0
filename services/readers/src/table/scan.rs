//! One pass over a table: its header, then its pieces.

use std::ops::ControlFlow;

use super::Row;
use super::delimited::{DELIMITERS, next_piece, take_declared_delimiter};
use super::header::{Header, Scorer};
use super::piece::Piece;
use super::workbook::Workbook;
use crate::stream::{Lines, TextStream};
use crate::{ReadError, ReadErrorKind};

/// Enough text to hold the titles and the header.
const DELIMITER_SAMPLE_BYTES: usize = 64 * 1024;

/// The rows by which a table's habits are judged before it is read.
const SAMPLE_ROWS: usize = 300;

pub(crate) type Visit<'a> = &'a mut dyn FnMut(&Piece) -> Result<ControlFlow<()>, ReadError>;
type NextPiece<'a> = Box<dyn FnMut() -> Result<Option<Piece>, ReadError> + 'a>;

pub(crate) struct Scan<'a> {
    pub(crate) header: Header,
    /// `None` for a sheet.
    pub(crate) delimiter: Option<u8>,
    first: Option<Piece>,
    rest: NextPiece<'a>,
}

impl<'a> Scan<'a> {
    /// `None` if the table is empty.
    pub(crate) fn of_text(
        stream: &'a mut TextStream<'_>,
        delimiter: Option<u8>,
        score: Scorer<'_>,
    ) -> Result<Option<Self>, ReadError> {
        let declared = take_declared_delimiter(stream).or(delimiter);
        let delimiter = declared.unwrap_or_else(|| best_delimiter(stream.window(), score));
        Self::start(Box::new(move || next_piece(stream, delimiter)), Some(delimiter), score)
    }

    /// `None` if the sheet is empty.
    pub(crate) fn of_sheet(
        workbook: &'a mut Workbook<'_>,
        sheet: &str,
        score: Scorer<'_>,
    ) -> Result<Option<Self>, ReadError> {
        let mut rows = workbook.rows(sheet)?;
        Self::start(Box::new(move || rows.next_piece()), None, score)
    }

    fn start(
        mut rest: NextPiece<'a>,
        delimiter: Option<u8>,
        score: Scorer<'_>,
    ) -> Result<Option<Self>, ReadError> {
        while let Some(piece) = rest()? {
            if let Some(header) = Header::find(&piece, score)? {
                return Ok(Some(Self { header, delimiter, first: Some(piece), rest }));
            }
        }
        Ok(None)
    }

    /// A table that is already in memory.
    pub(crate) fn of_pieces(header: Header, mut pieces: impl Iterator<Item = Piece> + 'a) -> Self {
        Self { header, delimiter: None, first: None, rest: Box::new(move || Ok(pieces.next())) }
    }

    /// The first rows that are not empty, the header's among them. Call it before [`next_piece`](Self::next_piece).
    pub(crate) fn first_rows(&self) -> Vec<Row> {
        self.first.as_ref().map_or(Vec::new(), |piece| piece.first_rows(SAMPLE_ROWS))
    }

    /// Shows `visit` each piece until it breaks.
    pub(crate) fn for_each_piece(mut self, visit: Visit<'_>) -> Result<(), ReadError> {
        while let Some(piece) = self.next_piece()?
            && visit(&piece)?.is_continue()
        {}
        Ok(())
    }

    /// The first piece still holds the titles and the header: see [`Header::is_above`].
    pub(crate) fn next_piece(&mut self) -> Result<Option<Piece>, ReadError> {
        self.first.take().map_or_else(&mut self.rest, |piece| Ok(Some(piece)))
    }
}

/// The one that gives the best header, or failing that the widest.
fn best_delimiter(text: &str, score: Scorer<'_>) -> u8 {
    let text = text.trim_start_matches(['\n', '\r']);
    let sample = &text[..text.floor_char_boundary(DELIMITER_SAMPLE_BYTES)];
    let merit = |delimiter: &u8| {
        let lines = Lines { text: sample.to_owned(), first_line: 1, bytes_read: 0 };
        match Header::find(&Piece::Delimited { lines, delimiter: *delimiter }, score) {
            Ok(header) => header.map(|header| (header.score, header.headings.len())),
            // Too many columns is the widest of all, and is refused as what it is.
            Err(error) => (error.kind == ReadErrorKind::OverLimit).then_some((0, usize::MAX)),
        }
    };
    // Of equals the last is taken, and that should be the commonest.
    DELIMITERS.into_iter().rev().max_by_key(merit).unwrap_or(b',')
}
