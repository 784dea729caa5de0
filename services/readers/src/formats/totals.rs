//! Rows that a spreadsheet adds to its events: their sums, and formulas filled down past them.

use std::collections::BTreeSet;

use washledger_events::text::is_placeholder;

use crate::table::{CellDoubt, Heading, RawRow};
use crate::values::{Conventions, NumberKind, write_hours};

const LABELS: [&str; 6] = ["total", "totals", "subtotal", "subtotals", "grandtotal", "sum"];

/// Whether it has a word such as "Total" in one of `columns`, such as in place of an engine.
pub(super) fn names_a_total(row: &RawRow<'_>, columns: &[usize]) -> bool {
    columns.iter().filter_map(|column| row.cells.get(*column)).any(|cell| is_label(&cell.text))
}

/// With no date of its own, it cannot be an event that has gone wrong.
pub(super) fn is_bare_total(row: &RawRow<'_>) -> bool {
    let own = row
        .cells
        .iter()
        .enumerate()
        .filter(|(column, _)| !row.doubts.contains(&(*column, CellDoubt::Merged)));
    let mut filled = own.map(|(_, cell)| &*cell.text).filter(|text| !is_placeholder(text));
    let is_amount = |text: &str| {
        !text.contains(['-', '/']) && text.matches('.').count() < 2 && !text.contains(char::is_alphabetic)
    };
    let is_zero = |text: &str| text.starts_with('0') && text.bytes().all(|byte| b"0.,:".contains(&byte));
    match filled.next() {
        Some(first) if is_zero(first) => filled.all(is_zero),
        first => first.is_some_and(|text| text.split(' ').any(is_label)) && filled.all(is_amount),
    }
}

/// Whether it has such a word in any cell, and nothing like a date or a time where those belong.
pub(super) fn is_undated_total(row: &RawRow<'_>, subject_columns: &[usize], time_columns: &[usize]) -> bool {
    let own = subject_columns.iter().chain(time_columns).filter_map(|column| row.cells.get(*column));
    own.map(|cell| &cell.text).all(|text| is_placeholder(text) || is_label(text))
        && row.cells.iter().any(|cell| cell.text.split(' ').any(is_label))
}

/// Finds the rows with no label that add up those above them.
pub(super) struct SumRows<'a> {
    amount_columns: &'a [usize],
    /// The columns that any event has something in.
    key_columns: &'a [usize],
    /// By column: the sum of the rows since the last such row, and of all rows, each with its rounding.
    running: Vec<[(f64, f64); 2]>,
    pub(super) rows: BTreeSet<u64>,
}

impl<'a> SumRows<'a> {
    pub(super) fn new(amount_columns: &'a [usize], key_columns: &'a [usize]) -> Self {
        Self {
            amount_columns,
            key_columns,
            running: vec![Default::default(); amount_columns.len()],
            rows: BTreeSet::new(),
        }
    }

    /// Whether it says neither what nor when.
    pub(super) fn may_be_one(row: &RawRow<'_>, key_columns: &[usize]) -> bool {
        key_columns.iter().filter_map(|column| row.cells.get(*column)).all(|cell| cell.text.is_empty())
    }

    pub(super) fn see(&mut self, row: &RawRow<'_>, conventions: &Conventions<'_>) {
        // Each amount, and how far its rounding may have taken it.
        let amount = |column: &usize| {
            let (cell, mut digits) =
                (row.cells.get(*column).filter(|cell| !is_placeholder(&cell.text))?, String::new());
            let is_read = match cell.text.contains(':') {
                true => write_hours(cell, None, conventions, &mut digits).is_ok(),
                false => conventions.number(cell, NumberKind::Measure, &mut digits).is_ok(),
            };
            let slack =
                digits.split_once('.').map_or(0.0, |(_, places)| 0.5 / 10f64.powi(places.len() as i32));
            Some((digits.parse::<f64>().ok().filter(|_| is_read)?, slack))
        };
        let amounts: Vec<Option<(f64, f64)>> = self.amount_columns.iter().map(amount).collect();
        let present =
            || amounts.iter().zip(&self.running).filter_map(|(amount, sums)| Some(((*amount)?, sums)));
        if Self::may_be_one(row, self.key_columns) {
            let adds_up = |reach: usize| {
                present().all(|((amount, slack), sums)| {
                    (amount - sums[reach].0).abs() <= slack + sums[reach].1 + 1e-9
                })
            };
            if present().next().is_some() && (adds_up(0) || adds_up(1)) {
                self.rows.insert(row.number);
                self.running.iter_mut().for_each(|sums| sums[0] = (0.0, 0.0));
            }
            return;
        }
        for (sums, (amount, slack)) in
            self.running.iter_mut().zip(&amounts).filter_map(|(sums, amount)| Some((sums, (*amount)?)))
        {
            sums.iter_mut().for_each(|sum| *sum = (sum.0 + amount, sum.1 + slack));
        }
    }
}

/// "Total", "Grand total", or "N123 Total" as a spreadsheet writes its subtotals. A name may start with the word.
fn is_label(text: &str) -> bool {
    // This runs on every row, and few serials or tails have these letters. A zero is an easy slip for an O.
    text.as_bytes()
        .windows(2)
        .any(|pair| matches!(pair, [b'a' | b'A', b'l' | b'L'] | [b'u' | b'U', b'm' | b'M']))
        && Heading::new(text)
            .name
            .rsplit(' ')
            .next()
            .is_some_and(|word| LABELS.contains(&&*word.replace('0', "o")))
}
