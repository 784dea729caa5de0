//! The trend points nearest to each of an engine's washes, which are all that calibration reads.

use serde::{Deserialize, Serialize};
use washledger_calibration::{Reading, Sample, Sides, WINDOW_POINTS};
use washledger_events::time::Timestamp;

use super::timeline::Timeline;
use crate::store::{Dated, Store, Subject, TrendPoint, during};

/// One reading's times and values on each side of a wash, the nearest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Window {
    before: Vec<(Timestamp, f64)>,
    after: Vec<(Timestamp, f64)>,
}

/// By wash, and then by [`Reading`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Windows(Vec<[Window; 3]>);

impl Windows {
    /// The windows once the points from `changed` on are as the store has them.
    pub(super) fn since(&self, changed: Timestamp, serial: &str, timeline: &Timeline, store: &Store) -> Self {
        let Some(last_wash) = timeline.washes.last() else { return Self::default() };
        // A point before a wash can bring in any earlier one.
        let from = if changed >= last_wash.at() { changed } else { 0 };
        let mut points: Vec<Dated<TrendPoint>> = store.read(Subject::Engine(serial), from..Timestamp::MAX);
        points.sort_by(|a, b| (a.at, &a.id).cmp(&(b.at, &b.id)));
        let mut windows = self.0.clone();
        windows.resize_with(timeline.washes.len(), Default::default);
        for (wash, readings) in timeline.washes.iter().zip(&mut windows) {
            // A point at the very instant of a wash comes after it.
            let (before, after) = points.split_at(during(&points, 0..wash.at()).len());
            for (reading, window) in readings.iter_mut().enumerate() {
                let sample = |point: &Dated<TrendPoint>| Some((point.at, point.what.0[reading]?));
                if from == 0 {
                    window.before = before.iter().rev().filter_map(sample).take(WINDOW_POINTS).collect();
                }
                window.after.retain(|(at, _)| *at < from);
                window.after.extend(after.iter().filter_map(sample).take(WINDOW_POINTS - window.after.len()));
            }
        }
        Self(windows)
    }

    /// The values of `reading` around the `index`-th wash, which was at `wash`.
    pub(super) fn around(&self, index: usize, wash: Timestamp, reading: Reading) -> Sides {
        let Window { before, after } = &self.0[index][reading as usize];
        let [before, after] = [before, after].map(|side| {
            side.iter().map(|&(at, value)| Sample { seconds_from_wash: at - wash, value }).collect()
        });
        Sides { before, after }
    }
}
