"""Whom should we offer it to? Every sentence here takes it that she has said which way is better."""

import math
from pathlib import PurePath

from cpce_core.design import Estimate
from cpce_core.insight.caveats import ON_THE_DRAW, Caveat
from cpce_core.insight.findings import Support
from cpce_core.insight.targeting import Condition, Decision, Rule, Targeting
from cpce_core.intake.values import level_text
from dashboard.findings import claims, over_time
from dashboard.findings.plan import Planned
from dashboard.telling.phrases import Statement, counted, listing, plain_number, sentences
from dashboard.telling.story import Story

NEEDS_DIRECTION = "To rank people by benefit, CPCE must know which way is better."
NOT_YET_HERS = "This is an example, for a quarter of the people. Change it or keep it, and it joins the exports."
TRAVELS = "This plan is in the slides, the reports, the workbook, the script and the saved analysis."
NO_GROUND_TO_REFUSE = "Do not use the ranking to refuse anyone."
# A plan rests on the effect of the offer, which these do not touch.
_OF_A_STRATUM = (
    "CLASH",
    "CLASH_ON_SIZE",
    "CLASH_VARIES",
    "TIPS",
    "TIPS_ON_SIZE",
    "UNLIKE",
    "THIN",
    "CUT",
    "WEAK_OFFER",
)


def decision(story: Story, plan: Planned) -> Statement:
    """The decision in two sentences: whom to offer it to, and what to expect."""
    made = plan.decision
    return Statement(_headline(story, made), sentences(whom(story, made), expected(story, made)))


def whom(story: Story, made: Decision) -> str:
    program, room = (
        story.labels.program,
        f"With room for {made.places:,} of {counted(made.eligible, 'person', 'people')}",
    )
    if made.outlook == "harm":
        return (
            f"Do not offer {program}: the evidence is that it does harm, and no simple rule finds people whom it helps."
        )
    if made.places == made.eligible:
        return "There is room for everyone, so there is nobody to choose between."
    if not made.rule.conditions:
        return f"{room}, choose by a fair draw: no simple rule clearly beats offering at random."
    rule, meeting = f"{room}, offer {program} to those {rule_text(story, made.rule)}", story.people(made.meeting)
    if story.hides(made.eligible - made.meeting):
        return f"{rule}, by a draw if too many meet this."
    if made.meeting > made.places:
        return f"{rule}, by a draw among the {meeting} who meet this."
    steps = [f"{rule} ({meeting} {'person' if meeting == '1' else 'people'})"]
    if made.by_rule > made.meeting:
        steps.append(f"by a draw to others whose {condition(story, made.rule.needed.conditions[0])}")
    if made.by_draw:
        steps.append("by a draw to anyone else")
    return ", then ".join(steps) + "."


def expected(story: Story, made: Decision) -> str:
    offers = made.by_rule + made.by_draw
    expect = "Offering it would mean" if made.outlook == "harm" else "Expect"
    if any(caveat.is_a(*ON_THE_DRAW) for caveat in story.result.finding.caveats):
        expect = f"If the offer was drawn as the analysis supposes, {expect.lower()}"
    said = f"{expect} {change(story, made.benefit, offers)}"
    said += "" if is_clear(story, made) else ", which may be no change at all"
    if made.gain is None:
        return f"{said}."
    return f"{said}; {gain_over_random(story, made.rule)}."


def is_clear(story: Story, made: Decision) -> bool:
    """Offers at random are the finding on the offer, which also allows for the number of outcomes."""
    finding = story.result.finding.offer or story.result.finding
    return made.outlook != "unclear" and (bool(made.rule.conditions) or not finding.is_unconfirmed)


def rule_text(story: Story, rule: Rule) -> str:
    return "whose " + f" {rule.joined_by} whose ".join(condition(story, each) for each in rule.conditions)


def condition(story: Story, test: Condition) -> str:
    noun = story.noun(test.column)
    if test.threshold is None:
        names = story.labels.levels.get(test.column, {})
        return f"{noun} {test.test} {' or '.join(names.get(level, level) for level in test.levels)}"
    number = level_text(test.threshold).replace("-", "−")
    return f"{noun} is {number} or more" if test.test == "at least" else f"{noun} is under {number}"


