//! Whether a file has changed.

use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

/// What the file system says of a file's version.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
    /// On Unix: the inode and its change time, which no program can set back.
    inode: Option<(u64, i64, i64)>,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let file = fs::metadata(path).ok()?;
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            Some((file.ino(), file.ctime(), file.ctime_nsec()))
        };
        #[cfg(not(unix))]
        let inode = None;
        Some(Self { size: file.len(), modified: file.modified().ok(), inode })
    }

    /// Whether a further change would get a later time, even on a file system with coarse clocks.
    pub fn is_settled(&self) -> bool {
        const COARSEST_TICK: Duration = Duration::from_secs(2);
        let changed = self.inode.map(|(_, seconds, _)| {
            SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.max(0) as u64 + 1)
        });
        let age = changed.or(self.modified).and_then(|at| at.elapsed().ok());
        age.is_some_and(|age| age > COARSEST_TICK)
    }
}
