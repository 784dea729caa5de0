//! One machine, whose operator starts it as the writer or as a replica, again and again.

use prost::Message;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use washledger_ledger::log_topic::{Signer, Topic, TopicCopy, TopicError, TopicWriter};
use washledger_ledger::{AppendOptions, Ledger, LedgerError, Replica, View};
use washledger_log::{Block, Place, SigningKey, VerifierKey};
use washledger_proto::entry::Kind;
use washledger_proto::event::Body;
use washledger_proto::{Entry, Source, Void};

use super::Site;
use super::network::Client;
use crate::auditor::{Verdict, quiet, require};
use crate::machine::{FAULTS, Fault, LEDGER, Machine};
use crate::support::{NOW, batch, event};
use crate::world;

const HINT: &str = "topic-offset";

pub(super) struct Node<'a> {
    pub(super) site: &'a Site,
    pub(super) number: usize,
    pub(super) machine: Machine,
    pub(super) random: ChaCha8Rng,
}

impl Node<'_> {
    /// Runs one process to its end, which needs a good reason.
    pub(super) fn live_once(&mut self) -> Verdict {
        let network = &self.site.network;
        network.pause(self.number, self.random.random_range(0..60));
        if self.site.is_uploaded() && self.random.random_bool(0.15) {
            self.machine = self.site.add_machine(world::random(self.random.random()));
        }
        if self.random.random_bool(0.3) {
            self.spoil_hint();
        }
        if self.random.random_bool(0.3) {
            let fault = (self.random.random_range(0..150), *FAULTS.choose(&mut self.random).unwrap());
            self.machine.state().plan.push_back(fault);
        }
        let (client, key) = (network.connect(self.number, &self.machine), self.site.log_key());
        let (id, failures) = (client.id, self.machine.state().failures);
        let is_writer = self.random.random_bool(0.65);
        network.world().trace.push(format!("node {} starts client {id}, to write: {is_writer}", self.number));
        let outcome = if is_writer { self.write(client).map(Ok) } else { self.follow(client) };

        let has_failed = self.machine.state().failures > failures;
        let mut machine = self.machine.state();
        machine.end_faults();
        if machine.crash.take() == Some(Fault::PowerCut) {
            machine.lose_power();
        }
        drop(machine);
        let error = match outcome {
            Ok(verdict) => return verdict,
            Err(error) => error,
        };
        network.world().trace.push(format!("error of client {id}: {error}"));
        let has_reason = match &error {
            LedgerError::Fenced => {
                network.world().broker.has_successor(id) || !self.site.conditions.has_proof
            }
            other if other.to_string().contains("the log is signed by") => self.site.log_key() != key,
            other => has_failed || other.to_string().contains("neither the folder nor the log topic"),
        };
        require(has_reason, &format!("a node stopped for no good reason: {error}"))
    }

    /// Leaves a hint that is stale, another folder's, torn or nonsense.
    fn spoil_hint(&mut self) {
        let hint_of = |machine: &Machine| {
            let storage = &mut machine.state().storage;
            storage.file(&format!("{LEDGER}/{HINT}")).map(|file| file.bytes.clone()).unwrap_or_default()
        };
        let (own, end) = (hint_of(&self.machine), self.site.network.world().broker.stable_end());
        let spoilt = match self.random.random_range(0..5) {
            0 | 1 => self.random.random_range(0..end + 3).to_string().into_bytes(),
            2 => hint_of(self.site.machines.lock().unwrap().choose(&mut self.random).unwrap()),
            3 => own[..self.random.random_range(0..=own.len())].to_vec(),
            _ => ["-1", "\0\0", "9223372036854775807"].choose(&mut self.random).unwrap().as_bytes().to_vec(),
        };
        // A new machine has no folder yet.
        let _ = self.machine.folder(LEDGER).disk().write(HINT, &spoilt, false);
    }

    /// Opens the folder, and returns the offset that it reads on from.
    fn open_copy(&self, trusted: VerifierKey) -> Result<(TopicCopy, i64), LedgerError> {
        let (network, folder) = (&self.site.network, self.machine.folder(LEDGER));
        let (mut copy, mut found) = (TopicCopy::new(Replica::open(&folder, "log", trusted, &quiet)?), None);
        let first = copy.resume(|offset| {
            let message =
                network.world().broker.committed(offset..i64::MAX).next().map(|(_, message)| message);
            found = message.clone().filter(|message| message.offset == offset && message.key == "checkpoint");
            Ok(message)
        })?;
        network.world().seen.extend(found.map(|_| match first {
            0 => "a hint at a checkpoint that the folder lacks",
            _ if copy.has_matched_folder() => "a hint at the folder's checkpoint",
            _ => "a hint at an earlier checkpoint",
        }));
        Ok((copy, first))
    }

    /// With the log's key if anyone still has it, and now and then as if it had leaked.
    pub(super) fn take_over(&mut self, client: Client) -> Result<(Ledger, TopicWriter), LedgerError> {
        let (folder, trusted) = (self.machine.folder(LEDGER), self.site.log_key());
        let secret = self.site.secret_of(&trusted).filter(|_| self.random.random_bool(0.9));
        let signer = match secret {
            Some(_) if secrets(&self.machine).any(|held| *held.verifier_key() == trusted) => Signer::Held,
            Some(secret) if folder.own_key().is_err() => Signer::Given(Box::new(secret)),
            _ => Signer::New { reason: "lost".into(), source: Box::default(), now: NOW },
        };
        let (copy, _) = self.open_copy(trusted)?;
        TopicWriter::take_over(Box::new(client), copy, signer, &mut |_| {})
    }

    fn write(&mut self, client: Client) -> Result<(), LedgerError> {
        let (network, id) = (&self.site.network, client.id);
        let (mut ledger, writer) = self.take_over(client)?;
        for number in 0..self.random.random_range(1..8) {
            let (name, size) = (format!("event-{id}-{number}"), ledger.view().totals.log_size);
            match self.random.random_range(0..12) {
                0 => drop(ledger.change_key("routine", Source::default(), NOW)?),
                1 => ledger.begin(NOW).commit()?,
                2 => {
                    let end = network.world().broker.stable_end();
                    writer.check_alone(end)?;
                }
                3 | 4 => network.pause(self.number, self.random.random_range(0..150)),
                choice => {
                    let mut transaction = ledger.begin(NOW);
                    let body = Body::Void(Void { target: "nothing".into(), reason: "to be kept".into() });
                    transaction.append(&batch(&[event(&name, body)]), AppendOptions::default())?;
                    if choice == 5 {
                        // A file, and a second block.
                        transaction.begin_import(Source::default())?;
                        transaction.attach("fleet:a", "form.pdf", "", name.as_bytes())?;
                    }
                    transaction.commit()?;
                    network.world().acknowledged.push(name);
                }
            }
            if ledger.view().totals.log_size > size {
                writer.announce(ledger.view().log.checkpoint())?;
            }
        }
        Ok(())
    }

    /// Reads to the topic's end, where it must hold all that was acknowledged, or know that it does not.
    pub(super) fn follow(&mut self, mut client: Client) -> Result<Verdict, LedgerError> {
        let (network, folder) = (&self.site.network, self.machine.folder(LEDGER));
        let (mut copy, mut next) = self.open_copy(self.site.log_key())?;
        let acknowledged = network.world().acknowledged.clone();
        loop {
            let end = network.world().broker.stable_end();
            match client.read(next..end) {
                Ok(Some(message)) => {
                    copy.take(&message)?;
                    next = message.offset + 1;
                    if self.random.random_bool(0.1) {
                        copy.publish()?;
                    }
                }
                Ok(None) => break,
                Err(TopicError::Interrupted(_)) => {}
                Err(TopicError::Failed(error)) => return Err(error),
            }
        }
        let is_behind = copy.unsigned_blocks() > 0;
        copy.publish_at_end()?;
        copy.close()?;
        // A crash while the index is saved is no error, and leaves nothing to look at.
        if acknowledged.is_empty()
            || self.machine.state().crash.is_some()
            || (folder.holds_ledger() && holds_all(&folder.verify(&[], &quiet)?, &acknowledged))
        {
            return Ok(Ok(()));
        }
        network.world().seen.insert("a replica that lacks an acknowledged event");
        Ok(require(is_behind, "a replica lacks an acknowledged event, and shows no lag"))
    }
}

pub(super) fn holds_all(view: &View, ids: &[String]) -> bool {
    let voids = view.voids();
    ids.iter().all(|id| voids.iter().any(|void| void.id == *id))
}

/// The signing keys on a machine's disk, whether or not it runs.
pub(super) fn secrets(machine: &Machine) -> impl Iterator<Item = SigningKey> + use<> {
    let storage = &mut machine.state().storage;
    let read = |path| str::from_utf8(&storage.file(path).ok()?.bytes).ok()?.parse().ok();
    ["ledger/keys/signing", "ledger/keys/signing.next"].map(read).into_iter().flatten()
}

/// The last key that a stored block changes to.
pub(super) fn key_named_in(mut stored: &[u8]) -> Option<VerifierKey> {
    let block = Block::read(&mut stored, Place::default()).unwrap()?;
    let named = |(_, bytes): (u64, &[u8])| match Entry::decode(bytes).ok()?.kind? {
        Kind::KeyChange(change) => change.verifier_key.parse().ok(),
        _ => None,
    };
    block.entries().filter_map(named).last()
}
