//! Every bound on new input. `docs/limits.md` lists them for users.
//!
//! A release may tighten one, since stored entries are held only to [`format1`]. It cannot loosen one past that.

use crate::format1;
// These say how things are stored, so input has no limit of its own.
pub use crate::format1::{
    BLOCK_BODY_BYTES, DECIMAL_DIGITS, ENTRY_BYTES, FIRST_YEAR, LAST_YEAR, TRIP_KM_PLACES,
};

/// A document, or any other file that an entry names.
pub const FILE_BYTES: usize = 64 << 20;
/// An event's id, or a void's target.
pub const ID_BYTES: usize = 256;
/// Serials, tails, fleet ids and other names.
pub const NAME_BYTES: usize = 128;
/// Notes, reasons, sources and raw ACARS text.
pub const NOTE_BYTES: usize = 4096;

/// From takeoff to landing.
pub const CYCLE_SECONDS: i64 = 24 * 3600;
pub const GENERATOR_RUN_SECONDS: u32 = 1000 * 3600;
pub const TRIP_KM: u32 = 100_000;
pub const CYCLES_SINCE_NEW: u32 = 1_000_000;
/// How far ahead of the clock an event may be dated.
pub const CLOCK_SKEW_SECONDS: i64 = 24 * 3600;

/// A fleet's cycles to full contamination.
pub const ACFC_CYCLES: u32 = 100_000;
pub const FUEL_MODEL_POINTS: usize = 500;
/// What a fuel model may give for one engine and one cycle.
pub const CYCLE_FUEL_KG: u32 = 1_000_000;
/// Keeps a snapshot within one entry.
pub const FLEETS: usize = 200;

macro_rules! bounds {
    ($($field:ident: $type:ty = $name:ident,)*) => {
        /// The limits or the format's bounds as one value, so that input and replay share their checks.
        #[derive(Debug, Clone, Copy)]
        #[non_exhaustive]
        pub struct Bounds { $(pub $field: $type,)* }

        impl Bounds {
            pub const NEW_INPUT: Self = Self { $($field: $name,)* };
            pub const STORED: Self = Self { $($field: format1::$name,)* };
        }

        $(const _: () = assert!($name <= format1::$name, "a limit lets in what format 1 cannot hold");)*
    };
}

bounds! {
    file_bytes: usize = FILE_BYTES,
    id_bytes: usize = ID_BYTES,
    name_bytes: usize = NAME_BYTES,
    note_bytes: usize = NOTE_BYTES,
    cycle_seconds: i64 = CYCLE_SECONDS,
    generator_run_seconds: u32 = GENERATOR_RUN_SECONDS,
    trip_km: u32 = TRIP_KM,
    cycles_since_new: u32 = CYCLES_SINCE_NEW,
    acfc_cycles: u32 = ACFC_CYCLES,
    fuel_model_points: usize = FUEL_MODEL_POINTS,
    cycle_fuel_kg: u32 = CYCLE_FUEL_KG,
}
