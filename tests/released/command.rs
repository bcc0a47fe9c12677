//! The command's flags, keys, columns and exit statuses.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use parquet::file::reader::{FileReader, SerializedFileReader};
use serde_json::{Value, json};

use crate::{
    GREEKS, PAPER_CALL, PAPER_ERROR, VANILLA, assert_holds, assert_in_order, assert_keys, assert_near, assert_run_keys,
    assert_summary_keys,
};

const CALL: &str = "--strike 100 --maturity 1 --vol 0.2 --rate 0.05 --spot 100";

/// Every parameter and option, with no solve to wait for.
const EVERYTHING: &str = "--payoff put --knock in --strike 100 --lower 80 --upper 130 --float-rate 0.01 \
    --lower-float-rate -0.01 --rebate 1 --maturity 6M --vol 20% --dividend 100bp --rate 0.05 --reversion 1 \
    --mean-rate 0.04 --rate-vol 0.01 --corr -0.5 --spot 90 \
    --greeks=delta --method fast --device cpu --precision f64 --tolerance 1e-5 --check 6 --threads 1";
const EVERYTHING_PRICE: f64 = 7.927199178;

const BOOK: &str = "id,payoff,strike,maturity,quantity\nT1,call,100,1,2\nT2,put,100,1,-1\n";
const MARKET: &str = "--vol 0.2 --rate 0.05 --spot 100";
const PUT: f64 = 5.573_526_022_256_971;

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    fn pipe(&self, line: &str, input: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vasigrid"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap()
    }

    fn status(&self, line: &str) -> Option<i32> {
        self.pipe(line, "").status.code()
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        let output = self.pipe(line, "");
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --format json"))).unwrap()
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    /// The columns with their types, and the metadata.
    fn parquet(&self, name: &str) -> (Vec<String>, Value) {
        let reader = SerializedFileReader::new(std::fs::File::open(self.0.path().join(name)).unwrap()).unwrap();
        let file = reader.metadata().file_metadata();
        let columns = file.schema_descr().columns().iter();
        let entries = file.key_value_metadata().unwrap().iter().map(|pair| {
            let text = pair.value.clone().unwrap_or_default();
            (pair.key.clone(), serde_json::from_str(&text).unwrap_or(json!(text)))
        });
        (columns.map(|c| format!("{} {}", c.name(), c.physical_type())).collect(), Value::Object(entries.collect()))
    }
}

fn header(csv: &str) -> &str {
    csv.lines().next().unwrap()
}

fn cell(csv: &str, row: usize, column: &str) -> String {
    let at = header(csv).split(',').position(|name| name == column).unwrap();
    csv::Reader::from_reader(csv.as_bytes()).records().nth(row).unwrap().unwrap()[at].to_owned()
}

fn number(csv: &str, row: usize, column: &str) -> f64 {
    cell(csv, row, column).parse().unwrap()
}

fn everything_as_job() -> Value {
    json!({
        "payoff": "put", "knock": "in", "strike": 100, "lower": 80, "upper": 130, "float_rate": 0.01,
        "lower_float_rate": -0.01, "rebate": 1, "maturity": 0.5, "vol": 0.2, "dividend": 0.01, "rate": 0.05,
        "reversion": 1, "mean_rate": 0.04, "rate_vol": 0.01, "corr": -0.5, "spot": 90, "method": "fast",
        "device": "cpu", "precision": "f64", "tolerance": 1e-5, "greeks": ["delta"], "check": 6
    })
}

#[test]
fn every_command_has_help_and_refuses_bad_input_with_status_2() {
    let folder = Folder::with(&[]);
    for command in ["", "price", "grid", "book", "verify", "devices", "bench", "paper"] {
        for flag in ["--help", "-h", "--version", "-V"] {
            assert!(folder.text(&format!("{command} {flag}")).contains("vasigrid"));
        }
        assert_eq!(folder.status(&format!("{command} --gibberish")), Some(2));
    }
    assert_eq!(folder.status(&format!("price {CALL} --corr 2")), Some(2));
}

