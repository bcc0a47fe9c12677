//! Curves in `price`, `grid`, `verify`, `book` and job files.

use serde_json::{Value, json};

use crate::support::{Folder, assert_close, book, repository, run};

const RATES: &str = "--reversion 0.1 --rate-vol 0.01 --corr 0.3";
const PUT: &str = "--payoff put --knock in --strike 100 --lower 70 --maturity 1.5 --spot 100";
const CURVE: &str = "6M:5%,1Y:4.5%,2Y:4%,5Y:4.2%";
const ZEROS: &str = "tenor,zero\n6M,5%\n1Y,4.5%\n2Y,4%\n5Y,4.2%\n";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn price(flags: &str) -> f64 {
    number(&run(&format!("price {flags} --format json")).json()["price"])
}

#[test]
fn a_flat_curve_is_not_a_flat_vasicek_rate() {
    let put = "--payoff put --strike 100 --spot 100 --maturity 20 --vol 0.2 --dividend 0.02 \
               --reversion 0.03 --rate-vol 0.01 --corr 0.2";
    assert_close(price(&format!("{put} --curve 1Y:4%")), 12.841, 5e-4);
    assert_close(price(&format!("{put} --rate 0.04")), 15.189, 5e-4);
}

#[test]
fn the_reference_book_is_priced_with_a_curve_in_each_row() {
    let table = book(std::fs::read(repository("tests/data/curves.csv")).unwrap(), "--carry expected,tolerance").table();
    let [prices, expected, tolerances] = ["price", "expected", "tolerance"].map(|column| table.numbers(column));
    assert_eq!(prices.len(), 80);
    (0..80).for_each(|row| assert_close(prices[row], expected[row], tolerances[row]));
}

#[test]
fn pillars_in_line_take_any_separator_and_kind() {
    let bond = |curve: &str, flags: &str| {
        let mut command =
            Folder::new().command(&format!("price --payoff cash --spot 1 --vol 0.2 --maturity 2 {flags}"));
        let output = command.current_dir(".").args(["--format", "json", "--curve", curve]).output().unwrap();
        number(&crate::support::Run::from(output).json()["price"])
    };
    for curve in ["3M:5.2% 2Y:0.04 5:3.9%", "5Y: 3.9 %; 24 months: 400bp", "1Y:5%, 1Y12M:4,0%", "2:0.04,3:0.05"] {
        assert_close(bond(curve, ""), (-0.08_f64).exp(), 1e-14);
    }
    assert_close(bond("2Y:0.9", "--curve-kind discount"), 0.9, 1e-14);
    assert_close(bond("2Y:4", "--curve-kind annual --curve-unit percent"), 1.04_f64.powi(-2), 1e-14);
    assert_close(bond("2029-03-14:4%", "--as-of 2027-03-15"), (-0.08_f64).exp(), 1e-14);
}

#[test]
fn a_bad_curve_is_refused_with_its_cause() {
    for (flags, phrases) in [
        ("--vol 0.2 --curve 1Y:4% --rate 0.04", &["curve", "rate"][..]),
        ("--vol 0.2 --curve 1Y:4% --mean-rate 0.04", &["curve", "mean_rate"]),
        ("--vol 0.2 --rate 0.04 --vol-curve 1Y:20%", &["vol_curve", "vol "]),
        ("--vol 0.2 --curve 1Y:4.5", &["pillar 1", "4.5%"]),
        ("--rate 0.04 --vol-curve 1Y:30%,2Y:20%", &["vol_curve", "pillar 2", "variance"]),
        ("--vol 0.2 --curve 1Y:4%,12M:5%", &["pillar 2", "repeated"]),
        ("--vol 0.2 --curve 1Q:4%", &["'1Q'"]),
        ("--vol 0.2 --curve 0.04", &["1Y:0.04"]),
        ("--vol 0.2 --curve absent.csv", &["no file absent.csv"]),
        ("--vol 0.2 --curve 1Y:4% --curve-kind swap", &["par"]),
        ("--vol 0.2 --rate 0.04 --key-rates", &["no curve"]),
        ("--rate 0.04 --vol-curve 1Y:20% --vol-curve-kind implied", &["--vol-kind"]),
    ] {
        run(&format!("price {PUT} {flags}")).fails(2, phrases);
    }
    run(&format!("grid {PUT} --vol 0.2 --curve 1Y:4% --key-rates")).fails(2, &["key rates"]);
}

