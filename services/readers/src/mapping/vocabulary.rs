//! The trade's words for each field, in lower case and without spaces or punctuation.
//!
//! Departure, arrival, out, in and block time are on purpose no takeoff, landing or duration. They are,
//! or may be, times at the gate, and would count taxiing as flight.

use std::collections::HashMap;
use std::sync::LazyLock;

use washledger_events::EventType;
use washledger_events::EventType as T;

use super::fields::Field::{self, *};
use Rank::{Fallback, Plain, Specific, Vague};

/// Of two columns for one field the higher is read. Equals are refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// A time that is read only where no other is given.
    Fallback,
    /// Often means something else.
    Vague,
    Plain,
    /// Names the event as well as the field.
    Specific,
    /// Chosen with `--map`.
    Mapped,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Meaning {
    pub(super) field: Field,
    /// The types for which it holds. Empty means all.
    pub(super) types: &'static [EventType],
    pub(super) rank: Rank,
}

pub(super) const ANY: &[EventType] = &[];
const WASHED: &[EventType] = &[T::Wash, T::WashGain];
pub(super) const FLOWN: &[EventType] = &[T::Cycle, T::Flight];

#[rustfmt::skip]
const WORDS: &[(Field, &[EventType], Rank, &str)] = &[
    (Id, ANY, Plain, "id eventid"),
    (Type, ANY, Specific, "eventtype"),
    (Type, ANY, Plain, "type"),
    (Type, ANY, Vague, "event"),
    (Engine, ANY, Plain, "engine esn engineserial engineserialno engineserialnumber enginesn engsn engserial \
        engineesn"),
    (Engine, ANY, Vague, "serial serialno serialnumber sn engineid esnno engserialno"),
    (Engine, ANY, Vague, ENGINE_NUMBER),
    (Position, ANY, Vague, ENGINE_NUMBER),
    (Engine, &[T::Install], Specific, "esnon snon engineon serialon serialnoon serialnumberon enginesnon onesn esnin \
        esninstalled installedesn installedengine engineinstalled installedsn newesn"),
    (Engine, &[T::Removal], Specific, "esnoff snoff engineoff serialoff serialnooff serialnumberoff enginesnoff offesn \
        esnout esnremoved removedesn removedengine engineremoved removedsn oldesn"),
    (Tail, ANY, Plain, "tail tailno tailnum tailnumber reg regn regno rego registration registrationno \
        registrationnumber acreg acregistration aircraftreg aircraftregistration"),
    (Tail, ANY, Vague, "aircraft ac aircraftid acid acregn acregno aircraftregno aircrafttail actail"),
    (Fleet, ANY, Plain, "fleet fleetid"),
    (Fleet, &[T::FleetChange], Specific, "newfleet tofleet"),
    (Fleet, ANY, Vague, "fleettype aircrafttype actype"),
    (CyclesSinceNew, ANY, Plain, "cyclessincenew csn enginecsn"),
    (Position, ANY, Plain, "position pos engineposition enginepos engpos"),

    (At, ANY, Plain, "at"),
    (At, ANY, Vague, "time datetime dateandtime timestamp eventtime when"),
    (Date, ANY, Vague, "date eventdate"),
    (Day, ANY, Vague, "day dayofmonth dd"),
    (Month, ANY, Vague, "month mm"),
    (Year, ANY, Vague, "yyyy yr"),
    (At, &[T::Engine], Plain, "enrolled"),
    (Date, &[T::Engine], Vague, "asof asofdate"),
    (At, &[T::Install], Plain, "installed fitted"),
    (At, &[T::Removal], Plain, "removed"),
    (At, WASHED, Plain, "washed"),
    (At, &[T::Wash], Vague, "starttime washstart washstarttime"),

    (Takeoff, FLOWN, Plain, "takeoff takeofftime takeoffat takeoffdatetime actualtakeoff wheelsoff wheelsofftime \
        wheelsup off offtime atot liftoff"),
    (Takeoff, FLOWN, Vague, "at time datetime timestamp airborne"),
    (GateOut, FLOWN, Plain, "out outtime gateout offblock offblocks blockoff aobt"),
    (GateOut, FLOWN, Vague, "deptime departuretime actualdeparture actualdeparturetime atd blocksoff chocksoff offchocks \
        offblocktime"),
    (Scheduled, FLOWN, Plain, "scheduled std sobt crsdeptime scheduleddeparture scheduleddeparturetime scheddeptime \
        scheddep scheddeparture scheduleddep scheduledout schedout"),
    (Delay, FLOWN, Plain, "departuredelay depdelay"),
    (TaxiOut, FLOWN, Plain, "taxiout taxiouttime"),
    (TakeoffDate, FLOWN, Plain, "takeoffdate wheelsoffdate offdate"),
    (TakeoffDate, FLOWN, Vague, "date flightdate fltdate fldate dateofflight"),
    (Landing, FLOWN, Plain, "landing landingtime landingat landingdatetime actuallanding landed wheelson \
        wheelsontime wheelsdown on aldt touchdown touchdowntime"),
    (Landing, FLOWN, Vague, "onground ldg ldgtime"),
    (LandingDate, FLOWN, Plain, "landingdate wheelsondate"),
    (Hours, ANY, Plain, "hours"),
    (Hours, ANY, Vague, "duration"),
    (Hours, &[T::Cycle, T::Flight, T::Utilization], Plain, "flighthours flighttime flthours flttime flyinghours \
        flyingtime flightduration airhours airtime airbornehours airbornetime fh efh engineflighthours"),
    (Hours, &[T::Utilization], Plain, "totalhours enginehours"),
    (Hours, &[T::GeneratorRun], Specific, "generatorhours generatortime generatorruntime generatorrunhours \
        genhours gensethours gpuhours"),
    (Hours, &[T::GeneratorRun], Plain, "runtime runhours runninghours runningtime"),
    (Flight, ANY, Plain, "flight flightno flightnum flightnumber flt fltno"),
    (Origin, ANY, Plain, "origin orig departureairport depairport adep"),
    (Origin, ANY, Vague, "from sectorfrom originairport fromairport depstation depstn departurestation"),
    (Destination, ANY, Plain, "destination dest arrivalairport arrairport ades"),
    (Destination, ANY, Vague, "to sectorto destinationairport destairport toairport arrstation arrstn arrivalstation"),
    (Phase, ANY, Plain, "phase oooi"),
    (Raw, ANY, Plain, "raw"),

    (Location, ANY, Plain, "location station stn washlocation washstation"),
    (Location, ANY, Vague, "airport site base"),
    (Release, &[T::Wash], Plain, "release"),
    (Release, &[T::Wash], Plain, RELEASE_FORM),
    (Release, &[T::Wash], Vague, "form formno formnumber"),
    (Form, &[T::Release], Plain, "form formno formnumber"),
    (Form, &[T::Release], Plain, RELEASE_FORM),
    (Form, &[T::Release], Vague, "release"),
    (SignedBy, ANY, Plain, "signedby signedoffby signatory certifiedby releasedby"),
    (OnWing, ANY, Plain, "onwing onwingwash"),
    (ClosedLoop, ANY, Plain, "closedloop closedloopwash closedloopsystem"),
    (OffWing, ANY, Plain, "offwing offwingwash"),
    (OpenLoop, ANY, Plain, "openloop openloopwash"),
    (Components, ANY, Plain, "components component componentswashed"),
    (Generator, ANY, Plain, "generator generatorid genset gpu"),
    (Vehicle, ANY, Plain, "vehicle vehicleid"),
    (Vehicle, ANY, Vague, "truck van"),
    (Distance, ANY, Plain, "distance roundtrip roundtripdistance tripdistance vehicledistance"),
    (Distance, &[T::Trip], Vague, "vandistance truckdistance cardistance drivendistance drivingdistance traveldistance"),

    (EgtMargin, ANY, Plain, "egtmargin egtm egthdm"),
    (CruiseEgt, ANY, Plain, "cruiseegt"),
    (CruiseEgt, ANY, Specific, "deltaegt degt egtdelta egtdeviation cruisedeltaegt cruiseegtdelta cruiseegtdeviation"),
    (FuelFlow, ANY, Plain, "cruisefuelflowpercent fuelflowpercent"),
    (FuelFlow, ANY, Specific, "deltaffpercent deltafuelflowpercent fuelflowdeltapercent fuelflowdeviationpercent \
        ffdeviationpercent cruisefuelflowdeviationpercent cruisefuelflowdeltapercent"),
    (TakeoffEgt, ANY, Plain, "takeoffegt rawtakeoffegt toegt"),
    (RawCruiseEgt, ANY, Plain, "rawcruiseegt cruiseegtraw observedcruiseegt measuredcruiseegt indicatedcruiseegt"),
    (RawFuelFlow, ANY, Plain, "rawfuelflow fuelflowraw rawcruisefuelflow cruisefuelflowraw observedfuelflow \
        measuredfuelflow indicatedfuelflow"),
    (EgtLimit, ANY, Plain, "egtlimit egtredline redline"),
    (ReferenceEgt, ANY, Plain, "referenceegt baselineegt"),
    (ReferenceFuelFlow, ANY, Plain, "referencefuelflow baselinefuelflow"),
    (Oat, ANY, Plain, "oat outsideairtemperature takeoffoat"),
    (Tat, ANY, Plain, "tat totalairtemperature cruisetat"),
    (Sat, ANY, Plain, "sat staticairtemperature cruisesat"),
    (Mach, ANY, Plain, "mach machno machnumber cruisemach"),
    (Pressure, ANY, Plain, "pressure staticpressure ambientpressure"),
    (PressureAltitude, ANY, Plain, "pressurealtitude pressurealt palt"),
    (PressureAltitude, ANY, Vague, "altitude alt"),
    (EgtExponent, ANY, Plain, "egtexponent"),
    (FuelFlowExponent, ANY, Plain, "fuelflowexponent"),
    (TsfcGain, ANY, Plain, "tsfcgainpercent"),
    (Model, &[T::WashGain], Plain, "model thermodynamicmodel"),
    (Seconds, &[T::Departure], Plain, "seconds"),
    (Fuel, &[T::Departure, T::Utilization], Plain, "fuelkg"),
    (Nox, &[T::Departure], Plain, "noxkg"),
    (Co, &[T::Departure], Plain, "cokg"),
    (Hc, &[T::Departure], Plain, "hckg"),

    (Year, ANY, Plain, "year"),
    (Cycles, ANY, Plain, "cycles flightcycles enginecycles totalcycles fc efc"),
    (Target, ANY, Plain, "target targetid"),
    (Note, ANY, Plain, "note notes remark remarks comment comments"),
    (Note, ANY, Vague, "reason description"),
    (Reason, ANY, Plain, "reason"),

    (Action, ANY, Plain, "action actiontype transaction transactiontype transtype txntype trxtype movement movementtype \
        installremove removeinstall"),
    (Status, ANY, Plain, "status washstatus flightstatus recordstatus taskstatus legstatus"),
    (Deleted, ANY, Plain, "deleted isdeleted deleteflag deletedflag deletionflag delflag deleteindicator \
        deletedindicator deletionindicator markeddeleted markedfordeletion softdeleted voided isvoid isvoided"),
    (DeletedAt, ANY, Plain, "deletedat deletedon deleteddate deletiondate datedeleted deleteddatetime"),
    (Cancelled, ANY, Plain, "cancelled canceled iscancelled iscanceled cancelledflag canceledflag cancelflag"),
    (CancellationCode, FLOWN, Plain, "cancellationcode cancellationreason cancelcode cancelreason"),
    (Diverted, FLOWN, Plain, "diverted isdiverted divertedflag"),
    (Parameter, &[T::Trend], Plain, "parameter parametername param paramname variable metric measure signal"),
    (Value, &[T::Trend], Plain, "value parametervalue paramvalue reading"),
    (ValueUnit, &[T::Trend], Plain, "unit units uom"),
];

