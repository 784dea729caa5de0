//! One value of a row, whatever the format.

use std::borrow::Cow;

use washledger_events::text::plain_form;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CellKind {
    /// Typed into a table, where a placeholder means empty.
    Typed,
    /// A JSON string, which is taken as it is.
    Quoted,
    /// Stored as a number, so its decimal mark is a point.
    Number,
    Boolean,
    /// A JSON list or object, as JSON.
    Nested,
}

#[derive(Debug, Clone)]
pub(crate) struct Cell<'a> {
    pub(crate) text: Cow<'a, str>,
    pub(crate) kind: CellKind,
}

impl<'a> Cell<'a> {
    pub(crate) const EMPTY: Cell<'static> = Cell { text: Cow::Borrowed(""), kind: CellKind::Typed };

    /// Takes off padding and the guards that keep a spreadsheet from reading text as a number.
    #[inline]
    pub(crate) fn typed(text: &'a str) -> Self {
        let is_bare = |byte: &u8| byte.is_ascii_alphanumeric();
        let bytes = text.as_bytes();
        let is_plain =
            bytes.first().is_none_or(is_bare) && bytes.last().is_none_or(is_bare) && text.is_ascii();
        Self { text: if is_plain { Cow::Borrowed(text) } else { tidy(text) }, kind: CellKind::Typed }
    }

    pub(crate) fn into_owned(self) -> Cell<'static> {
        Cell { text: Cow::Owned(self.text.into_owned()), kind: self.kind }
    }

    /// Roughly the memory that it takes when owned.
    pub(crate) fn footprint_bytes(&self) -> usize {
        size_of::<Self>() + self.text.len()
    }
}

fn tidy(text: &str) -> Cow<'_, str> {
    let text = text.trim_matches(is_padding);
    let guarded = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let quoted = text.strip_prefix('\'').map(|rest| rest.strip_suffix('\'').unwrap_or(rest));
    let text = guarded.or(quoted).unwrap_or(text).trim_matches(is_padding);
    // A database's dump writes this for no value.
    if text == "\\N" { Cow::Borrowed("") } else { plain_form(text) }
}

pub(crate) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{200b}'..='\u{200f}' | '\u{feff}')
}