def gain_over_random(story: Story, rule: Rule) -> str:
    gain = rule.benefit
    if not story.result.trial.yes_no:
        size, reach = story.amount(gain.estimate), story.bounds(gain.lower, gain.upper)
        return f"an offer by the rule does better than one at random by about {size} ({reach})"
    offers = next((count for count in (100, 1_000) if count * gain.estimate >= 2), 10_000)
    size, lower, upper = (_count(offers * each) for each in (gain.estimate, gain.lower, gain.upper))
    does = "brings" if story.labels.higher_is_better else "prevents"
    return f"per {offers:,} offers, the rule {does} about {size} more cases than a draw would ({lower} to {upper})"


def change(story: Story, benefit: Estimate, offers: int) -> str:
    """What so many offers would do, where `benefit` is that of one."""
    found = as_change(story, benefit)
    if not story.result.trial.yes_no:
        return f"an average change in {story.outcome} of {story.signed(found)} among those offered"
    interval = f"{story.interval_name} {reach(found, offers)}"
    return f"about {cases(found.estimate, offers)} cases of {story.outcome} ({interval})"


def as_change(story: Story, benefit: Estimate) -> Estimate:
    """A benefit as a change in the outcome."""
    if story.labels.higher_is_better:
        return benefit
    return Estimate(-benefit.estimate, benefit.std_error, -benefit.upper, -benefit.lower)


def cases(effect: float, offers: int) -> str:
    return f"{_count(abs(effect) * offers)} {'fewer' if effect < 0 else 'more'}"


def reach(found: Estimate, offers: int) -> str:
    ends = [(_count(abs(end) * offers), "fewer" if end < 0 else "more") for end in (found.lower, found.upper)]
    if ends[0][1] != ends[1][1]:
        return f"{ends[0][0]} fewer to {ends[1][0]} more"
    near, far = ends[::-1] if ends[0][1] == "fewer" else ends
    return f"{near[0]} to {far[0]} {far[1]}"


def about_the_rule(story: Story, plan: Planned) -> list[str]:
    """What she should know before acting on the decision."""
    made, rule, said = plan.decision, plan.decision.rule, []
    if rule.conditions:
        said.append(narrowing(story, rule))
        if (spare := made.places - made.offers) > 0 and made.outlook != "harm" and not story.hides(made.meeting):
            said.append(f"The rule leaves {counted(spare, 'place')} free. The offer did not clearly help the others.")
        said.append(
            f"It is expected to keep about {rule.kept:.0%} of what ranking on every characteristic would gain with "
            "as many offers."
        )
        said.append(_how_judged(story, rule))
    elif made.places < made.eligible and plan.targeting.shows_gain:
        said.append(
            "The full ranking did better than a draw, but no rule of two conditions clearly does at this capacity."
        )
    if plan.targeting.shows_gain:
        said.append(_beside_the_verdict(story))
    if barred := [story.noun(name) for name in plan.choices.barred if name in story.result.trial.characteristics]:
        said.append(
            f"The rule may not use {listing(barred, len(barred))}. Other columns can still stand in for a barred one."
        )
    if story.applies("competing"):
        said.append(f"The plan counts {story.outcome} alone, and not {over_time.ending_name(story, 'competing')}.")
    if story.applies("arms"):
        said.append("An offer here is one of the trial's arms, in the same mix.")
    said.append(
        sentences(
            "This assumes people like those in the trial, offered the program in the same way.", shift(story, plan)
        )
    )
    of_offer = [
        each for each in story.result.finding.caveats if not each.is_a(*(Caveat[name] for name in _OF_A_STRATUM))
    ]
    return [*filter(None, said)] + [f"Caveat: {story.voice.say(each)}." for each in of_offer]


def narrowing(story: Story, rule: Rule, brief: bool = False) -> str:
    if rule.only_narrows is None:
        return ""
    said = f"The condition on {story.noun(rule.only_narrows.column)} is there only to fit the capacity."
    others = (
        "The others who meet the rest of the rule should gain about as much, so a draw among them all would do as well."
    )
    return said if brief else f"{said} {others}"


def shift(story: Story, plan: Planned) -> str:
    if not (columns := [story.noun(name) for name in plan.crowd.shifted]):
        return ""
    return f"The new people differ from the trial's in {listing(columns)}, so these figures may not hold for them."


