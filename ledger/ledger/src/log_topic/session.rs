//! Commits to the topic only on top of what this writer knows, so that its key signs one history.
//!
//! A broker's fencing cannot be trusted across sessions. It forgets a writer that has been quiet,
//! and then lets one that was replaced long ago start afresh; and it fences a lone writer whose
//! transaction timed out. So an interruption decides nothing, and the topic decides: each session
//! reads all that was committed before it, and only then commits anything itself.

use std::time::Duration;

use super::{Topic, TopicError, TopicMessage, WRITER, refuse_other};
use crate::LedgerError;

/// A writer that was interrupted holds back this long, so that one who is taking over gets its mark in first.
const RIVAL_WAIT: Duration = Duration::from_secs(2);
const TAKEOVER_WAIT: Duration = Duration::from_millis(100);

/// Shown each committed message that was not known. An error ends the reading.
type Visit<'a> = &'a mut dyn FnMut(&TopicMessage) -> Result<(), LedgerError>;
/// Sends one transaction's messages. It may be called several times.
pub(super) type Fill<'a> = &'a dyn Fn(&mut dyn Topic) -> Result<(), TopicError>;

#[derive(Debug)]
pub(super) struct Session {
    topic: Box<dyn Topic>,
    /// Tells this writer's marks from those of others.
    name: String,
    /// Every committed message before this offset was read or written here, or is in the folder from before.
    known_until: i64,
    end: Option<End>,
}

/// Why this writer commits no more.
#[derive(Debug)]
enum End {
    Replaced,
    Failed(String),
}

impl Session {
    pub(super) fn new(topic: Box<dyn Topic>, known_until: i64) -> Self {
        Self { topic, name: format!("{:032x}", rand::random::<u128>()), known_until, end: None }
    }

    /// Reads what is committed so far, and disturbs no writer.
    pub(super) fn catch_up(&mut self, visit: Visit<'_>) -> Result<(), LedgerError> {
        self.insist(TAKEOVER_WAIT, |session| session.read_to_end(visit))
    }

    /// Becomes the writer, having read all that the ones before committed.
    pub(super) fn take_over(&mut self, visit: Visit<'_>) -> Result<(), LedgerError> {
        self.insist(TAKEOVER_WAIT, |session| session.start(visit))
    }

    /// Commits what `fill` sends exactly once, and returns its offsets. After a failure it may have been committed.
    pub(super) fn commit(&mut self, fill: Fill<'_>) -> Result<Vec<i64>, LedgerError> {
        self.check_not_ended()?;
        loop {
            let mut sent = Vec::new();
            let committed = fill(&mut *self.topic).and_then(|()| {
                sent = self.flush()?;
                self.commit_flushed(&sent)
            });
            match committed {
                Ok(()) => return Ok(sent),
                Err(TopicError::Failed(error)) => return Err(self.end_with(error)),
                Err(TopicError::Interrupted(why)) if self.rejoin(&why, &sent)? => return Ok(sent),
                Err(TopicError::Interrupted(_)) => {}
            }
        }
    }

    /// Commits a mark, which only the topic's one writer can.
    pub(super) fn commit_mark(&mut self) -> Result<(), LedgerError> {
        let name = self.name.clone();
        self.commit(&|topic| topic.send(WRITER, name.as_bytes())).map(drop)
    }

    /// Fails if another has committed before `stable_end`. It writes nothing.
    pub(super) fn check_alone(&mut self, stable_end: i64) -> Result<(), LedgerError> {
        self.check_not_ended()?;
        // The offset after a transaction's last message is its commit marker.
        if stable_end <= self.known_until + 1 {
            return Ok(());
        }
        match self.read_until(stable_end, &mut |message| Err(refuse_other(message))) {
            Err(TopicError::Failed(error)) => Err(self.end_with(error)),
            Ok(()) | Err(TopicError::Interrupted(_)) => Ok(()),
        }
    }

