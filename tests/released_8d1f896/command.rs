//! The command's flags, keys and columns.

use std::process::{Command, Output};

use parquet::file::reader::{FileReader, SerializedFileReader};
use serde_json::{Value, json};

use crate::{CALL, PUT, RHO, TERMS, TERMS_ERROR, assert_holds, assert_near};

const VANILLA: &str = "--strike 100 --maturity 1 --vol 0.2 --rate 0.05 --spot 100";

/// Every new term and every key of the curves, each of which picks a value from `FILES`.
const KEYS: &str = "strike=100 upper=130 rebate=1 maturity=1 spot=100 rebate_at=expiry hit=no vol_kind=implied \
    rate_shift=10bp vol_shift=0.01 monitoring=monthly window_start=1M window_end=11M as_of=2027-02-01 date_order=dmy \
    curve=rates.csv curve_kind=zero curve_unit=percent \
    dividend_curve=others.csv dividend_curve_kind=zero dividend_curve_unit=bp dividend_curve_column=north \
    vol_curve=others.csv vol_curve_unit=percent vol_curve_column=south";

const FILES: [(&str, &str); 3] = [
    ("rates.csv", "date,6M,2Y\n01/02/2027,4,4.5\n02/02/2027,5,6\n"),
    ("others.csv", "tenor,north,south\n1Y,100,20\n2Y,100,20\n"),
    ("book.csv", "id,desk,knock,Amount\nT1,FX,out,2\nT2,Equity,out,-1\nT3,FX,out,1\n"),
];

fn keys() -> impl Iterator<Item = (&'static str, &'static str)> {
    KEYS.split_whitespace().map(|setting| setting.split_once('=').unwrap())
}

fn flags() -> String {
    keys().map(|(key, value)| format!("--{} {value} ", key.replace('_', "-"))).collect()
}

/// `KEYS` as outputs record them.
fn recorded() -> Value {
    json!({
        "rebate_at": "expiry", "vol_kind": "implied", "rate_shift": 0.001, "vol_shift": 0.01, "monitoring": 12,
        "window_start": 1.0 / 12.0, "window_end": 11.0 / 12.0, "curve": "0.5:0.04 2:0.045",
        "dividend_curve": "1:0.01 2:0.01", "vol_curve": "1:0.2 2:0.2"
    })
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        FILES.iter().chain(files).for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    fn run(&self, line: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vasigrid"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).output().unwrap()
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --format json"))).unwrap()
    }

    #[track_caller]
    fn price(&self, flags: &str) -> f64 {
        self.json(&format!("price {flags}"))["price"].as_f64().unwrap()
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }
}

fn header(csv: &str) -> &str {
    csv.lines().next().unwrap()
}

fn number(csv: &str, row: usize, column: &str) -> f64 {
    let at = header(csv).split(',').position(|name| name == column).unwrap();
    csv::Reader::from_reader(csv.as_bytes()).records().nth(row).unwrap().unwrap()[at].parse().unwrap()
}

#[test]
fn every_new_key_is_a_flag_and_a_key_of_a_job_file() {
    let job: String = keys().map(|(key, value)| format!("{key} = \"{value}\"\n")).collect();
    let folder = Folder::with(&[("job.toml", &format!("format_version = 2\n{job}"))]);
    for job in [&flags(), "job.toml"] {
        for (command, path) in [("price", "/price"), ("grid", "/mean"), ("verify --device cpu", "/results/0/mean")] {
            let price = folder.json(&format!("{command} {job}")).pointer(path).unwrap().as_f64().unwrap();
            assert_near(price, TERMS, TERMS_ERROR);
        }
        folder.text(&format!("grid {job} -o grid.npy"));
        let description = serde_json::from_slice(&folder.read("grid.npy.json")).unwrap();
        assert_holds(&description, &json!({ "format_version": 2, "job": recorded() }));
    }
    let simulated = folder.json("verify job.toml --monte-carlo --paths 4096 --seed 7");
    assert_holds(&simulated["results"][0]["contract"], &recorded());
    assert_near(
        number(&folder.text(&format!("book book.csv --carry Amount {}", flags())), 0, "price"),
        TERMS,
        TERMS_ERROR,
    );
}

