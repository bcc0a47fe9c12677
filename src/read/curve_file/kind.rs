//! What the quotes of a file's curve are, and where they may be something that no curve is built from.

use super::bootstrap::Coupons;
use super::candidate::Candidate;
use super::headings::{CASH_AMOUNTS, Heading, REAL_YIELDS, Subject};
use super::hints::{Hints, flag};
use super::quote::Quote;
use super::scale;
use crate::read::text::number::Unit;
use crate::{CurveKind, CurveRole};

/// The flag that states the kind, with its words.
pub fn remedy(role: CurveRole) -> String {
    let forwards = if role == CurveRole::Dividend { " forward, points," } else { "" };
    format!("{}-kind zero, annual, par, ois,{forwards} or discount", flag(role)).replace(", or", " or")
}

/// What the user, the headings or the values show the quotes to be. Volatilities pass as zero rates.
pub fn shown(
    candidate: &Candidate<'_>,
    quotes: &[Quote],
    role: CurveRole,
    hints: &Hints,
) -> Result<Option<CurveKind>, String> {
    use CurveKind::{Discount, Forward, Ois, Par, Points, Zero};
    if role == CurveRole::Dividend && hints.kind.is_none() && are_cash_amounts(candidate, quotes) {
        return Err(format!(
            "it holds {CASH_AMOUNTS}, but {role} needs yields; give cash dividends to --cash-dividends"
        ));
    }
    let has_unit = hints.unit.or(candidate.stated_unit()).or(candidate.usual_unit()).is_some();
    let may_be_factors = || role != CurveRole::Vol && !has_unit && scale::are_discount_factors(quotes) == Some(true);
    let is_overnight = candidate.code().is_none() && overnight_basis(candidate).is_some();
    let rates = is_overnight.then_some(Ois);
    match (hints.kind, candidate.subject) {
        (Some(kind), _) => Ok(Some(kind)),
        (_, Some(Subject::Points)) => Ok(Some(Points)),
        (_, Some(Subject::Forwards)) => Ok(Some(Forward)),
        (_, Some(subject)) if subject != Subject::Rates(Discount) && may_be_factors() => {
            Err(format!("its values look like discount factors, but its heading says otherwise; give {}", remedy(role)))
        }
        (_, Some(Subject::Rates(Par))) => Ok(rates.or(Some(Par))),
        (_, Some(Subject::Rates(kind))) => Ok(Some(kind)),
        (_, Some(Subject::OtherCompounding)) => Err(format!(
            "its rates seem to be compounded neither yearly nor continuously; convert them, or give {}",
            remedy(role)
        )),
        (_, subject) if subject.is_some() || role == CurveRole::Vol => Ok(Some(Zero)),
        _ if candidate.is_called_a_rate() || hints.unit.is_some_and(|unit| unit != Unit::None) => Ok(rates),
        _ => match scale::are_discount_factors(quotes) {
            Some(are) => Ok(are.then_some(Discount).or(rates)),
            None => Err(format!("its values could be discount factors or percentages; give {}", remedy(role))),
        },
    }
}

/// The user's, or else the custom of the `kind` and of any index that the `candidate` names.
pub fn coupons(kind: CurveKind, candidate: Option<&Candidate<'_>>, hints: &Hints) -> Coupons {
    let usual = if kind == CurveKind::Ois { Coupons::OF_OVERNIGHT_SWAPS } else { Coupons::OF_BONDS };
    let named = candidate.filter(|_| kind == CurveKind::Ois).and_then(overnight_basis);
    Coupons {
        frequency: hints.frequency.unwrap_or(usual.frequency),
        basis: hints.basis.or(named).unwrap_or(usual.basis),
    }
}

/// The basis of the overnight index that its headings name, or else the title.
fn overnight_basis(candidate: &Candidate<'_>) -> Option<u16> {
    let all = [&candidate.words(), &candidate.table.title];
    let is_sterling = all.iter().any(|words| words.has("gbp, sterling"));
    all.into_iter().find_map(|words| match () {
        () if words.has("sonia, tona, tonar, corra, aonia") => Some(365),
        // €STR loses its sign as a word.
        () if words.has("sofr, estr, ester, str, eonia, saron") => Some(360),
        () => words.has("ois").then_some(if is_sterling { 365 } else { 360 }),
    })
}

