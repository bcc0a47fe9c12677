//! The worked morning, run as the README prints it.

use crate::support::{Folder, Table, assert_close, repository};

#[test]
fn the_readmes_morning_gives_prices_greeks_key_rates_and_a_picture() {
    let mut folder = Folder::new();
    for entry in std::fs::read_dir(repository("examples/morning")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name != "rates.toml" && name != "risk.csv" && [".csv", ".toml"].iter().any(|end| name.ends_with(end)) {
            folder = folder.with_copy(&name, &format!("examples/morning/{name}"));
        }
    }
    let readme = std::fs::read_to_string(repository("README.md")).unwrap().replace("\\\n", "");
    let block = readme.split_once("cd examples/morning\n").unwrap().1.split_once("```").unwrap().0;
    let commands: Vec<&str> = block.lines().map(|line| line.strip_prefix("vasigrid ").unwrap()).collect();
    assert_eq!(commands.len(), 3);
    for command in commands {
        folder.run(command).ok();
    }

    let risk = Table::parse(&folder.text("risk.csv"));
    assert_eq!(risk.texts("Trade"), ["EQ-1041", "EQ-1057", "EQ-2210", "EQ-2214"]);
    let key_rates = ["1M", "3M", "6M", "1Y", "2Y", "3Y"].map(|tenor| risk.numbers(&format!("rho_{tenor}")));
    for (row, rho) in risk.numbers("rho").into_iter().enumerate() {
        assert_close(key_rates.iter().map(|rates| rates[row]).sum(), rho, 2e-3 * rho.abs());
    }
    let by_hand = "price rates.toml --curve swaps.csv --vol-surface acme-vols.csv --cash-dividends acme-dividends.csv \
        --corr 0.1 --spot 231.4 --payoff put --knock in --strike 230 --lower 169.875 --monitoring quarterly \
        --calendar nyse --as-of 2026-12-21 --expiry 2028-12-15 --format json";
    assert_close(risk.numbers("price")[2], folder.run(by_hand).json()["price"].as_f64().unwrap(), 5e-4);
    assert!(folder.read("pnl.png").starts_with(b"\x89PNG"));
}
