//! Tells a column of trade words by its cells as well as its name.
//!
//! A name that hints at a kind lets short words such as `B` or `KO` count. Without one, a column is read only if
//! every cell is of one kind and some cell is unmistakable. Whatever falls between is refused, not guessed.

use super::distinct::DistinctCells;
use super::field::BookField;
use super::names::has_word;
use crate::base::name::{fits, letters};
use crate::read::input::product::Product;
use crate::read::input::words;
use crate::{Choice, Hit, Knock, Parameter, Payoff, RebateAt};

pub enum Verdict {
    Read(BookField),
    /// It is known to bear on no price.
    Harmless,
    /// It has trade words, but cannot safely be read.
    Suspect,
    /// Its words show nothing.
    Silent,
}

/// What the rest of the book and the request say.
pub struct Context {
    pub has_payoff: bool,
    pub has_knock: bool,
    pub has_digitals: bool,
    pub weighs_trades: bool,
}

const MONITORING: BookField = BookField::Number(Parameter::Monitoring);
const REBATE_AT: BookField = BookField::Word(Choice::RebateAt);

/// For each kind: names that can be nothing else, then names that may be it. The first kind that fits is taken.
const HINTS: &[(BookField, &str, &str)] = &[
    (BookField::Exercise, "exercise style|type code?", "exercise code?, option|opt? style"),
    (
        MONITORING,
        "barrier|ko|ki? observation|obs|monitoring|monitor|fixing|sampling frequency|freq|type|style|schedule|mode, \
         barrier|ko|ki observation|obs|monitoring|frequency|freq|fixing",
        "observation|observations|obs|observed|monitor|monitored|fixing|fixings|frequency|freq|sampling, \
         barrier|knock|ko|ki style|type|kind",
    ),
    (
        REBATE_AT,
        "rebate pay|payment|paid|payout|settlement? time|timing|when|at, rebate paid",
        "rebate pay|payment|payout|settlement? type|style|mode?, pay|paid|payment|payout|settlement at|time|timing|when|type?",
    ),
    (
        BookField::Side,
        "trade|our? buy|bought|b or? sell|sold|s flag|ind|indicator?, long|l or? short|s flag|ind|indicator?",
        "trade|our|position? side|direction|dir|way|action|sign, position|pos|trade|transaction|deal type?, type",
    ),
    (
        BookField::Product,
        "barrier|knock|touch|option|opt type|kind, barrier|knock direction|dir|side, in or? out, up or? down, cp|pc flag?",
        "product|structure|instrument|payoff|payout|contract|trade|deal|security|exotic type|kind|name|code|class?, \
         type|kind|typology|direction|dir|side|right|option|barrier|kiko|style, sub type, option right|class|style, \
         barrier style",
    ),
];

/// Contracts that are not priced here.
const OTHER_PRODUCTS: &str = "american|bermudan|asian|average|lookback|swap|swaption|forward|fwd|future|futures|autocall|\
                              autocallable|cliquet|parisian|straddle|strangle|spread|collar|butterfly|accumulator|tarf|\
                              basket|quanto|compound|chooser|window|partial|bond";

/// Of a trade that is no longer on the book.
const ENDED: &str = "expired|matured|cancelled|canceled|terminated|exercised|unwound|closed|dead|void|voided|deleted|\
                     inactive|lapsed|rejected";

/// Steps in a trade's booking, which say nothing of its barriers.
const WORKFLOW: &str = "confirmed|unconfirmed|verified|booked|pending|new|amended|approved|validated|matched|unmatched|\
                        affirmed|done|ok|executed|settled|unsettled|draft";

/// The fields that a column of this name may hold, if its cells agree.
pub fn hinted_fields(name: &str) -> impl Iterator<Item = BookField> {
    let hinted = HINTS.iter().filter(move |(_, sure, maybe)| fits(sure, name) || fits(maybe, name));
    let status = has_word(name, "status|state").then_some(BookField::Status(None));
    hinted.map(|hint| hint.0).chain(status)
}

