//! What the log holds besides the events' effects: snapshots, imports, changes and sources.

use std::collections::BTreeMap;

use imbl::{OrdMap, OrdSet, Vector};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_events::format1::FILE_BYTES;
use washledger_events::time::{Timestamp, format_time};
use washledger_log::{Block, Hash};
use washledger_proto::{Figures, Snapshot, StoredFile};

use crate::calibration::Calibrated;
use crate::{Clock, CosignedCheckpoint};

/// The most messages that one entry can record as rejected.
const RUN_MESSAGES: u32 = 1 << 16;

/// Cloning it is cheap. Its serialised form is a cache, and may change between releases.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Register {
    /// The key that signs the log now.
    pub verifier_key: String,
    /// By type, voided ones included.
    pub events: OrdMap<String, u64>,
    /// Every revision, in log order.
    pub snapshots: Vector<FrozenYear>,
    pub setting_changes: Vector<SettingChange>,
    pub(crate) calibrated: Vector<Calibrated>,
    pub imports: Vector<Import>,
    /// The name and the definition of each saved layout, the latest last.
    pub layouts: Vector<(String, String)>,
    pub sources: OrdMap<String, SourceActivity>,
    /// Every key after the first, in log order.
    pub key_changes: Vector<KeyRecord>,
    pub attachments: Vector<AttachedFile>,
    /// The length of every file that an entry names, by its hash in hexadecimal.
    pub files: OrdMap<String, u64>,
    /// Those of the files that only `rejection` entries name. They move no figure, and may be withheld.
    pub rejected_files: OrdSet<String>,
    /// The index of every `rejection` entry. Runs of rejections are only in `rejection_entries`.
    pub rejections: Vector<u64>,
    /// Every entry that records rejected messages, of either kind.
    pub rejection_entries: Vector<RejectionEntry>,
    /// By Kafka topic and partition.
    pub resume_points: OrdMap<(String, i32), ResumePoint>,
    /// The entries that hold cosignatures, in log order.
    pub cosigned: Vector<CosignedCheckpoint>,
    /// What is wrong with the blocks' `received` times.
    pub clock: Clock,
    /// The time of the latest event in the block that is not yet closed, or 0.
    pub(crate) latest_event_at: Timestamp,
}

/// A snapshot, and where it is in the log.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FrozenYear {
    pub index: u64,
    pub hash: Hash,
    pub frozen_at: Timestamp,
    #[serde(with = "crate::encoded::message")]
    pub snapshot: Snapshot,
}

/// A setting that was added, changed or retired.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct SettingChange {
    pub index: u64,
    pub at: String,
    /// Such as `fleet:a320` or `fuel:diesel:2024`.
    pub key: String,
    /// `added`, `changed` or `retired`.
    pub change: String,
    pub differences: Vec<String>,
    pub reason: String,
}

/// One file's entries.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Import {
    pub number: u64,
    pub file: String,
    pub file_hash: String,
    pub received: String,
    pub events: u64,
    /// Rows or messages that were not meant to give an event, by reason.
    #[serde(default)]
    pub passed_over: BTreeMap<String, u64>,
    /// Bad rows that were left out.
    #[serde(default)]
    pub skipped: u64,
    /// The numbers of the imports that it corrects.
    #[serde(default)]
    pub replaces: Vec<u64>,
}

/// What has come through one channel, or with one token.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct SourceActivity {
    pub last_heard: String,
    /// The same, in seconds since 1970.
    pub last_heard_at: i64,
    pub entries: u64,
}

/// A void, and where it is in the log.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct VoidRecord {
    pub index: u64,
    pub id: String,
    pub target: String,
    pub reason: String,
}

/// A change of the signing key.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct KeyRecord {
    pub index: u64,
    pub at: String,
    pub old_key: String,
    pub new_key: String,
    pub reason: String,
    /// If not, nothing shows that the new key's owner is the old one's.
    #[serde(default)]
    pub signed_by_old_key: bool,
}

/// A document that is kept as evidence.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct AttachedFile {
    pub index: u64,
    pub at: String,
    /// An event's id, or a setting's key.
    pub target: String,
    pub name: String,
    pub description: String,
    /// BLAKE3, in hexadecimal.
    pub hash: String,
    pub bytes: u64,
}

