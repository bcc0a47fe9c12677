//! Mapping files, and the drafts that `--explain` writes.

use parquet::file::reader::{FileReader, SerializedFileReader};
use serde_json::{Value, json};

use crate::support::{Folder, Run, Table, book, repository};

const MARKET: &str = "--strike 100 --maturity 1 --vol 0.3 --rate 0.05 --spot 100";

fn folder(text: &str, mapping: &str) -> Folder {
    Folder::new().with("book.csv", text).with("map.toml", mapping)
}

fn mapped(text: &str, mapping: &str, flags: &str) -> Run {
    folder(text, mapping).run(&format!("book book.csv --mapping map.toml {MARKET} {flags}"))
}

fn total(text: &str) -> Vec<f64> {
    book(text, &format!("{MARKET} --total")).table().numbers("price")
}

#[test]
fn every_sample_mapping_gives_its_total() {
    crate::cases::check("mappings", |_| true);
}

#[test]
fn a_mapped_column_is_echoed_as_it_was_with_our_field_beside_it() {
    let text = "Export of 4 January\nNr;Lose;Faktor;Vola;Art;Basiswert\n7;1.500;0,5;27%;Verkaufsoption;DAX\n8;;2;0,2;call;SAP\n";
    let mapping = "carry = ['Nr']\nwords.payoff.verkaufsoption = 'put'\n[columns]\n\
                   quantity = '[Lose] * [Faktor]'\nvol = '[Vola]'\npayoff = '[art]'\nunderlying = '[Basiswert]'";
    let table = mapped(text, mapping, "").table();
    let header = "Nr,Lose,Faktor,quantity,Vola,vol,Art,payoff,Basiswert,underlying,price";
    assert_eq!(table.header.join(","), header);
    let first = Vec::from_iter(table.rows[0].iter().take(10));
    assert_eq!(first, ["7", "1.500", "0,5", "750", "27%", "0.27", "Verkaufsoption", "put", "DAX", "DAX"]);
    assert_eq!(table.texts("quantity")[1], "");
    assert_eq!(table.numbers("price"), book("payoff,vol\nput,0.27\ncall,0.2", MARKET).table().numbers("price"));
    assert_eq!(mapped(text, mapping, "--total-by underlying").table().texts("Basiswert"), ["DAX", "SAP"]);
}

#[test]
fn their_words_serve_a_column_that_is_known_by_its_name() {
    let mapping = "[words.side]\n1 = 'buy'\n2 = 'sell'\n[words.status]\n'Ausgelöst' = 'knocked out'\n'' = 'live'";
    let run = mapped("Qty,Side,upper,Status\n5,1,130,\n2,2,130,\n9,1,130,AUSGELÖST", mapping, "--total");
    assert_eq!(run.table().numbers("price"), total("quantity,upper\n5,130\n-2,130"));
    mapped("Qty,Side\n5,1\n2,3", mapping, "").fails(2, &["line 3: Side is '3'"]);
}

#[test]
fn skipped_rows_are_counted_and_the_rest_of_their_column_still_read() {
    let rows = "1,130,Live\n".repeat(3) + &"x,,cancelled\n".repeat(9000) + "1,130,Knocked Out";
    let (text, mapping) = (format!("Qty,upper,Status\n{rows}"), "skip.Status = ['Cancelled']");
    let run = mapped(&text, mapping, "--total").says(&["the mapping skips 9,000 rows"]);
    assert_eq!(run.table().numbers("price"), total("quantity,upper\n1,130\n1,130\n1,130"));

    let folder = folder(&text, mapping);
    let summary = folder.run(&format!("book book.csv --mapping map.toml {MARKET} -o out.parquet --format json")).json();
    assert_eq!([&summary["trades"], &summary["skipped_rows"]], [4, 9000]);
    let file = SerializedFileReader::new(std::fs::File::open(folder.path("out.parquet")).unwrap()).unwrap();
    let job = file.metadata().file_metadata().key_value_metadata().unwrap().iter().find(|pair| pair.key == "job");
    let job: Value = serde_json::from_str(job.unwrap().value.as_ref().unwrap()).unwrap();
    assert_eq!(job["mapping"], json!({ "skip": { "Status": ["Cancelled"] } }));
}

#[test]
fn a_year_of_two_digits_needs_the_order_of_dates() {
    let expiry = |mapping, flags| mapped("Maturity\n6/7/27", mapping, &format!("--as-of 2027-01-04 {flags}"));
    expiry("", "").fails(2, &["--date-order"]);
    assert_eq!(expiry("date_order = 'mdy'", "").table().texts("expiry"), ["2027-06-07"]);
    assert_eq!(expiry("date_order = 'mdy'", "--date-order dmy").table().texts("expiry"), ["2027-07-06"]);
}

