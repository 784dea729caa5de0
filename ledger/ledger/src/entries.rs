//! Listing and finding entries. This reads the log, so it needs no memory per event.

use std::ops::ControlFlow;

use memchr::memmem::Finder;
use prost::Message;
use serde_json::{Map, Value, json};
use washledger_events::text::{canonical_serial, canonical_tail, printable, quoted};
use washledger_events::time::{Timestamp, format_time, year_of};
use washledger_events::{EntryDecoder, EventType, Invalid, Subject, event_to_json, subject_of, time_of};
use washledger_log::{Block, Hash, leaf_hash};
use washledger_methodology::{SettingKey, setting_fields};
use washledger_proto::entry::Kind;
use washledger_proto::event::Body;
use washledger_proto::{Entry, Event, Source};

use crate::{LedgerError, View};

/// A shorter start of an id is more likely a slip, such as an import's number, than a choice.
const ID_START_CHARS: usize = 4;
/// The events that are named when several ids start alike.
const CANDIDATES: usize = 10;

/// Which entries to list. Each field that is set must match.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct EntryFilter {
    /// Leaves out settings, snapshots and other records.
    pub events_only: bool,
    /// An event type, or a record's kind such as `setting`.
    pub kind: Option<String>,
    pub id: Option<String>,
    /// Keeps only events whose ids start with this.
    pub id_start: Option<String>,
    pub engine: Option<String>,
    pub tail: Option<String>,
    /// The year in which an event happened.
    pub year: Option<i32>,
    pub import: Option<u64>,
    /// Keeps only events that a void names.
    pub voided_only: bool,
    pub newest_first: bool,
    /// The index to start from, itself included.
    pub from: Option<u64>,
}

/// An entry, with its provenance.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LoggedEntry {
    pub index: u64,
    /// As stored, and as hashed.
    pub bytes: Vec<u8>,
    pub entry: Entry,
    pub received: Timestamp,
    pub source: Source,
    /// The reason given by the void that cancelled it.
    pub voided: Option<String>,
}

impl LoggedEntry {
    /// Its leaf hash in the tree.
    pub fn hash(&self) -> Hash {
        leaf_hash(&self.bytes)
    }

    /// An event's own, or a name such as `snapshot:2024:1` or `fleet:a320`.
    pub fn id(&self) -> String {
        id_of(&self.entry)
    }

    /// Enough for a person to know it by: its id, its type, what it is about and when.
    pub fn summary(&self) -> String {
        let body = self.event().and_then(|event| event.body.as_ref());
        let about = match body.map(subject_of) {
            Some(Subject::Engine(name) | Subject::Tail(name)) => format!(" of {}", quoted(name)),
            _ => String::new(),
        };
        let when = body.and_then(time_of).map_or(String::new(), |at| format!(" at {}", format_time(at)));
        let void = if self.voided.is_some() { ", void" } else { "" };
        format!("{} ({}{about}{when}{void})", printable(&self.id()), kind_of(&self.entry))
    }

    /// `None` for a setting, a snapshot or another record.
    pub fn event(&self) -> Option<&Event> {
        event_of(&self.entry)
    }

    /// The entry's own fields, always with an `id` and a `type`.
    pub fn content_json(&self) -> Map<String, Value> {
        entry_to_json(&self.entry)
    }

    /// [`content_json`](Self::content_json), with a `log` object that says where it came from.
    pub fn to_json(&self) -> Map<String, Value> {
        let mut object = self.content_json();
        let source = &self.source;
        let mut log = json!({
            "index": self.index,
            "hash": hex::encode(self.hash()),
            "received": format_time(self.received),
            "channel": source.channel,
            "token": source.token,
            "file": source.file_name,
            "file_hash": hex::encode(&source.file_hash),
            "import": (source.import != 0).then_some(source.import),
            "kafka": source.kafka.iter().map(|at| format!("{}/{} before offset {}", at.topic, at.partition, at.next_offset)).collect::<Vec<_>>(),
            "voided": self.voided,
        });
        if let Some(fields) = log.as_object_mut() {
            fields.retain(|_, value| !(value.is_null() || *value == "" || *value == json!([])));
        }
        object.insert("log".to_owned(), log);
        object
    }
}

