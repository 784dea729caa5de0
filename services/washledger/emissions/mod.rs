//! The files and results of the `emissions` commands. The methods are in `washledger_emissions`.

pub(crate) mod conditions;
pub(crate) mod databank;
mod fields;
mod older_databank;
pub(crate) mod plots;
pub(crate) mod recorder;
mod sheet;
pub(crate) mod simulated;
pub(crate) mod study;
pub(crate) mod units;
pub(crate) mod year;

pub(crate) use self::sheet::TableFile;
