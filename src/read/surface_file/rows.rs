//! Tables with named columns: a row for each quote, or a chain, whose rows have a call and a put.

use super::cell::Cell;
use super::hints::SurfaceHints;
use super::layout::{Entry, Layout, MOST_TITLE_ROWS};
use super::strikes;
use super::symbols::{Symbol, is_call};
use super::title::{DAY, SPOT, Title};
use crate::base::name::{Name, fits, letters, look_up};
use crate::read::table::Page;
use crate::read::text::quoted;

pub const FORWARD: &str = "implied|impl|imp? forward|fwd price?";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Expiry,
    /// The time that is left, which serves where there is no expiry.
    Time,
    Strike,
    Moneyness,
    Delta,
    Side,
    Root,
    Day,
    Spot,
    Forward,
    Bid,
    Ask,
    Price,
    Last,
    Vol,
    BidVol,
    AskVol,
}

/// Matched without the words for a side or a unit.
const ROLES: [(&str, Role); 17] = [
    ("option? expiry|expiration|expire|exp|ex|maturity date|dt|datetime?", Role::Expiry),
    (
        "tenor|term|t|tau|ttm|tte|dte|time|years|months|days, time|years|days to expiry|expiration|maturity|exp",
        Role::Time,
    ),
    ("strike|strikes|exercise price|level?, k|level", Role::Strike),
    ("log? spot|forward|fwd? moneyness, relative strike, strike of? spot|forward|fwd, k f|f0|s|s0", Role::Moneyness),
    ("delta|pillar", Role::Delta),
    ("option|opt|contract? type|right|kind, cp|pc flag?, or, side|flag|payoff", Role::Side),
    ("option|contract|underlying? symbol|ticker|root, instrument|contract name?, underlying|pair|option", Role::Root),
    (DAY, Role::Day),
    (SPOT, Role::Spot),
    (FORWARD, Role::Forward),
    ("best|px? bid price|px?", Role::Bid),
    ("best|px? ask|offer price|px?", Role::Ask),
    ("option? price|premium, px? mid|mark|settle|settlement price?", Role::Price),
    ("px? last|close sale|price|trade?, ltp", Role::Last),
    ("mid|mark? implied|impl|imp|black|local? vol|vols|volatility|iv|ivol|ivm|sigma mid?", Role::Vol),
    ("bid implied? vol|volatility|iv, implied? vol|volatility|iv bid, ivb", Role::BidVol),
    ("ask implied? vol|volatility|iv, implied? vol|volatility|iv ask, iva", Role::AskVol),
];

#[derive(Clone, Copy)]
struct Column {
    index: usize,
    role: Option<Role>,
    /// In a chain, whether it is of the calls.
    is_call: Option<bool>,
}

impl Column {
    fn new(index: usize, heading: &str) -> Self {
        let name = Name::new(heading);
        let sides: Vec<bool> = name.words().filter_map(is_call).collect();
        // A data frame numbers a heading that it has twice.
        let is_idle =
            |word: &&str| matches!(*word, "%" | "pct" | "percent" | "decimal" | "1" | "in") || is_call(word).is_some();
        let words: Vec<&str> = name.words().filter(|word| !is_idle(word)).collect();
        let of_time = || match words.split_last() {
            Some((&("years" | "yrs" | "y" | "months" | "m" | "weeks" | "days" | "d"), stem)) => {
                matches!(look_up(&ROLES, &stem.concat()), Some(Role::Expiry | Role::Time)).then_some(Role::Time)
            }
            _ => None,
        };
        let role = match sides[..] {
            [_, _] if words.len() <= 1 => Some(Role::Side),
            [_] if words.is_empty() => Some(Role::Price),
            _ => look_up(&ROLES, &words.concat()).or_else(of_time),
        };
        Self { index, role, is_call: sides.first().copied().filter(|_| sides.len() == 1) }
    }
}

/// The column of one side's values or bids, and that of its asks.
type Values = (Column, Option<usize>);

struct Table<'a> {
    page: &'a Page,
    header: usize,
    columns: Vec<Column>,
}

/// `None` if no row names both a strike and a value.
pub fn layout<'a>(page: &'a Page, hints: &SurfaceHints) -> Result<Option<Layout<'a>>, String> {
    let table = (0..page.height().min(MOST_TITLE_ROWS)).find_map(|header| Table::at(page, header, hints));
    table.map(|table| table.layout(hints)).transpose()
}

