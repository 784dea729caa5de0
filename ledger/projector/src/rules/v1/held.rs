//! Where an engine's or a tail's folded state is: ready for use, packed in memory, or saved.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::keeping::SavedStates;

/// So many subjects stay unpacked, which is quicker to fold on from and takes several times the memory.
const UNPACKED_SUBJECTS: usize = 4096;

/// What some states take of memory.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Footprint {
    unpacked: usize,
    pub(crate) packed_bytes: usize,
}

impl Footprint {
    pub(super) fn replace(&mut self, old: Self, new: Self) {
        self.unpacked = self.unpacked + new.unpacked - old.unpacked;
        self.packed_bytes = self.packed_bytes + new.packed_bytes - old.packed_bytes;
    }
}

#[derive(Debug)]
pub(super) enum Held<T> {
    Unpacked(Arc<T>),
    Packed(Box<[u8]>),
    Saved(Arc<dyn SavedStates>, u128),
}

impl<T: Serialize + DeserializeOwned + Default> Held<T> {
    /// The successor of `old`, among states that take `all`.
    pub(super) fn new(state: &Arc<T>, old: Footprint, all: Footprint) -> Self {
        match old.unpacked > 0 || all.unpacked < UNPACKED_SUBJECTS {
            true => Self::Unpacked(state.clone()),
            // A copy, since shrinking the buffer would keep most of its room.
            false => Self::Packed(pack(&**state).as_slice().into()),
        }
    }

    pub(super) fn footprint(&self) -> Footprint {
        match self {
            Self::Unpacked(_) => Footprint { unpacked: 1, packed_bytes: 0 },
            Self::Packed(bytes) => Footprint { unpacked: 0, packed_bytes: bytes.len() },
            Self::Saved(..) => Footprint::default(),
        }
    }

    /// Nothing is cached, so that reading every engine leaves no more in memory than before.
    pub(super) fn open(&self) -> Arc<T> {
        match self {
            Self::Unpacked(state) => state.clone(),
            _ => {
                Arc::new(postcard::from_bytes(&self.packed()).expect("a state is unpacked as it was packed"))
            }
        }
    }

    pub(super) fn packed(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Unpacked(state) => pack(&**state).into(),
            Self::Packed(bytes) => Cow::Borrowed(bytes),
            Self::Saved(states, key) => states.state(*key).unwrap_or_else(|| pack(&T::default())).into(),
        }
    }
}

fn pack(state: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(state, Vec::with_capacity(2048)).expect("a vector takes any value")
}