#[test]
fn a_mapping_that_does_not_fit_is_refused() {
    for (mapping, phrase) in [
        ("", "column 'Kurs' is not understood"),
        ("columns.spot = '[Kurse]'", "no such column; did you mean 'Kurs'?"),
        ("columns.spot = '[Kurs (%)]'", "no such column"),
        ("carry = ['Kurs', 'Gone']", "'Gone', but there is no such column"),
        ("skip.Gone = ['x']", "'Gone', but there is no such column"),
        ("columns.spot = 'Kurs'", "write a column as [Its Name]"),
        ("columns.Kurs = '[spot]'", "ours = theirs"),
        ("columns.sopt = '[Kurs]'", "did you mean 'spot'?"),
        ("columns.spot = ['[Kurs]', '[Qty]']", "must be given once"),
        ("columns.side = '[Kurs] * 2'", "takes a column alone"),
        ("columns.quantity = '[Kurs] * 2'", "'Qty' and the mapping both give quantity"),
        ("columns.quantity = '[Kurs] / [Qty]'", "line 2: quantity = '[Kurs] / [Qty]' divides by zero"),
        ("columns.spot = '[Kurs] * [id]'", "line 2: id is 'T1', but must be a number"),
        ("columns.spot = '-[Kurs]'", "line 2: spot is -100"),
        ("[columns]\ncarry = ['Kurs']", "must stand at the top"),
        ("[colums]", "did you mean 'columns'?"),
        ("spot = [Kurs]", "map.toml: line 1"),
    ] {
        mapped("id,Kurs,Qty\nT1,100,0", mapping, "").fails(2, &[phrase]);
    }
}

#[test]
fn arithmetic_that_probably_misses_its_aim_gets_a_warning() {
    for (text, line, phrase) in [
        ("Div,Borrow\n2%,", "dividend = '[Div] + [Borrow]'", "'Borrow' is blank, so all of dividend"),
        ("B (%),Initial\n65%,100", "lower = '[B (%)] * [Initial] / 100'", "seems to apply it again"),
        ("Zins (%)\n0.1", "rate = '[Zins (%)]'", "does not apply the unit in the header"),
        ("Notional,Rebate\n9,3", "quantity = '[Notional] / [Rebate]'", "add rebate = \"[Rebate]\""),
    ] {
        mapped(text, &format!("[columns]\n{line}"), "-q").ok().says(&["warning: ", phrase]);
    }
    let quiet = mapped("B (%),Initial\n65,100\n,100", "columns.lower = '[B (%)] * [Initial] / 100'", "-q");
    assert_eq!(quiet.ok().err, "");
}

#[test]
fn a_draft_shows_what_is_not_understood_and_proposes_nothing() {
    let folder = folder("id,Qty,Notional,Call Level\nT1,5,1000,95\nT2,5,2000,\"a\nb\"", "");
    assert_eq!(folder.run("book book.csv --explain -o draft.toml").ok().out, "");
    let draft = folder.text("draft.toml");
    assert!(draft.contains("'Notional': '1000', '2000'") && draft.contains("'Call Level': '95', 'a\\nb'"), "{draft}");
    let lines = Vec::from_iter(draft.lines().filter(|line| !line.is_empty() && !line.starts_with('#')));
    assert_eq!(lines, ["carry = []", "[columns]", "quantity = \"[Qty]\""]);
    folder.run(&format!("book book.csv {MARKET} --mapping draft.toml")).fails(2, &["'Notional'", "'Call Level'"]);
    folder.run("book book.csv --mapping draft.toml --explain -o draft.toml").fails(2, &["that is an input"]);
    folder.run(&format!("book book.csv {MARKET} -o draft.toml")).fails(2, &["needs --explain"]);
}

/// The draft is made with `reading`, and then takes the place of those flags.
#[track_caller]
fn assert_draft_gives_the_same_prices(folder: &Folder, flags: &str, reading: &str) {
    let line = format!("book book.csv {flags} --shock spot=1%");
    let before = folder.run(&format!("{line} {reading}")).table();
    folder.run(&format!("{line} {reading} --explain -o draft.toml")).ok();
    let after = folder.run(&format!("{line} --mapping draft.toml")).table();
    for name in ["price", "pnl"] {
        assert_eq!(after.texts(name), before.texts(name), "{}", folder.text("draft.toml"));
    }
}

