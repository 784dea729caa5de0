//! Step 1: what one wash gained.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::screening::MINIMUM_POINTS;
use crate::statistics::rounded;
use crate::{Correlation, Fouling, Interruption, Reading, Screened, WashEvidence};

/// Why a wash is left out. Of several reasons, the first here is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Exclusion {
    OffWing,
    NoData,
    ShopVisit,
    Modification,
    AnotherWash,
    NoCycles,
    TooFewPoints,
    NoCorrelation,
    Disagreement,
}

impl Exclusion {
    /// A clause about the wash, for a report.
    pub fn describe(self) -> &'static str {
        match self {
            Self::OffWing => "it was not on wing",
            Self::NoData => "no cruise readings are near it",
            Self::ShopVisit => "a shop visit is among its points",
            Self::Modification => "a modification is among its points",
            Self::AnotherWash => "another wash is among its points",
            Self::NoCycles => "the engine has no cycles since it was last clean",
            Self::TooFewPoints => "fuel flow or cruise EGT has fewer than 10 points left on a side",
            Self::NoCorrelation => "the fleet has no `correlation`",
            Self::Disagreement => "fuel flow and EGT disagree",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Readings {
    pub egt_margin_c: Screened,
    pub cruise_egt_c: Screened,
    pub cruise_fuel_flow_percent: Screened,
}

/// One wash. Gains are percent of TSFC, and positive for an improvement.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct WashResult {
    /// The wash's event id.
    pub id: String,
    pub engine: String,
    pub at: String,
    pub contamination_cycles: u64,
    pub used: bool,
    /// Why it is not used, and the same in words.
    pub reason: Option<Exclusion>,
    pub detail: Option<String>,
    /// Whether it counts towards the edition's minimum of washes or engines.
    pub has_data: bool,
    /// The model's gain if there is one, else that from fuel flow, with any correction for drift.
    pub gain_percent: Option<f64>,
    pub model: Option<String>,
    pub fuel_flow_gain_percent: Option<f64>,
    pub egt_gain_percent: Option<f64>,
    /// The delta-delta of the takeoff EGT margin. It is only shown.
    pub egt_margin_gain_c: Option<f64>,
    /// What the slopes on its two sides would add to the gain from fuel flow.
    pub drift_percent: Option<f64>,
    /// Its points, where they were asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub readings: Option<Box<Readings>>,
}

/// Step 1 for one wash, with its points.
pub fn measure(wash: &WashEvidence, correlation: Option<Correlation>, fouling: Fouling) -> WashResult {
    let readings = Readings {
        egt_margin_c: Screened::new(wash, Reading::EgtMargin, fouling),
        cruise_egt_c: Screened::new(wash, Reading::CruiseEgt, fouling),
        cruise_fuel_flow_percent: Screened::new(wash, Reading::CruiseFuelFlow, fouling),
    };
    let (fuel_flow, egt) = (&readings.cruise_fuel_flow_percent, &readings.cruise_egt_c);
    let gain = |reading: &Screened, factor: Option<f64>| Some(rounded(-reading.delta_delta()? * factor?));
    let by_fuel_flow = gain(fuel_flow, correlation.map(|correlation| correlation.fuel_flow));
    let by_egt = gain(egt, correlation.map(|correlation| correlation.cruise_egt));
    let drift = correlation.filter(|_| by_fuel_flow.is_some() && wash.modelled.is_none());
    let reason = exclusion(wash, &readings, correlation, by_fuel_flow.zip(by_egt));
    let detail = |reason: Exclusion| match (reason, fuel_flow.kept_counts(), egt.kept_counts()) {
        (Exclusion::TooFewPoints, [a, b], [c, d]) => {
            format!("{}: {a} before and {b} after of fuel flow, {c} and {d} of cruise EGT", reason.describe())
        }
        _ => reason.describe().to_owned(),
    };
    WashResult {
        id: wash.id.clone(),
        engine: wash.engine.clone(),
        at: wash.at.clone(),
        contamination_cycles: wash.contamination_cycles,
        used: reason.is_none(),
        reason,
        detail: reason.map(detail),
        has_data: wash.modelled.is_some() || fuel_flow.near().iter().all(|side| side.len() >= MINIMUM_POINTS),
        gain_percent: wash.modelled.as_ref().map(|(gain, _)| rounded(*gain)).or(by_fuel_flow),
        model: wash.modelled.as_ref().map(|(_, model)| model.clone()),
        fuel_flow_gain_percent: by_fuel_flow,
        egt_gain_percent: by_egt,
        egt_margin_gain_c: readings.egt_margin_c.delta_delta().map(rounded),
        drift_percent: drift.map(|correlation| rounded(fuel_flow.drift() * correlation.fuel_flow)),
        readings: Some(Box::new(readings)),
    }
}

fn exclusion(
    wash: &WashEvidence,
    readings: &Readings,
    correlation: Option<Correlation>,
    gains: Option<(f64, f64)>,
) -> Option<Exclusion> {
    let cruise = [&readings.cruise_fuel_flow_percent, &readings.cruise_egt_c];
    let times = || cruise.into_iter().flat_map(Screened::near).flatten().map(|point| point.seconds_from_wash);
    let (first, last) = (times().fold(0, i64::min), times().fold(0, i64::max));
    let among_points = wash.interruptions.iter().filter(|(_, at)| first < *at && *at <= last);
    let interruption = among_points.map(|(what, _)| match what {
        Interruption::ShopVisit => Exclusion::ShopVisit,
        Interruption::Modification => Exclusion::Modification,
        Interruption::Wash => Exclusion::AnotherWash,
    });
    let is_measured = wash.modelled.is_none();
    let disagree =
        |((a, b), correlation): ((f64, f64), Correlation)| rounded((a - b).abs()) > correlation.agreement;
    let faults = [
        (Exclusion::OffWing, wash.off_wing),
        (Exclusion::NoData, is_measured && times().next().is_none()),
        (Exclusion::NoCycles, wash.contamination_cycles == 0),
        (
            Exclusion::TooFewPoints,
            is_measured && cruise.iter().any(|reading| reading.delta_delta().is_none()),
        ),
        (Exclusion::NoCorrelation, is_measured && correlation.is_none()),
        (Exclusion::Disagreement, is_measured && gains.zip(correlation).is_some_and(disagree)),
    ];
    faults.into_iter().filter_map(|(reason, applies)| applies.then_some(reason)).chain(interruption).min()
}