#[test]
fn price_gives_its_keys_and_lines() {
    let folder = Folder::with(&[]);
    let valuation = folder.json(&format!("price {CALL} --greeks"));
    assert_run_keys(&valuation);
    assert_keys(&valuation, &GREEKS.join(" "), "");
    assert_holds(&valuation, &json!({ "method": "exact", "precision": "f64", "device": "cpu" }));
    let text = folder.text(&format!("price {CALL} --greeks=all --format text --quiet"));
    for ((name, expected), line) in VANILLA.into_iter().zip(text.lines()) {
        assert_near(valuation[name].as_f64().unwrap(), expected, 1e-7);
        assert_near(line.strip_prefix(name).unwrap().trim().parse().unwrap(), expected, 1e-5);
    }

    let price = |flags: &str| folder.json(&format!("price {CALL} {flags} -q"))["price"].as_f64().unwrap();
    let paper = "--upper 130 --vol 0.3 --reversion 1 --mean_rate 0.04 --rate_vol 0.3 --corr 0.5 --float_rate 0";
    assert_near(price(paper), PAPER_CALL, PAPER_ERROR);
    assert_near(price(&format!("{paper} --method fast")), 1.229269555, 1e-7);
    assert_near(price(&format!("{paper} --method paper")), 0.8674049668, 1e-7);
    let bond = (-0.05_f64).exp();
    let (digital, asset) = (VANILLA[4].1 / 100.0, VANILLA[1].1 * 100.0);
    let payoffs = ["put", "digital-call", "digital-put", "asset-call", "asset-put", "cash"];
    for (payoff, expected) in payoffs.into_iter().zip([PUT, digital, bond - digital, asset, 100.0 - asset, bond]) {
        assert_near(price(&format!("--payoff {payoff}")), expected, 1e-8);
    }
    // Odd, but priced as documented.
    assert_near(price("--upper 90 --rebate 3"), 3.0, 1e-12);
    assert_near(price("--upper 90 --knock in"), VANILLA[0].1, 1e-8);
    assert_near(price("--maturity 0 --spot 107"), 7.0, 1e-10);
    assert_near(price("--vol 20"), 100.0, 1e-8);
}

#[test]
fn every_parameter_and_option_is_a_flag_and_a_key_of_a_job_file() {
    let keys = everything_as_job();
    let job: String = keys.as_object().unwrap().iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
    let job = format!("format_version = 1\nthreads = 1\n{job}");
    let folder = Folder::with(&[("job.toml", &job), ("book.csv", "quantity,spot\n1,90\n")]);
    for job in [EVERYTHING, "job.toml"] {
        for (command, path) in [("price", "/price"), ("grid", "/mean"), ("verify", "/results/0/mean")] {
            let price = folder.json(&format!("{command} {job}")).pointer(path).unwrap().as_f64().unwrap();
            assert_near(price, EVERYTHING_PRICE, 1e-7);
        }
        folder.text(&format!("grid {job} -o grid.npy"));
        assert_holds(&serde_json::from_slice(&folder.read("grid.npy.json")).unwrap(), &json!({ "job": keys }));
    }
    assert_near(number(&folder.text(&format!("book book.csv {EVERYTHING}")), 0, "price"), EVERYTHING_PRICE, 1e-7);
    assert_eq!(folder.json("price job.toml --precision f32")["precision"], "f32");
}

#[test]
fn grid_writes_every_format() {
    let folder = Folder::with(&[]);
    let grid = format!("grid {CALL} --spot 90:110:3 --vol 0.2,0.3 --greeks=delta");
    assert_summary_keys(&folder.json(&grid));
    let csv = folder.text(&format!("{grid} -o -"));
    assert_eq!((header(&csv), csv.lines().count()), ("vol,spot,price,delta", 7));
    assert_eq!((number(&csv, 1, "vol"), number(&csv, 1, "spot")), (0.2, 100.0));
    assert_near(number(&csv, 1, "price"), VANILLA[0].1, 2e-4);
    for extension in ["csv", "npy", "parquet", "svg", "png"] {
        folder.text(&format!("{grid} --output grid.{extension} --quiet"));
    }
    assert_eq!(folder.read("grid.csv"), csv.as_bytes());
    assert!(folder.read("grid.png").starts_with(b"\x89PNG"));
    assert!(String::from_utf8(folder.read("grid.svg")).unwrap().contains("<svg"));

    let array = folder.read("grid.npy");
    let (head, cells) = array.split_at(array.len() - 6 * 2 * 4);
    let head = String::from_utf8_lossy(head).replace(' ', "");
    assert!(head.contains("'<f4'") && head.contains("(2,3,2"), "{head}");
    assert_near(f32::from_le_bytes(cells[8..12].try_into().unwrap()).into(), VANILLA[0].1, 2e-4);

    let beside: Value = serde_json::from_slice(&folder.read("grid.npy.json")).unwrap();
    let axes = json!([{ "name": "vol", "values": [0.2, 0.3] }, { "name": "spot", "values": [90, 100, 110] }]);
    assert_holds(&beside["axes"], &axes);
    let (columns, metadata) = folder.parquet("grid.parquet");
    assert_eq!(columns, ["vol DOUBLE", "spot DOUBLE", "price FLOAT", "delta FLOAT"]);
    for description in [beside, metadata] {
        let job = json!({ "vol": [0.2, 0.3], "spot": "90:110:3", "mean_rate": 0.05, "precision": "f32" });
        assert_holds(&description, &json!({ "format_version": 1, "measures": ["price", "delta"], "job": job }));
        assert_keys(&description, "", "version");
        assert_summary_keys(&description["summary"]);
    }
}

