//! Decides what each column of a book is. One that could change a price is read or refused, never carried.

use super::field::{self, Basis, Field, Meaning};
use super::judge::{Context, Verdict, judge, states_a_term};
use super::lookalike;
use super::names::{Label, fits, has_word, is_only_a_label, is_remark};
use super::profile::Profile;
use super::request::Request;
use crate::base::name::closest as closest_name;
use crate::read::curve_file::{is_in_line, tenor};
use crate::read::input::Key;
use crate::read::input::product::Product;
use crate::read::input::words;
use crate::read::table::{Chunk, Sheet};
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::{date, letters, quoted, trimmed};
use crate::{Choice, CurveRole, Greek, Observer, Parameter, Payoff, Result};

const MATURITY: Field = Field::Number(Parameter::Maturity);

#[derive(Clone, Debug)]
pub enum Role {
    Read(Meaning),
    /// Carried through because the user said so, perhaps as a label of ours.
    Kept(Option<Label>),
    Carried,
    /// With the end of a sentence that starts with its name, and the field to suggest.
    Refused(String, &'static str),
}

impl Role {
    pub fn meaning(&self) -> Option<Meaning> {
        if let Self::Read(meaning) = self { Some(*meaning) } else { None }
    }

    fn like(fields: &[Field]) -> Self {
        let names: Vec<&str> = fields.iter().map(|field| field.name()).collect();
        Self::Refused(format!("looks like {}", names.join(" or ")), names[0])
    }
}

/// By column.
pub fn roles(
    sheet: &mut Sheet,
    sample: Option<&Chunk>,
    request: &Request,
    observer: &dyn Observer,
) -> Result<Vec<Role>> {
    let names = sheet.header.names.clone();
    let mut roles = as_told(&names, request).map_err(|fault| sheet.refusal(&fault))?;
    for (role, name) in roles.iter_mut().zip(&names).filter(|(role, _)| role.is_none()) {
        *role = field::meaning(name).map(Role::Read);
    }
    let is_label = |(column, name): (usize, &String)| {
        let cells = || {
            Vec::from_iter(
                sample
                    .into_iter()
                    .flat_map(Chunk::rows)
                    .map(|row| trimmed(row.cell(column)))
                    .filter(|cell| !cell.is_empty()),
            )
        };
        is_only_a_label(name) && (is_remark(name) || !states_a_term(name, &cells()))
    };
    let are_labels = names.iter().enumerate().map(is_label).collect();
    let mut columns = Columns { names: &names, are_labels, roles, profiles: Vec::new(), request };
    sample.into_iter().for_each(|sample| columns.tell_dates_from_times(sample));
    sample.into_iter().for_each(|sample| columns.tell_curves_from_labels(sample));
    columns.pair_rates();
    columns.profiles = Profile::of(sheet, &columns.worth_a_look(), observer)?;
    columns.read_words();
    columns.read_levels();
    let rest = |column: usize| columns.roles[column].clone().unwrap_or_else(|| columns.doubt(column));
    Ok((0..names.len()).map(rest).collect())
}

/// The columns that `name` stands for: those spelled just so, or else those that differ only in case and spacing.
pub fn called(names: &[String], name: &str) -> Vec<usize> {
    let matching = |is_it: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&at| is_it(&names[at])).collect::<Vec<_>>();
    let exact = matching(&|own| own == trimmed(name));
    if exact.is_empty() { matching(&|own| letters(own) == letters(name)) } else { exact }
}

pub fn no_such_column(flag: &str, name: &str, names: &[String]) -> String {
    let lowered: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
    let closest = closest_name(name, lowered.iter().map(String::as_str));
    let hint = closest.map_or_else(String::new, |closest| format!("; did you mean {}?", quoted(closest)));
    format!("{flag} is {}, but there is no such column{hint}", quoted(name))
}

