//! Rows that cannot be priced.

use crate::book::{LONG, long_book};
use crate::support::{CALL, Folder, book, call, fast_price};

const BOOK: &str =
    "id,spot,payoff,corr\n\"two\nlines\",100,call,0\n\nb,abc,cal,0\nc,110,call,150%\nd,,call,0\ne,110,,\n";

#[test]
fn bad_rows_are_reported_together_and_nothing_is_written() {
    for line_end in ["\n", "\r\n", "\r"] {
        let folder = Folder::new().with("book.csv", format!("A title\n{BOOK}").replace('\n', line_end));
        for output in ["", "-o out.csv", "-o out.parquet"] {
            folder.run(&format!("book book.csv {CALL} {output}")).fails(
                2,
                &[
                    "book.csv: 3 rows",
                    "--keep-going",
                    "line 6: spot is 'abc', but must be a number",
                    "line 6: payoff is 'cal' (did you mean 'call'?)",
                    "line 7: corr is 1.5, but must be from -1 to 1 (the cell is '150%')",
                    "line 8: spot is missing",
                ],
            );
            assert_eq!(folder.names(), ["book.csv"]);
        }
    }
}

#[test]
fn a_bad_last_row_holds_back_a_long_book_and_a_long_report_is_cut_short() {
    book(long_book() + "last,0\n", CALL).fails(2, &[&format!("line {}: spot is 0", LONG + 2)]);
    let run =
        book(format!("spot\n{}", "x\n".repeat(250)), CALL).fails(2, &["250 rows", "line 101:", "and 150 more rows"]);
    assert!(!run.err.contains("line 102:"));
}

#[test]
fn keep_going_prices_the_rest_and_keeps_the_bad_cells() {
    let run = book(BOOK, &format!("{CALL} --keep-going --format json"));
    let table = run.says(&["warning: book.csv: 3 rows", "\"failed_trades\": 3"]).table();
    assert_eq!(table.header, ["id", "spot", "payoff", "corr", "price", "error"]);
    assert_eq!(table.texts("spot"), ["100", "abc", "110", "", "110"]);
    let [first, last] = [100.0, 110.0].map(|spot| fast_price(&call(spot)).to_string());
    assert_eq!(table.texts("price"), [&first, "", "", "", &last]);
    let errors = table.texts("error");
    assert!(errors[1].contains("spot is 'abc'") && errors[1].contains("payoff is 'cal'"), "{errors:?}");
    assert_eq!(errors.iter().map(|error| error.is_empty()).collect::<Vec<_>>(), [true, false, false, false, true]);
}

#[test]
fn a_row_whose_cells_may_have_slid_is_bad() {
    let rows = |rows: &str| book(format!("id,spot,rebate,note\na,100,0,x\n{rows}\n"), CALL);
    rows("b,1,250,0,x").fails(2, &["line 3: the row has 5 cells, but the header has 4"]);
    rows("b,1,250,0,").fails(2, &["line 3: the row has 5 cells"]);
    rows("b,100").fails(2, &["line 3: the row has only 2"]);
    rows("b,100,0").ok().says(&["warning: book.csv: line 3", "another number of cells"]);
    book("spot,rebate,\n1,250,3\n", CALL).fails(2, &["line 2: '3' stands beyond the last column"]);
}

#[test]
fn a_stray_quote_cannot_swallow_trades() {
    let start = "id,spot,note\na,100,x\n\nb,100,\"big\nc,110,y\n";
    book(start, &format!("{CALL} --keep-going")).fails(2, &["line 4 has a quote that is never closed"]);
    book(format!("{start}d,120,12\"\n"), CALL).fails(2, &["line 4: a quoted cell runs on"]);
}

#[test]
fn a_row_that_the_solver_cannot_price_is_exit_3() {
    let text = "id,spot,upper,vol,rate_vol\neasy,100,130,0.3,0\nhard,100,108,1e-7,0.3\n";
    let flags = "--strike 100 --maturity 1 --rate 0.05 --corr 1 --tolerance 1e-9 --check 0";
    book(text, flags).fails(3, &["1 row", "line 3: "]);
    let table = book(text, &format!("{flags} --keep-going")).table();
    assert_eq!(table.texts("price"), [&fast_price(&call(100.0)).to_string(), ""]);
    assert!(table.texts("error")[1].contains("tolerance"), "{:?}", table.rows);
}
