//! Where an engine's or a tail's folded state is: ready for use, packed in memory, or saved.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::keeping::SavedStates;

#[derive(Debug)]
pub(super) enum Held<T> {
    Unpacked(Arc<T>),
    Packed(Box<[u8]>),
    Saved(Arc<dyn SavedStates>, u128),
}

impl<T: Serialize + DeserializeOwned + Default> Held<T> {
    pub(super) fn new(state: &Arc<T>, stays_unpacked: bool) -> Self {
        if stays_unpacked { Self::Unpacked(state.clone()) } else { Self::Packed(pack(&**state).into()) }
    }

    pub(super) fn is_unpacked(&self) -> bool {
        matches!(self, Self::Unpacked(_))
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
