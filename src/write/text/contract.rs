//! What a desk calls a contract.

use crate::{Contract, Knock, Parameter, Payoff};

/// Such as "Up-and-out call".
pub fn contract_name(contract: &Contract) -> String {
    let step = if contract.given(Parameter::KnockRate).is_some() { " (step option)" } else { "" };
    barrier_and_payoff(contract) + step
}

fn barrier_and_payoff(contract: &Contract) -> String {
    let has = |parameter| contract.given(parameter).is_some();
    let barrier = match (has(Parameter::Lower), has(Parameter::Upper), contract.knock()) {
        (true, true, _) if contract.payoff() == Payoff::OneTouch || contract.payoff() == Payoff::NoTouch => {
            return format!("Double {}", contract.payoff());
        }
        _ if contract.payoff() == Payoff::OneTouch => return "One-touch".to_owned(),
        _ if contract.payoff() == Payoff::NoTouch => return "No-touch".to_owned(),
        (_, _, Knock::LowerIn) => "Down-and-in, up-and-out".to_owned(),
        (_, _, Knock::UpperIn) => "Up-and-in, down-and-out".to_owned(),
        (true, true, knock) => format!("Double knock-{knock}"),
        (true, false, knock) => format!("Down-and-{knock}"),
        (false, true, knock) => format!("Up-and-{knock}"),
        (false, false, Knock::In) => "No barrier to hit: knock-in".to_owned(),
        (false, false, _) => "European".to_owned(),
    };
    match contract.payoff() {
        Payoff::Cash => format!("{barrier} cash payment"),
        Payoff::None => format!("{barrier} rebate"),
        payoff => format!("{barrier} {}", payoff.name().replace('-', " ").replace("asset", "asset-or-nothing")),
    }
}