def on_the_list(plan: Planned) -> str:
    new, count = plan.choices.new_people, int(plan.offers["offered"].sum())
    people = counted(len(plan.crowd), "person", "people")
    who = f"Of the trial's {people}" if new is None else f"{PurePath(new.file_name).name}: {people} scored. Of these"
    scaled = " That is your share of offers, applied to them and kept within your capacity." if plan.stated else ""
    return f"{who}, {count:,} would be offered.{scaled}"


def doubts_on_the_list(plan: Planned) -> str:
    checks, offers = plan.crowd.checks, plan.offers
    found = [
        (checks["filled_in"], "a blank or unreadable value, which was filled in for the score"),
        (offers["blank"], "no value in a column of the rule, and a blank meets no condition"),
        (checks["unlike"], "values unlike anyone's in the trial, so its findings may not hold for them"),
        (offers["repeated"], "an ID that another row has too, and only one row can be offered"),
    ]
    said = [f"{counted(int(rows.sum()), 'row has', 'rows have')} {what}." for rows, what in found if rows.any()]
    return sentences(*said, "The Flags column says which." if (checks["flags"] != "").any() else "")


def gain(story: Story, targeting: Targeting) -> Statement:
    """What the curve says of the full ranking."""
    if not targeting.shows_gain:
        advice = NO_GROUND_TO_REFUSE
        if targeting.decide(1, 1).outlook == "harm":
            advice = "The offer did harm on average, and the ranking gives no safe way to choose who gets it."
        return Statement(
            "Targeting shows no clear gain over offering at random",
            "On people who played no part in the ranking, offering to the top of it did not clearly do better than "
            f"offering at random. {advice}",
        )
    if trade := over_time.trade(story):
        return Statement(
            f"The ranking finds where {story.outcome} changes most, which may be no gain",
            f"In this trial {story.outcome} changed{trade}. {NO_GROUND_TO_REFUSE}",
        )
    half, outlook = targeting.curve.iloc[len(targeting.curve) // 2] * 2, targeting.decide(1, 2).outlook
    lead = (
        f"Judged on people who played no part in the ranking, the top half does better on {story.outcome} than a "
        f"random half, by {story.amount(half.estimate)} an offer "
        f"({story.interval_name} {story.bounds(half.lower, half.upper)})."
    )
    if outlook == "harm":
        harm = "But even the top half is harmed by the offer, so that is only less harm."
        return Statement("Offering to the top of the ranking does less harm, but still harms", sentences(lead, harm))
    return Statement(
        "Offering to the top of the ranking does better than offering at random",
        sentences(
            lead,
            "" if outlook == "benefit" else "But the top half shows no clear benefit over making no offers at all.",
            _beside_the_verdict(story),
        ),
    )


def _headline(story: Story, made: Decision) -> str:
    program = story.labels.program
    if made.outlook == "harm":
        return f"The evidence is against offering {program}"
    doubt = "" if is_clear(story, made) else ", though it may not help"
    if made.places == made.eligible:
        return f"There is room to offer {program} to everyone{doubt}"
    if not made.rule.conditions:
        return f"No rule beats a fair draw for offering {program}{doubt}"
    return f"Offer {program} first to those {rule_text(story, made.rule)}{doubt}"


def _beside_the_verdict(story: Story) -> str:
    """A gain from targeting can come from who takes the offer up, and not from whom the program suits."""
    support = story.result.heterogeneity.support
    if support == Support.SHOWN:
        return ""
    if not story.applies("take_up"):
        return f"Take this with care: that the effect varies at all is {claims.GRADE_WORDS[support].lower()}."
    return (
        "This is about the effect of an offer, and does not show that the program works better for some: that "
        f"finding is {claims.GRADE_WORDS[support].lower()}."
    )


def _how_judged(story: Story, rule: Rule) -> str:
    judged = "Its gain was judged on people who did not shape it"
    if rule.benefit.estimate > 0.95 * rule.seen.estimate:
        return f"{judged}."
    seen, planned = (story.amount(each.estimate) for each in (rule.seen, rule.benefit))
    return (
        f"{judged}, and came to {seen} an offer. A gain that is only just clear is usually overstated, so the figures "
        f"here use {planned}."
    )


def _count(number: float) -> str:
    """Whole people, unless that would make a few look like none."""
    return plain_number(
        number, 0 if abs(number) >= 9.5 or number == 0 else max(1, -math.floor(math.log10(abs(number))))
    )
