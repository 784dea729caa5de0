//! The records of a transaction that move no figure: documents, rejected messages and positions in Kafka.

use washledger_events::Invalid;
use washledger_events::limits::{FILE_BYTES, NOTE_BYTES};
use washledger_log::LogError;
use washledger_proto::entry::Kind;
use washledger_proto::{Attachment, Explanation, KafkaPosition, RejectedRun, Rejection, Source, StoredFile};

use super::Transaction;
use crate::checking::EXPLAINING;
use crate::{AttachedFile, LedgerError, files};

/// A message that gave no events.
#[derive(Debug, Clone, Default)]
pub struct RejectedMessage {
    pub reason: String,
    /// A Kafka topic, or else the sender's address.
    pub topic: String,
    pub partition: i32,
    pub offset: i64,
    pub payload: Vec<u8>,
}

/// Keeps a header within an entry's size, whatever the topics are called.
const POSITIONS_PER_HEADER: usize = 200;

impl Transaction<'_> {
    /// Keeps `content` as evidence for the event or setting that `target` names.
    pub fn attach(
        &mut self,
        target: &str,
        name: &str,
        description: &str,
        content: &[u8],
    ) -> Result<AttachedFile, LedgerError> {
        let file = Some(self.store_file(content)?);
        let [target, name, description] = [target, name, description].map(str::to_owned);
        self.record(Kind::Attachment(Box::new(Attachment { target, name, description, file })))?;
        Ok(self.state.records.register.attachments.back().cloned().ok_or(LogError::Halted)?)
    }

    /// Answers the finding `id`, which now has so many tonnes at stake and so many cases. `document` is a name and
    /// its content. Returns the entry's index.
    pub fn explain(
        &mut self,
        id: &str,
        (tonnes, cases): (&str, u64),
        reason: &str,
        document: Option<(&str, &[u8])>,
    ) -> Result<u64, LedgerError> {
        let reason = reason.trim();
        if reason.is_empty() || reason.len() > NOTE_BYTES {
            let cure = format!("say why the records are right, in at most {NOTE_BYTES} bytes");
            return Err(Invalid::new("the reason is empty, or too long", cure).into());
        }
        let source = self.source.clone();
        self.set_source(Source { channel: EXPLAINING.to_owned(), ..source.clone() })?;
        let explanation = Explanation {
            finding: id.to_owned(),
            tonnes: tonnes.to_owned(),
            cases,
            reason: reason.to_owned(),
        };
        let index = self.record(Kind::Explanation(Box::new(explanation)))?;
        if let Some((name, content)) = document {
            self.attach(id, name, reason, content).inspect_err(|_| self.is_broken = true)?;
        }
        self.set_source(source).map(|()| index)
    }

    /// Records that messages gave no events, and returns the entry's index.
    pub fn note_rejected(&mut self, run: RejectedRun) -> Result<u64, LedgerError> {
        self.record(Kind::RejectedRun(Box::new(run)))
    }

    /// Keeps messages that gave no events, each with its reason and position. Their content is then in
    /// the ledger for ever, so for anyone else's messages use [`note_rejected`](Self::note_rejected).
    pub fn reject(&mut self, mut messages: &[RejectedMessage]) -> Result<(), LedgerError> {
        while !messages.is_empty() {
            // They share files, so that a flood of them costs few syncs.
            let mut room = FILE_BYTES;
            let fitting = messages.iter().take_while(|message| {
                room.checked_sub(message.payload.len()).map(|left| room = left).is_some()
            });
            let (together, rest) = messages.split_at(fitting.count().max(1));
            let file = self.store_file(
                &together.iter().map(|message| &message.payload[..]).collect::<Vec<_>>().concat(),
            )?;
            let mut start = 0;
            for RejectedMessage { reason, topic, partition, offset, payload } in together {
                let (reason, length) =
                    (reason[..reason.floor_char_boundary(NOTE_BYTES)].to_owned(), payload.len() as u64);
                let rejection = Rejection {
                    reason,
                    topic: topic.clone(),
                    partition: *partition,
                    offset: *offset,
                    file: Some(file.clone()),
                    start,
                    length,
                };
                self.record(Kind::Rejection(Box::new(rejection)))?;
                start += length;
            }
            messages = rest;
        }
        Ok(())
    }

    /// Records that reading has come this far, in a block with just a header if nothing else is waiting.
    pub fn mark_positions(&mut self, positions: Vec<KafkaPosition>) -> Result<(), LedgerError> {
        for together in positions.chunks(POSITIONS_PER_HEADER) {
            self.source.kafka = together.to_vec();
            self.write_block()?;
        }
        self.source.kafka.clear();
        Ok(())
    }

    pub(crate) fn store_file(&mut self, content: &[u8]) -> Result<StoredFile, LedgerError> {
        let file = files::describe(content)?;
        if let Some(committer) = self.committer.as_ref().filter(|_| !self.is_rehearsal) {
            files::store(committer.writer.disk(), &file, content)?;
            self.files.push(files::path_of(&hex::encode(&file.hash)));
        }
        Ok(file)
    }
}