#[test]
fn one_line_says_what_was_understood_and_one_warns_of_the_last_pillar() {
    let folder = Folder::new().with("zeros.csv", ZEROS).with("book.csv", "maturity\n6\n7\n");
    let line = format!("{PUT} --vol 0.2 --curve zeros.csv --method fast");
    let said = folder.run(&format!("price {line}")).ok().says(&["zero rates in percent, 4 pillars from 6M to 5Y"]);
    assert_eq!(said.err.lines().count(), 1);
    for command in ["price --maturity 6", "grid --maturity 4:8:9", "book book.csv"] {
        let line = line.replace("--maturity 1.5", "");
        let said = folder.run(&format!("{command} {line} --quiet")).ok().says(&["last pillar"]);
        assert_eq!(said.err.lines().count(), 1, "{}", said.err);
    }
}

#[test]
fn a_path_starts_from_the_file_that_names_it() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("desk")).unwrap();
    let folder = (folder.with("desk/zeros.csv", ZEROS).with("zeros.csv", "1Y,9%"))
        .with("desk/job.toml", "curve = 'zeros.csv'\nvol_curve = { 1Y = '20%', 2Y = 0.22 }\nas_of = 2027-03-15")
        .with("desk/book.csv", "id,curve,rate\na,zeros.csv,\nb,,0.04\nc,1Y:4%,\nd,zeros.csv,\n");
    let market = "--vol-curve 1Y:20%,2Y:22%";
    let expected = price(&format!("{PUT} {market} --curve {CURVE}"));
    assert_eq!(folder.run(&format!("price desk/job.toml {PUT} --format json")).json()["price"], expected);

    let said = folder.run(&format!("book desk/book.csv {PUT} {market} -o out.parquet")).ok();
    assert_eq!(said.err.matches("4 pillars").count(), 1);
    let recorded = String::from_utf8_lossy(&folder.read("out.parquet")).into_owned();
    assert!(recorded.contains("0.5:0.05 1:0.045 2:0.04 5:0.042") && recorded.contains("1:0.2 2:0.22"));
    let prices = folder.run(&format!("book desk/book.csv {PUT} {market}")).table().numbers("price");
    let flat = price(&format!("{PUT} {market} --rate 0.04"));
    prices.into_iter().zip([expected, flat, flat, expected]).for_each(|(a, b)| assert_close(a, b, 2e-4));
}

#[test]
fn a_books_bad_curve_is_a_bad_row_and_a_label_is_no_curve() {
    let flags = format!("{PUT} --vol 0.2");
    book("id,curve\na,1Y:4%\nb,absent.csv\nc,\n", &flags).fails(2, &["line 3", "absent.csv", "line 4", "rate"]);
    book("rate,curve\n0.04,1Y:4%\n", &flags).fails(2, &["line 2", "curve", "rate"]);
    book("curve,curve_kind\n1Y:4%,par\n", &flags).fails(2, &["--curve-kind"]);
    let labelled = book("rate,curve\n0.04,USD OIS\n", &flags).table();
    assert_close(labelled.numbers("price")[0], price(&format!("{flags} --rate 0.04")), 1e-12);
}

