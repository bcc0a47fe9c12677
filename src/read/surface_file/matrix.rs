//! Volatilities with the expiries along one edge, and along the other the strikes, or the deltas of FX.

use std::collections::HashSet;

use super::cell::{Cell, is_date};
use super::expiries::states_its_unit;
use super::hints::SurfaceHints;
use super::layout::{Entry, Layout, MOST_TITLE_ROWS};
use super::rows::FORWARD;
use super::strikes::Strike;
use super::title::{DAY, SPOT, Title};
use crate::base::name::{Name, fits, look_up};
use crate::read::table::Page;
use crate::read::text::number::{self, Notation, Unit, is_number};
use crate::read::text::{quoted, trimmed};

const EXPIRY: &str =
    "expiry|expiries|expiration|exp|maturity|maturities|tenor|tenors|term|t|time|years|months|days|dte";
const STRIKE: &str = "strike|strikes|k|moneyness|delta|level";
const ROOT: &str = "underlying|ticker|symbol, currency|ccy? pair";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Bid,
    Ask,
    Mid,
}

const SIDES: [(&str, Side); 3] = [("bid", Side::Bid), ("ask|offer", Side::Ask), ("mid", Side::Mid)];

/// A row or a column of the matrix.
#[derive(Clone, Copy)]
struct Line<'a> {
    label: Cell<'a>,
    index: usize,
    side: Side,
}

impl<'a> Line<'a> {
    /// Takes the side off a label such as `25RR Bid`.
    fn new(label: Cell<'a>, index: usize) -> Self {
        let parts = label.text.rsplit_once([' ', '_']).and_then(|(stem, word)| Some((stem, look_up(&SIDES, word)?)));
        let (text, side) = parts.unwrap_or((label.text, Side::Mid));
        Self { label: label.part(trimmed(text)), index, side }
    }

    fn is_label(&self) -> bool {
        is_number(self.label.text) || states_its_unit(self.label.text) || Strike::is_named(self.label.text)
    }
}

