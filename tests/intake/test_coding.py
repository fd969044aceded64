import pytest

from cpce_core.intake.coding import conventional_yes, means_no


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("1", "0"),
        ("Yes", "no"),
        ("TRUE", "FALSE"),
        ("Treatment", "Control"),
        ("Coaching", "Usual care"),
        ("Attended", "Did not attend"),
        ("1 - Yes", "2 - No"),
    ],
)
def test_convention_settles_which_means_yes(yes, no):
    assert conventional_yes([yes, no]) == conventional_yes([no, yes]) == yes
    assert means_no(no)
    assert not means_no(yes)


@pytest.mark.parametrize("levels", [["1", "2"], ["A", "B"], ["F", "M"], ["Case", "Control"], ["Yes", "No", "Maybe"]])
def test_a_person_must_say_otherwise(levels):
    assert conventional_yes(levels) is None
