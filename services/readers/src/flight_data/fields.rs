//! The parameters that tables hold, and the trade's names for them.

use super::units::scale_of;
use crate::Measure::{self, Altitude, Duration, Flow, Mass, Plain, Pressure, Share, Speed, Temperature};
use crate::Scale;

/// A longer heading is a sentence.
const HEADING_WORDS: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Field {
    /// As `--map` takes it.
    pub(super) name: &'static str,
    pub(super) measure: Measure,
    /// What is possible anywhere in a flight, in SI.
    pub(super) range: (f64, f64),
    /// Other names, without spaces or punctuation.
    aliases: &'static str,
}

pub(super) const fn field(
    name: &'static str,
    measure: Measure,
    range: (f64, f64),
    aliases: &'static str,
) -> Field {
    Field { name, measure, range, aliases }
}

const ANY: (f64, f64) = (-1e12, 1e12);
const ALTITUDES: (f64, f64) = (-1000.0, 20_000.0);
const SPEEDS: (f64, f64) = (-2.0, 450.0);
const TEMPERATURES: (f64, f64) = (170.0, 345.0);
const FLOWS: (f64, f64) = (0.0, 30.0);

pub(super) const TIME: Field = field(
    "time",
    Duration,
    ANY,
    "t elapsed elapsedtime timeelapsed seconds reltime relativetime offset timeoffset",
);
pub(super) const CLOCK: Field = field("clock", Duration, ANY, "utc gmt utctime gmttime timestamp datetime");
pub(super) const FLIGHT: Field = field("flight", Plain, ANY, "flightno flightnumber flightid flt fltno");
pub(super) const PRESSURE_ALTITUDE: Field = field(
    "pressure_altitude",
    Altitude,
    ALTITUDES,
    "pressurealt pressalt presalt pressaltitude palt altstd altitudestd altitudepressure altpress hp",
);
pub(super) const ALTITUDE: Field = field(
    "altitude",
    Altitude,
    ALTITUDES,
    "alt h baroalt baroaltitude barometricaltitude altbaro altitudebaro altmsl altitudemsl altqnh",
);
pub(super) const HEIGHT: Field = field(
    "height",
    Altitude,
    ALTITUDES,
    "agl heightagl altagl altitudeagl aal heightaal heightabovefield heightaboveground radioaltitude \
     radioalt radalt ralt radioheight ra",
);
pub(super) const GROUND_SPEED: Field =
    field("ground_speed", Speed, SPEEDS, "gs gspd gndspd gndspeed groundspd vg");
pub(super) const CAS: Field = field(
    "cas",
    Speed,
    SPEEDS,
    "calibratedairspeed computedairspeed indicatedairspeed airspeedcalibrated airspeedcas airspeed ias vcas",
);
pub(super) const TAS: Field = field("tas", Speed, SPEEDS, "trueairspeed airspeedtrue airspeedtas vt vtas");
pub(super) const MACH: Field = field("mach", Plain, (0.0, 1.0), "m machno machnumber");
pub(super) const TEMPERATURE: Field = field(
    "temperature",
    Temperature,
    TEMPERATURES,
    "t temp sat oat staticairtemperature staticairtemp statictemperature statictemp ambienttemperature \
     ambienttemp outsideairtemperature outsideairtemp airtemperature airtemp tamb",
);
pub(super) const TOTAL_TEMPERATURE: Field =
    field("total_temperature", Temperature, (170.0, 400.0), "tat totalairtemperature totalairtemp totaltemp");
pub(super) const PRESSURE: Field = field(
    "pressure",
    Pressure,
    (5000.0, 115_000.0),
    "p ps press staticpressure staticpress pstatic ambientpressure ambientpress airpressure pamb",
);
pub(super) const TOTAL_PRESSURE: Field = field(
    "total_pressure",
    Pressure,
    (5000.0, 160_000.0),
    "pt ptot ptotal totalpress totalairpressure pitotpressure",
);
pub(super) const HUMIDITY: Field = field("relative_humidity", Share, (0.0, 1.0), "rh humidity relhumidity");
pub(super) const EPR: Field = field("epr", Plain, (0.0, 4.0), "pressureratio actualepr epractual");
pub(super) const FUEL_FLOW: Field = field("fuel_flow", Flow, FLOWS, "ff wf fflow fuelflowrate fuelrate");
pub(super) const ENGINE_FUEL_FLOW: Field = field(
    "engine_fuel_flow",
    Flow,
    FLOWS,
    "engfuelflow fuelflowengine fuelfloweng fuelfloweachengine ffengine ffeng",
);
pub(super) const TOTAL_FUEL_FLOW: Field =
    field("total_fuel_flow", Flow, FLOWS, "fuelflowtotal totalff fftotal fftot wftotal fuelflowallengines");
