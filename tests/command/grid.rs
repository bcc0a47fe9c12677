//! `grid`: its summary, and the contents of its files.

use serde_json::{Value, json};
use vasigrid::Parameter::{Rate, Vol};

use crate::support::{CALL, Folder, Table, assert_close, call, fast_price, read_npy, run};

#[test]
fn the_json_summary_has_its_keys() {
    let json = run(&format!("grid {CALL} --spot 90:130:5 --vol 0.2,0.3 --format json")).json();
    let prices =
        [0.2, 0.3].map(|vol| [90.0, 100.0, 110.0, 120.0, 130.0].map(|spot| fast_price(&call(spot).with(Vol, vol))));
    let prices = prices.as_flattened();
    assert_eq!((&json["cells"], &json["min"], &json["check"]["cells"]), (&json!(10), &json!(0.0), &json!(10)));
    assert_close(json["max"].as_f64().unwrap(), prices.iter().copied().fold(0.0, f64::max), 2e-4);
    assert_close(json["mean"].as_f64().unwrap(), prices.iter().sum::<f64>() / 10.0, 2e-4);
    assert_eq!([&json["method"], &json["device"], &json["precision"]], ["exact", "cpu", "f32"]);
    assert!(json["seconds"].is_f64() && json["check"]["max_error"].as_f64().unwrap() < 2e-6, "{json}");
}

#[test]
fn csv_has_the_axes_in_the_table_s_order_and_a_negative_range_may_follow_a_space() {
    let run = run(&format!("grid {CALL} --spot 90,110 --rate -0.02:0.02:3 --precision f64 --greeks=delta -o -"));
    let table = run.says(&["cells", "check"]).table();
    assert_eq!(table.header, ["rate", "spot", "price", "delta"]);
    assert_eq!(table.numbers("rate"), [-0.02, -0.02, 0.0, 0.0, 0.02, 0.02]);
    assert_eq!(table.numbers("spot"), [90.0, 110.0].repeat(3));
    for ((rate, spot), price) in
        table.numbers("rate").into_iter().zip(table.numbers("spot")).zip(table.numbers("price"))
    {
        assert_close(price, fast_price(&call(spot).with(Rate, rate)), 1e-8);
    }
}

#[test]
fn npy_holds_the_very_numbers_of_the_csv_with_the_measure_last() {
    let (folder, job) = (Folder::new(), format!("grid {CALL} --vol 0.2,0.3 --spot 90:120:4 --greeks=delta,vega -q"));
    folder.run(&format!("{job} -o cells.npy")).ok();
    folder.run(&format!("{job} -o cells.csv")).ok();
    assert_eq!(folder.names(), ["cells.csv", "cells.npy", "cells.npy.json"]);

    let (header, values) = read_npy(&folder.read("cells.npy"));
    assert_eq!(header, "{'descr': '<f4', 'fortran_order': False, 'shape': (2, 4, 3, ), }");
    let table = Table::parse(&folder.text("cells.csv"));
    let cells = table.rows.iter().flat_map(|row| row.iter().skip(2));
    assert_eq!(values, cells.map(|text| f64::from(text.parse::<f32>().unwrap())).collect::<Vec<_>>());

    let description: Value = serde_json::from_str(&folder.text("cells.npy.json")).unwrap();
    assert_eq!(description["format_version"], 1);
    assert_eq!(description["measures"], json!(["price", "delta", "vega"]));
    assert_eq!(description["axes"][1], json!({ "name": "spot", "values": [90.0, 100.0, 110.0, 120.0] }));
    assert_eq!((&description["job"]["upper"], &description["job"]["spot"]), (&json!(130.0), &json!("90:120:4")));
}

#[test]
fn quiet_says_nothing_and_an_unknown_extension_is_refused() {
    let quiet = run(&format!("grid {CALL} --spot 90:120:4 --quiet")).ok();
    assert_eq!(quiet.out + &quiet.err, "");
    run(&format!("grid {CALL} --spot 90:120:4 -o cells.xlsx")).fails(2, &["'cells.xlsx'", ".parquet"]);
    run(&format!("grid {CALL} --spot 90:120")).fails(2, &["spot is '90:120'", "lo:hi:count"]);
}
