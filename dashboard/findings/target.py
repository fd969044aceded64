"""Whom should we offer it to?"""

from cpce_core.answers import Estimate, Plan, Targeting
from dashboard.findings.phrases import Finding, plain_number
from dashboard.findings.story import Story


def gain(story: Story, targeting: Targeting) -> Finding:
    if not targeting.shows_gain:
        return Finding(
            "Targeting shows no clear gain over offering at random",
            "On people who played no part in the ranking, offering to the top of it did not clearly do better than "
            "offering at random. Do not use the ranking to refuse anyone.",
        )
    return Finding(
        "Offering to the top of the ranking does better than offering at random",
        "Judged on people who played no part in the ranking, offering to the top half improves "
        f"{story.labels.outcome} over offering to a random half by {_per_person(story, targeting)}.",
    )


def expected(story: Story, targeting: Targeting, plan: Plan) -> str:
    """What a given number of offers would do. Without a proven gain, the random figure leads."""
    targeted, at_random = _outcome(story, plan.targeted, plan.offers), _outcome(story, plan.at_random, plan.offers)
    if targeting.shows_gain or plan.share == 1:
        return f"Offering to the top {plan.share:.0%}, expect {targeted}. At random, expect {at_random}."
    return (
        f"However the people are chosen, plan on {at_random}. The top {plan.share:.0%} showed {targeted}, "
        "but the difference may be chance."
    )


def _per_person(story: Story, targeting: Targeting) -> str:
    half = targeting.curve.iloc[len(targeting.curve) // 2] * 2
    interval = f"{story.interval_name} {story.bounds(half.lower, half.upper)}"
    return f"{story.number(half.estimate)}{story.unit} an offer ({interval})"


def _outcome(story: Story, total: Estimate, offers: int) -> str:
    outcome = story.labels.outcome
    if not story.result.trial.yes_no:
        each = Estimate(*(value / offers for value in (total.estimate, total.std_error, total.lower, total.upper)))
        return f"an average change in {outcome} of {story.signed(each)} among the {offers:,} offered"

    def count(value: float) -> str:
        return f"{plain_number(abs(value), int(offers < 50))} {'fewer' if value < 0 else 'more'}"

    interval = f"{story.interval_name} {count(total.lower)} to {count(total.upper)}"
    return f"about {count(total.estimate)} cases of {outcome} per {offers:,} offers ({interval})"