/// What the request maps or carries.
fn as_told(names: &[String], request: &Request) -> Result<Vec<Option<Role>>, String> {
    let mut roles = vec![None; names.len()];
    for name in request.carry.iter().flat_map(|text| request_names(names, text)) {
        called(names, name).into_iter().for_each(|column| roles[column] = Some(Role::Kept(None)));
    }
    for (theirs, ours) in &request.columns {
        let label = Label::ALL.into_iter().find(|label| label.name() == letters(ours));
        let role = field::target(ours).map(Role::Read).or(label.map(|label| Role::Kept(Some(label))));
        let role = role.ok_or_else(|| {
            let all: Vec<&str> = Field::all().map(Field::name).chain(Label::ALL.map(Label::name)).collect();
            format!(
                "column {} is mapped to {}, but that must be one of {}",
                quoted(theirs),
                quoted(ours),
                all.join(", ")
            )
        })?;
        match called(names, theirs)[..] {
            [] => return Err(no_such_column("column", theirs, names)),
            [column] if roles[column].is_none() => roles[column] = Some(role),
            [_] => {
                return Err(format!("column {} is named twice by --column and --carry; name it once", quoted(theirs)));
            }
            _ => return Err(format!("several columns are called {}; rename one", quoted(theirs))),
        }
    }
    Ok(roles)
}

/// `text` as one column's name, or else as several that commas part.
pub fn request_names<'a>(names: &[String], text: &'a str) -> Vec<&'a str> {
    if called(names, text).is_empty() { text.split(',').collect() } else { vec![text] }
}

/// The columns while they are being decided.
struct Columns<'a> {
    names: &'a [String],
    are_labels: Vec<bool>,
    roles: Vec<Option<Role>>,
    profiles: Vec<Profile>,
    request: &'a Request,
}