/// `None` if no row has labels over values.
pub fn layout<'a>(page: &'a Page, hints: &SurfaceHints) -> Result<Option<Layout<'a>>, String> {
    let start = |row| page.cells(row).position(|cell| !cell.is_empty()).unwrap_or(0);
    let end = |row| (0..page.cells(row).len()).rfind(|&column| !page.cell(row, column).is_empty()).unwrap_or(0);
    let has_values = |row: &usize| end(*row) > start(*row);
    let Some(edge) = (0..page.height()).filter(has_values).map(start).min() else { return Ok(None) };
    let across = |row| (edge + 1..=end(row)).map(move |column| Line::new(Cell::of(page, row, column), column));
    let is_header = |&row: &usize| {
        let named = across(row).filter(|line| !line.label.text.is_empty()).count();
        let labels = across(row).filter(Line::is_label).count();
        labels > 0 && 2 * labels >= named && !Title::has_row(page, row) && (labels > 1 || end(row) + 1 >= end(row + 1))
    };
    let Some(header) = (0..(page.height() - 1).min(MOST_TITLE_ROWS)).find(is_header) else { return Ok(None) };
    // The labels of the rows stand in the first column, unless a heading names another.
    let names_an_edge = |&column: &usize| [EXPIRY, STRIKE].iter().any(|names| fits(names, page.cell(header, column)));
    let (first_column, edge) = (edge, (edge..=end(header)).find(names_an_edge).unwrap_or(edge));
    let line = |column| Line::new(Cell::of(page, header, column), column);
    let mut columns: Vec<Line> = (first_column..=end(header)).filter(|&column| column != edge).map(line).collect();
    let mut first = header + 1;
    if page.cells(first).any(|cell| look_up(&SIDES, cell).is_some()) {
        columns = with_sides(page, &columns, first);
        first += 1;
    }
    first +=
        usize::from(first < page.height() && page.cell(first, edge).is_empty() && has_levels(page, &columns, first));
    let mut layout = Layout { name: "a matrix", title: Title::of(page, 0..header), ..Layout::default() };
    let mut rows: Vec<Line> =
        (first..page.height()).filter(has_values).map(|row| Line::new(Cell::of(page, row, edge), row)).collect();
    // A table with no header has a quote where the corner should be.
    let corner = page.cell(header, edge);
    let is_quote = (states_its_unit(corner) && !is_date(corner))
        || rows.iter().any(|row| row.label.text == corner && row.is_label());
    if is_quote || !rows.iter().any(Line::is_label) {
        return Ok(None);
    }
    let labelled: HashSet<usize> =
        columns.iter().filter(|line| !line.label.text.is_empty()).map(|line| line.index).collect();
    for row in &rows {
        let is_stray = |&column: &usize| !Cell::of(page, row.index, column).is_blank() && !labelled.contains(&column);
        if let Some(column) = (edge + 1..=end(row.index)).find(is_stray) {
            return Err(format!("{}: the value has no heading", page.place(row.index, column)));
        }
    }
    if hints.column.is_some() {
        return Err("vol_surface_column is given, but all the columns of a matrix are read".to_owned());
    }
    columns.retain(|line| !line.label.text.is_empty());
    let expiries_go_down = expiries_go_down(corner, &rows, &columns)?;
    let (down, along) = corner.split_once(['\\', '/']).unwrap_or((corner, corner));
    [layout.expiry_heading, layout.strike_heading] = match (Name::new(down).has(EXPIRY), Name::new(along).has(EXPIRY)) {
        (true, false) => [down, along],
        (false, true) => [along, down],
        _ if Name::new(corner).has(STRIKE) => ["", corner],
        (true, true) => [corner, ""],
        _ => ["", ""],
    };
    layout.value_heading = if layout.strike_heading == corner { "" } else { corner };
    for words in [&layout.title.words, &Name::new(layout.value_heading)] {
        layout.doubts.extend(doubt_of_values(words)?);
    }
    if !expiries_go_down {
        std::mem::swap(&mut rows, &mut columns);
    }
    let cell = |expiry: &Line, strike: &Line| match expiries_go_down {
        true => Cell::of(page, expiry.index, strike.index),
        false => Cell::of(page, strike.index, expiry.index),
    };
    let mut take = |names: &str, suits: &dyn Fn(&[&str]) -> bool| {
        let at = columns.iter().position(|line| fits(names, line.label.text))?;
        let texts: Vec<&str> = rows.iter().map(|row| cell(row, &columns[at]).text).collect();
        suits(&texts).then(|| columns.remove(at))
    };
    let (forward, spot) = (take(FORWARD, &|_| true), take(SPOT, &|_| true));
    let root = take(ROOT, &|texts| texts.iter().all(|text| !text.is_empty() && !is_number(text)));
    // Dates that all differ may be those of the expiries.
    let day = take(DAY, &|texts| {
        texts.iter().all(|text| is_date(text)) && texts.iter().collect::<HashSet<_>>().len() < texts.len()
    });
    // A heading with a digit is meant as a strike or an expiry, so a fault in it is reported later.
    let is_idle = |line: &mut Line| !line.is_label() && !line.label.text.contains(char::is_numeric);
    let headings = if expiries_go_down { &mut columns } else { &mut rows };
    let ignored: Vec<String> = headings.extract_if(.., is_idle).map(|line| quoted(line.label.text)).collect();
    layout
        .doubts
        .extend((!ignored.is_empty()).then(|| format!("what stands under {} is not read", ignored.join(", "))));
    let (rows, columns) = (paired(page, &rows)?, paired(page, &columns)?);
    for (expiry, expiry_ask) in &rows {
        for (strike, strike_ask) in &columns {
            let ask = expiry_ask
                .or(*strike_ask)
                .map(|_| cell(&expiry_ask.unwrap_or(*expiry), &strike_ask.unwrap_or(*strike)));
            let beside = |line: Option<Line<'a>>| line.map(|line| cell(expiry, &line)).filter(|cell| !cell.is_blank());
            let entry = Entry {
                expiry: expiry.label,
                strike: strike.label,
                value: cell(expiry, strike),
                ask,
                root: beside(root).map_or("", |cell| cell.text),
                day: beside(day),
                spot: beside(spot),
                forward: beside(forward),
                ..Entry::default()
            };
            layout.entries.extend((!entry.value.is_blank()).then_some(entry));
        }
    }
    Ok(Some(layout))
}

