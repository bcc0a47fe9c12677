//! `book --market`: a table with a row for each underlying, joined to the trades.

use crate::support::{Folder, Run, book};

const TRADES: &str = "id,Ticker,quantity,strike,maturity\nA,GOLD,2,2300.5,1\nB,Oil,-1,70,6M\n";
const JOINED: &str = "quantity,strike,maturity,spot,vol\n2,2300.5,1,2350.125,14.5%\n-1,70,6M,70,33%\n";
const MARKET: &str = "Underlying,Spot,Vol\nOil,70,33%\ngold,2350.125,14.5%\n";

fn with_market(trades: &str, market: &str, flags: &str) -> Run {
    let folder = Folder::new().with("book.csv", trades).with("market.csv", market);
    folder.run(&format!("book book.csv --market market.csv --rate 3% {flags}"))
}

fn expected(flags: &str, column: &str) -> Vec<f64> {
    book(JOINED, &format!("--rate 3% {flags}")).table().numbers(column)
}

#[test]
fn trades_on_a_market_give_the_oracles_prices() {
    crate::cases::check("markets", |command| command.starts_with("book"));
}

#[test]
fn each_table_keeps_its_own_notation_and_units() {
    let german = "Close of business\nUnderlying;Spot Price;Vol (%)\nOil;70;33\nGold;2.350,125;14,5\n";
    let with_blanks = "Ticker,strike,maturity,vol\nGold,2300.5,1,\nOil,70,6M,\n";
    let with_commas = "Ticker;strike;maturity\nGold;2300,5;1\nOil;70;6M\n";
    for (trades, market) in [(TRADES, MARKET), (TRADES, german), (with_blanks, german), (with_commas, MARKET)] {
        assert_eq!(with_market(trades, market, "").table().numbers("price"), expected("", "price"), "{trades}{market}");
    }
}

#[test]
fn a_trades_own_cell_wins_with_one_warning() {
    let trades = "Underlying,strike,maturity,spot,vol\nGold,2300.5,1,,14.5%\nOil,70,6M,70,33%\n";
    let run = with_market(trades, "Underlying,Spot,vol_curve\nOil,99,1Y:9%\nGold,2350.125,1Y:9%\n", "");
    assert_eq!(run.err.matches("warning").count(), 1, "{}", run.err);
    assert_eq!(
        run.says(&["line 2", "'spot', 'vol'", "2 trades in all"]).table().numbers("price"),
        expected("", "price")
    );
}

#[test]
fn mappings_scenarios_and_totals_see_the_markets_columns() {
    let folder = Folder::new()
        .with("book.csv", "Basiswert,quantity,Offset,maturity\nGold,2,-49.625,1\nOil,-1,0,6M\n")
        .with("market.csv", "Underlying,Last,Vol,Desk\nOil,70,33%,Energy\nGold,2350.125,14.5%,Metals\n")
        .with("map.toml", "[columns]\nunderlying = '[Basiswert]'\nspot = '[Last]'\nstrike = '[Last] + [Offset]'\n")
        .with("moves.csv", "scenario,Desk,spot\nup,Metals,5%\n");
    let flags = "--market market.csv --mapping map.toml --rate 3% --scenarios moves.csv --total-by Desk";
    let totals = folder.run(&format!("book book.csv {flags}")).table();
    assert_eq!(totals.texts("Desk"), ["Metals", "Energy"]);
    assert_eq!(totals.numbers("pnl"), [expected("--shock spot=5%", "pnl")[0], 0.0]);
}

#[test]
fn paths_start_from_the_market_file() {
    let folder = Folder::new();
    ["today", "desk"].into_iter().for_each(|name| std::fs::create_dir(folder.path(name)).unwrap());
    let folder = folder
        .with("desk/book.csv", TRADES)
        .with("desk/vols.csv", "tenor,vol\n1Y,90%\n")
        .with("today/market.csv", "Underlying,Spot,Vol,vol_curve\nOil,70,33%,\nGold,2350.125,,vols.csv\n");
    let line = "book desk/book.csv --market today/market.csv --rate 3%";
    folder.run(line).fails(2, &["line 2", "there is no file"]);
    let prices = folder.with("today/vols.csv", "tenor,vol\n1Y,14.5%\n").run(line).table().numbers("price");
    crate::support::assert_close(prices[0], expected("", "price")[0], 1e-6);
}

#[test]
fn a_market_that_does_not_fit_is_refused() {
    for (market, phrase) in [
        ("Underlying,Spot,Vol\nOil,70,33%\n", "line 2: market.csv has no row for Ticker 'GOLD'"),
        ("Underlying,Spot,Vol\nOil,70,33%\noil ,71,33%\n", "market.csv: line 3: Underlying 'oil' is on line 2 too"),
        ("Colour,Spot,Vol\nred,70,33%\nblue,71,33%\n", "could be the key"),
        ("Underlying,Spot,Vol\nOil,70,33%\nGold,2,350,14%\n", "market.csv: line 3: the row has 4 cells"),
        ("Underlying,Spot,Vol\nOil,70,high\nGold,2350,14%\n", "(its market is market.csv: line 2)"),
        ("Underlying,Spot,Vol\n", "no row below"),
    ] {
        with_market(TRADES, market, "").fails(2, &[phrase]);
    }
    with_market("Ticker,strike,maturity\nOil,70\nOil,1,070,1\n", MARKET, "").fails(2, &["line 2", "only 2", "line 3"]);
    with_market(TRADES, MARKET, "-o market.csv").fails(2, &["market.csv"]);
}
