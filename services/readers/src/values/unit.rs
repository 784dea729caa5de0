//! The units that columns and cells may carry.

use super::Zone;

/// What a number is an amount of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// A ratio, such as a Mach number.
    Plain,
    Duration,
    /// Along the ground.
    Distance,
    Altitude,
    Speed,
    Temperature,
    Share,
    Mass,
    Pressure,
    /// Of fuel.
    Flow,
    /// Grams emitted for each kilogram of fuel.
    Index,
}

/// How one unit's numbers are brought to SI.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    /// The unit's usual symbol.
    pub name: &'static str,
    size: f64,
    zero: f64,
}

/// The units that events may be given in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Hours,
    Minutes,
    Seconds,
    /// Hours and minutes, as in `1:35` or `0135`.
    Clock,
    Kilometres,
    Metres,
    Miles,
    NauticalMiles,
    Celsius,
    Percent,
    Kilograms,
    Hectopascals,
    Pascals,
    Kilopascals,
    InchesOfMercury,
    Psi,
    Feet,
    KilogramsPerHour,
    KilogramsPerSecond,
    PoundsPerHour,
}

const FOOT_M: f64 = 0.3048;
const POUND_KG: f64 = 0.453_592_37;

const fn scale(name: &'static str, size: f64) -> Option<Scale> {
    Some(Scale { name, size, zero: 0.0 })
}

/// Each unit: whether events take it, its size if a bare number can have it, and its spellings, of which the first is shown.
#[rustfmt::skip]
const UNITS: &[(Measure, Option<Unit>, Option<Scale>, &str)] = {
    use Measure::*;
    &[
        (Plain, None, scale("", 1.0), "ratio mach"),
        (Duration, Some(Unit::Hours), scale("h", 3600.0), "h hr hrs hour hours"),
        (Duration, Some(Unit::Minutes), scale("min", 60.0), "min mins minute minutes m"),
        (Duration, Some(Unit::Seconds), scale("s", 1.0), "s sec secs second seconds"),
        (Duration, Some(Unit::Clock), None, "h:mm hh:mm hhmm hh:mm:ss h:mm:ss h:m h:min"),
        (Duration, None, scale("s", 1.0), "utc gmt z hhmmss hmmss"),
        (Duration, None, scale("ms", 0.001), "ms msec"),
        (Distance, Some(Unit::Kilometres), scale("km", 1000.0), "km kms kilometre kilometres kilometer kilometers"),
        (Distance, Some(Unit::Metres), scale("m", 1.0), "m metre metres meter meters"),
        (Distance, Some(Unit::Miles), scale("mi", 1609.344), "mi mile miles"),
        (Distance, Some(Unit::NauticalMiles), scale("NM", 1852.0), "nm nmi"),
        (Altitude, Some(Unit::Feet), scale("ft", FOOT_M), "ft feet"),
        (Altitude, Some(Unit::Metres), scale("m", 1.0), "m metres meters"),
        (Speed, None, scale("kt", 1852.0 / 3600.0), "kt kts kn knot knots"),
        (Speed, None, scale("m/s", 1.0), "m/s mps m/sec"),
        (Speed, None, scale("km/h", 1.0 / 3.6), "km/h kph km/hr"),
        (Speed, None, scale("ft/s", FOOT_M), "ft/s fps ft/sec"),
        (Temperature, Some(Unit::Celsius), Some(Scale { name: "C", size: 1.0, zero: 273.15 }), "°c c ºc ℃ degc celsius"),
        (Temperature, None, scale("K", 1.0), "k degk kelvin"),
        (Temperature, None, Some(Scale { name: "F", size: 1.0 / 1.8, zero: 459.67 / 1.8 }), "°f f ºf degf fahrenheit"),
        (Share, Some(Unit::Percent), scale("%", 0.01), "% percent pct"),
        (Share, None, scale("fraction", 1.0), "fraction"),
        (Mass, Some(Unit::Kilograms), scale("kg", 1.0), "kg kgs"),
        (Mass, None, scale("lb", POUND_KG), "lb lbs lbm pounds"),
        (Mass, None, scale("t", 1000.0), "t tonne tonnes"),
        (Pressure, Some(Unit::Hectopascals), scale("hPa", 100.0), "hpa mb mbar millibar millibars"),
        (Pressure, Some(Unit::Pascals), scale("Pa", 1.0), "pa"),
        (Pressure, Some(Unit::Kilopascals), scale("kPa", 1000.0), "kpa"),
        (Pressure, Some(Unit::InchesOfMercury), scale("inHg", 3386.389), "inhg"),
        (Pressure, Some(Unit::Psi), scale("psi", 6_894.757_293), "psi psia"),
        (Pressure, None, scale("bar", 100_000.0), "bar"),
        (Flow, Some(Unit::KilogramsPerHour), scale("kg/h", 1.0 / 3600.0), "kg/h kg/hr kgh kg/hour kgph kph kgs/h kgs/hr"),
        (Flow, Some(Unit::KilogramsPerSecond), scale("kg/s", 1.0), "kg/s kg/sec kgps"),
        (Flow, Some(Unit::PoundsPerHour), scale("lb/h", POUND_KG / 3600.0),
            "lb/h lb/hr lbs/hr pph lb/hour lbs/h lbs/hour lbm/h lbm/hr"),
        (Flow, None, scale("kg/min", 1.0 / 60.0), "kg/min"),
        (Flow, None, scale("lb/s", POUND_KG), "lb/s lb/sec lbs/sec lbm/s pps"),
        (Flow, None, scale("t/h", 1.0 / 3.6), "t/h t/hr"),
        (Index, None, scale("g/kg", 1.0), "g/kg g/kgfuel"),
        (Index, None, scale("mg/kg", 0.001), "mg/kg"),
    ]
};

