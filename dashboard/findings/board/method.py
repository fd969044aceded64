"""The method and the data, for a listener who is not a statistician."""

from dashboard.figures.diagram import Card
from dashboard.findings.board.words import slide
from dashboard.telling.phrases import Statement, counted, listing
from dashboard.telling.story import Story

_CREDIT = "After Zhang, Doss and Huling."


def steps(story: Story) -> tuple[Statement, list[Card]]:
    trial = story.result.trial
    adjusted = counted(len(trial.characteristics), "characteristic")
    compare = (
        f"Those offered and those not, allowing for {adjusted}."
        if trial.characteristics
        else "Those offered and those not."
    )
    said = {"Compare": compare}
    if story.result.settings.assumption == "exclusion":
        said["Scale up"] = "Credit the whole difference to those who took part because of the offer."
    elif story.applies("take_up"):
        happens = "survive" if trial.survival else "take part"
        said = {"Sort": f"Estimate who would {happens} with the offer, and without it.", **said}
    said["Test"] = (
        f"Call nothing clear unless its {story.interval_name} excludes zero, or shown unless the offer's does too."
    )
    cards = [Card(f"Step {number}", name, text) for number, (name, text) in enumerate(said.items(), 1)]
    return slide("The method compares those offered the program with those not", _CREDIT), cards


def coding(story: Story) -> list[str]:
    """Which values mean yes. A note lists its column's values, so it is left out if any of them is rare."""
    trial = story.result.trial
    readings = trial.notes[: 3 if story.applies("take_up") else 2]
    notes = [story.voice.say(note) for note in readings if story.voice.may_say(note)]
    if unused := [story.noun(name) for name in trial.roles.covariates if name not in trial.characteristics]:
        notes.append(f"Chosen as characteristics, but not usable: {listing(unused, 12)}.")
    return notes
