//! Books in the words that desks use.

use vasigrid::Knock;
use vasigrid::Parameter::{Dividend, Lower, Upper};

use crate::support::{CALL, Folder, Run, Table, assert_close, book, call, fast_price, repository};

const MARKET: &str = "--strike 100 --maturity 1 --vol 0.3 --rate 0.05 --spot 100";

fn prices(text: &str) -> Vec<f64> {
    book(text, MARKET).table().numbers("price")
}

/// Rows in our own words.
fn ours(rows: &str) -> Vec<f64> {
    prices(&format!("payoff,knock,lower,upper\n{rows}"))
}

#[track_caller]
fn bad_row(text: &str, phrase: &str) -> Run {
    book(text, MARKET).fails(2, &["cannot be priced", phrase])
}

#[test]
fn every_sample_blotter_gives_its_values() {
    let folder = repository("tests/data/blotters");
    let cases = Table::parse(&std::fs::read_to_string(folder.join("cases.csv")).unwrap());
    assert_eq!(cases.rows.len(), 16);
    for case in &cases.rows {
        let [file, flags, column, expected, may_refuse] = [0, 1, 2, 3, 4].map(|cell| &case[cell]);
        let output = Folder::new().command(&format!("book {file} {flags}")).current_dir(&folder).output().unwrap();
        let run = Run::from(output);
        if may_refuse == "yes" {
            run.fails(2, &[if expected == "refused" { "Up-and-Out" } else { "--column" }]);
            continue;
        }
        let (found, expected) = (run.table().numbers(column), Vec::from_iter(expected.split(' ')));
        assert_eq!(found.len(), expected.len(), "{file}");
        for (found, expected) in found.into_iter().zip(expected.iter().map(|text| text.parse::<f64>().unwrap())) {
            assert_close(found, expected, 1e-4 * expected.abs());
        }
    }
}

#[test]
fn the_words_of_a_trade_may_be_spread_over_any_columns() {
    let expected = ours("put,in,80,\ncall,out,,130\nput,out,,");
    for text in [
        "Structure,lower,upper\nDIP,80,0\nUOC,0,130\nVanilla Put,0,0",
        "Flavour,Trigger\nDown & In Put,80\nup_and_out_call,130\nEuropean Put,-",
        "C/P,Up/Down,In/Out,Barrier\nP,Down,In,80\nC,Up,Out,130\nP,,,",
        "Option Type,Barrier Type,Barrier Level\nPUT,DI,80\nCALL,UO,130\nPUT,None,N/A",
        "Type,Direction,KI Level,KO Level\nPut,Down,80,\nCall,Up,,130\nPut,,,",
        "Put/Call,Product,Barrier\nPut,RKI,80\nCall,RKO,130\nPut,Plain Vanilla,0",
        "payoff,Knock Type,Barrier,Status\nput,KI,80,Live\ncall,KO,130,Live\nput,,,Live",
    ] {
        assert_eq!(prices(text), expected, "{text}");
        // The output is the same book again.
        assert_eq!(prices(&book(text, MARKET).ok().out), expected, "{text}");
    }
}

#[test]
fn words_that_contradict_the_levels_or_each_other_make_a_bad_row() {
    bad_row("Product,lower\nUp-and-Out,80", "no upper barrier (Product is 'Up-and-Out')");
    bad_row("Product,upper\nVanilla,130", "vanilla, but there is a barrier");
    bad_row("Product,upper\nDNT,130", "two barriers");
    bad_row("Product,lower,upper\nUp-and-In,80,130", "one barrier");
    bad_row("Product,knock,upper\nUp-and-In,out,130", "both knock-in and knock-out");
    bad_row("Product,payoff\nVanilla Put,call", "both call and put");
    bad_row("Product,Barrier\nUp-and-In,130\nKnock-In,80", "line 3: there is a barrier's level, but no word");
    bad_row("Product,upper\nEuropean Up-and-Out Call,130", "give monitoring");
    bad_row("Product,upper\nUp-and-Out,130\nAsian Call,", "line 3: Product is 'Asian Call'");
    bad_row("payoff,Exercise\nput,European\nput,American", "line 3: American exercise");
    bad_row("upper,Status\n130,Knocked In", "the trade is a knock-out");
    bad_row("Product,Barrier,Status,spot\nEKI Put,80,Live,75", "no word says whether it is up or down");
    bad_row("Qty,Side\n-5,Buy", "bought, but its quantity is negative");
}

