//! Each layout of a surface's file gives the quotes that it was made from.

use serde_json::Value;
use vasigrid::{Contract, Knock, Parameter, Payoff};

use crate::support::{Folder, Run, assert_close, fast_price, repository};

const MARKET: &str = "--spot 200 --rate 3% --as-of 2027-01-01";
const STRIKES: [f64; 3] = [180.0, 200.0, 220.0];
const VOLS: [f64; 3] = [0.24, 0.21, 0.19];

fn surface(text: &str, flags: &str) -> Run {
    Folder::new().with("quotes.csv", text).run(&format!("surface quotes.csv {flags} --format json"))
}

fn quotes(report: &Value) -> Vec<[f64; 3]> {
    serde_json::from_value(report["quotes"].clone()).unwrap()
}

/// The one smile of these tests, a year from now.
#[track_caller]
fn assert_smile(run: Run, tolerance: f64) -> Value {
    let report = run.json();
    assert_eq!(quotes(&report).len(), 3, "{report}");
    for (found, (strike, vol)) in quotes(&report).into_iter().zip(STRIKES.into_iter().zip(VOLS)) {
        found.into_iter().zip([1.0, strike, vol]).for_each(|(found, own)| assert_close(found, own, tolerance));
    }
    report
}

/// A line for each strike, from its call's and its put's price at a dividend yield of 2%.
fn priced(line: impl Fn(f64, f64, f64) -> String) -> String {
    use Parameter::{Dividend, Maturity, Rate, Spot, Strike, Vol};
    let price = |payoff, strike, vol| {
        let values = [(Spot, 200.0), (Rate, 0.03), (Dividend, 0.02), (Maturity, 1.0), (Strike, strike), (Vol, vol)];
        fast_price(
            &values.into_iter().fold(Contract::new(payoff, Knock::Out), |own, (name, value)| own.with(name, value)),
        )
    };
    let lines = STRIKES
        .into_iter()
        .zip(VOLS)
        .map(|(strike, vol)| line(strike, price(Payoff::Call, strike, vol), price(Payoff::Put, strike, vol)) + "\n");
    lines.collect()
}

#[test]
fn volatilities_are_read_in_every_layout() {
    for text in [
        "tenor,strike,vol\n1Y,180,0.24\n1Y,200,0.21\n1Y,220,0.19\n1Y,240,\n",
        "Strike;Implied Vol (%);Expiry (days)\n180;24,0;365\n200;21,0;365\n220;19,0;365\n",
        ",110%,100%,90%,Expiry\n0,19,21,24,1Y\n",
        "Expiry,90%,100%,110%,120%\n12M,24,21,19,\n",
        "Date,Ticker,Tenor,90%,100%,110%\n2026-12-31,X,6M,30,30,30\n2026-12-31,X,1Y,30,30,30\n2027-01-01,X,1Y,24,21,19\n",
        "Expiry: 2026-12-18\nStrike,Vol\n190,30\nExpiry: 2028-01-01\nStrike,Vol\n180,24\n200,21\n220,19\n",
        "Volatility\nStrike,2026-12-18,2028-01-01\n180,30,24\n200,30,21\n220,30,19\n",
        "Expiry,Exp Date,90.0%,ATM,110.0%\n,,180,200,220\n1Y,1 Jan 2028,24%,21%,19%\n",
        "years,moneyness,bid iv,ask iv\n1,0.9,23,25\n1,1,20,22\n1,1.1,18,20\n",
        "instrument_name,bid_price,ask_price,mark_iv\nETH-1JAN28-180-P,0.04,0.05,24\nETH-1JAN28-180-C,0.1,0.2,30\n\
         ETH-1JAN28-200-P,0.07,0.08,21\nETH-1JAN28-220-C,0.04,0.05,19\n",
        "20270101 ZERO/RATE/EUR/A/A365/1Y 0.03\n20270101 EQUITY_OPTION/RATE_LNVOL/X/EUR/1Y/180 0.24\n\
         20270101 EQUITY_OPTION/RATE_LNVOL/X/EUR/1Y/200 0.21\n20270101 EQUITY_OPTION/RATE_LNVOL/X/EUR/1Y/220 0.19\n",
    ] {
        assert_smile(surface(text, MARKET), 1e-12);
    }
    assert_smile(
        Folder::new().run(&format!("surface 1Y@90%:24%,1@200:0.21,2028-01-01@220:19% {MARKET} --format json")),
        1e-12,
    );
}

