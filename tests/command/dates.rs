//! Expiries, real dates, listed fixings and step options, in flags, job files, books and scenarios.

use crate::support::{Folder, assert_close, book, run};

const CALL: &str = "--strike 100 --upper 110 --vol 25% --rate 3% --as-of 2026-12-21";
const MONTHLY: &str = "--expiry 2027-03-23 --monitoring monthly";
/// The oracle's price of [`CALL`] on [`MONTHLY`] dates, at a spot of 109.5.
const ON_DATES: f64 = 0.44074312;

fn price(flags: &str) -> f64 {
    run(&format!("price {CALL} {flags} --format json")).json()["price"].as_f64().unwrap()
}

#[test]
fn a_word_beside_an_expiry_gives_real_dates_and_a_number_even_ones() {
    let shown = run(&format!("price {CALL} --spot 109.5 {MONTHLY}")).ok();
    assert!(
        shown.out.contains("4: 2026-12-23, 2027-01-25, 2027-02-23, 2027-03-23") && shown.err.is_empty(),
        "{shown:?}"
    );
    assert_close(
        price("--spot 109.5 --maturity 92d --fixings 2027-03-23,2027-01-25,2027-02-23,2026-12-01,2026-12-23"),
        ON_DATES,
        1e-4,
    );
    let even = price("--spot 109.5 --expiry 2027-03-23 --monitoring 12");
    assert!(even == price("--spot 109.5 --maturity 92d --monitoring monthly") && (even - ON_DATES).abs() > 0.01);

    let windowed = run(&format!("price {CALL} --spot 100 {MONTHLY} --window-start 2027-02-01 --format json")).json();
    assert_eq!(windowed["fixings"], serde_json::json!({ "count": 2, "first": ["2027-02-23", "2027-03-23"] }));
}

#[test]
fn a_job_file_takes_dates_and_its_output_records_them_as_times() {
    let job = "expiry = 2027-03-23\nfixings = [2026-12-23, 2027-01-25, \"64d\", 2027-03-23]\nspot = [109.5]\n";
    let folder = Folder::new().with("job.toml", job);
    assert_close(folder.run(&format!("grid job.toml {CALL} -o -")).table().numbers("price")[0], ON_DATES, 5e-4);
    for (terms, format) in [("job.toml", 3), ("--expiry 2027-03-23 --spot 100", 1)] {
        folder.run(&format!("grid {terms} {CALL} -o out.npy")).ok();
        let description: serde_json::Value = serde_json::from_str(&folder.text("out.npy.json")).unwrap();
        assert_eq!(
            (&description["format_version"], &description["job"]["maturity"]),
            (&format.into(), &(92.0 / 365.0).into())
        );
    }
}

#[test]
fn a_books_output_keeps_the_words_that_give_its_dates() {
    let flags = format!("{CALL} --spot 109.5 --explain");
    let first =
        book("expiry,monitoring\n2027-03-23,monthly\n2027-03-23,12\n", &flags).says(&["line 2: fixings 4: 2026-12-23"]);
    let again = book(&first.out, &flags).table();
    assert_eq!(again.texts("monitoring"), ["monthly", "12"]);
    assert_close(again.numbers("price")[0], ON_DATES, 1e-4);
    assert_eq!(again.numbers("price"), first.table().numbers("price"));
}

#[test]
fn fast_prices_books_on_real_dates() {
    let text = "expiry,Fixings,calendar\n2027-12-25,daily,nyse\n2027-03-23,weekly,\n2026-12-22,continuous,Tokyo\n";
    assert_eq!(book(text, &format!("{CALL} --spot 100 --method fast")).table().rows.len(), 3);
    let last = format!("price {CALL} --spot 100 --expiry 2027-01-21 --monitoring monthly --method fast");
    run(&last).ok().says(&["spaces them evenly"]);
}

#[test]
fn bad_dates_are_named() {
    for (flags, phrase) in [
        ("--expiry 2027-03-23 --fixings 2027-03-24", "fixings has 2027-03-24, but none may be past expiry"),
        ("--expiry 2027-03-23 --fixings 2027-02-30", "'2027-02-30'"),
        ("--expiry 2027-03-23 --fixings 1M --monitoring daily", "both given"),
        ("--expiry 2027-03-23 --calendar nyce", "did you mean 'nyse'"),
        ("--expiry 2026-03-23", "before the as-of date"),
        ("--expiry 2027-03-23 --maturity 1", "keep one"),
        ("--expiry 2027-03-23 --monitoring daily,weekly", "axis of words"),
    ] {
        run(&format!("grid {CALL} --spot 100 {flags}")).fails(2, &[phrase]);
    }
    for flags in ["--expiry 2027-03-23", "--maturity 1 --fixings 2027-03-23", "--maturity 1 --window-end 2027-03-23"] {
        run(&format!("price --strike 100 --spot 100 --vol 0.2 --rate 0 {flags}")).fails(2, &["2027-03-23", "--as-of"]);
    }
    book("calendar\nnyse\nnyce\n", &format!("{CALL} --spot 100 {MONTHLY}")).fails(2, &["line 3: calendar is 'nyce'"]);
}

#[test]
fn an_idle_calendar_gets_a_warning_and_a_step_option_past_its_barrier_none() {
    for terms in ["--expiry 2027-03-23 --monitoring 12", "--maturity 3M --monitoring monthly", "--maturity 3M"] {
        run(&format!("price {CALL} --spot 100 --calendar nyse {terms}")).ok().says(&["calendar has no effect"]);
    }
    assert_eq!(run(&format!("price {CALL} --spot 111 --maturity 1M --knock-rate 20")).ok().err, "");
}

#[test]
fn scenarios_bring_the_dates_closer_and_hold_no_hit() {
    let flags = format!("{CALL} --spot 111 --expiry 2027-03-23");
    let text = "fixings,cash_dividends\n10d 60d 92d,15d:1 50d:2\n10d 60d,\n";
    let rolled = book(text, &format!("{flags} --shock maturity=-20d,-1")).table().numbers("price");
    assert_close(rolled[0], price("--spot 111 --maturity 72d --fixings 40d;72d --cash-dividends 30d:2"), 1e-4);
    // Past expiry, a spot beyond the barrier is out only if the expiry was a fixing.
    assert_close(rolled[1], 0.0, 1e-9);
    assert_close(rolled[3], 11.0, 1e-9);

    let moved = book("fixings,knock_rate\n92d,\n,20\n", &format!("{flags} --shock spot=-6")).table().numbers("price");
    assert_close(moved[0], price("--spot 105 --maturity 92d --monitoring expiry"), 1e-4);
    assert_close(moved[1], price("--spot 105 --maturity 92d --knock-rate 20"), 1e-4);
}
