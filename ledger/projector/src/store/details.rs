//! What the store keeps of each kind of event.

use serde::{Deserialize, Serialize};
use washledger_events::format1::{ACFC_CYCLES, CYCLE_SECONDS};
use washledger_events::time::Timestamp;

use super::series::{Dated, Detail};
use crate::name::Name;

/// An engine's or an aircraft's time in the air, dated by its takeoff.
pub(crate) type Cycle = Dated<Airborne>;
/// One of an engine's rare events.
pub(crate) type Record = Dated<Happening>;

/// A duration, packed so that whole minutes take fewer bytes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Airborne(u32);

impl Airborne {
    pub(crate) fn new(seconds: u32) -> Self {
        Self(if seconds.is_multiple_of(60) { (seconds / 60) << 1 } else { seconds << 1 | 1 })
    }

    /// Stands for `count` cycles that are only supposed. No real cycle is so long.
    pub(super) fn unpaid(count: u32) -> Self {
        Self::new(CYCLE_SECONDS as u32 + count.clamp(1, ACFC_CYCLES))
    }
}

impl Cycle {
    pub(crate) fn seconds(&self) -> u32 {
        (self.what.0 >> 1) * if self.what.0 & 1 == 0 { 60 } else { 1 }
    }

    /// How many supposed cycles it stands for, or `None` for a real one.
    pub(crate) fn unpaid(&self) -> Option<u32> {
        self.seconds().checked_sub(CYCLE_SECONDS as u32).filter(|count| *count > 0)
    }

    pub(crate) fn landing(&self) -> Timestamp {
        self.at + Timestamp::from(self.seconds())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Happening {
    Enrolment {
        fleet: Name,
        cycles_since_new: u32,
    },
    FleetChange {
        fleet: Name,
    },
    Install {
        tail: Name,
        position: u32,
    },
    Removal,
    Modification,
    ShopVisit,
    Wash {
        location: Name,
        has_release: bool,
        on_wing: bool,
        closed_loop: bool,
    },
    Release,
    Run {
        generator: Name,
        seconds: u32,
    },
    /// The distance is in units of 10^-24 km.
    Trip {
        vehicle: Name,
        distance: i128,
    },
    /// What a wash gained by the engine maker's model. Only calibration reads it.
    Gain {
        percent: f64,
        model: Name,
    },
}

/// A `trend` event's values, in the order of calibration's readings.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct TrendPoint(pub(crate) [Option<f64>; 3]);

/// In the order that they take at one instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Phase {
    On,
    In,
    Out,
    Off,
}

/// An `oooi` event.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct OooiReport {
    pub(crate) phase: Phase,
    /// Empty where none was named.
    pub(crate) origin: String,
}

/// An aircraft's own word on which engine it carries.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Observation {
    pub(crate) position: u32,
    pub(crate) serial: String,
}

/// An operator's `utilization` report.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Reported {
    pub(crate) id: String,
    pub(crate) cycles: u64,
    pub(crate) hours: String,
}

// An engine has the first three series, and a tail the first and the last two.
impl Detail for Airborne {
    const SERIES: usize = 0;
}

impl Detail for Happening {
    const SERIES: usize = 1;
}

impl Detail for TrendPoint {
    const SERIES: usize = 2;
}

impl Detail for OooiReport {
    const SERIES: usize = 1;
}

impl Detail for Observation {
    const SERIES: usize = 2;
}
