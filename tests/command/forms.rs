//! Books as people save and type them.

use crate::support::{CALL, book, utf16};

const CLEAN: &str = "\
client,payoff,knock,spot,strike,lower,maturity,vol,rate,rate_vol
Müller,digital-put,in,1250.5,1250,1000,0.5,0.2,-0.005,0.011
Société €,call,out,98.125,100,,2,0.029,0.04,0
";

const GERMAN: &str = "\
client;payoff;knock;spot;strike;lower;maturity;vol;rate;rate_vol
Müller;digital-put;in;1.250,50;1.250;1000;0,5;20 %;-0,005;1,1E-2
Société €;call;out;98,125;100;;2;0,029;0,04;0
";

const TYPED: &str = "\
client, PAYOFF ,Knock,Spot Price,STRIKE,Lower Barrier,Maturity,Volatility,rate,\"Rate\nVol\"
Müller,Digital Put,Knock-In,\"$1,250.50\",\"1,250\",1\u{a0}000,6M,20%,(0.005),110bp
Société €,C, OUT , 98.125 ,100,N/A,2y,2.9%,4%,0
";

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|letter| if letter == '€' { 0x80 } else { letter as u8 }).collect()
}

#[test]
fn every_form_gives_the_very_output_of_the_clean_file() {
    let expected = book(CLEAN, "--method fast").ok().out;
    assert!(expected.contains("\nSociété €,call,out,98.125,100,,2,0.029,0.04,0,"), "{expected}");
    let unicode_text = format!("\u{feff}{}", CLEAN.replace(',', "\t").replace('\n', "\r\n"));
    let forms: [(&str, Vec<u8>); _] = [
        ("byte-order mark", format!("\u{feff}{CLEAN}").into()),
        ("UTF-16 with tabs", utf16(&unicode_text, u16::to_le_bytes)),
        ("big-endian UTF-16", utf16(&unicode_text, u16::to_be_bytes)),
        ("unmarked UTF-16", utf16(CLEAN, u16::to_le_bytes)),
        ("Windows-1252", windows_1252(GERMAN)),
        ("decimal commas", GERMAN.into()),
        ("a sep line", format!("sep=;\n{GERMAN}").into()),
        ("typed by hand", TYPED.into()),
        ("old Mac line ends", CLEAN.replace('\n', "\r").into()),
        ("no last line end", CLEAN.trim_end().into()),
        ("Ctrl-Z", format!("{CLEAN}\u{1a}").into()),
        ("a title", format!("\"Exotics; 12\" desk\nSpot,as of Friday\n\n{CLEAN}").into()),
        ("empty rows", CLEAN.replace('\n', "\n\n,,, ,\n").into()),
        ("a delimiter at each end", CLEAN.lines().map(|line| format!(",{line},\n")).collect::<String>().into()),
        ("a trailing minus", CLEAN.replace("-0.005", "0.005-").into()),
        ("bars", CLEAN.replace(',', "|").into()),
        (
            "units in the header",
            CLEAN
                .replace("maturity,vol", "Maturity (months),Vol %")
                .replace("0.5,0.2", "6,20")
                .replace(",2,0.029", ",24,2.9")
                .into(),
        ),
    ];
    for (form, bytes) in forms {
        let run = book(bytes, "--method fast");
        assert_eq!(run.out, expected, "{form}: {}", run.err);
        assert!(!run.err.contains("warning"), "{form}: {}", run.err);
    }
}

#[test]
fn what_was_assumed_is_said() {
    book(windows_1252(CLEAN), "").ok().says(&["line 2 is not UTF-8", "Windows-1252"]);
    book(format!("Exotics\n\n{CLEAN}"), "").ok().says(&["the header is on line 3"]);
    book(TYPED, "").ok().says(&["column 'Volatility' is read as vol"]);
}

#[test]
fn a_stray_byte_does_not_spoil_the_rest_of_its_cell() {
    let bytes = [b"id,spot\nZo\xeb ", "Günâ,100\n".as_bytes()].concat();
    assert_eq!(book(bytes, CALL).table().texts("id"), ["Zoë Günâ"]);
}

#[test]
fn a_line_end_or_a_character_may_straddle_two_blocks_of_the_file() {
    for padding in 0..6 {
        let rows = "é𝛿,100\r\n".repeat(12_000);
        let text = format!("\u{feff}id{},spot\r\n{rows}last,-1\r\n", "x".repeat(padding));
        for bytes in [utf16(&text, u16::to_le_bytes), text.into_bytes()] {
            let run = book(bytes, &format!("{CALL} --method fast --keep-going")).ok().says(&["1 row", "line 12002:"]);
            assert_eq!(run.out.matches("\né𝛿,100,").count(), 12_000);
        }
    }
}

