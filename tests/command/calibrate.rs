//! `vasigrid calibrate`, and its files of swaptions.

use serde_json::Value;

use crate::support::{Folder, Run, assert_close};

const EXAMPLE: &str = "calibrate --curve swaps.csv --swaptions swaptions.csv";

fn examples() -> Folder {
    Folder::new()
        .with_copy("swaps.csv", "examples/morning/swaps.csv")
        .with_copy("swaptions.csv", "examples/morning/swaptions.csv")
}

fn calibrate(file: &str, flags: &str) -> Run {
    let line = format!("calibrate --curve 1Y:4% --swaptions vols.csv --format json --quiet {flags}");
    Folder::new().with("vols.csv", file).run(&line)
}

fn number(fit: &Value, key: &str) -> f64 {
    fit[key].as_f64().unwrap()
}

/// Each quote's expiry, tenor and volatility in bp, in order.
fn quotes(run: Run) -> Vec<[f64; 3]> {
    let of = |quote: &Value| {
        [number(quote, "expiry"), number(quote, "tenor"), (1e10 * number(quote, "normal_vol")).round() / 1e6]
    };
    let mut quotes: Vec<_> = run.json()["swaptions"].as_array().unwrap().iter().map(of).collect();
    quotes.sort_by(|a, b| a.partial_cmp(b).unwrap());
    quotes
}

const QUOTES: [[f64; 3]; 4] = [[0.5, 2.0, 106.5], [0.5, 5.0, 99.0], [5.0, 2.0, 94.0], [5.0, 5.0, 88.0]];

#[test]
#[ignore = "needs ../shared/quotes"]
fn real_swaptions_give_the_oracles_constants() {
    assert!(std::env::var_os("VASIGRID_PUBLISHED").is_some());
    crate::cases::check("markets", |command| command.starts_with("calibrate"));
}

/// The values are from SciPy's least squares on an independent bootstrap and formula.
#[test]
fn the_example_is_fitted_drawn_and_priced_from() {
    let folder = examples();
    let fit = folder.run(&format!("{EXAMPLE} -o rates.toml -o fit.svg --format json")).json();
    for (key, expected) in [("reversion", 0.039_629_66), ("rate_vol", 0.010_595_48), ("error", 0.000_176_76)] {
        assert_close(number(&fit, key), expected, 2e-8);
    }
    assert_eq!([&fit["on_bound"], &fit["poorly_determined"]], [false, false]);
    assert_eq!(["swaptions", "fitted"].map(|key| fit[key].as_array().unwrap().len()), [32, 32]);
    assert!(["quoted", "fitted", "7Y swaps", "1.8 bp"].iter().all(|text| folder.text("fit.svg").contains(text)));

    let put = "--curve swaps.csv --payoff put --strike 100 --maturity 5 --vol 0.2 --spot 100 --format json";
    let price = |job: &str| number(&folder.run(&format!("price {job} {put}")).json(), "price");
    assert_eq!(price("rates.toml"), price(&format!("--reversion {} --rate-vol {}", fit["reversion"], fit["rate_vol"])));

    let fixed = folder.run(&format!("{EXAMPLE} --reversion 0.1 --horizon 120M -o rates.toml")).ok();
    assert!(fixed.out.starts_with("reversion  0.100000\nrate_vol   0.0122264\n"), "{}", fixed.out);
}

#[test]
fn a_job_file_with_other_keys_is_kept() {
    let folder = examples().with("job.toml", "strike = 100\n");
    folder.run(&format!("{EXAMPLE} -o job.toml")).fails(2, &["would be lost"]);
    assert_eq!(folder.text("job.toml"), "strike = 100\n");
    folder.run(&format!("{EXAMPLE} -o fit.csv")).fails(2, &[".toml, .svg or .png"]);
}

#[test]
fn every_layout_gives_the_same_quotes_without_a_warning() {
    for (file, flags) in [
        ("Normal vol (bp)\nExpiry,2Y,5Y,7Y\n6M,106.5,99,\n5Y,94,88,N/A\nSource: made up\n", ""),
        ("Normal vols\nSwap tenor;6M;5Y\n2Y;1,065%;0,94%\n5Y;0,99%;0,88%\n", ""),
        (",2Y,5Y\n6M,106.5bp,99bp\n5Y,94bp,88bp\n", ""),
        ("2Y,Expiry,5Y,Type\n106.5,6M,99,normal\n94,5Y,88,normal\n", ""),
        ("Expiry (years),2,5\n0.5,0.01065,0.0099\n5,0.0094,0.0088\n", "--swaption-kind normal"),
        ("Swap Tenor,Option Tenor (months),Normal Vol\n2Y,6,106.5\n5Y,6,99\n2Y,60,94\n5Y,60,88\n", ""),
        ("Swaption,bp\n6Mx2Y,106.5\n6M x 5Y,99\n5Y into 2Y,94\n5yx5y,88\n", ""),
        ("Expiry,Tenor,Strike,Vol bp\n6M,2Y,ATM,106.5\n6M,2Y,+50,110\n6M,5Y,0,99\n5Y,2Y,ATM,94\n5Y,5Y,ATM,88\n", ""),
        (
            "Expiry,Tenor,Black,Normal\n6M,2Y,26,106.5\n6M,5Y,24,99\n5Y,2Y,23,94\n5Y,5Y,22,88\n",
            "--swaption-column normal",
        ),
    ] {
        let run = calibrate(file, flags);
        assert_eq!(run.err, "", "{file}");
        assert_eq!(quotes(run), QUOTES, "{file}");
    }
}

