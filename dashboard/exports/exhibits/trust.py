"""How sure are we, and how was it done?"""

from collections.abc import Iterator, Sequence

from dashboard.exports.exhibit import Exhibit
from dashboard.figures import board as figures
from dashboard.figures import checks as check_figures
from dashboard.figures.diagram import Cards, Table
from dashboard.findings import captions, checks, claims, clash, design, method
from dashboard.findings.board import method as board_method
from dashboard.findings.board import trust
from dashboard.findings.board.words import slide
from dashboard.telling.story import Story

TWO_ANSWERS = "Two answers"


def two_answers(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    both, explained = story.result.clash, clash.finding(story)
    if both is None or explained is None:
        return
    finding = trust.two_answers(story)
    readings = {trust.FIRST_READING: both.ignorability, trust.SECOND_READING: both.exclusion}
    yield Exhibit(TWO_ANSWERS, finding, figures.estimates(story, finding.headline, readings), [explained.text])
    if clash.is_open(story):
        finding, cards = trust.way_out(story)
        ask = "Ask those who ran the program what someone who turned the offer down still received, heard or lost."
        yield Exhibit("What would settle it", finding, Cards(cards), [ask])


def how_it_was_run(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if told := trust.design(story):
        (finding, cards), lost = told, design.lost(story)
        detail = [design.how_offered(story), design.time_to_event(story), lost.text if lost else ""]
        yield Exhibit("How it was run", finding, Cards(cards), detail)


def how_sure(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    answer = claims.trust(story)
    yield Exhibit("How sure", slide(answer.headline), trust.checklist(story), [answer.text])


def warnings(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    # A clash has its own slides.
    warned = [check for key, check in story.result.checks().items() if check.status == "warning" and key != clash.CHECK]
    if rows := [[check.title, story.voice.say(*check.notes)] for check in warned]:
        table, advice = Table(["Check", "What we saw"], rows, (1, 3)), [check.advice for check in warned]
        yield Exhibit("Warnings", slide("What the checks warn of, in full"), table, advice, place="appendix")


def hidden_difference(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if story.applies("sensitivity"):
        found, chart = checks.sensitivity(story), check_figures.sensitivity(story)
        detail = [found.text, checks.hidden_difference_meaning(story)]
        yield Exhibit(
            "A hidden difference", slide(found.headline), chart, detail, reading=captions.SENSITIVITY, place="appendix"
        )


def other_checks(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    quiet = [check for check in story.result.checks().values() if check.status != "warning"]
    rows = [[check.title, story.voice.say(*check.notes)] for check in quiet]
    table = Table(["Check", "What we saw"], rows, (1, 3))
    yield Exhibit("The checks", slide("The checks that raise no warning"), table, place="report")


def balance(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if story.applies("people"):
        chart = check_figures.balance(story)
        yield Exhibit("Balance", slide(chart.title), chart, reading=captions.BALANCE, place="report")


def how_it_was_done(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    finding, cards = board_method.steps(story)
    yield Exhibit("Method", finding, Cards(cards), [method.paragraph(story), method.CITATION], place="appendix")
