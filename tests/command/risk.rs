//! Scenarios that select trades or pass time, totals by group, and their pictures.

use vasigrid::Parameter::{Maturity, Monitoring, Vol, WindowEnd, WindowStart};

use crate::support::{CALL, Folder, Run, assert_close, book, call, fast_price};

const BOOK: &str =
    "id,Desk,Ticker,Ccy,spot,quantity\na,Flow,Index,USD,100,2\nb,Exotics,Gold,USD,110,-1\nc,Flow,Gold,EUR,110,1\n";

fn under(scenarios: &str, flags: &str) -> Run {
    let folder = Folder::new().with("book.csv", BOOK).with("moves.csv", scenarios);
    folder.run(&format!("book book.csv {CALL} --scenarios moves.csv {flags}"))
}

#[test]
fn a_history_of_moves_for_each_underlying_is_one_run() {
    let history = "Date,underlying,spot,vol\n2020-03-16,INDEX,-12%,\n2020-03-17,Index,6%,\n2020-03-16,Gold,-5,\n\
                   2020-03-16,,,0.1\n2020-03-17,Oil,1%,\nTotal,,-6%,0.1\n";
    let run = under(history, "-q").says(&["no trade matches the scenarios' underlying 'Oil'", "line 7 is a total"]);
    let table = run.table();
    assert_eq!(table.texts("scenario"), ["2020-03-16", "2020-03-17"].repeat(3));
    let gold = [call(105.0).with(Vol, 0.4), call(110.0)];
    let expected = [[call(88.0).with(Vol, 0.4), call(106.0)], gold, gold].concat();
    table
        .numbers("price")
        .into_iter()
        .zip(expected)
        .for_each(|(price, contract)| assert_close(price, fast_price(&contract), 1e-8));
}

#[test]
fn a_selection_that_is_unclear_is_refused() {
    under("scenario,desk,Ticker,spot\nx,Flow,,1\nx,,Gold,2\n", "")
        .fails(2, &["1 row", "line 4", "two of its rows shock"]);
    under("scenario,portfolio,spot\nx,A,1\n", "").fails(2, &["'portfolio' would select trades", "--carry"]);
    under("scenario,portfolio,spot\nx,A,1\n", "--carry portfolio").ok();
    under("scenario,rate\nx,1%\n", "-q").ok().says(&["warning: the shock rate=1% is relative"]);
}

#[test]
fn totals_by_columns_come_in_the_order_of_first_appearance() {
    let table = under("scenario,spot\ndown,-10\nup,10\n", "--total-by desk,ccy").table();
    assert_eq!(table.header, ["Desk", "Ccy", "scenario", "price", "pnl"]);
    assert_eq!(table.texts("Desk"), ["Flow", "Flow", "Exotics", "Exotics", "Flow", "Flow"]);
    assert_close(table.numbers("pnl")[3], fast_price(&call(110.0)) - fast_price(&call(120.0)), 1e-8);
    book(BOOK, &format!("{CALL} --total-by region")).fails(2, &["total-by is 'region'"]);
}

#[test]
fn a_total_of_unlike_things_gets_a_warning() {
    let warnings = |flags: &str| book(BOOK, &format!("{CALL} -q {flags}")).ok();
    warnings("--total --greeks=delta").says(&["money across currencies", "across underlyings"]);
    assert_eq!(warnings("--total-by Ccy --greeks=vega").err, "");
    assert_eq!(warnings("--total-by Ccy,underlying --greeks=delta").err, "");
}

#[test]
fn a_hit_at_the_base_spot_holds_in_every_scenario() {
    let flags = "--strike 100 --maturity 1 --vol 0.3 --rate 0.05 --shock spot=-50%,-10%,10% --shock upper=0,50";
    let text = "knock,lower,upper,rebate,spot\nout,80,125,3,126\nin,,125,3,125\nout,,,,125\n";
    let prices = book(text, flags).table().numbers("price");
    assert_eq!(prices[..6], [3.0; 6]);
    (6..12).for_each(|row| assert_close(prices[row], prices[row + 6], 1e-9));
}

#[test]
fn time_moves_a_window_and_settles_an_expired_trade() {
    let rolled = |columns: &str, cells: &str, shock: &str| {
        book(format!("spot,{columns}\n{cells}\n"), &format!("{CALL} --shock maturity={shock}")).table().numbers("price")
    };
    let exact = |contract| vasigrid::price(&contract, &vasigrid::Options::default()).unwrap().price;
    let windowed = |maturity, start, end| {
        exact(call(110.0).with(Maturity, maturity).with(WindowStart, start).with(WindowEnd, end))
    };
    let prices = rolled("window_start,window_end", "110,6M,9M", "-3M,-0.625");
    assert_close(prices[0], windowed(0.75, 0.25, 0.5), 1e-9);
    assert_close(prices[1], windowed(0.375, 0.0, 0.125), 1e-9);
    // The last fixing is at expiry, and a window that has closed knocks nothing out.
    assert_eq!(rolled("monitoring,window_end", "110,daily,\n140,daily,\n140,daily,6M", "-2"), [10.0, 0.0, 40.0]);
    // Today is no fixing, so a spot past the barrier comes back.
    let back = book("spot,monitoring\n140,weekly\n", &format!("{CALL} --shock spot=-30 -q"));
    assert_eq!(back.err, "");
    assert_close(back.table().numbers("price")[0], exact(call(110.0).with(Monitoring, 52.0)), 1e-3);
}

#[test]
fn a_picture_shows_the_ladder_or_the_named_scenarios_of_each_group() {
    let folder = Folder::new().with("book.csv", BOOK).with("moves.csv", "scenario,spot\ncrash & burn,-30%\nrally,5%\n");
    let draw = |flags: &str| folder.run(&format!("book book.csv {CALL} {flags}"));
    draw("--shock spot=-20%:20%:9 --shock vol=0,0.1 --total-by Desk -o ladder.svg").ok();
    let ladder = folder.text("ladder.svg");
    assert!(["Flow", "Exotics", "shock to spot in percent", "vol=0.1"].iter().all(|words| ladder.contains(words)));
    draw("--scenarios moves.csv -o bars.svg").ok();
    let bars = folder.text("bars.svg");
    assert!(bars.contains("crash &amp; burn") && bars.matches("<rect").count() == 3, "{bars}");
    draw("--scenarios moves.csv -o bars.png").ok();
    assert!(folder.read("bars.png").starts_with(b"\x89PNG"));
    draw("-o none.png").fails(2, &["needs --shock or --scenarios"]);
    assert!(!folder.path("none.png").exists());
}

#[test]
fn a_label_spelled_another_way_splits_no_scenario_and_no_group() {
    let table = under("scenario,Ticker,spot\nDéfaut,Index,-1\nDE\u{301}FAUT.,Gold,-2\n", "--total").table();
    assert_eq!(table.texts("scenario"), ["Défaut"]);
    let groups = book("desk,spot\nFlow FX,100\nflow  fx,100\n", &format!("{CALL} --total-by desk")).table();
    assert_eq!(
        (groups.texts("desk"), groups.numbers("price")),
        (vec!["Flow FX"], vec![2.0 * fast_price(&call(100.0))])
    );
}