#[test]
fn the_draft_of_each_sample_blotter_or_mapping_gives_the_same_prices() {
    let read = |path: &str| Table::parse(&std::fs::read_to_string(repository(path)).unwrap());
    for case in read("tests/data/blotters/cases.csv").rows.iter().filter(|case| &case[4] == "no") {
        let folder = Folder::new().with_copy("book.csv", &format!("tests/data/blotters/{}", &case[0]));
        let reading = if case[1].contains("Notional") { "--column Notional=quantity" } else { "" };
        assert_draft_gives_the_same_prices(&folder, "--as-of 2026-12-21", reading);
    }
    for case in &read("tests/data/cases/mappings/cases.csv").rows {
        let path = |word: usize| format!("tests/data/cases/mappings/{}", case[0].split(' ').nth(word).unwrap());
        let folder = Folder::new().with_copy("book.csv", &path(1)).with_copy("map.toml", &path(3));
        assert_draft_gives_the_same_prices(&folder, "--as-of 2026-12-21 --rate 3% --hit no", "--mapping map.toml");
    }
}

#[test]
fn the_draft_of_any_mix_of_known_columns_gives_the_same_prices() {
    use rand::prelude::*;
    // Each group has ways to state one thing, as a header and two rows. An empty way leaves it to the flags.
    const GROUPS: &[&[&str]] = &[
        &["", "Vol (%)|20|25%", "Implied Vol|0.2|21%", "vol_bp|2000|2500"],
        &[
            "",
            "Maturity [days]|90|6M",
            "Expiry|3M|1Y",
            "Maturity|2027-06-18|2027-12-17",
            "Exp Date|18/06/2027|01/12/2027",
        ],
        &["", "r_d,r_f|3%,1%|2%,0", "Rate (bp),Div Yield|300,1%|250,"],
        &["", "Qty|5|-2", "B/S,Qty|B,5|S,2"],
        &["", "Observation|Daily|Weekly", "Rebate,Rebate Timing|2,At Expiry|1,Deferred"],
        &["", "Trade ID,Desk|a,x|b,y"],
        &[
            "payoff,upper,rebate_at|none,130,expiry|cash,140,hit",
            "Call/Put,Barrier Type,Barrier|C,UO,130|P,DI,80",
            "Type,Type,Trigger|Call,Up-and-Out,130|Put,Down-and-In,80",
            "C/P,KI Level,KO Level,Knocked In|P,80,130,Y|C,70,140,N",
            "Product,lower,Status|Put KI,80,Knocked In|Call KO,80,Live",
        ],
    ];
    let mut random = rand_pcg::Pcg64::seed_from_u64(19);
    for _ in 0..40 {
        let mut ways = Vec::from_iter(GROUPS.iter().map(|ways| *ways.choose(&mut random).unwrap()));
        ways.retain(|way| !way.is_empty());
        if ways.iter().any(|way| way.contains("rebate_at")) {
            ways.retain(|way| !way.starts_with("Observation") && !way.contains("Rebate Timing"));
            ways.push("rebate|2|3");
        }
        // A KIKO takes no rebate.
        if ways.iter().any(|way| way.contains("KI Level")) {
            ways.retain(|way| !way.contains("Rebate Timing"));
        }
        ways.shuffle(&mut random);
        let line = |at| Vec::from_iter(ways.iter().map(|way| way.split('|').nth(at).unwrap())).join(",");
        let folder = Folder::new().with("book.csv", [0, 1, 2].map(line).join("\n"));
        assert_draft_gives_the_same_prices(&folder, &format!("{MARKET} --as-of 2026-12-21"), "");
    }
}

#[test]
fn an_unknown_status_points_to_the_mapping() {
    book("Qty,upper,Status\n1,130,Live\n1,130,Dead", MARKET)
        .fails(2, &["Status is 'Dead'", "[words.status]", "[skip]"]);
}

#[test]
fn a_scale_in_a_title_is_said_not_to_be_applied() {
    let run = |title: &str| book(format!("{title}\nquantity,upper\n5,130"), &format!("{MARKET} --total --quiet")).ok();
    for title in ["Amounts in thousands", "Contract size: 10", "All sizes in 000s"] {
        run(title).says(&[title, "it is not applied"]);
    }
    assert_eq!(run("Positions in London, limit 1,000,000").err, "");
}

#[test]
fn a_row_that_is_struck_through_is_read_with_a_warning() {
    let folder = Folder::new().with_copy("book.xlsx", "tests/data/struck-through.xlsx");
    let run = folder.run(&format!("book book.xlsx {MARKET} --total --quiet"));
    let run = run.says(&["cell A4 is struck through", "'Contract size 10' above the header"]);
    assert_eq!(run.table().numbers("price"), total("quantity,upper\n5,130\n2,140"));
}
