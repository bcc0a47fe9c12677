//! The folders of `tests/data/cases`. Each row of a `cases.csv` has a command, and the right values of one column.
//!
//! Where a row has `or_names`, a refusal or a message under `--quiet` that holds one of those words is right too.

use std::path::Path;

use crate::support::{Folder, Run, Table, repository};

/// How commands name other people's quotes, which are not in the repository but beside `VASIGRID_PUBLISHED`.
pub const QUOTES: &str = "../../quotes/";

/// Runs the rows of `folder` whose command `is_taken`, and reports all that are wrong.
#[track_caller]
pub fn check(folder: &str, is_taken: impl Fn(&str) -> bool) {
    let folder = repository("tests/data/cases").join(folder);
    let cases = Table::parse(&std::fs::read_to_string(folder.join("cases.csv")).unwrap());
    let taken: Vec<_> = cases.rows.iter().filter(|case| is_taken(&case[0])).collect();
    assert!(!taken.is_empty());
    let fault = |case: &&csv::StringRecord| {
        judge(&folder, [0, 1, 2, 3].map(|cell| &case[cell])).err().map(|fault| format!("{}\n    {fault}", &case[0]))
    };
    let faults: Vec<String> = taken.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn judge(folder: &Path, [command, column, expected, or_names]: [&str; 4]) -> Result<(), String> {
    let mut words = words(command);
    for word in words.iter_mut().filter(|word| word.starts_with(QUOTES)) {
        let published = std::env::var("VASIGRID_PUBLISHED").expect("VASIGRID_PUBLISHED is not set");
        *word = format!("{published}/../quotes/{}", &word[QUOTES.len()..]);
    }
    let is_table = words[0] == "book";
    let mut program = Folder::new().command("");
    program.args(&words).arg("--quiet").args(if is_table { &[][..] } else { &["--format", "json"] });
    let run = Run::from(program.current_dir(folder).output().unwrap());

    // A file's name, such as `merged-across.xlsx`, does not count as naming the cause.
    let files = words.iter().filter(|word| folder.join(word).is_file());
    let said = files.fold(run.err.clone(), |said, file| said.replace(file.as_str(), ""));
    let has_ended_well = matches!(run.status, Some(0 | 2));
    if has_ended_well && or_names.split('|').any(|name| !name.is_empty() && said.contains(name)) {
        return Ok(());
    }
    if run.status != Some(0) || expected.is_empty() {
        return Err(format!("expected {expected:?} or a message with {or_names:?}, but got {run:?}"));
    }
    let found = if is_table { run.table().numbers(column) } else { Vec::from_iter(run.json()[column].as_f64()) };
    let expected: Vec<f64> = expected.split(' ').map(|text| text.parse().unwrap()).collect();
    let tolerance = match words[0].as_str() {
        "calibrate" => 1e-3,
        _ if command.contains("--payoff cash ") => 1e-6,
        _ => 1e-4,
    };
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance * expected.abs();
    match found.len() == expected.len() && found.iter().zip(&expected).all(is_near) {
        true => Ok(()),
        false => Err(format!("expected {expected:?}, but got {found:?}")),
    }
}

/// Split at spaces outside single quotes.
fn words(command: &str) -> Vec<String> {
    let parts = command.split('\'').enumerate();
    let words = parts.flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
    words.map(str::to_owned).collect()
}

#[test]
fn files_that_invite_a_misreading_are_read_rightly_or_the_cause_is_named() {
    check("traps", |_| true);
}

#[test]
fn real_dates_and_dividends_give_the_oracles_prices() {
    check("dates", |_| true);
}
