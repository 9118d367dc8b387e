"""python -m benchmarks [NAME ...]"""

import argparse
import multiprocessing

from benchmarks.common import report

NAMES = ("window", "mixing", "sweep", "congress", "ratings", "dimension", "reading", "netflix")


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Use an idle machine."
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; or all")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmarks: {', '.join(unknown)}")
    for name in names:
        # A process each, so that none inherits another's workers, caches or peak memory.
        process = multiprocessing.get_context("spawn").Process(target=report, args=(name,))
        process.start()
        process.join()
        if process.exitcode:
            raise SystemExit(process.exitcode)


if __name__ == "__main__":
    main()
