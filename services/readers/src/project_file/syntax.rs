//! Parses TOML, and goes on past a value that is badly written.

use toml_edit::{Document, TomlError};
use washledger_events::Invalid;
use washledger_events::text::printable;

use super::faults::MOST_FAULTS;

/// The document, unless its shape is in doubt, and what was wrong on each line. A bad value is read as empty.
pub(super) fn parse(mut text: String) -> (Option<Document<String>>, Vec<(usize, Invalid)>) {
    let mut faults: Vec<(usize, Invalid)> = Vec::new();
    while faults.len() < MOST_FAULTS {
        let error = match Document::parse(text.clone()) {
            Ok(document) => return (Some(document), faults),
            Err(error) => error,
        };
        let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
        let (number, start) = (1 + before.matches('\n').count(), before.rfind('\n').map_or(0, |at| at + 1));
        if faults.iter().any(|(seen, _)| *seen == number) {
            break;
        }
        let line = text[start..].lines().next().unwrap_or_default();
        faults.push((number, explain(&error, line)));
        let Some(value_start) = lone_value(line) else { break };
        text.replace_range(start + value_start..start + line.len(), "\"\"");
    }
    (None, faults)
}

/// Where the value starts, if the line is `key = value` and the value cannot go on below.
fn lone_value(line: &str) -> Option<usize> {
    let is_closed = line.matches(['[', '{']).count() == line.matches([']', '}']).count();
    line.find('=').filter(|_| is_closed && !line.contains("\"\"\"") && !line.contains("'''")).map(|at| at + 1)
}

fn explain(error: &TomlError, line: &str) -> Invalid {
    let cure = if line.contains(['\u{201c}', '\u{201d}', '\u{201e}', '\u{2018}', '\u{2019}']) {
        "use plain quotes (\"), not curly ones"
    } else if line.contains('\u{a0}') {
        "replace its non-breaking spaces with plain ones"
    } else if error.message().contains("duplicate") {
        "remove one of the two"
    } else {
        "put text and quantities in quotes, and write numbers with a decimal point"
    };
    Invalid::new(format!("this is not TOML: {}", printable(error.message())), cure)
}
