//! The folder that a run or a study fills.

use std::path::{Path, PathBuf};

use qprice_study::Report;

use crate::Error;

/// Creates `folder`, and checks that a study's [`Report`] can go there and replace no input.
pub fn prepare_folder(folder: impl AsRef<Path>, inputs: &[&PathBuf]) -> Result<(), Error> {
    let folder = folder.as_ref();
    create(folder)?;
    check(folder, &Report::FILES, inputs)?;
    check(folder, &[Report::INDEX], inputs)
}

pub(crate) fn check(folder: &Path, files: &[&str], inputs: &[&PathBuf]) -> Result<(), Error> {
    Ok(files.iter().try_for_each(|file| qprice_files::check_output(folder.join(file), inputs))?)
}

pub(crate) fn create(folder: &Path) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(|cause| {
        Error::Input(format!("cannot create the folder {}: {cause}", folder.display()))
    })
}