#[test]
fn book_gives_its_columns() {
    let folder = Folder::with(&[("book.csv", BOOK), ("moves.csv", "scenario,spot,vol\ncalm,,\ncrash,-30%,0.15\n")]);
    let book = |flags: &str| folder.text(&format!("book book.csv {MARKET} {flags}"));
    let (own, call) = (header(BOOK), VANILLA[0].1);
    let plain = book("--greeks");
    assert_eq!(header(&plain), format!("{own},price,{}", GREEKS.join(",")));
    assert_near(number(&plain, 1, "price"), PUT, 1e-8);
    assert_eq!(folder.pipe(&format!("book - {MARKET} --greeks --output -"), BOOK).stdout, plain.as_bytes());

    let ladder = book("--shock spot=-20%:20%:3 --shock rate=0,0.01 --greeks=delta --keep-going");
    assert_eq!(header(&ladder), format!("{own},scenario,rate_shock,spot_shock,price,pnl,delta,error"));
    assert_eq!((number(&ladder, 3, "rate_shock"), number(&ladder, 3, "spot_shock")), (0.01, -0.2));
    assert_eq!(cell(&ladder, 3, "scenario"), "rate=0.01 spot=-20%");
    assert_near(number(&ladder, 3, "pnl"), 2.0 * (number(&ladder, 3, "price") - call), 1e-8);

    let total = book("--scenarios moves.csv --total");
    assert_eq!((header(&total), cell(&total, 1, "scenario").as_str()), ("scenario,price,pnl", "crash"));
    assert_near(number(&total, 0, "price"), 2.0 * call - PUT, 1e-8);
}

#[test]
fn book_reads_dates_carries_columns_and_keeps_going() {
    let folder =
        Folder::with(&[("book.csv", "Strike;Expiry;Vol (%);barrier\n100;03/04/2028;20;x\nabc;03/04/2028;20;y\n")]);
    for (order, day) in [("dmy", "2027-04-04"), ("mdy", "2027-03-05")] {
        let line = format!("book book.csv --rate 0.05 --spot 100 --as-of {day} --date-order {order} --carry barrier");
        assert_eq!(folder.status(&line), Some(2));
        let rows = folder.text(&format!("{line} --keep-going"));
        assert_eq!(header(&rows), "strike,expiry,vol,barrier,price,error");
        assert_near(number(&rows, 0, "price"), VANILLA[0].1, 1e-8);
        assert!(cell(&rows, 1, "price").is_empty() && !cell(&rows, 1, "error").is_empty());
    }
}

#[test]
fn book_records_its_job() {
    let folder = Folder::with(&[("book.csv", BOOK), ("moves.csv", "scenario,vol\nstorm,0.1\n")]);
    let line = format!("book book.csv {MARKET} --scenarios moves.csv --shock spot=0,5% --greeks=delta --knock out");
    let summary = folder.json(&format!("{line} --as-of 2027-01-20 -o book.parquet"));
    assert_summary_keys(&summary);
    assert_holds(&summary, &json!({ "trades": 2, "failed_trades": 0, "scenarios": 2 }));

    let (columns, metadata) = folder.parquet("book.parquet");
    let expected = "id BYTE_ARRAY,payoff BYTE_ARRAY,strike DOUBLE,maturity DOUBLE,quantity DOUBLE,\
                    scenario BYTE_ARRAY,spot_shock DOUBLE,price DOUBLE,pnl DOUBLE,delta DOUBLE";
    assert_eq!(columns.join(","), expected);
    let job = json!({
        "book": "book.csv", "scenarios": "moves.csv", "shock": ["spot=0,5%"], "total": false, "keep_going": false,
        "as_of": "2027-01-20", "method": "exact", "device": "auto", "precision": "f64", "tolerance": 1e-6,
        "greeks": ["delta"], "check": 256, "vol": 0.2, "rate": 0.05, "spot": 100
    });
    assert_holds(&metadata, &json!({ "format_version": 1, "measures": ["price", "delta"], "job": job }));
    assert_keys(&metadata, "", "version");
    assert_summary_keys(&metadata["summary"]);
    folder.text(&format!("{line} -o out.csv -q"));
    assert_eq!(folder.read("out.csv"), folder.text(&line).as_bytes());
}

