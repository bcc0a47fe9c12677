//! Shocks, files of scenarios, and totals.

use vasigrid::Parameter::{Corr, Maturity, MeanRate, Rate, RateVol, Reversion, Spot, Vol};

use crate::book::{LONG, long_book};
use crate::support::{CALL, Folder, RATES, Run, Table, assert_close, book, call, fast_price};

const BOOK: &str = "id,spot,quantity\na,100,-3\nb,120,\n";

fn under(scenarios: impl AsRef<[u8]>, flags: &str) -> Run {
    let folder = Folder::new().with("book.csv", BOOK).with("scenarios.csv", scenarios);
    folder.run(&format!("book book.csv {CALL} --scenarios scenarios.csv {flags}"))
}

#[test]
fn a_ladder_has_a_row_for_each_trade_and_rung_with_spot_fastest() {
    let table = book(BOOK, &format!("{CALL} --shock spot=-20%:20%:5 --shock rate=-0.01,0,0.01")).table();
    assert_eq!(table.header, ["id", "spot", "quantity", "scenario", "rate_shock", "spot_shock", "price", "pnl"]);
    assert_eq!(table.texts("scenario")[..2], ["rate=-0.01 spot=-20%", "rate=-0.01 spot=-10%"]);
    assert_eq!(table.numbers("spot_shock"), [-0.2, -0.1, 0.0, 0.1, 0.2].repeat(6));
    assert_eq!(table.numbers("rate_shock"), [[-0.01; 5], [0.0; 5], [0.01; 5]].concat().repeat(2));
    let [rates, spots, prices, profits] = ["rate_shock", "spot_shock", "price", "pnl"].map(|name| table.numbers(name));
    for row in 0..30 {
        let (spot, quantity) = [(100.0, -3.0), (120.0, 1.0)][row / 15];
        let expected = fast_price(&call(spot * (1.0 + spots[row])).with(Rate, 0.05 + rates[row]));
        assert_close(prices[row], expected, 1e-8);
        assert_close(profits[row], quantity * (expected - fast_price(&call(spot))), 1e-7);
    }
    assert_eq!(table.texts("pnl")[7], "0.0");
}

#[test]
fn time_may_be_shocked_in_days_and_months() {
    let table = book("spot\n100\n", &format!("{CALL} --shock maturity=-1d,-2w,-1M,-6M,-10%")).table();
    assert_eq!(table.texts("scenario"), ["-1d", "-14d", "-1M", "-0.5", "-10%"].map(|rung| format!("maturity={rung}")));
    for (price, maturity) in
        table.numbers("price").into_iter().zip([364.0 / 365.0, 351.0 / 365.0, 11.0 / 12.0, 0.5, 0.9])
    {
        assert_close(price, fast_price(&call(100.0).with(Maturity, maturity)), 1e-8);
    }
}

#[test]
fn one_solve_serves_all_of_a_trade_s_spot_shocks() {
    let folder = Folder::new().with("book.csv", "spot,strike\n100,100\n100,105\n");
    let job = format!("book book.csv {CALL} {RATES} --shock spot=-20%:20%:41 -o out.csv --format json");
    let summary = folder.run(&job).json();
    assert_eq!([&summary["correction"]["solves"], &summary["scenarios"], &summary["cells"]], [2, 41, 82]);
    let table = Table::parse(&folder.text("out.csv"));
    assert_eq!((table.texts("scenario")[20], table.texts("scenario")[27]), ("spot=0%", "spot=7%"));
    assert_close(table.numbers("price")[20], 1.239133, 1e-4);
}

#[test]
fn named_scenarios_take_the_same_shocks_in_any_form() {
    let clean = "scenario,spot,vol,rate\ncrash,-12.5%,0.1,-0.01\n=calm,,-50%,\n";
    let table = under(clean, "").table();
    assert_eq!(table.texts("scenario"), ["crash", "'=calm", "crash", "'=calm"]);
    let expected = [call(87.5).with(Vol, 0.4).with(Rate, 0.04), call(100.0).with(Vol, 0.15)];
    for (row, contract) in expected.iter().enumerate() {
        assert_close(table.numbers("price")[row], fast_price(contract), 1e-8);
        assert_close(table.numbers("pnl")[row], -3.0 * (fast_price(contract) - fast_price(&call(100.0))), 1e-7);
    }
    let typed =
        "Stress tests\r\nName;Spot shock (%);Volatility;RATE;Owner\r\ncrash;-12,5;0,1;-100bp;Risk\r\n=calm;;-50%;;\r\n";
    assert_eq!(under(typed, "").says(&["column 'Owner' is not used"]).ok().out, under(clean, "").ok().out);

    let both = under(clean, "--shock spot=0,2.5").table();
    assert_eq!(both.texts("scenario")[1], "crash spot=2.5");
    assert_close(both.numbers("price")[1], fast_price(&expected[0].with(Spot, 90.0)), 1e-8);
}

