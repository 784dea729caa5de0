//! Tables about flights and engines: recorder files, flight conditions, plans to simulate, and the
//! ICAO databank. Columns are known by their meaning, and every number comes out in SI.

pub mod conditions;
pub mod databank;
mod fields;
mod older_databank;
pub mod recorder;
mod sheet;
pub mod simulated;
pub mod trip_fuel;
pub mod units;

pub use self::sheet::TableFile;
