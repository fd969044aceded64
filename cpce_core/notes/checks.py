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
    EITHER_ARM = "Every kind of person could have been offered the program, or not."
    ENOUGH = "Both groups that are compared are large enough, and so is the share of people that the result is about."
    FEW_LOST = "Few rows were lost to missing values, and about equally in both arms."
    NONE_LOST = "No row was lost to missing values."
    STABLE = (
        "The numbers are much the same in {runs} more runs, with other estimators and seeds. These use the same people "
        "and assumptions, so this is no evidence that the result is true."
    )
    STABLE_BY_SEED = "The numbers are much the same with another seed, which is no evidence that the result is true."
    ADJUSTMENT_WITHIN_CHANCE = "Adjusting for them moves the effect of the offer no more than chance would."
    ONE_BY_ONE = "Nothing in the table suggests that people were offered the program in groups."
    DESIGN_ALLOWED_FOR = "The analysis allows for the design: {parts}."
    ANSWERS_AGREE = (
        "For those who take part, the effect is {ignorability:amount}{unit} if the offer can matter alone, and "
        "{exclusion:amount}{unit} if it cannot. The gap between the two is within chance."
    )
    NEAR_THE_LINE = "The average is near the line: its interval excludes zero in {clear} of all {runs} runs."


class Untestable(Kind):
    IGNORABILITY = (
        "No data can show whether people with the same characteristics, but in different strata, would have had the "
        "same outcome anyway."
    )
    EXCLUSION = (
        "No data can show that the offer does nothing for people whose taking part it does not change. The result "
        "rests on your answer that it does not."
    )
    CLASH_IF_EXCLUDED = (
        "The paper's method would give {ignorability:amount}{unit} for those who take part, not "
        "{exclusion:amount}{unit}, and the gap is beyond chance. As the offer alone does nothing, those who take part "
        "were different anyway, which this result allows for. If the offer could matter alone after all, the other "
        "number may be the right one."
    )
    CLASH_IF_OFFER_MATTERS = (
        "The offer itself seems to have changed the outcome, by {others:amount}{unit}, for people whose taking part it "
        "did not change. That is why the effect for those who take part is {ignorability:amount}{unit}, and not the "
        "{exclusion:amount}{unit} that it would be if the offer alone did nothing. The same pattern would appear if "
        "those who take part were different anyway, so ask whether the offer could do this much."
    )


class Problem(Kind):
    CLASH = (
        "Two answers clash. For those who take part, the effect is {ignorability:amount}{unit} if the offer can matter "
        "alone, but {exclusion:amount}{unit} if it cannot. Either the mere offer changed the outcome by "
        "{others:amount}{unit} for everyone else, or those who take part were different anyway, in ways that were not "
        "measured. To choose, you need to know whether the offer could change the outcome of someone whose taking part "
        "it does not change{option:assumption}."
    )
    NO_SECOND_ANSWER = (
        "Either the mere offer changed the outcome by {others:amount}{unit} for people whose taking part it did not "
        "change, or those who take part were different anyway. The offer moves taking part too little to give a second "
        "answer that allows for such a difference{option:assumption}."
    )
    CLASH_VARIES = (
        "The two answers differ in how the effect goes with {columns:columns}. Those who take part may have been "
        "different anyway in some of these groups, which looks like a difference in the effect{option:assumption}."
    )
    ADJUSTMENT_MATTERS = (
        "The average effect is {found:amount}{unit} with the characteristics but {without:amount}{unit} without them. "
        "A random draw would seldom make such a gap, so one of them may have been measured after the offer."
    )
    UNDATED_MATTERS = (
        "The average effect is {found:amount}{unit}, but {without:amount}{unit} without {columns:columns}, which may "
        "have been measured after the offer."
    )
    LOSS_UNDOES = (
        "The effect would no longer be clear if the people lost to follow-up had fared modestly differently from those "
        "like them who stayed. No adjustment can rule that out."
    )
    MOVES_THE_HEADLINE = (
        "Without {columns:columns}, the average effect would be {without:amount}{unit} instead of {found:amount}{unit}."
    )
    WEAK_OFFER = "The offer changes taking part so little that this trial cannot tell the effect of taking part."
    RARELY_FOLLOWED = (
        "Some kinds of people were almost never followed up. Their chance is taken to be {floor:.0%}, so they are "
        "under-represented, and the adjustment leans on the models."
    )
    ROWS_LOST_AND_ADJUSTED = (
        "Missing values remove {offered:.0%} of those offered the program and {not_offered:.0%} of those not. "
        "Lost outcomes are adjusted for, but if the people lost differ from the rest in ways that were not measured, "
        "the results may be biased."
    )
    ARMS_DIFFER = "The arms differ by more than chance allows in {columns:columns}."
    CELLS_DIFFER = "Even after weighting, the two groups that are compared differ in {columns:columns}."
    WRONG_CHANCE = "The known chance of the offer is set to {known:.0%}, but {seen:.0%} were offered the program."
    FALLS_IN_GROUP = "Where {group}, {what} falls by {points:.0f} points when offered."
    EXTREME_WEIGHTS = "Weights are extreme: the {count:people} who were {cell} count as only {effective:,.0f}."
    NO_CHANCE = "For {share:.0%} of people, there was almost no chance of being in the group that was {cell}."
    ROWS_LOST = (
        "Missing values remove {offered:.0%} of those offered the program and {not_offered:.0%} of those not. "
        "If the people lost differ from the rest, the results may be biased."
    )
    FEW_IN_CELL = "{count:only} {cell} and have an outcome: that cell is small."
    SAME_OUTCOME = "Nearly everyone who was {cell} had the same outcome."
    OUTLIER = "One person's outcome is so extreme that it outweighs all the others together."
    TINY_STRATUM = "These people's share is near zero: {share:.0%} of everyone, and perhaps only {lower:.0%}."
    FRAGILE_EIF = "The EIF estimator is fragile on as few as {count:rows}; the one-step default is not."
    SPLIT_LOSES_EFFECT = "With another random split, the interval for the average includes zero."
    SPLIT_MOVES_AVERAGE = "The average moves by much of its interval from one random split to another."
    SPLIT_MOVES_VERDICT = "Whether the effect is found to vary depends on the random split."
    RUNS_DISAGREE = "The runs disagree, beyond their intervals, about more than a fifth of the people."