/// These only help to tell a row of units from a row of data.
const OTHER_UNITS: &[&str] = &["local", "lt", "cycles", "days", "deg", "degrees", "rpm", "%rpm", "g"];

impl Unit {
    pub(crate) fn parse(text: &str, measure: Measure) -> Option<Self> {
        let text = text.trim_end_matches('.');
        let is_spelled = |names: &str| names.split(' ').any(|name| name.eq_ignore_ascii_case(text));
        UNITS.iter().find(|(of, .., names)| *of == measure && is_spelled(names))?.1
    }

    pub(crate) fn name(self) -> &'static str {
        let names = UNITS.iter().find(|(_, unit, ..)| *unit == Some(self)).map_or("", |(.., names)| names);
        names.split(' ').next().unwrap_or_default()
    }
}

impl Measure {
    /// The unit that `text` spells, whatever its case, spaces and punctuation.
    pub fn scale(self, text: &str) -> Option<Scale> {
        let mut own = UNITS.iter().filter(|(of, _, scale, _)| *of == self && scale.is_some());
        own.find(|(.., names)| names.split(' ').any(|name| letters(name).eq(letters(text))))?.2
    }

    /// The symbols of the units that [`scale`](Self::scale) knows.
    pub fn scale_names(self) -> Vec<&'static str> {
        let mut names: Vec<_> =
            UNITS.iter().filter(|(of, ..)| *of == self).filter_map(|row| Some(row.2?.name)).collect();
        names.dedup();
        names
    }

    /// For a message that says which units an event would have been understood in.
    pub(crate) fn unit_names(self) -> String {
        self.units().collect::<Vec<_>>().join(", ")
    }

    /// The names of the units that events may be given in.
    pub(crate) fn units(self) -> impl Iterator<Item = &'static str> {
        UNITS.iter().filter(move |(of, ..)| *of == self).filter_map(|row| row.1).map(Unit::name)
    }
}

impl Scale {
    /// `number` of this unit, in SI. A share becomes a fraction, and an index stays in g/kg.
    pub fn to_si(self, number: f64) -> f64 {
        number * self.size + self.zero
    }
}

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphanumeric() || matches!(c, '%' | '℃')).map(|c| c.to_ascii_lowercase())
}

/// `text` is in lower case.
pub(crate) fn is_unit(text: &str) -> bool {
    OTHER_UNITS.contains(&text) || UNITS.iter().any(|(.., names)| names.split(' ').any(|name| name == text))
}

/// Such as `dd/mm/yyyy` or `hh:mm`.
pub(crate) fn is_pattern(word: &str) -> bool {
    word.len() >= 4 && word.chars().all(|c| "ymdhs:/.-".contains(c))
}

/// A pattern, or a zone such as `utc+2` or `europe/oslo`.
pub(crate) fn is_clock_or_calendar(word: &str) -> bool {
    let is_zone = word.starts_with(char::is_alphabetic)
        && word.contains(['+', '-', '/'])
        && Zone::parse(word).is_some();
    is_zone
        || (is_pattern(word) && word.contains([':', '/', '.', '-']) && word.starts_with(char::is_alphabetic))
}
