//! `price`, and the flags that every pricing command shares.

use crate::support::{CALL, RATES, assert_close, call, fast_price, run};

#[test]
fn json_has_the_price_and_each_greek_asked_for_at_the_top() {
    let json = run(&format!("price {CALL} {RATES} --spot 100 --greeks=delta,rate_vega --format json")).json();
    assert_close(json["price"].as_f64().unwrap(), 1.239133, 1e-4);
    assert!(json["delta"].is_f64() && json["rate_vega"].is_f64() && json["gamma"].is_null(), "{json}");
    assert_eq!([&json["method"], &json["device"], &json["precision"]], ["exact", "cpu", "f64"]);
}

#[test]
fn text_has_one_line_for_each_measure() {
    let out = run(&format!("price {CALL} --spot 100 --greeks")).ok().out;
    let lines: Vec<Vec<&str>> = out.lines().map(|line| line.split_whitespace().collect()).collect();
    let labels: Vec<&str> = lines.iter().map(|line| line[0]).collect();
    assert_eq!(labels, ["price", "delta", "gamma", "vega", "rho", "theta", "rate_vega", "cega"]);
    assert_close(lines[0][1].parse().unwrap(), fast_price(&call(100.0)), 1e-8);
}

#[test]
fn a_flag_may_have_a_unit() {
    let price = |flags: &str| run(&format!("price {CALL} --spot 100 {flags} --format json")).json()["price"].clone();
    assert_eq!(price("--maturity 6M --vol 25% --rate -50bp"), price("--maturity 0.5 --vol 0.25 --rate -0.005"));
}

#[test]
fn a_percentage_typed_as_a_number_is_priced_with_a_warning() {
    run(&format!("price {CALL} --spot 100 --vol 20 -q")).ok().says(&["warning: vol is 20", "write 20%"]);
    assert_eq!(run(&format!("price {CALL} {RATES} --spot 100")).ok().err, "");
}

#[test]
fn bad_input_gets_one_line_with_the_parameter_its_value_and_what_is_allowed() {
    for (flags, phrases) in [
        ("--vol -0.2", ["vol is -0.2", "above 0"]),
        ("--corr 1.5", ["corr is 1.5", "from -1 to 1"]),
        ("--spot abc", ["spot is 'abc'", "a number"]),
        ("--spot nan", ["spot is NaN", "must be"]),
        ("--strike 105%", ["strike is '105%'", "a number"]),
        ("--rate 0,05", ["rate is '0,05'", "decimal point"]),
        ("--lower 140", ["lower is 140", "below upper"]),
        ("--payoff cal", ["payoff is 'cal'", "did you mean 'call'"]),
        ("--greeks=delta,gama", ["'gama'", "did you mean 'gamma'"]),
        ("--spot 90:110:3", ["spot is an axis", "use grid"]),
        ("--device gpu --precision f64", ["precision is f64", "only f32"]),
        ("--method paper --knock in", ["knock is in", "only knock-outs"]),
        ("--threads 0", ["threads is 0", "from 1"]),
        ("--greeks delta", ["no such job file", "--greeks=delta"]),
    ] {
        let refusal = run(&format!("price {CALL} --spot 100 {flags}")).fails(2, &phrases);
        assert_eq!(refusal.err.lines().count(), 1, "{refusal:?}");
    }
    run(&format!("price {CALL}")).fails(2, &["spot is missing"]);
    run("price --stirke 100").fails(2, &["--strike"]);
}

#[test]
fn a_wrong_number_is_exit_3_and_is_not_printed() {
    let folder = crate::support::Folder::new();
    folder.run_with_fault("wrong-number", &format!("price {CALL} --spot 100")).fails(3, &["the check failed"]);
}

#[test]
fn a_newcomer_s_guess_is_answered_with_our_flag() {
    for (guess, ours) in [
        ("--barrier 120", "--upper"),
        ("--type put", "--payoff"),
        ("--sigma=0.2", "--vol"),
        ("--expiry 1", "--maturity"),
        ("--put", "--payoff"),
        ("--theta 0.04", "--mean-rate"),
    ] {
        run(&format!("price {CALL} --spot 100 {guess}")).fails(2, &[ours]);
    }
}

#[test]
fn flags_take_a_desk_s_words() {
    let price = |flags: &str| run(&format!("price {CALL} --spot 100 {flags}"));
    assert_eq!(
        price("--payoff UIP --lower 0 --foreign-rate 2%").ok().out,
        price("--payoff put --knock in --dividend 0.02").ok().out
    );
    price("--knock down-and-in").fails(2, &["no lower barrier"]);
    price("--foreign-rate 0.01 --dividend 0.02").fails(2, &["--foreign-rate", "--dividend"]);
    price("--spot 130 -q").ok().says(&["warning: spot 130 is at or past the upper barrier"]);
    price("--upper 0 --knock in -q").ok().says(&["warning: the knock-in has no barrier"]);
}

#[test]
fn axes_take_units_and_a_list_that_looks_like_one_number_gets_a_warning() {
    let grid = |flags: &str| run(&format!("grid {CALL} --spot 100 -q -o - {flags}"));
    assert_eq!(
        grid("--maturity 3M,6M,73/365 --vol 10%:30%:3").ok().out,
        grid("--maturity 0.25,0.5,0.2 --vol 0.1:0.3:3").ok().out
    );
    grid("--maturity 1,3,6M").fails(2, &["its own unit"]);
    grid("--strike 5,200").ok().says(&["warning: strike '5,200' is read as 2 values"]);
    grid("--vol 10:30:3").ok().says(&["warning: vol is 30"]);
    assert_eq!(grid("--strike 90,100").ok().err, "");
}

#[test]
fn a_barrier_that_is_never_watched_and_a_no_touchs_rebate_get_a_warning() {
    let market = "--upper 120 --maturity 1 --vol 0.25 --rate 0.03 --spot 100 --quiet";
    run(&format!("price {market} --strike 100 --window-start 0.6 --window-end 0.3")).ok().says(&["never watched"]);
    run(&format!("price {market} --payoff no-touch --rebate 100")).ok().says(&["a no-touch pays 1"]);
}
