//! Snapshots and calibrations. Their figures are signed, so they come from the log and never from the index.

use washledger_log::{Chain, LogError};
use washledger_proto::Setting;
use washledger_proto::entry::Kind;

use super::Transaction;
use crate::calibration::{self, CalibrationRecord, FleetCalibration, Request, calibrated};
use crate::replay::follow;
use crate::{FrozenYear, LedgerError, snapshot};

impl Transaction<'_> {
    /// Appends the snapshot of `year`. With a `restatement` reason, it replaces the year's latest.
    /// It replays the whole log first.
    pub fn freeze(&mut self, year: i32, restatement: Option<&str>) -> Result<FrozenYear, LedgerError> {
        self.replay_log()?;
        let log = (self.block_start, self.written()?.map(|chain| chain.root()).unwrap_or_default());
        let snapshot = snapshot::make(self.state, year, restatement, log)?;
        self.record_at(Kind::Snapshot(Box::new(snapshot)), Some(log.1))?;
        self.close_block()?;
        Ok(self.state.records.register.snapshots.back().cloned().ok_or(LogError::Halted)?)
    }

    /// Appends the calibration of `fleet`, and then the setting that gives the fleet its values.
    /// It replays the whole log first.
    pub fn calibrate(
        &mut self,
        fleet: &str,
        fit_acfc: bool,
        reason: &str,
    ) -> Result<(FleetCalibration, CalibrationRecord), LedgerError> {
        self.replay_log()?;
        let (accounts, reason) = (self.state.projector.settle(), reason.trim());
        let request = Request { fleet, fit_acfc, with_points: true, log_size: self.block_start };
        let result = calibration::compute(accounts.settings(), self.state.projector.engines(), request)?;
        let mut entry = result.entry()?;
        calibration::check_reason(self.state, &result.fleet, reason)?;
        calibration::check_unfrozen(&self.state.records.register, &result.fleet, reason)?;
        let file = self.store_file(&result.packed()?)?;
        (entry.reason, entry.inputs_hash, entry.inputs_bytes) = (reason.to_owned(), file.hash, file.bytes);
        self.record(Kind::Calibration(Box::new(entry)))?;
        let made = self.state.records.register.calibrated.back().cloned().ok_or(LogError::Halted)?;
        let setting = Setting { reason: reason.to_owned(), ..calibrated(&made.replaced, &made.record) };
        self.record(Kind::Setting(Box::new(setting))).inspect_err(|_| self.is_broken = true)?;
        Ok((result, made.record))
    }

    /// Makes the state again from the log alone.
    fn replay_log(&mut self) -> Result<(), LedgerError> {
        self.close_block()?;
        let (Some(written), Some(committer)) = (self.written()?, self.committer.as_mut()) else {
            return Ok(());
        };
        let (mut state, mut chain) = (self.state.emptied(), Chain::default());
        let mut replay = || {
            follow(&mut state, &mut chain, self.start_size, &|_, _| {})?;
            let backup = state.backup();
            follow(&mut state, &mut chain, written.size(), &|_, _| {})?;
            match (chain.size(), chain.root()) == (written.size(), written.root()) {
                true => Ok(backup),
                false => Err(LedgerError::BadEvidence("the log has changed since it was opened".to_owned())),
            }
        };
        match replay() {
            Ok(backup) => (*self.state, self.backup) = (state, Some(backup)),
            Err(error @ LedgerError::Log(LogError::Io { .. })) => return Err(error),
            Err(damage) => {
                committer.writer.halt();
                return Err(damage);
            }
        }
        Ok(())
    }
}
