"""What the checks say."""

from cpce_core.notes.note import Kind


class Sound(Kind):
    ARMS_ALIKE = "The offered and not-offered arms differ no more than chance would make them."
    CELLS_ALIKE = "After weighting, the two groups that are compared are alike in every characteristic, within chance."
    ONE_SIDED = "This holds by design: in one arm, {what} is the same for everyone."
    NEVER_FALLS = "In no group does {what} fall when the program is offered, beyond chance."
    OVERLAP = (
        "Every kind of person could have been in either of the groups that are compared, and no weight is extreme."
    )
    ENOUGH = "Both groups that are compared, and the stratum itself, are large enough."
    FEW_LOST = "Few rows were lost to missing values, and about equally in both arms."
    NONE_LOST = "No row was lost to missing values."
    STABLE = "The findings are much the same in {runs} more runs, with other estimators and other random splits."
    NEAR_THE_LINE = "The average is near the line: its interval excludes zero in {clear} of all {runs} runs."


class Untestable(Kind):
    IGNORABILITY = (
        "No data can show whether people with the same characteristics, but in different strata, would have had the "
        "same outcome anyway."
    )


class Problem(Kind):
    ARMS_DIFFER = "The arms differ by more than chance allows in {columns:columns}."
    CELLS_DIFFER = "Even after weighting, the two groups that are compared differ in {columns:columns}."
    WRONG_CHANCE = "The known chance of the offer is set to {known:.0%}, but {seen:.0%} were offered the program."
    FALLS_IN_GROUP = "Where {group}, {what} falls by {points:.0f} points when offered."
    EXTREME_WEIGHTS = "Weights are extreme: the {count:people} who were {cell} count as only {effective:,.0f}."
    NO_CHANCE = "{share:.0%} of people had almost no chance of being among those {cell}."
    ROWS_LOST = (
        "Missing values remove {offered:.0%} of those offered the program and {not_offered:.0%} of those not. "
        "If the people lost differ from the rest, the results may be biased."
    )
    FEW_IN_CELL = "{count:only} {cell}: that cell is small."
    SAME_OUTCOME = "Nearly everyone who was {cell} had the same outcome."
    OUTLIER = "One person's outcome is so extreme that it outweighs all the others together."
    TINY_STRATUM = "This stratum's share is near zero: {share:.0%} of people, and perhaps only {lower:.0%}."
    FRAGILE_EIF = "The EIF estimator is fragile on as few as {count:rows}; the one-step default is not."
    SPLIT_LOSES_EFFECT = "With another random split, the interval for the average includes zero."
    SPLIT_MOVES_AVERAGE = "The average moves by much of its interval from one random split to another."
    SPLIT_MOVES_VERDICT = "Whether the effect is found to vary depends on the random split."
    RUNS_DISAGREE = "The runs disagree, beyond their intervals, about more than a fifth of the people."
