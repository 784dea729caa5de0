//! Why a whole file was refused.

use std::{fmt, io};

use washledger_events::Invalid;
use washledger_events::text::{printable, quoted};

use crate::limits::{COLUMNS, ROW_BYTES, TABLE_BYTES};

/// A whole file was refused. Chunks that were delivered before it must be thrown away.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadError {
    pub kind: ReadErrorKind,
    pub file: String,
    pub sheet: Option<String>,
    pub row: Option<u64>,
    pub cause: String,
    pub cure: String,
}

/// What a caller needs to choose an exit code or an HTTP status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The content is wrong, or cannot be read without guessing.
    Malformed,
    /// The content is past one of the [`limits`](crate::limits).
    OverLimit,
    /// An option has a value that means nothing.
    BadOption,
    /// The file could not be opened or read.
    Io,
    /// Its first bytes show no kind of file that can be read, whatever follows them.
    UnknownFormat,
}

impl ReadError {
    fn new(kind: ReadErrorKind, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { kind, file: String::new(), sheet: None, row: None, cause: cause.into(), cure: cure.into() }
    }

    pub(crate) fn malformed(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Malformed, cause, cure)
    }

    pub(crate) fn unknown_format(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::UnknownFormat, cause, cure)
    }

    pub(crate) fn over_limit(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::OverLimit, cause, cure)
    }

    pub(crate) fn bad_option(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::BadOption, cause, cure)
    }

    pub(crate) fn long_row() -> Self {
        Self::over_limit(format!("a row is longer than {ROW_BYTES} bytes"), "put one event in each row")
    }

    pub(crate) fn large_table() -> Self {
        Self::over_limit(
            format!("the table takes more than {TABLE_BYTES} bytes"),
            "split it, or delete unneeded columns",
        )
    }

    pub(crate) fn wide_row() -> Self {
        Self::over_limit(
            format!("a row has more than {COLUMNS} columns"),
            "delete the ones that are not needed",
        )
    }

    pub(crate) fn at(self, row: u64) -> Self {
        Self { row: self.row.or(Some(row)), ..self }
    }

    pub(crate) fn on_sheet(self, sheet: Option<&str>) -> Self {
        Self { sheet: sheet.map(str::to_owned), ..self }
    }

    pub(crate) fn in_file(self, name: &str) -> Self {
        Self { file: name.to_owned(), ..self }
    }

    pub(crate) fn from_invalid(why: Invalid) -> Self {
        Self::malformed(why.cause, why.cure)
    }

    /// Layers of `Read` carry a refusal inside an `io::Error`.
    pub(crate) fn from_io(error: io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(|error| {
            Self::new(ReadErrorKind::Io, format!("cannot be read: {error}"), "check its path and permissions")
        })
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", printable(&self.file))?;
        if let Some(sheet) = &self.sheet {
            write!(formatter, ", sheet {}", quoted(sheet))?;
        }
        if let Some(row) = self.row {
            write!(formatter, ", row {row}")?;
        }
        let separator = if self.file.is_empty() { "" } else { ": " };
        write!(formatter, "{separator}{}; {}", self.cause, self.cure)
    }
}

impl std::error::Error for ReadError {}

/// Why a row gave no events: something in the row, or something that puts the whole file in doubt.
#[derive(Debug)]
pub(crate) enum Fault {
    Row(Invalid),
    File(Box<ReadError>),
}

impl Fault {
    pub(crate) fn in_field(self, field: &str) -> Self {
        match self {
            Self::Row(why) => Self::Row(why.in_field(field)),
            file => file,
        }
    }

    /// For input that is a single row.
    pub(crate) fn into_invalid(self) -> Invalid {
        match self {
            Self::Row(why) => why,
            Self::File(error) => Invalid::new(error.cause, error.cure),
        }
    }
}

impl From<Invalid> for Fault {
    fn from(why: Invalid) -> Self {
        Self::Row(why)
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        Self::File(Box::new(error))
    }
}
