//! A file appears only when it is whole and has passed its check.

use std::fs;
use std::io::Read;
use std::process::{Child, Command};

use crate::book::long_book;
use crate::support::{CALL, Folder, Run};

const OUTPUTS: [&str; 4] = ["out.csv", "out.npy", "out.npy.json", "out.parquet"];

/// Checks millions of cells, so it runs until it is stopped.
pub const ENDLESS: &str = "--spot 50:130:2000 --vol 0.1:0.5:2000 --check 4000000 --threads 1";

pub fn with_previous_files() -> Folder {
    OUTPUTS.into_iter().fold(Folder::new().with("book.csv", long_book()), |folder, name| folder.with(name, name))
}

#[track_caller]
fn assert_previous_files_stand(folder: &Folder) {
    OUTPUTS.into_iter().for_each(|name| assert_eq!(folder.text(name), name));
}

#[track_caller]
pub fn assert_untouched(folder: &Folder) {
    assert_previous_files_stand(folder);
    assert_eq!(folder.names(), [&["book.csv"], &OUTPUTS[..]].concat());
}

pub fn every_writer() -> impl Iterator<Item = String> {
    let grids = ["csv", "npy", "parquet"].map(|format| format!("grid {CALL} --spot 50:130:70000 -o out.{format}"));
    grids.into_iter().chain(["csv", "parquet"].map(|format| format!("book book.csv {CALL} -o out.{format}")))
}

pub fn endless_jobs() -> [String; 3] {
    let grid = |output: &str| format!("grid {CALL} {ENDLESS} -o {output}");
    let book = format!("book book.csv {CALL} --shock vol=0:0.1:60 --check 5000000 --threads 1 -o out.csv");
    [grid("out.npy"), grid("out.csv"), book]
}

pub fn unfinished(folder: &Folder) -> Vec<String> {
    let has_bytes = |name: &String| fs::metadata(folder.path(name)).is_ok_and(|file| file.len() > 0);
    folder.names().into_iter().filter(|name| name.ends_with(".partial")).filter(has_bytes).collect()
}

pub fn start_writing(folder: &Folder, mut command: Command) -> Child {
    let mut child = command.spawn().unwrap();
    while unfinished(folder).is_empty() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child
}

#[test]
fn a_failed_check_leaves_the_previous_file() {
    let folder = with_previous_files();
    for job in every_writer() {
        folder.run_with_fault("wrong-number@69999", &job).fails(3, &["the check failed"]);
        assert_untouched(&folder);
    }
}

#[test]
fn a_kill_leaves_the_previous_file_and_the_next_run_clears_up_after_it() {
    let folder = with_previous_files();
    let mut child = start_writing(&folder, folder.command(&format!("grid {CALL} {ENDLESS} -o out.npy")));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_previous_files_stand(&folder);
    folder.run(&format!("grid {CALL} --spot 90,100 -o out.npy")).ok();
    assert_eq!(folder.names(), [&["book.csv"], &OUTPUTS[..]].concat());
}

#[test]
fn a_run_spares_the_unfinished_file_of_another_that_is_alive() {
    let folder = Folder::new();
    let mut child = start_writing(&folder, folder.command(&format!("grid {CALL} {ENDLESS} -o out.csv")));
    let its_file = unfinished(&folder);
    let other = folder.run(&format!("grid {CALL} --spot 90,100 -o out.csv"));
    let state = (child.try_wait().unwrap(), unfinished(&folder));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((other.status, state), (Some(0), (None, its_file)));
}

#[test]
fn an_array_is_not_replaced_if_its_description_cannot_be() {
    let folder = Folder::new().with("out.npy", "previous");
    fs::create_dir(folder.path("out.npy.json")).unwrap();
    folder.run(&format!("grid {CALL} --spot 90,100 -o out.npy")).fails(2, &["cannot write out.npy.json"]);
    assert_eq!((folder.text("out.npy").as_str(), folder.names().len()), ("previous", 2));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new().with("book.csv", long_book());
    for job in [format!("grid {CALL} --spot 50:130:100000000 -o -"), format!("book book.csv {CALL} -q")] {
        let mut child = folder.command(&job).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        assert_eq!(Run::from(child.wait_with_output().unwrap()).ok().err, "");
    }
}

#[test]
fn a_temporary_folder_that_will_not_do_is_named_in_a_plain_sentence() {
    let folder =
        Folder::new().with("book.csv", format!("note,spot\n{}", format!("{},100\n", "x".repeat(1 << 16)).repeat(300)));
    let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
    let run = |line: &str| Run::from(folder.command(line).env(variable, "absent").output().unwrap());
    let refusal = run(&format!("book book.csv {CALL} -q")).fails(1, &["absent", "use -o FILE"]);
    assert!(!refusal.err.contains(['{', '(']), "{}", refusal.err);
    let mut piped = folder.command(&format!("book - {CALL} -o out.csv"));
    piped.env(variable, "absent").stdin(fs::File::open(folder.path("book.csv")).unwrap());
    Run::from(piped.output().unwrap()).fails(1, &["absent", &format!("set {variable},")]);
    run(&format!("grid {CALL} --spot 90:110:3 -o picture.png")).ok();
}
