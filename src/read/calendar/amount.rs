//! An amount of cash, with any currency sign.

use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::{quoted, trimmed};

/// The number, and the sign or the code on either side of it. Pence and cents stay, to be refused.
pub fn without_currency(cell: &str) -> (&str, &str) {
    let is_sign = |mark: char| mark.is_ascii_uppercase() || "$€£¥₹".contains(mark);
    let start = cell.len() - cell.trim_start_matches(is_sign).len();
    let (number, currency) = match start {
        0 => cell.split_at(cell.trim_end_matches(is_sign).len()),
        _ => (&cell[start..], &cell[..start]),
    };
    let is_code = currency.len() == 3 && !["GBX", "ZAC", "ILA", "USX", "PCT", "BPS"].contains(&currency);
    if is_code || !currency.bytes().all(|byte| byte.is_ascii_uppercase()) {
        (trimmed(number), currency)
    } else {
        (cell, "")
    }
}

/// A fault calls the cell `name`.
pub fn amount(name: &str, cell: &str, notation: Notation) -> Result<f64, String> {
    let rule = match number::parse(without_currency(cell).0, notation, Unit::None) {
        Ok(number) if number.unit == Unit::None && number.value >= 0.0 => return Ok(number.value),
        Ok(number) if number.unit == Unit::None => "but must be 0 or more".to_owned(),
        Ok(_) | Err(number::Fault::NotANumber) => "but must be an amount of cash, in the unit of the spot".to_owned(),
        Err(fault) => fault.to_string(),
    };
    Err(format!("{name} is {}, {rule}", quoted(cell)))
}