#[test]
fn a_cell_that_is_no_status_side_or_frequency_is_a_bad_row_in_such_a_column() {
    bad_row("upper,Status\n130,Live\n130,Expired", "line 3: Status is 'Expired'");
    bad_row("upper,Status\n130,Live\n130,Knokced Out", "line 3: Status is 'Knokced Out'");
    bad_row("upper,B/S\n130,B\n130,X", "line 3: B/S is 'X'");
    bad_row("upper,Fixing\n130,Continuous\n130,Sometimes", "line 3: monitoring is 'Sometimes'");
}

#[test]
fn a_column_is_judged_by_all_of_its_cells() {
    let filler: String = (0..3000).map(|row| format!("130,step {row},Confirmed\n")).collect();
    let long = |last: &str| book(format!("upper,Flag,Status\n{filler}{last}"), MARKET);
    long("130,done,Confirmed").ok();
    long("130,Knocked Out,Confirmed").fails(2, &["column 'Flag' may hold trade words"]);
    long("130,done,Cancelled").fails(2, &["Status is 'Confirmed'"]);
}

#[test]
fn a_column_that_could_change_a_price_is_never_carried() {
    for (name, cells) in [
        ("EUR Depo", ["0.025", "0.02"]),
        ("Lending Yield", ["2.5", "2"]),
        ("x7", ["1.5%", "2%"]),
        ("Borrow", ["0.004", "0"]),
        ("Multiplier", ["100", "100"]),
        ("Payout", ["1000", "500"]),
        ("KI Flag", ["Y", "N"]),
        ("Active", ["Y", "N"]),
        ("Status", ["1", "0"]),
        ("Observations", ["12", "52"]),
        ("Num Fixings", ["12", "4"]),
        ("Schedule", ["Daily", "Weekly"]),
        ("Client Side", ["Buy", "Sell"]),
        ("Description", ["ACME Dec27 down-and-in", "ACME Jun28"]),
        ("Notional", ["5", "6"]),
    ] {
        let text = format!("spot,{name}\n100,{}\n100,{}\n", cells[0], cells[1]);
        let mapping = format!("--column '{name}=");
        book(&text, &format!("{CALL} --total")).fails(2, &[&format!("column '{name}'"), &mapping, "--carry"]);
        book(&text, &format!("{CALL} --total --carry {}", name.replace(' ', "_"))).ok();
    }
}

#[test]
fn labels_are_carried_whatever_words_stray_into_them() {
    let text = "spot,Trade,Comments,Counterparty,Ticker,Country,Desk,Status,Settlement,Rating,Premium,Size\n\
                100,B,in,KO,DIP,IN,Vanilla,Confirmed,Cash,B,0.012,S\n\
                100,C,KO,KO,KO,IN,Digital,Pending,Cash,B,0.02,M\n";
    let run = book(text, &format!("{CALL} -q"));
    assert_eq!(run.err.lines().count(), 1, "{}", run.err);
    let run = run.says(&["columns 'Country', 'Settlement', 'Rating', 'Premium', 'Size' are not understood"]);
    assert_eq!(run.table().numbers("price"), [fast_price(&call(100.0)); 2]);
}

#[test]
fn a_sold_trade_is_short_once() {
    let total = |text: &str| book(text, &format!("{CALL} --spot 100 --total")).table().numbers("price")[0];
    for text in ["Qty,Direction\n5,Long\n2,Short", "Qty,Way\n5,BOUGHT\n-2,SOLD", "Qty,Action\n5,B\n2,S"] {
        assert_close(total(text), 3.0 * fast_price(&call(100.0)), 1e-12);
    }
}

#[test]
fn the_two_rates_of_a_currency_pair_are_read_and_quiet_does_not_hide_it() {
    let flags = "--strike 100 --upper 130 --maturity 1 --vol 0.3 -q";
    let run = book("spot,Domestic Rate,Foreign Rate (%)\n100,5%,2\n", flags).says(&["'Domestic Rate' is read as rate"]);
    assert_eq!(run.table().numbers("price"), [fast_price(&call(100.0).with(Dividend, 0.02))]);
    assert_eq!(book("spot,r_d,r_f\n100,5%,2%\n", flags).table().numbers("dividend"), [0.02]);
    book("spot,dividend,Foreign IR\n100,0,0.02\n", CALL).fails(2, &["both give dividend"]);
}

#[test]
fn any_column_can_be_mapped_and_each_is_explained() {
    let text = "Kurs,Art,Niveau,Notiz\n100,DO,80,x\n";
    let flags = "--strike 100 --maturity 1 --vol 0.3 --rate 0.05 --column Kurs=spot --column art=product --column Niveau=barrier";
    let run = book(text, &format!("{flags} --explain -q"));
    let table = run.says(&["'Kurs': read as spot, as mapped", "'Notiz': carried"]).table();
    assert_eq!(table.header, ["spot", "product", "barrier", "Notiz", "price"]);
    let mut contract = call(100.0).with(Lower, 80.0);
    contract.unset(Upper);
    assert_eq!((contract.knock(), table.numbers("price")), (Knock::Out, vec![fast_price(&contract)]));

    book(text, &format!("{flags} --strict")).fails(2, &["column 'Notiz' is not read"]);
    book(text, &format!("{flags} --strict --carry Notiz")).ok();
    book(text, &format!("{flags} --column Notis=vol")).fails(2, &["no such column", "did you mean"]);
    book(text, &format!("{flags} --column Notiz=colour")).fails(2, &["mapped to 'colour'"]);
}

