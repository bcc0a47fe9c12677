//! A book's columns as they are read, and the refusal of a header that could lead to another contract.
//!
//! A [`Schema`] is settled before any row is read. It lists the cells that give fields, whether by their column's
//! name or by a line of the mapping, and it tells the user what is assumed and what is ignored.

use super::columns::{self, Role};
use super::field::{self, Basis, BookField, Meaning};
use super::instructions::Instructions;
use super::lines::{Lines, share_words};
use super::mapping::Target;
use super::names::{Label, called};
use crate::base::name::{fits, letters};
use crate::read::input::draft::Draft;
use crate::read::input::{CurveKey, EventKey, Key, words};
use crate::read::table::{Shape, Sheet};
use crate::read::text::number::Unit;
use crate::read::text::{quoted, trimmed};
use crate::{Choice, CurveRole, Notice, Observer, Parameter, Payoff, Result, Topic};

const SEE_EXPLAIN: &str = "--explain -o FILE.toml drafts a file for --mapping";
const MONITORING: BookField = BookField::Number(Parameter::Monitoring);

pub struct Schema {
    pub names: Vec<String>,
    roles: Vec<Role>,
    /// The columns whose cells are read as they stand. A mapping may list one for several fields.
    pub read: Vec<(usize, Meaning)>,
    /// The places in `lines` of those that have arithmetic.
    pub computed: Vec<(usize, Meaning)>,
    pub lines: Lines,
    pub shape: Shape,
    /// The flags that no column overrides.
    pub defaults: Draft,
    /// Its `monitoring` has words that give real dates. The output keeps those, as their numbers mean even spacing.
    pub has_real_dates: bool,
}

impl Schema {
    pub fn new(sheet: &mut Sheet, told: Instructions<'_>, observer: &dyn Observer) -> Result<Self> {
        let (mut roles, lines) = columns::roles(sheet, told, observer)?;
        let sample = sheet.sample()?;
        let mut names = sheet.header.names.clone();
        names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
        roles.truncate(names.len());
        let own = (0..).zip(&roles).filter_map(|(column, role)| Some((column, role.meaning()?)));
        let read = own.chain(lines.meanings().filter_map(|(line, meaning)| Some((line.column()?, meaning)))).collect();
        let computed = (0..).zip(&lines.lines).filter(|(_, line)| line.column().is_none());
        let computed = computed.filter_map(|(place, line)| Some((place, line.rule.target.meaning()?))).collect();
        let last_used = roles.iter().rposition(|role| matches!(role, Role::Read(_) | Role::Mapped(_)));
        let shape = Shape::new(&sheet.header, last_used.map_or(0, |last| last + 1), sample.as_ref());

        let mut schema =
            Self { names, roles, read, computed, lines, shape, defaults: Draft::default(), has_real_dates: false };
        columns::explain(&schema.names, &schema.roles, observer);
        let mut faults: Vec<String> = schema.refusals(told).chain(schema.clashes(sheet)).collect();
        if faults.is_empty() {
            faults.extend(schema.gap(told, sheet));
        }
        schema.warn_of_unread_columns(told, &sheet.name, observer);
        if !faults.is_empty() {
            return Err(sheet.refusal(&faults.join(&format!("\nerror: {}: ", sheet.name))));
        }
        schema.defaults = told.job.draft(|key| !schema.overrides(key));
        let is_word = |cell| words::real_frequency(schema.lines.translate(MONITORING, trimmed(cell))).is_some();
        schema.has_real_dates = (schema.has(BookField::Expiry) || told.job.gives(Key::Event(EventKey::Expiry)))
            && (schema.column_of(MONITORING).zip(sample.as_ref()))
                .is_some_and(|(column, sample)| sample.rows().any(|row| is_word(row.cell(column))));
        schema.announce(told, observer);
        Ok(schema)
    }

    /// `None` also for a column that only the mapping reads, which is echoed as it was.
    #[inline]
    pub fn meaning(&self, column: usize) -> Option<Meaning> {
        self.roles[column].meaning()
    }

    /// Whether the output has the cells of `field` as text, although it is a number.
    #[inline]
    pub fn spells(&self, field: BookField) -> bool {
        self.has_real_dates && field == MONITORING
    }

    pub fn column_of(&self, field: BookField) -> Option<usize> {
        self.read.iter().find(|(_, meaning)| meaning.field == field).map(|&(column, _)| column)
    }

    pub fn has(&self, field: BookField) -> bool {
        self.has_any(|own| own == field)
    }

    pub fn has_any(&self, test: impl Fn(BookField) -> bool) -> bool {
        self.read.iter().chain(&self.computed).any(|(_, meaning)| test(meaning.field))
    }

    /// The columns that fields which pass `test` are taken or computed from.
    pub fn columns_for(&self, test: fn(BookField) -> bool) -> Vec<usize> {
        let read = self.read.iter().filter(|(_, meaning)| test(meaning.field)).map(|&(column, _)| column);
        let computed = self.computed.iter().filter(|(_, meaning)| test(meaning.field));
        read.chain(computed.flat_map(|&(line, _)| self.lines.lines[line].columns.iter().copied())).collect()
    }