/// Whether free text, such as a description, names a contract that is not priced here.
pub fn names_another_product(cell: &str) -> bool {
    has_word(cell, OTHER_PRODUCTS) || has_word(cell, "worst|best of")
}

pub fn judge(name: &str, cells: &DistinctCells, context: &Context) -> Verdict {
    if let Some(verdict) = as_status(name, cells) {
        return verdict;
    }
    let sure = HINTS.iter().find(|(_, sure, _)| fits(sure, name)).map(|hint| hint.0);
    let hinted: Vec<BookField> = hinted_fields(name).filter(|field| !matches!(field, BookField::Status(_))).collect();
    if cells.is_empty() {
        return if hinted.is_empty() { Verdict::Silent } else { Verdict::Harmless };
    }
    let is_of_monitoring = hinted.first() == Some(&MONITORING);
    match as_hinted(name, &hinted, cells) {
        Some(field) => Verdict::Read(field),
        // A count could be for a year or for the trade's life.
        None if is_of_monitoring && cells.is_numeric() => Verdict::Suspect,
        None if hinted.contains(&BookField::Product) && cells.any(|cell| hides_a_term(cell, context)) => {
            Verdict::Read(BookField::Product)
        }
        None => match (unhinted(name, cells, context), sure) {
            (Verdict::Silent, Some(field)) => Verdict::Read(field),
            (Verdict::Silent, None) if is_of_monitoring && !cells.any(is_like_a_time_or_place) => Verdict::Suspect,
            (verdict, _) => verdict,
        },
    }
}

/// The first of the `hinted` kinds that every cell is of, or else that some cell plainly is, or else most.
fn as_hinted(name: &str, hinted: &[BookField], cells: &DistinctCells) -> Option<BookField> {
    // Under such a name, short cells are more likely the trades' ids or tickers.
    let may_be_ids = fits("trade|deal|contract|security|instrument|transaction|option name|code?", name);
    // 1 and -1 under `Direction` may be the barrier's.
    let takes_signs = !fits("direction|dir|type", name);
    let is_of = |field, cell: &str| is_known(field, cell) && (takes_signs || has_letter(cell));
    let first = |test: &dyn Fn(BookField) -> bool| hinted.iter().copied().find(|&field| test(field));
    let is_word = |field, cell: &str| has_letter(cell) && (field != BookField::Product || cell.len() > 1);
    (first(&|field| !may_be_ids && cells.all(|cell| is_of(field, cell))))
        .or_else(|| first(&|field| cells.any(|cell| is_of(field, cell) && is_telling(field, cell))))
        .or_else(|| first(&|field| !may_be_ids && cells.mostly(|cell| is_of(field, cell) && is_word(field, cell))))
}

/// Whether a name that cannot be read whole has a word in it that no other column states.
fn hides_a_term(cell: &str, context: &Context) -> bool {
    has_word(cell, OTHER_PRODUCTS)
        || (!context.has_payoff && has_word(cell, "put"))
        || (!context.has_knock && has_word(cell, "ki|kiko|rki|eki"))
        || (!context.has_digitals && has_word(cell, "digital|binary|touch|dnt"))
}

fn has_letter(cell: &str) -> bool {
    cell.contains(char::is_alphabetic)
}

/// As a fixing's date or source is.
fn is_like_a_time_or_place(cell: &str) -> bool {
    cell.contains(|letter: char| letter.is_ascii_digit()) || cell.chars().all(char::is_uppercase) && cell.len() < 6
}

fn is_known(field: BookField, cell: &str) -> bool {
    match field {
        BookField::Exercise => fits("european|american|bermudan|euro|amer|e|a", cell),
        MONITORING => words::frequency(cell).is_some(),
        REBATE_AT => words::rebate_time(cell).is_some(),
        BookField::Side => words::side(cell).is_some(),
        BookField::Status(_) => words::status(cell).is_some(),
        _ => Product::parse(cell).is_some(),
    }
}

