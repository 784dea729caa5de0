//! Turns a view of a ledger into what people read: reports as text, CSV, HTML and a workbook,
//! explanations, plans and charts. It changes no ledger, and users' text stays text in every form.
//!
//! This crate exists only to give washledger's code rooms, and promises no API.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod chart;
mod check_text;
mod csv_report;
pub mod emissions;
pub mod explain;
mod format;
mod fuel_plot;
mod html;
mod parameters;
pub mod planning;
pub mod programme;
mod sample;
mod status;
mod table;
mod text_report;
mod wording;
mod workbook;

pub use self::check_text::{
    check_headline, check_text, doubts_text, finding_text, findings_csv, moved_table,
};
pub use self::format::{ReportFormat, render_checked, render_figures, render_report};
pub use self::fuel_plot::fuel_model_page;
pub use self::sample::sample_table;
pub use self::status::Status;
pub use self::table::Table;
pub use self::text_report::{lto_text, text_report};
use self::wording::{approximately, yes_no};
pub use self::wording::{counted, grouped, inert};
