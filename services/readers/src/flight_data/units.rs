//! Finds the readers' units among the words of a heading or a flag.

use washledger_events::Invalid;

use crate::table::Heading;
use crate::{Measure, Scale};

pub(super) fn scale_of(measure: Measure, words: &[String]) -> Option<Scale> {
    // Written as one word, these are plurals.
    let is_plural = measure == Measure::Flow && matches!(words, [word] if word == "kgs" || word == "lbs");
    measure.scale(&words.concat()).filter(|_| !is_plural)
}

/// A flag's value, such as `236 t`, in SI.
pub fn amount(measure: Measure, text: &str) -> Result<f64, Invalid> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let value = number.trim().parse().ok().zip(scale_of(measure, &words_of(unit)));
    value.map(|(number, unit)| unit.to_si(number)).ok_or_else(|| {
        let cure = format!("write a number and one of {}", measure.scale_names().join(", "));
        Invalid::value(text, "is not a number with a unit", cure)
    })
}

/// Lower-case words, those in brackets last. `FF1` is two.
pub(super) fn words_of(text: &str) -> Vec<String> {
    let heading = Heading::new(text);
    let in_brackets = Heading::new(&heading.unit.unwrap_or_default()).name;
    let all = heading.name.split(' ').chain(in_brackets.split(' ')).flat_map(|word| match word {
        "kcas" | "kias" | "ktas" => [&word[1..], "kt"],
        _ => [word, ""],
    });
    let split = all.flat_map(|word| {
        let (letters, digits) = word.split_at(word.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        [letters, digits]
    });
    split.filter(|word| !matches!(*word, "" | "per" | "deg" | "degrees")).map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_write_one_amount_gives_that_amount() {
        let amounts: [(Measure, f64, &[&str]); 4] = [
            (Measure::Pressure, 101_325.0, &["1013.25 hPa", "14.6959 psi", "29.9213 in Hg", "101.325kPa"]),
            (Measure::Temperature, 288.15, &["15 deg C", "59 F", "288.15 K"]),
            (Measure::Flow, 1.0, &["3600 kg/h", "7936.64 PPH", "2.20462 lb/s", "3.6 t/h", "60 kg per min"]),
            (Measure::Speed, 100.0, &["194.384 kts", "360 km/h", "328.084 ft/s"]),
        ];
        for (measure, expected, spellings) in amounts {
            for text in spellings {
                assert!((amount(measure, text).unwrap() / expected - 1.0).abs() < 1e-5, "{text}");
            }
        }
        assert!(amount(Measure::Flow, "3 lbs").is_err() && amount(Measure::Mass, "236000").is_err());
    }
}
