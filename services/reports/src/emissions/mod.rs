//! Results and plots of emissions near airports, none of which is credited.

pub mod plots;
pub mod study;
pub mod year;
