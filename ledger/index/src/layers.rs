//! A growing set of ids and series, as layers that are merged so that there are always few.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::thread::JoinHandle;

use crate::Home;
use crate::filter::FilterRoom;
use crate::layer::{Layer, LayerName, LayerWriter};

/// A layer is merged with all later ones once they hold this many times its ids.
const MERGE_RATIO: u64 = 3;
/// A merge of more ids than this gets a thread of its own.
const FOREGROUND_IDS: u64 = 1 << 16;

/// The oldest first. A reader takes the whole list, so that a merge never changes it halfway.
type Stack = Arc<RwLock<Arc<[Arc<Layer>]>>>;

/// Every id and series so far. Keys of series are below 2^127.
#[derive(Debug, Default)]
pub struct Layers {
    stack: Stack,
    merging: Mutex<Option<JoinHandle<()>>>,
    is_bulk: AtomicBool,
}

impl Layers {
    /// Opens what [`names`](Self::names) gave.
    pub fn open(home: &Home, names: &[LayerName]) -> io::Result<Self> {
        let layers = names.iter().map(|name| Layer::open(home, name).map(Arc::new));
        Ok(Self { stack: Arc::new(RwLock::new(layers.collect::<io::Result<_>>()?)), ..Self::default() })
    }

    /// Its names for a manifest in `home`. Layers that are elsewhere, or were deleted, are copied there first.
    pub fn names(&self, home: &Home) -> io::Result<Vec<LayerName>> {
        let layers = current(&self.stack);
        let name = |layer: &Arc<Layer>| match layer.table.is_in(home) {
            true => Ok(layer.name()),
            false => {
                merge(&self.stack, home, std::slice::from_ref(layer), self.room(0)).map(|copy| copy.name())
            }
        };
        layers.iter().map(name).collect()
    }

    /// For each of `wanted`, the id that has the same key.
    pub fn find_ids(&self, wanted: &[u128]) -> io::Result<Vec<Option<u128>>> {
        let (layers, mut found) = (current(&self.stack), vec![None; wanted.len()]);
        let room = self.room(0);
        layers.iter().try_for_each(|layer| layer.find_ids(wanted, &mut found, room)).map(|()| found)
    }

    /// A series' pieces end to end, without those that are marked lower than `least_mark`.
    pub fn series(&self, key: u128, least_mark: u32) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for layer in current(&self.stack).iter() {
            layer.append_series(key, least_mark, &mut bytes)?;
        }
        Ok(bytes)
    }

    /// Adds sorted `ids`, and a piece for each of `series`: its key, in order, its mark and its bytes.
    pub fn add(&self, home: &Home, ids: &[u128], series: &[(u128, u32, &[u8])]) -> io::Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let mut writer = LayerWriter::new(home, ids.len() as u64, self.room(ids.len() as u64))?;
        writer.push_ids(ids)?;
        series.iter().try_for_each(|(key, mark, bytes)| writer.push_series(*key, *mark, bytes))?;
        let layer = Arc::new(writer.finish()?);
        change(&self.stack, |layers| layers.push(layer));
        self.start_merging(home);
        Ok(())
    }

    /// Takes `other`'s layers in place of its own, which hold the same.
    pub fn replace_with(&self, other: &Self) {
        other.finish_merging();
        change(&self.stack, |layers| *layers = current(&other.stack).to_vec());
    }

    /// Waits for the merging thread, and says whether there was one.
    pub fn finish_merging(&self) -> bool {
        self.merging().take().map(JoinHandle::join).is_some()
    }

    /// From now on, spends memory on filters for every layer, since ids come by the million.
    pub fn expect_bulk(&self) {
        self.is_bulk.store(true, Ordering::Relaxed);
    }

    fn room(&self, more_ids: u64) -> FilterRoom {
        FilterRoom {
            all_ids: count(&current(&self.stack)) + more_ids,
            is_bulk: self.is_bulk.load(Ordering::Relaxed),
        }
    }

    fn start_merging(&self, home: &Home) {
        let (mut merging, stack, home) = (self.merging(), self.stack.clone(), home.clone());
        let (due_ids, room) = (count(due(&current(&stack))), self.room(0));
        let merge_all = move || {
            while let layers @ [_, ..] = due(&current(&stack)) {
                if let Err(why) = merge(&stack, &home, layers, room) {
                    return tracing::debug!("the index's layers were not merged: {why}");
                }
            }
        };
        if merging.as_ref().is_none_or(JoinHandle::is_finished) {
            match due_ids {
                0..=FOREGROUND_IDS => merge_all(),
                _ => *merging = std::thread::Builder::new().name("merge".into()).spawn(merge_all).ok(),
            }
        }
    }

    fn merging(&self) -> MutexGuard<'_, Option<JoinHandle<()>>> {
        self.merging.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn current(stack: &Stack) -> Arc<[Arc<Layer>]> {
    stack.read().unwrap_or_else(PoisonError::into_inner).clone()
}

fn change(stack: &Stack, edit: impl FnOnce(&mut Vec<Arc<Layer>>)) {
    let mut held = stack.write().unwrap_or_else(PoisonError::into_inner);
    let mut layers = held.to_vec();
    edit(&mut layers);
    *held = layers.into();
}

fn count(layers: &[Arc<Layer>]) -> u64 {
    layers.iter().map(|layer| layer.ids).sum()
}

/// The layers to merge next.
fn due(layers: &[Arc<Layer>]) -> &[Arc<Layer>] {
    let is_outgrown = |index: &usize| layers[*index].ids * MERGE_RATIO <= count(&layers[index + 1..]);
    &layers[(0..layers.len()).find(is_outgrown).unwrap_or(layers.len())..]
}

/// Puts one layer in the place of `old`, unless those have left the stack meanwhile.
fn merge(stack: &Stack, home: &Home, old: &[Arc<Layer>], room: FilterRoom) -> io::Result<Arc<Layer>> {
    let merged = Arc::new(Layer::merge(home, old, room)?);
    change(stack, |layers| {
        let is_old = |some: &[Arc<Layer>]| some.iter().zip(old).all(|(a, b)| Arc::ptr_eq(a, b));
        if let Some(first) = layers.windows(old.len()).position(is_old) {
            layers.splice(first..first + old.len(), [merged.clone()]);
        }
    });
    Ok(merged)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id(number: u64) -> u128 {
        xxhash_rust::xxh3::xxh3_128(&number.to_le_bytes())
    }

    #[test]
    fn merging_keeps_every_id_and_each_series_in_order_and_the_layers_few() {
        let (layers, home) = (Layers::default(), Home::default());
        for batch in 0..40 {
            let mut ids: Vec<u128> = (batch * 3000..(batch + 1) * 3000).map(id).collect();
            ids.sort_unstable();
            layers.add(&home, &ids, &[(7, batch as u32, &[batch as u8])]).unwrap();
            layers.finish_merging();
        }
        assert_eq!(
            current(&layers.stack).iter().map(|layer| layer.ids / 3000).collect::<Vec<_>>(),
            [16, 16, 4, 4]
        );
        let wanted: Vec<u128> = (0..130_000).map(|number| id(number) ^ 1).collect();
        let expected: Vec<_> = (0..130_000).map(|number| (number < 120_000).then(|| id(number))).collect();
        assert_eq!(layers.find_ids(&wanted).unwrap(), expected);
        assert_eq!(layers.series(7, 0).unwrap(), (0..40).collect::<Vec<u8>>());
        assert_eq!(layers.series(7, 36).unwrap(), [36, 37, 38, 39]);
        assert!(layers.series(8, 0).unwrap().is_empty());
    }
}