#[test]
fn odd_trades_are_counted_in_one_warning_each() {
    let text = "payoff,knock,upper,quantity\nput,out,90,1\nput,out,100,\n,in,,\n,in,0,2\n,out,130,\n";
    let run = book(text, &format!("{MARKET} -q")).ok().says(&[
        "line 2: spot 100 is at or past the upper barrier 90, so it is priced as already hit (and 1 more row, 2 trades",
        "line 4: the knock-in has no barrier",
        "line 4: the payoff is blank, so it is priced as a call (and 2 more rows, 3 trades",
        "line 3: the quantity is blank",
    ]);
    assert_eq!(run.err.lines().count(), 4, "{}", run.err);
}

#[test]
fn a_row_of_sums_is_no_trade() {
    let run = book("id,payoff,spot,quantity\na,call,100,2\nTotal,,,2\n", &format!("{CALL} -q"));
    assert_eq!(run.says(&["line 3 is a total"]).table().texts("id"), ["a"]);
    book("id,payoff,spot,quantity\nTotal,call,,2\n", CALL).fails(2, &["line 2: spot is missing"]);
}

#[test]
fn a_column_shows_its_type_in_its_first_rows() {
    let text = format!("ref,lot,spot,strike\n{}7,0.5,100.5,100\n", "1,2,100,100\n".repeat(150));
    let out = book(text, "--maturity 1 --vol 0.3 --rate 0.05").ok().out;
    assert!(out.lines().nth(1).unwrap().starts_with("1,2.0,100.0,100,"), "{out}");
}

#[test]
fn a_term_is_not_lost_to_a_columns_name() {
    assert_eq!(prices("payoff,lower,Product ID\nput,80,Down-and-In"), ours("put,in,80,"));
    assert_eq!(prices("payoff,knock,lower,KI Status\nput,in,80,Hit"), ours("put,out,,"));
    bad_row("payoff,lower,KI Status\nput,80,Hit", "says knocked in");
    book("payoff,lower,KI Status\nput,80,Not Hit", MARKET).says(&["the knock is blank"]);
    assert_eq!(
        prices("Product,upper,Settlement\nOT,130,At Expiry\nOT,130,At Hit"),
        prices("payoff,upper,rebate_at\none-touch,130,expiry\none-touch,130,hit")
    );
    assert_eq!(prices("payoff,state\ncall,IN\nput,OK"), ours("call,out,,\nput,out,,"));
    let total = |text: &str| book(text, &format!("{MARKET} --total"));
    for (name, bought, sold) in
        [("Reporting Side", "Buy", "Sell"), ("Action", "Buy to Open", "Sell to Open"), ("Direction 1", "BYER", "SLLR")]
    {
        assert_eq!(total(&format!("qty,{name}\n5,{bought}\n5,{sold}")).table().numbers("price"), [0.0], "{name}");
    }
    assert_eq!(total("id,qty\nA,1\nB,-1\nC,1\nTotal,1").table().numbers("price"), ours("call,out,,"));
    for text in [
        "qty,Price Multiplier\n10,100",
        "qty,Payout Value\n10,50000",
        "qty,Borrow Fee\n10,4%",
        "qty,EUR Depo\n10,2.15",
        "qty,Fwd Points\n10,35",
        "id,Notional\n1,USD 2m",
        "id,Amount (USD)\n1,1000",
        "id,Long,Short\n1,1000,0",
        "qty,Txn\n5,BTO\n5,STO",
        "qty,Client Direction\n5,B",
        "upper,Status\n130,Confirmed\n130,KO 12-Oct",
        "upper,Booking Status\n130,Live\n130,Cancelled",
        "upper,Trade Status Code\n130,Live\n130,Expired",
        "Product,upper\nEUR Call KO,130",
        "Call/Put,Product\nCall,Cash Equity Option",
        "payoff,lower,Description\nput,80,SPX 100 Put KI 80",
        "Call Currency,Put Currency\nUSD,JPY",
        "payoff,Exercise Style Code\nput,AMER",
        "id,Strategy\n1,Asian",
    ] {
        assert_eq!(total(text).status, Some(2), "{text}");
    }
}
