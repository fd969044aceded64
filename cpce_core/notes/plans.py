"""Why a capacity or a cost cannot be planned with."""

from cpce_core.notes.note import Kind


class BadPlan(Kind):
    BAD_CAPACITY = "The number of offers must be at least 1, and no more than the number of eligible people."
    BAD_SHARE = "The share that you have room for must be above 0 and at most 1, such as 0.3, not {given}."
    BAD_AMOUNT = "The {what} must be a number of 0 or more, not {given}."
    TOO_FEW = (
        "The top {share:.1%} of the trial is fewer than {fewest} people, too few to judge. Try more offers or fewer "
        "eligible people."
    )
    NO_PARTICIPANTS = "Taking part was not recorded, so participants cannot be counted. Give a cost per offer alone."
    BUDGET_WITHOUT_COSTS = "To see what the budget pays for, give a cost per offer or per participant."
    SMALL_BUDGET = "The budget does not pay for one offer, which costs about {each:,.2f}."
