import pytest

from scenarios.model.units import format_duration


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (3.64e-12, "0 s"),
        (-2e-13, "0 s"),
        (0.004, "0.004 s"),
        (41.26, "41.3 s"),
        (59.96, "1 min 00 s"),
        (-725, "-12 min 05 s"),
        (3725, "1 h 02 min 05 s"),
    ],
)
def test_a_duration_is_written_for_people(seconds, text):
    assert format_duration(seconds) == text
