//! What a curve's quotes are: par rates and swaps, forwards, and numbers that are no curve.

use serde_json::Value;

use crate::cases;
use crate::support::{Folder, Run, assert_close};

const BOND: &str = "price --payoff cash --spot 1 --vol 0.2 --format json";

fn curve(file: &str, flags: &str) -> Run {
    Folder::new().with("c.csv", file).run(&format!("curve c.csv {flags} --format json"))
}

fn last(run: Run, name: &str) -> f64 {
    run.json()["pillars"].as_array().unwrap().last().unwrap()[name].as_f64().unwrap()
}

fn price(understood: Value) -> f64 {
    understood["price"].as_f64().unwrap()
}

#[test]
#[ignore = "needs ../shared/quotes"]
fn swaps_in_real_quotes_give_their_bonds() {
    cases::check("markets", |command| command.starts_with("price") && command.contains(cases::QUOTES));
}

#[test]
fn yearly_par_rates_give_their_bond() {
    cases::check("markets", |command| command.starts_with("price") && !command.contains(cases::QUOTES));
}

#[test]
fn a_heading_or_a_flag_gives_the_coupons() {
    let (on_360, on_365, twice) = (1.0 + 0.04 * 365.0 / 360.0, 1.04, 1.02_f64.powi(2));
    for (heading, flags, growth) in [
        ("Par yield", "", twice),
        ("Par yield", "--curve-frequency 1", on_365),
        ("Par yield", "--curve-frequency 1 --curve-basis 360", on_360),
        ("OIS rate (annual)", "", on_360),
        ("SOFR swap", "", on_360),
        ("€STR", "", on_360),
        ("SONIA", "", on_365),
        ("SONIA", "--curve-kind ois", on_365),
        ("Rate", "--curve-kind ois", on_360),
        ("SOFR", "--curve-kind par", twice),
        ("SOFR zero rate", "", 0.04_f64.exp()),
        ("ESTR", "--role dividend_curve --dividend-curve-basis 365", on_365),
    ] {
        let run = curve(&format!("Tenor,{heading}\n6M,4%\n1Y,4%\n"), flags);
        assert_close(1.0 / last(run, "discount_factor"), growth, 1e-12);
    }
    assert_close(last(curve("Tenor,USD-SOFR\n1Y,0.96\n2Y,0.92\n3Y,0.88\n", ""), "discount_factor"), 0.88, 1e-14);
    curve("Tenor,Swap rate\n1Y,4%\n", "--quiet").ok().says(&["2 coupons a year on Act/365", "--curve-frequency"]);
    curve("Tenor,SOFR\n1Y,4%\n", "--quiet").ok().says(&["1 coupon a year on Act/360", "--curve-kind zero"]);
    curve("Tenor,Zero\n1Y,4%\n", "--quiet --curve-frequency 1").ok().says(&["--curve-kind par"]);
    curve("Tenor,Par\n1Y,4%\n", "--curve-frequency 0").fails(2, &["from 1 to 12"]);
    curve("Tenor,Par\n1Y,4%\n", "--curve-basis 252").fails(2, &["360 or 365"]);

    let job = "curve = '1Y:4%'\ncurve_kind = 'par'\ncurve_frequency = 1\ncurve_basis = 360\nmaturity = 1";
    let found = price(Folder::new().with("job.toml", job).run(&format!("{BOND} job.toml")).json());
    assert_close(found, 1.0 / on_360, 1e-12);
}

