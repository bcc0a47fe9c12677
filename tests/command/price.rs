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
