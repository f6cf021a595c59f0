//! The temporary files of this process, so that it can remove them when it is told to end.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, io};

use crate::support::threads::lock;

static PATHS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
/// Held while a run's outputs are renamed, so that it leaves all of them or none.
static RENAMING: Mutex<()> = Mutex::new(());

/// Keeps a temporary file or folder on the list for as long as it lives.
pub struct Unfinished(PathBuf);

impl Unfinished {
    /// The list is locked meanwhile, so that no file is made after the last has been removed.
    pub fn make<T: AsRef<Path>>(make: impl FnOnce() -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut paths = lock(&PATHS);
        let made = make()?;
        let path = made.as_ref().to_owned();
        paths.insert(path.clone());
        Ok((made, Self(path)))
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        lock(&PATHS).remove(&self.0);
    }
}

/// Does `work` wholly before [`remove_all_and`] begins, or not at all.
pub fn without_termination<T>(work: impl FnOnce() -> T) -> T {
    let _renaming = lock(&RENAMING);
    work()
}

/// Removes every temporary file, and calls `end` while no other can be made or renamed.
pub fn remove_all_and(end: impl FnOnce()) {
    let _renaming = lock(&RENAMING);
    let paths = lock(&PATHS);
    for path in paths.iter() {
        // There is nobody left to tell of a failure.
        let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
    }
    end();
}