#[test]
fn what_is_no_nominal_rate_is_named() {
    for (file, flags, phrase) in [
        ("Tenor,Real yield (%)\n5Y,1.9\n10Y,2.1\n", "", "real yields"),
        ("DATE,DFII5,DFII10\n2027-03-15,1.9,2.1\n", "", "real yields"),
        ("Tenor,HICP swap (%)\n5Y,2.1\n10Y,2.2\n", "", "inflation"),
        ("DATE,DTB4WK,DTB3,DTB6\n2027-03-15,4.2,4.1,4\n", "", "discount rates"),
        ("Tenor,T-bill discount rate\n3M,4.2\n6M,4.1\n", "", "discount rates"),
        ("Tenor,Swap Points\n1M,17.3\n3M,25\n", "", "forward points"),
        ("Ex-Div Date,Dividend\n2027-06-15,0.1\n2027-09-15,0.1\n", "--role dividend_curve --as-of 2027-03-15", "cash"),
        ("Tenor,Dividend\n3M,$1.25\n6M,$1.25\n", "--role dividend_curve", "cash"),
    ] {
        curve(file, flags).fails(2, &[phrase]);
    }
    for (file, flags, phrase) in [
        ("Tenor,Real yield (%)\n5Y,1.9\n", "--curve-kind par", "real yields"),
        ("UK implied real spot curve\n\nyears,rate (%)\n5,1.9\n10,2.1\n", "", "real yields"),
        ("Date,Dividend\n2027-06-15,1.1\n2027-09-15,1.1\n", "--role dividend_curve --as-of 2027-03-15", "cash"),
    ] {
        curve(file, &format!("{flags} --quiet")).ok().says(&["warning", phrase]);
    }
    let both = "Tenor,Real zero,Zero (basis points)\n5Y,190,400\n";
    assert_close(last(curve(both, ""), "zero_rate"), 0.04, 1e-15);
}

#[test]
fn a_tenor_may_be_split_over_two_columns() {
    for file in
        ["Term,Unit,Zero\n2,WK,5\n1,YR,4\n18,MO,3\n", "Unit,Zero,Tenor\nW,5,2\nY,4,1\nM,3,18\n", "1,Y,4\n18,M,3\n"]
    {
        assert_eq!(["years", "zero_rate"].map(|name| last(curve(file, ""), name)), [1.5, 0.03], "{file}");
    }
    curve("Term,Unit,Zero\n2,BD,5\n6,MO,4\n1,YR,3\n", "").fails(2, &["'2 BD'"]);
    assert_eq!(last(curve("Term,Frequency,Zero\n1,M,4\n2,M,3\n", ""), "years"), 2.0);
}

#[test]
fn firsts_of_months_do_not_settle_their_order() {
    let file = |days: [&str; 3]| days.iter().fold("Date,1 Mo,1 Yr\n".to_owned(), |file, day| file + day + ",4,4\n");
    let monthly = file(["03/01/2024", "02/01/2024", "01/01/2024"]);
    assert_eq!(curve(&monthly, "--quiet").says(&["--date-order"]).json()["date"], "2024-03-01");
    assert_eq!(curve(&monthly, "--date-order dmy").json()["date"], "2024-01-03");
    for days in [["06/07/2024", "06/06/2024", "06/05/2024"], ["07/06/2024", "06/06/2024", "05/06/2024"]] {
        let run = curve(&file(days), "--quiet");
        assert_eq!(run.err, "");
        assert_eq!(run.json()["date"], "2024-06-07");
    }
}

/// With a strike near 0, it is worth the forward price times the bond.
const ASSET: &str = "--payoff asset-call --strike 1e-6 --vol 10% --maturity 1";

