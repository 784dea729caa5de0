//! The one error of validation. It always gives a cure, since a person has to mend the input.

use crate::text::quoted;

/// Why an event or a value was refused, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {cure}")]
#[non_exhaustive]
pub struct Invalid {
    pub cause: String,
    pub cure: String,
}

impl Invalid {
    /// `cause` and `cure` are clauses in lower case, with no full stop.
    pub fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { cause: cause.into(), cure: cure.into() }
    }

    /// Refuses `value`, which is shown shortened and with control characters escaped.
    pub fn value(value: &str, problem: &str, cure: impl Into<String>) -> Self {
        Self::new(format!("{} {problem}", quoted(value)), cure)
    }

    pub fn missing(field: &str) -> Self {
        Self::new(format!("`{field}` is missing"), "fill it in")
    }

    /// Names the field that held the refused value.
    #[must_use]
    pub fn in_field(self, field: &str) -> Self {
        Self { cause: format!("`{field}`: {}", self.cause), cure: self.cure }
    }
}
