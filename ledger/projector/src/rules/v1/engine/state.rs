//! An engine as a view holds it. Its state may be on disk, and is read for each question that is asked.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use washledger_events::time::Timestamp;

use super::Engine;
use crate::name::Name;
use crate::rules::v1::held::Held;
use crate::rules::v1::tail::Mount;

/// One engine, as of one commit.
#[derive(Debug)]
pub struct EngineState {
    pub(in crate::rules::v1) held: Held<Engine>,
    lent: OnceLock<Box<Lent>>,
}

/// The text that methods lend out, which must stay in memory once it has been asked for.
#[derive(Debug)]
pub(super) struct Lent {
    mounts: Vec<Mount>,
    /// Each wash's id and fleet.
    pub(super) washes: Vec<(String, Name)>,
}

impl EngineState {
    pub(in crate::rules::v1) fn new(held: Held<Engine>) -> Self {
        Self { held, lent: OnceLock::new() }
    }

    pub(in crate::rules::v1) fn open(&self) -> Arc<Engine> {
        self.held.open()
    }

    pub(super) fn lent(&self) -> &Lent {
        self.lent.get_or_init(|| {
            let engine = self.open();
            let washes = engine.timeline.washes.iter().map(|wash| (wash.id.to_string(), wash.fleet.clone()));
            Box::new(Lent { mounts: engine.mounts.clone(), washes: washes.collect() })
        })
    }

    /// Each tail that it has been on, with its position there, and when. A span with no end lasts to `i64::MAX`.
    pub fn mounts(&self) -> impl Iterator<Item = (&str, u32, Range<Timestamp>)> {
        self.lent().mounts.iter().map(|mount| (&*mount.tail, mount.position, mount.span.clone()))
    }

    /// The stretches of `year` over which its cycles are credited, each with the id of its wash.
    pub fn credited_spans(&self, year: i32) -> impl Iterator<Item = (&str, Range<Timestamp>)> {
        let engine = self.open();
        let parts = engine.books.parts.iter().filter(|part| part.year == year);
        let spans =
            parts.filter_map(|part| Some((&*self.lent().washes[part.wash?].0, part.credited_span.clone()?)));
        spans.collect::<Vec<_>>().into_iter()
    }
}