/// An entry's own fields, always with an `id` and a `type`.
pub(crate) fn entry_to_json(entry: &Entry) -> Map<String, Value> {
    let fields = match &entry.kind {
        Some(Kind::Event(event)) => return event_to_json(event),
        Some(Kind::Genesis(genesis)) => json!({ "verifier_key": genesis.verifier_key }),
        Some(Kind::Setting(setting)) => {
            let values: Map<String, Value> = setting_fields(setting)
                .into_iter()
                .map(|(name, value)| (name.to_owned(), json!(value)))
                .collect();
            json!({ "retired": setting.retired, "values": values, "sources": setting.sources, "reason": setting.reason })
        }
        Some(Kind::Snapshot(snapshot)) => {
            json!({ "revision": snapshot.revision, "reason": snapshot.reason, "figures": snapshot.figures })
        }
        Some(Kind::Attachment(attachment)) => {
            let file = attachment.file.clone().unwrap_or_default();
            json!({ "target": attachment.target, "name": attachment.name, "description": attachment.description, "file": hex::encode(file.hash), "bytes": file.bytes })
        }
        Some(Kind::Rejection(rejection)) => json!({
            "reason": rejection.reason,
            "topic": rejection.topic,
            "partition": rejection.partition,
            "offset": rejection.offset,
            "file": rejection.file.as_ref().map(|file| hex::encode(&file.hash)),
            "start": rejection.start,
            "length": rejection.length,
        }),
        // It is listed as a rejection, so it has that kind's keys too.
        Some(Kind::RejectedRun(run)) => json!({
            "reason": run.cause,
            "topic": run.topic,
            "partition": run.partition,
            "offset": run.offsets.first().map_or(0, |range| range.first),
            "file": hex::encode(&run.hash),
            "start": 0,
            "length": run.bytes,
            "count": run.count,
            "offsets": run.offsets.iter().map(|at| json!({ "first": at.first, "count": at.count })).collect::<Vec<_>>(),
        }),
        Some(Kind::KeyChange(change)) => {
            json!({ "verifier_key": change.verifier_key, "reason": change.reason, "signed_by_old_key": !change.old_key_signature.is_empty() })
        }
        Some(Kind::Explanation(it)) => {
            json!({ "finding": it.finding, "tonnes": it.tonnes, "cases": it.cases, "reason": it.reason })
        }
        Some(Kind::Cosignatures(cosigned)) => json!({ "checkpoint": cosigned.checkpoint }),
        Some(Kind::Layout(layout)) => json!({ "name": layout.name, "definition": layout.definition }),
        Some(Kind::Calibration(calibration)) => json!({
            "fleet": calibration.fleet,
            "method": calibration.method,
            "log_size": calibration.log_size,
            "fit_acfc": calibration.fit_acfc,
            "tsfc_gain_percent": calibration.tsfc_gain_percent,
            "interval_percent": [calibration.low_percent, calibration.high_percent],
            "acfc": calibration.acfc,
            "washes_used": calibration.washes_used,
            "reason": calibration.reason,
            "file": hex::encode(&calibration.inputs_hash),
        }),
        Some(Kind::Header(_)) | None => json!({}),
    };
    let mut object =
        Map::from_iter([("id".to_owned(), json!(id_of(entry))), ("type".to_owned(), json!(kind_of(entry)))]);
    object.extend(fields.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value.clone())));
    object
}

fn event_of(entry: &Entry) -> Option<&Event> {
    match &entry.kind {
        Some(Kind::Event(event)) => Some(event),
        _ => None,
    }
}