#[test]
fn a_shock_moves_the_curve_that_stands_in_its_numbers_place() {
    let market = |rates: [f64; 2], dividends: [f64; 2], vols: [f64; 2]| {
        let [rates, dividends, vols] = [rates, dividends, vols].map(|[one, two]| format!("1Y:{one},2Y:{two}"));
        format!(
            "{PUT} {RATES} --method fast --rate-shift 0.002 --curve {rates} --dividend-curve {dividends} --vol-curve {vols}"
        )
    };
    let (rates, dividends, vols) = ([0.04, 0.05], [0.02, 0.01], [0.2, 0.22]);
    let scenarios = "scenario,rate,dividend,vol\nadded,0.01,50bp,0.05\nscaled,50%,-50%,10%\n";
    let folder = Folder::new().with("book.csv", "quantity\n1\n").with("moves.csv", scenarios);
    let line = format!("book book.csv {} --scenarios moves.csv", market(rates, dividends, vols));
    let said = folder.run(&format!("{line} --shock vol=0,100%")).ok();
    assert!(!said.err.contains("changes nothing"), "{}", said.err);
    let expected = [
        market([0.05, 0.06], [0.025, 0.015], [0.25, 0.27]),
        market([0.05, 0.06], [0.025, 0.015], [0.5, 0.54]),
        market([0.06, 0.075], [0.01, 0.005], [0.22, 0.242]),
        market([0.06, 0.075], [0.01, 0.005], [0.44, 0.484]),
    ];
    let prices = said.table().numbers("price");
    (0..4).for_each(|row| assert_close(prices[row], price(&expected[row]), 1e-10));
}

#[test]
fn key_rates_are_named_by_tenor_and_sum_to_rho() {
    let flags = format!("{PUT} {RATES} --vol 0.2 --greeks=rho --key-rates");
    let names = ["rho_6M", "rho_1Y", "rho_2Y", "rho_5Y"];
    let alone = run(&format!("price {flags} --curve {CURVE} --format json")).json();
    assert_close(names.iter().map(|name| number(&alone[name])).sum(), number(&alone["rho"]), 0.02);
    let bumped =
        |rate| price(&format!("{PUT} {RATES} --vol 0.2 --tolerance 1e-8 --curve {}", CURVE.replace("2Y:4%", rate)));
    assert_close(number(&alone["rho_2Y"]), (bumped("2Y:4.1%") - bumped("2Y:3.9%")) / 0.002, 0.02);
    assert_eq!(alone["rho_5Y"], 0.0);

    let rows = format!("quantity,curve\n2,\"{CURVE}\"\n-1,18M:4%\n");
    let table = book(&rows, &flags).table();
    assert_eq!(table.header[2..], ["price", "rho", "rho_6M", "rho_1Y", "rho_18M", "rho_2Y", "rho_5Y"]);
    assert_close(table.numbers("rho_2Y")[0], number(&alone["rho_2Y"]), 1e-9);
    assert_close(table.numbers("rho_18M")[1], table.numbers("rho")[1], 0.02);
    assert_eq!((table.numbers("rho_18M")[0], table.numbers("rho_2Y")[1]), (0.0, 0.0));
    let total = book(&rows, &format!("{flags} --total")).table();
    assert_close(total.numbers("rho_2Y")[0], 2.0 * number(&alone["rho_2Y"]), 1e-9);
}

#[test]
fn a_download_gives_a_surface_and_is_verified() {
    let folder = Folder::new().with_copy("rates.csv", "examples/daily-treasury-rates.csv");
    let job = format!("--curve rates.csv --vol-curve 3M:22%,1Y:20%,5Y:21% --vol-kind implied {PUT} {RATES}");
    folder.run(&format!("grid {job} --corr -0.9:0.9:9 --spot 70:130:16 -o surface.svg")).ok();
    let picture = folder.text("surface.svg");
    assert!(picture.contains("curve of 14 pillars") && !picture.contains("mean_rate"));
    folder.run(&format!("verify {job} --spot 80,100 --device cpu")).ok();
    let simulated = folder.run(&format!("verify {job} --monte-carlo --paths 20000 --format json")).json();
    assert_eq!(simulated["results"][0]["contract"]["vol_curve"], json!("0.25:0.22 1:0.2 5:0.21"));
}
