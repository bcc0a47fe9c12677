//! A named pipe.
#![expect(unsafe_code, reason = "the standard library cannot make one")]

use std::fs::File;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
use windows_sys::Win32::Storage::FileSystem::PIPE_ACCESS_DUPLEX;
use windows_sys::Win32::System::Pipes::{ConnectNamedPipe, CreateNamedPipeW, PIPE_TYPE_BYTE};

/// It takes one client, once, so a look at it before the real use spends it.
pub struct Pipe {
    pub path: String,
    pub end: File,
}

impl Pipe {
    pub fn new(name: &str) -> Self {
        let path = format!(r"\\.\pipe\vasigrid-{}-{name}", std::process::id());
        let wide: Vec<u16> = path.encode_utf16().chain([0]).collect();
        // SAFETY: the name ends in a zero, and the new handle has no other owner.
        let end = unsafe {
            let handle = CreateNamedPipeW(wide.as_ptr(), PIPE_ACCESS_DUPLEX, PIPE_TYPE_BYTE, 1, 4096, 4096, 0, null());
            assert_ne!(handle, INVALID_HANDLE_VALUE, "{}", std::io::Error::last_os_error());
            File::from_raw_handle(handle)
        };
        Self { path, end }
    }

    /// Returns at once if the client came first.
    pub fn await_client(&self) {
        // SAFETY: the handle is open, and not for overlapped use.
        unsafe { ConnectNamedPipe(self.end.as_raw_handle(), null_mut()) };
    }
}
