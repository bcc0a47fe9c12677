//! What a workbook says of a sheet besides its values, in one form for every file format.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

/// A row and a column, counted from 0.
pub type Position = (u32, u32);

#[derive(Default)]
pub struct Markup {
    /// Rising runs of rows, counted from 0.
    pub hidden_rows: Vec<Range<u32>>,
    /// The first and the last cell of each merged region.
    pub merged: Vec<(Position, Position)>,
    /// The codes of number formats, where `calamine` does not give them.
    pub formats: HashMap<Position, Rc<str>>,
    /// The file asks to be worked out when it is opened, as programs that cannot do so themselves write it.
    pub awaits_calculation: bool,
}
