//! `book` on clean files.

use vasigrid::Parameter::{Rebate, Vol};
use vasigrid::{Greek, Method};

use crate::common::{every_path, kernel_bound, reference_book, scale};
use crate::support::{CALL, Folder, Table, assert_close, book, call, fast_price, repository};

/// More rows than are priced at a time.
pub const LONG: usize = 70_000;

pub fn long_book() -> String {
    (0..LONG).fold("id,spot\n".to_owned(), |text, row| text + &format!("{row},{}\n", 80 + row % 47))
}

#[test]
fn the_reference_books_price_as_they_are_and_keep_every_column() {
    for name in ["edges.csv", "greeks.csv", "two-factor.csv"] {
        let text = std::fs::read_to_string(repository("tests/data").join(name)).unwrap();
        let answers = text.lines().next().unwrap().split_once(",expected,").unwrap().1;
        let run = book(&text, &format!("--carry expected,{answers}"))
            .says(&["carried through", "'id', 'expected', 'tolerance'"]);
        // One awkward contract has a strike of 90 spots.
        let warnings = ["barrier", "strike is 1.8 but spot is 0.02"];
        let is_expected = |line: &str| !line.contains("warning") || warnings.iter().any(|words| line.contains(words));
        assert!(run.err.lines().all(is_expected) && run.err.matches("carried").count() == 1, "{}", run.err);
        let (input, output) = (Table::parse(&text), run.table());
        assert_eq!(output.header, [&input.header[..], &["price".to_owned()]].concat());
        for column in &input.header {
            assert_eq!(output.texts(column), input.texts(column));
        }
        let (expected, tolerances) = (output.numbers("expected"), output.numbers("tolerance"));
        for (row, price) in output.numbers("price").into_iter().enumerate() {
            assert_close(price, expected[row], tolerances[row]);
        }
    }
}

#[test]
fn every_device_gives_the_library_s_prices_and_greeks() {
    let (folder, rows) = (Folder::new().with_copy("book.csv", "tests/data/greeks.csv"), reference_book("greeks.csv"));
    for options in [Method::Exact, Method::Fast].into_iter().flat_map(|method| every_path(method, Greek::ALL)) {
        let (method, device, precision) = (options.method, options.device, options.precision.unwrap());
        let flags = format!("--method {method} --device {device} --precision {precision}");
        let table = folder.run(&format!("book book.csv --greeks {flags}")).table();
        let expected = vasigrid::price_many(rows.len(), |row| rows[row].contract, &options, &()).unwrap().values;
        let texts: Vec<&str> = options.measures().into_iter().flat_map(|measure| table.texts(measure)).collect();
        // The fewest digits that give the value back in its own precision.
        let found = texts.iter().map(|text| match precision {
            vasigrid::Precision::F32 => f64::from(text.parse::<f32>().unwrap()),
            _ => text.parse().unwrap(),
        });
        assert_eq!(found.collect::<Vec<f64>>(), expected, "{flags}");
        let longest = texts.iter().map(|text| text.len()).max().unwrap();
        assert_eq!(longest <= 16, precision == vasigrid::Precision::F32, "{flags}");
    }
}

#[test]
fn method_paper_prices_the_rows_that_it_covers() {
    let rows = reference_book("two-factor.csv");
    let folder = Folder::new().with_copy("book.csv", "tests/data/two-factor.csv");
    let table = folder.run("book book.csv --method paper --keep-going").says(&["method paper"]).table();
    let covered = rows
        .iter()
        .zip(table.texts("price"))
        .filter_map(|(row, price)| Some((row, price, row.number("expected_paper")?)));
    let compared = covered.inspect(|(row, price, expected)| {
        assert_close(price.parse().unwrap(), *expected, kernel_bound(vasigrid::Precision::F64) * scale(&row.contract));
    });
    assert!(compared.count() > 10);
}

#[test]
fn flags_fill_absent_columns_and_an_empty_cell_is_the_default() {
    let run = book("spot,vol,rebate\n100,0.2,2\n110,0.4,\n", &format!("{CALL} --rebate 7"));
    let table = run.says(&["warning: --vol is not used", "warning: --rebate is not used"]).table();
    assert_eq!(table.header, ["spot", "vol", "rebate", "price"]);
    let contracts = [call(100.0).with(Vol, 0.2).with(Rebate, 2.0), call(110.0).with(Vol, 0.4)];
    assert_eq!(table.numbers("price"), contracts.each_ref().map(fast_price));
    book("spot\n100\n", &format!("{CALL} --vol 0.2,0.3")).fails(2, &["vol is an axis", "--shock"]);
}

#[test]
fn a_long_book_keeps_its_order_and_spreads_the_check_over_its_chunks() {
    let folder = Folder::new().with("book.csv", long_book());
    let job = format!("book book.csv {CALL} --method fast --check 100 --format json");
    let summary = folder.run(&format!("{job} -o out.csv")).json();
    assert_eq!([&summary["trades"], &summary["cells"], &summary["check"]["cells"]], [LONG, LONG, 100]);
    let table = Table::parse(&folder.text("out.csv"));
    assert_eq!(table.numbers("id"), (0..LONG).map(|row| row as f64).collect::<Vec<_>>());
    let expected: Vec<f64> = (80..127).map(|spot| fast_price(&call(spot.into()))).collect();
    for (row, price) in table.numbers("price").into_iter().enumerate() {
        assert_close(price, expected[row % 47], 1e-8);
    }
    // A check that fails in the last chunk holds back the rows of the first too.
    folder.run_with_fault(&format!("wrong-number@{}", LONG - 1), &job).fails(3, &["the check failed"]);
}

#[test]
fn a_book_may_come_from_a_pipe() {
    let text = "id;spot\r\na;99,5\r\nb;110\r\n";
    let expected = book(text, CALL).ok().out;
    for name in ["-", "/dev/stdin"].into_iter().filter(|name| cfg!(unix) || *name == "-") {
        let job = format!("book {name} {CALL}");
        assert_eq!(Folder::new().run_with_input(&job, text.as_bytes()).ok().out, expected);
        Folder::new().run_with_input(&job, format!("{text}c;-1").as_bytes()).fails(2, &["line 4: spot is -1"]);
    }
}

#[test]
fn a_book_with_no_trades_gives_a_header_and_a_warning() {
    assert_eq!(book("id,spot\n", CALL).says(&["warning: ", "no trade"]).ok().out, "id,spot,price\n");
    book("\n\n", CALL).fails(2, &["book.csv", "empty"]);
}

#[test]
fn the_output_never_replaces_the_book() {
    let folder = Folder::new().with("book.csv", "spot\n100\n");
    folder.run(&format!("book book.csv {CALL} --total -o ./book.csv")).fails(2, &["an input"]);
    folder.run(&format!("book book.csv {CALL} -o out.npy")).fails(2, &["'out.npy'", ".csv or .parquet"]);
    assert_eq!((folder.names(), folder.text("book.csv")), (vec!["book.csv".to_owned()], "spot\n100\n".to_owned()));
}
