//! Takes typed values out of one TOML table, and notices the keys that nobody took. A bad value is noted and
//! read as absent, so that one run finds them all.

use std::collections::BTreeMap;

use toml_edit::{Item, TableLike, Value};
use washledger_events::text::plain_form;
use washledger_events::units::Quantity;
use washledger_events::{Invalid, decimal, limits};

use super::faults::field_of;

/// A refusal, and the offset in the file that it is about.
pub(super) type Located = (usize, Invalid);

/// No table has a tenth as many.
const MOST_KEYS: usize = 200;

pub(super) struct Fields<'a> {
    text: &'a str,
    /// By folded key: the key's offset and its value.
    entries: Vec<(String, usize, &'a Item)>,
    known: Vec<&'static str>,
    /// From values written as `{ value = ..., source = "..." }`.
    pub(super) sources: BTreeMap<String, String>,
    pub(super) faults: Vec<Located>,
}

impl<'a> Fields<'a> {
    pub(super) fn new(text: &'a str, table: &'a dyn TableLike) -> Result<Self, Located> {
        let (mut entries, mut faults) = (Vec::<(String, usize, &Item)>::new(), Vec::new());
        for (count, (key, item)) in table.iter().enumerate() {
            let offset = table.key(key).and_then(|key| key.span()).map_or(0, |span| span.start);
            if count == MOST_KEYS {
                let cause = format!("a table has more than {MOST_KEYS} keys");
                return Err((offset, Invalid::new(cause, "check that it is the settings file")));
            }
            let folded = key.trim().to_lowercase().replace(['-', ' '], "_");
            if entries.iter().any(|(other, ..)| *other == folded) {
                faults.push((offset, Invalid::value(key, "is given twice", "remove one")));
            } else {
                entries.push((folded, offset, item));
            }
        }
        Ok(Self { text, entries, known: Vec::new(), sources: BTreeMap::new(), faults })
    }

    /// The value, or else an empty one, with the fault noted.
    pub(super) fn noted<T: Default>(&mut self, offset: usize, value: Result<T, Invalid>) -> T {
        value.map_err(|why| self.faults.push((offset, why))).unwrap_or_default()
    }

    /// Each key's offset, for errors that are found later.
    pub(super) fn offsets(&self) -> Vec<(String, usize)> {
        self.entries.iter().map(|(key, offset, _)| (key.clone(), *offset)).collect()
    }

    /// Notes a fault at the key that it starts by naming.
    pub(super) fn refuse(&mut self, why: Invalid) {
        let named = self.entries.iter().find(|(key, ..)| Some(key.as_str()) == field_of(&why));
        self.faults.push((named.or(self.entries.first()).map_or(0, |(_, offset, _)| *offset), why));
    }

    pub(super) fn item(&mut self, key: &'static str) -> Option<(usize, &'a Item)> {
        if !self.known.contains(&key) {
            self.known.push(key);
        }
        self.entries.iter().find(|(own, ..)| own == key).map(|(_, offset, item)| (*offset, *item))
    }

    /// Reads the table under `key`, and takes over its sources and faults.
    pub(super) fn nested<T>(&mut self, key: &'static str, read: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let (offset, item) = self.item(key)?;
        let wrong =
            Invalid::new(format!("`{key}` is not a table"), format!("write it like {key} = {{ ... }}"));
        let inner = item.as_table_like().ok_or((offset, wrong)).and_then(|table| Self::new(self.text, table));
        let mut inner = inner.map_err(|fault| self.faults.push(fault)).ok()?;
        let value = read(&mut inner);
        inner.finish();
        let name = |of: String| if of == "source" { key.to_owned() } else { format!("{key}.{of}") };
        self.sources.extend(inner.sources.into_iter().map(|(of, source)| (name(of), source)));
        self.faults.extend(inner.faults.into_iter().map(|(offset, why)| (offset, why.in_field(key))));
        Some(value)
    }

    /// Empty where the key is absent.
    pub(super) fn text(&mut self, key: &'static str) -> String {
        self.read(key, |text| Ok(text.to_owned()))
    }

    /// Takes the `source` that stands for the whole table.
    pub(super) fn take_source(&mut self) {
        let source = self.text("source");
        self.sources.extend((!source.is_empty()).then(|| ("source".to_owned(), source)));
    }

    /// Takes `sources`, which gives them by the keys that they are for. Call it once those have been asked for.
    pub(super) fn take_sources(&mut self) {
        let known = self.known.clone();
        let listed = self.nested("sources", |table| {
            let mut listed = Vec::new();
            for (key, offset, item) in std::mem::take(&mut table.entries) {
                let source = match item.as_value() {
                    _ if !known.iter().any(|field| key.split('.').next() == Some(field)) => {
                        Err(unknown(&key, &known))
                    }
                    Some(value) => table.as_typed(value),
                    None => Err(not_one_value()),
                };
                listed.push((key, table.noted(offset, source)));
            }
            listed
        });
        self.sources.extend(listed.into_iter().flatten().filter(|(_, source)| !source.is_empty()));
    }

    /// An id, spelt as events will spell it.
    pub(super) fn name(&mut self, key: &'static str) -> String {
        self.read(key, |text| Ok(plain_form(text).into_owned()))
    }

    /// One of a few known words, in any letter case.
    pub(super) fn word(&mut self, key: &'static str) -> String {
        self.read(key, |text| Ok(text.to_lowercase().replace(['_', ' '], "-")))
    }

    pub(super) fn number(&mut self, key: &'static str) -> String {
        self.read(key, |text| {
            number(text.strip_suffix('%').filter(|_| key.ends_with("percent")).unwrap_or(text))
        })
    }

