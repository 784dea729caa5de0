//! Reads a setting's fields, naming the field in every refusal.

use washledger_events::Invalid;
use washledger_events::decimal::{self, Exact, whole};
use washledger_events::limits::Bounds;
use washledger_events::units::{Dimension, Quantity};

/// A decimal from `low` to `high`.
pub(crate) fn number(field: &str, text: &str, low: u32, high: u32) -> Result<Exact, Invalid> {
    let value = decimal::parse(present(field, text)?).map_err(|why| why.in_field(field))?;
    if value < whole(low) || value > whole(high) {
        return Err(Invalid::value(text, "is out of range", format!("give {low} to {high}")).in_field(field));
    }
    Ok(value)
}

/// A log holds each unit in one spelling, so that other verifiers need know no others.
pub(crate) fn quantity(field: &str, text: &str) -> Result<Quantity, Invalid> {
    let quantity = Quantity::parse(present(field, text)?).map_err(|why| why.in_field(field))?;
    if quantity.canonical != text {
        let cure = format!("write \"{}\"", quantity.canonical);
        return Err(Invalid::value(text, "is not in its stored spelling", cure).in_field(field));
    }
    Ok(quantity)
}

/// A quantity that measures one of `of` per one of `per`.
pub(crate) fn ratio(
    field: &str,
    text: &str,
    (of, per): (&[Dimension], &[Dimension]),
    example: &str,
) -> Result<Quantity, Invalid> {
    let quantity = quantity(field, text)?;
    let fits = |given: &Quantity| of.contains(&given.of) && given.per.is_some_and(|unit| per.contains(&unit));
    if quantity.of == Dimension::Distance && quantity.value == whole(0) {
        return Err(Invalid::value(text, "is zero", format!("write it like \"{example}\"")).in_field(field));
    }
    // Only fuel economy is quoted both ways up.
    let inverted = quantity.inverted().filter(|_| quantity.of == Dimension::Distance);
    Some(quantity).filter(fits).or(inverted.filter(fits)).ok_or_else(|| {
        Invalid::value(text, "is in the wrong kind of unit", format!("write it like \"{example}\""))
            .in_field(field)
    })
}

pub(crate) fn present<'a>(field: &str, text: &'a str) -> Result<&'a str, Invalid> {
    if text.is_empty() { Err(Invalid::missing(field)) } else { Ok(text) }
}

pub(crate) fn name(field: &str, text: &str, bounds: &Bounds) -> Result<String, Invalid> {
    if present(field, text)?.len() > bounds.name_bytes {
        return Err(Invalid::value(text, "is too long", format!("use {} bytes at most", bounds.name_bytes))
            .in_field(field));
    }
    Ok(text.to_owned())
}

pub(crate) fn choice<T: Copy>(
    field: &str,
    text: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, Invalid> {
    all.iter().copied().find(|option| name(*option) == text).ok_or_else(|| {
        let names: Vec<&str> = all.iter().copied().map(name).collect();
        Invalid::value(text, "is not known", format!("use {}", names.join(" or "))).in_field(field)
    })
}
