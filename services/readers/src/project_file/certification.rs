//! A fleet's `certification`: the built-in engine, an engine in a databank, or the numbers.
//! What is stored is always the numbers, since a verifier has no databank.

use serde::{Deserialize, Serialize};
use washledger_emissions::{Engine, ICAO_MINUTES};
use washledger_events::Invalid;
use washledger_proto::Certification;

use super::fields::Fields;
use crate::flight_data::databank::built_in;

const KEY: &str = "certification";

/// An engine in a databank, both as `project.toml` names them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DatabankEntry {
    pub databank: String,
    pub engine: String,
}

/// Finds an entry's numbers. Parsing opens no file itself, as it may be done by a server.
pub(crate) type LookUp<'a> = &'a mut dyn FnMut(DatabankEntry) -> Result<Engine, Invalid>;

pub(super) fn read(fleet: &mut Fields<'_>, look_up: LookUp<'_>) -> Option<Certification> {
    let (offset, item) = fleet.item(KEY)?;
    let named =
        |name: &str| built_in(name, "write certification = { engine = \"...\", databank = \"FILE\" }");
    if item.as_table_like().is_none_or(|table| table.contains_key("value")) {
        let found = named(&fleet.text(KEY)).map(|engine| Some(stored(&engine)));
        return fleet.noted(offset, found.map_err(|why| why.in_field(KEY)));
    }
    let read = fleet.nested(KEY, |fields| {
        let databank = fields.text("databank");
        fields.take_source();
        let typed = Certification {
            engine: fields.text("engine"),
            uid: fields.text("uid"),
            fuel_flow_kg_s: fields.numbers("fuel_flow_kg_s"),
            nox_g_kg: fields.numbers("nox_g_kg"),
            co_g_kg: fields.numbers("co_g_kg"),
            hc_g_kg: fields.numbers("hc_g_kg"),
            minutes: Some(fields.numbers("minutes"))
                .filter(|given| !given.is_empty())
                .unwrap_or(decimals(ICAO_MINUTES)),
        };
        let lists = [&typed.fuel_flow_kg_s, &typed.nox_g_kg, &typed.co_g_kg, &typed.hc_g_kg];
        let engine = if typed.uid.is_empty() { &typed.engine } else { &typed.uid }.clone();
        let found = match (lists.iter().any(|list| !list.is_empty()), databank.is_empty()) {
            (true, true) => return Some(typed),
            (true, false) => Err(Invalid::new("it has both numbers and a databank", "keep one of them")),
            _ if engine.is_empty() => Err(Invalid::missing("engine")),
            (false, true) => named(&engine),
            (false, false) => look_up(DatabankEntry { databank, engine }),
        };
        fields.noted(
            offset,
            found.map(|engine| Some(Certification { minutes: typed.minutes, ..stored(&engine) })),
        )
    });
    read.flatten()
}

fn stored(engine: &Engine) -> Certification {
    Certification {
        engine: engine.name.clone(),
        uid: engine.uid.clone(),
        fuel_flow_kg_s: decimals(engine.fuel_flow_kg_s),
        nox_g_kg: decimals(engine.nox_g_kg),
        co_g_kg: decimals(engine.co_g_kg),
        hc_g_kg: decimals(engine.hc_g_kg),
        minutes: decimals(ICAO_MINUTES),
    }
}

/// A workbook's computed cells end in digits of no meaning.
fn decimals(values: [f64; 4]) -> Vec<String> {
    values.iter().map(|value| ((value * 1e9).round() / 1e9).to_string()).collect()
}
