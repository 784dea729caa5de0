//! Every finding: its stable code, what it means, and what to do.

use serde::{Deserialize, Serialize};

macro_rules! codes {
    ($($variant:ident $severity:ident $name:literal $message:literal $action:literal,)*) => {
        /// In the order that a report lists them: blockers first.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        pub(crate) enum Code { $($variant,)* }

        impl Code {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// Severity, message and action.
            pub(crate) fn text(self) -> [&'static str; 3] {
                match self { $(Self::$variant => [stringify!($severity), $message, $action],)* }
            }
        }
    };
}

codes! {
    TooManyClashes blocker "too_many_clashes"
        "An engine has at least 5 clashing cycles, over 2% of those kept. One feed is probably in local time, and its other copies would be credited twice."
        "Void the import with the wrong times, then import it again with --time-zone.",
    NoGeneratorDefault blocker "no_generator_default"
        "Washes have no generator run, and no default exists: it takes 15 washes of fully contaminated engines with runs, and a configured generator."
        "Import each wash's generator run. A run of 0 hours says that none was needed.",
    NoTripDefault blocker "no_trip_default"
        "Washes have no trip, and no default exists: it takes a known distance for their location, and a configured vehicle."
        "Import each wash's trip, or set the [[location]]'s round_trip. A trip of 0 km says that none was needed.",
    EngineNotEnrolled blocker "engine_not_enrolled"
        "Washes, generator runs or trips name an engine that is not enrolled, so their emissions are not counted."
        "Import an `engine` event for the serial, or void the events if it is mistyped.",
    UnknownFleet blocker "unknown_fleet"
        "Engines belong to a fleet that is not configured."
        "Add the [[fleet]] and run `configure`, or void the event that names it.",
    UnknownFuel blocker "unknown_fuel"
        "A fuel that this year needs has no entry for it."
        "Add a [[fuel]] with this or an earlier `year`, or with none, and run `configure`.",
    UnknownGenerator blocker "unknown_generator"
        "Runs name a generator that has no entry for this year."
        "Add the [[generator]] and run `configure`, or void the runs if it is mistyped.",
    UnknownVehicle blocker "unknown_vehicle"
        "Trips name a vehicle that has no entry for this year."
        "Add the [[vehicle]] and run `configure`, or void the trips if it is mistyped.",
    FleetUnderMinimum warning "fleet_under_minimum"
        "A fleet has fewer than 100 eligible washes that were followed by a flight, so its reductions are not yet creditable."
        "Keep washing. Washes of later years count too: restate this year once the fleet has 100.",
    CycleClash warning "cycle_clash"
        "Cycles overlap, with takeoffs more than 30 minutes apart. The shorter of each pair was kept."
        "Check the times and their zones, and void the wrong cycle.",
    CycleSetAside warning "cycle_set_aside"
        "Cycles were reported twice, with takeoffs within 30 minutes. The shorter copy was kept."
        "Nothing, if two systems report the same flights.",
    WashRepeated warning "wash_repeated"
        "Washes came less than 48 hours after the engine's last, and were set aside as repeats."
        "If the later record is the right one, void the earlier.",
    WashOffWing warning "wash_off_wing"
        "Washes were done off wing, and earn no credit."
        "Nothing, unless `on_wing` is wrong: then void the wash and import it corrected.",
    WashNotReleased warning "wash_not_released"
        "Washes have no release to service, and earn no credit."
        "Import a `release` event for each, dated within 48 hours of the wash.",
    WashOpenLoop warning "wash_open_loop"
        "Washes were not closed loop, and earn no credit under the draft edition."
        "Nothing, unless `closed_loop` is wrong: then void the wash and import it corrected.",
    WashOutsidePeriod warning "wash_outside_period"
        "Washes fall outside the crediting period, and earn no credit."
        "Nothing, unless their dates or the period's are wrong.",
    Modification warning "modification"
        "Engines were modified on wing. They earn no credit in this year, nor later in that wash cycle."
        "Nothing, unless the work could not affect fuel burn: then void the modification, with that reason.",
    WashDuringFlight warning "wash_during_flight"
        "Washes are dated while their engine was in the air."
        "Check the time and its zone. A wash with only a date is put in that day's last second.",
    CompanionWithoutWash warning "companion_without_wash"
        "Releases, generator runs or trips have no wash within 48 hours. The runs and trips still count."
        "Import the wash, or check the serial and the date.",
    UnknownEngine warning "unknown_engine"
        "Cycles belong to an engine that is not enrolled, and earn nothing."
        "Import an `engine` event for the serial.",
    UnknownTail warning "unknown_tail"
        "Flights took off with no engine installed on their tail, and earn nothing."
        "Import `install` events for the tail, dated before those flights.",
    BeforeEnrolment warning "before_enrolment"
        "Events are dated before their engine's enrolment, and were ignored."
        "To count them, import an earlier `engine` event with the cycles since new at that time.",
    UnpairedOooi warning "unpaired_oooi"
        "OFF or ON reports have no partner, so those flights are missing."
        "Import the flights from another source. Copies of flights already held are not counted twice.",
    LongCycle warning "long_cycle"
        "Cycles are longer than the fuel model's last point, so its last segment was extended."
        "Check their hours, or add points to the fuel model.",
    DefaultGeneratorTime warning "default_generator_time"
        "Washes have no generator run, and got the default time at the highest-emitting generator."
        "Import the real runs, which usually cost less.",
    DefaultDistance warning "default_distance"
        "Washes have no trip, and got their location's greatest distance in the highest-emitting vehicle."
        "Import the real trips, which usually cost less.",
    CycleCountDisagrees warning "cycle_count_disagrees"
        "A later `engine` event gives a cycle count that differs from the ledger's. The earliest event stands."
        "Look for missing or doubled cycles, or a shop visit that was not reported.",
    FleetDisagrees warning "fleet_disagrees"
        "A later `engine` event names another fleet. The earliest event stands."
        "To move the engine, import a `fleet_change`. To correct it, void the earlier `engine` event.",
    ShopVisitBeforeEnrolment warning "shop_visit_before_enrolment"
        "Shop visits are dated before their engine's enrolment, and were ignored."
        "Check that the engine's `cycles_since_new` counts from that visit.",
    TailExtraEngines warning "tail_extra_engines"
        "Tails carry more engines than their fleet's others, so their flights may be counted too often."
        "Import the missing `removal`, or correct the position of the `install`.",
    ObservedEngineDiffers warning "observed_engine_differs"
        "Aircraft reported other engines than the installs put on them, so their flights may be credited to the wrong engine."
        "Import the missing `removal` and `install`, or correct a serial or position. If the aircraft's own record is out of date, void the observations.",
    UtilizationDiffers warning "utilization_differs"
        "A `utilization` report's hours per cycle are more than 10% from the ledger's mean."
        "Check the report, and look for missing flights.",
    FuelFarFromDefault warning "fuel_far_from_default"
        "A fuel value is more than 10% from the IPCC default."
        "Check its unit. If it is right, measure again as the methodology asks, and attach the certificates.",
    FuelNotRenewed warning "fuel_not_renewed"
        "A measured fuel has no entry for this year. The methodology asks for its values yearly."
        "Add a [[fuel]] with this `year`, and run `configure`.",
    FuelModelNotApproved warning "fuel_model_not_approved"
        "A fuel model names no approval. Credits need a model approved by the engine's maker."
        "Set the fuel model's `approved_by`.",
    FuelModelImplausible warning "fuel_model_implausible"
        "A fuel model is far outside what one jet engine burns: 100 to 6,000 kg an hour."
        "Check the points. Say `unit = \"lb\"` for pounds, and `engines = 2` for whole-aircraft figures.",
    GainNotCalibrated warning "gain_not_calibrated"
        "A fleet's TSFC gain was typed in, with no calibration on the ledger behind it."
        "Import `trend` events, and run `calibrate --apply`.",
    GenerousWithoutSource warning "generous_without_source"
        "A value is more generous than the methodology's default, and states no source."
        "Write it as { value = ..., source = \"...\" }, and run `configure`.",
}