fn kind_of(entry: &Entry) -> &'static str {
    match &entry.kind {
        Some(Kind::Event(Event { body: Some(body), .. })) => EventType::of(body).name(),
        Some(Kind::Header(_)) => "header",
        Some(Kind::Genesis(_)) => "genesis",
        Some(Kind::Setting(_)) => "setting",
        Some(Kind::Snapshot(_)) => "snapshot",
        Some(Kind::Attachment(_)) => "attachment",
        Some(Kind::Rejection(_) | Kind::RejectedRun(_)) => "rejection",
        Some(Kind::Calibration(_)) => "calibration",
        Some(Kind::KeyChange(_)) => "key_change",
        Some(Kind::Layout(_)) => "layout",
        Some(Kind::Explanation(_)) => "explanation",
        Some(Kind::Cosignatures(_)) => "cosignatures",
        Some(Kind::Event(_)) | None => "unknown",
    }
}

fn id_of(entry: &Entry) -> String {
    match &entry.kind {
        Some(Kind::Event(event)) => event.id.clone(),
        Some(Kind::Setting(setting)) => {
            SettingKey::of(setting).map_or("unknown".to_owned(), |key| key.to_string())
        }
        Some(Kind::Snapshot(snapshot)) => {
            format!(
                "snapshot:{}:{}",
                snapshot.figures.as_ref().map_or(0, |figures| figures.year),
                snapshot.revision
            )
        }
        _ => kind_of(entry).to_owned(),
    }
}

impl EntryFilter {
    fn accepts(&self, entry: &Entry) -> bool {
        let body = event_of(entry).and_then(|event| event.body.as_ref());
        let tail = match body {
            Some(Body::Install(install)) => Some(Subject::Tail(&install.tail)),
            other => other.map(subject_of),
        };
        let engine = match body {
            Some(Body::Observation(seen)) => Some(Subject::Engine(&seen.engine)),
            other => other.map(subject_of),
        };
        (!self.events_only || body.is_some())
            && self.kind.as_ref().is_none_or(|kind| kind == kind_of(entry))
            && self.id.as_ref().is_none_or(|id| *id == id_of(entry))
            && self
                .id_start
                .as_ref()
                .is_none_or(|start| event_of(entry).is_some_and(|it| it.id.starts_with(start)))
            && self.engine.as_ref().is_none_or(|serial| engine == Some(Subject::Engine(serial)))
            && self.tail.as_ref().is_none_or(|wanted| tail == Some(Subject::Tail(wanted)))
            && self.year.is_none_or(|year| body.and_then(time_of).map(year_of) == Some(year))
    }
}

