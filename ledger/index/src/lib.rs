//! Keeps derived state on disk, and never gives back anything but what it was given.
//!
//! It does not know what the bytes mean. Files are written once, and every byte that is read is checked
//! against a hash that the [`manifest`] leads to, so "this key is absent" is checked too. Nothing is
//! synced: whatever a crash tears is an error when it is read, and the caller rebuilds it from the log.
//!
//! This crate only gives the code a room. It promises no API, and its files may change with any release.

mod filter;
mod home;
mod layer;
mod layers;
pub mod manifest;
mod table;

pub use home::Home;
pub use layer::{ID_KEY_SHIFT, LayerName};
pub use layers::Layers;
pub use table::{Table, TableName, TableWriter};

const FOLDER: &str = "index";

fn damaged(what: impl std::fmt::Display) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidData, format!("{what} is damaged"))
}