impl Columns<'_> {
    fn field(&self, column: usize) -> Option<Field> {
        Some(self.roles[column].as_ref()?.meaning()?.field)
    }

    fn has(&self, field: Field) -> bool {
        (0..self.names.len()).any(|column| self.field(column) == Some(field))
    }

    fn undecided(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|&column| self.roles[column].is_none()).collect()
    }

    /// `Maturity` often holds dates, and `Expiry` times such as `6M`.
    fn tell_dates_from_times(&mut self, sample: &Chunk) {
        let is_time =
            |cell: &str| number::parse(cell, Notation::Unknown, Unit::None).is_ok_and(|time| time.unit.is_time());
        let is_date =
            |cell: &str| date::parse(cell, None) != Err(date::Fault::NotADate) || date::serial(cell).is_some();
        let has_as_of = self.request.as_of.is_some();
        for column in 0..self.names.len() {
            let cells = || sample.rows().map(|row| trimmed(row.cell(column))).filter(|cell| !cell.is_empty());
            let is_mostly =
                |test: &dyn Fn(&str) -> bool| 2 * cells().filter(|cell| test(cell)).count() > cells().count();
            let (has_maturity, has_expiry) = (self.has(MATURITY), self.has(Field::Expiry));
            let Some(Role::Read(meaning)) = &mut self.roles[column] else { continue };
            match meaning.field {
                MATURITY if has_as_of && !has_expiry && is_mostly(&is_date) => {
                    *meaning = Meaning::custom(Field::Expiry)
                }
                Field::Expiry if !has_maturity && (meaning.unit.is_time() || is_mostly(&is_time)) => {
                    (meaning.field, meaning.basis) = (MATURITY, Basis::Custom);
                }
                // With no day to count from, the dates beside a maturity are only a remark.
                Field::Expiry if has_maturity && !has_as_of && meaning.basis != Basis::Mapped => {
                    self.roles[column] = None
                }
                _ => {}
            }
        }
    }

    /// Beside a rate, a `Curve` of `USD OIS` is a remark, since it holds neither pillars nor paths.
    fn tell_curves_from_labels(&mut self, sample: &Chunk) {
        for column in 0..self.names.len() {
            let Some(Role::Read(Meaning { field: Field::Curve(role), basis, .. })) = self.roles[column] else {
                continue;
            };
            let cells = || sample.rows().map(|row| trimmed(row.cell(column))).filter(|cell| !cell.is_empty());
            let names_a_curve = |cell: &str| is_in_line(cell) || cell.contains('.');
            let is_remark = cells().count() > 0 && !cells().any(names_a_curve);
            if is_remark && basis != Basis::Mapped && self.is_given(role.replaces()[0]) {
                self.roles[column] = Some(Role::Carried);
            }
        }
    }

    /// `rf` is the risk-free rate to some, but beside a domestic rate it is the foreign one.
    fn pair_rates(&mut self) {
        let is_domestic = |role: &Option<Role>| {
            let meaning = role.as_ref().and_then(Role::meaning);
            meaning.is_some_and(|meaning| {
                meaning.field == Field::Number(Parameter::Rate) && meaning.basis == Basis::Custom
            })
        };
        if self.roles.iter().any(is_domestic)
            && let Some(column) = self.undecided().into_iter().find(|&column| letters(&self.names[column]) == "rf")
        {
            self.roles[column] = Some(Role::Read(Meaning::custom(Field::Number(Parameter::Dividend))));
        }
    }

    /// A book whose other columns are all labels is spared a reading.
    fn worth_a_look(&self) -> Vec<usize> {
        let may_be_spot =
            |name: &str| Label::of(name) == Some(Label::Underlying) && !self.has(Field::Number(Parameter::Spot));
        let mut columns = self.undecided();
        columns.retain(|&column| !self.are_labels[column] || may_be_spot(&self.names[column]));
        if !columns.is_empty() {
            columns.extend((0..self.names.len()).filter(|&column| self.field(column).is_some_and(Field::is_product)));
        }
        columns
    }

    /// Whether a flag or the cells of a column that is read pass `test`.
    fn states(&self, test: fn(Product) -> bool) -> bool {
        let mut columns = (0..self.names.len()).filter(|&column| self.field(column).is_some_and(Field::is_product));
        test(self.request.job.draft(|_| true).product)
            || columns.any(|column| self.profiles[column].any(|cell| Product::parse(cell).is_some_and(test)))
    }

    fn has_word_for(&self, choice: Choice) -> bool {
        let test = if choice == Choice::Payoff { Product::states_payoff } else { Product::states_knock };
        let is_in_cells = |column: usize| {
            self.field(column).is_some_and(Field::is_product)
                && self.profiles[column].any(|cell| Product::parse(cell).is_some_and(test))
        };
        self.has(Field::Word(choice)) || (0..self.names.len()).any(is_in_cells)
    }

    /// Those that can be read go first, since a doubt about another depends on what the book still lacks.
    fn read_words(&mut self) {
        for is_last in [false, true] {
            let context = Context {
                has_payoff: self.has_word_for(Choice::Payoff),
                has_knock: self.has_word_for(Choice::Knock),
                has_digitals: self.states(|product| !matches!(product.payoff(), Ok(Payoff::Call | Payoff::Put))),
                weighs_trades: self.request.weighs_trades(),
            };
            for column in self.undecided() {
                let (name, cells) = (&self.names[column], &self.profiles[column]);
                if self.are_labels[column] || (field::level(name).is_some() && (cells.is_empty() || cells.is_numeric()))
                {
                    continue;
                }
                self.roles[column] = match judge(name, cells, &context) {
                    Verdict::Read(field) => Some(Role::Read(Meaning::custom(field))),
                    Verdict::Harmless => Some(Role::Carried),
                    Verdict::Suspect(field) if is_last => Some(Role::like(&[field])),
                    _ => None,
                };
            }
        }
    }

    /// One level is a barrier only beside something that tells its direction.
    fn read_levels(&mut self) {
        let level = |column: usize| {
            let cells = &self.profiles[column];
            Some((column, field::level(&self.names[column]).filter(|_| cells.is_empty() || cells.is_numeric())?))
        };
        let levels: Vec<(usize, Field)> = self.undecided().into_iter().filter_map(level).collect();
        let is_pair = levels.iter().filter(|(_, field)| *field != Field::Level(None)).count() > 1;
        let are_empty = levels.iter().all(|&(column, _)| self.profiles[column].is_empty());
        if are_empty || is_pair || self.has(Field::Status(None)) || self.states(Product::states_direction) {
            levels
                .into_iter()
                .for_each(|(column, field)| self.roles[column] = Some(Role::Read(Meaning::custom(field))));
        }
    }

    fn is_given(&self, parameter: Parameter) -> bool {
        self.has(Field::Number(parameter)) || self.request.job.gives(Key::Number(parameter))
    }

    fn has_curve(&self, role: CurveRole) -> bool {
        self.has(Field::Curve(role)) || self.request.job.curves.names(role)
    }

    /// Straight after a price these are Greeks. Under a constant rate the model has no use for ρ and θ.
    fn is_result(&self, column: usize) -> bool {
        let is_priced = || {
            let mut before = self.names[..column].iter().rev().map(|name| letters(name));
            before.find(|name| name != "pnl" && name.parse::<Greek>().is_err()).is_some_and(|name| name == "price")
        };
        let (name, has_rate_vol) = (&self.names[column], self.is_given(Parameter::RateVol));
        match name.parse::<Greek>() {
            Ok(Greek::Rho) => is_priced() || !has_rate_vol,
            Ok(Greek::Theta) => is_priced() || !(has_rate_vol || self.has(Field::Number(Parameter::Reversion))),
            Ok(Greek::Delta) => is_priced(),
            Ok(_) => true,
            Err(_) if name.strip_prefix("rho_").and_then(tenor::alone).is_some() => true,
            Err(_) => name.strip_suffix("_shock").is_some_and(|stem| stem.parse::<Parameter>().is_ok()),
        }
    }

    /// For a column that nothing has claimed.
    fn doubt(&self, column: usize) -> Role {
        if self.is_result(column) {
            return Role::Carried;
        }
        if let Ok(Key::Curve(key)) = self.names[column].parse()
            && key.name().contains("curve")
            && CurveRole::ALL.iter().any(|&role| self.has_curve(role))
        {
            return Role::Refused(
                format!("says how to read a curve, which only --{} can", key.name().replace('_', "-")),
                "NAME",
            );
        }
        let (name, cells, weighs_trades) = (&self.names[column], &self.profiles[column], self.request.weighs_trades());
        let has_column = |field| match field {
            Field::Expiry | MATURITY => self.has(Field::Expiry) || self.has(MATURITY),
            Field::Word(choice @ (Choice::Payoff | Choice::Knock)) => self.has_word_for(choice),
            _ => self.has(field),
        };
        let suspects = lookalike::suspects(name, has_column);
        let (spot, dividend) = (Field::Number(Parameter::Spot), Field::Number(Parameter::Dividend));
        let refused = |reason: &str, ours| Role::Refused(reason.to_owned(), ours);
        match lookalike::other_term(name, cells, weighs_trades) {
            _ if !suspects.is_empty() && field::level(name).is_some() => {
                refused("looks like lower or upper, but no column says whether a barrier is up or down", "upper")
            }
            _ if !suspects.is_empty() => Role::like(&suspects),
            Some(term) => Role::Refused(format!("seems to bear on {term}"), "NAME"),
            None if !self.has(spot) && lookalike::is_like_a_spot(name, cells) => Role::like(&[spot]),
            None if !self.is_given(Parameter::Dividend)
                && !self.has_curve(CurveRole::Dividend)
                && lookalike::is_like_rates(name, cells) =>
            {
                refused("holds rates, and the book has no dividend", dividend.name())
            }
            None if !self.is_given(Parameter::Dividend)
                && !self.has_curve(CurveRole::Dividend)
                && lookalike::is_like_a_forward(name, cells) =>
            {
                refused("holds forwards, and the book has no dividend to give them", "NAME")
            }
            None if weighs_trades && !self.has(Field::Quantity) && lookalike::is_like_a_size(name, cells) => {
                refused("may be units or money, and a total or a P&L needs a quantity in units", "quantity")
            }
            None if weighs_trades && !cells.is_empty() && fits("trade? side|direction", name) => {
                Role::like(&[Field::Side])
            }
            None if weighs_trades
                && !self.has(Field::Side)
                && has_word(name, "side direction")
                && cells.all(|cell| words::side(cell).is_some()) =>
            {
                Role::like(&[Field::Side])
            }
            None if !self.has_word_for(Choice::Payoff)
                && !cells.is_empty()
                && fits("call|put ccy|currency|cur", name) =>
            {
                refused("tells a call from a put, and the book has no payoff", "NAME")
            }
            None => Role::Carried,
        }
    }
}
