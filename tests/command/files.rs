//! A file appears only when it is whole and has passed its check.

use std::fs::{self, Permissions};
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::{Child, Command};

use crate::book::long_book;
use crate::support::{CALL, Folder, Run, VASIGRID, run};

const OUTPUTS: [&str; 4] = ["out.csv", "out.npy", "out.npy.json", "out.parquet"];

/// Checks millions of cells, so it runs until it is stopped.
const ENDLESS: &str = "--spot 50:130:2000 --vol 0.1:0.5:2000 --check 4000000 --threads 1";

fn with_previous_files() -> Folder {
    OUTPUTS.into_iter().fold(Folder::new().with("book.csv", long_book()), |folder, name| folder.with(name, name))
}

#[track_caller]
fn assert_previous_files_stand(folder: &Folder) {
    OUTPUTS.into_iter().for_each(|name| assert_eq!(folder.text(name), name));
}

#[track_caller]
fn assert_untouched(folder: &Folder) {
    assert_previous_files_stand(folder);
    assert_eq!(folder.names(), [&["book.csv"], &OUTPUTS[..]].concat());
}

fn every_writer() -> impl Iterator<Item = String> {
    let grids = ["csv", "npy", "parquet"].map(|format| format!("grid {CALL} --spot 50:130:70000 -o out.{format}"));
    grids.into_iter().chain(["csv", "parquet"].map(|format| format!("book book.csv {CALL} -o out.{format}")))
}

/// The command under `sh`, after `prelude`.
fn after(prelude: &str, folder: &Folder, arguments: &str) -> Command {
    let mut shell = folder.program("sh");
    shell.args(["-c", &format!("{prelude}; exec \"$0\" {arguments}"), VASIGRID]);
    shell
}

fn unfinished(folder: &Folder) -> Vec<String> {
    let has_bytes = |name: &String| fs::metadata(folder.path(name)).is_ok_and(|file| file.len() > 0);
    folder.names().into_iter().filter(|name| name.ends_with(".partial")).filter(has_bytes).collect()
}

fn start_writing(folder: &Folder, mut command: Command) -> Child {
    let mut child = command.spawn().unwrap();
    while unfinished(folder).is_empty() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child
}

fn signal(name: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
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
fn a_write_that_fails_half_way_leaves_the_previous_file() {
    let folder = with_previous_files();
    for job in every_writer() {
        // A limit on the size of files fails a write as a full disk does.
        Run::from(after("trap '' XFSZ; ulimit -f 64", &folder, &job).output().unwrap())
            .fails(1, &["cannot write out."]);
        assert_untouched(&folder);
    }
    if cfg!(target_os = "linux") {
        run(&format!("grid {CALL} --spot 90,100 -o /dev/full")).fails(1, &["cannot write /dev/full", "space"]);
    }
}

#[test]
fn ctrl_c_and_sigterm_leave_the_previous_file_and_no_other() {
    let folder = with_previous_files();
    let grid = |output: &str| format!("grid {CALL} {ENDLESS} -o {output}");
    let book = format!("book book.csv {CALL} --shock vol=0:0.1:60 --check 5000000 --threads 1 -o out.csv");
    for (name, job) in [("INT", grid("out.npy")), ("TERM", grid("out.csv")), ("INT", book)] {
        let child = start_writing(&folder, folder.command(&job));
        signal(name, &child);
        Run::from(child.wait_with_output().unwrap()).fails(130, &["interrupted"]);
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
fn a_run_under_nohup_outlives_its_terminal_and_another_run_spares_its_file() {
    let folder = Folder::new();
    let mut child = start_writing(&folder, after("trap '' HUP", &folder, &format!("grid {CALL} {ENDLESS} -o out.csv")));
    let its_file = unfinished(&folder);
    signal("HUP", &child);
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
fn a_link_is_followed_and_the_file_keeps_its_permissions() {
    let folder = Folder::new().with("real.npy", "previous").with("real.npy.json", "previous");
    fs::set_permissions(folder.path("real.npy"), Permissions::from_mode(0o640)).unwrap();
    symlink("real.npy", folder.path("link.npy")).unwrap();
    after("umask 022", &folder, &format!("grid {CALL} --spot 90,100 -o link.npy")).output().unwrap();
    assert!(folder.path("link.npy").is_symlink() && folder.read("real.npy").starts_with(b"\x93NUMPY"));
    assert_eq!(folder.text("real.npy.json"), folder.text("link.npy.json"));
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!([mode("real.npy"), mode("link.npy.json")], [0o640, 0o644]);
}

#[test]
fn a_device_or_a_named_pipe_is_written_and_not_replaced() {
    let (folder, job) = (Folder::new(), format!("grid {CALL} --spot 90,100 -q -o"));
    let expected = folder.run(&format!("{job} -")).ok().out;
    assert_eq!(folder.run(&format!("{job} /dev/stdout")).ok().out, expected);
    assert_eq!(folder.run(&format!("{job} /dev/null")).ok().out, "");

    assert!(folder.program("mkfifo").arg("pipe.csv").status().unwrap().success());
    let child = folder.command(&format!("{job} pipe.csv")).spawn().unwrap();
    assert_eq!(folder.text("pipe.csv"), expected);
    Run::from(child.wait_with_output().unwrap()).ok();
    assert!(fs::metadata(folder.path("pipe.csv")).unwrap().file_type().is_fifo());
}

#[test]
fn a_temporary_folder_that_will_not_do_is_named_in_a_plain_sentence() {
    let folder =
        Folder::new().with("book.csv", format!("note,spot\n{}", format!("{},100\n", "x".repeat(1 << 16)).repeat(300)));
    let run = |line: &str| crate::support::Run::from(folder.command(line).env("TMPDIR", "absent").output().unwrap());
    let refusal = run(&format!("book book.csv {CALL} -q")).fails(1, &["absent", "use -o FILE"]);
    assert!(!refusal.err.contains(['{', '(']), "{}", refusal.err);
    run(&format!("grid {CALL} --spot 90:110:3 -o picture.png")).ok();
}
