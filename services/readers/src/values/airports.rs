//! Where each airport is, and which zone it keeps. `data/README.md` says where the list is from.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::{LazyLock, OnceLock};

use washledger_events::Invalid;
use washledger_events::text::quoted;

use super::Zone;
use crate::ReadError;

const EARTH_RADIUS_KM: f64 = 6371.0;

#[derive(Debug, Clone)]
pub(crate) struct Airport {
    zone_name: &'static str,
    /// Looked up when it is first needed.
    zone: OnceLock<Option<Zone>>,
    /// Latitude and longitude. An airport of the user's has none.
    degrees: Option<[f64; 2]>,
}

/// By IATA code and by ICAO code.
static LISTED: LazyLock<HashMap<&str, Airport>> = LazyLock::new(|| {
    let mut listed = HashMap::new();
    for (zone_name, places) in
        include_str!("../../data/airports.tsv").lines().filter_map(|line| line.split_once('\t'))
    {
        for place in places.split('\t') {
            let [iata, icao, north, east] = place.split(',').collect::<Vec<_>>()[..] else { continue };
            let degrees = north.parse().ok().zip(east.parse().ok()).map(<[f64; 2]>::from);
            for code in [iata, icao].into_iter().filter(|code| !code.is_empty()) {
                listed.insert(code, Airport { zone_name, zone: OnceLock::new(), degrees });
            }
        }
    }
    listed
});

/// The listed airports, after the user's own.
#[derive(Debug, Clone, Default)]
pub(crate) struct Airports(Vec<(String, Airport)>);

impl Airports {
    /// From `--airport CODE=ZONE`. Of two with one code, the later stands.
    pub(crate) fn new(own: &[(String, String)]) -> Result<Self, ReadError> {
        let airport = |(code, name): &(String, String)| {
            let zone = Zone::parse(name).ok_or_else(|| {
                let cause = format!("--airport: {} is not a time zone", quoted(name));
                ReadError::bad_option(cause, "write it like --airport ISN=America/Chicago")
            })?;
            Ok((code.trim().to_owned(), Airport { zone_name: "", zone: Some(zone).into(), degrees: None }))
        };
        own.iter().rev().map(airport).collect::<Result<_, _>>().map(Self)
    }

    pub(crate) fn find(&self, text: &str) -> Option<&Airport> {
        let code = airport_code(text);
        let own = self.0.iter().find(|(own, _)| own.eq_ignore_ascii_case(code)).map(|(_, airport)| airport);
        own.or_else(|| LISTED.get(code).or_else(|| LISTED.get(&*code.to_ascii_uppercase())))
    }

    pub(crate) fn zone_of(&self, text: &str) -> Result<&Zone, Invalid> {
        self.find(text).and_then(Airport::zone).ok_or_else(|| {
            let flag = quoted(&format!("{}=ZONE", airport_code(text)));
            let cure = format!("correct it, or give --airport {flag}, with a zone such as America/Chicago");
            Invalid::value(text, "is not a known airport, so its local time cannot be read", cure)
        })
    }
}

impl Airport {
    pub(crate) fn zone(&self) -> Option<&Zone> {
        self.zone.get_or_init(|| Zone::parse(self.zone_name)).as_ref()
    }

    /// `None` for a flight that came back to where it started, which may last any time.
    pub(crate) fn route_to(&self, other: &Self) -> Option<Route> {
        let (from, to) = self.degrees.zip(other.degrees).filter(|(from, to)| from != to)?;
        let ([north, east], [other_north, other_east]) = (from.map(f64::to_radians), to.map(f64::to_radians));
        let cosine =
            north.sin() * other_north.sin() + north.cos() * other_north.cos() * (east - other_east).cos();
        Some(Route { km: EARTH_RADIUS_KM * cosine.clamp(-1.0, 1.0).acos() })
    }
}

/// The great circle between two airports.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Route {
    pub(crate) km: f64,
}

impl Route {
    /// At 800 km/h, or 880 after the first 2,000 km, and a quarter of an hour for the climb and the approach.
    fn expected_minutes(self) -> f64 {
        15.0 + 60.0 * (self.km.min(2000.0) / 800.0 + (self.km - 2000.0).max(0.0) / 880.0)
    }

    /// What a jet takes in any common wind.
    pub(crate) fn usual_seconds(self) -> RangeInclusive<i64> {
        let minutes = self.expected_minutes();
        seconds(0.72 * minutes - 5.0)..=seconds(1.25 * minutes + 12.0)
    }

    /// From 1,200 km/h all the way, to half as long again as usual and three hours of holding.
    pub(crate) fn possible_seconds(self) -> RangeInclusive<i64> {
        seconds(self.km * 60.0 / 1200.0)..=seconds(1.5 * self.expected_minutes() + 180.0)
    }
}

fn seconds(minutes: f64) -> i64 {
    (minutes * 60.0) as i64
}

/// `BOM` in `Mumbai (BOM)` or `Mumbai (BOM/VABB)`. Other text is given back whole.
pub(crate) fn airport_code(text: &str) -> &str {
    let bracketed = text.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).map(|(_, codes)| codes);
    let is_code = |code: &&str| {
        matches!(code.len(), 3 | 4)
            && code.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
    };
    bracketed.and_then(|codes| codes.split('/').next().map(str::trim).filter(is_code)).unwrap_or(text.trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_airport_has_a_zone_and_a_place() {
        let lacking: Vec<_> =
            LISTED.iter().filter(|(_, it)| it.zone().is_none() || it.degrees.is_none()).collect();
        assert!(LISTED.len() > 14_000 && lacking.is_empty(), "{lacking:?}");
        let route = LISTED["JFK"].route_to(&LISTED["EGLL"]).unwrap();
        assert!((route.km - 5540.0).abs() < 20.0, "{route:?}");
    }
}
