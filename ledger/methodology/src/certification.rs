//! A fleet's ICAO engine data, which only the LTO inventory reads.

use washledger_events::Invalid;
use washledger_events::limits::Bounds;
use washledger_proto::Certification;

use crate::values;

pub(crate) fn check(stored: &Certification, bounds: &Bounds) -> Result<(), Invalid> {
    values::name("certification.engine", &stored.engine, bounds)?;
    if !stored.uid.is_empty() {
        values::name("certification.uid", &stored.uid, bounds)?;
    }
    for (field, list, most) in lists(stored) {
        if list.len() != 4 {
            let why = Invalid::new("it does not have four numbers", "give takeoff, climb, approach and idle");
            return Err(why.in_field(field));
        }
        list.iter().try_for_each(|text| values::number(field, text, 0, most).map(drop))?;
    }
    Ok(())
}

/// Each list with its name and its upper bound.
pub(crate) fn lists(stored: &Certification) -> [(&'static str, &[String], u32); 5] {
    [
        ("certification.fuel_flow_kg_s", &stored.fuel_flow_kg_s, 20),
        ("certification.nox_g_kg", &stored.nox_g_kg, 1000),
        ("certification.co_g_kg", &stored.co_g_kg, 1000),
        ("certification.hc_g_kg", &stored.hc_g_kg, 1000),
        ("certification.minutes", &stored.minutes, 600),
    ]
}
