//! A surface in prices, grids, job files, books and scenarios.

use serde_json::Value;

use crate::support::{Folder, Run, Table, assert_close, read_npy, repository};

const SMILE: &str = "1Y@90:24%,1Y@100:21%,1Y@110:19%";
const PRICES: &str = "Expiry,Call,Strike,Put\n1Y,14.8,90,4.3\n1Y,8.6,100,7.8\n1Y,4.1,110,13\n";
const CALL: &str = "--strike 100 --maturity 1 --rate 3%";

/// A fit is good to a hundredth of a volatility point, where a point is worth 0.4.
const FIT: f64 = 4e-3;

fn price(run: Run) -> f64 {
    run.json()["price"].as_f64().unwrap()
}

fn at_vol(spot: f64, vol: f64) -> f64 {
    price(Folder::new().run(&format!("price {CALL} --spot {spot} --vol {vol} --format json")))
}

#[test]
fn the_written_local_volatility_gives_the_same_price() {
    let folder = Folder::new().with("prices.csv", PRICES);
    let shown = folder.run("surface prices.csv --spot 100 --rate 3% -o local.csv -o fit.svg").ok();
    assert!(shown.out.contains("a chain") && shown.out.contains("error (points)"), "{}", shown.out);
    assert!(folder.text("fit.svg").contains("local volatility"));
    let on = |flags: &str| price(folder.run(&format!("price {CALL} --spot 100 {flags} --format json")));
    assert_close(on("--vol-surface prices.csv"), 8.6, 0.02);
    assert_close(
        on("--lower 85 --vol-surface local.csv --vol-kind local"),
        on("--lower 85 --vol-surface prices.csv"),
        1e-8,
    );
    folder.run("surface prices.csv --spot 100 --rate 3% -o prices.csv").fails(2, &["would be lost"]);
}

#[test]
fn a_grid_records_its_surface_and_runs_again_without_the_file() {
    let folder = Folder::new().with("prices.csv", PRICES);
    let grid = format!("grid {CALL} --lower 85 --spot 95,105 --vol-surface prices.csv");
    folder.run(&grid).fails(2, &["surface_spot"]);
    folder.run(&format!("{grid} --surface-spot 100 -o grid.npy")).ok();
    let description: Value = serde_json::from_slice(&folder.read("grid.npy.json")).unwrap();
    assert_eq!((&description["format_version"], &description["job"]["vol_kind"]), (&3.into(), &"implied".into()));
    let job = description["job"].as_object().unwrap().iter().map(|(key, value)| format!("{key} = {value}\n"));
    let again = Folder::new().with("job.toml", job.collect::<String>());
    again.run("grid job.toml -o grid.npy").ok();
    assert_eq!(read_npy(&again.read("grid.npy")), read_npy(&folder.read("grid.npy")));
}

#[test]
fn a_book_has_a_surface_in_a_cell_or_a_flag() {
    let book = format!("spot,vol,vol_surface\n100,,smile.csv\n100,,\"{SMILE}\"\n100,0.21,\n");
    let folder = Folder::new().with("book.csv", book).with("smile.csv", "Expiry,90%,100%,110%\n1Y,24,21,19\n");
    let prices = folder.run(&format!("book book.csv {CALL}")).table().numbers("price");
    assert_eq!(prices.len(), 3);
    prices.into_iter().for_each(|found| assert_close(found, at_vol(100.0, 0.21), FIT));
}

#[test]
fn shocks_move_the_surface_and_may_keep_its_strikes() {
    let scenarios = "scenario,spot,surface_spot,vol\nadded,,,0.02\nscaled,,,10%\nsticky,5%,5%,\nheld,5%,,\n";
    let folder = Folder::new().with("book.csv", "spot\n100\n").with("scenarios.csv", scenarios);
    let run = folder.run(&format!("book book.csv {CALL} --vol-surface {SMILE} --scenarios scenarios.csv"));
    assert!(!run.err.contains("changes nothing"), "{}", run.err);
    let prices = run.table().numbers("price");
    let [added, scaled, sticky, held] = prices[prices.len() - 4..] else { unreachable!() };
    assert_close(added, at_vol(100.0, 0.23), FIT);
    assert_close(scaled, at_vol(100.0, 0.231), FIT);
    assert_close(sticky, at_vol(105.0, 0.21), FIT);
    // The local volatility falls with the spot.
    assert!(held < sticky - 0.1, "{held} and {sticky}");
}

