//! How numbers, counts and cells are written, wherever they are shown.

use washledger_events::decimal::{self, Exact};

pub(crate) const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// A cell that a spreadsheet will show as it is, and not run as a formula.
pub fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula && decimal::parse(text).is_err() { format!("'{text}") } else { text.to_owned() }
}

/// `1234567.5` as `1,234,567.5`.
pub fn grouped(number: impl ToString) -> String {
    let mut text = number.to_string();
    let (start, mut end) = (usize::from(text.starts_with(['-', '+'])), text.find('.').unwrap_or(text.len()));
    while end > start + 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}

/// `1 event`, `2 events`.
pub fn counted(count: u64, noun: &str) -> String {
    let plural = match noun {
        _ if count == 1 => noun.to_owned(),
        "entry" => "entries".to_owned(),
        _ if noun.ends_with("sh") => format!("{noun}es"),
        _ => format!("{noun}s"),
    };
    format!("{} {plural}", grouped(count))
}

/// The nearest float, for charts and spreadsheets. No figure is computed from it.
pub(crate) fn approximately(value: &Exact) -> f64 {
    decimal::fixed(value, 24).parse().unwrap_or(f64::NAN)
}

pub(crate) fn yes_no(value: bool) -> String {
    if value { "yes" } else { "no" }.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_numbers_stay_numbers() {
        assert_eq!(
            ["=1+1", " @x", "-1+2", "-0.5", "A320"].map(inert),
            ["'=1+1", "' @x", "'-1+2", "-0.5", "A320"]
        );
        assert_eq!(["-123456.7891", "999", "1000"].map(grouped), ["-123,456.7891", "999", "1,000"]);
    }
}