    /// The column that was mapped to `label`, or else one with our name for it, or else with any.
    pub fn labelled(&self, label: Label) -> Option<usize> {
        let columns = || (0..self.names.len()).filter(|&at| !matches!(self.roles[at], Role::Read(_) | Role::Mapped(_)));
        let line = self.lines.lines.iter().find(|line| matches!(line.rule.target, Target::Label(own) if own == label));
        (line.and_then(|line| line.column()))
            .or_else(|| columns().find(|&column| matches!(self.roles[column], Role::Kept(Some(own)) if own == label)))
            .or_else(|| columns().find(|&column| letters(&self.names[column]) == label.name()))
            .or_else(|| columns().find(|&column| Label::of(&self.names[column]) == Some(label)))
    }

    /// By the book's name for a column, or by ours.
    pub fn find(&self, name: &str) -> Option<usize> {
        (called(&self.names, name).first().copied())
            .or_else(|| self.column_of(field::target(name)?.field))
            .or_else(|| self.labelled(Label::of(name)?))
    }

    /// Whether a column takes the place of the flag `key`.
    pub fn overrides(&self, key: Key) -> bool {
        match key {
            Key::Number(Parameter::Maturity) if self.has(BookField::Expiry) => true,
            Key::Number(Parameter::Lower | Parameter::Upper)
                if self.has_any(|field| matches!(field, BookField::Level(_))) =>
            {
                true
            }
            Key::Word(Choice::Hit) if self.has_any(|field| matches!(field, BookField::Status(_))) => true,
            Key::Number(parameter) => self.has(BookField::Number(parameter)),
            Key::Word(choice) => self.has(BookField::Word(choice)),
            Key::Curve(CurveKey::SURFACE) => self.has(BookField::Surface),
            Key::Curve(key) => key.role().is_some_and(|role| self.has(BookField::Curve(role))),
            Key::Event(EventKey::Expiry) => self.overrides(Key::Number(Parameter::Maturity)),
            Key::Event(key) => self.has(BookField::List(key)),
            Key::Option(_) => false,
        }
    }

    fn has_surface(&self, told: Instructions<'_>) -> bool {
        self.has(BookField::Surface) || told.job.curves.names_surface()
    }

    fn has_curve(&self, role: CurveRole, told: Instructions<'_>) -> bool {
        self.has(BookField::Curve(role)) || told.job.curves.names(role)
    }

    fn named_roles(&self) -> impl Iterator<Item = (&String, &Role)> {
        self.names.iter().zip(&self.roles)
    }

