//! Curve files: what `vasigrid curve` understands of them, and what it refuses.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Folder, Run, Table, assert_close, repository, utf16};

/// What every file of `layouts` holds, as continuously compounded zero rates.
const PILLARS: [(f64, f64); 3] = [(0.5, 0.0425), (1.0, 0.04), (2.0, 0.03875)];

fn curve(bytes: impl AsRef<[u8]>, flags: &str) -> Run {
    Folder::new().with("curve.csv", bytes).run(&format!("curve curve.csv {flags} --format json"))
}

fn column(understood: &Value, name: &str) -> Vec<f64> {
    understood["pillars"].as_array().unwrap().iter().map(|pillar| pillar[name].as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_pillars(file: &str, flags: &str, expected: &[(f64, f64)]) {
    let understood = curve(file, flags).json();
    let found: Vec<_> = column(&understood, "years").into_iter().zip(column(&understood, "zero_rate")).collect();
    let is_close = |(a, b): (&(f64, f64), &(f64, f64))| (a.0 - b.0).abs() < 1e-12 && (a.1 - b.1).abs() < 1e-9;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?} from\n{file}");
}

/// The folder of other people's files, which are never committed.
fn downloads() -> std::path::PathBuf {
    let folder = repository("../shared/curves");
    assert!(folder.is_dir(), "../shared/curves is not there");
    folder
}

fn in_downloads(folder: &std::path::Path, line: &str) -> Run {
    let words = line.split('"').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    Folder::new().command("").args(words).current_dir(folder).output().unwrap().into()
}

#[test]
#[ignore = "needs ../shared/curves"]
fn downloaded_files_give_their_bond_prices() {
    let folder = downloads();
    let cases = Table::parse(&std::fs::read_to_string(folder.join("cases.csv")).unwrap());
    assert!(cases.rows.len() >= 31);
    for case in &cases.rows {
        let (file, flags, maturity) = (&case[0], &case[1], &case[2]);
        let bond = format!("--payoff cash --spot 100 --vol 0.2 --maturity {maturity} --format json");
        let run = in_downloads(&folder, &format!("price --curve {file} {flags} {bond}"));
        match &case[3] {
            "refused" => drop(run.fails(2, &[file])),
            expected => assert_close(run.json()["price"].as_f64().unwrap(), expected.parse().unwrap(), 1e-8),
        }
    }
}

#[test]
#[ignore = "needs ../shared/curves"]
fn downloaded_files_show_their_day_and_kind() {
    let folder = downloads();
    let read = |line: &str| in_downloads(&folder, &format!("curve {line} --format json"));
    for (line, date, kind, pillars) in [
        ("treasury-2023-inverted.csv", "2023-10-10", "par", 13),
        ("treasury-resaved.csv --as-of 2025-06-08", "2025-06-06", "par", 14),
        ("fred-wide-blanks.csv --as-of 1990-01-15", "1990-01-12", "par", 7),
        ("fed-gsw-feds200628.csv --as-of 1961-07-04", "1961-06-14", "zero", 7),
        ("eiopa-spot-sheet.csv --curve-column Iceland", "", "annual", 30),
        ("boe-spot-sheet.csv", "2025-08-14", "zero", 79),
    ] {
        let understood = read(line).json();
        assert_eq!((understood["date"].as_str().unwrap_or(""), &understood["kind"]), (date, &kind.into()), "{line}");
        assert_eq!(column(&understood, "years").len(), pillars, "{line}");
    }
    read("boe-glc-nominal.xlsx").fails(2, &["--sheet", "'4. spot curve'"]);
    read("boe-glc-nominal.xlsx --sheet \"2. fwd curve\"").fails(2, &["forward"]);

    // The Fed publishes both, from a smooth curve where ours has steps.
    let [zero, par] = ["zero", "par"].map(|kind| read(&format!("fed-gsw-feds200628.csv --curve-kind {kind}")).json());
    let gaps = column(&zero, "zero_rate").into_iter().zip(column(&par, "zero_rate")).map(|(a, b)| (a - b).abs());
    assert!((1e-6..0.4e-4).contains(&gaps.fold(0.0, f64::max)));
}

#[test]
fn every_layout_gives_the_same_pillars() {
    for (file, flags) in [
        ("tenor,zero rate\n2Y,3.875%\n6M,4.25%\n1Y,4%\n", ""),
        ("0.5,0.0425\n1,0.04\n2,0.03875", ""),
        ("Zero curve\n\nLaufzeit;Zins\n0,5;4,25\n1;4\n2;3,875\nSource: made up\n", ""),
        ("Maturity (months)\tZero (bp)\n0\t430\n6\t425\n12\t400\n18\t#N/A\n24\t387.5\n", ""),
        (",rate,term\n0,4.25,6 months\n1,4,1 year\n2,3.875,1Y12M\n", ""),
        ("Tenor,Years,Par,Zero,Forward,DF\n6M,0.5,5,4.25,6,0.9\n1Y,1,5,4,6,0.8\n2Y,2,5,3.875,6,0.7\n", ""),
        ("tenor,USD,EUR,EUR OIS\n6M,5,4.25,3\n1Y,5,4,3\n2Y,5,3.875,3\n", "--curve-column eur"),
        ("6M,1Y,2Y\n4.25,4,3.875\n", ""),
        ("ccy,6M,1Y,2Y\nUSD,5,5,5\nEUR,4.25,4,3.875\n", "--curve-column EUR"),
        ("Date,0.5,1,2\n2027-03-16,,,\n2027-03-15,4.25,4,3.875\n2027-03-12,5,5,5\n", ""),
        ("Date,FF,US6M,US1Y,US2Y\n31/12/99,1,5,5,5\n04/01/00,1,4.25,4,3.875\n05/01/00,1,5,5,5", "--as-of 2000-01-04"),
        ("Date,6M,1Y,2Y\n46461,4.25,4,3.875\n46462,5,5,5\n", "--as-of 2027-03-15"),
        ("Date,6M,1Y,2Y\n01/02/2027,5,5,5\n02/01/2027,4.25,4,3.875\n", "--date-order mdy"),
        ("Date, ZC050YR, ZC100YR, ZC200YR,\n2027-03-15, 0.0425, 0.04, 0.03875,\n2027-03-16, na, na, na,\n", ""),
        ("tenor,2027-03-15,2027-03-12\n6M,4.25,5\n1Y,4,5\n2Y,3.875,5\n", ""),
        (
            "date,tenor,rate\n2027-03-12,6M,5\n2027-03-12,3Y,5\n2027-03-15,6M,4.25\n2027-03-15,1Y,4\n2027-03-15,2Y,3.875",
            "",
        ),
        ("tenor,type,value\n6M,par,5\n6M,zero,4.25\n1Y,par,5\n1Y,zero,4\n2Y,par,5\n2Y,zero,3.875\n", ""),
        (
            "KEY,TIME_PERIOD,OBS_VALUE,DECIMALS\nYC.IF_1Y,2027-03-15,5,6\nYC.SR_1Y,2027-03-15,4,6\n\
             YC.SR_2Y,2027-03-15,3.875,6\nYC.SR_6M,2027-03-15,4.25,6\nYC.BETA0,2027-03-15,1,6\n",
            "",
        ),
    ] {
        assert_pillars(file, flags, &PILLARS);
    }
    let dated = "Maturity date,Zero\n2028-03-14,4%\n2029-03-14,3.875%\n";
    assert_pillars(dated, "--as-of 2027-03-15", &PILLARS[1..]);
    curve(dated, "").fails(2, &["--as-of"]);
    let text = "Échéance\tZero\r\n6M\t4,25\r\n1Y\t4\r\n2Y\t3,875\r\n";
    let legacy: Vec<u8> = text.chars().map(|character| character as u8).collect();
    for bytes in [utf16(text, u16::to_le_bytes), utf16(&format!("\u{feff}{text}"), u16::to_be_bytes), legacy] {
        assert_eq!(column(&curve(bytes, "").json(), "zero_rate").len(), 3);
    }
}

#[test]
fn each_kind_becomes_zero_rates() {
    let file = |heading: &str, quote: fn(f64, f64) -> f64| {
        let rows = PILLARS.map(|(years, rate)| format!("{years},{}", quote(years, rate)));
        format!("years,{heading}\n{}", rows.join("\n"))
    };
    assert_pillars(&file("DiscountFactor", |years, rate| (-years * rate).exp()), "", &PILLARS);
    assert_pillars(&file("EUR", |years, rate| (-years * rate).exp()), "", &PILLARS);
    assert_pillars(&file("EUR", |_, rate| rate.exp_m1()), "--curve-kind annual", &PILLARS);
    assert_pillars(&file("Zero rate (annual compounding)", |_, rate| rate.exp_m1()), "", &PILLARS);
    curve(file("Zero rate (semi-annual)", |_, rate| rate), "").fails(2, &["--curve-kind"]);
    curve(file("rate", |_, rate| rate), "--quiet").ok().says(&["warning", "zero rates"]);

    // Every bond is worth par on the curve that the command prints, also at negative yields.
    for level in [4.0, -0.6] {
        let yields = [(0.25, level), (0.5, level + 0.2), (1.0, level + 0.1), (3.0, level + 0.5), (10.0, level + 0.3)];
        let rows = yields.map(|(years, par)| format!("{years},{par}%")).join("\n");
        let understood = curve(format!("tenor,par yield\n{rows}"), "").json();
        let (forwards, factors) = (column(&understood, "forward_rate"), column(&understood, "discount_factor"));
        let bond = |time: f64| {
            let next = yields.iter().position(|&(years, _)| years >= time).unwrap();
            factors[next] * (forwards[next] * (yields[next].0 - time)).exp()
        };
        for (years, par) in yields {
            let annuity: f64 = (1..=(2.0 * years) as u32).map(|count| bond(f64::from(count) / 2.0) / 2.0).sum();
            let annuity = if years < 0.5 { years * bond(years) } else { annuity };
            assert_close(par / 100.0 * annuity + bond(years), 1.0, 1e-13);
        }
    }
}

#[test]
fn a_unit_is_never_guessed_where_the_size_could_mislead() {
    let low = "tenor,zero\n1Y,0.1\n10Y,0.6\n";
    curve(low, "").fails(2, &["--curve-unit"]);
    assert_pillars(low, "--curve-unit percent", &[(1.0, 0.001), (10.0, 0.006)]);
    assert_pillars(&low.replace("zero", "zero (%)"), "", &[(1.0, 0.001), (10.0, 0.006)]);
    assert_pillars("DATE,SVENY01\n2021-01-04,0.1\n", "", &[(1.0, 0.001)]);
    // Other days show the unit.
    assert_pillars("Date,1Y,2Y\n2019-01-04,2.5,2.6\n2021-01-04,0.1,0.12\n", "", &[(1.0, 0.001), (2.0, 0.0012)]);
    for file in
        ["Date,1 Mo,1 Yr\n2027-03-15,0.04,0.045\n", "DATE,DGS1,DGS10\n2027-03-15,0.04,0.045\n", "1,425\n2,400\n"]
    {
        curve(file, "").fails(2, &["--curve-unit"]);
    }
    curve("Rates (%)\n\ntenor,zero\n1Y,0.04\n2Y,0.045\n", "").fails(2, &["--curve-unit"]);
    curve("tenor,zero (%)\n1Y,0.04\n2Y,0.045\n", "--quiet").ok().says(&["warning", "0.045%"]);
    assert_pillars("Annual report (%)\n\ntenor,zero\n1Y,0.4\n", "", &[(1.0, 0.004)]);
    curve("1,1.002\n2,1.003\n", "").fails(2, &["--curve-kind"]);
    curve("tenor,zero\n30,4%\n90,4%\n365,4%\n", "").fails(2, &["days"]);
}

#[test]
fn a_fault_names_its_cell() {
    for (file, flags, phrases) in [
        ("tenor,zero\n1Y,4%\n\n2Y,4%\n12M,5%\n", "", &["line 5, column 2", "repeated", "line 2"][..]),
        ("Date,1Y,2Y,12M\n2027-03-15,4,4,4\n", "", &["line 2, column 4", "repeated"]),
        ("tenor,df\n1Y,0.96\n2Y,-0.92\n", "", &["line 3, column 2", "above 0"]),
        ("tenor,vol\n1Y,30%\n2Y,20%\n", "--role vol_curve", &["line 3, column 2", "variance"]),
        ("tenor,zero\n1Y,4%\n2Y,four\n3Y,4%\n", "", &["line 3, column 2", "'four'"]),
        ("Maturity,zero\n2028-03-15,#DIV/0!\n2029-03-15,4%\n", "--as-of 2027-03-15", &["line 2, column 2"]),
        ("tenor,zero\n1Y,4%\n2Y,###\n", "", &["line 3, column 2"]),
        ("tenor,zero\n1X,4%\n2Y,4%\n3Y,4%\n", "", &["line 2, column 1", "'1X'"]),
        ("tenor,zero\n1Y,4%\n,4%\n3Y,4%\n", "", &["line 3, column 1"]),
        ("tenor,zero\nn/a,4%\n2Y,4%\n3Y,4%\n", "", &["line 2, column 1"]),
        ("tenor,zero\n-1,4%\n2,4%\n3,4%\n", "", &["line 2, column 1"]),
        ("tenor,zero\n1Y,4,25\n2Y,4,5\n", "--curve-column zero", &["line 2, column 3", "decimal comma"]),
        ("tenor,zero (%)\n1Y,4\n2Y,-999.99\n", "", &["line 3, column 2"]),
        ("Date,1Y,2Y\n13/45/2027,4,4\n03/15/2027,4,4\n", "", &["line 2, column 1"]),
        ("Date,1Y,2Y,3Y\n2027-03-12,4,4,4\n2027-03-15,4,4.", "", &["line 3", "ends"]),
        ("Date,1Y,2Y\n01/02/2027,5,5\n02/01/2027,4,4\n", "", &["line 2, column 1", "--date-order"]),
        ("Date,1Y,2Y\n2027-03-15,4,4\n", "--as-of 2027-03-14", &["2027-03-15"]),
        ("DATE,DFF\n2027-03-12,4\n2027-03-15,4\n", "--as-of 2027-03-15", &["line 2, column 1"]),
        ("tenor,bid,ask\n1Y,4%,5%\n2Y,4%,5%\n", "", &["'bid', 'ask'", "--curve-column"]),
        ("tenor,bid,ask\n1Y,4%,5%\n2Y,4%,5%\n", "--curve-column mid", &["'bid', 'ask'"]),
        ("tenor,forward\n1Y,4%\n2Y,4%\n", "", &["forward"]),
        ("tenor,zero\n1Y,4%\n2Y,4%\n", "--role vol_curve", &["volatilities"]),
        ("tenor,zero\n1Y,4%\n", "--sheet one", &["no workbook"]),
        ("tenor,zero\n", "", &["no tenors"]),
        ("", "", &["no tenors"]),
    ] {
        curve(file, flags).fails(2, phrases).says(&["curve.csv"]);
    }
    curve("tenor,zero\nTN,4.5\n1Y,4\n2Y,4\n", "--quiet").ok().says(&["warning", "'TN'"]);
    curve("Date,1Y,2 Yrr,3Y\n2027-03-15,4,4,4\n", "--quiet").ok().says(&["warning", "'2 Yrr'"]);
    let pillars: String = (1..=2001).map(|days| format!("{days}d,4%\n")).collect();
    curve(pillars, "").fails(2, &["2001 pillars", "2000"]);
}

#[test]
fn one_file_can_serve_all_three_curves() {
    let file = "tenor,zero,dividend yield,ATM vol\n1Y,4,1.5,20\n2Y,5,2,22\n";
    assert_eq!(column(&curve(file, "").json(), "zero_rate"), [0.04, 0.05]);
    assert_eq!(column(&curve(file, "--role dividend_curve").json(), "zero_rate"), [0.015, 0.02]);
    let vols = curve(file, "--role vol_curve").json();
    assert_close(column(&vols, "vol")[1], 0.22, 1e-15);
    assert_close(column(&vols, "forward_vol")[1], (2.0 * 0.22_f64.powi(2) - 0.04).sqrt(), 1e-15);
}

#[test]
fn a_history_of_20000_days_is_an_ordinary_file() {
    let mut file = "observation_date,DGS6MO,DGS1,DGS10\n".to_owned();
    for (count, day) in jiff::civil::date(1962, 1, 2).series(jiff::Span::new().days(1)).take(20_000).enumerate() {
        writeln!(file, "{day},{},5,6", count as f64 / 2000.0).unwrap();
    }
    for (flags, day, bill) in [("", "2016-10-04", 0.099995_f64), ("--as-of 1989-05-20", "1989-05-20", 0.05)] {
        let understood = curve(&file, flags).json();
        assert_eq!(understood["date"], day);
        assert_close(column(&understood, "discount_factor")[0], 1.0 / (1.0 + bill / 2.0), 1e-15);
    }
}

#[test]
fn a_workbook_has_sheets_dates_and_percentages() {
    let folder = Folder::new().with_copy("curves.xlsx", "tests/data/curves.xlsx");
    let understood = folder.run("curve curves.xlsx --sheet usd --as-of 2027-03-15 --format json").json();
    assert_eq!(column(&understood, "zero_rate"), PILLARS.map(|(_, rate)| rate));
    folder.run("curve curves.xlsx").fails(2, &["'USD', 'EUR'", "--sheet"]);
    folder.run("curve curves.xlsx --sheet EUR").fails(2, &["sheet 'EUR'", "cell C4"]);
}

#[test]
fn a_curve_is_printed_or_drawn() {
    let folder = Folder::new().with_copy("rates.csv", "examples/daily-treasury-rates.csv");
    let text = folder.run("curve rates.csv").ok().out;
    for phrase in ["par yields in percent", "2027-03-19", "14 pillars", "1.5M", "forward", "discount"] {
        assert!(text.contains(phrase), "no {phrase} in {text}");
    }
    folder.run("curve rates.csv -o curve.svg").ok();
    assert!(folder.text("curve.svg").contains("Yield curve of 2027-03-19"));
    folder.run("curve 1Y:20%,2Y:22% --role vol_curve -o curve.png").ok();
    assert!(folder.read("curve.png").starts_with(b"\x89PNG"));
    folder.run("curve rates.csv -o rates.csv").fails(2, &[".svg"]);
}

#[test]
fn values_and_tenors_that_belie_their_headings_are_not_taken_in_silence() {
    let factors = "\n0,1\n1Y,0.96\n2Y,0.92\n5Y,0.8\n";
    for heading in ["OIS swap discount factor", "Zero DF", "Zero coupon bond price"] {
        let understood = curve(format!("Tenor,{heading}{factors}"), "").json();
        assert!((column(&understood, "discount_factor")[2] - 0.8).abs() < 1e-12, "{heading}");
    }
    curve(format!("Tenor,Zero{factors}"), "").fails(2, &["--curve-kind"]);
    curve("Tenor,Zero rate\n1M,-0.10\n1Y,-0.12\n10Y,0.05\n", "").fails(2, &["--curve-unit"]);
    curve("Tenor,Dividend amount\n3M,1.25\n6M,1.25\n", "--role dividend_curve").fails(2, &["amounts of money"]);
    curve("Tenor,Zero\n1Y,0.9%\n2Y,0.1\n5Y,1.2%\n", "--quiet").ok().says(&["warning", "10.00%"]);
    curve("Term,Zero\n7,4.3\n30,4.2\n90,4.0\n", "--quiet").ok().says(&["warning", "months or days"]);
}
