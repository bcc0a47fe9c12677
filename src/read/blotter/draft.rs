//! A first mapping for a book: what was understood as lines, and each other column as a comment.
//!
//! The draft states what the reader would do anyway, so that of a fully understood book gives the same prices. It
//! proposes nothing for the other columns, since a likely guess is the kind that goes unchecked.

use std::fmt::Write;

use serde_json::Value;

use super::columns::{self, Role};
use super::expression::Expression;
use super::field::{BookField, Meaning};
use super::instructions::Instructions;
use super::mapping::Target;
use super::names::{Label, called};
use crate::read::input::DateOrder;
use crate::read::table::{Chunk, Sheet};
use crate::read::text::number::Unit;
use crate::read::text::{quoted, trimmed};
use crate::{Observer, Result};

const CELLS_SHOWN: usize = 4;

const EXAMPLES: &str = r#"
# A line may have arithmetic: ours = "[One Column] * [Another] / 100". A unit in a header is not applied.
# Their words go in a table such as [words.side], with lines such as Kauf = "buy".
# Rows to leave out go in [skip], with lines such as Status = ["Cancelled"].
"#;

pub fn draft(
    sheet: &mut Sheet,
    told: Instructions<'_>,
    date_order: Option<DateOrder>,
    observer: &dyn Observer,
) -> Result<String> {
    let sample = sheet.sample()?;
    let (roles, lines) = columns::roles(sheet, told, observer)?;
    let names = &sheet.header.names;
    columns::explain(names, &roles, observer);

    let mut entries = Entries::default();
    for line in &lines.lines {
        entries.add(line.rule.target, &line.rule.text);
    }
    let (mut carry, mut unknown, mut others) = (Vec::new(), String::new(), String::new());
    for (column, (name, role)) in names.iter().zip(&roles).enumerate() {
        let text = format!("[{name}]");
        let can_be_named = called(names, name).len() == 1
            && Expression::parse(&text).is_ok_and(|own| own.is_column() && own.columns[0] == *name);
        let mut add = |target| can_be_named && entries.add(target, &text);
        let (list, remark) = match role {
            Role::Read(meaning) if add(Target::Field(*meaning)) => continue,
            Role::Kept(Some(label)) if add(Target::Label(*label)) => continue,
            Role::Mapped(_) => continue,
            Role::Kept(_) => {
                carry.push(string(name));
                continue;
            }
            Role::Inert if name.is_empty() => continue,
            Role::Read(_) | Role::Inert => (&mut others, role.to_string()),
            Role::Unknown => (&mut unknown, String::new()),
            Role::Refused(reason) => (&mut unknown, format!("it {reason}")),
        };
        let remark = if remark.is_empty() { remark } else { format!("  ({remark})") };
        let name = columns::shown(names, column);
        let _ = writeln!(list, "#   {name}: {}{remark}", cells(sample.as_ref(), column));
    }

    let mut out = format!("# A mapping for {}. Check it, then pass it as --mapping.\n", quoted(&sheet.name));
    if let Some(order) = date_order {
        let _ = writeln!(out, "date_order = \"{}\"", if order == DateOrder::DayFirst { "dmy" } else { "mdy" });
    }
    let _ = writeln!(out, "carry = [{}]\n\n[columns]", carry.join(", "));
    for (target, texts) in &entries.0 {
        let value = if texts.len() == 1 { texts.concat() } else { format!("[{}]", texts.join(", ")) };
        let _ = writeln!(out, "{} = {value}", key(*target));
    }
    if !unknown.is_empty() {
        let fields = BookField::all().map(BookField::name).chain(Label::ALL.map(Label::name)).collect::<Vec<_>>();
        let fields = fields.chunks(10).map(|names| names.join(", ")).collect::<Vec<_>>().join(",\n#   ");
        let _ = write!(
            out,
            "\n# Not understood. Use each in a line, or add it to carry if no price depends on it:\n{unknown}"
        );
        let _ = writeln!(out, "# Our fields are:\n#   {fields}");
    }
    if !others.is_empty() {
        let _ = write!(out, "\n# Other columns:\n{others}");
    }
    out += EXAMPLES;
    let kept =
        told.mapping.iter().flat_map(|mapping| &mapping.document).filter(|(key, _)| *key == "words" || *key == "skip");
    let kept: serde_json::Map<String, Value> = kept.map(|(key, value)| (key.clone(), value.clone())).collect();
    Ok(out + &toml::to_string(&kept).map_err(|error| crate::Error::running(error.to_string()))?)
}

/// The lines of `[columns]`, each with its expressions as TOML.
#[derive(Default)]
struct Entries(Vec<(Target, Vec<String>)>);

impl Entries {
    /// False if the target has its one column already.
    fn add(&mut self, target: Target, text: &str) -> bool {
        match self.0.iter_mut().find(|(own, _)| own.name() == target.name()) {
            None => self.0.push((target, vec![string(text)])),
            Some((_, texts)) if target.meaning().is_some_and(|meaning| meaning.field.is_pooled()) => {
                texts.push(string(text))
            }
            Some(_) => return false,
        }
        true
    }
}

/// A unit goes with our name, where it applies only to the cells that state none, as it does in a header.
fn key(target: Target) -> String {
    let unit = match target {
        Target::Label(_) | Target::Field(Meaning { unit: Unit::None, .. }) => return target.name().to_owned(),
        Target::Field(Meaning { unit: Unit::Percent, .. }) => "%",
        Target::Field(Meaning { unit: Unit::BasisPoints, .. }) => "bp",
        Target::Field(meaning) => meaning.unit.name(),
    };
    format!("\"{} ({unit})\"", target.name())
}

fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// The first few different cells.
fn cells(sample: Option<&Chunk>, column: usize) -> String {
    let mut shown = Vec::new();
    for cell in sample.into_iter().flat_map(Chunk::rows).map(|row| trimmed(row.cell(column))) {
        if shown.len() < CELLS_SHOWN && !cell.is_empty() && !shown.contains(&cell) {
            shown.push(cell);
        }
    }
    if shown.is_empty() { "empty".to_owned() } else { shown.into_iter().map(quoted).collect::<Vec<_>>().join(", ") }
}
