//! VM0013's equations, and the project settings that go into them.
//!
//! TSFC is thrust-specific fuel consumption, which a wash lowers by ΔTSFC. ACFC is the number of cycles in
//! which an engine becomes fully dirty again.
//!
//! Everything here is exact and pure: no floating point, clock or disk.

mod certification;
pub mod defaults;
mod describe;
pub mod equations;
mod equipment;
mod fleet;
mod fuel;
mod fuel_model;
mod project;
mod settings;
mod values;

pub use describe::{setting_differences, setting_fields};
pub use equipment::Equipment;
pub use fleet::{Correlation, Fleet, Utilization};
pub use fuel::Fuel;
pub use fuel_model::FuelModel;
pub use project::{Decay, Edition, Project};
pub use settings::{SettingKey, Settings, Table};
