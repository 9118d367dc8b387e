"""MkDocs hooks: the site mirrors the repository, and gains a page for each part of the API."""

import inspect
import pkgutil
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
API = "docs/api.md"
_PAGES = ("README.md", "CHANGELOG.md", "docs/*", "vignettes/README.md", "vignettes/rendered/*.md")
_PART = re.compile(r"^\| ([\w ]+) \| (`co3\..*) \|$", re.MULTILINE)
_RELATIVE_LINK = re.compile(r"\]\((?!\w+:)([^)#]+)")
# A type such as "array, shape (n,)" is taken for a tuple, and gains brackets.
_BRACKETED_TYPE = re.compile(r'((?:field-body">\s*|</b>\s*\()<code>)\((.*)\)(</code>)')

_sources = TemporaryDirectory()


def api_parts() -> dict[str, list[str]]:
    """The names under each title in the API's table of contents."""
    rows = _PART.findall((ROOT / API).read_text(encoding="utf-8"))
    return {title: re.findall(r"`(.+?)`", names) for title, names in rows}


@event_priority(100)  # before mkdocstrings reads its paths
def on_config(config: MkDocsConfig) -> None:
    handler = config.plugins["mkdocstrings"].config["handlers"]["python"]
    handler["paths"] = [str(_as_installed(Path(_sources.name)))]
    config.nav = _with_api_pages(config.nav)


@event_priority(100)
def on_files(files: Files, config: MkDocsConfig) -> Files:
    for file in [file for file in files if file.src_dir == config.docs_dir]:
        files.remove(file)
    for path in sorted(set(_published())):
        name = path.relative_to(ROOT).as_posix()
        files.append(File(name, str(ROOT), config.site_dir, config.use_directory_urls))
    for title, names in api_parts().items():
        content = "\n\n".join([f"# {title}", *map(_directive, names)])
        files.append(File.generated(config, f"docs/{_api_page(title)}", content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    if page.file.src_uri != API:
        return markdown
    return _PART.sub(lambda row: f"| [{row[1]}]({_api_page(row[1])}) | {row[2]} |", markdown)


def on_page_content(html: str, **_: Any) -> str:
    return _BRACKETED_TYPE.sub(r"\1\2\3", html)


def on_shutdown() -> None:
    _sources.cleanup()


def _as_installed(folder: Path) -> Path:
    """Docstrings are read from the source, where `co3.adapters` does not lie inside `co3`."""
    shutil.rmtree(folder / "co3", ignore_errors=True)
    for source, target in (("co3", "co3"), ("adapters", "co3/adapters")):
        shutil.copytree(ROOT / source, folder / target, ignore=shutil.ignore_patterns("*.pyc"))
    return folder


def _published() -> Iterator[Path]:
    """The pages, and whatever they link to."""
    for path in (path for pattern in _PAGES for path in ROOT.glob(pattern) if path.is_file()):
        yield path
        if path.suffix == ".md":
            links = _RELATIVE_LINK.findall(path.read_text(encoding="utf-8"))
            yield from filter(Path.is_file, ((path.parent / link).resolve() for link in links))


def _with_api_pages(entry: Any) -> Any:
    if entry == API:
        pages = [{title: f"docs/{_api_page(title)}"} for title in api_parts()]
        return {"API reference": [{"Overview": API}, *pages]}
    if isinstance(entry, dict):
        return {title: _with_api_pages(inner) for title, inner in entry.items()}
    return list(map(_with_api_pages, entry)) if isinstance(entry, list) else entry


def _directive(name: str) -> str:
    documented, options = pkgutil.resolve_name(name), []
    # Users are handed such a class and never call it, so its signature is not public.
    if inspect.isclass(documented) and "Parameters" not in (documented.__doc__ or ""):
        options.append("merge_init_into_class: false")
    if inspect.ismodule(documented):
        options.append(f"members: [{', '.join(documented.__all__)}]")
    # Of Draws, only the arrays are public, and its own docstring lists them.
    if name == "co3.Draws":
        options.append("members: false")
    return f"::: {name}\n    options: {{{', '.join(options)}}}"


def _api_page(title: str) -> str:
    return f"api/{title.lower().replace(' ', '-')}.md"