#[test]
fn prices_give_their_volatilities_and_their_dividends() {
    let rows = priced(|strike, call, put| format!("2028-01-01,{strike},C,{call},0.5\n2028-01-01,{strike},P,{put},0.5"));
    let rows = format!("Expiry,Strike,Call/Put,Price,IV\n2026-12-18,200,C,5,0.5\n2028-01-01,900,C,0.01,0.5\n{rows}");
    let report = assert_smile(surface(&rows, MARKET).says(&["European", "2.00%", "1 expired"]), 1e-8);
    assert_close(report["dividend_curve"][0][1].as_f64().unwrap(), 0.02, 1e-9);
    let report = assert_smile(surface(&rows, &format!("{MARKET} --dividend 2%")), 1e-8);
    assert!(report["dividend_curve"].is_null());
    surface(&rows, &format!("{MARKET} --dividend 0")).ok().says(&["warning", "calls and puts disagree"]);
    surface(&rows, "--spot 200 --rate 3%").fails(2, &["--as-of"]);

    let yahoo = priced(|strike, call, put| {
        let line =
            |side, price: f64| format!("X280101{side}00{strike}000,{strike},1,{},{},0.5", price - 0.01, price + 0.01);
        format!("{}\n{}", line('C', call), line('P', put))
    });
    assert_smile(surface(&format!("contractSymbol,strike,lastPrice,bid,ask,impliedVolatility\n{yahoo}"), MARKET), 1e-6);
}

#[test]
fn a_chain_has_its_spot_and_its_day_in_its_title() {
    let rows = priced(|strike, call, put| {
        let side =
            |letter, price: f64| format!("IDXW280101{letter}00{strike}000,{},{},0.5", price - 0.01, price + 0.01);
        format!("Sat Jan 01 2028,{},{strike},{}", side('C', call), side('P', put))
    });
    let chain = format!(
        "\nSome Index,Last: 200,Change: 1\n\"Date: January 1, 2027 at 4:15 PM EST\",Bid: 199\n\
         Expiration Date,Calls,Bid,Ask,IV,Strike,Puts,Bid,Ask,IV\n{rows}\
         Sat Jan 01 2028,IDXW280101C00240000,0,3,0.5,240,IDXW280101P00240000,,,\n\
         Sat Jan 01 2028,IDX280101C00200000,9,10,0.5,200,IDX280101P00200000,9,10,0.5\n"
    );
    let report = assert_smile(surface(&chain, "--rate 3% --spot 210").says(&["'IDX', 'IDXW'", "no bid"]), 1e-6);
    assert_eq!((&report["date"], &report["surface_spot"]), (&"2027-01-01".into(), &200.0.into()));
    assert_eq!(report["within_spread"], 1.0);

    let swapped = priced(|strike, call, put| format!("1Y,{put},{strike},{call}"));
    surface(&format!("Expiry,Price,Strike,Price\n{swapped}"), MARKET).fails(2, &["which is which"]);
    assert_smile(surface(&format!("Expiry,Put Price,Strike,Call Price\n{swapped}"), MARKET), 1e-8);
}

/// The strikes are from QuantLib's `BlackDeltaCalculator`.
#[test]
fn quotes_by_delta_get_their_strikes() {
    let (text, market) = ("Tenor,ATM,25RR,25BF\n1Y,10,-1,0.5\n", "--spot 1.2 --rate 4% --foreign-rate 2%");
    for (flags, strikes) in [
        ("", [1.145586408, 1.230378145, 1.314149452]),
        ("--delta forward", [1.143596001, 1.230378145, 1.316228608]),
        ("--delta spot-premium", [1.139086570, 1.218135678, 1.307809448]),
        ("--delta forward-premium", [1.137205269, 1.218135678, 1.309982402]),
    ] {
        let found = quotes(&surface(text, &format!("{market} {flags}")).says(&["strangle", "deltas"]).json());
        for ([_, strike, vol], (own_strike, own_vol)) in
            found.into_iter().zip(strikes.into_iter().zip([0.11, 0.1, 0.1]))
        {
            assert_close(strike, own_strike, 1e-8);
            assert_close(vol, own_vol, 1e-15);
        }
    }
    assert_eq!(
        quotes(&surface(&format!("Delta: spot-premium\n{text}"), market).json()),
        quotes(&surface(text, &format!("{market} --delta spot-premium")).json())
    );
    let expected = quotes(&surface(text, market).json());
    for text in [
        "Tenor,Type,Vol\n1Y,ATM,10\n1Y,25RR,-1\n1Y,25BF,0.5\n",
        "Tenor,25D Put,ATM,25D Call\n1Y,11,10,10\n",
        "Exp,ATM,,25D RR,,25D BF,\n,Bid,Ask,Bid,Ask,Bid,Ask\n1Y,9,11,-2,0,0,1\n",
    ] {
        let found = quotes(&surface(text, market).json());
        assert_eq!(found.len(), 3);
        found.concat().into_iter().zip(expected.concat()).for_each(|(found, own)| assert_close(found, own, 1e-12));
    }
}