impl<'a> Table<'a> {
    fn at(page: &'a Page, header: usize, hints: &SurfaceHints) -> Option<Self> {
        use Role::*;
        let columns = page.cells(header).enumerate().map(|(index, heading)| Column::new(index, heading)).collect();
        let mut table = Self { page, header, columns };
        let is_picked =
            hints.column.as_deref().is_some_and(|name| page.cells(header).any(|own| letters(own) == letters(name)));
        let has_values = is_picked || table.first(&[Bid, Price, Last, Vol, BidVol]).is_some();
        // The columns headed Calls and Puts may hold symbols.
        for index in 0..table.columns.len() * usize::from(has_values) {
            let mut cells = (header + 1..page.height()).take(MOST_TITLE_ROWS).map(|row| page.cell(row, index));
            if cells.any(|cell| Symbol::read(cell).is_some()) {
                table.columns[index].role = Some(Root);
            }
        }
        // Whatever its heading, a column of such as ATM and 25RR holds the strikes.
        if table.first(&[Strike, Moneyness, Delta]).is_none() && table.first(&[Expiry, Time]).is_some() {
            let is_named = |column: &&mut Column| {
                matches!(column.role, None | Some(Side))
                    && header + 1 < page.height()
                    && strikes::Strike::is_named(page.cell(header + 1, column.index))
            };
            table.columns.iter_mut().find(is_named).into_iter().for_each(|column| column.role = Some(Delta));
        }
        (has_values && (table.first(&[Strike, Moneyness, Delta]).is_some() || table.symbol(header + 1).is_some()))
            .then_some(table)
    }

    /// The first column of the first of `roles` that has one.
    fn first(&self, roles: &[Role]) -> Option<usize> {
        roles.iter().find_map(|&role| self.all(role).next()).map(|column| column.index)
    }

