//! The fields of events, and which types have which.

use washledger_events::EventType;
use washledger_proto::event::Body;

use crate::values::{Measure, NumberKind};

macro_rules! fields {
    ($($variant:ident $name:literal,)*) => {
        /// Each time also has a field for its date, since tables often give the two apart.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(super) enum Field { $($variant,)* }

        impl Field {
            pub(super) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(super) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

fields! {
    Id "id", Type "type", Engine "engine", At "at", Date "date", Fleet "fleet",
    CyclesSinceNew "cycles_since_new", Tail "tail", Position "position", Note "note",
    Takeoff "takeoff", TakeoffDate "takeoff_date", Landing "landing", LandingDate "landing_date",
    Hours "hours", Flight "flight", Origin "origin", Destination "destination", Phase "phase", Raw "raw",
    Location "location", Release "release", OnWing "on_wing", ClosedLoop "closed_loop",
    Components "components", Form "form", SignedBy "signed_by", Generator "generator", Vehicle "vehicle",
    Distance "distance", EgtMargin "egt_margin_c", CruiseEgt "cruise_egt_c",
    FuelFlow "cruise_fuel_flow_percent", Year "year", Cycles "cycles", Target "target", Reason "reason",
    OffWing "off_wing", OpenLoop "open_loop", TsfcGain "tsfc_gain_percent", Model "model",
    Seconds "seconds", Fuel "fuel_kg", Nox "nox_kg", Co "co_kg", Hc "hc_kg",
    TakeoffEgt "takeoff_egt_c", RawCruiseEgt "raw_cruise_egt_c", RawFuelFlow "raw_fuel_flow",
    EgtLimit "egt_limit_c", ReferenceEgt "reference_egt_c", ReferenceFuelFlow "reference_fuel_flow",
    Oat "oat_c", Tat "tat_c", Sat "sat_c", Mach "mach", Pressure "pressure",
    PressureAltitude "pressure_altitude", EgtExponent "egt_exponent", FuelFlowExponent "fuel_flow_exponent",
    GateOut "gate_out", Scheduled "scheduled", Delay "departure_delay", TaxiOut "taxi_out",
    Month "month", Day "day", Minutes "minutes_past_hours", Action "action", Status "status", Deleted "deleted",
    DeletedAt "deleted_at", Cancelled "cancelled", CancellationCode "cancellation_code", Diverted "diverted",
    Parameter "parameter", Value "value", ValueUnit "unit",
}

use Field::*;

/// Trend readings as the instruments showed them, each with the field that it is normalised to.
pub(super) const RAW_READINGS: [(Field, Field); 3] =
    [(TakeoffEgt, EgtMargin), (RawCruiseEgt, CruiseEgt), (RawFuelFlow, FuelFlow)];
/// What it takes to normalise them.
pub(super) const CONDITIONS: &[Field] = &[
    EgtLimit,
    ReferenceEgt,
    ReferenceFuelFlow,
    Oat,
    Tat,
    Sat,
    Mach,
    Pressure,
    PressureAltitude,
    EgtExponent,
    FuelFlowExponent,
];

impl Field {
    pub(super) fn is_time(self) -> bool {
        matches!(self, At | Date | Takeoff | TakeoffDate | Landing | LandingDate | Day)
    }

    /// Whether it is a time before the takeoff, which only dates it.
    pub(super) fn is_gate_time(self) -> bool {
        matches!(self, GateOut | Scheduled)
    }

    pub(super) fn is_trend_value(self) -> bool {
        CONDITIONS.contains(&self) || RAW_READINGS.iter().any(|(raw, ready)| [*raw, *ready].contains(&self))
    }

    /// Whether no figure depends on it.
    pub(super) fn is_remark(self) -> bool {
        matches!(self, Note | Flight | Raw | Reason)
    }

    pub(super) fn measure(self) -> Option<Measure> {
        match self {
            Hours | Minutes | Delay | TaxiOut => Some(Measure::Duration),
            Distance => Some(Measure::Distance),
            EgtMargin | CruiseEgt | TakeoffEgt | RawCruiseEgt | EgtLimit | ReferenceEgt | Oat | Tat | Sat => {
                Some(Measure::Temperature)
            }
            FuelFlow | TsfcGain => Some(Measure::Share),
            Fuel | Nox | Co | Hc => Some(Measure::Mass),
            Pressure => Some(Measure::Pressure),
            PressureAltitude => Some(Measure::Altitude),
            RawFuelFlow | ReferenceFuelFlow => Some(Measure::Flow),
            _ => None,
        }
    }

    pub(super) fn number_kind(self) -> Option<NumberKind> {
        match self {
            CyclesSinceNew | Cycles => Some(NumberKind::Count),
            Delay => None,
            Seconds | Mach | EgtExponent | FuelFlowExponent => Some(NumberKind::Measure),
            _ => self.measure().map(|_| NumberKind::Measure),
        }
    }
}

/// Each field that `--map` takes, with the units or zones that may follow it.
pub fn mappable_fields() -> Vec<(&'static str, Vec<&'static str>)> {
    let own = Field::ALL.iter().filter(|field| **field != Minutes).map(|field| (field.name(), *field));
    let of_riders = [("generator_hours", Hours), ("removed", At), ("removed_engine", Engine)];
    let qualifiers = |field: Field| match field.measure() {
        Some(measure) => measure.units().collect(),
        None if field.is_time() || field.is_gate_time() => vec!["utc", "local", "airport"],
        None => Vec::new(),
    };
    own.chain(of_riders).map(|(name, field)| (name, qualifiers(field))).collect()
}

/// A type needs one field of each group.
type Needed = &'static [&'static [Field]];

/// A type's needed fields and its optional ones, besides `id` and `type`.
pub(super) fn fields_of(kind: EventType) -> (Needed, &'static [Field]) {
    const WHEN: &[Field] = &[At, Date, Day];
    const WHICH: &[Field] = &[Engine, Position];
    const START: &[Field] = &[Takeoff, TakeoffDate, Day];
    const END: &[Field] = &[Landing, Hours, LandingDate];
    const READING: &[Field] = &[EgtMargin, CruiseEgt, FuelFlow, TakeoffEgt, RawCruiseEgt, RawFuelFlow];
    match kind.empty_body() {
        Body::Engine(_) => (&[&[Engine], WHEN, &[Fleet], &[CyclesSinceNew]], &[]),
        Body::FleetChange(_) => (&[&[Engine], WHEN, &[Fleet]], &[]),
        Body::Install(_) | Body::Observation(_) => (&[&[Engine], WHEN, &[Tail], &[Position]], &[]),
        Body::Removal(_) | Body::ShopVisit(_) => (&[&[Engine], WHEN], &[Note]),
        Body::Modification(_) => (&[WHICH, WHEN], &[Note]),
        Body::Cycle(_) => (&[&[Engine], START, END], &[]),
        Body::Flight(_) => (&[&[Tail], START, END], &[Flight, Origin, Destination]),
        Body::Oooi(_) => (&[&[Tail], &[Phase], WHEN], &[Flight, Origin, Destination, Raw]),
        Body::Wash(_) => {
            (&[WHICH, WHEN], &[Location, Release, OnWing, OffWing, ClosedLoop, OpenLoop, Components])
        }
        Body::Release(_) => (&[WHICH, WHEN, &[Form], &[SignedBy]], &[]),
        Body::GeneratorRun(_) => (&[WHICH, WHEN, &[Hours]], &[Generator]),
        Body::Trip(_) => (&[WHICH, WHEN, &[Distance]], &[Vehicle]),
        Body::Trend(_) => (&[WHICH, WHEN, READING], CONDITIONS),
        Body::WashGain(_) => (&[WHICH, WHEN, &[TsfcGain], &[Model]], &[]),
        Body::Departure(_) => (&[&[Fleet], WHEN, &[Seconds], &[Fuel], &[Nox], &[Co], &[Hc]], &[Flight, Note]),
        Body::Utilization(_) => (&[&[Fleet], &[Year], &[Cycles], &[Hours]], &[Fuel]),
        Body::Void(_) => (&[&[Target], &[Reason]], &[]),
    }
}

pub(super) fn is_flown(kind: EventType) -> bool {
    matches!(kind, EventType::Cycle | EventType::Flight)
}

/// Whether a tail and a position may stand for its engine.
pub(super) fn may_give_position(kind: EventType) -> bool {
    fields_of(kind).0.first().is_some_and(|group| group.contains(&Position))
}

/// Fields that are not stored, but help to read those that are. Doubt about one of their columns refuses no table.
pub(super) fn aids_of(kind: EventType) -> &'static [Field] {
    match kind {
        EventType::Cycle => &[Year, Month, GateOut, Scheduled, Delay, TaxiOut, Origin, Destination],
        EventType::Flight => &[Year, Month, GateOut, Scheduled, Delay, TaxiOut],
        EventType::Utilization | EventType::Void => &[],
        EventType::Wash => &[Year, Month, Tail, Position],
        kind if may_give_position(kind) => &[Year, Month, Location, Tail, Position],
        _ => &[Year, Month, Location],
    }
}

/// Every type that [`riders_of`] gives.
pub(crate) const RIDERS: [EventType; 4] =
    [EventType::Install, EventType::Removal, EventType::GeneratorRun, EventType::Trip];

/// The events that may share a row with one of `kind`, each with the fields that may show that it is there.
pub(super) fn riders_of(kind: EventType) -> &'static [(EventType, &'static [Field])] {
    match kind {
        EventType::Engine => &[(EventType::Install, &[Tail, Position]), (EventType::Removal, &[At, Date])],
        EventType::Install => &[(EventType::Removal, &[Engine, At, Date])],
        EventType::Wash => {
            &[(EventType::GeneratorRun, &[Generator, Hours]), (EventType::Trip, &[Vehicle, Distance])]
        }
        _ => &[],
    }
}