#[test]
fn strikes_over_the_forward_are_not_taken_as_over_the_spot() {
    for text in ["Expiry \\ K/F,90%,100%\n1Y,24,21\n", "K/F,0.9,1\n1Y,24,21\n", "expiry,K/F,vol\n1Y,0.9,24\n1Y,1,21\n"]
    {
        assert_close(quotes(&surface(text, MARKET).json())[1][1], 200.0 * 0.03_f64.exp(), 1e-9);
    }
    assert_smile(surface("K/S,0.9,1,1.1\n1Y,24,21,19\n", MARKET), 1e-12);
}

#[test]
fn a_kind_of_delta_that_is_not_read_gets_a_warning() {
    let text = "USDJPY premium-adjusted delta\nTenor,ATM,25RR,25BF\n1Y,10,-1,0.3\n";
    surface(text, &format!("{MARKET} --quiet")).ok().says(&["may state a kind of delta"]);
}

#[test]
fn what_could_be_read_in_two_ways_is_refused() {
    for (text, phrase) in [
        ("Expiry,40,50,60\n1Y,24,21,19\n", "--vol-surface-strikes"),
        ("Expiry,60,100,120\n1Y,24,21,19\n", "--vol-surface-strikes"),
        ("Expiry \\ F/K,90%,100%,110%\n1Y,24,21,19\n", "the other way up"),
        ("expiry,strike,vol\n6,200,0.2\n12,200,0.2\n", "years, months or days"),
        ("expiry,strike,vol\n03/04/2028,200,0.2\n", "--date-order"),
        ("expiry,strike,vol\n2028-03,200,0.2\n", "with its day"),
        ("expiry,strike,vol\n1Y,200,2\n", "--vol-surface-unit"),
        ("expiry,strike,vol\n1Y,200,0.2\n1Y,200,0.3\n", "line 2"),
        ("expiry,strike,vol,iv\n1Y,200,0.2,0.3\n", "--vol-surface-column"),
        ("ticker,expiry,strike,vol\nAB,1Y,200,0.2\nCD,1Y,210,0.3\n", "--vol-surface-underlying"),
        ("expiry,strike,price\n1Y,200,17\n", "call or put"),
        ("expiry,delta,vol\n1Y,25,0.2\n", "25C or 25P"),
        ("Tenor,25%,50%,75%\n1Y,24,21,19\n", "may be deltas"),
        ("Call price,180,200\n1Y,30,17\n", "speaks of prices"),
        ("Ticker,Expiry,90%,100%,110%\nAB,1Y,24,21,19\nCD,2Y,34,31,29\n", "--vol-surface-underlying"),
        (",190,200\n1,0.2,0.2\n2,0.2,0.2\n", "either edge"),
        ("Expiry,1Y,2Y\n1M,20,21\n", "both of its edges"),
        ("years,level,local vol\n1,200,0.2\n", "--vol-kind local"),
        ("Expiry,90%,100%\nn/a,24,21\n1Y,24,21\n", "the expiry is 'n/a'"),
        ("6M,180,0.2\n1Y,200,0.2\n", "no surface"),
        ("nothing\n", "no surface"),
    ] {
        surface(text, MARKET).fails(2, &["quotes.csv", phrase]);
    }
    assert_smile(surface("Expiry,90,100,110\n1Y,24,21,19\n", &format!("{MARKET} --vol-surface-strikes spot")), 1e-12);
    surface("Expiry,90,100,110\n1Y,24,21,19\n", "--spot 105 --rate 0 --quiet").ok().says(&["levels or shares"]);
}

#[test]
#[ignore = "needs ../shared/quotes"]
fn real_quotes_are_fitted_to_their_targets() {
    let report = |flags: &str| {
        let line = format!("surface {flags} --rate-vol 0.009 --reversion 0.03 --corr 0.3 --format json");
        Run::from(Folder::new().command(&line).current_dir(repository("../shared/quotes")).output().unwrap()).json()
    };
    for (flags, expiries, target) in [
        ("sx5e-2023-06-05.csv --curve estr-2023-06-05.csv --as-of 2023-06-05 --spot 4337.5", 10, 0.05),
        ("sx5e-2010.csv --spot 2772.7 --curve 1Y:0", 12, 0.06),
        ("dax-2002.csv --spot 4468.17 --curve 13d:3.57%,75d:3.41%,345d:3.68%,703d:4.01%", 8, 0.25),
    ] {
        let report = report(flags);
        assert_eq!(report["expiries"].as_array().unwrap().len(), expiries);
        assert!(100.0 * report["error"].as_f64().unwrap() <= target, "{flags}: {}", report["error"]);
    }
    let chain = report("cboe-spx-2022-02-05.csv --curve 3M:0.3%,1Y:1%,5Y:1.8%");
    assert!(chain["within_spread"].as_f64().unwrap() >= 0.95, "{}", chain["within_spread"]);
}