#[test]
fn blacks_volatilities_are_converted_on_the_curves_basis() {
    // On a flat curve the swap rate is e^0.04 - 1, and Black's price of it is that times 2 Φ(vol sqrt(expiry) / 2) - 1.
    let expected = 1e4 * 0.04_f64.exp_m1() * 0.197_412_651_365_847 * (std::f64::consts::TAU / 4.0).sqrt();
    for (file, flags, share) in [
        ("Log-normal vol (%),5Y\n4Y,25\n6M,25\n", "", 1.0),
        ("Expiry,5Y\n4Y,0.25\n6M,0.25\n", "--swaption-kind black", 1.0),
        ("Black,5Y\n4Y,25%\n6M,25%\n", "--curve-basis 360", 360.0 / 365.0),
    ] {
        let run = calibrate(file, &format!("{flags} --reversion 0"));
        assert_eq!(run.err, "", "{file}");
        assert_close(quotes(run)[1][2], share * expected, 1e-5);
    }
    calibrate("Black,5Y\n4Y,25%\n6M,25%\n", "--curve 1Y:-0.5%").fails(2, &["line 2, column 2", "no Black volatility"]);
}

#[test]
fn what_is_assumed_is_said_even_when_quiet() {
    for (file, phrase) in [
        ("Expiry,2Y,5Y\n6M,106.5,99\n5Y,94,88\n", "taken as normal volatilities in bp"),
        ("bp,6M,5Y\n2Y,106.5,94\n5Y,99,88\n", "rows are taken as the tenors"),
        ("Expiry bp,2,5\n0.5,106.5,99\n5,94,88\n", "taken as years"),
    ] {
        assert_eq!(quotes(calibrate(file, "").says(&[phrase])), QUOTES);
    }
    for (title, phrase) in [("Shifted Black", "without a shift"), ("Normal or Black", "names the other kind")] {
        calibrate(&format!("{title},2Y,5Y\n6M,26,24\n5Y,23,22\n"), "--swaption-kind black").ok().says(&[phrase]);
    }
    calibrate("bp,2Y,5Y\n6M,1065,99\n5Y,94,88\n", "").ok().says(&["line 2, column 2", "1065.0 bp", "check them"]);
}

#[test]
fn a_fit_on_its_bound_or_poorly_determined_says_so() {
    let rising = calibrate("bp,2Y,5Y\n6M,90,93\n5Y,94,96\n", "").says(&["on its bound of 0"]).json();
    assert_eq!((number(&rising, "reversion"), &rising["on_bound"]), (0.0, &Value::Bool(true)));
    let short = calibrate("bp,1Y\n1M,100\n3M,99.8\n", "").says(&["poorly determined"]).json();
    assert_eq!([&short["on_bound"], &short["poorly_determined"]], [false, true]);
}

#[test]
fn what_cannot_be_told_or_read_is_refused_with_its_cause() {
    let sound = "bp,2Y,5Y\n6M,106.5,99\n5Y,94,88\n";
    for (file, flags, phrase) in [
        ("Expiry,2Y,5Y\n6M,26,24\n5Y,23,22\n", "", "could be normal volatilities in bp, or Black"),
        ("Expiry,2Y,5Y\n6M,0.26,0.24\n5Y,0.23,0.22\n", "", "--swaption-kind"),
        ("Normal vol,2Y,5Y\n6M,6.7,6.2\n5Y,5.9,5.5\n", "", "--swaption-unit"),
        ("Normal vol (%),2Y,5Y\n6M,106,99\n5Y,94,88\n", "", "unlike normal volatilities in percent"),
        ("Shifted Black vol (%),2Y,5Y\n6M,16,15\n5Y,14,13\n", "", "without a shift"),
        ("Premium (bp),2Y,5Y\n6M,60,130\n5Y,140,310\n", "", "Premium"),
        ("bp,2Y,5Y\n6M,106,5,99\n5Y,94,88\n", "", "line 2, column 4"),
        ("bp,2Y,5Y\n6M,106,-99\n5Y,94,88\n", "", "line 2, column 3"),
        ("bp,2Y,5X\n6M,106,99\n5Y,94,88\n", "", "line 1, column 3"),
        ("bp,2Y,5Y\n6M,106,99\n0.5Y,94,88\n", "", "quoted twice"),
        ("Expiry,Tenor,Black,Normal\n6M,2Y,26,106\n5Y,5Y,22,88\n", "", "--swaption-column"),
        ("", "", "no swaptions"),
        (sound, "--horizon 2", "no swaption's swap ends within"),
        (sound, "--horizon 3", "give reversion"),
        (sound, "--horizon 0", "horizon is 0"),
        (sound, "--reversion -1", "reversion is -1"),
        (sound, "--swaption-kind sabr", "normal or black"),
    ] {
        calibrate(file, flags).fails(2, &[phrase]);
    }
    examples().run("calibrate --swaptions swaptions.csv").fails(2, &["curve is missing"]);
}
