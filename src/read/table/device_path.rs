//! Windows's devices and pipes, which their metadata does not tell from files.

use std::path::{Component, Path, Prefix};

/// `NUL`, `CON`, `\\.\pipe\NAME` and the like. It goes by the name, since opening a pipe to look would use it up.
pub fn is_windows_device(path: &Path) -> bool {
    let is_device = |path: &Path| match path.components().next() {
        Some(Component::Prefix(prefix)) => match prefix.kind() {
            // `\\.\C:` and `\\.\Volume{...}` lead to files.
            Prefix::DeviceNS(device) => !device.to_string_lossy().ends_with([':', '}']),
            Prefix::Verbatim(share) | Prefix::UNC(_, share) => share.eq_ignore_ascii_case("pipe"),
            _ => false,
        },
        _ => false,
    };
    // Made absolute, `NUL` is `\\.\NUL`.
    cfg!(windows) && std::path::absolute(path).is_ok_and(|path| is_device(&path))
}
