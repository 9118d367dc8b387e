from jupyter_client.manager import start_new_kernel

CELL = """
import sys
sys.modules["ipywidgets"] = None
from co3.fitting.progress import progress_bar

with progress_bar(None) as report:
    for done in (0, 4, 10):
        report("Sampling", done, 10)
"""


def test_a_notebook_without_widgets_shows_the_bar_as_it_moves(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    messages = []
    manager, client = start_new_kernel(startup_timeout=300)
    try:
        reply = client.execute_interactive(CELL, output_hook=messages.append, timeout=300)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = "".join(message["content"].get("text", "") for message in messages)
    assert reply["content"]["status"] == "ok"
    assert "4/10" in shown and "10/10" in shown and "Warning" not in shown
