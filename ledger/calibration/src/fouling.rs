//! How fast a fleet's readings move as its engines foul again, which is no fault in the data.

use std::borrow::Borrow;

use crate::screening::{MINIMUM_POINTS, points_short_of_gap};
use crate::statistics::{median, slope};
use crate::{Reading, WashEvidence};

/// With fewer washes than this, one wash's fault could pass for the fleet's habit.
const MINIMUM_WASHES: usize = 10;

/// The usual change in each reading from one point to the next, after a wash. The default is none.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Fouling([f64; 3]);

impl Fouling {
    /// The median slope after a fleet's washes, or none for a reading that too few of them have.
    pub fn of(washes: impl IntoIterator<Item = impl Borrow<WashEvidence>>) -> Self {
        let mut slopes: [Vec<f64>; 3] = Default::default();
        for wash in washes {
            for reading in [Reading::EgtMargin, Reading::CruiseEgt, Reading::CruiseFuelFlow] {
                let sides = wash.borrow().sides(reading);
                let [_, count] = points_short_of_gap(sides);
                let values: Vec<f64> = sides.after[..count].iter().map(|sample| sample.value).collect();
                slopes[reading as usize].extend((count >= MINIMUM_POINTS).then(|| slope(&values)));
            }
        }
        Self(slopes.map(|slopes| if slopes.len() >= MINIMUM_WASHES { median(slopes) } else { 0.0 }))
    }

    pub(crate) fn per_point(self, reading: Reading) -> f64 {
        self.0[reading as usize]
    }
}
