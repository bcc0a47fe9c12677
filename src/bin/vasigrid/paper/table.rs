//! Table 1: the printed entries, and what each method makes of them.

use vasigrid::{Contract, Method, Observer, Parameter};

use super::{Barriers, FLOAT_RATES, evaluate, recompute};
use crate::failure::Outcome;
use crate::report::significant;

/// The paper prints this many significant digits, less trailing zeros.
pub const DIGITS: usize = 6;

/// As a share of a scale of about 100: a fifth of the last digit of the smallest entries, which are near 0.03.
const TOLERANCE: f64 = 2e-10;

/// A spot, and the printed price at each of [`FLOAT_RATES`].
type PrintedRow = (f64, [f64; 3]);

const SINGLE: &[PrintedRow] = &[
    (40.0, [0.0218088, 0.0255593, 0.0226368]),
    (60.0, [0.267311, 0.31392, 0.364335]),
    (80.0, [0.669909, 0.792455, 0.925853]),
    (90.0, [0.756554, 0.89997, 1.0571]),
    (100.0, [0.70949, 0.850758, 1.00701]),
    (120.0, [0.275938, 0.352539, 0.437257]),
    (128.0, [0.041192, 0.0748869, 0.111453]),
    (130.0, [0.0, 0.0, 0.0]),
];

const DOUBLE: &[PrintedRow] = &[
    (90.0, [0.0, 0.0, 0.0]),
    (100.0, [0.26442, 0.324539, 0.391472]),
    (120.0, [0.233614, 0.286748, 0.345922]),
    (128.0, [0.0504391, 0.061912, 0.0746894]),
    (130.0, [0.0, 0.0, 0.0]),
];

/// The field names are the columns of the CSV file and the keys of the JSON.
#[derive(serde::Serialize)]
pub struct Entry {
    pub barriers: &'static str,
    pub spot: f64,
    pub float_rate: f64,
    pub printed: f64,
    pub recomputed: f64,
    pub paper: f64,
    pub fast: f64,
    pub exact: f64,
    /// How the printed value differs from the recomputed one, if it does.
    pub slip: Option<&'static str>,
}

pub fn entries(observer: &dyn Observer) -> Outcome<Vec<Entry>> {
    let mut entries = Vec::new();
    for (barriers, rows) in Barriers::BOTH.into_iter().zip([SINGLE, DOUBLE]) {
        let cells: Vec<(f64, f64, f64)> = (rows.iter())
            .flat_map(|&(spot, printed)| FLOAT_RATES.into_iter().zip(printed).map(move |(rate, at)| (spot, rate, at)))
            .collect();
        let contracts: Vec<Contract> = (cells.iter())
            .map(|&(spot, rate, _)| barriers.contract().with(Parameter::Spot, spot).with(Parameter::FloatRate, rate))
            .collect();
        let by = |method| evaluate(&contracts, method, None, TOLERANCE, observer);
        let (paper, fast, exact) = (by(Method::Paper)?, by(Method::Fast)?, by(Method::Exact)?);
        for (row, (&(spot, float_rate, printed), contract)) in cells.iter().zip(&contracts).enumerate() {
            let recomputed = recompute::price(contract);
            let slip = slip(printed, recomputed, vasigrid::Deal::from(*contract).bond_and_variance().0);
            let (barriers, paper, fast, exact) = (barriers.name(), paper[row], fast[row], exact[row]);
            entries.push(Entry { barriers, spot, float_rate, printed, recomputed, paper, fast, exact, slip });
        }
    }
    Ok(entries)
}

fn slip(printed: f64, recomputed: f64, bond: f64) -> Option<&'static str> {
    let [printed, recomputed, undiscounted] =
        [printed, recomputed, recomputed / bond].map(|value| significant(value, DIGITS).into_bytes());
    let differing: Vec<usize> =
        (0..printed.len().max(recomputed.len())).filter(|&at| printed.get(at) != recomputed.get(at)).collect();
    let is_swap = |a, b| printed.get(a) == recomputed.get(b) && printed.get(b) == recomputed.get(a);
    match differing[..] {
        [] => None,
        _ if printed == undiscounted => Some("not discounted"),
        [_] => Some("one digit differs"),
        [a, b] if is_swap(a, b) => Some("two digits swapped"),
        _ => Some("unexplained"),
    }
}