#[test]
fn totals_weigh_price_profit_and_greeks_by_quantity() {
    let folder = Folder::new().with_copy("book.csv", "examples/book.csv").with_copy("s.csv", "examples/scenarios.csv");
    let job = "book book.csv --scenarios s.csv --greeks=delta,vega -q";
    let (rows, totals) = (folder.run(job), folder.run(&format!("{job} --total")).table());
    assert_eq!(rows.err, "");
    let (rows, scenarios) = (rows.table(), totals.rows.len());
    assert_eq!(totals.header, ["scenario", "price", "pnl", "delta", "vega"]);
    assert_eq!(totals.texts("scenario"), rows.texts("scenario")[..scenarios]);
    for name in &totals.header[1..] {
        let weights = if name == "pnl" { vec![1.0; rows.rows.len()] } else { rows.numbers("quantity") };
        let terms: Vec<f64> = rows.numbers(name).iter().zip(weights).map(|(value, weight)| value * weight).collect();
        for (scenario, total) in totals.numbers(name).into_iter().enumerate() {
            assert_close(total, terms[scenario..].iter().step_by(scenarios).sum(), 1e-7);
        }
    }
}

#[test]
fn a_total_spans_every_chunk() {
    let table = book(long_book(), &format!("{CALL} --method fast --total")).table();
    assert_eq!(table.header, ["price"]);
    let prices: Vec<f64> = (80..127).map(|spot| fast_price(&call(spot.into()))).collect();
    assert_close(table.numbers("price")[0], prices.iter().cycle().take(LONG).sum(), 1e-5);
}

#[test]
fn a_shock_starts_from_the_default_and_leaves_an_absent_barrier_absent() {
    let base = call(100.0).with(Reversion, 1.0);
    let price = |shocks: &str| book("spot\n100\n", &format!("{CALL} --reversion 1 --method fast {shocks}"));
    for (shocks, expected) in [
        ("--shock rate_vol=0.02", base.with(RateVol, 0.02)),
        ("--shock mean-rate=-40%", base.with(MeanRate, 0.03)),
        ("--shock rate=0.01", base.with(Rate, 0.06)),
        ("--shock rate=0.01 --shock mean_rate=0.02", base.with(Rate, 0.06).with(MeanRate, 0.07)),
    ] {
        assert_close(price(shocks).table().numbers("price")[0], fast_price(&expected), 1e-8);
    }
    for shock in ["lower=90", "rebate=50%"] {
        let run = price(&format!("--shock {shock}")).says(&["warning: ", "changes nothing"]);
        assert_eq!(run.table().numbers("pnl"), [0.0]);
    }
    price("--shock rate=1").ok().says(&["warning: the shock rate=1"]);
}

#[test]
fn rounding_moves_no_shock_off_a_barrier_or_a_limit() {
    // In floating point, 0.7 + 0.1 is below 0.8, and 1.93 - 0.93 is not 1.
    let hit = book("spot,upper\n0.7,0.8\n", "--payoff cash --maturity 0 --vol 0.2 --rate 0 --shock spot=0.1").table();
    assert_eq!(hit.numbers("pnl"), [-1.0]);
    let flags = format!("{CALL} --rate-vol 0.01 --corr -0.93 --method fast --shock corr=1.93");
    let expected = fast_price(&call(100.0).with(RateVol, 0.01).with(Corr, 1.0));
    assert_eq!(book("spot\n100\n", &flags).table().numbers("price"), [expected]);
}

