//! Any CSV, TSV or xlsx table, gzipped or not, read with the care that imports get.
//!
//! ```
//! use washledger_readers::table::Table;
//! use washledger_readers::{Input, ReadOptions};
//!
//! let file = Input::Bytes(b"Test cell 2\n\nMode;Fuel flow (kg/s)\nidle;0,33\n");
//! let has_mode = |row: &[_]| usize::from(Table::position(row, "mode").is_some());
//! let table = Table::read(file, "runs.csv", &ReadOptions::default(), &has_mode)?;
//! let flow = Table::position(&table.headings, "fuel_flow").expect("the column is there");
//! assert_eq!(table.headings[flow].unit.as_deref(), Some("kg/s"));
//! assert_eq!(table.number(&table.rows[0], flow)?, Some(0.33));
//! # Ok::<(), washledger_readers::ReadError>(())
//! ```

mod cell;
mod delimited;
mod header;
mod heading;
mod overlay;
mod piece;
mod pivot;
mod scan;
mod sheet_cell;
mod stacked;
mod whole;
mod workbook;

pub(crate) use cell::{Cell, CellKind, is_padding};
pub(crate) use header::{Header, Scorer, headings_of};
pub use heading::Heading;
pub(crate) use overlay::CellDoubt;
pub(crate) use piece::{Piece, RawRow};
pub(crate) use pivot::{LongForm, Pivot};
pub(crate) use scan::{Scan, Visit};
pub(crate) use stacked::unit_in;
pub use whole::{Row, Table};
pub(crate) use workbook::Package;
