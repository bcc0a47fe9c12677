//! A book's columns as they are read, and the refusal of a header that could lead to another contract.

use super::columns::{self, Role};
use super::field::{self, Basis, Field, Meaning};
use super::names::{Label, fits};
use super::request::Request;
use crate::read::input::Key;
use crate::read::input::draft::Draft;
use crate::read::table::{Shape, Sheet};
use crate::read::text::number::Unit;
use crate::read::text::{letters, quoted};
use crate::{Choice, CurveRole, Notice, Observer, Parameter, Payoff, Result, Topic};

pub struct Layout {
    pub names: Vec<String>,
    roles: Vec<Role>,
    /// The columns that are read.
    pub read: Vec<(usize, Meaning)>,
    pub shape: Shape,
    /// The flags that no column overrides.
    pub defaults: Draft,
}

/// Whether `name` shows a line to be the header.
pub fn is_book_column(name: &str, request: &Request) -> bool {
    field::meaning(name).is_some()
        || fits("product|side|buysell|barriertype|barrierlevel", name)
        || request.columns.iter().any(|(theirs, _)| letters(theirs) == letters(name))
}

impl Layout {
    pub fn new(sheet: &mut Sheet, request: &Request, observer: &dyn Observer) -> Result<Self> {
        let sample = sheet.sample()?;
        let mut roles = columns::roles(sheet, sample.as_ref(), request, observer)?;
        let read: Vec<_> = (0..).zip(&roles).filter_map(|(column, role)| Some((column, role.meaning()?))).collect();
        let mut names = sheet.header.names.clone();
        let last_named = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let read: Vec<_> = read.into_iter().filter(|&(column, _)| column < last_named).collect();
        let shape = Shape::new(&sheet.header, read.last().map_or(0, |(last, _)| last + 1), sample.as_ref());
        names.truncate(shape.named());
        roles.truncate(shape.named());

        let mut layout = Self { names, roles, read, shape, defaults: Draft::default() };
        layout.explain(observer);
        let mut faults: Vec<String> = layout.refusals(request.strict).chain(layout.clashes(sheet)).collect();
        if faults.is_empty() {
            faults.extend(layout.gap(request, sheet));
        }
        if !faults.is_empty() {
            return Err(sheet.refusal(&faults.join(&format!("\nerror: {}: ", sheet.name))));
        }
        layout.defaults = request.job.draft(|key| !layout.overrides(key));
        layout.announce(request, observer);
        Ok(layout)
    }

    pub fn meaning(&self, column: usize) -> Option<Meaning> {
        self.roles[column].meaning()
    }

    pub fn column_of(&self, field: Field) -> Option<usize> {
        self.read.iter().find(|(_, meaning)| meaning.field == field).map(|&(column, _)| column)
    }

    pub fn has(&self, field: Field) -> bool {
        self.column_of(field).is_some()
    }

    fn has_any(&self, test: impl Fn(Field) -> bool) -> bool {
        self.read.iter().any(|(_, meaning)| test(meaning.field))
    }

    /// The column that was mapped to `label`, or else one with our name for it, or else with any.
    pub fn labelled(&self, label: Label) -> Option<usize> {
        let columns = || (0..self.names.len()).filter(|&column| self.meaning(column).is_none());
        (columns().find(|&column| matches!(self.roles[column], Role::Kept(Some(own)) if own == label)))
            .or_else(|| columns().find(|&column| letters(&self.names[column]) == label.name()))
            .or_else(|| columns().find(|&column| Label::of(&self.names[column]) == Some(label)))
    }

    /// By the book's name for a column, or by ours.
    pub fn find(&self, name: &str) -> Option<usize> {
        (columns::called(&self.names, name).first().copied())
            .or_else(|| self.column_of(field::target(name)?.field))
            .or_else(|| self.labelled(Label::of(name)?))
    }

    /// Whether a column takes the place of the flag `key`.
    fn overrides(&self, key: Key) -> bool {
        match key {
            Key::Number(Parameter::Maturity) if self.has(Field::Expiry) => true,
            Key::Number(Parameter::Lower | Parameter::Upper)
                if self.has_any(|field| matches!(field, Field::Level(_))) =>
            {
                true
            }
            Key::Word(Choice::Hit) if self.has_any(|field| matches!(field, Field::Status(_))) => true,
            Key::Number(parameter) => self.has(Field::Number(parameter)),
            Key::Word(choice) => self.has(Field::Word(choice)),
            Key::Curve(key) => key.role().is_some_and(|role| self.has(Field::Curve(role))),
            Key::Option(_) => false,
        }
    }

    fn has_curve(&self, role: CurveRole, request: &Request) -> bool {
        self.has(Field::Curve(role)) || request.job.curves.names(role)
    }

    fn named_roles(&self) -> impl Iterator<Item = (&String, &Role)> {
        self.names.iter().zip(&self.roles)
    }

    fn refusals(&self, is_strict: bool) -> impl Iterator<Item = String> {
        self.named_roles().filter_map(move |(name, role)| {
            let (reason, ours) = match role {
                Role::Refused(reason, ours) => (reason.as_str(), *ours),
                Role::Carried if is_strict && !name.is_empty() => ("is not read, which --strict refuses", "NAME"),
                _ => return None,
            };
            let (mapping, name) = (quoted(&format!("{name}={ours}")), quoted(name));
            Some(format!("column {name} {reason}; read it with --column {mapping}, or else pass --carry {name}"))
        })
    }

