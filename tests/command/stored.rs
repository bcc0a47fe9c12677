//! Samples of every stored format, as the release that introduced the format wrote them. They never change:
//! a release must still read the job, and must write whatever the samples have, in the same types.

use std::fs::File;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use serde_json::{Map, Value, json};

use crate::support::{Folder, assert_close, read_npy, repository};

/// Both files are within 3e-6 of a scale of at most 120.
const TOLERANCE: f64 = 2.0 * 3e-6 * 120.0;

/// Each format, with the flags that made its `book.parquet`.
const FORMATS: [(u32, &str); 3] = [
    (1, "--as-of 2027-01-20 --rate 0.05 --scenarios scenarios.csv --shock spot=0,5% --keep-going"),
    (2, "--curve-column USD --vol-curve 3M:22%,1Y:20% --method fast --key-rates --shock rate=0,0.01"),
    (
        3,
        "--as-of 2026-12-21 --market market.csv --monitoring monthly --calendar nyse+2027-01-22 --shock maturity=0,-10d",
    ),
];

fn sample(format: u32, name: &str) -> std::path::PathBuf {
    repository(&format!("tests/data/format-{format}")).join(name)
}

fn rewritten(format: u32, command: &str, output: &str) -> Folder {
    let copy = |folder: Folder, name| folder.with(name, std::fs::read(sample(format, name)).unwrap());
    let own = [&["scenarios.csv"][..], &["zeros.csv"], &["dividends.csv", "market.csv"]][format as usize - 1];
    let folder = ["job.toml", "book.csv"].into_iter().chain(own.iter().copied()).fold(Folder::new(), copy);
    folder.run(&format!("{command} -o {output}")).ok();
    folder
}

/// `new` may have more keys. Of a summary only the types count, since its values depend on the machine.
#[track_caller]
fn assert_extends(new: &Value, stored: &Value, compares_values: bool) {
    match stored {
        Value::Object(entries) => entries.iter().for_each(|(key, value)| {
            assert!(new.get(key).is_some(), "{key} is gone from {new}");
            assert_extends(&new[key], value, compares_values && key != "summary" && key != "version");
        }),
        _ if compares_values => assert_eq!(new, stored),
        _ => assert_eq!(std::mem::discriminant(new), std::mem::discriminant(stored), "{new} and {stored}"),
    }
}

#[test]
fn the_stored_job_still_gives_the_stored_array_and_description() {
    for (format, _) in FORMATS {
        let folder = rewritten(format, "grid job.toml", "grid.npy");
        let [new, stored] =
            [folder.path("grid.npy"), sample(format, "grid.npy")].map(|path| read_npy(&std::fs::read(path).unwrap()));
        assert_eq!((new.0, new.1.len()), (stored.0, stored.1.len()));
        new.1.into_iter().zip(stored.1).for_each(|(new, stored)| assert_close(new, stored, TOLERANCE));

        let [new, stored] = [folder.path("grid.npy.json"), sample(format, "grid.npy.json")]
            .map(|path| serde_json::from_reader::<_, Value>(File::open(path).unwrap()).unwrap());
        assert_extends(&new, &stored, true);
    }
}

#[test]
fn the_job_in_a_description_is_a_job_file() {
    for (format, _) in FORMATS {
        let description: Value = serde_json::from_reader(File::open(sample(format, "grid.npy.json")).unwrap()).unwrap();
        let job: String =
            description["job"].as_object().unwrap().iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        let folder = rewritten(format, "grid job.toml", "grid.npy").with("again.toml", job);
        // The description holds the pillars and the lists themselves.
        ["zeros.csv", "dividends.csv"].into_iter().for_each(|name| drop(std::fs::remove_file(folder.path(name))));
        folder.run("grid again.toml -o again.npy").ok();
        assert_eq!(folder.read("again.npy"), folder.read("grid.npy"));
    }
}

#[test]
fn parquet_files_still_have_the_stored_schema_metadata_and_cells() {
    let commands = |(format, flags)| {
        [
            (format, "grid job.toml".to_owned(), "grid.parquet"),
            (format, format!("book book.csv {flags}"), "book.parquet"),
        ]
    };
    for (format, command, name) in FORMATS.into_iter().flat_map(commands) {
        let folder = rewritten(format, &command, name);
        let files = [folder.path(name), sample(format, name)]
            .map(|path| SerializedFileReader::new(File::open(path).unwrap()).unwrap());
        let [new, stored] = files.each_ref().map(|file| file.metadata().file_metadata());
        assert_eq!((new.schema(), new.num_rows()), (stored.schema(), stored.num_rows()));

        let [new, stored] = [new, stored].map(|file| {
            let parse = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| json!(text));
            let pairs = file.key_value_metadata().unwrap().iter();
            Value::Object(
                pairs.map(|pair| (pair.key.clone(), parse(pair.value.as_ref().unwrap()))).collect::<Map<_, _>>(),
            )
        });
        assert_eq!(stored["format_version"], format);
        assert_extends(&new, &stored, true);

        let [new, stored] = files.map(|file| file.into_iter().flat_map(|row| row.unwrap().into_columns()));
        for ((_, new), (column, stored)) in new.zip(stored) {
            match (new, stored) {
                (Field::Float(new), Field::Float(stored)) => assert_close(new.into(), stored.into(), TOLERANCE),
                (Field::Double(new), Field::Double(stored)) => assert_close(new, stored, 1e-7),
                // The wording of a message is no part of the format.
                (Field::Str(_), Field::Str(_)) if column == "error" => {}
                (new, stored) => assert_eq!(new, stored, "{column}"),
            }
        }
    }
}
