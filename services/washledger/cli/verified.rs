//! What verifying a whole log has proved, and where its figures could have been steered.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::Result;
use serde::Serialize;
use washledger_events::text::printable;
use washledger_events::time;
use washledger_ledger::{
    AttachedFile, CalibrationRecord, Check, ClockFault, Import, KeyRecord, Report, SettingChange, View,
    VoidRecord, tonnes_moved,
};
use washledger_log::Checkpoint;
use washledger_reports::{Table, counted, doubts_text};
use washledger_witness::Cosigned;

use super::import::write_left_out;
use super::setup::write_change;
use super::status::years_table;
use super::void_groups::{VoidGroup, void_groups};

pub(super) const TRUSTED_KEY: &str =
    "no --key was given, so the key inside was trusted: this shows that it is whole, not whose it is";

#[derive(Serialize)]
pub(super) struct Verified<'a> {
    verified: bool,
    project: &'a str,
    origin: &'a str,
    size: u64,
    root: String,
    key: &'a str,
    /// Whether the key was given, and not taken from the log.
    key_pinned: bool,
    /// The sizes of the earlier checkpoints that the log extends.
    since: Vec<u64>,
    /// How far the witnesses of the policy have cosigned, if one was given.
    cosigned: Option<Cosigned>,
    blocks: usize,
    events: u64,
    /// Every revision, each recomputed from the entries before it.
    snapshots: Vec<Report>,
    /// The doubts about each of those, worked out afresh.
    checks: Vec<Check>,
    restatements: Vec<Restatement>,
    /// Each recomputed from the entries before it.
    calibrations: Vec<&'a CalibrationRecord>,
    /// The running figures.
    years: Vec<Report>,
    voids: Vec<&'a VoidRecord>,
    void_groups: Vec<VoidGroup<'a>>,
    /// Each with the rows that it passed over or skipped.
    imports: Vec<&'a Import>,
    /// Those after the first commit.
    setting_changes: Vec<&'a SettingChange>,
    key_changes: Vec<&'a KeyRecord>,
    attachments: Vec<&'a AttachedFile>,
    /// Documents and other files, each checked against its hash.
    files: usize,
    /// Files of rejected messages that were left out. They move no figure.
    withheld_files: usize,
    rejections: u64,
    clock: ClockFaults<'a>,
    /// What holds, but should worry a verifier.
    warnings: Vec<String>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct ClockFaults<'a> {
    backwards: &'a Option<ClockFault>,
    early: &'a Option<ClockFault>,
}

#[derive(Serialize)]
struct Restatement {
    year: i32,
    revision: u32,
    reason: String,
    moved_t: String,
    creditable_moved_t: i128,
}

impl<'a> Verified<'a> {
    pub(super) fn new(
        view: &'a View,
        checks: Vec<Check>,
        withheld_files: usize,
        key_pinned: bool,
        since: &[Checkpoint],
        cosigned: Option<Cosigned>,
    ) -> Result<Self> {
        let (totals, checkpoint, register) = (&view.totals, view.log.checkpoint(), &view.totals.register);
        let uncovered = view.log.uncommitted_files()?.into_iter();
        let mut notes: Vec<String> = uncovered
            .map(|(path, bytes)| format!("{path} has {} that the checkpoint does not cover; they were never acknowledged, and count for nothing", counted(bytes, "byte")))
            .collect();
        notes.extend(undermined_calibrations(view));
        if withheld_files > 0 {
            let (files, verb) =
                (counted(withheld_files as u64, "file"), if withheld_files == 1 { "was" } else { "were" });
            notes.push(format!("{files} of rejected messages {verb} withheld, which moves no figure"));
        }
        if !key_pinned {
            notes.push(TRUSTED_KEY.to_owned());
        }
        if cosigned.is_none() && !register.cosigned.is_empty() {
            notes.push("the log holds cosignatures, which are checked only with --policy".to_owned());
        }
        let mut warnings: Vec<String> = register.key_changes.iter().filter_map(unsigned_change).collect();
        warnings.extend(register.clock.warnings());
        warnings.extend(cosigned.iter().flat_map(|cosigned| cosigned.warnings.clone()));
        let first_commit_end =
            view.log.blocks_from(0).next().transpose()?.map_or(0, |block| block.next_place().entry);
        Ok(Self {
            verified: true,
            project: totals.project_name(),
            origin: &checkpoint.origin,
            size: checkpoint.size,
            root: checkpoint.root_base64(),
            key: &register.verifier_key,
            key_pinned,
            since: since.iter().map(|old| old.size).collect(),
            blocks: view.log.chain().blocks(),
            events: register.events.values().sum(),
            snapshots: register.snapshots.iter().map(|frozen| totals.frozen_report(frozen)).collect(),
            restatements: restatements(view),
            calibrations: register.calibrations().collect(),
            years: totals.reports(time::now()),
            voids: view.voids(),
            void_groups: void_groups(view)?,
            checks,
            imports: register.imports.iter().collect(),
            key_changes: register.key_changes.iter().collect(),
            attachments: register.attachments.iter().collect(),
            files: register.files.len() - withheld_files,
            withheld_files,
            rejections: register.rejected_messages(),
            setting_changes: register
                .setting_changes
                .iter()
                .filter(|change| change.index >= first_commit_end)
                .collect(),
            cosigned,
            clock: ClockFaults { backwards: &register.clock.backwards, early: &register.clock.early },
            warnings,
            notes,
        })
    }