    /// Starts a new session, if nobody else has committed since this writer last did. Returns whether
    /// the transaction at the offsets `unanswered` turns out to be committed.
    fn rejoin(&mut self, interruption: &str, unanswered: &[i64]) -> Result<bool, LedgerError> {
        let (name, mut was_committed) = (self.name.clone(), false);
        let mut refuse_others = |message: &TopicMessage| {
            let is_unanswered = unanswered.binary_search(&message.offset).is_ok();
            was_committed |= is_unanswered;
            let is_own = is_unanswered || (message.key == WRITER && message.value == name.as_bytes());
            if is_own { Ok(()) } else { Err(refuse_other(message)) }
        };
        self.topic.wait(RIVAL_WAIT, interruption).map_err(|error| self.end_with(error))?;
        self.insist(RIVAL_WAIT, |session| {
            // It looks first, since starting a session would interrupt a successor.
            session.read_to_end(&mut refuse_others)?;
            session.start(&mut refuse_others)
        })?;
        Ok(was_committed)
    }

    /// Whatever earlier sessions committed lies before this one's mark, which is committed only
    /// once all of that has been read and accepted.
    fn start(&mut self, visit: Visit<'_>) -> Result<(), TopicError> {
        self.topic.start_session()?;
        self.topic.send(WRITER, self.name.as_bytes())?;
        let mark = self.flush()?;
        self.read_until(mark[0], visit)?;
        self.commit_flushed(&mark)
    }

    /// Never empty.
    fn flush(&mut self) -> Result<Vec<i64>, TopicError> {
        let offsets = self.topic.flush()?;
        match offsets.first() {
            None => Err(TopicError::Interrupted("no message was confirmed".to_owned())),
            Some(first) if *first < self.known_until => Err(LedgerError::NotReplicated(format!(
                "the topic was cut back or created again: it ends at offset {first}, but had reached {}; \
                 start this writer again, which uploads what the topic lacks",
                self.known_until
            ))
            .into()),
            Some(_) => Ok(offsets),
        }
    }

    fn commit_flushed(&mut self, offsets: &[i64]) -> Result<(), TopicError> {
        self.topic.commit()?;
        self.known_until = offsets.last().map_or(self.known_until, |last| last + 1);
        Ok(())
    }

    fn read_to_end(&mut self, visit: Visit<'_>) -> Result<(), TopicError> {
        let end = self.topic.stable_end()?;
        self.read_until(end, visit)
    }

    fn read_until(&mut self, end: i64, visit: Visit<'_>) -> Result<(), TopicError> {
        while let Some(message) = self.topic.read(self.known_until..end)? {
            visit(&message)?;
            self.known_until = message.offset + 1;
        }
        self.known_until = self.known_until.max(end);
        Ok(())
    }

    fn insist(
        &mut self,
        pause: Duration,
        mut attempt: impl FnMut(&mut Self) -> Result<(), TopicError>,
    ) -> Result<(), LedgerError> {
        loop {
            let waited = match attempt(self) {
                Ok(()) => return Ok(()),
                Err(TopicError::Interrupted(why)) => self.topic.wait(pause, &why),
                Err(TopicError::Failed(error)) => Err(error),
            };
            waited.map_err(|error| self.end_with(error))?;
        }
    }

    fn end_with(&mut self, error: LedgerError) -> LedgerError {
        // An open transaction would hold up every reader until it timed out.
        self.topic.end_session();
        self.end = Some(match &error {
            LedgerError::Fenced => End::Replaced,
            other => End::Failed(other.to_string()),
        });
        error
    }

    fn check_not_ended(&self) -> Result<(), LedgerError> {
        match &self.end {
            None => Ok(()),
            Some(End::Replaced) => Err(LedgerError::Fenced),
            Some(End::Failed(why)) => Err(LedgerError::NotReplicated(why.clone())),
        }
    }
}
