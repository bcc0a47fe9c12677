//! The words on a picture: what was priced, with what fixed, and by which method.

use super::scale::shortest;
use crate::model::product::SAME_TIME;
use crate::read::input::draft::stated;
use crate::read::input::words::frequency_name;
use crate::read::text::counted;
use crate::write::text::PAPER_CAVEAT;
use crate::{Choice, CurveRole, Deal, Method, Parameter, PreparedGrid, Summary};

/// The phrases of a sentence that lists the parameters to six digits, but for the `varying` ones and idle defaults.
pub fn fixed_parameters(deal: &Deal, varying: &[Parameter]) -> Vec<String> {
    let contract = &deal.contract;
    use Parameter::{Corr, MeanRate, Rate, RateVol, Reversion};
    let is_in_play = |parameter| varying.contains(&parameter) || contract.get(parameter) != Some(0.0);
    let rate_moves = is_in_play(RateVol) || is_in_play(Reversion);
    let phrase = |&parameter: &Parameter| match (parameter, contract.given(parameter)) {
        _ if varying.contains(&parameter) => None,
        (Parameter::Monitoring, Some(count)) if let Some(word) = frequency_name(count) => {
            Some(format!("{parameter} = {word}"))
        }
        (_, Some(value)) => {
            Some(format!("{parameter} = {}", shortest(format!("{value:.5e}").parse().unwrap_or(value))))
        }
        (MeanRate, None) if rate_moves && deal.curves.get(CurveRole::Yield).is_none() => {
            Some(format!("{MeanRate} = {Rate}"))
        }
        (RateVol, None) => Some(format!("{RateVol} = 0")),
        (Reversion | Corr, None) if rate_moves => Some(format!("{parameter} = 0")),
        _ => None,
    };
    // The title has the payoff and the knock.
    let others = Choice::ALL.iter().filter(|choice| ![Choice::Payoff, Choice::Knock].contains(choice));
    let words = others.filter_map(|&choice| Some(format!("{choice} = {}", stated(contract, choice)?)));
    let curves = deal.curves.iter().map(|(role, curve)| match curve.pillars() {
        [(_, value)] => format!("{role} flat at {}", shortest(format!("{value:.5e}").parse().unwrap_or(*value))),
        pillars => format!("{role} of {} pillars", pillars.len()),
    });
    let maturity = contract.given(Parameter::Maturity).filter(|_| !varying.contains(&Parameter::Maturity));
    let dividends = deal.events.cash_dividends.iter().map(|list| {
        let paid = list.amounts().iter().filter(|(time, _)| maturity.is_none_or(|years| *time <= years + SAME_TIME));
        counted(paid.count() as u64, "cash dividend")
    });
    let events = deal.events.fixings.iter().map(|list| counted(list.times().len() as u64, "fixing")).chain(dividends);
    let surface = deal.curves.surface().map(|surface| format!("vol_surface of {} points", surface.points().len()));
    let curves = curves.chain(surface);
    let phrases: Vec<String> =
        Parameter::ALL.iter().filter_map(phrase).chain(curves).chain(events).chain(words).collect();
    let ending = |index| if index + 1 == phrases.len() { '.' } else { ',' };
    phrases.iter().enumerate().map(|(index, phrase)| format!("{phrase}{}", ending(index))).collect()
}

pub fn of_method(method: Method) -> String {
    match method {
        Method::Paper => format!("Note: {PAPER_CAVEAT}."),
        Method::Fast => {
            "Method fast: an approximation, unless there is no barrier, or it is always watched, and rates and vol are constant."
                .to_owned()
        }
        method => format!("Method {method}."),
    }
}

pub fn of_grid(grid: &PreparedGrid, varying: &[Parameter], summary: &Summary) -> Vec<Vec<String>> {
    let deal = grid.grid().deal(0);
    let method = of_method(summary.method);
    let mut caption = vec![[fixed_parameters(&deal, varying), vec![method]].concat()];
    let (spread, bound) = (summary.max - summary.min, summary.check.bound * deal.scale());
    if spread > 0.0 && spread < bound {
        let bound = super::scale::with_minus_sign(&format!("{bound:.0e}"));
        caption.push(vec![format!(
            "The price varies by less than its error bound of {bound}, so its shape may be noise."
        )]);
    }
    caption
}