impl View {
    /// Shows `visit` each entry that matches, other than headers, until it breaks.
    pub fn for_each_entry(
        &self,
        filter: &EntryFilter,
        mut visit: impl FnMut(LoggedEntry) -> ControlFlow<()>,
    ) -> Result<(), LedgerError> {
        let mut filter = filter.clone();
        filter.engine = filter.engine.as_deref().map(canonical_serial);
        filter.tail = filter.tail.as_deref().map(canonical_tail);
        // An event's names are stored as plain text, so most entries can be passed over undecoded.
        let event_id = filter.id.as_ref().filter(|_| filter.events_only).or(filter.id_start.as_ref());
        let needle = Finder::new(
            event_id.or(filter.engine.as_ref()).or(filter.tail.as_ref()).map_or("", String::as_str),
        );
        let from = filter.from.unwrap_or(if filter.newest_first { u64::MAX } else { 0 });
        let blocks: Box<dyn Iterator<Item = _>> = if filter.newest_first {
            Box::new(self.log.blocks_back_from(from))
        } else {
            Box::new(self.log.blocks_from(from))
        };
        let (mut decoder, unknown) = (EntryDecoder::default(), Entry::default());
        for block in blocks {
            let block = block?;
            let import = block.header.source.as_ref().map(|source| source.import);
            // An import's blocks stand together, from the one that it is numbered after.
            if !filter.newest_first
                && filter
                    .import
                    .is_some_and(|wanted| Some(wanted) != import && block.place.entry > wanted && wanted > 0)
            {
                break;
            }
            if block.place.entry >= self.totals.log_size
                || filter.import.is_some_and(|wanted| Some(wanted) != import)
                || needle.find(block.stored()[1]).is_none()
            {
                continue;
            }
            let in_range = |index: u64| if filter.newest_first { index <= from } else { index >= from };
            let mut entries: Vec<_> = block
                .entries()
                .skip(1)
                .filter(|(index, bytes)| in_range(*index) && needle.find(bytes).is_some())
                .collect();
            if filter.newest_first {
                entries.reverse();
            }
            for (index, bytes) in entries {
                let entry = decoder.decode(bytes).unwrap_or(&unknown);
                let is_void = || event_of(entry).is_some_and(|event| self.void_of(&event.id).is_some());
                if filter.accepts(entry)
                    && (!filter.voided_only || is_void())
                    && visit(self.logged(&block, index, bytes, entry.clone())).is_break()
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The first `limit` entries that match.
    pub fn entries(&self, filter: &EntryFilter, limit: usize) -> Result<Vec<LoggedEntry>, LedgerError> {
        let mut found = Vec::new();
        self.for_each_entry(filter, |entry| {
            found.push(entry);
            if found.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        found.truncate(limit);
        Ok(found)
    }

    /// The event with this id. Failing that, the latest snapshot or setting that it names:
    /// `snapshot:2024`, `snapshot:2024:1`, a snapshot's hash, `fleet:a320`.
    pub fn find(&self, id: &str) -> Result<Option<LoggedEntry>, LedgerError> {
        let event = EntryFilter { id: Some(id.to_owned()), events_only: true, ..EntryFilter::default() };
        if let Some(found) = self.entries(&event, 1)?.pop() {
            return Ok(Some(found));
        }
        let register = &self.totals.register;
        let snapshot = register.snapshots.iter().rev().find(|frozen| {
            [frozen.id(), format!("snapshot:{}", frozen.figures().year), hex::encode(frozen.hash)]
                .iter()
                .any(|name| name == id)
        });
        let setting =
            || register.setting_changes.iter().rev().find(|change| change.key.eq_ignore_ascii_case(id));
        match snapshot.map(|frozen| frozen.index).or_else(|| setting().map(|change| change.index)) {
            Some(index) => self.entry_at(index),
            None => Ok(None),
        }
    }

    /// [`find`](Self::find), or else the one event whose id starts with `typed`. Refuses a start that several
    /// events share, or that has under four characters, and names those events.
    pub fn find_by_start(&self, typed: &str) -> Result<Option<LoggedEntry>, LedgerError> {
        let exact = self.find(typed)?;
        if exact.is_some() || typed.is_empty() {
            return Ok(exact);
        }
        let filter = EntryFilter { id_start: Some(typed.to_owned()), ..EntryFilter::default() };
        let mut found = self.entries(&filter, CANDIDATES + 1)?;
        let problem = match found.len() {
            0 => return Ok(None),
            1 if typed.chars().count() >= ID_START_CHARS => return Ok(found.pop()),
            1 => "is too short to stand for",
            _ => "is the start of several ids:",
        };
        let listed: Vec<String> = found.iter().take(CANDIDATES).map(LoggedEntry::summary).collect();
        let more = if found.len() > CANDIDATES { ", and more" } else { "" };
        let problem = format!("{problem} {}{more}", listed.join(", "));
        Err(Invalid::value(typed, &problem, "give more of the id").into())
    }

    /// The entry at `index`, which may be a header.
    pub fn entry_at(&self, index: u64) -> Result<Option<LoggedEntry>, LedgerError> {
        let Some(block) = self.log.blocks_from(index).next().transpose()? else { return Ok(None) };
        let found = block.entries().find(|(at, _)| *at == index);
        Ok(found
            .map(|(_, bytes)| self.logged(&block, index, bytes, Entry::decode(bytes).unwrap_or_default())))
    }

    fn logged(&self, block: &Block, index: u64, bytes: &[u8], entry: Entry) -> LoggedEntry {
        let voidable = event_of(&entry).filter(|event| !matches!(event.body, Some(Body::Void(_))));
        LoggedEntry {
            index,
            bytes: bytes.to_vec(),
            received: block.header.received,
            source: block.header.source.clone().unwrap_or_default(),
            voided: voidable.and_then(|event| self.void_of(&event.id)).map(|void| void.reason.clone()),
            entry,
        }
    }
}