    pub(super) fn quantity(&mut self, key: &'static str) -> String {
        // Each key drops only its own substance: CO2 read as carbon would be 3.67 times too much.
        let substances: &[&str] = match key {
            "co2" => &["CO2/", "CO₂/", "co2/"],
            "carbon" => &["C/"],
            _ => &[],
        };
        self.read(key, |text| {
            let bare =
                substances.iter().fold(text.to_owned(), |text, substance| text.replace(substance, "/"));
            Ok(Quantity::parse(&with_decimal_point(&bare)?)?.canonical)
        })
    }

    /// A whole number of at least 1, or 0 where the key is absent.
    pub(super) fn count(&mut self, key: &'static str) -> u32 {
        let check =
            |text: &str| match decimal::shortest(&decimal::parse(&number(text)?)?, limits::DECIMAL_DIGITS)
                .parse::<u32>()
            {
                Ok(count @ 1..1_000_000_000) => Ok(count.to_string()),
                _ => Err(Invalid::value(text, "is out of range", "give a whole number of at least 1")),
            };
        self.read(key, check).parse().unwrap_or(0)
    }

    pub(super) fn numbers(&mut self, key: &'static str) -> Vec<String> {
        let Some((offset, item)) = self.item(key) else { return Vec::new() };
        let list = item.as_array().ok_or_else(|| Invalid::new("it is not a list", "write it like [1, 2.5]"));
        let numbers = list.and_then(|list| list.iter().map(|value| number(&self.as_typed(value)?)).collect());
        self.noted(offset, numbers.map_err(|why| why.in_field(key)))
    }

    /// A list of pairs of numbers.
    pub(super) fn pairs(&mut self, key: &'static str) -> Vec<[String; 2]> {
        let Some((offset, item)) = self.item(key) else { return Vec::new() };
        let wrong = || Invalid::new("it is not a list of pairs", "write it like [[1, 1250], [3, 3400]]");
        let pair =
            |value: &Value| match value.as_array().map(|pair| pair.iter().collect::<Vec<_>>()).as_deref() {
                Some([first, second]) => {
                    Ok([number(&self.as_typed(first)?)?, number(&self.as_typed(second)?)?])
                }
                _ => Err(wrong()),
            };
        let pairs = item.as_array().ok_or_else(wrong).and_then(|list| list.iter().map(pair).collect());
        self.noted(offset, pairs.map_err(|why| why.in_field(key)))
    }

    pub(super) fn read(
        &mut self,
        key: &'static str,
        convert: impl FnOnce(&str) -> Result<String, Invalid>,
    ) -> String {
        let Some((offset, item)) = self.item(key) else { return String::new() };
        let typed = match (item.as_table_like(), item.as_value()) {
            (Some(table), _) => Self::new(self.text, table).map_err(|(_, why)| why).and_then(|mut inner| {
                let (value, source) = (inner.text("value"), inner.text("source"));
                inner.finish();
                self.sources.extend((!source.is_empty()).then(|| (key.to_owned(), source)));
                match inner.faults.pop() {
                    Some((_, why)) => Err(why),
                    None if value.is_empty() => Err(Invalid::missing("value")),
                    None => Ok(value),
                }
            }),
            (None, Some(value)) => self.as_typed(value),
            (None, None) => Err(not_one_value()),
        };
        self.noted(offset, typed.and_then(|text| convert(&text)).map_err(|why| why.in_field(key)))
    }

    /// Numbers are taken from the file's own text, so that none passes through floating point.
    fn as_typed(&self, value: &Value) -> Result<String, Invalid> {
        let typed = value.span().and_then(|span| self.text.get(span)).unwrap_or_default().trim();
        match value {
            Value::String(text) if text.value().len() > limits::NOTE_BYTES => {
                Err(Invalid::new(format!("it is longer than {} bytes", limits::NOTE_BYTES), "shorten it"))
            }
            Value::String(text) => Ok(text.value().trim().to_owned()),
            Value::Integer(_) | Value::Float(_) => Ok(typed.replace('_', "")),
            Value::Datetime(_) | Value::Boolean(_) => Ok(typed.to_owned()),
            Value::Array(_) | Value::InlineTable(_) => Err(not_one_value()),
        }
    }

    /// Refuses every key that was not asked for.
    pub(super) fn finish(&mut self) {
        let strays = self.entries.iter().filter(|(key, ..)| !self.known.contains(&key.as_str()));
        self.faults.extend(strays.map(|(key, offset, _)| (*offset, unknown(key, &self.known))));
    }
}

fn unknown(key: &str, known: &[&str]) -> Invalid {
    let likeness = |known: &&&str| (strsim::jaro_winkler(key, known) * 100.0) as u32;
    let cure = match known.iter().max_by_key(likeness).filter(|known| likeness(known) >= 85) {
        Some(known) => format!("did you mean `{known}`?"),
        None => format!("the keys here are {}", known.join(", ")),
    };
    Invalid::value(key, "is an unknown key", cure)
}

fn not_one_value() -> Invalid {
    Invalid::new("it is not a single value", "give a number, a date or text in quotes")
}

fn number(text: &str) -> Result<String, Invalid> {
    let text = with_decimal_point(text.trim())?;
    decimal::parse(&text)?;
    Ok(text.trim_start_matches('+').to_owned())
}

/// `6,5` can only be six and a half, but `1,500` could be either.
fn with_decimal_point(text: &str) -> Result<String, Invalid> {
    let Some((integer, rest)) = text.split_once(',') else { return Ok(text.to_owned()) };
    let places = rest.bytes().take_while(u8::is_ascii_digit).count();
    if places == 3 && integer != "0" {
        return Err(Invalid::value(
            text,
            "could have a decimal comma or a thousands separator",
            "write it like 1500 or 1.5",
        ));
    }
    Ok(format!("{integer}.{rest}"))
}