#[test]
fn each_forward_keeps_its_price() {
    let folder = Folder::new()
        .with("points.csv", "Tenor,Forward Points\n6M,100\n1Y,200\n")
        .with("outright.csv", "Tenor;Outright\n6M;4.300,5\n1Y;4.410\n")
        .with("book.csv", "spot,rate,dividend_curve\n1.1,3%,points.csv\n1.3,5%,points.csv\n4200,2%,outright.csv\n")
        .with("spots.csv", "spot\n1.1\n1.3\n");
    let run = |flags: &str| folder.run(&format!("price {ASSET} --format json {flags}"));
    let discount = (-0.04_f64).exp();
    for (flags, forward) in [
        ("--spot 1.1 --dividend-curve points.csv", 1.12),
        ("--spot 150 --dividend-curve points.csv --pip 0.01", 152.0),
        ("--spot 4200 --dividend-curve outright.csv", 4410.0),
        ("--spot 150 --dividend-curve 1Y:-550 --dividend-curve-kind points --pip 0.01", 144.5),
        ("--spot 100 --dividend-curve 1Y:103 --dividend-curve-kind forward", 103.0),
    ] {
        assert_close(price(run(&format!("--curve 1Y:4% {flags}")).json()), forward * discount, 1e-9 * forward);
    }
    let random = "--rate 4% --mean-rate 6% --reversion 0.3 --rate-vol 5%";
    let bond = price(folder.run(&format!("{BOND} --maturity 1 {random}")).json());
    assert_close(price(run(&format!("{random} --spot 1.1 --dividend-curve points.csv")).json()), 1.12 * bond, 1e-9);

    let rows = folder.run(&format!("book book.csv {ASSET}")).table().numbers("price");
    let shared = folder.run(&format!("book spots.csv {ASSET} --rate 4% --dividend-curve points.csv")).table();
    let expected = [(1.12, 0.03_f64), (1.32, 0.05), (4410.0, 0.02), (1.12, 0.04), (1.32, 0.04)];
    for (found, (forward, rate)) in rows.into_iter().chain(shared.numbers("price")).zip(expected) {
        assert_close(found, forward * (-rate).exp(), 1e-9 * forward);
    }
    let shown = folder.run("curve points.csv --role dividend_curve --spot 1.1 --curve 1Y:4% --format json");
    assert_close(last(shown, "zero_rate"), 0.04 - (1.12_f64 / 1.1).ln(), 1e-14);

    run("--rate 4% --spot 1.1 --dividend-curve points.csv --quiet").ok().says(&["0.0001", "--pip"]);
    run("--rate 4% --spot 150 --dividend-curve points.csv --quiet").ok().says(&["warning", "--pip 0.01"]);
    run("--rate 4% --spot 3 --dividend-curve 1Y:5 --dividend-curve-kind points --pip 0.01 --quiet")
        .ok()
        .says(&["warning", "yen pair alone"]);
    run("--rate 4% --spot 1.1 --dividend-curve outright.csv").fails(2, &["too far from the spot"]);
    run("--spot 1.1 --curve points.csv --curve-kind points").fails(2, &["curve_kind"]);
    let grid = |flags: &str| folder.run(&format!("grid {ASSET} --dividend-curve points.csv {flags}"));
    grid("--spot 1.1 --rate 1%,2%").fails(2, &["rate is an axis"]);
    grid("--spot 1.1,1.2 --rate 2%").fails(2, &["spot is an axis", "surface_spot"]);
    let held = grid("--spot 1.1,2.2 --surface-spot 1.1 --rate 2% --precision f64 -o -").table().numbers("price");
    assert_close(held[0], 1.12 * (-0.02_f64).exp(), 1e-9);
    assert_close(held[1], 2.0 * held[0], 1e-9);
}

#[test]
fn a_day_count_that_is_not_used_is_named() {
    let run = |heading: &str, count: &str, flags: &str| {
        curve(&format!("Tenor,{heading},Day Count\n1Y,5%,{count}\n2Y,5%,{count}\n"), &format!("--quiet {flags}")).ok()
    };
    run("Zero Rate", "ACT/360", "").says(&["it names Act/360, but zero rates are read on Act/365"]);
    run("Par Yield", "Actual/360", "").says(&["it names Act/360", "--curve-basis 360"]);
    run("OIS", "ACT/365", "").says(&["it names Act/365", "--curve-basis 365"]);
    for agreed in
        [run("Zero Rate", "ACT/365", ""), run("OIS", "ACT/360", ""), run("Par Yield", "ACT/360", "--curve-basis 360")]
    {
        assert!(!agreed.err.contains("it names"), "{agreed:?}");
    }
}
