//! Output files beside what only Unix has: signals, limits on a file's size, modes and `/dev`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::{Child, Command};

use crate::files::{
    ENDLESS, assert_untouched, endless_jobs, every_writer, start_writing, unfinished, with_previous_files,
};
use crate::support::{CALL, Folder, Run, run, vasigrid};

/// The command under `sh`, after `prelude`.
fn after(prelude: &str, folder: &Folder, arguments: &str) -> Command {
    let mut shell = folder.program("sh");
    shell.args(["-c", &format!("{prelude}; exec \"$0\" {arguments}"), &vasigrid()]);
    shell
}

fn signal(name: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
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
    for (name, job) in ["INT", "TERM", "INT"].into_iter().zip(endless_jobs()) {
        let child = start_writing(&folder, folder.command(&job));
        signal(name, &child);
        Run::from(child.wait_with_output().unwrap()).fails(130, &["interrupted"]);
        assert_untouched(&folder);
    }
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
