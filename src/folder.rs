//! The folder that a run or a study fills.

use std::path::{Path, PathBuf};

use qprice_market::{Earlier, Folder};
use qprice_study::Report;

use crate::threads::observed;
use crate::{Error, Listener};

const MARKET: [&str; 3] = [Folder::SUPPORT, Folder::BOOK, Folder::NEW_BUYERS_BOOK];

/// The names under which [`Inputs::open`](crate::Inputs::open) writes a database afresh each time.
const DATABASES: [&str; 2] = ["imported.db", "world.db"];

/// Creates `folder`, and checks that a study's [`Report`] can go there and replace no input.
pub fn prepare_folder(folder: impl AsRef<Path>, inputs: &[&PathBuf]) -> Result<(), Error> {
    let folder = folder.as_ref();
    create(folder)?;
    check(folder, &Report::FILES, inputs)?;
    check(folder, &[Report::INDEX], inputs)
}

/// Does `work`, which may create `folder` and those above it. If it fails, those that it created and
/// left empty are removed.
pub fn in_folder<T, E>(folder: &Path, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let missing: Vec<&Path> = folder.ancestors().take_while(|above| !above.exists()).collect();
    // A folder that is not empty refuses to go.
    work().inspect_err(|_| missing.iter().for_each(|made| drop(std::fs::remove_dir(made))))
}

/// Does `work`, which writes a market and the `other` files into `out`, and keeps the market that it
/// replaces.
pub(crate) fn replacing_market<T: Send>(
    out: &Path,
    other: &[&str],
    inputs: &[&PathBuf],
    listener: &dyn Listener,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    in_folder(out, || {
        create(out)?;
        check(out, other, inputs)?;
        check(out, &MARKET, inputs)?;
        check(out, &[Folder::MANIFEST], inputs)?;
        keeping_market(out, listener, || observed(listener, work))
    })
}

/// Calls `write`, which replaces `file`. If that is the support or a book of a run's folder, the
/// market that it belonged to is kept, as a [`Run`](crate::Run) keeps it.
pub fn replace_file<E: Into<Error>>(
    file: &Path,
    listener: &dyn Listener,
    write: impl FnOnce() -> Result<(), E>,
) -> Result<(), Error> {
    let is_of_market = |folder: &&Path| {
        MARKET.iter().any(|name| file.ends_with(name)) && folder.join(Folder::MANIFEST).exists()
    };
    let write = || write().map_err(Into::into);
    let Some(folder) = file.parent().filter(is_of_market) else { return write() };
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    keeping_market(folder, listener, write)?;
    let sold_from = Folder::read(folder).ok().map(|market| market.book);
    let is_passed_over = |book: &PathBuf| book.file_name() != file.file_name();
    if let Some(book) =
        sold_from.filter(is_passed_over).filter(|_| !file.ends_with(Folder::SUPPORT))
    {
        listener.note(&format!(
            "the folder still sells from {}, unless a book is named",
            book.display()
        ));
    }
    Ok(())
}

fn keeping_market<T>(
    folder: &Path,
    listener: &dyn Listener,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let earlier = Earlier::set_aside(folder, &DATABASES)?;
    let result = work();
    if let Some(kept) = earlier.and_then(Earlier::settle) {
        listener.note(&format!(
            "the earlier support and prices are kept in {}, for any ledger that needs them",
            kept.display()
        ));
    }
    result
}

fn check(folder: &Path, files: &[&str], inputs: &[&PathBuf]) -> Result<(), Error> {
    Ok(files.iter().try_for_each(|file| qprice_files::check_output(folder.join(file), inputs))?)
}

/// Removes a file that belongs to the market which [`replacing_market`] has set aside, if it is there.
pub(crate) fn remove(folder: &Path, file: &str) -> Result<(), Error> {
    let path = folder.join(file);
    match std::fs::remove_file(&path) {
        Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => {
            Err(Error::Input(format!("cannot remove {}: {cause}", path.display())))
        }
        _ => Ok(()),
    }
}

pub(crate) fn create(folder: &Path) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(|cause| {
        Error::Input(format!("cannot create the folder {}: {cause}", folder.display()))
    })
}
