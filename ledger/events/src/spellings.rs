//! How tails were written, before they lost their hyphens. No entry, id or figure depends on it.

use std::collections::BTreeMap;

use washledger_proto::event::Body;

use crate::text::canonical_tail;
use crate::{Subject, subject_of};

/// Past this many spellings, new ones are not counted.
const SPELLINGS: usize = 10_000;
const SPELLING_BYTES: usize = 16;

/// The hyphenated tails that were met, each with how often.
#[derive(Debug, Default, Clone)]
pub struct TailSpellings(BTreeMap<String, u64>);

impl TailSpellings {
    /// `body` is as it was sent.
    #[inline]
    pub(crate) fn see(&mut self, body: &Body) {
        let written = match (body, subject_of(body)) {
            (Body::Install(install), _) => &install.tail,
            (_, Subject::Tail(tail)) => tail,
            _ => return,
        };
        if written.len() <= SPELLING_BYTES && written.contains('-') {
            self.add(written, 1);
        }
    }

    fn add(&mut self, written: &str, times: u64) {
        if let Some(count) = self.0.get_mut(written) {
            *count += times;
        } else if self.0.len() < SPELLINGS {
            self.0.insert(written.to_owned(), times);
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|(written, times)| self.add(written, *times));
    }

    /// The commonest spelling of each tail, in upper case, by the tail as the log holds it.
    pub fn commonest(&self) -> BTreeMap<String, String> {
        let mut rarest_first: Vec<_> = self.0.iter().collect();
        rarest_first.sort_by_key(|(_, times)| **times);
        // Aircraft pad their tails with dots.
        let tidy =
            rarest_first.iter().map(|(written, _)| written.trim_matches([' ', '.']).to_ascii_uppercase());
        let is_part = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
        tidy.filter(|written| written.split('-').all(is_part))
            .map(|written| (canonical_tail(&written), written))
            .collect()
    }
}
