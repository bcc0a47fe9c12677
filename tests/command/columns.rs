//! Columns that are not parameters, and those that look like one.

use crate::support::{CALL, RATES, Table, book};

#[test]
fn a_column_that_could_change_the_contract_is_refused_until_it_is_renamed_or_carried() {
    for (name, cell, misspelt) in [
        ("barrier", "120", ""),
        ("Barrier_Level", "120", ""),
        ("barier", "120", "barrier"),
        ("Strikes", "90", "strike"),
        ("stirke", "90", "strike"),
        ("K", "90", ""),
        ("uper", "120", "upper"),
        ("lowre", "80", "lower"),
        ("volatilty", "0.2", "volatility"),
        ("sigma", "0.2", ""),
        ("corelation", "0.2", "correlation"),
        ("Vol of rates", "0.01", ""),
        ("LongRunRate", "0.04", ""),
        ("KO", "120", ""),
        ("div", "0.02", ""),
        ("rebates", "1", "rebate"),
        ("rho", "0.5", ""),
        ("theta", "0.04", ""),
        ("delta", "0.01", ""),
        ("ir_vol", "0.01", ""),
        ("tenor", "6M", ""),
        ("quantiy", "5", "quantity"),
        ("type", "2", ""),
        ("Art", "P", ""),
        ("Richtung", "in", ""),
    ] {
        let (text, flags) = (format!("spot,{name}\n100,{cell}\n"), format!("{CALL} {RATES} --method fast"));
        let carry = name.replace(' ', "_");
        let run = book(&text, &flags).fails(2, &[&format!("--column '{name}=NAME'"), "--carry", "--explain"]);
        let proposed = run.err.split_once("misspelling of ").map_or("", |(_, rest)| &rest[..rest.find(';').unwrap()]);
        assert_eq!(proposed, misspelt, "{name}");
        assert_eq!(book(&text, &format!("{flags} --carry {carry}")).table().texts(name), [cell]);
    }
    book("price,spot,rho\n1.5,100,0.5\n", &format!("{CALL} {RATES}")).fails(2, &["column 'rho'"]);
    book("strike,underlying\n100,95\n", &format!("{CALL} --spot 100")).fails(2, &["'underlying' holds numbers"]);
    book("strike,underlying\n100,ACME\n", &format!("{CALL} --spot 100")).ok();
    book("spot,lower,upper,barrier\n100,,,120\n", CALL).fails(2, &["column 'barrier'"]);
}

#[test]
fn ordinary_columns_are_carried_and_listed_once() {
    let names = "id,date,trade_date,desk,book,trader,owner,counterparty,ccy,curr,underlying,notional,status,state,note,volume,version,value,spot_date,strategy,portfolio,source";
    let row = "x,".repeat(names.split(',').count());
    let run = book(format!("{names},spot\n{row}100\n{row}110\n"), CALL).ok();
    assert!(run.out.starts_with(&format!("{names},spot,price\n{row}100,")), "{}", run.out);
    assert_eq!(run.err.matches("'counterparty'").count(), 1, "{}", run.err);
}

#[test]
fn columns_that_are_not_understood_are_named_in_one_warning_that_quiet_does_not_hide() {
    let inert = "Trade ID,Deal Ref,ISIN,Name,Comments,Trader,Counterparty,Desk,Book,Ticker,Currency";
    let unknown = ["Settle Date", "Quanto", "Settlement Ccy", "Trade Date", "Leg", "Gewicht"];
    let text = format!("{inert},{},spot\n{}100\n", unknown.join(","), "x,".repeat(17));
    let run = book(text, &format!("{CALL} -q")).ok();
    let names = unknown.map(|name| format!("'{name}'")).join(", ");
    assert_eq!(run.err.lines().count(), 1, "{}", run.err);
    run.says(&[
        &format!("warning: book.csv: columns {names} are not understood, so the prices ignore them"),
        "--explain",
    ]);

    let flags = "--strike 100 --vol 0.3 --rate 0.05 --as-of 2027-01-04 -q";
    assert_eq!(book("Trade Date,Expiry,spot\n2026-01-05,2028-01-04,100\n", flags).ok().err, "");
    book("Trade Date,Expiry,spot\n2026-01-05,2Y,100\n", flags).ok().says(&["'Trade Date'", "from today"]);
}

