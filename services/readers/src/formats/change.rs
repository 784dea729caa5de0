//! A change to a database's row, as the events that it withdraws and the events that it now gives.

use serde_json::Value;
use washledger_events::{EventBatch, EventType, Invalid};

use super::json_event::ObjectReader;
use super::wrapped::{Change, Row};
use crate::acars::Arrival;
use crate::error::Fault;
use crate::mapping::{CANCELLED, DELETED, RIDERS, Rules};
use crate::outcome::RowOutcome;
use crate::values::Conventions;

/// Where a message came from, which tells its row from every other.
#[derive(Default)]
pub(super) struct Address {
    pub(super) topic: String,
    pub(super) key: Vec<u8>,
}

impl ObjectReader {
    pub(super) fn read_change(
        &mut self,
        Change { before, after, existed, table }: Change,
        conventions: &Conventions<'_>,
        arrival: Arrival,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        let space = if self.address.topic.is_empty() { &table } else { &self.address.topic };
        let identity = |row: Option<&Row>| row.and_then(|row| own_id(row, space, &self.rules));
        let of_key = || id_of_key(&self.address.key, space, &self.rules);
        let (old_id, new_id) = (identity(before.as_ref()), identity(after.as_ref()));
        let id = new_id.or(old_id.clone()).or_else(of_key);

        if let (Some(before), None) = (&before, &after) {
            self.check_is_ours(before)?;
        }
        let is_deleted = after.is_none();
        let mut withdrawn: Vec<String> = Vec::new();
        let mut withdraw = |id: String| {
            if !withdrawn.contains(&id) {
                withdrawn.push(id);
            }
        };
        for id in id.iter().chain(&old_id) {
            withdraw(id.clone());
            RIDERS.iter().for_each(|rider| withdraw(format!("{id}/{}", rider.name())));
        }
        let mut events = EventBatch::default();
        if id.is_none() && existed {
            // Then its events have the ids of their content, which only the whole of the old row gives.
            let read = before.map(|before| self.read_row(&before, conventions, arrival, &mut events));
            if !matches!(read, Some(Ok(_))) {
                let cure = "give the table a primary key or an `id`, or have the database log whole rows (REPLICA IDENTITY FULL)";
                return Err(Invalid::new("it changes a row, but does not show which", cure).into());
            }
        }
        let (old_events, mut taken) = (events.len(), RowOutcome::Events);
        if let Some(mut after) = after {
            if let Some(id) = id {
                after.retain(|key, _| !self.rules.is_id(key));
                after.insert("event id".to_owned(), id.into());
            }
            taken = self.read_row(&after, conventions, arrival, &mut events)?;
        }
        events
            .iter()
            .filter(|item| item.kind != EventType::Void)
            .for_each(|item| withdraw(item.id.to_owned()));
        // The message that made the row may have been rejected, and must not count if it is tried again.
        let is_gone = is_deleted
            || matches!(&taken, RowOutcome::PassedOver(why) if [DELETED, CANCELLED].contains(&&**why));
        let start = batch.len();
        let mut withdrawn = withdrawn.iter().enumerate();
        let mut new = events.iter().skip(old_events);
        let added = withdrawn
            .try_for_each(|(place, id)| batch.push_withdrawal(id, is_gone && place == 0, arrival.row))
            .and_then(|()| new.try_for_each(|item| batch.push(&mut item.event(), arrival.row, arrival.now)));
        added.inspect_err(|_| batch.truncate(start))?;
        Ok(taken)
    }

    /// A delete in a stranger's table must neither void an event nor put its key in the log.
    fn check_is_ours(&self, deleted: &Row) -> Result<(), Invalid> {
        let has = |test: fn(&Rules, &str) -> bool| deleted.keys().any(|key| test(&self.rules, key));
        let is_bare = deleted.keys().all(|key| self.rules.is_id(key) || self.rules.is_type(key));
        if self.rules.event_type.is_some() || is_bare || (has(Rules::is_type) && has(Rules::is_subject)) {
            return Ok(());
        }
        Err(Invalid::new(
            "it deletes a row that is not known to be an event",
            "save a layout under the topic's name",
        ))
    }
}

fn text_of(value: &Value) -> Option<String> {
    let text = value.as_str().map(str::to_owned).or_else(|| value.is_number().then(|| value.to_string()));
    text.map(|text| text.trim().to_owned()).filter(|text| !text.is_empty())
}

/// A row's number is unique only in its table, and so is any id of a table that needs a layout.
fn own_id(row: &Row, space: &str, rules: &Rules) -> Option<String> {
    let id = row.iter().find(|(key, _)| rules.is_id(key)).and_then(|(_, id)| text_of(id))?;
    let is_local = rules.event_type.is_some() || id.bytes().all(|byte| byte.is_ascii_digit());
    Some(if is_local && !space.is_empty() { format!("{space}/{id}") } else { id })
}

/// From a key that is the row's primary key, as Debezium writes it.
fn id_of_key(key: &[u8], space: &str, rules: &Rules) -> Option<String> {
    // A schema registry puts five bytes in front.
    let key: Value =
        serde_json::from_slice(if key.first() == Some(&0) { key.get(5..)? } else { key }).ok()?;
    let fields = key.get("payload").unwrap_or(&key).as_object()?;
    if let Some(id) = own_id(fields, space, rules) {
        return Some(id);
    }
    // A topic that is keyed by engine has many rows under one key.
    let is_only_subject =
        fields.keys().all(|name| rules.is_subject(name)) && rules.event_type != Some(EventType::Engine);
    let values = fields.values().map(text_of).collect::<Option<Vec<_>>>().filter(|_| !is_only_subject)?;
    Some(format!("{space}/{}", values.join("/")))
}