/// Whether they stand by ex-date or have a currency's sign, and nothing calls them yields.
fn are_cash_amounts(candidate: &Candidate<'_>, quotes: &[Quote]) -> bool {
    let table = candidate.table;
    let headings = Heading::of(table.headings.iter().flat_map(|&row| table.page.cells(row)));
    let has_currency = quotes.iter().any(|quote| quote.text.contains(['$', '€', '£', '¥']));
    let has_ex_dates = headings.has("ex, exdate, exdiv, xd, pay date, payment date, record date");
    has_currency || (has_ex_dates && !are_called_rates(candidate, quotes))
}

fn are_called_rates(candidate: &Candidate<'_>, quotes: &[Quote]) -> bool {
    candidate.is_called_a_rate() || quotes.iter().any(|quote| quote.number.unit != Unit::None)
}

/// What was assumed of the quotes, which were `shown` to be of a kind or else are taken as zero rates.
pub fn doubts(
    candidate: &Candidate<'_>,
    quotes: &[Quote],
    role: CurveRole,
    shown: Option<CurveKind>,
    hints: &Hints,
) -> Vec<String> {
    let (flag, own, title) = (flag(role), candidate.words(), &candidate.table.title);
    let coupons = coupons(shown.unwrap_or(CurveKind::Zero), Some(candidate), hints);
    let says = |phrases| own.has(phrases) || title.has(phrases);
    // The Treasury's real yields are headed as its nominal ones are, but start at 5 years.
    let tenors = candidate.table.columns.iter().filter_map(|column| column.years);
    let is_treasury_real = candidate.table.is_treasury && tenors.take(3).eq([5.0, 7.0, 10.0]);
    let unfit = match candidate.subject {
        _ if role == CurveRole::Vol => None,
        Some(Subject::Real) => Some(REAL_YIELDS),
        _ if is_treasury_real => Some("the Treasury's real yields, which are net of inflation"),
        _ => title.unfit().filter(|_| candidate.code().is_none() && !says("nominal")),
    };
    let is_by_dates = candidate.table.has_dated_pillars && matches!(candidate.subject, None | Some(Subject::Dividends));
    let is_told = hints.kind.is_some();
    let stated_basis = match (says("act|actual 360"), says("act|actual 365")) {
        (true, false) => Some(360),
        (false, true) => Some(365),
        _ => None,
    };
    let other_basis = stated_basis.filter(|_| role != CurveRole::Vol).and_then(|days| match shown {
        Some(CurveKind::Par | CurveKind::Ois) if hints.basis.is_none() && days != coupons.basis => Some(format!(
            "it names Act/{days}, but its rates are taken to pay {coupons}; if they do not, give {flag}-basis {days}"
        )),
        None | Some(CurveKind::Zero | CurveKind::Annual) if days == 360 => Some(
            "it names Act/360, but zero rates are read on Act/365; convert them, or give discount factors".to_owned(),
        ),
        _ => None,
    });
    [
        unfit.map(|what| format!("it seems to hold {what}, but they are read as nominal rates")),
        other_basis,
        (shown.is_none() && role == CurveRole::Yield).then(|| {
            format!(
                "no heading says what its rates are, so they are taken as zero rates; to say, give \
             {}",
                remedy(role)
            )
        }),
        (shown == Some(CurveKind::Ois) && !is_told && candidate.subject.is_none() && !own.has("ois")).then(|| {
            format!(
                "a heading names an overnight index, so its rates are taken as swaps' with {coupons}; if \
             they are zero rates, give {flag}-kind zero"
            )
        }),
        (shown == Some(CurveKind::Par) && hints.frequency.is_none() && says("swap, swaps, irs")).then(|| {
            format!("its swaps are taken to pay {coupons}; if they do not, give {flag}-frequency and {flag}-basis")
        }),
        (role == CurveRole::Dividend
            && !is_told
            && is_by_dates
            && !are_called_rates(candidate, quotes)
            && shown != Some(CurveKind::Discount))
        .then(|| {
            "its numbers are read as yields up to each date; if they are cash amounts by ex-date, give them to \
             --cash-dividends"
                .to_owned()
        }),
    ]
    .into_iter()
    .flatten()
    .collect()
}
