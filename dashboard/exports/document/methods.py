"""Why and how the trial was done. The data tell part of it, and the rest is left blank for her."""

from collections.abc import Iterator

from dashboard.exports.document import appendices
from dashboard.exports.document.blocks import Blank, Block, Paragraph, Section
from dashboard.findings import claims, design, method, outcomes, summary
from dashboard.findings.tables import planned, results
from dashboard.findings.tables.tabled import Row, Tabled
from dashboard.telling.phrases import listing, sentences
from dashboard.telling.story import Story


def background(story: Story) -> Iterator[Block]:
    yield Blank("the problem that the program addresses, and why it was evaluated")
    yield Blank("what the program consists of, and what people who were not offered it received", "The program.")
    yield Paragraph(summary.question(story), "The question.")


def sections(story: Story) -> list[Section]:
    setting = Blank("where the trial took place, who was eligible, and how they were recruited")
    return [
        Section("Setting and participants", [setting]),
        Section("Design", list(_design(story))),
        Section("Outcomes", list(_outcomes(story))),
        Section(appendices.ANALYSIS, list(_analysis(story))),
        Section(appendices.STATISTICS, [Paragraph(text) for text in method.paragraphs(story)]),
    ]


def declarations() -> Iterator[Block]:
    yield Blank("the registry, number and date, and where the protocol and analysis plan are", "Registration.")
    yield Blank("the committee, its reference, and how consent was given", "Ethics approval.")
    yield Blank("the funder, the grant, the funder's part in the trial, and any conflicts of interest", "Funding.")
    yield Blank("whether and how others can obtain the data and the script", "Data sharing.")


def _design(story: Story) -> Iterator[Block]:
    not_offered, offered = map(story.people, story.result.attrition().people.randomised)
    arms = (
        f"The trial compares {offered} people who were offered {story.labels.program} with {not_offered} who were not."
    )
    drawn = design.how_offered(story) or "The analysis takes each person to have been drawn on their own."
    yield Paragraph(sentences(arms, drawn))
    yield Blank("how the offer was drawn and concealed, who knew of it, and how the size of the trial was set")


def _outcomes(story: Story) -> Iterator[Block]:
    others = [each.name for each in outcomes.each(story)[1:]]
    further = f"The other {'outcome is' if len(others) == 1 else 'outcomes are'} {listing(others, len(others))}."
    main = f"The main outcome is {story.outcome}."
    yield Paragraph(sentences(main, design.time_to_event(story), summary.direction(story), further if others else ""))
    yield Blank("how and when each outcome was measured, and any change from the protocol")


def _analysis(story: Story) -> Iterator[Block]:
    offer = (
        "The effect of the offer compares the two arms as they were drawn, whether or not people took part (intention "
        "to treat). It rests on the random draw."
    )
    stratum = (
        f"The effect among {story.who} needs an assumption that cannot be tested: that {claims.assumption(story)}."
    )
    yield Paragraph(sentences(offer if story.applies("offer") else "", stratum if story.applies("take_up") else ""))
    if names := [story.noun(column) for column in planned.columns(story)]:
        yield Paragraph(
            f"Comparisons by {listing(names, len(names))} were planned. They are reported whatever they show, and are "
            "corrected only for their own number. All other comparisons of groups are exploratory."
        )
    rows = [Row([claims.GRADE_WORDS[grade], text]) for grade, text in results.grade_meanings(story).items()]
    grades = Tabled("The grades of a finding", ["Grade", "What it means"], rows, (1, 5), words=(0, 1))
    clear = f"An effect is called clear when its {story.interval_name} excludes zero, allowing for the number of looks."
    yield Paragraph(f"{clear} Each finding has one grade, which says what it rests on.", see=[grades])
    yield grades
