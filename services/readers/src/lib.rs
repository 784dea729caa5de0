//! Reads files, as people save them, into validated events.
//!
//! Input passes through `stream` (gzip, encodings, pieces that end with a row), one of the
//! `formats` (rows of cells), `mapping` (which column is which field) and `values` (times and
//! numbers). Whatever could be read in two ways is settled from the file or refused.

mod acars;
mod error;
// The hidden modules serve the other washledger crates, and are no part of the promised API.
#[doc(hidden)]
pub mod flight_data;
mod formats;
mod installs;
mod layouts;
pub mod limits;
mod mapping;
mod options;
mod outcome;
#[doc(hidden)]
pub mod project_file;
mod stream;
pub mod table;
mod values;

use std::ops::ControlFlow;

pub use acars::check_acars_format;
pub use error::{ReadError, ReadErrorKind};
pub use formats::MessageReader;
pub use installs::Installs;
pub use layouts::define_layout;
pub use options::{DateOrder, DecimalMark, Format, ReadOptions};
pub use outcome::{BadRow, Chunk, ColumnReading, PassedOver, Reading, TableReading};
pub use stream::Input;
pub use values::{Measure, Scale, read_date, read_instant, read_time_of_day};

/// Reads every event of `input`, which messages call `name`, and gives them to `sink` in order.
///
/// The input may be read more than once. If `sink` breaks, the `Reading` covers what it was given.
pub fn read_events(
    input: Input<'_>,
    name: &str,
    options: &ReadOptions,
    sink: &mut (dyn FnMut(Chunk) -> ControlFlow<()> + Send),
) -> Result<Reading, ReadError> {
    formats::read(input, options, sink).map_err(|error| error.in_file(name))
}

/// What the dashboard shows of a file before it is imported. It is no part of the promised API.
#[doc(hidden)]
pub mod preview {
    pub use crate::formats::{ColumnPreview, TablePreview};
    pub use crate::layouts::layout_names;
    pub use crate::mapping::mappable_fields;
    use crate::{Input, ReadError, ReadOptions, formats};

    /// The top of each table of `input`, which messages call `name`.
    pub fn tables(
        input: Input<'_>,
        name: &str,
        options: &ReadOptions,
    ) -> Result<Vec<TablePreview>, ReadError> {
        formats::preview(input, options).map_err(|error| error.in_file(name))
    }
}

/// The text of a small file, in the encoding that it marks, that `encoding` names, or that it shows.
pub fn decode_text(bytes: &[u8], name: &str, encoding: Option<&str>) -> Result<String, ReadError> {
    stream::decode_whole(bytes, encoding).map_err(|error| error.in_file(name))
}
