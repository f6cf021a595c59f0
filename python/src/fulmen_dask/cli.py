"""The `fulmen-dask` command."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from concurrent.futures import CancelledError

from distributed import Client, KilledWorker

from fulmen_dask.job import FulmenError, make_plan, run_plan


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, arguments = parser.parse_known_args(argv)
    if options.retries < 0 or options.workers < 1:
        parser.error("--retries must be 0 or more, and --workers 1 or more")
    # Workers have other working folders, so a path must be absolute. A bare name is looked up.
    fulmen = os.path.abspath(options.fulmen) if os.sep in options.fulmen else options.fulmen
    try:
        plan = make_plan(arguments, fulmen)
        with _connect(options) as client:
            if not client.nthreads():
                print("waiting for a worker to join the cluster", file=sys.stderr)
            sys.stdout.write(run_plan(client, plan, fulmen, options.retries))
    except FulmenError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    except (OSError, ValueError, KilledWorker, CancelledError) as error:
        print(f"error: the cluster failed: {error}", file=sys.stderr)
        return 4
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fulmen-dask",
        usage="%(prog)s [options] INPUT... [flags of `fulmen stats`]",
        description="Runs `fulmen stats` on a Dask cluster, one file to a task.",
        epilog="example: fulmen-dask --scheduler tcp://head:8786 archive/ -o report.parquet",
        allow_abbrev=False,
    )
    cluster = parser.add_mutually_exclusive_group()
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="the address of a Dask scheduler")
    cluster.add_argument("--scheduler-file", metavar="FILE", help="the file that one has written")
    cluster.add_argument(
        "--workers",
        type=int,
        default=os.cpu_count() or 1,
        metavar="COUNT",
        help="without a scheduler, the size of the local cluster (default: one for each core)",
    )
    parser.add_argument(
        "--fulmen", default="fulmen", metavar="PATH", help="the command, on every machine"
    )
    parser.add_argument(
        "--retries",
        type=int,
        default=2,
        metavar="COUNT",
        help="how often Dask repeats a task that failed (default: 2)",
    )
    return parser


def _connect(options: argparse.Namespace) -> Client:
    if options.scheduler or options.scheduler_file:
        return Client(options.scheduler, scheduler_file=options.scheduler_file)
    return Client(
        n_workers=options.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )
