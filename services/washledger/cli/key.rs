//! `key` and `checkpoint`.

use std::fmt::Write;

use anyhow::Result;
use serde_json::json;
use washledger_ledger::Ledger;
use washledger_operations::{Caller, Operation, RotateKey};
use washledger_server::ControlClient;

use super::context::{Context, progress, warn};

#[derive(clap::Args)]
pub(super) struct Key {
    /// Goes on under a new signing key, if the old one is lost or leaked. The old one signs the change, if it is there
    #[arg(long, requires = "reason")]
    rotate: bool,
    /// Why, for the verifier to read
    #[arg(long, value_name = "TEXT", requires = "rotate")]
    reason: Option<String>,
}

impl Key {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let key = match self.reason {
            Some(reason) => rotate(context, reason)?,
            None => context.totals()?.register.verifier_key,
        };
        context.show(&json!({ "key": key }), |out| Ok(writeln!(out, "{key}")?))
    }
}

fn rotate(context: &Context, reason: String) -> Result<String> {
    let (folder, caller, progress) = (context.folder(), Caller::new(""), progress("Opening the ledger"));
    let key = match ControlClient::of(&folder) {
        Some(server) => server.perform(RotateKey { reason }, &progress)?,
        None => Ledger::open_under_new_key(
            &folder,
            &reason,
            caller.source(RotateKey::NAME),
            caller.now,
            &progress,
        )?
        .view()
        .totals
        .register
        .verifier_key
        .clone(),
    };
    if context.totals()?.register.key_changes.back().is_some_and(|change| !change.signed_by_old_key) {
        warn(
            "the old key was not in keys/signing, so it has not signed this change, and `verify` will warn of that",
        );
    }
    warn("give this key to your verifiers, witnesses and replicas, and keep a copy of the new keys/signing");
    Ok(key)
}

pub(super) fn checkpoint(context: &Context) -> Result<()> {
    let checkpoint = context.folder().checkpoint()?;
    let value = json!({ "origin": checkpoint.origin, "size": checkpoint.size, "root": checkpoint.root_base64(), "note": checkpoint.note() });
    context.show(&value, |out| Ok(out.write_str(checkpoint.note())?))
}
