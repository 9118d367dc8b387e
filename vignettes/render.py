"""Run the vignettes, and write each as a Markdown page with its figures."""

import argparse
import platform
from pathlib import Path

import matplotlib
from support import cells
from support.settings import settings

import co3

HERE = Path(__file__).resolve().parent
VIGNETTES = ("own_data", "senate", "movies", "simulation")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"of {', '.join(VIGNETTES)}; all by default")
    add("--out", type=Path, help="by default the committed pages are replaced")
    add("--quick", action="store_true", help="very short runs, as a test; needs --out")
    add("--data", type=Path, default=settings.data, help="a folder with voteview/ and movielens/")
    add("--jobs", type=int, help="processes; all cores by default")
    add("--cache", type=Path, default=settings.cache, help="where the study keeps its results")
    add("--data-sets", type=int, help="for each design of the study: 100, or 1 if quick")
    add("--cached-only", action="store_true", help="report the finished part of the study")
    options = parser.parse_args()
    if unknown := sorted(set(options.names) - set(VIGNETTES)):
        parser.error(f"there is no vignette {unknown[0]!r}; choose from {', '.join(VIGNETTES)}")
    if options.quick and not options.out:
        parser.error("--quick needs --out, so that its figures never replace the real ones")
    return options


def main() -> None:
    options = parse()
    matplotlib.use("agg")
    folder = (options.out or HERE / "rendered").resolve()
    settings.quick, settings.jobs = options.quick, options.jobs
    settings.data = options.data and options.data.resolve()
    settings.data_sets = options.data_sets or (1 if options.quick else settings.data_sets)
    settings.cached_only = options.cached_only
    # A test must run the code every time, so quick mode keeps no results outside its folder.
    settings.cache = folder / "cache" if options.quick else options.cache.resolve()
    for name in options.names or VIGNETTES:
        page = cells.render(HERE / f"{name}.py")
        if options.quick:
            page.blocks.insert(1, "> Quick mode: the runs were too short for any figure to count.")
        page.blocks.append(
            f"---\nRendered from [{name}.py](../{name}.py) with co3 {co3.__version__} and "
            f"Python {platform.python_version()}."
        )
        print(cells.write(page, folder))


if __name__ == "__main__":
    main()
