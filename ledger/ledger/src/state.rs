//! What each entry does to a ledger in memory. The writer and the verifier both go through here,
//! so the writer cannot store what a verifier would refuse.

use std::ops::Range;
use std::sync::Arc;

use imbl::{OrdMap, OrdSet, Vector};
use serde::{Deserialize, Serialize};
use washledger_events::time::{Timestamp, format_time};
use washledger_events::{BatchItem, EventType, Invalid, Movement};
use washledger_log::{Hash, Reader, VerifierKey, leaf_hash};
use washledger_methodology::{Edition, SettingKey, Settings, setting_differences};
use washledger_projector::{Projector, Savepoint};
use washledger_proto::entry::Kind;
use washledger_proto::event::Body;
use washledger_proto::{Attachment, Departure, KeyChange, Setting, Snapshot};

use crate::checking::Examiner;
use crate::index::Index;
use crate::replay::{key_of, stored_key};
use crate::{
    AttachedFile, CosignedCheckpoint, FrozenYear, KeyRecord, Register, SettingChange, Totals, View,
    VoidRecord, snapshot,
};

/// Every void, by its target and its index in the log.
pub(crate) type Voids = OrdMap<(String, u64), VoidRecord>;

pub(crate) fn first_void_of<'a>(voids: &'a Voids, id: &str) -> Option<&'a VoidRecord> {
    voids.get_next(&(id.to_owned(), 0)).map(|(_, void)| void).filter(|void| void.target == id)
}

/// Every `departure` event, in log order.
pub(crate) type Departures = Vector<RecordedDeparture>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RecordedDeparture {
    pub(crate) id: String,
    #[serde(with = "crate::encoded::message")]
    pub(crate) departure: Departure,
}

/// Genesis follows the first header.
const GENESIS_INDEX: u64 = 1;

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) projector: Projector,
    pub(crate) records: Records,
    pub(crate) index: Index,
    /// Told of each snapshot, in a replay that checks them.
    pub(crate) examiner: Option<Box<Examiner>>,
    /// Events since the register's counts were last brought up to date, by type.
    uncounted: [u64; EventType::ALL.len()],
}

/// All of the state that the projector does not hold. Cloning it is cheap.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Records {
    pub(crate) register: Register,
    /// The crediting period that the draft edition last had, even if the edition has changed since.
    pub(crate) draft_period: Option<Range<Timestamp>>,
    pub(crate) voids: Voids,
    departures: Departures,
    /// The id of every time that came in a movement message.
    pub(crate) movements: OrdSet<Arc<str>>,
}

/// A state to roll back to.
#[derive(Debug)]
pub(crate) struct Backup {
    pub(crate) projector: Savepoint,
    records: Records,
    spills: u64,
}

/// Where an entry other than an event stands.
pub(crate) struct Position<'a> {
    pub(crate) index: u64,
    pub(crate) received: Timestamp,
    /// The log's root before its block, if it is the only entry there.
    pub(crate) alone_after: Option<&'a dyn Fn() -> Hash>,
}

impl State {
    pub(crate) fn new(projector: Projector, records: Records, index: Index) -> Self {
        Self { projector, records, index, examiner: None, uncounted: Default::default() }
    }

    pub(crate) fn backup(&mut self) -> Backup {
        self.count_events();
        Backup {
            projector: self.projector.savepoint(),
            records: self.records.clone(),
            spills: self.index.spills,
        }
    }

    /// Events that have left memory cannot be taken back. The state is then emptied, and must be opened again.
    pub(crate) fn roll_back(&mut self, backup: Backup) {
        if backup.spills == self.index.spills {
            self.projector.roll_back(&backup.projector);
            (self.records, self.uncounted) = (backup.records, Default::default());
        } else {
            *self = self.emptied();
        }
    }

    /// Whether no entry has been applied.
    pub(crate) fn is_empty(&self) -> bool {
        self.records.register.verifier_key.is_empty()
    }

    /// Notes an event that the projector has taken.
    pub(crate) fn note_event(&mut self, index: u64, item: &BatchItem<'_>) {
        self.uncounted[item.kind as usize] += 1;
        let latest = &mut self.records.register.latest_event_at;
        *latest = item.at.max(*latest);
        if item.kind == EventType::Oooi && Movement::of_id(item.id).is_some() {
            self.records.movements.insert(item.id.into());
        }
        if !matches!(item.kind, EventType::Void | EventType::Departure) {
            return;
        }
        match item.event().body {
            Some(Body::Void(void)) => {
                let record = VoidRecord {
                    index,
                    id: item.id.to_owned(),
                    target: void.target.clone(),
                    reason: void.reason,
                };
                self.records.voids.insert((void.target, index), record);
            }
            Some(Body::Departure(departure)) => {
                self.records.departures.push_back(RecordedDeparture { id: item.id.to_owned(), departure })
            }
            _ => {}
        }
    }

