//! What is known of one wash.

/// Points taken on each side of a wash.
pub const WINDOW_POINTS: usize = 20;

/// What an engine's trend data measure. EGT is exhaust gas temperature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    EgtMargin,
    CruiseEgt,
    CruiseFuelFlow,
}

/// One value of a reading, dated from the wash.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    /// Negative before the wash.
    pub seconds_from_wash: i64,
    pub value: f64,
}

/// Up to [`WINDOW_POINTS`] values of one reading on each side, the nearest to the wash first.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sides {
    pub before: Vec<Sample>,
    pub after: Vec<Sample>,
}

/// Something other than the wash that moves an engine's readings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Interruption {
    ShopVisit,
    Modification,
    Wash,
}

/// All that [`measure`](crate::measure) needs to know of one wash.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct WashEvidence {
    pub id: String,
    pub engine: String,
    pub at: String,
    pub off_wing: bool,
    /// Since the last wash or shop visit, or else since new.
    pub contamination_cycles: u64,
    pub egt_margin: Sides,
    pub cruise_egt: Sides,
    pub cruise_fuel_flow: Sides,
    /// Each with its seconds from the wash.
    pub interruptions: Vec<(Interruption, i64)>,
    /// The gain in percent by the engine maker's model, and that model's name.
    pub modelled: Option<(f64, String)>,
}

impl WashEvidence {
    pub(crate) fn sides(&self, reading: Reading) -> &Sides {
        match reading {
            Reading::EgtMargin => &self.egt_margin,
            Reading::CruiseEgt => &self.cruise_egt,
            Reading::CruiseFuelFlow => &self.cruise_fuel_flow,
        }
    }
}

/// Turns a change in a reading into a gain in TSFC.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Correlation {
    /// Percent TSFC per percent of cruise fuel flow.
    pub fuel_flow: f64,
    /// Percent TSFC per °C of cruise EGT.
    pub cruise_egt: f64,
    /// Percentage points within which the two gains must agree.
    pub agreement: f64,
}