    pub(super) fn write(&self, out: &mut String) -> Result<()> {
        writeln!(out, "Verified: {}", printable(self.project))?;
        writeln!(out, "  Every link of the chain holds, over {}.", counted(self.blocks as u64, "block"))?;
        writeln!(out, "  All {} hash to the root {}.", counted(self.size, "entry"), self.root)?;
        writeln!(out, "  That root is signed by {}.", self.key)?;
        if self.files > 0 {
            writeln!(out, "  The log names {}, and each has its hash.", counted(self.files as u64, "file"))?;
        }
        for size in &self.since {
            writeln!(out, "  The log extends your checkpoint of {}.", counted(*size, "entry"))?;
        }
        if let Some(cosigned) = &self.cosigned {
            writeln!(out, "  {}.", cosigned.summary())?;
            writeln!(
                out,
                "  If that is long ago, ask for a new bundle: this one cannot show a later restatement."
            )?;
            for snapshot in &cosigned.snapshots {
                writeln!(out, "  The witnesses had seen {} by {}.", snapshot.id, snapshot.time)?;
            }
        }
        let [events, snapshots] =
            [counted(self.events, "event"), counted(self.snapshots.len() as u64, "snapshot")];
        writeln!(
            out,
            "  Replayed {events}, and recomputed {snapshots} to the last digit.\n\n{}",
            years_table(&self.years)
        )?;
        for check in &self.checks {
            writeln!(out, "{}: {}", check.snapshot.as_deref().unwrap_or_default(), doubts_text(check)?)?;
        }
        for restated in &self.restatements {
            let Restatement { year, revision, reason, moved_t, creditable_moved_t } = restated;
            writeln!(
                out,
                "Restated {year}, revision {revision}: ER moved by {moved_t} t, creditable by {creditable_moved_t} t: {}",
                printable(reason)
            )?;
        }
        self.calibrations.iter().try_for_each(|record| super::calibrate::write_recomputed(out, record))?;
        for change in &self.setting_changes {
            let reason = if change.reason.is_empty() {
                String::new()
            } else {
                format!(" ({})", printable(&change.reason))
            };
            write!(out, "Setting, entry {} at {}{reason}: ", change.index, change.at)?;
            write_change(out, change)?;
        }
        for KeyRecord { index, at, old_key, reason, signed_by_old_key, .. } in &self.key_changes {
            let consent = if *signed_by_old_key { ", which signed the change" } else { "" };
            writeln!(
                out,
                "Key changed, entry {index} at {at}, from {old_key}{consent}: {}",
                printable(reason)
            )?;
        }
        for AttachedFile { index, target, name, description, hash, .. } in &self.attachments {
            writeln!(
                out,
                "{}",
                printable(
                    format!("Document for {target}, entry {index}: {name} (files/{hash}) {description}")
                        .trim_end()
                )
            )?;
        }
        self.imports.iter().try_for_each(|import| write_left_out(out, import))?;
        if self.rejections > 0 {
            writeln!(
                out,
                "{} gave no events; `washledger rejections` lists them.",
                counted(self.rejections, "message")
            )?;
        }
        if !self.voids.is_empty() {
            let mut table = Table::new([">Voids", ">From entry", "Voided events", "Imported from", "Reason"]);
            self.void_groups.iter().for_each(|group| table.row(group.cells()));
            writeln!(out, "\n{table}")?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "Note: {}.", printable(note)))?;
        write_warnings(out, &self.warnings)
    }
}

pub(super) fn write_warnings(out: &mut String, warnings: &[String]) -> Result<()> {
    Ok(warnings.iter().try_for_each(|warning| writeln!(out, "WARNING: {}.", printable(warning)))?)
}

fn unsigned_change(KeyRecord { index, signed_by_old_key, .. }: &KeyRecord) -> Option<String> {
    (!signed_by_old_key).then(|| {
        format!(
            "The change of key in entry {index} is NOT SIGNED by the old key, so anyone with a copy of the log could have \
             made it. Confirm the new key with the airline by a route that you trust, and give --since or --policy"
        )
    })
}

/// A calibration stands whatever is voided later, so a verifier is told if that took away its washes.
fn undermined_calibrations(view: &View) -> Vec<String> {
    let (register, last_void) = (&view.totals.register, view.voids().iter().map(|void| void.index).max());
    let latest: BTreeMap<_, _> = register.calibrations().map(|record| (&record.fleet, record)).collect();
    let note = |record: &CalibrationRecord| {
        let CalibrationRecord { index, fleet, washes_used: then, .. } = record;
        let now = view.calibration(fleet, false, false).ok()?.analysis.washes_used as u64;
        let used = format!("the calibration in entry {index} used {then} washes");
        (now < *then).then(|| format!("{used}, but after later voids the data give {now}"))
    };
    latest.into_values().filter(|record| last_void > Some(record.index)).filter_map(note).collect()
}

fn restatements(view: &View) -> Vec<Restatement> {
    let snapshots = &view.totals.register.snapshots;
    let restated = snapshots.iter().filter_map(|frozen| {
        let (old, new) = (
            snapshots.iter().find(|old| old.hash[..] == frozen.snapshot.replaces)?.figures(),
            frozen.figures(),
        );
        Some(Restatement {
            year: new.year,
            revision: frozen.snapshot.revision,
            reason: frozen.snapshot.reason.clone(),
            moved_t: tonnes_moved(&old.reductions_t, &new.reductions_t),
            creditable_moved_t: i128::from(new.creditable_t) - i128::from(old.creditable_t),
        })
    });
    restated.collect()
}
