"""Names and levels in other scripts keep their letters in pictures, whatever fonts the computer has."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dashboard.rendering import image
from dashboard.rendering.lettering import longest, wrap
from dashboard.telling import chart as c


def picture(level):
    bars = c.RowPanel([level, "Other"], c.Axis(level), [c.Bars(np.array([1.0, 2.0]), [level, "b"])])
    return image.to_image(c.Chart(level, [bars]), "png", dpi=30)


@pytest.mark.parametrize("level", ["北京市东城区", "東京都しぶやセンター", "서울특별시"])
def test_east_asian_letters_are_drawn_in_silence(level, monkeypatch, capsys, caplog):
    missing = []
    monkeypatch.setattr("matplotlib._text_helpers.warn_on_missing_glyph", lambda code, *_: missing.append(code))
    picture(level)
    assert not missing and not capsys.readouterr().err and not caplog.records


def test_a_letter_that_no_font_has_is_reported_once_in_plain_words(capsys):
    image._say_letters_are_missing.cache_clear()
    with warnings.catch_warnings(record=True) as raw:
        picture("\U000efffd")
        picture("\U000efffc")
    assert not raw and capsys.readouterr().err.count("No font on this computer") == 1


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text("ab 東京", max_size=40), st.integers(2, 20))
def test_wrapping_counts_a_wide_letter_twice_and_loses_none(text, width):
    lines = wrap(text, width)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    # A letter may straddle the last place.
    assert max((len(line.encode("shift_jis")) for line in lines), default=0) == longest([lines]) <= width + 1
