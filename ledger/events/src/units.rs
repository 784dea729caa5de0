//! Quantities with units, converted exactly.

use num_traits::{Signed, Zero};

use crate::Invalid;
use crate::decimal::{self, Exact, whole};

/// What a unit measures. Each has a base unit: kg, L, MJ, km and h.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dimension {
    Mass,
    Volume,
    Energy,
    Distance,
    Time,
}

use Dimension::{Distance, Energy, Mass, Time, Volume};

/// Each unit's size in its base unit, then its spellings. The log holds the first spelling.
/// Stored settings are read by this table, so a size or a first spelling never changes.
/// "ton" and "mt" are left out: each means different things to different people.
const UNITS: [(Dimension, &str, &[&str]); 21] = [
    (Mass, "0.001", &["g", "gram", "grams"]),
    (Mass, "1", &["kg", "kgs", "kilogram", "kilograms"]),
    (Mass, "1000", &["t", "tonne", "tonnes"]),
    (Mass, "1000000", &["Gg", "kt"]),
    (Mass, "0.45359237", &["lb", "lbs", "pound", "pounds"]),
    (Volume, "0.001", &["mL", "cm3", "cm³"]),
    (Volume, "1", &["L", "litre", "litres", "liter", "liters", "ltr"]),
    (Volume, "1000", &["m3", "m³"]),
    (Volume, "3.785411784", &["gal", "gallon", "gallons", "usg"]),
    (Energy, "0.001", &["kJ"]),
    (Energy, "1", &["MJ"]),
    (Energy, "1000", &["GJ"]),
    (Energy, "1000000", &["TJ"]),
    (Energy, "0.0036", &["Wh"]),
    (Energy, "3.6", &["kWh"]),
    (Energy, "3600", &["MWh"]),
    (Distance, "0.001", &["m", "metre", "metres", "meter", "meters"]),
    (Distance, "1", &["km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"]),
    (Distance, "1.609344", &["mi", "mile", "miles"]),
    (Distance, "100", &["100km"]),
    (Time, "1", &["h", "hr", "hrs", "hour", "hours"]),
];

const ABBREVIATIONS: [(&str, &str); 4] =
    [("mpg", "mi/gal"), ("gph", "gal/h"), ("lph", "L/h"), ("kw", "kWh/h")];

/// A number with a unit, or with one unit per another.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quantity {
    /// In base units.
    pub value: Exact,
    pub of: Dimension,
    pub per: Option<Dimension>,
    /// The number as typed, a space, and the unit's first spelling.
    pub canonical: String,
}

impl Quantity {
    /// Reads text such as `42 km`, `12.5 L/100km` or `17mpg`. Letter case does not matter.
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        let number_end = text.find(|c: char| !(c.is_ascii_digit() || "+-.,eE".contains(c)));
        let (number, unit) = text.split_at(number_end.unwrap_or(text.len()));
        let value = decimal::parse(number)
            .map_err(|_| Invalid::value(text, "is not a number and a unit", "write it like \"12.5 km\""))?;
        if value.is_negative() {
            return Err(Invalid::value(text, "is negative", "give 0 or more"));
        }
        let unit: String = unit.replace(" per ", "/").split_whitespace().collect();
        if unit.is_empty() {
            return Err(Invalid::value(text, "has no unit", "add one, as in \"42 km\" or \"6.5 L/h\""));
        }
        let unit = ABBREVIATIONS
            .iter()
            .find(|(short, _)| unit.eq_ignore_ascii_case(short))
            .map_or(unit.as_str(), |(_, long)| long);
        let (top, bottom) = unit.split_once('/').map_or((unit, None), |(top, bottom)| (top, Some(bottom)));
        let (of, size, name) = find_unit(top, text)?;
        let mut quantity = Self { value: value * size, of, per: None, canonical: format!("{number} {name}") };
        if let Some(bottom) = bottom {
            let (per, size, name) = find_unit(bottom, text)?;
            quantity.value /= size;
            quantity.per = Some(per);
            quantity.canonical = format!("{}/{name}", quantity.canonical);
        }
        Ok(quantity)
    }

    /// The same ratio the other way up, unless it is zero or no ratio.
    pub fn inverted(&self) -> Option<Self> {
        let of = self.per.filter(|_| !self.value.is_zero())?;
        Some(Self {
            value: whole(1) / &self.value,
            of,
            per: Some(self.of),
            canonical: self.canonical.clone(),
        })
    }
}

/// A distance, in kilometres.
pub fn kilometres(text: &str) -> Result<Exact, Invalid> {
    match Quantity::parse(text)? {
        Quantity { value, of: Distance, per: None, .. } => Ok(value),
        _ => Err(Invalid::value(text, "is not a distance", "give it in km, m or mi")),
    }
}

fn find_unit(spelling: &str, text: &str) -> Result<(Dimension, Exact, &'static str), Invalid> {
    let (dimension, size, names) = UNITS
        .iter()
        .find(|(_, _, names)| names.iter().any(|name| name.eq_ignore_ascii_case(spelling)))
        .ok_or_else(|| {
            let known: Vec<&str> = UNITS.iter().map(|(_, _, names)| names[0]).collect();
            Invalid::value(text, "has an unknown unit", format!("use {} or mpg", known.join(", ")))
        })?;
    Ok((*dimension, decimal::parse(size)?, names[0]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_ways_to_state_economy_agree() {
        let per_litre = Quantity::parse("8 km/L").unwrap().inverted().unwrap();
        let per_distance = Quantity::parse("12.5 l / 100 KM").unwrap();
        assert_eq!(per_litre.value, per_distance.value);
        assert_eq!(per_distance.canonical, "12.5 L/100km");
        assert_eq!(Quantity::parse("17mpg").unwrap().canonical, "17 mi/gal");
    }

    #[test]
    fn distances_are_exact_or_refused() {
        assert_eq!(decimal::shortest(&kilometres("13.1 mi").unwrap(), 24), "21.0824064");
        for bad in ["42", "1,5 km", "-1 km", "3 kg", "3 km/h", "2 leagues", "km"] {
            assert!(kilometres(bad).is_err(), "{bad}");
        }
    }
}
