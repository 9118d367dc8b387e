"""Import matplotlib, which by itself fails if MPLBACKEND names a backend that it lacks.

A notebook hands that variable down to every program that it starts, in any environment.
"""

import os
import sys
from contextlib import suppress

if "matplotlib" not in sys.modules and (_asked := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _asked
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _asked
