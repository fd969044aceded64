"""Whom should we offer it to? Every sentence here takes it that she has said which way is better."""

from cpce_core import InputError
from cpce_core.answers import Estimate, Plan, Targeting
from dashboard.findings.phrases import Finding, plain_number, sentences
from dashboard.findings.story import Story

NEEDS_DIRECTION = "To rank people by benefit, CPCE must know which way is better."
NO_GROUND_TO_REFUSE = "Do not use the ranking to refuse anyone."


def gain(story: Story, targeting: Targeting) -> Finding:
    if not targeting.shows_gain:
        advice = NO_GROUND_TO_REFUSE
        if _harms(story, story.result.offer_effect):
            advice = "The offer did harm on average, and the ranking gives no safe way to choose who gets it."
        return Finding(
            "Targeting shows no clear gain over offering at random",
            "On people who played no part in the ranking, offering to the top of it did not clearly do better than "
            f"offering at random. {advice}",
        )
    half = targeting.curve.iloc[len(targeting.curve) // 2] * 2
    lead = (
        f"Judged on people who played no part in the ranking, the top half does better on {story.outcome} than a "
        f"random half, by {story.amount(half.estimate)} an offer "
        f"({story.interval_name} {story.bounds(half.lower, half.upper)})."
    )
    top = _top_half(targeting)
    if _harms(story, top):
        harm = "But even the top half is harmed by the offer, so that is only less harm."
        return Finding("Offering to the top of the ranking does less harm, but still harms", sentences(lead, harm))
    helped = top is not None and top.excludes_zero
    return Finding(
        "Offering to the top of the ranking does better than offering at random",
        sentences(lead, "" if helped else "But the top half shows no clear benefit over making no offers at all."),
    )


def expected(story: Story, targeting: Targeting, plan: Plan) -> str:
    """What a given number of offers would do. Without a proven gain, the random figure leads."""
    targeted, at_random = _outcome(story, plan.targeted, plan.offers), _outcome(story, plan.at_random, plan.offers)
    if plan.share == 1:
        return sentences(f"Offering to everyone, expect {at_random}.", _caution(story, plan.at_random))
    if targeting.shows_gain:
        top = f"Offering to the top {plan.share:.0%}, expect {targeted}."
        return sentences(top, _caution(story, plan.targeted), f"At random, expect {at_random}.")
    return sentences(
        f"However the people are chosen, expect {at_random}.",
        _caution(story, plan.at_random),
        f"The top {plan.share:.0%} showed {targeted}, but the difference may be chance.",
    )


def _harms(story: Story, change: Estimate | None) -> bool:
    return change is not None and change.excludes_zero and story.worth(change.estimate) == "harm"


def _caution(story: Story, change: Estimate) -> str:
    if _harms(story, change):
        return "That is a change for the worse."
    return "" if change.excludes_zero else "That may be no change at all."


def _top_half(targeting: Targeting) -> Estimate | None:
    """The change in the outcome from an offer to someone in the top half. None if they are too few to judge."""
    try:
        return targeting.plan(1, 2).targeted
    except InputError:
        return None


def _outcome(story: Story, total: Estimate, offers: int) -> str:
    if not story.result.trial.yes_no:
        each = Estimate(*(value / offers for value in (total.estimate, total.std_error, total.lower, total.upper)))
        return f"an average change in {story.outcome} of {story.signed(each)} among the {offers:,} offered"

    estimate, lower, upper = (
        plain_number(abs(end), int(offers < 50)) for end in (total.estimate, total.lower, total.upper)
    )
    interval = f"{lower} fewer to {upper} more"
    if total.excludes_zero:
        interval = f"{upper} to {lower}" if total.estimate < 0 else f"{lower} to {upper}"
    cases = f"{estimate} {'fewer' if total.estimate < 0 else 'more'} cases of {story.outcome}"
    return f"about {cases} per {offers:,} offers ({story.interval_name} {interval})"
