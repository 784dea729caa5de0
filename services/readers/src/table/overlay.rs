//! What a sheet shows in cells that store nothing: merged ranges, and formulas saved without their results.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use calamine::Dimensions;
use memchr::memmem;

use super::cell::Cell;

/// Why a cell may not be what it seems.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CellDoubt {
    /// It is merged over several rows, each of which is given its value.
    Merged,
    /// It is a formula, and looks empty or 0 only because no program has worked it out.
    Uncalculated,
}

impl CellDoubt {
    pub(crate) fn problem_and_cure(self) -> (&'static str, &'static str) {
        match self {
            Self::Merged => (
                "is merged over several rows, so it could be each one's amount or their sum",
                "unmerge it, and give each row its own share",
            ),
            Self::Uncalculated => (
                "is a formula that was saved without its result",
                "open the workbook in a spreadsheet, recalculate it, and save it again",
            ),
        }
    }
}

/// Counts the tags of merged ranges and formulas in the XML written to it. Finding their cells takes two
/// more passes over a sheet, which most workbooks are spared.
#[derive(Default)]
pub(super) struct TagCounts {
    pub(super) merges: usize,
    pub(super) formulas: usize,
    /// Libraries that store 0 as every formula's result ask for this.
    pub(super) recalculations: usize,
    window: Vec<u8>,
}

impl Write for TagCounts {
    fn write(&mut self, xml: &[u8]) -> io::Result<usize> {
        const LONGEST: &str = "fullCalcOnLoad=\"1";
        let carried = self.window.len();
        self.window.extend_from_slice(xml);
        let count =
            |tag: &str| memmem::find_iter(&self.window[carried.saturating_sub(tag.len() - 1)..], tag).count();
        self.merges = self.merges + count("mergeCell") - count("mergeCells");
        self.recalculations += count(LONGEST);
        self.formulas += count("/f>") + count(":f>");
        self.window.drain(..self.window.len().saturating_sub(LONGEST.len()));
        Ok(xml.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Rows and columns count from 0.
pub(super) struct Overlay {
    /// The ranges of several rows that are yet to begin, the next one last.
    merges: Vec<Dimensions>,
    /// By column: the last row of the range that is open there, and its value.
    open: BTreeMap<usize, (u32, Cell<'static>)>,
    uncalculated: BTreeSet<(u32, u32)>,
}

impl Overlay {
    pub(super) fn new(mut merges: Vec<Dimensions>, uncalculated: BTreeSet<(u32, u32)>) -> Self {
        merges.retain(|range| range.end.0 > range.start.0);
        merges.sort_unstable_by_key(|range| std::cmp::Reverse(range.start));
        Self { merges, open: BTreeMap::new(), uncalculated }
    }

    pub(super) fn is_uncalculated(&self, position: (u32, u32)) -> bool {
        self.uncalculated.contains(&position)
    }

    /// Fills a row's merged cells, and returns its doubts by column. Rows must come in order.
    pub(super) fn apply(&mut self, row: u32, cells: &mut Vec<Cell<'static>>) -> Vec<(usize, CellDoubt)> {
        while let Some(range) = self.merges.pop_if(|range| range.start.0 <= row) {
            let column = range.start.1 as usize;
            if let Some(cell) = cells.get(column).filter(|cell| range.start.0 == row && !cell.text.is_empty())
            {
                self.open.insert(column, (range.end.0, cell.clone()));
            }
        }
        self.open.retain(|_, (last_row, _)| *last_row >= row);
        for (&column, (_, value)) in &self.open {
            cells.resize(cells.len().max(column + 1), Cell::EMPTY);
            cells[column] = value.clone();
        }
        let formulas = self.uncalculated.range((row, 0)..=(row, u32::MAX));
        let formulas = formulas.map(|(_, column)| (*column as usize, CellDoubt::Uncalculated));
        formulas.chain(self.open.keys().map(|column| (*column, CellDoubt::Merged))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_are_counted_once_wherever_the_text_is_cut() {
        let xml =
            b"<c><f>A1</f></c><mergeCell ref=\"A1:A2\"/><x:f>1</x:f><mergeCell ref=\"B1:B2\"/></mergeCells>";
        for size in 1..xml.len() {
            let mut counts = TagCounts::default();
            xml.chunks(size).for_each(|chunk| counts.write_all(chunk).unwrap());
            assert_eq!((counts.merges, counts.formulas), (2, 3), "in pieces of {size}");
        }
    }
}
