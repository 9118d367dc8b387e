"""Run the simulation study, or a part of it, ahead of rendering. It can be stopped at any time."""

import argparse
from pathlib import Path

from support import study
from support.settings import settings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=study.METHODS, default=list(study.METHODS))
    parser.add_argument("--data-sets", type=int, default=settings.data_sets, help="for each design")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; all cores by default")
    parser.add_argument("--cache", type=Path, default=settings.cache)
    parser.add_argument("--forget", choices=study.METHODS, help="drop this method's runs, and stop")
    options = parser.parse_args()
    chosen = study.Study(options.cache, options.data_sets, options.methods, record=settings.record)
    if options.forget:
        chosen.forget(options.forget)
        return
    chosen.run(options.jobs, verbose=5)
    print(chosen.results().pivot_table("bari", "design", "method", sort=False).round(3))


if __name__ == "__main__":
    main()