#[test]
fn flags_that_pick_a_sheet_or_a_column_are_known() {
    let folder = Folder::with(&[]);
    let curves = "--curve-column --curve-sheet --dividend-curve-sheet --vol-curve-sheet --sheet";
    for command in ["price", "grid", "verify", "book"] {
        let line: String = curves.split(' ').map(|flag| format!("{flag} name ")).collect();
        folder.text(&format!("{command} {line} --help"));
        assert_eq!(folder.run(&format!("{command} --gibberish name --help")).status.code(), Some(2));
    }
    folder.text("book --scenario-sheet name --help");
    folder.text("curve --sheet name --help");
}

#[test]
fn new_words_and_units_keep_their_prices() {
    let folder = Folder::with(&[]);
    let price = |flags: &str| folder.price(&format!("--maturity 1 --vol 0.2 --rate 0.05 --spot 100 {flags}"));
    let bond = (-0.05_f64).exp();
    let touches =
        ["one-touch --rebate-at expiry", "no-touch"].map(|kind| price(&format!("--upper 120 --payoff {kind}")));
    assert_near(touches[0] + touches[1], bond, 1e-8);
    assert_near(price("--upper 120 --payoff none --rebate 1 --rebate-at hit"), price("--upper 120 --payoff OT"), 1e-8);
    assert_near(price("--strike 100 --upper 120 --knock in --hit yes"), CALL, 1e-8);
    for (knock, hit, out) in [("lower-in", "lower", "--upper 120"), ("upper-in", "upper", "--lower 80")] {
        let kiko = price(&format!("--strike 100 --lower 80 --upper 120 --knock {knock} --hit {hit}"));
        assert_near(kiko, price(&format!("--strike 100 {out}")), 1e-8);
    }
    assert_near(
        price("--strike 100 --lower 80 --payoff DIP") + price("--strike 100 --lower 80 --payoff DOP"),
        PUT,
        1e-8,
    );
    assert_eq!(price("--strike 100 --foreign-rate 2%"), price("--strike 100 --dividend 0.02"));
    for (word, count) in [("continuous", 0), ("daily", 252), ("weekly", 52), ("monthly", 12), ("quarterly", 4)] {
        let watched = |how: &str| price(&format!("--strike 100 --upper 120 --monitoring {how}"));
        assert_eq!(watched(word), watched(&count.to_string()));
    }
    assert_near(price("--strike 100 --lower 80 --monitoring expiry"), CALL, 2e-4);
    let half_year = "--strike 100 --upper 120 --maturity 6M --vol 0.25 --rate 0.03 --spot 100";
    assert_near(folder.price(&format!("{half_year} --monitoring daily")), 1.6658, 2e-4);
    assert_eq!(
        folder.json(&format!("grid {VANILLA} --vol 10%:30%:3 --maturity 1M,6M --rate-shift 0,0.01"))["cells"],
        12
    );
}

#[test]
fn key_rates_are_named_by_tenor() {
    let folder = Folder::with(&[("flat.csv", "tenor,zero rate (%)\n6M,5\n1Y,5\n")]);
    let flags = "--strike 100 --maturity 1 --vol 0.2 --spot 100 --curve flat.csv --key-rates";
    let valuation = folder.json(&format!("price {flags}"));
    assert_near(valuation["rho_6M"].as_f64().unwrap(), 0.0, 1e-2);
    assert_near(valuation["rho_1Y"].as_f64().unwrap(), RHO, 1e-2);
    let text = folder.text(&format!("price {flags}"));
    assert!(text.lines().any(|line| line.starts_with("rho_1Y ")), "{text}");
    assert_eq!(
        header(&folder.text(&format!("book book.csv {flags} --carry Amount"))),
        "id,desk,knock,Amount,price,rho_6M,rho_1Y"
    );
}

