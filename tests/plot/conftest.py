import pytest
from matplotlib import pyplot
from matplotlib.text import Text


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def drawn(monkeypatch):
    """A function that lays out the figure of some axes, and returns the texts that show."""
    texts, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            texts[id(text)] = text
        draw(text, renderer)

    def lay_out(ax):
        texts.clear()
        (ax[0] if isinstance(ax, list) else ax).figure.draw_without_rendering()
        return list(texts.values())

    monkeypatch.setattr(Text, "draw", record)
    return lay_out
