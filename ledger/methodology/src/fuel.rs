//! A fuel's CO2, in whichever of mass, volume and energy it is burnt by.

use std::sync::LazyLock;

use num_traits::Zero;
use washledger_events::Invalid;
use washledger_events::decimal::{Exact, whole};
use washledger_events::units::Dimension::{self, Energy, Mass, Volume};
use washledger_events::units::Quantity;
use washledger_proto as proto;

use crate::{defaults, equations, values};

pub(crate) const AMOUNTS: &[Dimension] = &[Mass, Volume, Energy];

/// A `[[fuel]]` table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fuel {
    /// kg of CO2 per base unit of `per`.
    co2: Exact,
    per: Dimension,
    ncv: Option<Quantity>,
    carbon: Option<Exact>,
    oxidation: Option<Exact>,
    density: Option<Exact>,
}

impl Fuel {
    pub(crate) fn new(stored: &proto::Fuel) -> Result<Self, Invalid> {
        let optional = |field, text: &str, units, example| {
            let quantity =
                (!text.is_empty()).then(|| values::ratio(field, text, units, example)).transpose()?;
            if field != "co2"
                && field != "carbon"
                && quantity.as_ref().is_some_and(|given| given.value.is_zero())
            {
                return Err(
                    Invalid::value(text, "is zero", format!("write it like \"{example}\"")).in_field(field)
                );
            }
            Ok(quantity)
        };
        let ncv = optional("ncv", &stored.ncv, (&[Energy], &[Mass, Volume]), "43.2 TJ/Gg")?;
        let carbon =
            optional("carbon", &stored.carbon, (&[Mass], &[Energy]), "19.5 t/TJ")?.map(|given| given.value);
        let density = optional("density", &stored.density, (&[Mass], &[Volume]), "0.8 kg/L")?;
        let oxidation = (!stored.oxidation.is_empty())
            .then(|| values::number("oxidation", &stored.oxidation, 0, 1))
            .transpose()?;
        let (co2, per) = match optional("co2", &stored.co2, (&[Mass], AMOUNTS), "0.41 t/MWh")? {
            Some(given) => (given.value, given.per),
            None => {
                let missing = |field| {
                    Invalid::new(format!("`{field}` is missing"), "give `ncv` and `carbon`, or `co2`")
                };
                let ncv = ncv.as_ref().ok_or_else(|| missing("ncv"))?;
                let carbon = carbon.as_ref().ok_or_else(|| missing("carbon"))?;
                let oxidation = oxidation.as_ref().ok_or_else(|| missing("oxidation"))?;
                (equations::emission_factor(carbon, oxidation, &ncv.value), ncv.per)
            }
        };
        Ok(Self {
            co2,
            per: per.unwrap_or(Mass),
            ncv,
            carbon,
            oxidation,
            density: density.map(|given| given.value),
        })
    }

    /// The IPCC's values, for one of the default fuels.
    pub fn ipcc(id: &str) -> Option<&'static Self> {
        static ALL: LazyLock<Vec<(&str, Fuel)>> = LazyLock::new(|| {
            defaults::FUELS
                .iter()
                .filter_map(|[id, ..]| Some((*id, Fuel::new(&defaults::fuel(id)?).ok()?)))
                .collect()
        });
        ALL.iter().find(|(known, _)| known.eq_ignore_ascii_case(id)).map(|(_, fuel)| fuel)
    }

    /// Kilograms of CO2 from one kg, litre or MJ of it, if its settings can convert to that.
    pub fn co2_per(&self, amount: Dimension) -> Option<Exact> {
        Some(&self.co2 * self.convert(amount, self.per)?)
    }

    /// The values that can be compared between fuels, by field name, in base units.
    pub fn comparable_values(&self) -> [(&'static str, Option<Exact>); 5] {
        [
            ("ncv", self.convert(Mass, Energy)),
            ("carbon", self.carbon.clone()),
            ("oxidation", self.oxidation.clone()),
            ("density", self.density.clone()),
            ("CO2 per kg", self.co2_per(Mass)),
        ]
    }

    /// How many base units of `to` there are in one of `from`.
    fn convert(&self, from: Dimension, to: Dimension) -> Option<Exact> {
        match (from, to) {
            _ if from == to => Some(whole(1)),
            (Volume, Mass) => self.density.clone(),
            (Mass | Volume, Energy) => {
                let ncv = self.ncv.as_ref()?;
                Some(self.convert(from, ncv.per?)? * &ncv.value)
            }
            (Mass, Volume) | (Energy, Mass | Volume) => Some(self.convert(to, from)?.recip()),
            _ => None,
        }
    }
}
