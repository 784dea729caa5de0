//! Making a ledger for someone who is not at the terminal: only in a vacant folder, and with a token for them.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, bail};
use washledger_events::Invalid;
use washledger_events::text::quoted;
use washledger_ledger::{Folder, LedgerError};

use super::tokens::{Role, Tokens};
use super::{Caller, Configure};

/// What a new volume, or `token create`, leaves in a folder that never held a ledger.
const HARMLESS: [&str; 4] = ["lost+found", "lock", "tokens.lock", "keys"];
/// The mark that a crash leaves while a ledger is being made, and what may lie beside it.
const UNFINISHED: [&str; 3] = ["unfinished", "log", "index"];

/// Refuses a folder that holds a ledger, what is left of one, or anything else of value.
pub fn check_vacant(folder: &Folder) -> Result<()> {
    if folder.holds_ledger() {
        bail!(LedgerError::Exists(folder.path().to_owned()));
    }
    let mut found = names_in(folder.path())?;
    let is_unfinished = found.iter().any(|name| name == UNFINISHED[0]);
    found.retain(|name| {
        !(HARMLESS.contains(&name.as_str()) || is_unfinished && UNFINISHED.contains(&name.as_str()))
    });
    if !is_unfinished {
        let keys = names_in(&folder.path().join("keys"))?.into_iter().filter(|name| name != "tokens");
        found.extend(keys.map(|name| format!("keys/{name}")));
    }
    let Some(first) = found.iter().min() else { return Ok(()) };
    bail!(Invalid::new(
        format!(
            "there is no ledger in {}, and none is set up there, since it holds {}",
            folder.path().display(),
            quoted(first)
        ),
        "if a ledger was there, restore its backup; otherwise name an empty folder with --ledger",
    ))
}

fn names_in(path: &Path) -> Result<Vec<String>> {
    let listed = match std::fs::read_dir(path) {
        // A link that leads nowhere may be a disk that is not mounted.
        Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => Ok(Vec::new()),
        entries => entries
            .and_then(|all| all.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()),
    };
    listed.with_context(|| format!("{} cannot be read as a folder", path.display()))
}

/// Makes the ledger, and an admin token of this `name`, whose secret it returns. A refusal makes neither.
pub fn set_up(folder: &Folder, settings: &Configure, name: &str) -> Result<String> {
    settings.check()?;
    check_vacant(folder)?;
    // The token comes first, so that no failure leaves a ledger that its owner cannot enter.
    let secret = Tokens(folder).create(name, Role::Admin)?;
    settings.create_ledger(folder, &Caller::new(name)).inspect_err(|_| drop(Tokens(folder).revoke(name)))?;
    Ok(secret)
}
