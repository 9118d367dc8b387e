import re
from pathlib import Path

import matplotlib
from support import cells

VIGNETTES = Path(__file__).parents[2] / "vignettes"
SCRIPT = """# %% [markdown]
# # Title
#
# Prose.

# %%
print(6 * 7)

# %% tags=["hide-input"]
import pandas as pd
from matplotlib import pyplot as plt
from support.output import show, table

table(pd.DataFrame({"a|b": ["<i>"], "x": [-0.001]}))
show(plt.subplots()[1], "Nothing")
"""


def test_a_script_becomes_prose_code_and_computed_output(tmp_path):
    matplotlib.use("agg")
    (tmp_path / "page.py").write_text(SCRIPT)
    (tmp_path / "page").mkdir()
    (tmp_path / "page" / "2.png").write_text("of an earlier rendering")
    written = cells.write(cells.render(tmp_path / "page.py"), tmp_path)
    assert written.read_text().split("\n\n") == [
        "# Title",
        "Prose.",
        "```python\nprint(6 * 7)\n```",
        "```text\n42\n```",
        "| a\\|b | x |\n| --- | --: |\n| \\<i\\> | 0.00 |",
        "![Nothing](page/1.png)\n",
    ]
    assert [path.read_bytes()[:4] for path in (tmp_path / "page").iterdir()] == [b"\x89PNG"]


def test_the_committed_pages_are_full_runs_whose_links_all_lead_somewhere():
    pages = [VIGNETTES / "README.md", *(VIGNETTES / "rendered").glob("*.md")]
    assert len(pages) == 5
    for page in pages:
        text = page.read_text(encoding="utf-8")
        assert "Quick mode" not in text
        assert "**The comparison with biclustermd was left out" not in text
        for link in re.findall(r"\]\((?!https://)([^)#]+)", text):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
