//! The databank up to its issue 27, whose header takes three rows.
//!
//! A title such as `--- EI NOx ---` and a unit stand over any one of the four columns for the modes.

use super::sheet::TableFile;
use crate::Input;
use crate::table::{Heading, Table};

const MODES: [&str; 4] = ["T/O", "C/O", "App", "Idle"];
const LEAST_COLUMNS: usize = 20;

/// The table with a header of one row, and without the rows that only name a maker. `None` if the file is not of that kind.
pub(super) fn read(file: TableFile<'_>) -> Option<Table> {
    let is_top_row = |row: &[Heading]| usize::from(row.len() > LEAST_COLUMNS && row[0].is("UID"));
    let mut table = Table::read(Input::File(file.path), file.name, file.options, &is_top_row).ok()?;
    let [middle, bottom] = table.rows.first_chunk()?;
    let width = table.headings.len() + MODES.len();
    let bare = |text: &str| text.trim_matches(['-', ' ']).to_owned();
    let top = |column: usize| table.headings.get(column).map_or(String::new(), |heading| bare(&heading.text));
    let mut names: Vec<String> = (0..width)
        .map(|column| format!("{} {} {}", top(column), middle.text(column), bottom.text(column)))
        .collect();
    let starts_modes =
        |start: &usize| (*start..).zip(MODES).all(|(column, mode)| middle.text(column) == mode);
    for start in (0..width - MODES.len()).filter(starts_modes) {
        let columns = start..start + MODES.len();
        let (title, unit): (String, String) =
            columns.clone().map(|column| (top(column), bare(bottom.text(column)))).collect();
        // Later issues say "NOx EI".
        let title = title.strip_prefix("EI ").map_or(title.clone(), |gas| format!("{gas} EI"));
        columns.zip(MODES).for_each(|(column, mode)| names[column] = format!("{title} {mode} ({unit})"));
    }
    table.headings = names.iter().map(|name| Heading::new(name.trim())).collect();
    // The UID is repeated on each printed page.
    let uid = table.headings[0].name.clone();
    table
        .headings
        .iter_mut()
        .skip(1)
        .filter(|heading| heading.name == uid)
        .for_each(|heading| *heading = Heading::default());
    table.rows.drain(..2);
    table.rows.retain(|row| !row.text(0).is_empty());
    Some(table)
}
