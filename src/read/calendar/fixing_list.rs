//! Listed fixings: dates or times, in line or in a file.

use super::date_list::DateList;
use super::times::{DateRules, is_time, items};
use crate::Fixings;
use crate::base::name::Name;
use crate::read::table::{Page, Source};
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::{date, quoted};

/// Fixings as they were read.
#[derive(Debug)]
pub struct FixingList {
    pub fixings: Fixings,
    pub doubts: Vec<String>,
}

impl FixingList {
    /// `None` unless `text` starts as a list does.
    pub fn in_line(text: &str, rules: DateRules) -> Option<Result<Self, String>> {
        let items = items(text);
        let rules = if rules.order.is_none() { rules.shown_by(items.iter().copied()) } else { rules };
        let years = |item: &&str| rules.years("a date of fixings", item, Notation::Point, Unit::None);
        is_time(items.first()?).then(|| Self::new(items.iter().map(years).collect::<Result<_, _>>()?, Vec::new()))
    }

    pub fn in_file(source: Source, rules: DateRules) -> Result<Self, String> {
        let file = source.name.clone();
        let pages = Page::all(source).map_err(|error| error.to_string())?;
        let list = match (DateList::on_pages(&pages, rules.order), &pages[..]) {
            (Some(list), _) => list.and_then(|list| Self::of_dates(list, rules)),
            (None, [page]) => Self::of_times(page, rules),
            (None, _) => Err(NO_FIXINGS.to_owned()),
        };
        let in_file = |text: &String| format!("{file}: {text}");
        let list = list.map_err(|fault| in_file(&fault))?;
        Ok(Self { doubts: list.doubts.iter().map(in_file).collect(), ..list })
    }

    fn new(times: Vec<f64>, doubts: Vec<String>) -> Result<Self, String> {
        Ok(Self { fixings: Fixings::new(times).map_err(|error| error.to_string())?, doubts })
    }

    fn of_dates(DateList { dates, heading, beside, mut doubts }: DateList, rules: DateRules) -> Result<Self, String> {
        let as_of = rules.as_of.ok_or("the fixings are dates, so they need --as-of DATE")?;
        if Name::new(&heading).has("pay|payment|payable|settlement|redemption|coupon|start|record") {
            doubts.push(format!("column {} is read as the dates on which the barriers are watched", quoted(&heading)));
        }
        let is_owner = |heading: &str| Name::new(heading).has("trade|deal|isin|ticker|symbol|underlying|product|type");
        for (heading, _) in beside.iter().filter(|(heading, cells)| cells.len() > 1 && is_owner(heading)) {
            doubts.push(format!("column {} has several values, and all their dates are fixings", quoted(heading)));
        }
        Self::new(dates.into_iter().map(|day| date::years_between(as_of, day)).collect(), doubts)
    }

    /// One column or one row of them, below any heading, which may state their unit.
    fn of_times(page: &Page, rules: DateRules) -> Result<Self, String> {
        let filled = |row| (0..page.cells(row).len()).map(move |column| (row, column));
        let filled = (0..page.height()).flat_map(filled).filter(|&(row, column)| !page.cell(row, column).is_empty());
        let mut places: Vec<(usize, usize)> = filled.collect();
        let cell = |&(row, column): &(usize, usize)| page.cell(row, column);
        let has_digit = |place: &(usize, usize)| cell(place).starts_with(|first: char| "0123456789.-".contains(first));
        let headings: Vec<_> = places.drain(..places.iter().position(has_digit).ok_or(NO_FIXINGS)?).collect();
        let (first_row, first_column) = places[0];
        let is_a_row =
            places.iter().all(|place| place.0 == first_row && cell(place).contains(|c: char| !c.is_numeric()));
        if !is_a_row && places.iter().any(|place| place.1 != first_column) {
            return Err(NO_FIXINGS.to_owned());
        }
        let heading = Name::new(headings.last().map_or("", cell));
        let unit = heading.words().filter_map(Unit::from_word).find(|unit| unit.is_time()).unwrap_or(Unit::None);
        let notation = places.iter().map(cell).find_map(number::evidence).unwrap_or(Notation::LikelyPoint);
        let years = |place: &(usize, usize)| {
            let years = rules.years("the fixing", cell(place), notation, unit);
            years.map_err(|fault| format!("{}: {fault}", page.place(place.0, place.1)))
        };
        Self::new(places.iter().map(years).collect::<Result<_, _>>()?, page.doubts(&places))
    }
}

const NO_FIXINGS: &str = "it must have a column of dates, such as 2027-03-15, or only one column, of times";