/// Whether a known word could hardly be anything else.
fn is_telling(field: BookField, cell: &str) -> bool {
    match field {
        BookField::Side => fits("buy|sell|bought|sold|long|short|byer|sllr|buytoopen|selltoopen", cell),
        BookField::Status(_) => is_hit(cell) && letters(cell).len() > 4 && Product::parse(cell).is_none(),
        REBATE_AT => words::rebate_time(cell) == Some(RebateAt::Hit) && letters(cell).contains("at"),
        BookField::Product => {
            let says_something =
                |product: Product| product.matters() || product.states_payoff() || product.states_knock();
            !Product::is_terse(cell) && Product::parse(cell).is_some_and(says_something)
        }
        _ => letters(cell).len() > 2,
    }
}

fn is_hit(cell: &str) -> bool {
    words::status(cell).is_some_and(|status| status.hit != Hit::No)
}

/// Such as `KO 12-Oct`.
fn is_dated_hit(cell: &str) -> bool {
    cell.find(|letter: char| letter.is_ascii_digit())
        .is_some_and(|date| is_hit(cell[..date].trim_end().trim_end_matches(" on")))
}

/// Whether the first `cells` of a column that is named as a label show that it states a term after all.
pub fn states_a_term(name: &str, cells: &[&str]) -> bool {
    let mut cells = cells.iter().copied();
    let all = |test: &dyn Fn(&str) -> bool| cells.clone().all(test);
    let names_a_barrier =
        |cell: &str| is_telling(BookField::Product, cell) && Product::parse(cell).is_some_and(Product::states_knock);
    let states = (has_word(name, "product|structure|payoff|instrument") && cells.clone().any(names_a_barrier))
        || (has_word(name, "side|direction") && all(&|cell| is_known(BookField::Side, cell)))
        || (all(&|cell| is_known(REBATE_AT, cell))
            && cells.clone().any(|cell| fits("pay|paid? at hit|touch|expiry|maturity", cell)));
    states && cells.next().is_some()
}

/// A status needs its own rules, since most columns of that name follow a trade's booking.
fn as_status(name: &str, cells: &DistinctCells) -> Option<Verdict> {
    const EVENTS: [(Option<Knock>, &str); 3] = [
        (Some(Knock::In), "is|has|already? knockedin flag?, ki|knockin hit|triggered|breached|touched|event"),
        (Some(Knock::Out), "is|has|already? knockedout flag?, ko|knockout hit|triggered|breached|touched|event"),
        (None, "is|has|already? barrier? hit|knocked|triggered|breached|touched|crossed flag?, barrier|knock event"),
    ];
    if let Some((effect, _)) = EVENTS.into_iter().find(|(_, names)| fits(names, name)) {
        return Some(Verdict::Read(BookField::Status(effect)));
    }
    let is_of_barrier = fits("barrier|knock|ko|ki|knockout|knockin|trigger|touch|hit status|state code?", name);
    let is_of_trade =
        fits("trade|deal|option|position|current|lifecycle? status|state|stage code?, life cycle?, event", name);
    if !is_of_barrier && !is_of_trade && !has_word(name, "status|stage") {
        return None;
    }
    let status = BookField::Status(fits("ki|knockin status|state code?", name).then_some(Knock::In));
    let is_live = |cell: &str| words::status(cell).is_some() && !is_hit(cell);
    let is_event = |cell: &str| {
        // `IN` is also a state of the Union.
        (is_hit(cell) && !(fits("state", name) && fits("in", cell)))
            || is_dated_hit(cell)
            || has_word(cell, ENDED)
            || ["knock", "trigger", "breach", "touch"].iter().any(|stem| letters(cell).contains(stem))
    };
    let is_idle = |cell: &str| is_live(cell) || fits(WORKFLOW, cell);
    Some(match () {
        () if !is_of_barrier && !is_of_trade => return cells.any(is_event).then_some(Verdict::Suspect),
        // Yes could be "live" or "hit".
        () if cells.any(|cell| words::truth(cell).is_some()) => Verdict::Suspect,
        () if cells.all(is_live) => Verdict::Read(status),
        () if cells.is_empty() || cells.all(is_idle) => Verdict::Harmless,
        () if is_of_barrier || cells.any(is_event) || cells.any(is_live) => Verdict::Read(status),
        () => Verdict::Silent,
    })
}

