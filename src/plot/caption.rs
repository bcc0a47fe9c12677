//! The words on a picture: what was priced, with what fixed, and by which method.

use super::scale::shortest;
use crate::{Contract, Knock, Method, Parameter, Payoff, PreparedGrid, Summary};

pub const PAPER_CAVEAT: &str = "method paper reproduces the printed kernels; it is not the model's true price";

/// Such as "Up-and-out call".
pub fn contract_name(contract: &Contract) -> String {
    let has = |parameter| contract.given(parameter).is_some();
    let barrier = match (has(Parameter::Lower), has(Parameter::Upper), contract.knock()) {
        (true, true, knock) => format!("Double knock-{knock}"),
        (true, false, knock) => format!("Down-and-{knock}"),
        (false, true, knock) => format!("Up-and-{knock}"),
        (false, false, Knock::In) => "No barrier to hit: knock-in".to_owned(),
        (false, false, _) => "European".to_owned(),
    };
    match contract.payoff() {
        Payoff::Cash => format!("{barrier} cash payment"),
        payoff => format!("{barrier} {}", payoff.name().replace('-', " ").replace("asset", "asset-or-nothing")),
    }
}

/// The phrases of a sentence that lists the parameters, but for the `varying` ones and idle defaults.
pub fn fixed_parameters(contract: &Contract, varying: &[Parameter]) -> Vec<String> {
    use Parameter::{Corr, MeanRate, Rate, RateVol, Reversion};
    let is_in_play = |parameter| varying.contains(&parameter) || contract.get(parameter) != Some(0.0);
    let rate_moves = is_in_play(RateVol) || is_in_play(Reversion);
    let phrase = |&parameter: &Parameter| match (parameter, contract.given(parameter)) {
        _ if varying.contains(&parameter) => None,
        (_, Some(value)) => Some(format!("{parameter} = {}", shortest(value))),
        (MeanRate, None) if rate_moves => Some(format!("{MeanRate} = {Rate}")),
        (RateVol, None) => Some(format!("{RateVol} = 0")),
        (Reversion | Corr, None) if rate_moves => Some(format!("{parameter} = 0")),
        _ => None,
    };
    let phrases: Vec<String> = Parameter::ALL.iter().filter_map(phrase).collect();
    let ending = |index| if index + 1 == phrases.len() { '.' } else { ',' };
    phrases.iter().enumerate().map(|(index, phrase)| format!("{phrase}{}", ending(index))).collect()
}

pub fn of_grid(grid: &PreparedGrid, varying: &[Parameter], summary: &Summary) -> Vec<Vec<String>> {
    let contract = grid.grid().cell(0);
    let method = match summary.method {
        Method::Paper => format!("Note: {PAPER_CAVEAT}."),
        Method::Fast => "Method fast: an approximation, unless the rate is constant or there is no barrier.".to_owned(),
        method => format!("Method {method}."),
    };
    let mut caption = vec![[fixed_parameters(&contract, varying), vec![method]].concat()];
    let (spread, bound) = (summary.max - summary.min, summary.check.bound * crate::Deal::from(contract).scale());
    if spread > 0.0 && spread < bound {
        let bound = super::scale::with_minus_sign(&format!("{bound:.0e}"));
        caption.push(vec![format!(
            "The price varies by less than its error bound of {bound}, so its shape may be noise."
        )]);
    }
    caption
}