/// It may be a serial or a position, which each cell shows.
const ENGINE_NUMBER: &str = "engineno engno enginenumber engnumber enginenr enginenum eng";

/// Words for what happened. Each makes a heading with every one of [`WHEN`].
#[rustfmt::skip]
const HAPPENINGS: &[(&[EventType], Rank, &str)] = &[
    (&[T::Engine], Plain, "enrolled enrolment enrollment"),
    (&[T::Install], Plain, "install installed installation fit fitted fitment"),
    (&[T::Removal], Plain, "removal removed remove"),
    (&[T::Modification], Plain, "modification mod"),
    (&[T::ShopVisit], Plain, "shopvisit"),
    (WASHED, Plain, "wash washed"),
    (&[T::Release], Plain, "release released rts signed"),
    (&[T::Trip], Plain, "trip"),
    (&[T::Install, T::Removal, T::Trend, T::Wash], Fallback, "transaction change reading snapshot performed completed"),
];
#[rustfmt::skip]
const WHEN: [(Field, &str); 10] = [
    (At, "{}time"), (At, "{}at"), (At, "{}datetime"), (At, "{}timestamp"), (At, "timeof{}"),
    (Date, "{}date"), (Date, "{}on"), (Date, "{}dt"), (Date, "date{}"), (Date, "dateof{}"),
];
/// These are durations, or as often a place as a time.
const NOT_WHEN: [&str; 4] = ["triptime", "shopvisittime", "modtime", "modificationtime"];