#[test]
fn verify_gives_its_keys() {
    let folder = Folder::with(&[]);
    let checked = folder.json(&format!("verify {CALL} --spot 90,100 --greeks --device cpu --quiet"));
    let results = ["f64", "f32"].map(|precision| json!({ "passed": true, "device": "cpu", "precision": precision }));
    assert_holds(&checked, &json!({ "passed": true, "results": results }));
    assert_summary_keys(&checked["results"][0]);

    let simulated = folder.json(&format!("verify {CALL} --monte-carlo --paths 4096 --steps 8 --seed 7"));
    let result = json!({ "passed": true, "paths": 4096, "steps": 8, "contract": { "payoff": "call", "spot": 100 } });
    assert_holds(&simulated, &json!({ "passed": true, "results": [result] }));
    assert_keys(&simulated["results"][0], "price estimate standard_error confidence interval/0 interval/1", "");
}

#[test]
fn devices_gives_its_keys() {
    let devices = Folder::with(&[]).json("devices --quiet");
    assert_holds(&devices[0], &json!({ "device": "cpu", "software": false }));
    devices.as_array().unwrap().iter().for_each(|device| assert_keys(device, "", "device name backend driver"));
}

#[test]
fn bench_gives_its_keys_and_compares_records() {
    let folder = Folder::with(&[]);
    let flags = "--device cpu --workload images,sines,exact,greeks --seconds 0.1 --threads 1 --quiet";
    let printed = folder.json(&format!("bench {flags} --output a.json"));
    for record in [printed, serde_json::from_slice(&folder.read("a.json")).unwrap()] {
        assert_keys(&record, "format_version workloads_version threads", "version os cpu");
        let device = &record["devices"][0];
        assert_keys(device, "", "device precision name backend driver");
        assert_holds(device, &json!({ "software": false, "failures": [] }));
        let scores = device["results"].as_array().unwrap();
        let workloads: Vec<&str> = scores.iter().map(|score| score["workload"].as_str().unwrap()).collect();
        assert_in_order(&workloads, &["images", "sines", "exact", "greeks"]);
        for score in scores {
            assert_keys(score, "cells runs host_ceiling max_error", "");
            assert_keys(&score["cells_per_second"], "median lower_quartile upper_quartile min max", "");
            assert_keys(&score["seconds"], "start_up solve host kernel", "");
            assert!(score["seconds"].get("read_back").is_some() && score.get("max_greek_error").is_some());
        }
    }
    folder.text("bench --device cpu --workload images --seconds 0.1 -o b.json");
    assert!(folder.text("bench --compare a.json b.json").contains("images"));
    let comparison = folder.json("bench --compare a.json b.json");
    assert_keys(&comparison, "a/threads b/threads", "");
    assert_keys(&comparison["pairs"][0], "cells a b b_over_a", "device workload");
    assert_eq!(comparison["pairs"][0]["software"], false);
}

#[test]
fn paper_gives_its_table_and_figures() {
    let folder = Folder::with(&[("file", "")]);
    let report = folder.json("paper --out paper --quiet");
    assert_keys(&report, "", "files/5");
    assert_keys(&report["table"][0], "spot float_rate printed recomputed paper fast exact", "barriers");
    assert!(report["table"][0].get("slip").is_some());
    let table = String::from_utf8(folder.read("paper/table1.csv")).unwrap();
    assert_eq!(header(&table), "barriers,spot,float_rate,printed,recomputed,paper,fast,exact,slip");
    for figure in ["1-price-float-rate", "2-price-spot", "3-delta-spot", "4-variance-reversion", "5-price-reversion"] {
        assert!(!folder.read(&format!("paper/figure{figure}.svg")).is_empty());
    }
    assert_eq!(folder.status("paper -o file/below"), Some(1));
    assert_eq!(folder.status("paper -o file"), Some(2));
}
