"""Times the whole fulmen process beside its peers' queries, and checks that the figures agree."""

import argparse
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
BASIC = ["--methods", "reported,moments,lognormal"]
GROUPINGS = {"polarity": "polarity", "month": "polarity,month", "cell": "cell:0.39"}
CASES = [
    ("archive.csv", "polarity"),
    ("archive.csv", "month"),
    ("archive.parquet", "polarity"),
    ("archive.parquet", "month"),
    ("archive.ualf", "polarity"),
    ("archive.csv.gz", "polarity"),
    ("archive.csv", "cell"),
]
DRAWS = 20_000_000


@dataclass(frozen=True)
class Timing:
    seconds: float
    mib: float

    def __str__(self) -> str:
        return f"{self.seconds:.3f} s, {self.mib:.0f} MiB"


def timed(command: Sequence[str | Path]) -> tuple[Timing, bytes]:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return Timing(time.perf_counter() - start, usage.ru_maxrss / 1024), output


class Bench:
    def __init__(self, fulmen: Path, folder: Path, repeats: int) -> None:
        self.fulmen, self.folder, self.repeats = fulmen, folder, repeats
        self.report = folder / "report.parquet"

    def stats(self, name: str | Path, *flags: str | Path) -> Timing:
        return timed([self.fulmen, "stats", self.folder / name, *flags, "-q", "-o", self.report])[0]

    def peer(self, engine: str, *arguments: str | Path) -> Timing:
        timing, output = timed([sys.executable, ROOT / "benches/peers.py", engine, *arguments])
        (self.folder / f"{engine}.json").write_bytes(output)
        return Timing(json.loads(output[: output.index(b",")] + b"}")["seconds"], timing.mib)

    def in_turn(self, *runs: Callable[[], Timing]) -> list[Timing]:
        """Each run's median time and largest memory. Taking turns spreads any drift over all."""
        rounds = [[run() for run in runs] for _ in range(self.repeats)]
        return [
            Timing(statistics.median(t.seconds for t in times), max(t.mib for t in times))
            for times in zip(*rounds, strict=True)
        ]

    def check(self, method: str, *engines: str) -> None:
        # In a process of its own: a child's peak memory is never below its parent's.
        files = [self.folder / f"{engine}.json" for engine in engines]
        timed([sys.executable, __file__, "--check", method, self.report, *files])


def check(method: str, report: str, *peers: str) -> None:
    """Counts are equal, moments agree to 1e-9 and quantiles to 0.1 %; random draws to 0.3 %."""
    import polars as pl

    names = ["strokes", "mean_ka", "sd_ka", "geometric_mean_ka", "sigma_ln"]
    names += ["q01_ka", "q05_ka", "median_ka", "q95_ka", "q99_ka"]
    ours = pl.read_parquet(report).filter(pl.col("method") == method).select(names).rows()
    tolerances = [0, *[3e-3] * 9] if method == "monte-carlo" else [0, *[1e-9] * 4, *[1e-3] * 5]
    for peer in peers:
        theirs = json.loads(Path(peer).read_text())["rows"]
        theirs.sort(key=lambda row: row[:-10])
        for our, their in zip(ours, theirs, strict=True):
            figures = their[-10:]
            figures[3] = math.exp(figures[3])
            for name, a, b, tolerance in zip(names, our, figures, tolerances, strict=True):
                if a != b and not math.isclose(a, b, rel_tol=tolerance):
                    sys.exit(f"{name} of group {their[:-10]}: fulmen has {a}, {peer} has {b}")


def against_peers(bench: Bench, name: str, grouping: str) -> None:
    ours, *peers = bench.in_turn(
        lambda: bench.stats(name, "--by", GROUPINGS[grouping], *BASIC),
        lambda: bench.peer("duckdb", bench.folder / name, grouping),
        lambda: bench.peer("polars", bench.folder / name, grouping),
    )
    bench.check("reported", "duckdb", "polars")
    ratio = min(peer.seconds for peer in peers) / ours.seconds
    print(f"| {name} | {GROUPINGS[grouping]} | {ours} | {peers[0]} | {peers[1]} | {ratio:.1f} |")


def scaling(bench: Bench, name: str, grouping: str) -> None:
    by = ["--by", GROUPINGS[grouping]]
    basic, default, one, two = bench.in_turn(
        lambda: bench.stats(name, *by, *BASIC),
        lambda: bench.stats(name, *by),
        lambda: bench.stats(name, *by, *BASIC, "--threads", "1"),
        lambda: bench.stats(name, *by, *BASIC, "--threads", "2"),
    )
    ratios = f"{default.seconds / basic.seconds:.2f} | {one.seconds / two.seconds:.2f}"
    print(f"| {name} | {GROUPINGS[grouping]} | {ratios} |")


def nightly(bench: Bench) -> None:
    cache, last, aside = (bench.folder / name for name in ("cache", "days/364.csv", "364.csv"))

    def cold() -> Timing:
        shutil.rmtree(cache, ignore_errors=True)
        return bench.stats("days", "--cache", cache)

    def one_new_file() -> Timing:
        shutil.rmtree(cache)
        last.rename(aside)
        bench.stats("days", "--cache", cache)
        aside.rename(last)
        return bench.stats("days", "--cache", cache)

    first, later = bench.in_turn(cold, one_new_file)
    ratio = first.seconds / later.seconds
    print(f"365 daily files: cold {first}; after one new file {later}; {ratio:.1f} times faster")


def others(bench: Bench) -> None:
    tenth, whole = bench.in_turn(
        lambda: bench.stats("tenth.csv", *BASIC), lambda: bench.stats("archive.csv", *BASIC)
    )
    print(
        f"\nA tenth of the rows: {tenth}; all: {whole}; {whole.seconds / tenth.seconds:.1f} times"
    )
    willett = ROOT / "data/willett-1989.csv"
    ours, numpy = bench.in_turn(
        lambda: bench.stats(willett, "--methods", "monte-carlo", "--draws", str(DRAWS)),
        lambda: bench.peer("numpy", str(DRAWS)),
    )
    bench.check("monte-carlo", "numpy")
    print(f"Monte Carlo, {DRAWS:,} draws: fulmen {ours}; NumPy {numpy}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, default=ROOT / "target/bench", help="needs 6 GB")
    parser.add_argument("--fulmen", type=Path, default=ROOT / "target/release/fulmen")
    parser.add_argument("--check", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.check:
        return check(*options.check)
    timed([sys.executable, ROOT / "benches/archives.py", options.folder, str(options.rows)])
    bench = Bench(options.fulmen, options.folder, options.repeats)
    print("| Input | By | fulmen | DuckDB | Polars | Times faster |\n" + "| --- " * 6 + "|")
    for case in CASES:
        against_peers(bench, *case)
    print("\n| Input | By | Default methods / basic | One thread / two |\n" + "| --- " * 4 + "|")
    for case in CASES[:4]:
        scaling(bench, *case)
    others(bench)
    nightly(bench)


if __name__ == "__main__":
    main()
