//! What a server does between opening its port and having a ledger to serve.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use tokio::sync::watch;
use washledger_hub::Hub;
use washledger_operations::tokens::{Role, Token, new_secret};

const POLL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// The ledger is being opened.
    Starting,
    /// There is no ledger, and whoever has the secret with this hash may make one.
    AwaitingSetup(blake3::Hash),
    Serving,
}

pub(crate) struct Startup {
    stage: watch::Sender<Stage>,
    /// Held while a ledger is being made, so that only one claim wins, and nothing opens a ledger that is half made.
    turn: Mutex<()>,
}

impl Startup {
    pub(crate) fn new() -> Self {
        Self { stage: watch::Sender::new(Stage::Starting), turn: Mutex::default() }
    }

    pub(crate) fn stage(&self) -> Stage {
        *self.stage.borrow()
    }

    pub(crate) fn awaits_setup(&self) -> bool {
        matches!(self.stage(), Stage::AwaitingSetup(_))
    }

    /// Returns the secret, of which only a hash is kept, and only in memory.
    pub(crate) fn offer_setup(&self) -> String {
        let secret = new_secret();
        self.stage.send_replace(Stage::AwaitingSetup(blake3::hash(secret.as_bytes())));
        secret
    }

    /// Until it is used, the secret stands for an admin's token.
    pub(crate) fn token_for(&self, secret: &str) -> Option<Token> {
        let token =
            || Token { name: "set-up".to_owned(), role: Role::Admin, created: String::new(), revoked: None };
        (self.stage() == Stage::AwaitingSetup(blake3::hash(secret.as_bytes()))).then(token)
    }

    /// Runs `make`, unless the offer has been taken. Only its success uses up the secret.
    pub(crate) fn claim<T>(&self, make: impl FnOnce() -> Result<T>) -> Option<Result<T>> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        self.awaits_setup().then(|| make().inspect(|_| _ = self.stage.send_replace(Stage::Starting)))
    }

    /// Waits for a ledger, from a browser or from `washledger init`. False if the server is told to stop first.
    pub(crate) fn wait_for_ledger(&self, hub: &Hub) -> bool {
        while hub.pause(POLL) {
            let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
            if !self.awaits_setup() || hub.folder.holds_ledger() {
                self.stage.send_replace(Stage::Starting);
                return true;
            }
        }
        false
    }

    pub(crate) fn finish(&self) {
        self.stage.send_replace(Stage::Serving);
    }

    pub(crate) async fn finished(&self) {
        let _ = self.stage.subscribe().wait_for(|stage| *stage == Stage::Serving).await;
    }
}
