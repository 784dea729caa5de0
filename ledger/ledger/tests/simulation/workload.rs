//! What the simulated airline does, and what it expects the log to gain by each step.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use washledger_ledger::{AppendOptions, Ledger, LedgerError, RejectedMessage, Transaction};
use washledger_proto::event::Body;
use washledger_proto::setting::Table;
use washledger_proto::{Event, KafkaPosition, Setting, Source, Void};

use crate::support::{NOW, batch, event, settings};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Append,
    Conflict,
    Abandon,
    Void,
    Configure,
    Freeze,
    Attach,
    Reject,
    Rotate,
    Backup,
    Restart,
    Index,
    DamageIndex,
}

/// All but those of the index.
pub(crate) const STEPS: [Step; 11] = {
    use Step::*;
    [Append, Conflict, Abandon, Void, Configure, Freeze, Attach, Reject, Rotate, Backup, Restart]
};

/// Something that a log holds, in the workload's own terms.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Fact {
    Event(Event),
    Acfc(String, u32),
    Snapshot(i32),
    Attachment(Vec<u8>),
    Rejection(Vec<u8>),
    Position(i64),
    KeyChange,
}

pub(crate) fn events_of(facts: &[Fact]) -> impl Iterator<Item = &Event> {
    facts.iter().filter_map(|fact| if let Fact::Event(event) = fact { Some(event) } else { None })
}

pub(crate) fn first_facts() -> Vec<Fact> {
    vec![Fact::Acfc("a".into(), 10), Fact::Acfc("b".into(), 4)]
}

pub(crate) fn settings_of(facts: &[Fact]) -> Vec<Setting> {
    let mut settings = settings();
    for fact in facts {
        if let Fact::Acfc(id, acfc) = fact
            && let Some(Setting { table: Some(Table::Fleet(fleet)), .. }) =
                settings.iter_mut().find(|setting| setting.id == *id)
        {
            fleet.acfc = *acfc;
        }
    }
    settings
}

/// One step that writes to the log.
pub(crate) struct Work<'a> {
    pub(crate) random: &'a mut ChaCha8Rng,
    pub(crate) events: &'a [Event],
    pub(crate) held: &'a [Fact],
    /// What the log gains if it is committed.
    pub(crate) gained: Vec<Fact>,
}

impl Work<'_> {
    pub(crate) fn perform(&mut self, step: Step, ledger: &mut Ledger) -> Result<(), LedgerError> {
        if step == Step::Rotate {
            self.gained.push(Fact::KeyChange);
            return ledger.change_key("routine", Source::default(), NOW).map(drop);
        }
        let mut transaction = ledger.begin(NOW);
        // Every commit has events too, so that there is always a half to apply.
        self.append(&mut transaction)?;
        match step {
            Step::Conflict => self.conflict(&mut transaction)?,
            Step::Void => self.void(&mut transaction)?,
            Step::Configure => self.configure(&mut transaction)?,
            Step::Freeze | Step::Abandon => self.freeze(&mut transaction)?,
            Step::Attach => {
                let content = self.content();
                transaction.attach("fleet:a", "form.pdf", "", &content)?;
                self.gained.push(Fact::Attachment(content));
            }
            Step::Reject => self.reject(&mut transaction)?,
            _ => self.append(&mut transaction)?,
        }
        if step == Step::Abandon {
            self.gained.clear();
            return Ok(());
        }
        transaction.commit()
    }

    fn known(&self) -> impl Iterator<Item = &Event> {
        events_of(self.held).chain(events_of(&self.gained))
    }

    /// Some of them are duplicates. They start a block.
    fn append(&mut self, transaction: &mut Transaction) -> Result<(), LedgerError> {
        transaction.begin_import(Source::default())?;
        let count = self.random.random_range(1..6);
        let sent: Vec<Event> = (0..count).map(|_| self.events.choose(self.random).unwrap().clone()).collect();
        self.send(&sent, transaction)
    }

    fn send(&mut self, sent: &[Event], transaction: &mut Transaction) -> Result<(), LedgerError> {
        let (sent, before) = (batch(sent), self.gained.len());
        for item in sent.iter() {
            if !self.known().any(|known| known.id == item.id) {
                self.gained.push(Fact::Event(item.event()));
            }
        }
        let outcome = transaction.append(&sent, AppendOptions::default())?;
        assert_eq!((outcome.appended as usize, outcome.refused.len()), (self.gained.len() - before, 0));
        Ok(())
    }

    /// An event that is neither void nor a void.
    fn standing(&self) -> Option<String> {
        let is_void = |id: &str| self.known().any(|other| other.id == format!("void-{id}"));
        self.known().map(|event| event.id.clone()).find(|id| !id.starts_with("void-") && !is_void(id))
    }

    fn conflict(&mut self, transaction: &mut Transaction) -> Result<(), LedgerError> {
        let Some(id) = self.standing() else { return Ok(()) };
        let other = Body::Void(Void { target: "nothing".into(), reason: "other content".into() });
        let sent = [Event { id: "refused-with-it".into(), ..self.events[0].clone() }, event(&id, other)];
        let outcome = transaction.append(&batch(&sent), AppendOptions::default())?;
        assert!(outcome.appended == 0 && !outcome.refused.is_empty(), "a conflict was taken");
        Ok(())
    }

    fn void(&mut self, transaction: &mut Transaction) -> Result<(), LedgerError> {
        let Some(target) = self.standing() else { return Ok(()) };
        let id = format!("void-{target}");
        self.send(&[event(&id, Body::Void(Void { target, reason: "wrong".into() }))], transaction)
    }

    fn configure(&mut self, transaction: &mut Transaction) -> Result<(), LedgerError> {
        let acfc = 11 + self.held.len() as u32;
        self.gained.extend(["a", "b"].map(|id| Fact::Acfc(id.into(), acfc)));
        transaction.configure(settings_of(&self.gained), "measured again").map(drop)
    }

    fn freeze(&mut self, transaction: &mut Transaction) -> Result<(), LedgerError> {
        let year = self.random.random_range(2022..2025);
        match transaction.freeze(year, self.held.contains(&Fact::Snapshot(year)).then_some("late events")) {
            Err(LedgerError::Refused(why)) if why.cause.contains("is blocked") => Ok(()),
            frozen => frozen.map(|_| self.gained.push(Fact::Snapshot(year))),
        }
    }

    fn reject(&mut self, transaction: &mut Transaction) -> Result<(), LedgerError> {
        let (topic, offset) = ("events".to_owned(), self.held.len() as i64);
        let messages = [offset, offset + 1].map(|offset| RejectedMessage {
            reason: "not an event".into(),
            topic: topic.clone(),
            partition: 0,
            offset,
            payload: self.content(),
        });
        transaction.reject(&messages)?;
        self.gained.extend(messages.map(|message| Fact::Rejection(message.payload)));
        self.gained.push(Fact::Position(offset + 2));
        transaction.mark_positions(vec![KafkaPosition {
            topic,
            next_offset: offset + 2,
            ..Default::default()
        }])
    }

    /// Few, so that one file is often stored twice.
    fn content(&mut self) -> Vec<u8> {
        vec![self.random.random_range(b'a'..b'd'); 100]
    }
}
