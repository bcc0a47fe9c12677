//! A book of FX trades, whose currencies are never converted.

use crate::support::{Folder, book, run};

const MARKET: &str = "--spot 150 --vol 0.1 --rate 0.01 --dividend 0.04 --maturity 1 --quiet";

#[test]
fn a_size_in_the_other_currency_gets_a_warning() {
    let (touch, call) = ("USDJPY,One Touch,,160,1000000", "USD/JPY,Call,150,,1000000");
    for (column, rows, warning) in [
        ("Currency", format!("{touch},USD"), "payout is read in JPY"),
        ("Notional Ccy", format!("{call},jpy"), "quantity is read in USD"),
        ("Currency", format!("{call},JPY\n{call},USD"), "line 2: 'Currency' is JPY, but this option's quantity"),
    ] {
        book(format!("Pair,Product,Strike,Upper,Qty,{column}\n{rows}\n"), MARKET).ok().says(&[warning]);
    }
    let in_yen = book(format!("Pair,Product,Strike,Upper,Qty,Currency\n{touch},JPY\n{call},JPY\n"), MARKET).ok();
    assert!(!in_yen.err.contains("converted"), "{}", in_yen.err);
}

#[test]
fn one_pairs_smile_for_a_book_of_two_gets_a_warning() {
    let vols = "Pair,Tenor,ATM,25RR,25BF\nEURUSD,1Y,7,-0.3,0.2\nUSDJPY,1Y,10,-1,0.3\n";
    let folder =
        Folder::new().with("vols.csv", vols).with("book.csv", "Pair,Spot,Strike\nEURUSD,1.1,1.1\nUSDJPY,150,150\n");
    let line = "book book.csv --vol-surface vols.csv --vol-surface-underlying EURUSD --rate 0.02 --maturity 1";
    folder.run(line).ok().says(&["line 3", "picks the quotes of 'EURUSD' for all"]);
}

#[test]
fn slips_of_unit_get_a_warning() {
    let touch = "Product,Upper,Qty,Rebate\nOne Touch,160,500000,500000\n";
    book(touch, &format!("{MARKET} --shock vol=-1%,1%")).ok().says(&["rebate of 500000 times", "to add a point"]);
    run(&format!("price {MARKET} --strike 150 --lower 0.7")).ok().says(&["lower is 0.7 but spot is 150"]);
}
