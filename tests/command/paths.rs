//! Paths as each system spells them.

use std::fs;
use std::path::Path;

use crate::support::{CALL, Folder, Run, repository};

/// A space, and letters that no one code page of Windows has.
const AWKWARD: &str = "Zürich 東京";

const MORNING: [&str; 7] =
    ["blotter.csv", "mapping.toml", "market.csv", "swaps.csv", "index-vols.csv", "acme-vols.csv", "acme-dividends.csv"];

/// Each of `paths` is given after its flag.
fn run_with(folder: &Folder, arguments: &str, paths: &[(&str, &Path)]) -> Run {
    let mut command = folder.command(arguments);
    for (flag, path) in paths {
        command.arg(flag).arg(path);
    }
    command.output().unwrap().into()
}

/// On Windows these paths have a colon, as lists of pillars and dividends do.
#[test]
fn curves_and_lists_are_read_from_absolute_paths() {
    let (folder, job) = (Folder::new(), "price --payoff put --strike 230 --lower 170 --spot 231.4 --vol 0.3");
    let job = format!("{job} --as-of 2026-12-21 --expiry 2027-12-20");
    let [relative, absolute] = [Path::new(""), &folder.path(AWKWARD)].map(|place| {
        fs::create_dir_all(folder.path("").join(place)).unwrap();
        let copies = [
            ("--curve", "examples/morning/swaps.csv"),
            ("--cash-dividends", "examples/morning/acme-dividends.csv"),
            ("--fixings", "tests/data/cases/dates/fixings.csv"),
        ]
        .map(|(flag, original)| {
            let copy = place.join(Path::new(original).file_name().unwrap());
            fs::copy(repository(original), folder.path("").join(&copy)).unwrap();
            (flag, copy)
        });
        let paths = copies.each_ref().map(|(flag, copy)| (*flag, copy.as_path()));
        run_with(&folder, &format!("{job} --format json"), &paths).json()["price"].as_f64().unwrap()
    });
    assert_eq!(absolute, relative);
}

/// `D`, `W`, `M` and `Y` are units of tenors, too.
#[test]
fn a_drive_is_never_taken_for_a_tenor() {
    for drive in ['C', 'D', 'W', 'M', 'Y'] {
        let job = format!(r"price --strike 100 --maturity 1 --vol 0.3 --spot 100 --curve {drive}:\absent\usd.csv");
        Folder::new().run(&job).fails(2, &["no file", "usd.csv"]);
    }
}

#[test]
fn a_market_in_another_folder_finds_the_files_beside_it() {
    let mut folder = Folder::new();
    ["trades", AWKWARD].into_iter().for_each(|name| fs::create_dir(folder.path(name)).unwrap());
    for name in MORNING {
        let original = format!("examples/morning/{name}");
        let place = if name == "blotter.csv" { "trades" } else { AWKWARD };
        folder = folder.with_copy(name, &original).with_copy(&format!("{place}/{name}"), &original);
    }
    let flags = "--mapping mapping.toml --as-of 2026-12-21";
    let beside = folder.run(&format!("book blotter.csv {flags} --market market.csv")).table();
    MORNING[2..].iter().for_each(|name| fs::remove_file(folder.path(name)).unwrap());
    let job = format!("book {} {flags}", Path::new("trades").join("blotter.csv").display());
    let apart = run_with(&folder, &job, &[("--market", &Path::new(AWKWARD).join("market.csv"))]);
    assert_eq!(apart.table().numbers("price"), beside.numbers("price"));
}

/// Windows takes more than 260 characters only in a special form.
#[test]
fn a_long_path_is_written_and_replaced() {
    let folder = Folder::new();
    let deep = folder.path(AWKWARD).join("a".repeat(150)).join("b".repeat(150));
    fs::create_dir_all(&deep).unwrap();
    for count in [2, 3] {
        run_with(&folder, &format!("grid {CALL} --spot 90:110:{count}"), &[("-o", &deep.join("out.npy"))]).ok();
        assert_eq!(crate::support::read_npy(&fs::read(deep.join("out.npy")).unwrap()).1.len(), count);
        assert_eq!(fs::read_dir(&deep).unwrap().count(), 2);
    }
}