/// An entry that records `count` rejected messages, after the log's `first` ones.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RejectionEntry {
    pub index: u64,
    pub first: u64,
    pub count: u32,
}

/// Where reading a Kafka partition goes on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResumePoint {
    pub next_offset: i64,
    pub last_message: Vec<u8>,
    /// Empty if the broker told none.
    pub topic_id: Vec<u8>,
}

impl FrozenYear {
    /// What it froze.
    pub fn figures(&self) -> &Figures {
        static NONE: Figures = Figures {
            year: 0,
            baseline_t: String::new(),
            project_t: String::new(),
            reductions_t: String::new(),
            creditable_t: 0,
            blocked: false,
            fleets: Vec::new(),
        };
        self.snapshot.figures.as_ref().unwrap_or(&NONE)
    }

    /// Such as `snapshot:2024:1`: the year and the revision.
    pub fn id(&self) -> String {
        format!("snapshot:{}:{}", self.figures().year, self.snapshot.revision)
    }
}

impl Register {
    /// The latest revision of a year.
    pub fn frozen(&self, year: i32) -> Option<&FrozenYear> {
        self.snapshots.iter().rev().find(|frozen| frozen.figures().year == year)
    }

    /// How many messages gave no events.
    pub fn rejected_messages(&self) -> u64 {
        self.rejection_entries.back().map_or(0, |last| last.first + u64::from(last.count))
    }

    pub(crate) fn note_rejected(&mut self, index: u64, count: u32) -> Result<(), Invalid> {
        if !(1..=RUN_MESSAGES).contains(&count) {
            let cause = format!("it counts {count} rejected messages, not 1 to {RUN_MESSAGES}");
            return Err(Invalid::new(cause, "do not rely on this ledger"));
        }
        self.rejection_entries.push_back(RejectionEntry { index, first: self.rejected_messages(), count });
        Ok(())
    }

    pub(crate) fn note_rejected_file(&mut self, file: Option<&StoredFile>) -> Result<(), Invalid> {
        let hash = hex::encode(file.map_or(&[][..], |file| &file.hash));
        let is_evidence = self.files.contains_key(&hash) && !self.rejected_files.contains(&hash);
        self.note_file(file)?;
        self.rejected_files.extend((!is_evidence).then_some(hash));
        Ok(())
    }

    pub(crate) fn note_file(&mut self, file: Option<&StoredFile>) -> Result<(String, u64), Invalid> {
        let file = file.filter(|file| file.hash.len() == 32 && file.bytes <= FILE_BYTES as u64);
        let (hash, bytes) =
            file.map(|file| (hex::encode(&file.hash), file.bytes)).ok_or_else(|| Invalid::missing("file"))?;
        if *self.files.entry(hash.clone()).or_insert(bytes) != bytes {
            return Err(Invalid::new("it gives a known file another length", "do not rely on this ledger"));
        }
        self.rejected_files.remove(&hash);
        Ok((hash, bytes))
    }

    pub(crate) fn note_block(&mut self, block: &Block) {
        self.clock.note_block(block.place.entry, block.header.received);
        self.clock.note_event(std::mem::take(&mut self.latest_event_at));
        let Some(source) = &block.header.source else { return };
        let (received, entries) = (format_time(block.header.received), u64::from(block.header.body_entries));
        let name =
            if source.token.is_empty() { source.channel.clone() } else { format!("token {}", source.token) };
        let activity = self.sources.entry(name).or_default();
        activity.last_heard.clone_from(&received);
        activity.last_heard_at = block.header.received;
        activity.entries += entries;
        for at in &source.kafka {
            let point = ResumePoint {
                next_offset: at.next_offset,
                last_message: at.last_message.clone(),
                topic_id: at.topic_id.clone(),
            };
            self.resume_points.insert((at.topic.clone(), at.partition), point);
        }
        if source.import == 0 {
            return;
        }
        let is_continued = self.imports.back().is_some_and(|import| import.number == source.import);
        let earlier = is_continued.then(|| self.imports.pop_back()).flatten();
        self.imports.push_back(Import {
            number: source.import,
            file: source.file_name.clone(),
            file_hash: hex::encode(&source.file_hash),
            received,
            events: earlier.map_or(0, |import| import.events) + entries,
            passed_over: source.passed_over.clone(),
            skipped: source.skipped,
            replaces: source.replaces.clone(),
        });
    }
}
