//! `token`, which makes, lists and revokes access tokens.

use std::fmt::Write;

use anyhow::Result;
use serde_json::json;
use washledger_operations::tokens::{Role, Tokens};
use washledger_reports::Table;

use super::context::{Context, warn};

#[derive(clap::Subcommand)]
pub(super) enum Token {
    /// Makes a token, and prints its secret once
    Create {
        /// The log records it as the source of what the token sends
        name: String,
        #[arg(long)]
        role: Role,
    },
    /// Lists the tokens, without their secrets
    List,
    /// Ends a token, at once even on a running server
    Revoke { name: String },
}

impl Token {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let folder = context.folder();
        let tokens = Tokens(&folder);
        match self {
            Self::Create { name, role } => {
                let secret = tokens.create(&name, role)?;
                if !folder.holds_ledger() {
                    warn(&format!("{} holds no ledger yet", folder.path().display()));
                }
                context.show(&json!({ "name": name, "role": role, "token": secret }), |out| {
                    Ok(writeln!(out, "{secret}")?)
                })
            }
            Self::List => {
                let (all, mut table) = (tokens.list()?, Table::new(["Name", "Role", "Created", "Revoked"]));
                for token in all.clone() {
                    table.row([
                        token.name,
                        token.role.name().to_owned(),
                        token.created,
                        token.revoked.unwrap_or_default(),
                    ]);
                }
                context.show(&all, |out| Ok(write!(out, "{table}")?))
            }
            Self::Revoke { name } => {
                tokens.revoke(&name)?;
                context.show(&json!({ "revoked": name }), |out| Ok(writeln!(out, "Revoked {name}.")?))
            }
        }
    }
}