#[test]
fn a_shock_out_of_range_is_a_bad_row_and_leaves_its_trade_out_of_every_total() {
    let (text, flags) = ("spot,vol\n100,0.1\n100,0.3\n", format!("{CALL} --shock vol=-0.2,-0.15,0"));
    book(text, &flags).fails(2, &["1 row", "line 2: in scenario 'vol=-0.2', vol is -0.1", "1 more scenario"]);

    let rows = book(text, &format!("{flags} --keep-going")).table();
    let has = |name: &str| rows.texts(name).iter().map(|cell| !cell.is_empty()).collect::<Vec<_>>();
    assert_eq!([has("price"), has("pnl")], [[false, false, true, true, true, true]; 2]);
    assert_eq!(has("error"), [true, true, false, false, false, false]);

    let totals = book(text, &format!("{flags} --keep-going --total")).says(&["left out of every total"]).table();
    assert_eq!(totals.texts("price"), rows.texts("price")[3..]);
    assert_eq!(totals.texts("error"), ["1 trade of 2 left out"; 3]);
}

#[test]
fn a_malformed_shock_or_scenario_is_refused() {
    for (shock, phrase) in [
        ("spot", "NAME=lo:hi:count"),
        ("spot=1:2", "NAME=lo:hi:count"),
        ("spot=1:2:2.5", "NAME=lo:hi:count"),
        ("sopt=1", "did you mean 'spot'"),
        ("spot=", "must be a number"),
        ("spot=1,,2", "must be a number"),
        ("spot=6M", "must be a number"),
        ("spot=nan", "must be a number"),
        ("rate=0,01", "decimal point"),
        ("spot=-5:5%:3", "both ends"),
        ("spot=-5:5:1", "from 2 to"),
        ("spot=1 --shock Spot=2", "two shocks"),
    ] {
        book(BOOK, &format!("{CALL} --shock {shock}")).fails(2, &[phrase]);
    }
    under("scenario,spot,rate_voll\na,1,0.01\n", "").fails(2, &["'rate_voll'", "did you mean 'rate_vol'"]);
    under("scenario,spot\na,x\nb,1\nb,2\n", "")
        .fails(2, &["scenarios.csv: 2 rows", "line 2: the shock to spot is 'x'", "line 4"]);
    under("scenario,spot\n", "").fails(2, &["no scenario"]);
    under("scenario\na\n", "").fails(2, &["no column names a parameter"]);
}

#[test]
fn a_window_that_has_shut_stays_shut_past_expiry() {
    let flags =
        "--strike 90 --upper 120 --maturity 1 --vol 0.25 --rate 0.03 --spot 100 --shock maturity=-2y --shock spot=30%";
    let table = book("knock,rebate,window_end\nout,2,0.5\nin,2,0.5\nout,2,", flags).table();
    assert_eq!(table.numbers("price"), [40.0, 2.0, 2.0]);
}

#[test]
fn a_blank_name_below_a_scenario_and_returns_without_a_percent_sign_are_not_passed_over() {
    under("scenario,id,spot\ncrash,a,-12%\n,b,1%", "").fails(2, &["name is blank"]);
    under("date,spot\n2020-03-16,-0.12", "").says(&["for returns write them with %"]);
}

#[test]
fn a_header_may_state_the_unit_of_its_shocks() {
    let plain = under("scenario,spot,vol,rate,maturity\na,-20%,0.1,-0.005,-7d\n", "").table().numbers("price");
    for text in [
        "Scenario,Spot Shock (%),Vol Shock (pts),Rate Shock (bp),days\na,-20,10,-50,7",
        "Name,spot_shift,Vol (vol pts),rateShock_bps,Days Forward\na,-20%,10%,-50,1w",
        "Name,Spot Move %,ImpliedVolChange [% points],Rate Shock (pts),Maturity Shock (days)\na,-20,10,-0.5,-7",
    ] {
        assert_eq!(under(text, "").table().numbers("price"), plain, "{text}");
    }
    under("scenario,Spot Shock (pts)\na,-50", "").fails(2, &["hundredths only for rates and vols"]);
    under("scenario,days\na,5%", "").fails(2, &["days is '5%'"]);
}

#[test]
fn levels_in_place_of_shocks_get_a_warning() {
    for (text, sign) in [
        ("scenario,vol\nBase Case,0.3\nstorm,0.4", "scenario 'Base Case' moves vol"),
        ("scenario,Spot (%)\ndown,90\nup,110", "every scenario raises spot by more than 50%"),
        ("scenario,spot\ndown,90\nup,110", "adds 90 or more to a spot of 100"),
        ("scenario,spot\ndown,0.9\nup,1.1", "not levels or factors"),
    ] {
        under(text, "-q").ok().says(&["warning: ", sign]);
    }
    assert!(!under("scenario,spot\nbase,0%\nboom,60%\ncrash,-30%", "-q").ok().err.contains("levels"));
}
