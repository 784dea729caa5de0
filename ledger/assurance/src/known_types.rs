//! What common aircraft and engines are like, for fleets that give no better figure. The rates are rough: what one
//! engine burns in an hour of an ordinary trip. They only serve to notice a model that is half as high again.

use washledger_methodology::{Fleet, Settings, Table};
use washledger_proto::setting;

/// Parts of names, the engines on one aircraft, and kg an hour.
const AIRFRAMES: [(&[&str], u32, u32); 16] = [
    (&["A340"], 4, 2000),
    (&["A380", "A388"], 4, 3000),
    (&["747", "B74"], 4, 2700),
    (&["MD11", "DC10"], 3, 2700),
    (&["727"], 3, 1450),
    (&["BAE146", "RJ85", "RJ100"], 4, 550),
    (&["A220", "E190", "E195"], 2, 950),
    (&["A318", "A319", "A320", "A321", "A20N", "A21N"], 2, 1300),
    (&["737", "B73", "B38M", "717"], 2, 1250),
    (&["MD8", "MD9", "DC9"], 2, 1500),
    (&["757", "B75"], 2, 1750),
    (&["767", "B76", "A300", "A310"], 2, 2500),
    (&["A330", "A33", "787", "B78"], 2, 2800),
    (&["A350", "A35"], 2, 3100),
    (&["777", "B77"], 2, 3700),
    (&["CRJ", "ERJ", "E145", "E170", "E175"], 2, 750),
];

const ENGINES: [(&[&str], u32); 10] = [
    (&["CF34", "AE3007", "PW1500", "PW1900"], 850),
    (&["LEAP", "PW1100", "BR715", "BR700"], 1100),
    (&["CFM56", "V25"], 1300),
    (&["JT8D"], 1500),
    (&["PW20", "RB211535"], 1750),
    (&["TRENT5"], 2200),
    (&["CF6", "GENX", "TRENT7", "TRENT1000", "RB211"], 2700),
    (&["PW4", "TRENTXWB", "TRENT9", "GP72"], 3100),
    (&["TRENT8"], 3400),
    (&["GE9"], 3800),
];

/// Letters and digits only, in upper case.
pub(crate) fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_uppercase()
}

fn is_named(name: &str, parts: &[&str]) -> bool {
    parts.iter().any(|part| plain(name).contains(part))
}

/// The type comes first in a name, so a 757-27B is no 727.
fn airframe(fleet: &Fleet) -> Option<(u32, u32)> {
    let name = plain(&fleet.airframe);
    let found = AIRFRAMES.iter().filter_map(|(parts, engines, rate)| {
        Some((parts.iter().filter_map(|part| name.find(part)).min()?, (*engines, *rate)))
    });
    found.min_by_key(|(at, _)| *at).map(|(_, kind)| kind)
}

/// How many engines one of the fleet's aircraft has: as it is configured, or else by its airframe.
pub(crate) fn engines_per_aircraft(settings: &Settings, fleet: &Fleet) -> Option<u32> {
    match settings.in_year(Table::Fleet, &fleet.id, 0)?.table.as_ref()? {
        setting::Table::Fleet(stored) if stored.engines > 0 => Some(stored.engines),
        _ => airframe(fleet).map(|(engines, _)| engines),
    }
}

/// By its engine model, or else by its airframe.
pub(crate) fn usual_kg_per_hour(fleet: &Fleet) -> Option<u32> {
    let by_engine =
        ENGINES.iter().find(|(parts, _)| is_named(&fleet.engine_model, parts)).map(|(_, rate)| *rate);
    by_engine.or(airframe(fleet).map(|(_, rate)| rate))
}