    /// Checks and applies an entry other than an event or a block's header. `bytes` are as stored.
    pub(crate) fn apply_record(
        &mut self,
        kind: &Kind,
        bytes: &[u8],
        position: &Position<'_>,
    ) -> Result<(), Invalid> {
        if (position.index == GENESIS_INDEX) != matches!(kind, Kind::Genesis(_)) {
            return Err(Invalid::new(
                "a log has one genesis entry, at index 1",
                "this is not a washledger log",
            ));
        }
        match kind {
            Kind::Genesis(genesis) => {
                let key =
                    stored_key(&genesis.verifier_key).ok_or_else(|| Invalid::missing("verifier_key"))?;
                self.records.register.verifier_key = key.to_string();
                Ok(())
            }
            Kind::Setting(setting) => self.apply_setting(setting, position),
            Kind::Snapshot(snapshot) => self.apply_snapshot(snapshot, leaf_hash(bytes), position),
            Kind::KeyChange(change) => self.apply_key_change(change, position),
            Kind::Attachment(attachment) => self.apply_attachment(attachment, position),
            Kind::Rejection(rejection) => {
                self.records.register.note_rejected_file(rejection.file.as_ref())?;
                self.records.register.rejections.push_back(position.index);
                self.records.register.note_rejected(position.index, 1)
            }
            Kind::RejectedRun(run) => self.records.register.note_rejected(position.index, run.count),
            Kind::Layout(layout) => {
                self.records.register.layouts.retain(|(name, _)| *name != layout.name);
                self.records.register.layouts.push_back((layout.name.clone(), layout.definition.clone()));
                Ok(())
            }
            // `check` reads it from the log, and one that names no finding explains nothing.
            Kind::Explanation(_) => Ok(()),
            Kind::Cosignatures(stated) => {
                self.records.register.cosigned.extend(CosignedCheckpoint::of(stated, position.index));
                Ok(())
            }
            Kind::Calibration(stated) => crate::calibration::apply(self, stated, position),
            Kind::Header(_) | Kind::Event(_) => {
                Err(Invalid::new("a header is inside a block", "this is not a washledger log"))
            }
        }
    }

    fn apply_setting(&mut self, setting: &Setting, position: &Position<'_>) -> Result<(), Invalid> {
        let old = self.projector.settings().clone();
        let mut new = Settings::clone(&old);
        new.apply(setting)?;
        let key = SettingKey::of(setting);
        let (change, differences) = match key.as_ref().and_then(|key| old.get(key)) {
            _ if setting.retired => ("retired", Vec::new()),
            Some(before) => ("changed", setting_differences(before, setting)),
            None => ("added", Vec::new()),
        };
        self.records.register.setting_changes.push_back(SettingChange {
            index: position.index,
            at: format_time(position.received),
            key: key.map(|key| key.to_string()).unwrap_or_default(),
            change: change.to_owned(),
            differences,
            reason: setting.reason.clone(),
        });
        if let Some(project) = new.project().filter(|project| project.edition == Edition::Draft) {
            self.records.draft_period = Some(project.crediting.clone());
        }
        self.projector.set_settings(Arc::new(new));
        Ok(())
    }

    fn apply_snapshot(
        &mut self,
        snapshot: &Snapshot,
        hash: Hash,
        position: &Position<'_>,
    ) -> Result<(), Invalid> {
        snapshot::check(snapshot, self, position)?;
        let frozen = FrozenYear {
            index: position.index,
            hash,
            frozen_at: position.received,
            snapshot: snapshot.clone(),
        };
        self.records.register.snapshots.push_back(frozen);
        Ok(())
    }

    fn apply_key_change(&mut self, change: &KeyChange, position: &Position<'_>) -> Result<(), Invalid> {
        let origin = |key: &str| Some(stored_key(key)?.origin().to_owned());
        if origin(&change.verifier_key)
            .is_none_or(|new| Some(new) != origin(&self.records.register.verifier_key))
        {
            return Err(Invalid::new(
                "the new key is not of this log's origin",
                "do not rely on this ledger",
            ));
        }
        if change.reason.is_empty() {
            return Err(Invalid::new("the change of key has no reason", "give one with --reason"));
        }
        let signed_by_old_key = !change.old_key_signature.is_empty();
        let has_endorsed =
            |old: VerifierKey| old.has_endorsed(&change.verifier_key, &change.old_key_signature);
        if signed_by_old_key && !key_of(self).is_some_and(has_endorsed) {
            let cause = "the old key's signature of the change of key is forged";
            return Err(Invalid::new(cause, "do not rely on this ledger"));
        }
        let old_key = std::mem::replace(&mut self.records.register.verifier_key, change.verifier_key.clone());
        self.records.register.key_changes.push_back(KeyRecord {
            index: position.index,
            at: format_time(position.received),
            old_key,
            new_key: change.verifier_key.clone(),
            reason: change.reason.clone(),
            signed_by_old_key,
        });
        Ok(())
    }

    fn apply_attachment(&mut self, attachment: &Attachment, position: &Position<'_>) -> Result<(), Invalid> {
        let (hash, bytes) = self.records.register.note_file(attachment.file.as_ref())?;
        let Attachment { target, name, description, .. } = attachment.clone();
        self.records.register.attachments.push_back(AttachedFile {
            index: position.index,
            at: format_time(position.received),
            target,
            name,
            description,
            hash,
            bytes,
        });
        Ok(())
    }

    fn count_events(&mut self) {
        for (kind, count) in EventType::ALL.iter().zip(&mut self.uncounted).filter(|(_, count)| **count > 0) {
            *self.records.register.events.entry(kind.name().to_owned()).or_default() += std::mem::take(count);
        }
    }

    pub(crate) fn totals(&mut self, log_size: u64) -> Totals {
        self.count_events();
        Totals::new(self.projector.settle(), self.records.register.clone(), log_size)
    }

    pub(crate) fn view(&mut self, log: Reader) -> View {
        let totals = self.totals(log.checkpoint().size);
        View {
            totals,
            engines: self.projector.engines().clone(),
            voids: self.records.voids.clone(),
            departures: self.records.departures.clone(),
            log,
        }
    }
}
