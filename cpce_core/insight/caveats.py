"""What stands beside a grade: each warning of a check, and whatever a little would overturn."""

from collections.abc import Mapping

from cpce_core.insight.checks.check import Check
from cpce_core.notes import Kind, Note


class Caveat(Kind):
    """Each is a clause."""

    CLASH = "the data allow two different answers"
    CLASH_ON_SIZE = "its size depends on whether the offer matters by itself"
    TIPS = "a small hidden difference between {those} and the rest would undo it"
    CLASH_VARIES = "differences between groups may only reflect who chose to take part"
    NOT_RANDOM = "the offer does not look random"
    DRAWN_TOGETHER = "people seem to have been offered the program in groups, which is not allowed for"
    STAGED = "the program seems to have been rolled out in stages, so a trend over time may pass for its effect"
    UNEQUAL_TIME = "one arm was observed for longer, which is not allowed for"
    EXPOSURE_DIFFERS = "one arm was observed for longer, and the rates assume that this made no difference"
    FEW_CLUSTERS = "it rests on only a few groups of people"
    CLASSES = "those who took part seem to have done so in groups, which is not allowed for"
    HUGE_WEIGHTS = "a few people carry much of the weight"
    UNLIKE = "the compared groups are not alike"
    WRONG_CHANCE = "the offer was not made at the stated odds"
    ADJUSTMENT = "the answer depends on the characteristics that were adjusted for"
    PUT_OFF = "the offer may have worked backwards for some"
    THIN = "the data are thin for this comparison"
    WEAK_OFFER = "the offer barely changed who took part"
    OUTLIER = "one person's outcome outweighs all the others"
    HEAVY_LOSS = "missing records could bias it"
    LOSS_UNDOES = "a modest difference in the people lost to follow-up would undo it"
    CUT = "its size depends on how much counts as taking part"
    TRADED = "it may come from an opposite change in the competing event"
    EXTRAPOLATED = "some kinds of people were not followed that long, so their risk is extrapolated"
    DEATH_IGNORED = "deaths are treated as leaving the study, which overstates the risks"
    RECORDS = "the records have gaps or other problems"
    OTHER = "the check on {title} warns"


ON_THE_DRAW = (Caveat.NOT_RANDOM, Caveat.DRAWN_TOGETHER, Caveat.STAGED, Caveat.UNEQUAL_TIME, Caveat.WRONG_CHANCE)
# These hold for every outcome of a trial.
_OF_THE_TRIAL = (
    *ON_THE_DRAW,
    Caveat.FEW_CLUSTERS,
    Caveat.CLASSES,
    Caveat.CUT,
    Caveat.HUGE_WEIGHTS,
    Caveat.PUT_OFF,
    Caveat.WEAK_OFFER,
)
# These concern who took part, which the effect of the offer does not ask.
_OF_THE_STRATUM = (Caveat.CLASH_VARIES, Caveat.CUT, Caveat.PUT_OFF, Caveat.THIN, Caveat.UNLIKE, Caveat.WEAK_OFFER)
# Each comparison is given these checks' caveats by its own numbers.
_BY_COMPARISON = ("assumptions", "competing", "dropout")

# A warning's caveat follows from the kind of its note, or else from its check.
_BY_NOTE = {
    "CLUSTER_LEFT_OUT": Caveat.DRAWN_TOGETHER,
    "STAGES_LEFT_OUT": Caveat.STAGED,
    "EXPOSURE_LEFT_OUT": Caveat.UNEQUAL_TIME,
    "EXPOSURE_DIFFERS": Caveat.EXPOSURE_DIFFERS,
    "FEW_CLUSTERS": Caveat.FEW_CLUSTERS,
    "UNEVEN_CLUSTERS": Caveat.FEW_CLUSTERS,
    "FEW_CLASSES": Caveat.FEW_CLUSTERS,
    "CLASSES_LEFT_OUT": Caveat.CLASSES,
    "HUGE_WEIGHTS": Caveat.HUGE_WEIGHTS,
    "WRONG_CHANCE": Caveat.WRONG_CHANCE,
    "WEAK_OFFER": Caveat.WEAK_OFFER,
    "EXTRAPOLATED": Caveat.EXTRAPOLATED,
    "DEATH_AS_CENSORING": Caveat.DEATH_IGNORED,
    "OUTLIER": Caveat.OUTLIER,
    "ROWS_LOST": Caveat.HEAVY_LOSS,
    "ROWS_LOST_AND_ADJUSTED": Caveat.HEAVY_LOSS,
}
_BY_CHECK = {
    "balance": Caveat.NOT_RANDOM,
    "weighted_balance": Caveat.UNLIKE,
    "adjustment": Caveat.ADJUSTMENT,
    "monotonicity": Caveat.PUT_OFF,
    "overlap": Caveat.THIN,
    "size": Caveat.THIN,
    "clash_varies": Caveat.CLASH_VARIES,
    "cut": Caveat.CUT,
    "records": Caveat.RECORDS,
}


def of_checks(checks: Mapping[str, Check]) -> tuple[Note, ...]:
    found: dict[str, Note] = {}
    for name, check in checks.items():
        if check.status == "warning" and name not in _BY_COMPARISON:
            for note in check.notes:
                kind = _BY_NOTE.get(note.kind) or _BY_CHECK.get(name)
                caveat = kind() if kind else Caveat.OTHER(title=check.title.lower())
                found[str(caveat)] = caveat
    return tuple(found.values())


def of_the_trial(caveats: tuple[Note, ...]) -> tuple[Note, ...]:
    return tuple(caveat for caveat in caveats if caveat.is_a(*_OF_THE_TRIAL))


def of_the_offer(caveats: tuple[Note, ...]) -> tuple[Note, ...]:
    return tuple(caveat for caveat in caveats if not caveat.is_a(*_OF_THE_STRATUM))


def looks_random(caveats: tuple[Note, ...]) -> bool:
    return not any(caveat.is_a(*ON_THE_DRAW) for caveat in caveats)
