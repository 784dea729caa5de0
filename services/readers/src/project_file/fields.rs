//! Takes typed values out of one TOML table, and notices the keys that nobody took.

use std::collections::BTreeMap;

use toml_edit::{Item, TableLike, Value};
use washledger_events::text::plain_form;
use washledger_events::units::Quantity;
use washledger_events::{Invalid, decimal, limits};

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
}

impl<'a> Fields<'a> {
    pub(super) fn new(text: &'a str, table: &'a dyn TableLike) -> Result<Self, Located> {
        let mut entries: Vec<(String, usize, &Item)> = Vec::new();
        for (key, item) in table.iter() {
            let offset = table.key(key).and_then(|key| key.span()).map_or(0, |span| span.start);
            if entries.len() == MOST_KEYS {
                let cause = format!("a table has more than {MOST_KEYS} keys");
                return Err((offset, Invalid::new(cause, "check that it is the settings file")));
            }
            let folded = key.trim().to_lowercase().replace(['-', ' '], "_");
            if entries.iter().any(|(other, ..)| *other == folded) {
                return Err((
                    offset,
                    Invalid::value(key, "is given twice", "spell it the same way, or remove one"),
                ));
            }
            entries.push((folded, offset, item));
        }
        Ok(Self { text, entries, known: Vec::new(), sources: BTreeMap::new() })
    }

    /// Each key's offset, for errors that are found later.
    pub(super) fn offsets(&self) -> Vec<(String, usize)> {
        self.entries.iter().map(|(key, offset, _)| (key.clone(), *offset)).collect()
    }

    /// Places a refusal at the key that it starts by naming.
    pub(super) fn locate(&self, why: Invalid) -> Located {
        let named = self.entries.iter().find(|(key, ..)| why.cause.starts_with(&format!("`{key}`")));
        (named.or(self.entries.first()).map_or(0, |(_, offset, _)| *offset), why)
    }

    pub(super) fn item(&mut self, key: &'static str) -> Option<(usize, &'a Item)> {
        if !self.known.contains(&key) {
            self.known.push(key);
        }
        self.entries.iter().find(|(own, ..)| own == key).map(|(_, offset, item)| (*offset, *item))
    }

    pub(super) fn table(&mut self, key: &'static str) -> Result<Option<Self>, Located> {
        let Some((offset, item)) = self.item(key) else { return Ok(None) };
        let wrong = (
            offset,
            Invalid::new(format!("`{key}` is not a table"), format!("write it like {key} = {{ ... }}")),
        );
        Self::new(self.text, item.as_table_like().ok_or(wrong)?).map(Some)
    }

    /// Empty where the key is absent.
    pub(super) fn text(&mut self, key: &'static str) -> Result<String, Located> {
        self.read(key, |text| Ok(text.to_owned()))
    }

    /// Takes the `source` that stands for the whole table.
    pub(super) fn take_source(&mut self) -> Result<(), Located> {
        let source = self.text("source")?;
        self.sources.extend((!source.is_empty()).then(|| ("source".to_owned(), source)));
        Ok(())
    }

    /// An id, spelt as events will spell it.
    pub(super) fn name(&mut self, key: &'static str) -> Result<String, Located> {
        self.read(key, |text| Ok(plain_form(text).into_owned()))
    }

    /// One of a few known words, in any letter case.
    pub(super) fn word(&mut self, key: &'static str) -> Result<String, Located> {
        self.read(key, |text| Ok(text.to_lowercase().replace(['_', ' '], "-")))
    }

    pub(super) fn number(&mut self, key: &'static str) -> Result<String, Located> {
        self.read(key, |text| {
            number(text.strip_suffix('%').filter(|_| key.ends_with("percent")).unwrap_or(text))
        })
    }

    pub(super) fn quantity(&mut self, key: &'static str) -> Result<String, Located> {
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
    pub(super) fn count(&mut self, key: &'static str) -> Result<u32, Located> {
        let check =
            |text: &str| match decimal::shortest(&decimal::parse(&number(text)?)?, limits::DECIMAL_DIGITS)
                .parse::<u32>()
            {
                Ok(count @ 1..1_000_000_000) => Ok(count.to_string()),
                _ => Err(Invalid::value(text, "is out of range", "give a whole number of at least 1")),
            };
        Ok(self.read(key, check)?.parse().unwrap_or(0))
    }

    pub(super) fn numbers(&mut self, key: &'static str) -> Result<Vec<String>, Located> {
        let Some((offset, item)) = self.item(key) else { return Ok(Vec::new()) };
        let list = item.as_array().ok_or_else(|| Invalid::new("it is not a list", "write it like [1, 2.5]"));
        let numbers = list.and_then(|list| list.iter().map(|value| number(&self.as_typed(value)?)).collect());
        numbers.map_err(|why| (offset, why.in_field(key)))
    }

    /// A list of pairs of numbers.
    pub(super) fn pairs(&mut self, key: &'static str) -> Result<Vec<[String; 2]>, Located> {
        let Some((offset, item)) = self.item(key) else { return Ok(Vec::new()) };
        let wrong = || {
            Invalid::new(format!("`{key}` is not a list of pairs"), "write it like [[1, 1250], [3, 3400]]")
        };
        let pair =
            |value: &Value| match value.as_array().map(|pair| pair.iter().collect::<Vec<_>>()).as_deref() {
                Some([first, second]) => {
                    Ok([number(&self.as_typed(first)?)?, number(&self.as_typed(second)?)?])
                }
                _ => Err(wrong()),
            };
        let pairs = item.as_array().ok_or_else(wrong).and_then(|list| list.iter().map(pair).collect());
        pairs.map_err(|why| (offset, why))
    }

    pub(super) fn read(
        &mut self,
        key: &'static str,
        convert: impl FnOnce(&str) -> Result<String, Invalid>,
    ) -> Result<String, Located> {
        let Some((offset, item)) = self.item(key) else { return Ok(String::new()) };
        let typed = match (item.as_table_like(), item.as_value()) {
            (Some(table), _) => {
                let mut inner = Self::new(self.text, table)?;
                let (value, source) = (inner.text("value")?, inner.text("source")?);
                inner.finish()?;
                self.sources.extend((!source.is_empty()).then(|| (key.to_owned(), source)));
                Some(value).filter(|value| !value.is_empty()).ok_or_else(|| Invalid::missing("value"))
            }
            (None, Some(value)) => self.as_typed(value),
            (None, None) => Err(not_one_value()),
        };
        typed.and_then(|text| convert(&text)).map_err(|why| (offset, why.in_field(key)))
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

    /// Refuses any key that was not asked for.
    pub(super) fn finish(&self) -> Result<(), Located> {
        let Some((key, offset, _)) =
            self.entries.iter().find(|(key, ..)| !self.known.contains(&key.as_str()))
        else {
            return Ok(());
        };
        let likeness = |known: &&&str| (strsim::jaro_winkler(key, known) * 100.0) as u32;
        let cure = match self.known.iter().max_by_key(likeness).filter(|known| likeness(known) >= 85) {
            Some(known) => format!("did you mean `{known}`?"),
            None => format!("the keys here are {}", self.known.join(", ")),
        };
        Err((*offset, Invalid::value(key, "is an unknown key", cure)))
    }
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
