//! Seeded damage to every kind of file: an error or an exact account, never a panic.

use fulmen::{Report, Settings, Summarizer};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Scratch, repo_file};

#[test]
fn damaged_files_are_refused_or_accounted_for() {
    let (scratch, mut random) = (Scratch::new(), ChaCha8Rng::seed_from_u64(2004));
    let folders = ["tests/layouts", "tests/fixtures"]
        .map(|folder| std::fs::read_dir(repo_file(folder)).unwrap());
    let mut paths: Vec<_> =
        folders.into_iter().flatten().map(|file| file.unwrap().path()).collect();
    paths.sort();
    let summarizer = Summarizer::default().by(["polarity", "order", "month", "cell:1"]).unwrap();
    let mut read = 0;
    for path in paths.iter().cycle().take(1_500) {
        let mut bytes = std::fs::read(path).unwrap();
        for _ in 0..random.random_range(1..6) {
            let at = random.random_range(0..=bytes.len());
            let end = bytes.len().min(at + random.random_range(0..4));
            let splinters: [&[u8]; 10] =
                [b"\"", b"\n", b",", b" ", b"", b"\xff", b"e999", b"-", b"{", b"\0"];
            match random.random_range(0..12) {
                0 => bytes.truncate(at),
                1 => bytes[at..end].fill(random.random()),
                splinter => drop(bytes.splice(at..end, splinters[splinter - 2].iter().copied())),
            }
        }
        scratch.write("damaged", &bytes);
        if let Ok(summary) = summarizer.paths([scratch.path("damaged")]) {
            let rows = summary.rows();
            assert_eq!(rows.read, rows.used + rows.filtered + rows.rejected, "{}", path.display());
            read += 1;
            if read % 50 == 0 {
                Report::new(&summary, &Settings::default()).unwrap();
            }
        }
    }
    assert!(read > 500, "only {read} files were read");
}
