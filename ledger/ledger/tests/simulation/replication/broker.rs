//! A model of one Kafka partition and its transaction coordinator.

use std::ops::Range;

use washledger_ledger::log_topic::TopicMessage;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fate {
    Open,
    Committed,
    /// An aborted message, or the marker that ends a transaction. Either takes up an offset.
    Unseen,
}

#[derive(Debug)]
struct Slot {
    client: u64,
    key: String,
    value: Vec<u8>,
    fate: Fate,
}

/// Why the broker refused a request.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Refusal {
    /// It knows of a later session, or timed this one out.
    Fenced,
    /// It has forgotten the session.
    Unknown,
}

#[derive(Debug, Default)]
pub(super) struct Broker {
    slots: Vec<Slot>,
    /// The latest session. Only that one may write.
    session: u64,
    /// It remembers nothing of this session and those before it.
    forgotten: u64,
}

impl Broker {
    pub(super) fn start_session(&mut self) -> u64 {
        self.end_transaction(Fate::Unseen);
        self.session += 1;
        self.session
    }

    /// `transaction.timeout.ms` passes.
    pub(super) fn time_out(&mut self) {
        if self.has_open_transaction() {
            self.start_session();
        }
    }

    /// `transactional.id.expiration.ms` passes.
    pub(super) fn expire(&mut self) {
        if !self.has_open_transaction() {
            self.forgotten = self.session;
        }
    }

    pub(super) fn check(&self, session: u64) -> Result<(), Refusal> {
        match session {
            _ if session <= self.forgotten => Err(Refusal::Unknown),
            _ if session < self.session => Err(Refusal::Fenced),
            _ => Ok(()),
        }
    }

    /// A partition can take a message from a session that is over, which can then never be committed.
    pub(super) fn append(&mut self, client: u64, session: u64, key: &str, value: &[u8]) -> i64 {
        let fate = if self.check(session).is_ok() { Fate::Open } else { Fate::Unseen };
        self.slots.push(Slot { client, key: key.to_owned(), value: value.to_vec(), fate });
        self.slots.len() as i64 - 1
    }

    pub(super) fn commit(&mut self, session: u64) -> Result<(), Refusal> {
        self.check(session).map(|()| self.end_transaction(Fate::Committed))
    }

    pub(super) fn abort(&mut self, session: u64) -> Result<(), Refusal> {
        self.check(session).map(|()| self.end_transaction(Fate::Unseen))
    }

    pub(super) fn stable_end(&self) -> i64 {
        self.slots.iter().position(|slot| slot.fate == Fate::Open).unwrap_or(self.slots.len()) as i64
    }

    /// Each with the client that sent it.
    pub(super) fn committed(&self, offsets: Range<i64>) -> impl Iterator<Item = (u64, TopicMessage)> {
        let stable = offsets.start..offsets.end.min(self.stable_end());
        let slots = stable.map(|offset| (offset, &self.slots[offset as usize]));
        slots.filter(|(_, slot)| slot.fate == Fate::Committed).map(|(offset, slot)| {
            (slot.client, TopicMessage { offset, key: slot.key.clone(), value: slot.value.clone() })
        })
    }

    /// Whether another client has committed since this one first did.
    pub(super) fn has_successor(&self, client: u64) -> bool {
        let clients = self.slots.iter().filter(|slot| slot.fate == Fate::Committed).map(|slot| slot.client);
        clients.skip_while(|sender| *sender != client).any(|sender| sender != client)
    }

    fn has_open_transaction(&self) -> bool {
        self.stable_end() < self.slots.len() as i64
    }

    fn end_transaction(&mut self, fate: Fate) {
        if self.has_open_transaction() {
            self.slots.iter_mut().filter(|slot| slot.fate == Fate::Open).for_each(|slot| slot.fate = fate);
            self.slots.push(Slot { client: 0, key: String::new(), value: Vec::new(), fate: Fate::Unseen });
        }
    }
}
