//! The bounds on what a log of format 1 may hold, as `docs/format.md` states them.
//!
//! They never change: a lower one would declare honest ledgers forged, and a higher one would let a writer
//! store what other verifiers refuse. Whatever reads a log uses these, and not [`limits`](crate::limits).

/// An entry of the log is smaller than this.
pub const ENTRY_BYTES: usize = 64 * 1024;
/// A block's body, so that a block fits in one Kafka message of the default size.
pub const BLOCK_BODY_BYTES: usize = 512 * 1024;
/// Digits on each side of a number's decimal point.
pub const DECIMAL_DIGITS: usize = 30;
/// Decimal places of a distance once in km, which keeps sums of distances in 128 bits.
pub const TRIP_KM_PLACES: usize = 24;
pub const FIRST_YEAR: i32 = 1970;
pub const LAST_YEAR: i32 = 2099;
/// 2100-01-01T00:00:00Z, the end of [`LAST_YEAR`].
pub(crate) const END_OF_TIME: i64 = 4_102_444_800;

// Each of these has a limit of the same name, which says what it bounds.
pub const FILE_BYTES: usize = 64 << 20;
pub const ID_BYTES: usize = 256;
pub const NAME_BYTES: usize = 128;
pub const NOTE_BYTES: usize = 4096;
pub const CYCLE_SECONDS: i64 = 24 * 3600;
pub const GENERATOR_RUN_SECONDS: u32 = 1000 * 3600;
pub const TRIP_KM: u32 = 100_000;
pub const CYCLES_SINCE_NEW: u32 = 1_000_000;
pub const ACFC_CYCLES: u32 = 100_000;
pub const FUEL_MODEL_POINTS: usize = 500;
pub const CYCLE_FUEL_KG: u32 = 1_000_000;

/// No stored release form is one of these.
pub(crate) const PLACEHOLDERS: [&str; 20] = [
    "n/a", "na", "n.a.", "#n/a", "-", "--", "---", "\u{2013}", "\u{2014}", "?", "none", "no", "nil", "null",
    "nan", "tbd", "tba", "tbc", "pending", "unknown",
];

/// Control characters, and the invisible ones that reorder or hide text. No stored name or id has one.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}
