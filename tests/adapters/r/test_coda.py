import re
from pathlib import Path

from r_cases import rscript

import co3
from co3.adapters.r import write_rds


def test_the_manuals_call_of_gelman_diag_takes_a_constant_trace(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "r.md").read_text(encoding="utf-8")
    (call,) = re.findall(r"^print\(coda::gelman\.diag.*$", page, re.MULTILINE)
    # A single column is always one cluster.
    fit = co3.fit([[0], [1], [1], [0]], sweeps=10, chains=2, seed=1, jobs=1)
    write_rds(fit, tmp_path / "fit.rds")
    printed = rscript(f'result <- readRDS("fit.rds")\n{call}', tmp_path, packages=["coda"])
    assert re.search(r"column_clusters +NaN", printed)
    assert re.search(r"log_likelihood +\d", printed)