#[test]
fn a_number_that_nothing_settles_is_refused_by_its_cell() {
    book("id,spot\na,100\nb,\"1,250\"\n", CALL).fails(2, &["line 3: spot is '1,250'", "ambiguous", "1250 or 1.25"]);
    book("id;spot\na;1.250\n", CALL).fails(2, &["line 2: spot is '1.250'", "ambiguous"]);
    let first_spot = |text: &str| book(text, CALL).table().numbers("spot")[0];
    assert_eq!(first_spot("id,spot\na,1.250\n"), 1.25);
    // The evidence may be far below.
    let filler = "b;100\n".repeat(3000);
    assert_eq!(first_spot(&format!("id;spot\na;1,250\n{filler}c;99,5\n")), 1.25);
    assert_eq!(first_spot(&format!("id;spot\na;1,250\n{filler}c;99.5\n")), 1250.0);
    book("spot\n99.5\n\"1,25\"\n98.5\n", CALL).fails(2, &["line 3: spot is '1,25'", "decimal point"]);
}

#[test]
fn text_that_is_nearly_a_number_is_refused() {
    for cell in
        ["1.2.3", "1,00,0", "12 34", "--5", "1e", "1e999", "inf", "NaN", "#N/A", "0x10", "100k", "105%", "6M", "."]
    {
        book(format!("spot;lower\n99.5;{cell}\n"), CALL).fails(2, &[&format!("line 2: lower is '{cell}'")]);
    }
    book("spot,dividend\n100,N/A\n", CALL).fails(2, &["dividend is 'N/A'"]);
}

#[test]
fn times_and_dates_count_365_days_a_year() {
    let prices = |column: &str, cells: &[&str], flags: &str| {
        let text = cells.iter().fold(format!("spot;{column}\n"), |text, cell| format!("{text}100;{cell}\n"));
        book(text, &format!("{CALL} --as-of 2027-01-20 {flags}")).table().numbers("price")
    };
    let expected = prices("maturity", &["0.2"], "")[0];
    assert_eq!(prices("maturity", &["73d", "73 Days", "0.2Y"], ""), [expected; 3]);
    let dates = ["2027-04-03", "20270403", "2027/4/3", "3-Apr-27", "April 3, 2027", "2027-04-03 00:00:00"];
    assert_eq!(prices("expiry", &dates, ""), [expected; 6]);
    assert_eq!(prices("expiry", &["03/04/2027", "25/04/2027"], "")[0], expected);
    assert_eq!(prices("expiry", &["04/03/2027", "04/25/2027"], "")[0], expected);
    assert_eq!(prices("Expiry Date", &["03.04.2027"], "--date-order dmy")[0], expected);
    // 2028 is a leap year.
    assert_eq!(prices("expiry", &["2029-01-20"], ""), prices("maturity", &["731d"], ""));
}

#[test]
fn a_date_in_doubt_is_refused_by_its_cell() {
    let dated = |rows: &str| book(format!("spot,expiry\n{rows}\n"), &format!("{CALL} --as-of 2027-01-20"));
    dated("100,03/04/2027").fails(2, &["line 2: expiry is '03/04/2027'", "ambiguous", "2027-04-03 or 2027-03-04"]);
    dated("100,25/04/2027\n100,26/04/2027\n100,04/27/2027").fails(2, &["line 4", "the day first"]);
    dated("100,2027-01-19").fails(2, &["expiry is 2027-01-19", "before the as-of date"]);
    for cell in ["2027-02-30", "03/04/27", "464", "2027-04-03 17:30"] {
        dated(&format!("100,{cell}")).fails(2, &[cell, "must be a date"]);
    }
    book("spot,expiry\n100,2027-04-03\n", CALL).fails(2, &["--as-of"]);
    book("spot,expiry\n100,2027-04-03\n", "--as-of 01/02/2027").fails(2, &["as-of is '01/02/2027'", "ambiguous"]);
    book("spot,maturity\n100,2027-04-03\n", CALL).fails(2, &["maturity is '2027-04-03'", "expiry"]);
    book("spot,maturity,expiry\n100,1,2027-04-03\n", &format!("{CALL} --as-of 2027-01-20"))
        .fails(2, &["but maturity is 1"]);
}

#[test]
fn a_file_that_is_not_text_is_named_for_what_it_is() {
    book(b"PK\x03\x04\x14\x00", CALL).fails(2, &["damaged", "workbook", "CSV"]);
    book(&utf16("\u{feff}spot\n100\n", u16::to_le_bytes)[..17], CALL).fails(2, &["UTF-16", "cut short"]);
}
