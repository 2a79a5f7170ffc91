//! Output that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;
use crate::interrupt::unfinished;

/// Writes the file at `path` with `write`, through a buffer. If anything fails, an earlier file of
/// that name is left as it was. A device or pipe, such as `/dev/stdout`, is written directly.
pub fn write_whole<T>(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> Result<T, Error> {
    let path = path.as_ref();
    let buffered = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        let result = write(&mut out)?;
        out.flush().map(|()| result)
    };
    if is_stream(path) {
        return File::create(path).and_then(|file| buffered(&file)).map_err(Error::writing(path));
    }
    let staged = StagedFile::new(path)?;
    let result = buffered(staged.temporary.as_file()).map_err(Error::writing(path))?;
    staged.commit()?;
    Ok(result)
}

/// Checks, before any long work, that `output` can be written and is none of `inputs` under any
/// name. Inputs that do not exist are passed over.
pub fn check_output(
    output: impl AsRef<Path>,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Error> {
    let output = output.as_ref();
    if is_stream(output) {
        return Ok(());
    }
    if let Some(input) = inputs.into_iter().find(|input| is_same_file(output, input.as_ref())) {
        return Err(Error::OutputIsInput { output: output.into(), input: input.as_ref().into() });
    }
    StagedFile::new(output).map(drop)
}

/// An empty file beside its destination, for a writer that needs a path, as SQLite does.
///
/// [`commit`](Self::commit) moves it into place. Otherwise it is removed when dropped, or on an
/// interrupt if [`clean_up_on_interrupt`](crate::clean_up_on_interrupt) was called.
#[derive(Debug)]
pub struct StagedFile {
    temporary: NamedTempFile,
    _registration: Registration,
    /// The destination as the caller named it, for messages.
    name: PathBuf,
    /// The destination past any symbolic link, which stays a link.
    target: PathBuf,
}

impl StagedFile {
    /// Starts a file that is to become `destination`.
    pub fn new(destination: impl AsRef<Path>) -> Result<Self, Error> {
        let name = destination.as_ref();
        let target = fs::canonicalize(name).unwrap_or_else(|_| name.to_owned());
        // The list is locked before the file exists, so an interrupt cannot find the file unlisted.
        let mut unfinished = unfinished();
        let temporary = create_beside(&target).map_err(Error::writing(name))?;
        unfinished.push(temporary.path().to_owned());
        let registration = Registration(temporary.path().to_owned());
        Ok(Self { temporary, _registration: registration, name: name.to_owned(), target })
    }

    /// Where to write.
    pub fn path(&self) -> &Path {
        self.temporary.path()
    }

    /// Flushes the file to disk and puts it in its destination's place, in one step.
    pub fn commit(self) -> Result<(), Error> {
        let failed = Error::writing(&self.name);
        if let Ok(earlier) = fs::metadata(&self.target) {
            // Some file systems have no permissions to keep, which is no reason to lose the work.
            let _ = self.temporary.as_file().set_permissions(earlier.permissions());
        }
        self.temporary.as_file().sync_all().map_err(&failed)?;
        self.temporary.persist(&self.target).map(drop).map_err(|refusal| failed(refusal.error))
    }
}

/// Keeps a path on the list of unfinished files until it is dropped.
#[derive(Debug)]
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// A rename is only atomic within one file system, so the file starts in its destination's folder.
fn create_beside(target: &Path) -> io::Result<NamedTempFile> {
    if target.is_dir() {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder; name a file"));
    }
    if is_stream(target) {
        return Err(io::Error::other("it is a device or a pipe; name a file"));
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    if !folder.is_dir() {
        let problem = format!("there is no folder {}", folder.display());
        return Err(io::Error::new(io::ErrorKind::NotFound, problem));
    }
    // Opened here so that it gets the permissions of any new file, not a temporary file's.
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".qprice-").suffix(".partial").make_in(folder, create)
}

fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

#[cfg(unix)]
fn is_same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path| fs::metadata(path).map(|found| (found.dev(), found.ino()));
    matches!((identity(a), identity(b)), (Ok(a), Ok(b)) if a == b)
}

#[cfg(not(unix))]
fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_earlier_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        write_whole(&path, |out| out.write_all(b"first")).unwrap();

        let error = write_whole(&path, |out| {
            out.write_all(&[b'x'; 200_000])?;
            Err::<(), _>(io::ErrorKind::StorageFull.into())
        });

        assert!(error.unwrap_err().to_string().contains("out.txt"));
        assert_eq!(fs::read(&path).unwrap(), b"first");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn an_output_that_cannot_be_written_is_found_early() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("shop.db");
        fs::write(&input, "data").unwrap();
        let refusal = |output: PathBuf| check_output(output, [&input]).unwrap_err().to_string();

        assert!(refusal(folder.path().join("./shop.db")).contains("would replace the input"));
        assert!(refusal(folder.path().join("missing/out")).contains("there is no folder"));
        assert!(refusal(folder.path().into()).contains("it is a folder"));
        check_output(folder.path().join("out"), [&input]).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_survive() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();

        assert!(matches!(check_output(&link, [&file]), Err(Error::OutputIsInput { .. })));
        write_whole(&link, |out| out.write_all(b"new")).unwrap();

        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    }
}
