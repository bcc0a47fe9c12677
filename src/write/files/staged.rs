//! A file that appears only when it is whole: it is written beside its place, then renamed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::read::table::is_windows_device;
use crate::read::text::size;
use crate::{Error, Result};

const SUFFIX: &str = ".partial";
const RANDOM_LETTERS: usize = 6;

/// Files up to this size are forced to the disk. For larger ones that would take longer than the run.
const SYNCED_BYTES: u64 = 16 << 20;

/// [`abandon`] waits for as long as the guard is held.
fn unfinished_files() -> MutexGuard<'static, Vec<PathBuf>> {
    static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a signal handler: removes every unfinished file, and calls `exit` while no other can be begun or finished.
pub fn abandon(exit: impl FnOnce()) {
    let files = unfinished_files();
    files.iter().for_each(|file| drop(fs::remove_file(file)));
    exit();
}

/// Writes a file that is small enough to be made in memory.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let file = Staged::create(path)?;
    (&file).write_all(bytes)?;
    file.commit()
}

/// Dropping it leaves the previous file as it was.
pub struct Staged {
    /// As the user typed it.
    name: PathBuf,
    /// Where `name` leads, past any symbolic links.
    place: PathBuf,
    file: File,
    /// `None` for a device or a pipe, which is written directly.
    temporary: Option<TempPath>,
}

impl Staged {
    /// Refuses a path that cannot be written.
    pub fn create(name: &Path) -> Result<Self> {
        Self::open(name).map_err(|error| Error::input(explain(name, &error).to_string()))
    }

    fn open(name: &Path) -> io::Result<Self> {
        if is_stream(name) {
            // On Windows the right to append is not the right to write to a pipe.
            let file = File::options().write(true).append(!cfg!(windows)).open(name)?;
            return Ok(Self { name: name.to_owned(), place: name.to_owned(), file, temporary: None });
        }
        let place = follow_links(name);
        // A rename would replace even a read-only file, so the right to write it is asked for first.
        let permissions = match File::options().write(true).open(&place) {
            Ok(previous) => Some(previous.metadata()?.permissions()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        remove_leftovers(&place);
        let (file, temporary) = loop {
            let mut unfinished = unfinished_files();
            let (file, temporary) = create_beside(&place)?;
            unfinished.push(temporary.to_path_buf());
            // Not every file system has locks or permissions, and the file is good without them.
            let _ = file.lock();
            // Until it was locked, another run could take it for a leftover.
            if temporary.exists() {
                break (file, temporary);
            }
        };
        let _ = permissions.map(|permissions| file.set_permissions(permissions));
        Ok(Self { name: name.to_owned(), place, file, temporary: Some(temporary) })
    }

    pub(super) fn place(&self) -> &Path {
        &self.place
    }

    /// Refuses a file of at least `bytes` if the disk cannot hold it beside the previous one.
    pub fn require_space(&self, bytes: u64) -> Result<()> {
        // Some network file systems report a size of nothing.
        let disk = self.temporary.as_ref().and_then(|path| fs4::statvfs(path).ok());
        match disk.filter(|disk| disk.total_space() > 0).map(|disk| disk.available_space()) {
            Some(free) if free < bytes => Err(Error::input(format!(
                "{} needs at least {}, but its disk has only {} free",
                self.name.display(),
                size(bytes),
                size(free)
            ))),
            _ => Ok(()),
        }
    }

    /// Claims the blocks of a file of exactly `bytes`, which makes writing it quicker where that is possible.
    pub fn preallocate(&self, bytes: u64) {
        if self.temporary.is_some() {
            let _ = fs4::FileExt::allocate(&self.file, bytes);
        }
    }

    /// Puts the file in its place.
    pub fn commit(self) -> Result<()> {
        self.commit_with(Vec::new())
    }

    /// Also commits files that describe this one. Their previous versions step aside first, so that at no
    /// instant does a description stand beside another run's data.
    pub fn commit_with(self, descriptions: Vec<Self>) -> Result<()> {
        descriptions.iter().chain([&self]).try_for_each(Self::sync)?;
        // Two runs with the same output take turns.
        let folder = (!descriptions.is_empty()).then(|| File::open(folder_of(&self.place)).ok()).flatten();
        let _ = folder.as_ref().map(File::lock);
        let _signals_wait = unfinished_files();

        let mut set_aside = Vec::new();
        let stepped_aside = descriptions
            .iter()
            .filter(|description| description.temporary.is_some() && description.place.exists())
            .try_for_each(|Self { name, place, .. }| {
                // Windows will not rename onto a file that is open, so only the new name is kept.
                let aside = create_beside(place).map(|(_, aside)| aside);
                let aside = aside.and_then(|aside| fs::rename(place, &aside).map(|()| aside));
                set_aside.push((aside.map_err(|error| explain(name, &error))?, place.clone()));
                Ok(())
            });
        let (mut files, mut failure) = (vec![self], stepped_aside.err());
        files.extend(descriptions);
        failure = failure.or_else(|| files[0].rename().err());
        if failure.is_some() {
            set_aside.into_iter().for_each(|(aside, place)| drop(persist(aside, &place)));
        }
        match failure.or_else(|| files[1..].iter_mut().find_map(|file| file.rename().err())) {
            Some(error) => Err(rescue(files, &error).into()),
            None => Ok(()),
        }
    }

    fn sync(&self) -> io::Result<()> {
        if self.temporary.is_none() || self.file.metadata()?.len() > SYNCED_BYTES {
            return Ok(());
        }
        self.file
            .sync_data()
            .or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(explain(&self.name, &error)) })
    }

