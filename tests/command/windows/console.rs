//! A hidden console that one test has to itself, so that its Ctrl-C reaches no other.
#![expect(unsafe_code, reason = "the standard library can neither read a console's screen nor press Ctrl-C")]

use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::Command;

use windows_sys::Win32::System::Console::{
    COORD, CTRL_C_EVENT, GenerateConsoleCtrlEvent, ReadConsoleOutputCharacterW, SetConsoleCtrlHandler,
};
use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

use crate::support::{Folder, Run};

pub struct Console(File);

/// Starts the current test again in a new console, where it does `test`.
pub fn in_own_console(test: impl FnOnce(Console)) {
    const IS_INSIDE: &str = "VASIGRID_OWN_CONSOLE";
    if std::env::var_os(IS_INSIDE).is_some() {
        extern "system" fn survive(_event: u32) -> i32 {
            1
        }
        // SAFETY: the handler does nothing. The first call undoes an inherited order to ignore Ctrl-C.
        check(unsafe { SetConsoleCtrlHandler(None, 0) & SetConsoleCtrlHandler(Some(survive), 1) });
        return test(Console(File::options().read(true).write(true).open("CONOUT$").unwrap()));
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.args(["--exact", std::thread::current().name().unwrap()]).env(IS_INSIDE, "1");
    let run = Run::from(again.creation_flags(CREATE_NO_WINDOW).output().unwrap());
    assert!(run.status == Some(0) && run.out.contains(" 1 passed"), "{}{}", run.out, run.err);
}

#[track_caller]
fn check(result: i32) {
    assert_ne!(result, 0, "{}", io::Error::last_os_error());
}

impl Console {
    /// The command, writing to this console.
    pub fn command(&self, folder: &Folder, arguments: &str) -> Command {
        let mut command = folder.command(arguments);
        command.stdout(self.0.try_clone().unwrap()).stderr(self.0.try_clone().unwrap());
        command
    }

    pub fn press_ctrl_c(&self) {
        // SAFETY: it takes no pointer.
        check(unsafe { GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) });
    }

    /// The top rows, padded with spaces and joined.
    pub fn screen(&self) -> String {
        let (mut letters, mut count) = ([0; 4000], 0);
        let (handle, room) = (self.0.as_raw_handle(), letters.len() as u32);
        // SAFETY: the handle is open, and the buffer has the room that is stated.
        check(unsafe { ReadConsoleOutputCharacterW(handle, letters.as_mut_ptr(), room, COORD::default(), &mut count) });
        String::from_utf16_lossy(&letters[..count as usize])
    }
}