pub(super) const WEIGHT: Field = field(
    "weight",
    Mass,
    (1000.0, 700_000.0),
    "mass gw gwt grossweight grosswt grossmass aircraftweight aircraftmass tow gtow takeoffweight takeoffmass",
);
pub(super) const DERATE: Field =
    field("derate", Share, (0.0, 0.6), "thrustderate takeoffderate thrustreduction");
pub(super) const WIND: Field = field("wind", Speed, (-30.0, 40.0), "headwind windaloft windsaloft");

/// What a heading says of its column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct ColumnMeaning {
    pub(super) field: Field,
    /// From 1, where the heading names one.
    pub(super) engine: Option<u8>,
    pub(super) unit: Option<Scale>,
}

/// The unit may stand anywhere, as in `Fuel flow, kg/h, left`.
pub(super) fn meaning_of(words: &[String], fields: &[Field]) -> Option<ColumnMeaning> {
    if words.len() > HEADING_WORDS {
        return None;
    }
    let units = (0..words.len()).flat_map(|start| (start + 1..=words.len()).map(move |end| start..end));
    let with_unit =
        units.flat_map(|at| fields.iter().map(move |field| (at.clone(), field))).find_map(|(at, field)| {
            let unit = Some(scale_of(field.measure, &words[at.clone()])?);
            Some(ColumnMeaning { unit, ..field.named_by(&[&words[..at.start], &words[at.end..]].concat())? })
        });
    with_unit.or_else(|| fields.iter().find_map(|field| field.named_by(words)))
}

impl Field {
    fn named_by(&self, words: &[String]) -> Option<ColumnMeaning> {
        let engine =
            words.iter().find_map(|word| engine_number(word)).filter(|_| [FUEL_FLOW, EPR].contains(self));
        let is_about_engine =
            |word: &str| engine_number(word) == engine || matches!(word, "e" | "eng" | "engine" | "no");
        let key: String = words
            .iter()
            .map(String::as_str)
            .filter(|word| engine.is_none() || !is_about_engine(word))
            .collect();
        let is_known =
            key == self.name.replace('_', "") || self.aliases.split_whitespace().any(|alias| alias == key);
        is_known.then_some(ColumnMeaning { field: *self, engine, unit: None })
    }
}

fn engine_number(word: &str) -> Option<u8> {
    match word {
        "l" | "lh" | "left" => Some(1),
        "r" | "rh" | "right" => Some(2),
        _ => word.parse().ok().filter(|number| (1..=8).contains(number)),
    }
}

#[cfg(test)]
mod tests {
    use super::super::units::words_of;
    use super::*;

    #[test]
    fn headings_give_their_field_engine_and_unit() {
        let fields = [TIME, ALTITUDE, HEIGHT, TEMPERATURE, FUEL_FLOW, ENGINE_FUEL_FLOW, TOTAL_FUEL_FLOW, EPR];
        let read = |text| {
            let meaning = meaning_of(&words_of(text), &fields)?;
            Some((meaning.field.name, meaning.engine, meaning.unit.map(|unit| unit.name)))
        };
        assert_eq!(read("ENG2 FF [PPH]"), Some(("fuel_flow", Some(2), Some("lb/h"))));
        assert_eq!(read("Fuel flow, kg/h, left"), Some(("fuel_flow", Some(1), Some("kg/h"))));
        assert_eq!(read("Fuel Flow (kg/s per engine)"), Some(("engine_fuel_flow", None, Some("kg/s"))));
        assert_eq!(read("Altitude (ft AGL)"), Some(("height", None, Some("ft"))));
        assert_eq!(read("T (°C)"), Some(("temperature", None, Some("C"))));
        assert_eq!(read("t_s"), Some(("time", None, Some("s"))));
        assert_eq!(read("EPR_1"), Some(("epr", Some(1), None)));
        assert_eq!([read("Max EPR"), read("Selected altitude (ft)"), read("Fuel temp (C)")], [None; 3]);
    }
}
