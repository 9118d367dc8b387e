"""Running a script in the percent format, cell by cell, into a Markdown page."""

import contextlib
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from co3._util.files import atomic_path

from . import output


class Cell(NamedTuple):
    marker: str  # what follows "# %%"
    source: str
    line: int


def split(script: str) -> Iterator[Cell]:
    for match in re.finditer(r"^# %%([^\n]*)\n(.*?)(?=^# %%|\Z)", script, re.MULTILINE | re.DOTALL):
        yield Cell(match[1], match[2], script.count("\n", 0, match.start(2)))


def render(script: Path, folder: Path) -> output.Page:
    """Run the script in this folder. Cells tagged hide-input show only what they put out."""
    script, namespace = script.resolve(), {"__name__": "__main__", "print": output.printed}
    page = output.rendering = output.Page(script.stem)
    try:
        with contextlib.chdir(folder):
            for cell in split(script.read_text(encoding="utf-8")):
                if "[markdown]" in cell.marker:
                    page.blocks.append(re.sub(r"(?m)^# ?", "", cell.source).strip())
                else:
                    _run(cell, script, namespace, page)
    finally:
        output.rendering = None
    return page


def _run(cell: Cell, script: Path, namespace: dict[str, Any], page: output.Page) -> None:
    """A cell's title describes its figure, for those who cannot see it."""
    if "hide-input" not in cell.marker:
        page.blocks.append(f"```python\n{cell.source.strip()}\n```")
    title = cell.marker.partition("tags=")[0].strip()
    with mock.patch("matplotlib.pyplot.show", partial(output.shown, title)):
        # The blank lines keep a traceback's line numbers right.
        exec(compile("\n" * cell.line + cell.source, script, "exec"), namespace)


def write(page: output.Page, folder: Path) -> Path:
    """Replace the page and its figures."""
    target = folder / f"{page.name}.md"
    files = page.images | {target.name: ("\n\n".join(page.blocks) + "\n").encode()}
    for name, contents in files.items():
        with atomic_path(folder / name) as path:
            path.write_bytes(contents)
    for old in (folder / page.name).glob("[0-9]*.png"):
        if old.relative_to(folder).as_posix() not in files:
            old.unlink()
    return target
