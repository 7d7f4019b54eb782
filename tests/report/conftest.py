"""This fixture records the texts that are drawn."""

import pytest
from PIL import ImageDraw


@pytest.fixture
def texts(monkeypatch):
    """Each text drawn, with its left, top, right and bottom."""
    drawn, draw_text = [], ImageDraw.ImageDraw.text

    def spy(self, at, text, colour, font):
        drawn.append((text, self.textbbox(at, text, font)))
        draw_text(self, at, text, colour, font)

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", spy)
    return drawn