const RELEASE_FORM: &str = "rts rtsform rtsformno rtsformnumber rtsno rtsnumber rtsref releaseform releaseformno \
    releaseformnumber releaseno releasenumber releasetoservice releasetoserviceform releasetoserviceformno \
    releasetoserviceno releaseref releasecert releasecertificate crs crsno crsnumber crsref";

static MEANINGS: LazyLock<HashMap<String, Vec<Meaning>>> = LazyLock::new(|| {
    let mut meanings = HashMap::<_, Vec<_>>::new();
    for &(field, types, rank, words) in WORDS {
        for word in words.split_whitespace() {
            meanings.entry(word.to_owned()).or_default().push(Meaning { field, types, rank });
        }
    }
    for &(types, rank, words) in HAPPENINGS {
        for (word, (field, form)) in words.split(' ').flat_map(|word| WHEN.map(|when| (word, when))) {
            let heading = form.replace("{}", word);
            if !NOT_WHEN.contains(&&*heading) {
                meanings.entry(heading).or_default().push(Meaning { field, types, rank });
            }
        }
    }
    meanings
});

pub(super) fn meanings_of(word: &str) -> &'static [Meaning] {
    MEANINGS.get(word).map_or(&[], Vec::as_slice)
}

/// Every heading that can mean `field`.
pub(super) fn words_for(field: Field) -> impl Iterator<Item = &'static str> {
    let means = move |meanings: &[Meaning]| meanings.iter().any(|meaning| meaning.field == field);
    MEANINGS.iter().filter(move |(_, meanings)| means(meanings)).map(|(word, _)| &**word)
}

impl Meaning {
    pub(super) fn holds_for(&self, kind: EventType) -> bool {
        self.types.is_empty() || self.types.contains(&kind)
    }
}