    /// Columns that give the same field, and units that make no sense.
    fn clashes(&self, sheet: &Sheet) -> impl Iterator<Item = String> {
        self.read.iter().filter_map(move |&(column, Meaning { field, unit, .. })| {
            let (name, ours) = (quoted(&self.names[column]), field.name());
            match self.column_of(field).filter(|&first| first != column && !field.is_pooled()) {
                Some(first) => Some(format!(
                    "columns {} and {name} both give {ours}; keep one, or pass --carry for the other",
                    quoted(&self.names[first])
                )),
                None if !field.takes(unit) => Some(format!("column {name} has a unit, but {ours} takes no such unit")),
                None => (unit == Unit::Percent && sheet.hides_percentages).then(|| {
                    format!(
                        "column {name} is in percent, but in this format 17% cannot be told from 0.17; save it as .xlsx"
                    )
                }),
            }
        })
    }

    /// What neither a column nor a flag gives.
    fn gap(&self, request: &Request, sheet: &Sheet) -> Option<String> {
        use Parameter::{Maturity, Rate, Spot, Strike, Vol};
        if self.read.is_empty() {
            let (unit, line, header) = (sheet.unit(), sheet.header.line, quoted(&self.names.join(",")));
            return Some(format!(
                "{unit} {line} is {header}, but must be a header with columns such as strike and spot"
            ));
        }
        if self.has(Field::Expiry) && request.as_of.is_none() {
            return Some("column expiry holds dates, so it needs --as-of DATE, the day of the valuation".to_owned());
        }
        let flagged = request.job.draft(|_| true).product.payoff();
        let may_lack_strike = self.has_any(Field::is_product)
            && (self.has(Field::Product) || self.has(Field::Word(Choice::Payoff)))
            || flagged.is_ok_and(|payoff| !has_strike(payoff));
        let is_missing = |&parameter: &Parameter| {
            let key = Key::Number(parameter);
            let has_curve = |&role: &CurveRole| role.replaces()[0] == parameter && self.has_curve(role, request);
            !(self.overrides(key)
                || request.job.gives(key)
                || CurveRole::ALL.iter().any(has_curve)
                || (parameter == Strike && may_lack_strike))
        };
        let missing: Vec<&str> =
            [Strike, Maturity, Vol, Rate, Spot].into_iter().filter(is_missing).map(Parameter::name).collect();
        let first = missing.first()?;
        Some(format!(
            "there is no column for {}; add one, map one with --column 'Their Name={first}', or give a flag such as --{first}",
            missing.join(" or ")
        ))
    }

    fn explain(&self, observer: &dyn Observer) {
        for (name, role) in self.named_roles().filter(|(name, _)| !name.is_empty()) {
            let reading = match role {
                Role::Read(Meaning { field, unit, basis }) => {
                    let unit = if *unit == Unit::None { String::new() } else { format!(" in {}", unit.name()) };
                    let why = match basis {
                        Basis::Ours | Basis::Synonym => "by its name",
                        Basis::Custom => "by its name and its cells",
                        Basis::Mapped => "as mapped",
                    };
                    format!("read as {}{unit}, {why}", field.name())
                }
                Role::Kept(Some(label)) => format!("carried as the {}, as mapped", label.name()),
                Role::Kept(None) => "carried, as asked".to_owned(),
                Role::Carried => "carried, and not used in pricing".to_owned(),
                Role::Refused(reason, _) => format!("refused: it {reason}"),
            };
            observer.hear(&Notice::Column { name: name.clone(), reading });
        }
    }

    fn announce(&self, request: &Request, observer: &dyn Observer) {
        let tell = |topic, message: String| observer.hear(&Notice::input(topic, message));
        let readings = |basis| {
            let columns = self.read.iter().filter(move |(_, meaning)| meaning.basis == basis);
            columns.map(|(column, meaning)| {
                format!("column {} is read as {}", quoted(&self.names[*column]), meaning.field.name())
            })
        };
        readings(Basis::Synonym).for_each(|reading| tell(Topic::Reading, reading));
        let assumed: Vec<String> = readings(Basis::Custom).collect();
        if !assumed.is_empty() {
            tell(Topic::Assumption, assumed.join("; "));
        }
        let carried = self.named_roles().filter(|(name, role)| role.meaning().is_none() && !name.is_empty());
        let carried: Vec<String> = carried.map(|(name, _)| quoted(name)).collect();
        if !carried.is_empty() {
            tell(Topic::Reading, format!("columns carried through and not used in pricing: {}", carried.join(", ")));
        }
        for key in Key::all().filter(|&key| request.job.gives(key) && self.overrides(key)) {
            let flag = key.name().replace('_', "-");
            tell(Topic::Unused, format!("--{flag} is not used: a flag fills only a column that the book lacks"));
        }
        let has_curves = CurveRole::ALL.iter().any(|&role| self.has_curve(role, request));
        if request.as_of.is_some() && !self.has_any(may_hold_dates) && !has_curves {
            tell(Topic::Unused, "--as-of is not used: the book has no expiry column".to_owned());
        }
    }
}

pub fn may_hold_dates(field: Field) -> bool {
    matches!(field, Field::Expiry | Field::Number(Parameter::WindowStart | Parameter::WindowEnd))
}

pub fn has_strike(payoff: Payoff) -> bool {
    !matches!(payoff, Payoff::Cash | Payoff::None | Payoff::OneTouch | Payoff::NoTouch)
}
