"""Sentences that only the slides and the report need."""

from dashboard.findings import people, summary
from dashboard.findings.phrases import Finding, listing, sentences
from dashboard.findings.story import Story


def short_footer(story: Story) -> str:
    left_out, warnings = int(story.result.left_out.to_numpy().sum()), len(story.result.warnings)
    return sentences(
        summary.SIMULATED * story.labels.simulated,
        f"Based on {story.result.rows_used:,} rows; {f'{left_out:,}' if left_out else 'none'} left out.",
        ("One check raises a warning." if warnings == 1 else f"{warnings} checks raise a warning.") * bool(warnings),
    )


def in_brief(story: Story) -> str:
    """Both answers in a line."""
    average, varies = story.result.average, story.result.heterogeneity.varies
    effect = "No clear effect on average"
    if average.excludes_zero:
        effect = "The data point to " + people.side_of(story, average.estimate).noun
    if varies:
        return f"{effect}, {'with' if average.excludes_zero else 'but'} clear differences between people"
    return f"{effect}, with no clear differences between people"


def studied(story: Story) -> Finding:
    trial, program = story.result.trial, story.labels.program
    return Finding(
        f"Of {len(trial):,} people studied, {story.people(int(trial.cell_sizes[1].sum()))} were offered {program}",
        sentences(summary.rows(story), summary.direction(story)),
    )


def method_steps(story: Story) -> dict[str, str]:
    """The method for a listener who is not a statistician."""
    names = [story.noun(column) for column in story.groupings]
    happens = "survive" if story.result.trial.survival else "take part"
    return {
        "Work out who is who": (
            f"Nobody is seen both with and without the offer. So we estimate who would {happens} in each case, from "
            f"{len(names)} characteristic{'s' * (len(names) > 1)}: {listing(names, 3)}."
        ),
        "Compare like with like": (
            f"{story.stratum_name()} are compared with similar people who were not offered {story.labels.program}. "
            "The models that adjust a person's result are fitted on other people."
        ),
        "Guard against chance": (
            f"Every average has a {story.interval_name}. The effect is said to differ between people only when a "
            "test shows more variation than chance would give."
        ),
    }


def public_coding(story: Story) -> list[str]:
    """Which values mean yes. A note lists its column's values, so it is left out if any of them is rare."""
    trial = story.result.trial
    notes = [story.voice.say(note) for note in trial.notes[:3] if story.voice.may_say(note)]
    if unused := [story.noun(name) for name in trial.roles.covariates if name not in trial.characteristics]:
        notes.append(f"Chosen as characteristics, but not usable: {listing(unused, 12)}.")
    return notes