    /// The finished file stays where it is if this fails.
    fn rename(&mut self) -> io::Result<()> {
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        persist(temporary, &self.place).map_err(|(temporary, error)| {
            self.temporary = Some(temporary);
            explain(&self.name, &error)
        })
    }
}

/// On Windows, `TempPath::persist` takes no long path and replaces no open file. The standard rename does both.
fn persist(mut temporary: TempPath, place: &Path) -> Result<(), (TempPath, io::Error)> {
    let renamed = fs::rename(&temporary, place);
    temporary.disable_cleanup(renamed.is_ok());
    renamed.map_err(|error| (temporary, error))
}

/// Network shares and some devices cannot be forced to the disk, and the file is good without it.
fn is_unsupported(error: &io::Error) -> bool {
    // On macOS these are ENOTTY and ENOTSUP, to which the standard library gives no kind.
    let is_refused_on_macos = cfg!(target_vendor = "apple") && matches!(error.raw_os_error(), Some(25 | 45));
    is_refused_on_macos || matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
}

/// Keeps finished files that could not take their places, as `finished-XXXXXX-NAME`, and says where they are.
/// A partial file's own name would not do, since the next run removes those.
fn rescue(files: Vec<Staged>, error: &io::Error) -> io::Error {
    let (mut kept, mut tag) = (Vec::new(), None);
    for (mut temporary, place) in files.into_iter().filter_map(|file| Some((file.temporary?, file.place))) {
        let own = temporary.file_stem().and_then(|stem| Path::new(stem).extension()).unwrap_or_default();
        let tag = tag.get_or_insert_with(|| own.to_string_lossy().into_owned());
        let name = place.file_name().unwrap_or_default().to_string_lossy();
        let path = place.with_file_name(format!("finished-{tag}-{name}"));
        temporary.disable_cleanup(true);
        let path = if fs::rename(&temporary, &path).is_ok() { path } else { temporary.to_path_buf() };
        kept.extend(path.exists().then(|| path.display().to_string()));
    }
    match kept.is_empty() {
        true => io::Error::other(error.to_string()),
        false => io::Error::other(format!("{error}; the finished output is kept as {}", kept.join(" and "))),
    }
}

impl Write for &Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&self.file).write(bytes).map_err(|error| explain(&self.name, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A device, a pipe or an open descriptor: something that cannot be replaced.
pub fn is_stream(path: &Path) -> bool {
    is_windows_device(path)
        || path.starts_with("/dev/fd")
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn explain(name: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", name.display()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    let next = |path: &PathBuf| fs::read_link(path).ok().map(|target| folder_of(path).join(target));
    std::iter::successors(Some(path.to_owned()), next).take(40).last().unwrap_or_default()
}

/// Short enough that the whole name stays within 255 bytes.
fn prefix_of(place: &Path) -> String {
    let name = place.file_name().unwrap_or_default().to_string_lossy();
    format!(".{}.", &name[..name.floor_char_boundary(200)])
}

fn create_beside(place: &Path) -> io::Result<(File, TempPath)> {
    let file = tempfile::Builder::new()
        .prefix(&prefix_of(place))
        .suffix(SUFFIX)
        .rand_bytes(RANDOM_LETTERS)
        .make_in(folder_of(place), |path| File::create_new(path))?;
    Ok(file.into_parts())
}

/// Removes what killed runs left of this same file. A live run holds a lock on its own.
fn remove_leftovers(place: &Path) {
    let prefix = prefix_of(place);
    for entry in fs::read_dir(folder_of(place)).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let letters = name.to_str().and_then(|name| name.strip_prefix(&prefix)?.strip_suffix(SUFFIX));
        if letters.is_some_and(|letters| letters.len() == RANDOM_LETTERS)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finished_files_outlive_a_rename_that_fails() {
        let folder = tempfile::tempdir().unwrap();
        let [array, description] = ["a.npy", "a.npy.json"].map(|name| folder.path().join(name));
        fs::write(&description, "old").unwrap();
        let files = [&array, &description].map(|path| Staged::create(path).unwrap());
        files.iter().for_each(|mut file| file.write_all(b"new").unwrap());
        fs::create_dir(&array).unwrap();
        let [first, second] = files;
        let message = first.commit_with(vec![second]).unwrap_err().to_string();

        // Another run with the same output clears up leftovers.
        drop(Staged::create(&description).unwrap());
        let (kept, beside) = message.split_once("kept as ").unwrap().1.split_once(" and ").unwrap();
        assert_eq!(beside, format!("{kept}.json"));
        assert_eq!(
            [Path::new(kept), Path::new(beside), &description].map(|path| fs::read_to_string(path).unwrap()),
            ["new", "new", "old"]
        );
    }
}
