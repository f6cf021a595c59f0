//! A file that is written beside its target and renamed over it when it is complete.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

const PARTIAL_PREFIX: &str = ".fulmen-partial-";

/// A partial file is locked just after it is made; one this young may not be locked yet.
const LOCKING_GRACE: Duration = Duration::from_secs(60);

/// An output under way. Dropping it without [`Self::commit`] leaves the target as it was.
pub struct AtomicFile {
    partial: BufWriter<NamedTempFile>,
    target: PathBuf,
}

impl AtomicFile {
    pub fn create(target: &Path) -> Result<Self> {
        let failed = |cause: &dyn std::fmt::Display| Error::io("write", target, cause);
        // Following a link replaces the file behind it, as writing in place would.
        let resolved = resolve(target);
        let existing = fs::metadata(&resolved).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(failed(&"it is not a regular file"));
        }
        if !folder_of(&resolved).is_dir() {
            return Err(failed(&"its folder does not exist"));
        }
        let partial = tempfile::Builder::new()
            .prefix(PARTIAL_PREFIX)
            .make_in(folder_of(&resolved), |path| fs::File::create_new(path))
            .map_err(|cause| failed(&cause))?;
        // Both are courtesies that some file systems refuse.
        let _ = partial.as_file().try_lock();
        if let Some(existing) = existing {
            let _ = partial.as_file().set_permissions(existing.permissions());
        }
        Ok(Self { partial: BufWriter::with_capacity(1 << 16, partial), target: resolved })
    }

    /// Puts the bytes on the disk, then the file in the target's place.
    pub fn commit(self) -> Result<()> {
        self.replace_target(fs::File::sync_all)
    }

    /// For a file with a checksum, which may be lost in a power cut at no cost but time.
    pub fn commit_without_sync(self) -> Result<()> {
        self.replace_target(|_| Ok(()))
    }

    fn replace_target(self, sync: fn(&fs::File) -> io::Result<()>) -> Result<()> {
        let Self { partial, target } = self;
        let replace = || -> io::Result<()> {
            let partial = partial.into_inner().map_err(io::IntoInnerError::into_error)?;
            sync(partial.as_file())?;
            partial.persist(&target)?;
            Ok(())
        };
        replace().map_err(|cause| Error::io("write", &target, cause))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.partial.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.partial.flush()
    }
}

/// Writes a whole file at once.
pub fn write_file(target: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let mut file = AtomicFile::create(target)?;
    file.write_all(content.as_ref()).map_err(|cause| Error::io("write", target, cause))?;
    file.commit()
}

/// Checks, before the long work, that every target can be written and is neither an input nor
/// another target.
pub fn check_targets(targets: &[&Path], inputs: &[&Path]) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().map(|input| resolve(input)).collect();
    let mut earlier = Vec::new();
    for target in targets {
        let resolved = resolve(target);
        let clash = |what: &str| {
            Error::usage(format!("the output {} is also {what}", target.display()))
                .hint("write to another file")
        };
        if inputs.contains(&resolved) {
            return Err(clash("an input"));
        }
        if earlier.contains(&resolved) {
            return Err(clash("another output"));
        }
        AtomicFile::create(target)?;
        remove_abandoned(folder_of(&resolved));
        earlier.push(resolved);
    }
    Ok(())
}

/// Removes the partial files that killed runs left in `folder`. A live run holds a lock on its own.
pub fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if !entry.file_name().to_string_lossy().starts_with(PARTIAL_PREFIX) {
            continue;
        }
        let age =
            entry.metadata().and_then(|file| file.modified()).ok().and_then(|at| at.elapsed().ok());
        let unlocked = || fs::File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok());
        if age.is_some_and(|age| age > LOCKING_GRACE) && unlocked() {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// The path without links or dots, whether or not the file exists yet.
pub fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| {
        match (fs::canonicalize(folder_of(path)), path.file_name()) {
            (Ok(folder), Some(name)) => folder.join(name),
            _ => path.to_owned(),
        }
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