#[test]
fn no_name_hides_cells_that_may_be_terms() {
    for (text, phrase) in [
        ("spot,Reference\n100,98.5", "'Reference' is not understood"),
        ("spot,Description\n100,ACME worst-of", "'Description' is not understood"),
        ("spot,Status\n100,Storniert", "'Status' is not understood"),
        ("spot,,id\n100,7,a", "number 2, which has no name"),
        ("spot,Dividend ($)\n100,0.1", "holds money, but dividend is read as a yield"),
        ("spot,Dividend\n100,0.4", "dividend is 0.4, which is read as 40%"),
        ("spot,Qty\n100,$5000", "holds money, but quantity is read as units"),
        ("spot,lower\n4950,60", "strike is 100 but spot is 4950"),
    ] {
        book(text, &format!("{CALL} -q")).ok().says(&[phrase]);
    }
}

#[test]
fn a_header_that_is_unclear_or_incomplete_is_refused() {
    book("spot,vol,Volatility\n100,0.2,0.3\n", CALL).fails(2, &["'vol' and 'Volatility' both give vol"]);
    book("spot,spot\n100,110\n", CALL).fails(2, &["both give spot"]);
    book("spot,Strike (%)\n100,105\n", CALL).fails(2, &["'Strike (%)'", "unit"]);
    book("spot,strike,maturity\n100,100,1\n", "").fails(2, &["no column for vol or rate", "--vol"]);
    book("100,110\n90,95\n", &format!("{CALL} --spot 100")).fails(2, &["line 1 is '100,110'", "header"]);
    book("spot\n100\n", &format!("{CALL} --carry desk")).fails(2, &["carry is 'desk'"]);
}

#[test]
fn our_own_output_is_a_book_and_nothing_of_it_is_lost() {
    let flags = format!("{CALL} {RATES} --method fast --greeks --keep-going --shock vol=0.01");
    let first = book("note,spot,note\n=a,100,b\n", &flags).ok().out;
    let (before, after) = (Table::parse(&first), book(&first, &flags).table());
    assert_eq!(before.header[..3], ["note", "spot", "note_2"]);
    assert_eq!(after.texts("note"), ["'=a"]);
    for name in &before.header[3..] {
        assert_eq!(
            [after.texts(name), after.texts(&format!("input_{name}"))],
            [before.texts(name), before.texts(name)]
        );
    }
}

#[test]
fn a_formula_is_neutralised_and_a_negative_number_is_not() {
    let formulas = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", " =A1", "\t=A1", "-A1", "-inf", "=IF(A1,\"x\")"];
    let harmless = ["-5", "-1.5e-7", "+3", "-20%", "-1,5", "-", "a=b", "007", " spaced ", "two\nlines", "a \"b\", c"];
    let rows: String =
        formulas.iter().chain(&harmless).map(|cell| format!("\"{}\",100\n", cell.replace('"', "\"\""))).collect();
    let table = book(format!("=id(),spot\n{rows}"), CALL).table();
    let expected = formulas.map(|cell| format!("'{cell}")).into_iter().chain(harmless.map(str::to_owned));
    assert_eq!(table.texts("'=id()"), expected.collect::<Vec<_>>());
    assert_eq!(book("spot\n=B2\n", &format!("{CALL} --keep-going")).table().texts("spot"), ["'=B2"]);
}

#[test]
fn what_looks_like_a_slip_is_priced_as_typed_with_a_warning() {
    let text = "id,spot,vol,rate\na,100,20,0.05\nb,100,25,5\nTotal,100,0.2,0.05\n";
    let run = book(text, &format!("{CALL} -q")).says(&[
        "line 2: vol is 20",
        "write 20% (and 1 more row)",
        "line 3: rate is 5",
    ]);
    assert_eq!(run.says(&["line 4: the row looks like a total"]).table().numbers("vol"), [20.0, 25.0, 0.2]);
    assert_eq!(book("spot,vol\n100,350%\n", "--strike 100 --maturity 1 --rate 0 -q").ok().err, "");
    book("spot,Vol (%)\n100,0.2\n", CALL).ok().says(&["line 2: vol is read as 0.002"]);
    book("spot,notional\n100,5\n", &format!("{CALL} --total -q")).fails(2, &["'notional' may be units or money"]);
}
