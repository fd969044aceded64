"""How the trial was run: how the offer was drawn, how time is counted, and who was lost."""

from cpce_core.trial import Clusters
from dashboard.telling.phrases import Statement, counted, listing, sentences
from dashboard.telling.story import Story

_ABOUT_EQUAL = 0.75


def how_offered(story: Story) -> str:
    """Empty for a trial that drew people one by one, with the same odds and no weights."""
    trial = story.result.trial
    design, roles, said = trial.design, trial.roles, []
    if design.clusters is not None and roles.cluster is not None:
        said.append(f"{clusters_in_words(design.clusters, story.noun(roles.cluster))} The intervals allow for that.")
    if design.blocks is not None and roles.block is not None:
        groups = counted(design.blocks, "group")
        said.append(f"The offer was drawn separately within {groups}, by {story.noun(roles.block)}.")
    if design.effective_people is not None and roles.weight is not None:
        said.append(
            f"The results use the sampling weights in {story.noun(roles.weight)}, which make the trial as precise as "
            f"one of about {design.effective_people:,.0f} people."
        )
    return sentences(*said)


def clusters_in_words(clusters: Clusters, noun: str) -> str:
    return sentences(_who_is_together(clusters, noun), _unequal_sizes(clusters))


def _unequal_sizes(clusters: Clusters) -> str:
    if clusters.effective > _ABOUT_EQUAL * clusters.count:
        return ""
    return f"Their sizes differ, so they count as about {clusters.effective:,.0f} of equal size."


def _who_is_together(clusters: Clusters, noun: str) -> str:
    if clusters.classes:
        return (
            f"People were drawn one by one, and those who took part shared {counted(clusters.count, 'group')}, by "
            f"{noun}."
        )
    if clusters.mixed:
        return (
            f"People came in {counted(clusters.count, 'group')}, by {noun}. In {clusters.mixed:,} of them, some had "
            "the offer and some did not."
        )
    not_offered, offered = clusters.by_arm
    return (
        f"People were assigned together, by {noun}: {counted(offered, 'such group')} had the offer and "
        f"{not_offered:,} did not."
    )


def time_to_event(story: Story) -> str:
    """Empty unless the outcome is a time to an event."""
    roles = story.result.trial.roles
    if roles.horizon is None:
        return ""
    span = f"{roles.horizon:,g} {story.result.trial.time_unit}".removesuffix("s" * (roles.horizon == 1))
    start = "the start of follow-up" if roles.time_from is None else story.noun(roles.time_from)
    competing = "Someone whose follow-up ended with the competing event counts as not having had it."
    return sentences(
        f"The outcome is whether the event happened within {span} of {start}, so effects are changes "
        "in the risk by then. Later events do not count.",
        competing if roles.competing is not None or roles.competing_levels else "",
    )


def lost(story: Story) -> Statement | None:
    """Who has no outcome, what the adjustment for them assumes, and the answer without it."""
    trial, unadjusted = story.result.trial, story.result.unadjusted
    if not any(trial.lost):
        return None
    what = "The outcome is missing" if trial.roles.horizon is None else "Follow-up ended too soon"
    (not_offered, offered), (all_not_offered, all_offered) = trial.lost, trial.cell_sizes.sum(axis=1).tolist()
    shares = f"{_share(story, offered, all_offered)} of those offered and {_share(story, not_offered, all_not_offered)}"
    counts = (
        f"{what} for {story.people(offered)} of the {story.people(all_offered)} people offered "
        f"{story.labels.program}, and {story.people(not_offered)} of the {story.people(all_not_offered)} others."
    )
    adjusted = f"The result adjusts for this, which assumes that {loss_assumption(story)}."
    without = "" if unadjusted is None else f"Without the adjustment, the effect is {story.signed(unadjusted)}."
    return Statement(f"{what} for {shares} of the others", sentences(counts, adjusted, without))


def loss_assumption(story: Story) -> str:
    causes = ["the characteristics"] if story.applies("people") else []
    causes.append("the offer")
    if story.applies("take_up"):
        causes.append("survival" if story.result.trial.survival else "taking part")
    return f"loss depends only on {listing(causes)}"


def _share(story: Story, count: int, total: int) -> str:
    """Beside the total, a share would give a hidden count away."""
    if story.hides(count):
        return story.people(count)
    if count == 0:
        return "none"
    return "under 1%" if count < 0.01 * total else f"{count / total:.0%}"