/// Refuses a title or a corner that speaks of prices, and doubts one that names another measure than Black's volatility.
fn doubt_of_values(words: &Name) -> Result<Option<String>, String> {
    // A premium beside a delta is a convention of FX.
    let has_prices =
        words.has("prices, call|put|option price") || (words.has("premium|premiums") && !words.has("delta"));
    if has_prices && !words.has("vol|vols|volatility|volatilities") {
        return Err("its title speaks of prices, but a matrix must hold volatilities".to_owned());
    }
    let is_other = words.has("variance|variances|bachelier") || (words.has("normal") && !words.has("lognormal"));
    Ok(is_other
        .then(|| "it speaks of variances or normal volatilities, but is read as Black's volatilities".to_owned()))
}

/// Whether `row` repeats the header's shares of the spot as levels, as a terminal's second header does.
fn has_levels(page: &Page, columns: &[Line<'_>], row: usize) -> bool {
    let value = |text| number::parse(text, Notation::LikelyPoint, Unit::None).ok().map(|number| number.value);
    let shares = columns.iter().filter(|line| line.label.text.ends_with('%'));
    let spots: Vec<f64> =
        shares.filter_map(|line| Some(value(page.cell(row, line.index))? / value(line.label.text)?)).collect();
    spots.len() > 1 && spots.iter().all(|spot| (spot / spots[0] - 1.0).abs() < 0.01)
}

/// The columns of a header whose labels each span a bid and an ask, which `row` names.
fn with_sides<'a>(page: &'a Page, columns: &[Line<'a>], row: usize) -> Vec<Line<'a>> {
    let line = |index| {
        let side = look_up(&SIDES, page.cell(row, index));
        let is_own = |line: &&Line| line.index == index || (side.is_some() && line.index < index);
        let labelled = columns.iter().filter(is_own).rfind(|line| !line.label.text.is_empty())?;
        Some(Line { label: labelled.label, index, side: side.unwrap_or(Side::Mid) })
    };
    (0..page.cells(row).len()).filter_map(line).collect()
}

/// Each mid, and each bid with its ask. A mid beside those is left out.
fn paired<'a>(page: &Page, lines: &[Line<'a>]) -> Result<Vec<(Line<'a>, Option<Line<'a>>)>, String> {
    let sided: Vec<&Line> = lines.iter().filter(|line| line.side != Side::Mid).collect();
    let mut pairs = Vec::new();
    for line in lines {
        let twin = |side| {
            sided.iter().find(|other| other.side == side && other.label.text == line.label.text).map(|other| **other)
        };
        match (line.side, twin(Side::Bid), twin(Side::Ask)) {
            (Side::Bid, _, ask @ Some(_)) => pairs.push((*line, ask)),
            (_, Some(_), Some(_)) => {}
            (Side::Mid, ..) => pairs.push((*line, None)),
            _ => {
                let (row, column) = line.label.at;
                return Err(format!(
                    "{}: {} needs both a bid and an ask",
                    page.place(row, column),
                    quoted(line.label.text)
                ));
            }
        }
    }
    Ok(pairs)
}

/// By the labels that can be only one or the other, and else by the corner, whose first word is of the rows.
fn expiries_go_down(corner: &str, rows: &[Line<'_>], columns: &[Line<'_>]) -> Result<bool, String> {
    let shows = |lines: &[Line<'_>]| {
        let most = |test: fn(&str) -> bool| 2 * lines.iter().filter(|line| test(line.label.text)).count() > lines.len();
        let is_strike = |text: &str| Strike::is_named(text) || text.ends_with('%');
        if most(is_strike) { Some(false) } else { most(states_its_unit).then_some(true) }
    };
    let named = || Name::new(corner).words().find_map(|word| look_up(&[(EXPIRY, true), (STRIKE, false)], word));
    match (shows(rows), shows(columns)) {
        (Some(true), Some(true)) => Err("both of its edges have expiries, but one must have strikes".to_owned()),
        (Some(down), _) => Ok(down),
        (None, Some(across)) => Ok(!across),
        (None, None) => named().ok_or_else(|| {
            "either edge could hold the expiries; write them as 6M or 2Y, or head the first column expiry or strike"
                .to_owned()
        }),
    }
}
