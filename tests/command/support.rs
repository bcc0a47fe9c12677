//! A scratch folder in which the command runs, and readers for what it writes.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use vasigrid::{Contract, Method, Options, Parameter};

/// The command's path. Under an emulator, `VASIGRID_COMMAND` names a script that starts it.
pub fn vasigrid() -> String {
    std::env::var("VASIGRID_COMMAND").unwrap_or_else(|_| env!("CARGO_BIN_EXE_vasigrid").to_owned())
}

/// An up-and-out call at a constant rate, without its spot.
pub const CALL: &str = "--strike 100 --upper 130 --maturity 1 --vol 0.3 --rate 0.05";

/// The rate parameters of the paper's table.
pub const RATES: &str = "--reversion 1 --mean-rate 0.04 --rate-vol 0.3 --corr 0.5";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// [`CALL`] at `spot`.
pub fn call(spot: f64) -> Contract {
    use Parameter::*;
    Contract::default()
        .with(Strike, 100.0)
        .with(Upper, 130.0)
        .with(Maturity, 1.0)
        .with(Vol, 0.3)
        .with(Rate, 0.05)
        .with(Spot, spot)
}

/// By the library, in f64.
pub fn fast_price(contract: &Contract) -> f64 {
    let mut options = Options::default();
    options.method = Method::Fast;
    vasigrid::price(contract, &options).unwrap().price
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn with_copy(self, name: &str, of: &str) -> Self {
        self.with(name, std::fs::read(repository(of)).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Every file, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `program`, to be run in this folder with every stream piped.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(&vasigrid());
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    pub fn run_with_fault(&self, fault: &str, arguments: &str) -> Run {
        self.command(arguments).env("VASIGRID_INJECT_FAULT", fault).output().unwrap().into()
    }

    pub fn run_with_input(&self, arguments: &str, input: &[u8]) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        // The command may refuse its input before it has read all of it.
        let _ = child.stdin.take().unwrap().write_all(input);
        child.wait_with_output().unwrap().into()
    }
}

pub fn run(arguments: &str) -> Run {
    Folder::new().run(arguments)
}

/// Runs `book` on a file of these bytes.
pub fn book(bytes: impl AsRef<[u8]>, arguments: &str) -> Run {
    Folder::new().with("book.csv", bytes).run(&format!("book book.csv {arguments}"))
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), out, err }
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{self:?}");
        self
    }

    /// Standard error has each of `phrases`.
    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(self.err.contains(phrase), "no {phrase:?} in {:?}", self.err);
        }
        self
    }

    /// It ended with `status`, an error that has each of `phrases`, and no output.
    #[track_caller]
    pub fn fails(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!((self.status, self.out.as_str()), (Some(status), ""), "{}", self.err);
        self.says(&["error: "]).says(phrases)
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok().out).unwrap()
    }

    #[track_caller]
    pub fn table(self) -> Table {
        Table::parse(&self.ok().out)
    }
}

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<csv::StringRecord>,
}

impl Table {
    pub fn parse(text: &str) -> Self {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let header = reader.headers().unwrap().iter().map(str::to_owned).collect();
        Self { header, rows: reader.records().map(Result::unwrap).collect() }
    }

    #[track_caller]
    pub fn texts(&self, name: &str) -> Vec<&str> {
        let column = self.header.iter().position(|own| own == name);
        let column = column.unwrap_or_else(|| panic!("no {name} in {:?}", self.header));
        self.rows.iter().map(|row| &row[column]).collect()
    }

    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.texts(name).into_iter().map(|text| text.parse().unwrap()).collect()
    }
}

/// The header of a `.npy` file without its padding, and the values.
pub fn read_npy(bytes: &[u8]) -> (String, Vec<f64>) {
    assert_eq!(&bytes[..8], b"\x93NUMPY\x01\x00");
    let (header, data) = bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
    assert_eq!(header.len() % 64, 0);
    let header = str::from_utf8(&header[10..]).unwrap().trim_end();
    let values = match header.contains("'<f4'") {
        true => data.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value).into()).collect(),
        false => data.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)).collect(),
    };
    (header.to_owned(), values)
}
