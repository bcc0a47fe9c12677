//! The words for a trade's side, its status, how often it is watched and when its rebate is paid.

use crate::base::name::{fits_letters, letters, look_up};
use crate::read::calendar::Frequency;
use crate::{Hit, Knock, RebateAt};

/// Not `#N/A` or `NaN`, which are what a failed look-up leaves.
pub fn means_none(text: &str) -> bool {
    ["none", "n/a", "na", "n.a.", "null", "nil", "-", "--", "–", "—"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// 1 for a bought trade, and -1 for a sold one.
pub fn side(text: &str) -> Option<f64> {
    const SIDES: &[(&str, f64)] = &[
        (
            "b|buy|buys|buyer|bought|bot|l|long|purchase|purchased|webuy|holder|kauf|achat|compra|\
 byer|buytoopen|buytoclose|buytocover|bto|btc",
            1.0,
        ),
        (
            "s|sell|sells|seller|sold|sld|short|sh|sale|write|writer|written|wesell|sellshort|shortsell|verkauf|vente|venta|\
 sllr|selltoopen|selltoclose|sto|stc",
            -1.0,
        ),
    ];
    match text {
        "1" | "+1" | "+" => Some(1.0),
        "-1" => Some(-1.0),
        _ => look_up(SIDES, text),
    }
}

pub fn truth(text: &str) -> Option<bool> {
    look_up(&[("y|yes|t|true|1", true), ("n|no|f|false|0", false)], text).filter(|_| !text.contains(['-', '.', ',']))
}

/// What has happened to a trade's barriers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub hit: Hit,
    /// What the hit did, if that is stated.
    pub effect: Option<Knock>,
}

/// Such as `Live`, `Knocked Out`, `not triggered` or `upper barrier hit`.
pub fn status(text: &str) -> Option<Status> {
    const LIVE: &str = "live|alive|active|open|outstanding|running|intact|nohit|noevent|unknocked|untouched|untriggered|\
                        unbreached|unhit";
    const EVENTS: &[(&str, Option<Knock>)] = &[
        ("hit|touched|triggered|breached|crossed|knocked", None),
        ("knockedout|knockout|ko|kod|koed|out|kickedout|deactivated", Some(Knock::Out)),
        ("knockedin|knockin|ki|kid|kied|in|kickedin|activated", Some(Knock::In)),
    ];
    if let Some(is_hit) = truth(text) {
        return Some(Status { hit: if is_hit { Hit::Yes } else { Hit::No }, effect: None });
    }
    let text = letters(text).replace("barrier", "").replace("already", "");
    let negated = ["notyet", "not", "never"].iter().find_map(|not| text.strip_prefix(not));
    if fits_letters(LIVE, &text) || negated.is_some_and(|event| look_up(EVENTS, event).is_some()) {
        return Some(Status::default());
    }
    let at = |(word, hit)| Some((text.strip_prefix(word).or_else(|| text.strip_suffix(word))?, hit));
    match [("lower", Hit::Lower), ("upper", Hit::Upper)].into_iter().find_map(at).unwrap_or((&text, Hit::Yes)) {
        ("", hit) if hit != Hit::Yes => Some(Status { hit, effect: None }),
        (event, hit) => look_up(EVENTS, event).map(|effect| Status { hit, effect }),
    }
}

/// One observation in a thousand years: only the one at expiry.
pub const ONLY_AT_EXPIRY: f64 = 0.001;

/// Observations a year.
pub fn frequency(text: &str) -> Option<f64> {
    const FREQUENCIES: &[(&str, f64)] = &[
        ("continuous|continuously|cont|american|intraday|anytime", 0.0),
        ("daily|day|d|1d|close|closing|eod|endofday|dailyclose|dailyatclose|businessdaily|businessday", 252.0),
        ("weekly|week|w|1w|weeklyclose", 52.0),
        ("fortnightly|2w", 26.0),
        ("monthly|month|m|1m|monthlyclose", 12.0),
        ("quarterly|quarter|q|3m", 4.0),
        ("semiannual|semiannually|halfyearly|6m", 2.0),
        ("annual|annually|yearly|1y|12m", 1.0),
        ("expiry|atexpiry|expiryonly|atexpiryonly|expiration|atexpiration|maturity|atmaturity", ONLY_AT_EXPIRY),
        ("european|terminal|final", ONLY_AT_EXPIRY),
    ];
    let has_sign_or_mark = text.contains(|letter: char| letter.is_ascii_digit()) && text.contains(['-', '.', ',', '/']);
    let text = letters(text);
    let bare = ["monitoring", "observation", "fixings", "fixing", "discrete"]
        .iter()
        .fold(text, |text, idle| text.replace(idle, ""));
    look_up(FREQUENCIES, &bare).filter(|_| !has_sign_or_mark)
}

/// How often a barrier is watched on real dates, if `text` is a word for that and no number.
pub fn real_frequency(text: &str) -> Option<Frequency> {
    frequency(text).and_then(Frequency::of_count)
}

/// Our word for a number of observations a year, if we have one.
#[cfg(feature = "files")]
pub fn frequency_name(count: f64) -> Option<&'static str> {
    ["continuous", "daily", "weekly", "monthly", "quarterly", "expiry"]
        .into_iter()
        .find(|word| frequency(word) == Some(count))
}

/// Such as `atHit`, `Pay at Expiry` or `Deferred`.
pub fn rebate_time(text: &str) -> Option<RebateAt> {
    const TIMES: &[(&str, RebateAt)] = &[
        ("hit|touch|knock|knockout|ko|breach|trigger|immediate|immediately|instant|nondeferred", RebateAt::Hit),
        ("expiry|expiration|maturity|end|deferred|delayed", RebateAt::Expiry),
    ];
    let text = letters(text);
    let bare = ["rebate", "payment", "paid", "pay", "at", "upon", "on", "when"]
        .iter()
        .fold(text.as_str(), |text, idle| text.strip_prefix(idle).unwrap_or(text));
    look_up(TIMES, bare)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negation_is_never_read_as_a_hit() {
        for text in ["Not Knocked In", "not_hit", "Not yet triggered", "UNTOUCHED", "N", "Barrier not breached"] {
            assert_eq!(status(text), Some(Status::default()), "{text}");
        }
        assert_eq!(status("KO'd"), Some(Status { hit: Hit::Yes, effect: Some(Knock::Out) }));
        assert_eq!(status("Upper barrier hit"), Some(Status { hit: Hit::Upper, effect: None }));
        assert_eq!(["not live", "Inactive", "Expired", "barrier", "-1"].map(status), [None; 5]);
    }

    #[test]
    fn punctuation_does_not_make_one_period_of_another() {
        assert_eq!(["1M", "1.2M", "-1d", "Daily (close)"].map(frequency), [Some(12.0), None, None, Some(252.0)]);
    }
}
