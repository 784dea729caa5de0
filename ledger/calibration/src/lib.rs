//! Measures ΔTSFC and ACFC from engine trend data, as `docs/calibration.md` specifies.
//!
//! ΔTSFC is the share of thrust-specific fuel consumption that washing a fully dirty engine saves, and ACFC
//! the number of cycles in which it becomes that dirty.
//!
//! It knows no clock or disk, and uses only `+ - * /` and square roots, which every machine rounds
//! alike. The order of the operations is part of the method.

mod evidence;
mod fleet;
mod fouling;
mod regression;
mod screening;
mod statistics;
mod wash;

pub use evidence::{Correlation, Interruption, Reading, Sample, Sides, WINDOW_POINTS, WashEvidence};
pub use fleet::{Analysis, Coverage, Terms, analyse};
pub use fouling::Fouling;
pub use screening::{Omission, Point, Screened};
/// It promises no API.
#[doc(hidden)]
pub use statistics::median;
pub use wash::{Exclusion, Readings, WashResult, measure};

/// A calibration names its method. A change that could move a result needs a new version beside this one.
pub const METHOD_VERSION: u32 = 1;
