//! Shocks that apply only to some trades: those whose cells match a scenario row's.

use std::collections::HashMap;

use super::shock::Shock;
use crate::read::blotter::names::label_key;
use crate::read::table::Row;
use crate::read::text::{quoted, trimmed};

#[derive(Default)]
pub struct Selection {
    /// The book's columns that select, with the scenario file's names for them.
    pub columns: Vec<(usize, String)>,
    /// Each different set of cells, as their keys, with its place in `selectors`. An empty cell matches any.
    places: HashMap<Vec<String>, usize>,
    /// The different ways in which cells are left empty.
    masks: Vec<Vec<bool>>,
    selectors: Vec<Selector>,
}

struct Selector {
    /// Such as "underlying 'Gold'".
    label: String,
    /// By named scenario.
    shocks: HashMap<usize, Vec<Shock>>,
}

impl Selection {
    /// The shocks, so far, of the named `scenario` on the trades with these `cells`, one for each column.
    pub fn shocks_mut(&mut self, cells: &[&str], scenario: usize) -> &mut Vec<Shock> {
        let key: Vec<String> = cells.iter().map(|cell| label_key(cell)).collect();
        let place = *self.places.entry(key).or_insert_with(|| {
            let mask: Vec<bool> = cells.iter().map(|cell| !cell.is_empty()).collect();
            if !self.masks.contains(&mask) {
                self.masks.push(mask);
            }
            let filled = self.columns.iter().zip(cells).filter(|(_, cell)| !cell.is_empty());
            let parts: Vec<String> = filled.map(|((_, name), cell)| format!("{name} {}", quoted(cell))).collect();
            self.selectors.push(Selector { label: parts.join(" with "), shocks: HashMap::new() });
            self.selectors.len() - 1
        });
        self.selectors[place].shocks.entry(scenario).or_default()
    }

    /// The selectors that match a trade's row.
    pub fn matching(&self, row: Row<'_>) -> Vec<usize> {
        let place = |mask: &Vec<bool>| {
            let cell = |(&(column, _), &is_used): (&(usize, String), &bool)| match trimmed(row.cell(column)) {
                _ if !is_used => Some(String::new()),
                "" => None,
                cell => Some(label_key(cell)),
            };
            self.places.get(&self.columns.iter().zip(mask).map(cell).collect::<Option<Vec<_>>>()?).copied()
        };
        self.masks.iter().filter_map(place).collect()
    }

    #[inline]
    pub fn shocks(&self, selectors: &[usize], scenario: usize) -> impl Iterator<Item = &Shock> {
        selectors.iter().filter_map(move |&place| self.selectors[place].shocks.get(&scenario)).flatten()
    }

    /// Every shock, with its named scenario.
    pub fn all_shocks(&self) -> impl Iterator<Item = (usize, &Shock)> {
        let lists = self.selectors.iter().flat_map(|selector| &selector.shocks);
        lists.flat_map(|(&scenario, shocks)| shocks.iter().map(move |shock| (scenario, shock)))
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.selectors.iter().map(|selector| selector.label.as_str())
    }
}
