//! Computing a fleet's calibration, and its record.

mod check;
mod setting;

use std::io::{Read, Write};
use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_calibration::{
    Analysis, Correlation, Coverage, Fouling, METHOD_VERSION, Terms, WashResult, analyse, measure,
};
use washledger_events::Invalid;
use washledger_events::decimal::{self, Exact};
use washledger_events::format1::{ACFC_CYCLES, FILE_BYTES};
use washledger_events::text::{printable, quoted};
use washledger_events::time::Timestamp;
use washledger_methodology::{Edition, Fleet, Settings};
use washledger_projector::Engines;
use washledger_proto::{Calibration, Setting};

pub(crate) use self::check::{apply, check_reason, check_unfrozen};
pub(crate) use self::setting::{calibrated, keep_calibrated};
use crate::{Folder, LedgerError, Register, View};

/// How far a file of inputs is unpacked.
const INPUTS_BYTES: u64 = 16 * FILE_BYTES as u64;

/// What a fleet's trend data give.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct FleetCalibration {
    pub fleet: String,
    pub method: u32,
    /// How many entries of the log it reflects.
    pub log_size: u64,
    /// Washes of its engines that are not analysed, because they precede the enrolment or repeat another.
    #[serde(default)]
    pub washes_set_aside: usize,
    #[serde(flatten)]
    pub analysis: Analysis,
}

/// A calibration on the ledger.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct CalibrationRecord {
    pub index: u64,
    pub at: String,
    pub fleet: String,
    pub method: u32,
    pub log_size: u64,
    pub tsfc_gain_percent: f64,
    pub interval_percent: [f64; 2],
    pub acfc: u32,
    pub acfc_fitted: bool,
    pub washes_used: u64,
    pub reason: String,
    /// The hash of the file that holds its washes and points.
    pub inputs: String,
}

/// A calibration, and how things stood when it was made.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Calibrated {
    pub(crate) record: CalibrationRecord,
    crediting: Range<Timestamp>,
    /// The fleet's setting just before it.
    #[serde(with = "crate::encoded::message")]
    pub(crate) replaced: Setting,
}

impl CalibrationRecord {
    /// The value that it gives its fleet: a gain is never set below 0.
    pub(crate) fn gain_setting(&self) -> String {
        percent(self.tsfc_gain_percent.max(0.0))
    }
}

impl Register {
    /// Every calibration, in log order.
    pub fn calibrations(&self) -> impl DoubleEndedIterator<Item = &CalibrationRecord> {
        self.calibrated.iter().map(|calibrated| &calibrated.record)
    }

    /// The `correlation` that the fleet had when `record` was made, if it had one.
    pub fn correlation_of(&self, record: &CalibrationRecord) -> Option<&washledger_proto::Correlation> {
        match &self.calibrated.iter().find(|it| it.record.index == record.index)?.replaced.table {
            Some(washledger_proto::setting::Table::Fleet(fleet)) => fleet.correlation.as_ref(),
            _ => None,
        }
    }
}

impl View {
    /// What the fleet's data give now, without each wash's points unless `with_points`.
    pub fn calibration(
        &self,
        fleet: &str,
        fit_acfc: bool,
        with_points: bool,
    ) -> Result<FleetCalibration, Invalid> {
        let request = Request { fleet, fit_acfc, with_points, log_size: self.totals.log_size };
        compute(self.totals.accounts.settings(), &self.engines, request)
    }

    /// One kept wash, by its event id, with its points. Its gain has no correction for drift.
    pub fn wash_trend(&self, id: &str) -> Option<WashResult> {
        let (fleet, evidence) = self.engines.values().find_map(|engine| engine.evidence_of(id))?;
        let correlation = self.totals.accounts.settings().fleet(fleet).and_then(|fleet| correlation(fleet));
        Some(measure(&evidence, correlation, fouling(&self.engines, fleet)))
    }
}

impl Folder {
    /// The washes and points that were stored with a calibration.
    pub fn calibration_inputs(
        &self,
        register: &Register,
        record: &CalibrationRecord,
    ) -> Result<FleetCalibration, LedgerError> {
        let bad =
            |problem: String| LedgerError::BadFile { path: crate::files::path_of(&record.inputs), problem };
        let packed = self.file(register, &record.inputs)?.unwrap_or_default();
        let json = std::io::BufReader::new(flate2::read::GzDecoder::new(&packed[..]).take(INPUTS_BYTES));
        serde_json::from_reader(json).map_err(|error| bad(error.to_string()))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) fleet: &'a str,
    pub(crate) fit_acfc: bool,
    pub(crate) with_points: bool,
    pub(crate) log_size: u64,
}

