import sys
from pathlib import Path

# The vignettes import their helpers as they do when run from their own folder.
sys.path.insert(0, str(Path(__file__).parents[2] / "vignettes"))
