//! The readers, through their public functions.

mod acars;
mod archives;
mod changes;
mod engines;
mod files;
mod flights;
mod layouts;
mod limits;
mod messages;
mod movements;
mod refusals;
mod screening;
mod sheets;
mod support;
mod tables;
mod trend;
mod type_b;
mod values;