    fn refusals(&self, told: Instructions<'_>) -> impl Iterator<Item = String> {
        self.named_roles().enumerate().filter_map(move |(column, (name, role))| {
            let reason = match role {
                Role::Refused(reason) => reason.as_str(),
                Role::Unknown if told.mapping.is_some() => "is not understood",
                Role::Unknown if told.strict => "is not read, which --strict refuses",
                _ => return None,
            };
            let (flag, own) = (quoted(&format!("{name}=NAME")), quoted(name));
            let remedy = match told.mapping {
                _ if name.is_empty() => "name it or remove it".to_owned(),
                Some(_) => "use it in the mapping's [columns], or add it to its carry if no price depends on it; see --explain".to_owned(),
                None => format!("say what it is with --column {flag}, or pass --carry {own} if no price depends on it; {SEE_EXPLAIN}"),
            };
            Some(format!("column {} {reason}; {remedy}", columns::shown(&self.names, column)))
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
                None if self.computed.iter().any(|(_, meaning)| meaning.field == field) => Some(format!(
                    "column {name} and the mapping both give {ours}; use that column in the line, or carry it"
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
    fn gap(&self, told: Instructions<'_>, sheet: &Sheet) -> Option<String> {
        use Parameter::{Maturity, Rate, Spot, Strike, Vol};
        if !self.has_any(|_| true) {
            let (unit, line, header) = (sheet.unit(), sheet.header.line, quoted(&self.names.join(",")));
            return Some(format!(
                "{unit} {line} is {header}, but must be a header with columns such as strike and spot"
            ));
        }
        if self.has(BookField::Expiry) && !told.has_as_of {
            return Some("column expiry holds dates, so it needs --as-of DATE, the day of the valuation".to_owned());
        }
        let flagged = told.job.draft(|_| true).product.payoff();
        let may_lack_strike = self.has_any(BookField::is_product)
            && (self.has(BookField::Product) || self.has(BookField::Word(Choice::Payoff)))
            || flagged.is_ok_and(|payoff| !has_strike(payoff));
        let is_missing = |&parameter: &Parameter| {
            let key = Key::Number(parameter);
            let has_curve = |&role: &CurveRole| role.replaces()[0] == parameter && self.has_curve(role, told);
            !(self.overrides(key)
                || told.job.gives(key)
                || (parameter == Maturity && told.job.gives(Key::Event(EventKey::Expiry)))
                || CurveRole::ALL.iter().any(has_curve)
                || (parameter == Vol && self.has_surface(told))
                || (parameter == Strike && may_lack_strike))
        };
        let missing: Vec<&str> =
            [Strike, Maturity, Vol, Rate, Spot].into_iter().filter(is_missing).map(Parameter::name).collect();
        let first = missing.first()?;
        Some(format!(
            "there is no column for {}; add one, map one with --column 'Their Name={first}', or give a flag such as --{first}; {SEE_EXPLAIN}",
            missing.join(" or ")
        ))
    }

    /// Also told beside a refusal, since the column that the book seems to lack may be one of these.
    fn warn_of_unread_columns(&self, told: Instructions<'_>, file: &str, observer: &dyn Observer) {
        let warn = |message: String| observer.hear(&Notice::input(Topic::Ignored, format!("{file}: {message}")));
        let unknown: Vec<usize> = (0..self.names.len()).filter(|&at| matches!(self.roles[at], Role::Unknown)).collect();
        if !unknown.is_empty() && !told.strict && told.mapping.is_none() {
            let names = Vec::from_iter(unknown.iter().map(|&column| columns::shown(&self.names, column))).join(", ");
            let (noun, verb, it) = if unknown.len() == 1 { ("column", "is", "it") } else { ("columns", "are", "them") };
            let has_start = unknown.iter().any(|&column| fits("trade|deal date", &self.names[column]));
            let tenors = if has_start { ", and count each maturity from today" } else { "" };
            warn(format!(
                "{noun} {names} {verb} not understood, so the prices ignore {it}{tenors}; {SEE_EXPLAIN}, and --carry NAME \
                 accepts a column as it is"
            ));
        }
        for line in self.lines.lines.iter().filter(|line| line.column().is_none()) {
            for name in line.columns.iter().map(|&column| &self.names[column]) {
                let own = field::meaning(name).map(|meaning| meaning.field);
                if let Some(field) = own.filter(|&field| !self.has(field) && field != BookField::Expiry) {
                    let (ours, column) = (field.name(), quoted(name));
                    warn(format!(
                        "column {column} is used only in {line}; if it is also {ours}, add {ours} = \"[{name}]\""
                    ));
                }
            }
        }
    }

    fn announce(&self, told: Instructions<'_>, observer: &dyn Observer) {
        let tell = |topic, message: String| observer.hear(&Notice::input(topic, message));
        let readings = |basis| {
            let columns =
                self.read.iter().filter(move |&&(at, meaning)| meaning.basis == basis && self.meaning(at).is_some());
            columns.map(|(column, meaning)| {
                format!("column {} is read as {}", quoted(&self.names[*column]), meaning.field.name())
            })
        };
        readings(Basis::Synonym).for_each(|reading| tell(Topic::Reading, reading));
        let assumed: Vec<String> = readings(Basis::Custom).collect();
        if !assumed.is_empty() {
            tell(Topic::Assumption, assumed.join("; "));
        }
        let carried =
            self.named_roles().filter(|(name, role)| matches!(role, Role::Inert | Role::Kept(_)) && !name.is_empty());
        let carried: Vec<String> = carried.map(|(name, _)| quoted(name)).collect();
        if !carried.is_empty() {
            tell(Topic::Reading, format!("columns carried through and not used in pricing: {}", carried.join(", ")));
        }
        for key in Key::all().filter(|&key| told.job.gives(key) && self.overrides(key)) {
            let flag = key.name().replace('_', "-");
            tell(Topic::Unused, format!("--{flag} is not used: a flag fills only a column that the book lacks"));
        }
        for &(field, _) in told.mapping.iter().flat_map(|mapping| &mapping.words) {
            if !self.read.iter().any(|(_, own)| own.field == field || share_words(own.field, field)) {
                tell(Topic::Unused, format!("[words.{0}] is not used: no column is read as {0}", field.name()));
            }
        }
        let has_curves = self.has_surface(told) || CurveRole::ALL.iter().any(|&role| self.has_curve(role, told));
        let has_dates = self.has_any(|field| may_hold_dates(field) || matches!(field, BookField::List(_)))
            || !told.job.events.is_empty();
        if told.has_as_of && !has_dates && !has_curves {
            tell(Topic::Unused, "--as-of is not used: the book has no expiry column".to_owned());
        }
    }
}

pub fn may_hold_dates(field: BookField) -> bool {
    matches!(field, BookField::Expiry | BookField::Number(Parameter::WindowStart | Parameter::WindowEnd))
}

pub fn has_strike(payoff: Payoff) -> bool {
    !matches!(payoff, Payoff::Cash | Payoff::None | Payoff::OneTouch | Payoff::NoTouch)
}