#[test]
fn curve_gives_its_keys_and_pictures() {
    let folder = Folder::with(&[("factors.csv", "tenor,value\n1Y,0.95\n2Y,0.9\n")]);
    let rates = "curve rates.csv --as-of 2027-02-01 --date-order dmy --curve-unit percent --quiet";
    let pillars = json!([
        { "tenor": "6M", "years": 0.5, "zero_rate": 0.04, "forward_rate": 0.04, "discount_factor": (-0.02_f64).exp() },
        { "tenor": "2Y", "years": 2, "zero_rate": 0.045, "forward_rate": 0.07 / 1.5 },
    ]);
    let expected = json!({ "source": "rates.csv", "date": "2027-02-01", "kind": "zero", "pillars": pillars });
    assert_holds(&folder.json(&format!("{rates} --curve-kind zero")), &expected);
    for (line, factor) in [
        (format!("{rates} --curve-kind annual"), 1.04_f64.powf(-0.5)),
        (format!("{rates} --curve-kind par"), 1.0 / 1.02),
        ("curve factors.csv --curve-kind discount".to_owned(), 0.95),
        ("curve 1Y:0.02 --role dividend_curve --curve-unit decimal".to_owned(), (-0.02_f64).exp()),
    ] {
        assert_holds(&folder.json(&line)["pillars"][0], &json!({ "discount_factor": factor }));
    }
    let vols = folder.json("curve others.csv --role vol_curve --curve-column south --curve-unit percent");
    let pillar = json!({ "tenor": "2Y", "years": 2, "vol": 0.2, "forward_vol": 0.2, "total_variance": 0.08 });
    assert_holds(&vols["pillars"][1], &pillar);

    folder.text(&format!("{rates} -o curve.png"));
    folder.text(&format!("{rates} --output curve.svg"));
    assert!(folder.read("curve.png").starts_with(b"\x89PNG"));
    assert!(String::from_utf8(folder.read("curve.svg")).unwrap().contains("<svg"));
    assert_eq!(folder.run("curve missing.csv").status.code(), Some(2));
}

#[test]
fn book_maps_columns_sums_by_group_and_records_it() {
    let book = "id,desk,knock,Amount,Colour\nT1,FX,out,2,red\nT2,Equity,out,-1,blue\nT3,FX,out,1,red\n";
    let folder = Folder::with(&[("colours.csv", book)]);
    let line = format!("book colours.csv {} --column Amount=quantity --total-by desk --explain --strict", flags());
    assert_eq!(folder.run(&line).status.code(), Some(2));
    let line = format!("{line} --carry id --carry desk --carry Colour");
    let totals = folder.text(&line);
    assert_eq!(header(&totals), "desk,price");
    assert_near(number(&totals, 0, "price"), 3.0 * TERMS, 3.0 * TERMS_ERROR);
    assert_near(number(&totals, 1, "price"), -TERMS, TERMS_ERROR);

    folder.text(&format!("{line} --key-rates -o totals.parquet"));
    let file = std::fs::File::open(folder.0.path().join("totals.parquet")).unwrap();
    let reader = SerializedFileReader::new(file).unwrap();
    let entries = reader.metadata().file_metadata().key_value_metadata().unwrap();
    let entry = |key: &str| -> Value {
        serde_json::from_str(entries.iter().find(|pair| pair.key == key).unwrap().value.as_ref().unwrap()).unwrap()
    };
    assert_holds(&entry("job"), &recorded());
    assert_holds(&entry("job"), &json!({ "column": ["Amount=quantity"], "total_by": ["desk"], "key_rates": true }));
    assert_eq!((entry("format_version"), entry("measures")), (json!(2), json!(["price", "rho_6M", "rho_2Y"])));

    folder.text(&format!("book book.csv {VANILLA} --column Amount=quantity --shock spot=-5%,5% -o pnl.png"));
    assert!(folder.read("pnl.png").starts_with(b"\x89PNG"));
}

#[test]
fn book_reads_a_desks_columns_and_selects_by_scenario() {
    let book = "underlying,product,barrier,in_barrier,out_barrier,side,status,exercise,quantity,curve\n\
                A,Up-and-In Call,120,,,Sell,Knocked In,European,2,1Y:5%\n\
                B,Down Put,,80,,Buy,Knocked In,European,1,1Y:5%\n\
                B,Down Put,,,80,Buy,Knocked Out,European,1,1Y:5%\n";
    let folder = Folder::with(&[("desk.csv", book), ("moves.csv", "scenario,underlying,spot\nup,A,10%\n")]);
    let line = "book desk.csv --strike 100 --maturity 1 --vol 0.2 --spot 100";
    assert_near(number(&folder.text(&format!("{line} --total")), 0, "price"), PUT - 2.0 * CALL, 1e-7);
    let moved = folder.text(&format!("{line} --scenarios moves.csv"));
    assert_near(number(&moved, 0, "pnl"), -2.0 * (folder.price(&format!("{VANILLA} --spot 110")) - CALL), 1e-7);
    assert_eq!(number(&moved, 1, "pnl"), 0.0);
}