    fn all(&self, role: Role) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(move |column| column.role == Some(role))
    }

    fn heading(&self, column: usize) -> &'a str {
        self.page.cell(self.header, column)
    }

    fn symbol(&self, row: usize) -> Option<(Symbol<'a>, Cell<'a>)> {
        let mut cells = self
            .all(Role::Root)
            .filter(|_| row < self.page.height())
            .map(|column| Cell::of(self.page, row, column.index));
        cells.find_map(|cell| Some((Symbol::read(cell.text)?, cell)))
    }

    /// Gives a side to the columns that stand both left and right of the strike. Calls are left, unless a heading
    /// on the left, or above it, says puts.
    fn mark_sides(&mut self, strike: usize) {
        let above = self.header.checked_sub(1).into_iter().flat_map(|row| self.page.cells(row).take(strike));
        let left = self.page.cells(self.header).take(strike).chain(above).find_map(is_call).unwrap_or(true);
        let roles: Vec<_> = self.columns.iter().map(|column| column.role).collect();
        for column in self.columns.iter_mut().filter(|column| column.is_call.is_none() && column.role.is_some()) {
            if roles[..strike].contains(&column.role) && roles[strike..].contains(&column.role) {
                column.is_call = Some(left == (column.index < strike));
            }
        }
    }

    /// The role of the values, and their columns on each side.
    fn values(&self, hints: &SurfaceHints, has_sides: bool) -> Result<(Role, Vec<Values>), String> {
        use Role::*;
        let has = |role| self.first(&[role]).is_some();
        let ask_of = |role| [(Bid, Ask), (BidVol, AskVol)].into_iter().find(|pair| pair.0 == role).map(|pair| pair.1);
        // Deribit's premiums are in coins, and its strikes in dollars.
        let is_in_coins = self.symbol(self.header + 1).is_some_and(|(symbol, _)| symbol.strike.is_some());
        let order =
            if has_sides && !is_in_coins { [Bid, Price, Last, BidVol, Vol] } else { [Vol, BidVol, Bid, Price, Last] };
        let (role, columns): (Role, Vec<Column>) = match hints.column.as_deref() {
            Some(name) => {
                let is_named = |column: &&Column| letters(self.heading(column.index)) == letters(name);
                let named = self.columns.iter().find(is_named);
                let named = named
                    .ok_or_else(|| format!("vol_surface_column is {}, but no column has that name", quoted(name)))?;
                let role = match named.role {
                    Some(Bid | Ask | Price | Last) => Price,
                    _ if Name::new(name).has("price|premium") => Price,
                    _ => Vol,
                };
                let is_twin = |column: &&Column| {
                    column.role == named.role && column.is_call.is_some() && column.is_call != named.is_call
                };
                (role, self.columns.iter().filter(|column| is_named(column) || is_twin(column)).copied().collect())
            }
            None => {
                let role = order.into_iter().find(|&role| has(role) && ask_of(role).is_none_or(has));
                let role = role.ok_or("it has bids, but no asks")?;
                (role, self.all(role).copied().collect())
            }
        };
        if columns
            .iter()
            .enumerate()
            .any(|(index, one)| columns[..index].iter().any(|other| other.is_call == one.is_call))
        {
            let names: Vec<String> = columns.iter().map(|column| quoted(self.heading(column.index))).collect();
            return Err(format!("pick one of the columns {} with --vol-surface-column", names.join(", ")));
        }
        let with_ask = |column: Column| match ask_of(role) {
            None => Ok((column, None)),
            Some(ask) => match self.all(ask).find(|ask| ask.is_call == column.is_call) {
                Some(ask) => Ok((column, Some(ask.index))),
                None => Err(format!("the column {} has no ask beside it", quoted(self.heading(column.index)))),
            },
        };
        Ok((role, columns.into_iter().map(with_ask).collect::<Result<_, _>>()?))
    }

    fn layout(mut self, hints: &SurfaceHints) -> Result<Layout<'a>, String> {
        use Role::*;
        let (page, rows) = (self.page, self.header + 1..self.page.height());
        let strike = self.first(&[Strike, Moneyness, Delta]);
        strike.into_iter().for_each(|strike| self.mark_sides(strike));
        let is_side = |column: &&Column| rows.clone().any(|row| is_call(page.cell(row, column.index)).is_some());
        let side = self.all(Side).find(is_side).map(|column| column.index);
        let is_chain =
            self.columns.iter().any(|column| column.is_call.is_some() && !matches!(column.role, None | Some(Delta)));
        let has_sides = is_chain || side.is_some() || self.symbol(rows.start).is_some();
        let (role, values) = self.values(hints, has_sides)?;
        let expiry = self.first(&[Expiry, Time]);
        let mut layout = Layout {
            name: if values.len() > 1 { "a chain" } else { "a row for each quote" },
            has_prices: matches!(role, Bid | Price | Last),
            expiry_heading: expiry.map_or("", |column| self.heading(column)),
            strike_heading: strike.map_or("strike", |column| self.heading(column)),
            value_heading: self.heading(values[0].0.index),
            title: Title::of(page, 0..self.header),
            ..Layout::default()
        };
        if layout.has_prices && !has_sides {
            return Err(format!(
                "{} is read as prices, but no column says call or put; add one, or name it as a volatility",
                quoted(layout.value_heading)
            ));
        }
        layout.doubts.extend((role == Last).then(|| "its prices are the last trades, which may be stale".to_owned()));
        let (day, spot, forward) = (self.first(&[Day]), self.first(&[Spot]), self.first(&[Forward]));
        let (root, width) = (self.first(&[Root]), self.columns.len());
        let mut section = layout.title.expiry;
        for row in rows {
            let count = page.cells(row).filter(|cell| !cell.is_empty()).count();
            // A file with no column of expiries may name each above its quotes.
            let title = (expiry.is_none() && count <= 2).then(|| Title::of(page, row..row + 1));
            if let Some(next) = title.and_then(|title| title.expiry) {
                section = Some(next);
                continue;
            }
            let cell = |column| Cell::of(page, row, column);
            let filled = |column: Option<usize>| column.map(cell).filter(|cell| !cell.is_blank());
            let is_header = strike.is_some_and(|column| cell(column).text == self.heading(column));
            // Such as a footnote, or the name of a group.
            let is_total = page.cells(row).find(|cell| !cell.is_empty()).is_some_and(|cell| fits("total|totals", cell))
                && filled(strike).is_none();
            if is_header || is_total || count == 1 {
                continue;
            }
            if page.is_text && (page.cells(row).skip(width).any(|cell| !cell.is_empty())) {
                return Err(format!("{}: the row has more cells than the header", page.place(row, width)));
            }
            let symbol = self.symbol(row);
            let of_symbol = |part: fn(Symbol<'a>) -> Option<&'a str>| {
                symbol.and_then(|(symbol, cell)| Some(cell.part(part(symbol)?)))
            };
            let missing = |noun| format!("{}: the quote has no {noun}", page.place(row, values[0].0.index));
            for (column, ask) in &values {
                let value = cell(column.index);
                if value.is_blank() && filled(strike).is_none() {
                    continue;
                }
                let stated = filled(side).map(|cell| {
                    is_call(cell.text).ok_or_else(|| {
                        format!("{}: {} must be call or put", page.place(row, cell.at.1), quoted(cell.text))
                    })
                });
                let is_call = column.is_call.or(stated.transpose()?).or(symbol.map(|(symbol, _)| symbol.is_call));
                if layout.has_prices && is_call.is_none() {
                    return Err(missing("word for call or put"));
                }
                let expiry = filled(expiry).or(of_symbol(|symbol| Some(symbol.expiry))).or(section);
                layout.entries.push(Entry {
                    expiry: expiry.ok_or_else(|| missing("expiry"))?,
                    strike: filled(strike).or(of_symbol(|symbol| symbol.strike)).ok_or_else(|| missing("strike"))?,
                    is_call,
                    value,
                    ask: ask.map(cell),
                    root: symbol
                        .map(|(symbol, _)| symbol.root)
                        .or(filled(root).map(|cell| cell.text))
                        .unwrap_or_default(),
                    day: filled(day),
                    spot: filled(spot),
                    forward: filled(forward),
                });
            }
        }
        Ok(layout)
    }
}
