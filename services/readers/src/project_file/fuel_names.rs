//! The names that people give the built-in fuels.

use washledger_proto::Setting;
use washledger_proto::setting::Table;

/// In lower case, with only letters and digits. Jet B, avgas and blends of biofuel are other fuels.
const NAMES: [(&str, &str); 4] = [
    (
        "jet-kerosene",
        "jetkerosene jetkerosine jeta1 jeta jetfuel jetfuela1 jeta1fuel kerosene kerosine avtur atf aviationturbinefuel jp8 f34 f35 ts1",
    ),
    ("diesel", "diesel dieselfuel dieseloil gasoil derv"),
    ("gasoline", "gasoline motorgasoline petrol mogas"),
    ("lpg", "lpg liquefiedpetroleumgas autogas"),
];

fn built_in(name: &str) -> Option<&'static str> {
    let plain = name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    NAMES.iter().find(|(_, names)| names.split(' ').any(|known| known == plain)).map(|(id, _)| *id)
}

/// Gives fleets and equipment the ids of the fuels that they name, and returns a note for each spelling.
/// Where the file has its own fuel of that kind, which of the two is meant is in doubt, and nothing is changed.
pub(super) fn resolve(settings: &mut [Setting]) -> Vec<String> {
    let own = settings.iter().filter(|setting| matches!(setting.table, Some(Table::Fuel(_))));
    let in_doubt: Vec<&str> =
        own.filter_map(|fuel| built_in(&fuel.id).filter(|id| !id.eq_ignore_ascii_case(&fuel.id))).collect();
    let mut notes = Vec::new();
    for setting in settings {
        let fuel = match &mut setting.table {
            Some(Table::Fleet(fleet)) => &mut fleet.fuel,
            Some(Table::Generator(generator)) => &mut generator.fuel,
            Some(Table::Vehicle(vehicle)) => &mut vehicle.fuel,
            _ => continue,
        };
        if let Some(id) = built_in(fuel).filter(|id| !id.eq_ignore_ascii_case(fuel) && !in_doubt.contains(id))
        {
            let written = std::mem::replace(fuel, id.to_owned());
            notes.push(format!("the fuel \"{written}\" is read as {id}"));
        }
    }
    notes.sort();
    notes.dedup();
    notes
}
