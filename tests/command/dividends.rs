//! Cash dividends, in files as exchanges and data sites serve them.

use crate::support::{Folder, Run, assert_close};

/// At no interest, this is worth the spot less its dividends.
const SHARE: &str = "price --payoff asset-call --strike 1e-6 --spot 100 --vol 10% --rate 0 --as-of 2026-12-21 \
                     --expiry 2027-06-21 --format json --check 0";

fn with_file(text: impl AsRef<[u8]>, flags: &str) -> Run {
    Folder::new().with("paid.csv", text).run(&format!("{SHARE} --cash-dividends paid.csv {flags}"))
}

#[test]
fn the_ex_dates_and_the_amounts_are_found() {
    for text in [
        "2027-02-08,1.25\n2027-06-10,1.5\n",
        "Ex/EFF Date,Type,Cash Amount,Declaration Date,Record Date,Payment Date\n\
         06/10/2027,Cash,$1.50,05/20/2027,06/11/2027,06/25/2027\n02/08/2027,Cash,$1.25,N/A,02/09/2027,02/12/2027\n\
         08/31/2020,Stock split,4:1,,,\n",
        "Acme AG\nZahltag;Ex-Tag;Dividende;Yield\n12.02.2027;08.02.2027;1,25 €;2,1%\n25.06.2027;10.06.2027;1,50 €;2,2%\n",
        "Date,Dividends\n2027-02-08 00:00:00-05:00,1.25\n2027-06-10 00:00:00-04:00,1.5\n",
        "ex_date,kind,amount\n2027-02-08,Regular,USD 1.25\n2027-06-10,Regular,USD 1\n2027-06-10,Special,USD 0.5\n",
        "days,amount\n49,1.25\n171,1.5\n200,9\n",
    ] {
        assert_close(with_file(text, "").json()["price"].as_f64().unwrap(), 97.25, 2e-4);
    }
}

#[test]
fn no_date_or_amount_is_guessed() {
    for (text, phrase) in [
        ("Pay Date,Amount\n2027-02-08,1\n", "'Pay Date', but no one column is named as the ex-dates"),
        ("Date,Record Date,Amount\n2027-02-08,2027-02-09,1\n", "name that one 'ex_date'"),
        ("Ex Date,Gross,Net\n2027-02-08,1,0.85\n", "'Gross', 'Net' may each hold"),
        ("Ex Date,Yield\n2027-02-08,0.01\n", "no column is named as the amounts"),
        ("Ex Date,Amount\n02/08/2027,1\n", "ambiguous"),
        ("Ex Date,Amount\n2027-02-08,1\n2027-05-08,-1\n", "line 3, column 2: the amount is '-1'"),
        ("Ex Date,Amount\n2027-02-08,1\n2027-05-08,\n", "line 3, column 2"),
        ("Ex Date,Amount\n2027-02-08,1\n2027-05-08,12.5p\n", "'12.5p'"),
        ("Ex Date,Amount\n2027-02-08,1,25\n", "more cells"),
        ("Ex Date,Amount\n2027-02-08,$1\n2027-05-08,€1\n", "one currency"),
        ("Ticker,Ex Date,Amount\nA,2027-02-08,1\nB,2027-05-08,1\n", "both 'A' and 'B'"),
        ("Ex Date,Type,Amount\n2027-02-08,Stock Dividend,0.05\n", "only cash"),
        ("Ex Date,Type,Amount\n2027-02-08,Percent,2\n", "only cash"),
    ] {
        with_file(text, "").fails(2, &["paid.csv", phrase]);
    }
    for (list, phrase) in [("0.26", "ex-dates with amounts"), ("3M:-1", "0 or more"), ("lost.csv", "no file")] {
        Folder::new().run(&format!("{SHARE} --cash-dividends {list}")).fails(2, &[phrase]);
    }
}

#[test]
fn a_list_that_may_not_be_as_meant_gets_a_warning() {
    for (rows, phrase) in [
        ("2026-08-08,1\n2026-11-08,1", "no ex-date is after today"),
        ("2026-10-05,1\n2027-01-05,1", "ends well before expiry"),
        ("2027-05-08,1\n2027-05-08,1", "stands twice"),
        ("2027-05-08,26", "both must be in one unit"),
        ("49,1\n171,1", "for days write 171d"),
    ] {
        with_file(format!("Ex Date,Amount\n{rows}\n"), "--quiet").ok().says(&[phrase]);
    }
    for (text, phrase) in [
        ("Ex Date,Amount,Currency\n2027-05-08,12.5,GBp\n", "'GBp', but the amounts are read in the spot's own unit"),
        ("Ex Date,Amount,Status\n2027-05-08,1,Estimated\n2027-05-08,1.1,Declared\n", "one says 'Estimated'"),
    ] {
        with_file(text, "--quiet").ok().says(&[phrase]);
    }
}

#[test]
fn commas_part_times_that_cannot_be_one_number() {
    for list in ["1M:1.25,3M:1.5", "0.1:1.25,0.25:1.5"] {
        let run = Folder::new().run(&format!("{SHARE} --cash-dividends {list}"));
        assert_close(run.json()["price"].as_f64().unwrap(), 97.25, 2e-4);
    }
    Folder::new().run(&format!("{SHARE} --cash-dividends 1M:1,5")).fails(2, &["'1,5'"]);
}

#[test]
fn the_encoding_reaches_dividends_and_mappings() {
    with_file(b"Ex Date,Amount\n2027-02-08,\xe4\n", "--encoding windows-1251").fails(2, &["'д'"]);
    let folder = Folder::new().with("map.toml", b"columns.spot = '[\xe4]'").with("book.csv", "strike,д\n100,100\n");
    folder.run("book book.csv --mapping map.toml --maturity 1 --vol 0.2 --rate 0 --encoding windows-1251").ok();
}