/// As those of `stored`, this sample never changes.
#[test]
fn the_stored_surface_still_gives_its_array_and_its_job() {
    let stored = |name: &str| std::fs::read(repository("tests/data/format-3").join(name)).unwrap();
    let folder = Folder::new().with("surface.toml", stored("surface.toml"));
    folder.run("grid surface.toml -o surface.npy").ok();
    let [new, old] = [folder.read("surface.npy"), stored("surface.npy")].map(|bytes| read_npy(&bytes));
    assert_eq!(new.0, old.0);
    new.1.into_iter().zip(old.1).for_each(|(new, old)| assert_close(new, old, 2.0 * 3e-6 * 105.0));
    let [new, old] = [folder.read("surface.npy.json"), stored("surface.npy.json")]
        .map(|bytes| serde_json::from_slice::<Value>(&bytes).unwrap());
    assert_eq!((&new["format_version"], &new["job"]), (&old["format_version"], &old["job"]));
}

#[test]
#[ignore = "needs ../shared/quotes"]
fn real_fx_quotes_come_back_and_their_barriers_agree_with_a_simulation() {
    const SPOT: f64 = 1.173258;
    let folder = Folder::new()
        .with_copy("vols.csv", "../shared/quotes/eurusd-2025-09-30.csv")
        .with_copy("points.csv", "../shared/quotes/eurusd-points-2025-09-30.csv")
        .with_copy("sofr.csv", "../shared/quotes/sofr-2025-09-30.csv");
    let curves = format!("--dividend-curve points.csv --curve sofr.csv --spot {SPOT}");
    let market = format!("{curves} --vol-surface vols.csv --rate-vol 0.0118 --reversion 0.033 --corr -0.5");
    let prices = |book: String, flags: &str| {
        folder.run_with_input(&format!("book - {flags}"), book.as_bytes()).table().numbers("price")
    };

    let points = Table::parse(&folder.text("points.csv"));
    let parities = points.texts("Tenor").into_iter().map(|at| format!("call,1.2,{at}\nput,1.2,{at}\ncash,,{at}\n"));
    let found = prices(format!("payoff,strike,maturity\n{}", parities.collect::<String>()), &market);
    assert_eq!(found.len(), 3 * 18);
    for ([call, put, bond], points) in found.as_chunks::<3>().0.iter().zip(points.numbers("Forward Points")) {
        assert_close(1.2 + (call - put) / bond, SPOT + 1e-4 * points, 1e-6);
    }

    let report = folder.run(&format!("surface {market} --format json")).json();
    let quotes: Vec<[f64; 3]> = serde_json::from_value(report["quotes"].clone()).unwrap();
    let book = |heading: &str| {
        let rows = quotes.iter().map(|[years, strike, vol]| format!("call,{strike},{years},{vol}\n"));
        format!("payoff,strike,maturity,{heading}\n{}", rows.collect::<String>())
    };
    let (fitted, quoted) = (prices(book("comment"), &market), prices(book("vol"), &curves));
    assert_eq!((fitted.len(), quoted.len()), (71, 71));
    // A thousandth of a volatility point, at ten years.
    fitted.into_iter().zip(quoted).for_each(|(fitted, quoted)| assert_close(fitted, quoted, 1e-5));

    for trade in ["--payoff one-touch --upper 1.25", "--payoff call --strike 1.17 --upper 1.28"] {
        let run = folder.run(&format!("verify --monte-carlo --paths 20000 {market} {trade} --maturity 1")).ok();
        assert!(run.out.contains("agrees"), "{}", run.out);
    }
}