/// Computes a calibration by one version of the method.
type Method = fn(&Settings, &Engines, Request<'_>) -> Result<FleetCalibration, Invalid>;

/// Every version of the method. A released one never changes a result, since calibrations name it.
const METHODS: &[(u32, Method)] = &[(1, compute_by_method_1)];

/// That version of the method, if this release has it.
pub(crate) fn method(version: u32) -> Option<Method> {
    METHODS.iter().find(|(own, _)| *own == version).map(|(_, method)| *method)
}

/// By the method that new calibrations use.
pub(crate) fn compute(
    settings: &Settings,
    engines: &Engines,
    request: Request<'_>,
) -> Result<FleetCalibration, Invalid> {
    method(METHOD_VERSION).expect("the latest method is listed")(settings, engines, request)
}

fn compute_by_method_1(
    settings: &Settings,
    engines: &Engines,
    request: Request<'_>,
) -> Result<FleetCalibration, Invalid> {
    let (Some(project), Some(fleet)) = (settings.project(), settings.fleet(request.fleet.trim())) else {
        let known: Vec<_> = settings.fleets().map(|fleet| printable(&fleet.id)).collect();
        let cause = format!("there is no fleet {}", quoted(request.fleet));
        return Err(Invalid::new(cause, format!("name one of: {}", known.join(", "))));
    };
    let (own, correlation) =
        (|| engines.values().filter(|engine| engine.belongs_to(&fleet.id)), correlation(fleet));
    let fouling = fouling(engines, &fleet.id);
    let washes = own().flat_map(|engine| engine.wash_evidence(&fleet.id)).map(|evidence| {
        let mut result = measure(&evidence, correlation, fouling);
        result.readings.take_if(|_| !request.with_points);
        result
    });
    let terms = Terms {
        acfc: fleet.acfc,
        fit_acfc_up_to: request.fit_acfc.then_some(ACFC_CYCLES),
        coverage: if project.edition == Edition::Draft {
            Coverage::HalfTheEngines
        } else {
            Coverage::HundredWashes
        },
        engines: own().count(),
    };
    let analysis = analyse(washes.collect(), terms);
    Ok(FleetCalibration {
        fleet: fleet.id.clone(),
        method: 1,
        log_size: request.log_size,
        washes_set_aside: own().map(|engine| engine.washes_set_aside()).sum(),
        analysis,
    })
}

fn fouling(engines: &Engines, fleet: &str) -> Fouling {
    Fouling::of(engines.values().flat_map(|engine| engine.wash_evidence(fleet)))
}

fn correlation(fleet: &Fleet) -> Option<Correlation> {
    let exact = fleet.correlation.as_ref()?;
    let nearest =
        |value: &Exact| decimal::shortest(value, washledger_events::limits::DECIMAL_DIGITS).parse().ok();
    Some(Correlation {
        fuel_flow: nearest(&exact.fuel_flow)?,
        cruise_egt: nearest(&exact.cruise_egt)?,
        agreement: nearest(&exact.agreement)?,
    })
}

fn percent(value: f64) -> String {
    format!("{value:.4}")
}

impl FleetCalibration {
    /// Its entry, but for the reason and the file. Refused if the data are not enough.
    pub(crate) fn entry(&self) -> Result<Calibration, Invalid> {
        let analysis = &self.analysis;
        let (true, Some(gain), Some([low, high])) =
            (analysis.sufficient, analysis.tsfc_gain_percent, analysis.interval_percent)
        else {
            return Err(Invalid::new(
                format!(
                    "the data of fleet {} are insufficient: {}",
                    quoted(&self.fleet),
                    analysis.shortfalls.join("; ")
                ),
                match analysis.exclusions().into_iter().max_by_key(|(_, count)| *count) {
                    Some((reason, count)) => format!(
                        "{count} are left out because {}; `calibrate --details` lists them all",
                        reason.describe()
                    ),
                    None => "import more washes, with their `trend` events, from their engines' enrolment on"
                        .to_owned(),
                },
            ));
        };
        if gain > 100.0 {
            return Err(Invalid::new(
                format!("a gain of {gain}% is impossible"),
                "check the readings' units",
            ));
        }
        let [acfc_low, acfc_high] = analysis.acfc_interval.unwrap_or_default();
        Ok(Calibration {
            fleet: self.fleet.clone(),
            method: self.method,
            log_size: self.log_size,
            fit_acfc: analysis.acfc_fitted,
            tsfc_gain_percent: percent(gain),
            low_percent: percent(low),
            high_percent: percent(high),
            acfc: analysis.acfc,
            acfc_low,
            acfc_high,
            drift_corrected: analysis.drift_corrected,
            washes: analysis.washes.len() as u64,
            washes_used: analysis.washes_used as u64,
            ..Calibration::default()
        })
    }

    pub(crate) fn packed(&self) -> Result<Vec<u8>, Invalid> {
        let pack = || {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            packer.write_all(&serde_json::to_vec(self)?)?;
            packer.finish()
        };
        pack().map_err(|error| {
            Invalid::new(format!("the inputs cannot be stored: {error}"), "nothing was changed")
        })
    }
}