/// By the cells alone.
fn unhinted(name: &str, cells: &DistinctCells, context: &Context) -> Verdict {
    let telling = |field| move |cell: &str| is_known(field, cell) && is_telling(field, cell);
    let whole = |field| cells.all(|cell| is_known(field, cell));
    let kinds = [BookField::Product, BookField::Side, BookField::Status(None), REBATE_AT];
    match kinds.into_iter().find(|&field| whole(field) && cells.any(telling(field))) {
        // The other party's side is the opposite of ours.
        Some(BookField::Side) if has_word(name, "client|customer|counterparty|cpty|their|broker") => {
            return if context.weighs_trades { Verdict::Suspect } else { Verdict::Silent };
        }
        Some(field) => return Verdict::Read(field),
        None => {}
    }
    let names_a_knock =
        |cell: &str| telling(BookField::Product)(cell) && Product::parse(cell).is_some_and(Product::states_knock);
    let is_sold = |cell: &str| words::side(cell) == Some(-1.0) && has_letter(cell);
    let is_like_sides = cells.mostly(telling(BookField::Side)) || whole(BookField::Side);
    let is_discrete = |cell: &str| {
        fits("discrete|american", cell)
            || words::frequency(cell).is_some_and(|count| count >= 12.0 || fits("at expiry|maturity", cell))
    };
    let hides_a_product = cells.any(names_a_knock)
        || (!context.has_knock && cells.any(Product::is_mentioned))
        || (!context.has_payoff
            && cells.mostly(|cell| has_word(cell, "put|call"))
            && cells.any(|cell| has_word(cell, "put")))
        || (!context.has_digitals && cells.mostly(|cell| has_word(cell, "digital|binary")))
        || cells.mostly(|cell| fits("asian|lookback|bermudan|parisian|cliquet|autocall|autocallable call|put?", cell));
    let is_like_schedules = cells.any(is_discrete)
        && cells.mostly(|cell| letters(cell).len() > 3 && (is_discrete(cell) || is_known(MONITORING, cell)));
    match () {
        () if hides_a_product || cells.any(telling(BookField::Status(None))) => Verdict::Suspect,
        () if whole(BookField::Product) => terse_product(cells, context),
        () if is_like_schedules || (context.weighs_trades && is_like_sides && cells.any(is_sold)) => Verdict::Suspect,
        () => Verdict::Silent,
    }
}

/// For a column of abbreviations and short words, which may be something else by chance.
fn terse_product(cells: &DistinctCells, context: &Context) -> Verdict {
    let any = |test: fn(Product) -> bool| cells.any(|cell| Product::parse(cell).is_some_and(test));
    let is_jargon = |cell: &str| !fits("c|p|i|o|u|d|in|out|up|down|above|below|cash|asset|single|double", cell);
    match () {
        () if !any(Product::matters) && !cells.any(|cell| letters(cell) == "ko") => Verdict::Silent,
        () if cells.distinct() > 1 && cells.all(is_jargon) && !context.has_knock => Verdict::Read(BookField::Product),
        () if !context.has_payoff && any(|product| product.payoff() != Ok(Payoff::Call)) => Verdict::Suspect,
        () if !context.has_knock && any(|product| product.knock() != Ok(Knock::Out)) => Verdict::Suspect,
        () if context.has_knock && cells.all(|cell| fits("ki|ko", cell)) => Verdict::Suspect,
        () => Verdict::Silent,
    }
}
