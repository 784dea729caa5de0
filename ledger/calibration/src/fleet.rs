//! A fleet's ΔTSFC from its washes, and whether they are enough.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Exclusion;
use crate::WashResult;
use crate::regression::{self, ScatterPoint};
use crate::statistics::{deviation, mean, rounded};

const VALID_WASHES: usize = 30;
const WASHES_WITH_DATA: usize = 100;
/// Drift is corrected only if its mean is beyond both of these, since correcting doubles the noise.
const DRIFT_PERCENT: f64 = 0.03;
const DRIFT_STANDARD_ERRORS: f64 = 3.0;

/// How much of a fleet its edition wants analysed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coverage {
    HundredWashes,
    HalfTheEngines,
}

/// What [`analyse`] is told of the fleet, besides its washes.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub acfc: u32,
    /// Look for the knee, up to so many cycles, in place of taking `acfc`.
    pub fit_acfc_up_to: Option<u32>,
    pub coverage: Coverage,
    pub engines: usize,
}

/// The fit is a line from the origin to `tsfc_gain_percent` at `acfc`, and level from there.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Analysis {
    /// ΔTSFC. Null if no wash can be used.
    pub tsfc_gain_percent: Option<f64>,
    /// Its 95% confidence interval: low, then high.
    pub interval_percent: Option<[f64; 2]>,
    pub acfc: u32,
    pub acfc_fitted: bool,
    pub acfc_interval: Option<[u32; 2]>,
    /// Whether each wash's `gain_percent` includes its `drift_percent`.
    pub drift_corrected: bool,
    pub washes_used: usize,
    pub washes_with_data: usize,
    pub engines: usize,
    pub engines_with_data: usize,
    /// Whether it may be applied, and what is lacking if not.
    pub sufficient: bool,
    pub shortfalls: Vec<String>,
    /// Every wash, by engine and time.
    pub washes: Vec<WashResult>,
}

impl Analysis {
    /// How many washes were left out, by reason.
    pub fn exclusions(&self) -> BTreeMap<Exclusion, u64> {
        let mut counts = BTreeMap::new();
        self.washes
            .iter()
            .filter_map(|wash| wash.reason)
            .for_each(|reason| *counts.entry(reason).or_default() += 1);
        counts
    }
}

/// Step 2, on the results of step 1.
pub fn analyse(washes: Vec<WashResult>, terms: Terms) -> Analysis {
    let with_data = || washes.iter().filter(|wash| wash.has_data);
    let mut analysis = Analysis {
        tsfc_gain_percent: None,
        interval_percent: None,
        acfc: terms.acfc,
        acfc_fitted: false,
        acfc_interval: None,
        drift_corrected: has_drift(&washes),
        washes_used: washes.iter().filter(|wash| wash.used).count(),
        washes_with_data: with_data().count(),
        engines: terms.engines,
        engines_with_data: with_data().map(|wash| &wash.engine).collect::<BTreeSet<_>>().len(),
        sufficient: false,
        shortfalls: Vec::new(),
        washes,
    };
    if analysis.drift_corrected {
        analysis.washes.iter_mut().for_each(|wash| wash.gain_percent = with_drift(wash));
    }
    analysis.count_shortfalls(terms.coverage);
    let has_knee = analysis.fit(terms.fit_acfc_up_to);
    if terms.fit_acfc_up_to.is_some() && !has_knee {
        analysis.shortfalls.push("the gains show no clear knee, so ACFC cannot be fitted".to_owned());
    }
    analysis.sufficient = analysis.shortfalls.is_empty();
    analysis
}

impl Analysis {
    fn count_shortfalls(&mut self, coverage: Coverage) {
        let covered = match coverage {
            Coverage::HundredWashes => (self.washes_with_data, WASHES_WITH_DATA, "washes with data"),
            Coverage::HalfTheEngines => {
                (self.engines_with_data, self.engines.div_ceil(2), "engines with data (half the fleet)")
            }
        };
        for (count, needed, what) in [(self.washes_used, VALID_WASHES, "valid washes"), covered] {
            if count < needed {
                self.shortfalls.push(format!("it needs {needed} {what}, and has {count}"));
            }
        }
    }

    /// Returns whether a knee was found whose interval ends inside the range that was searched.
    fn fit(&mut self, fit_acfc_up_to: Option<u32>) -> bool {
        let dots = self.dots(|wash| wash.gain_percent);
        let knees = fit_acfc_up_to.and_then(|most| regression::knees(&dots, most));
        let lines = regression::lines(&dots, knees.clone().unwrap_or(self.acfc..=self.acfc));
        let Some(best) = regression::best(&lines).filter(|_| !dots.is_empty()) else { return false };
        (self.tsfc_gain_percent, self.acfc, self.acfc_fitted) =
            (Some(rounded(best.gain)), best.acfc, knees.is_some());
        let parameters = 1 + usize::from(self.acfc_fitted);
        let Some(intervals) = regression::intervals(&dots, &lines, best, parameters) else { return false };
        // Drift too faint to correct may still be real, so the interval leaves room for it.
        let room = match self.drift_corrected {
            true => 0.0,
            false => regression::lines(&self.dots(with_drift), best.acfc..=best.acfc)[0].gain - best.gain,
        };
        let [low, high] = intervals.gain;
        self.interval_percent = Some([low + room.min(0.0), high + room.max(0.0)].map(rounded));
        self.acfc_interval = self.acfc_fitted.then_some(intervals.acfc);
        knees.is_some_and(|knees| *knees.start() < intervals.acfc[0] && intervals.acfc[1] < *knees.end())
    }

    fn dots(&self, gain: impl Fn(&WashResult) -> Option<f64>) -> Vec<ScatterPoint> {
        let dot =
            |wash: &WashResult| Some(ScatterPoint { cycles: wash.contamination_cycles, gain: gain(wash)? });
        let mut dots: Vec<ScatterPoint> =
            self.washes.iter().filter(|wash| wash.used).filter_map(dot).collect();
        dots.sort_by_key(|dot| dot.cycles);
        dots
    }
}

fn with_drift(wash: &WashResult) -> Option<f64> {
    Some(rounded(wash.gain_percent? + wash.drift_percent.unwrap_or(0.0)))
}

/// An engine goes on fouling while its points are taken, which the means alone would miss.
fn has_drift(washes: &[WashResult]) -> bool {
    let drifts: Vec<f64> =
        washes.iter().filter(|wash| wash.used).filter_map(|wash| wash.drift_percent).collect();
    let standard_error = deviation(&drifts) / (drifts.len() as f64).sqrt();
    drifts.len() >= VALID_WASHES
        && mean(&drifts).abs() > DRIFT_PERCENT.max(DRIFT_STANDARD_ERRORS * standard_error)
}
