"""What is said about the trial's design, and about the questions that it cannot answer."""

from cpce_core.notes.note import Kind


class Remark(Kind):
    SURVIVAL = (
        '{outcome:column} is missing where "Took part" is no, so {intermediate:column} is read as survival. '
        "Those rows still inform the chance of surviving."
    )
    NO_TAKE_UP = "Taking part was not recorded, so the results are the effect of the offer."
    ADJUSTED_FOR_LOSS = (
        "The outcome is unknown for {count:people}. The results are adjusted for this, assuming that being lost "
        "depends only on what was recorded about them."
    )
    ADJUSTED_FOR_DROPOUT = (
        "The outcome is unknown for {count:people}. The results are adjusted for this, assuming that being lost "
        "depends only on the characteristics, the offer, taking part and the outcomes at earlier visits."
    )
    RATE = "The outcome is a rate: each person's {outcome:column} over their {exposure:column}."
    STAGED = (
        "The offer reached the clusters in stages, so they are compared within each {column:column}. Of the {periods}, "
        "{compared} have clusters both with and without it."
    )
    BY_THE_HORIZON = "The outcome is whether {outcome:column} had happened by {unit} {horizon:g} of {time:column}."
    COMPETING = (
        "Where {column:column} is {levels}, follow-up ended with a competing event. That rules the event out, so it "
        "counts as a known no, and not as a loss."
    )
    BOTH_ENDINGS = (
        "{count:people} had both the event in {outcome:column} and the competing one in {column:column}. The event "
        "must have come first, so it is counted, at their follow-up time."
    )
    LONE_CLUSTERS = "Each value of {column:column} has one person, so there are no clusters."
    MIXED_CLUSTERS = (
        "The offer varies within {mixed:,} of the clusters in {column:column}. If it was drawn separately within each, "
        "they are blocks{option:block}."
    )
    CLUSTER_IS_NO_CHARACTERISTIC = (
        "Column {column:column} is used as the cluster only: each cluster is in one arm, so it has no effect of its "
        "own to estimate."
    )
    CLASSES = (
        "Column {column:column} is read as {classes:,} classes or groups that formed after the offer. Those in one "
        "vary together, and everyone else counts alone. It is not used as a characteristic."
    )
    NO_CLASS = "{count:people} took part but have no value in {column:column}. Each counts alone."
    WEIGHTED = "The results are weighted by {column:column}. The {count:people} count as about {effective:,.0f}."


class DesignDoubt(Kind):
    CLUSTER_LEFT_OUT = (
        "The offer never varies within a value of {column:column}, so people seem to have been offered the program "
        "together. If so, name it as the cluster{option:cluster}: otherwise the intervals are too narrow, and chance "
        "differences look real."
    )
    STAGES_LEFT_OUT = (
        "The groups in {cluster:column} switch to the offer at different points of {column:column}, as in a stepped "
        "wedge. If so, name the cluster and the period{option:cluster,period}: otherwise any trend over time looks "
        "like an effect."
    )
    FEW_CLUSTERS = (
        "There are only {offered} offered and {not_offered} other clusters in {column:column}. With so few, the "
        "intervals are rough, and the arms may differ by chance."
    )
    UNEVEN_CLUSTERS = (
        "A few clusters in {column:column} hold most of the people: those of one arm count as only {effective:.1f} of "
        "equal size. The intervals allow for that, but the result rests on those few."
    )
    CLASSES_LEFT_OUT = (
        "Those who took part seem to have shared a class, group or coach: only they have a value in {column:column}. "
        "If so, name it as the cluster{option:cluster}: otherwise the intervals are too narrow."
    )
    FEW_CLASSES = (
        "There are only {classes} classes in {column:column}. With so few, the intervals are rough, and the result may "
        "say more about these classes than about the program."
    )
    HUGE_WEIGHTS = (
        "A few weights in {column:column} are very large: the {count:people} count as only {effective:,.0f}. "
        "They have not been trimmed."
    )


class TimeDoubt(Kind):
    EXTRAPOLATED = (
        "Where {column:column} is {which} ({count:people}), under a tenth could be followed past {unit} {day:g}. Their "
        "risk from then to {unit} {horizon:g} is extrapolated: it is taken to change over time as other people's does. "
        "An earlier {unit}{option:horizon} avoids this."
    )
    DEATH_AS_CENSORING = (
        "By {column:column}, {count:people} whose follow-up ended early had died. They are treated as if they could "
        "still have had the event, which overstates the risks. If death rules it out, name it as the competing event"
        "{option:competing,competing_levels}."
    )
    EXPOSURE_LEFT_OUT = (
        "By {column:column}, those offered the program were observed for {offered:.3g} on average, and the others for "
        "{not_offered:.3g}. That alone changes a count such as {outcome:column}. Name it as the time observed"
        "{option:exposure}, to compare rates."
    )
    EXPOSURE_DIFFERS = (
        "By {column:column}, those offered the program were observed for {offered:.3g} on average, and the others for "
        "{not_offered:.3g}. Rates allow for that, unless they change with time or the program changed who stayed."
    )
    FEWER_THROUGH_MORE = (
        "The outcome changed by {outcome:amount}{unit}, but the competing event by {competing:amount}{unit}, and the "
        "chance of either by {either:amount}{unit}. Someone who has the competing event cannot have the outcome, so "
        "the fall may come from that rise."
    )
    MORE_THROUGH_FEWER = (
        "The outcome changed by {outcome:amount}{unit}, but the competing event by {competing:amount}{unit}, and the "
        "chance of either by {either:amount}{unit}. Those who are spared the competing event stay at risk of the "
        "outcome, so the rise may come from that fall."
    )


class BadDesign(Kind):
    NEGATIVE_WEIGHT = (
        "Column {column:column} has a negative weight in {count:rows}. A weight must be zero or more: correct them, or "
        "mark them as missing{option:missing_codes}."
    )
    WEIGHTS_NOT_NUMBERS = (
        "Column {column:column} does not hold numbers, so it cannot be a sampling weight. Choose another, or none"
        "{option:weight}."
    )
    BLOCKS_ARE_CLUSTERS = (
        "No block of {column:column} has both arms. If its groups were offered the program as wholes, they are "
        "clusters{option:cluster}, not blocks."
    )
    CLUSTERS_ARE_BLOCKS = (
        "Column {column:column} has fewer than 3 clusters in an arm, and the offer varies within them. They are "
        "blocks{option:block}, not clusters."
    )
    TOO_FEW_CLUSTERS = (
        "Column {column:column} has {offered} offered and {not_offered} other clusters. With fewer than 3 in an arm, "
        "the program's effect cannot be told from differences between the clusters. If people were drawn one by one "
        "and these are classes, leave the column blank for those who had none."
    )
    TOO_FEW_CLASSES = (
        "Column {column:column} is read as the classes of those who took part, and has only {classes}. With fewer than "
        "3, the program's effect cannot be told from differences between them. Leave out the cluster{option:cluster}, "
        "and read the result as that of these classes alone."
    )
    THIN_BLOCKS = (
        "Column {column:column} has too few blocks: where an arm of a block is one person or cluster, the block counts "
        "as one, and at least 3 are needed. Leave out the block{option:block}."
    )
    CHANCE_WITH_BLOCKS = (
        "A known chance of the offer{option:offer_chance} cannot be used with blocks{option:block}, which each have "
        "their own. Give one or the other."
    )
    NEGATIVE_TIME = (
        "The follow-up time in {column:column} is negative in {count:rows}. Correct them, or mark them as missing."
    )
    EXPOSURE_NOT_NUMBERS = (
        "Column {column:column} does not hold lengths of time, so it cannot be the time observed{option:exposure}."
    )
    NOT_A_COUNT = "Column {column:column} is not a count from 0 up, so it has no rate{option:exposure}."
    NO_PERIOD_COMPARES = (
        "In every {column:column}, either all or none were offered the program{option:period}, so its effect cannot be "
        "told from a change over time."
    )
    NOBODY_FOLLOWED = (
        "In one arm, under a tenth of the rows have both {column:column} and {outcome:column}. Choose another time, or "
        "none{option:time}, or say when follow-up closed{option:followed_until}."
    )
    TIME_NEEDS_AN_EVENT = (
        "With a follow-up time, the outcome {column:column} must say whether the event happened. Choose the value that "
        "means yes{option:event}."
    )
    WHICH_COMPETES = (
        "Column {column:column} has {levels}. Choose the values that mean the competing event{option:competing_levels}."
    )
    COMPETES_WITH_ITSELF = (
        "A value of {column:column} is given as both the event{option:event} and the competing event"
        "{option:competing_levels}. Keep it in one of them."
    )
    HORIZON_TOO_LATE = (
        "Under a tenth of an arm could be followed to {unit} {horizon:g}. The latest {unit} that works is "
        "{latest:g}{option:horizon}."
    )


class NotApplicable(Kind):
    NO_CHARACTERISTICS = "No characteristics were chosen, so there are averages only, and nothing to say for whom."
    NO_TAKE_UP = "Taking part was not recorded, so only the effect of the offer can be estimated."
    ONLY_SURVIVORS = "The outcome exists only for survivors, so the offer has no overall effect on it."
    NOTHING_TO_TARGET = "The outcome exists only for survivors, so an offer has no overall effect to target."
    NO_OUTCOMES_IN_CELL = "Hardly anyone who was {cell} has an outcome, so the offer's overall effect is unknown."
    ONE_ESTIMATOR = (
        "If the offer alone does nothing{option:assumption}, there is one estimator{option:estimator}: the others "
        "belong to the paper's method."
    )
    OTHER_STRATA_UNMOVED = (
        "If the offer alone does nothing{option:assumption}, its effect on these people is zero by assumption. Only "
        "those who take part when offered{option:compliers} have an effect to estimate."
    )
    NO_HIDDEN_DIFFERENCE = (
        "If the offer alone does nothing, the result allows for any hidden difference between those who take part and "
        "those who do not, so there is none to suppose."
    )
    NO_EXCLUSION = "The answer that the offer alone does nothing{option:assumption} cannot be used here. {reason}"
    NO_PROGNOSIS = "The characteristics say too little about the outcome to rank people by how they would have fared."
    NO_FOLLOW_UP = "The outcome has no follow-up time{option:time,horizon}, so there are no curves."
    FEW_AT_RISK = "An arm has fewer than {needed} people who were followed, so there are no curves."
    NO_VISITS = "The outcome has only one follow-up visit{option:visit,visits}."
    NO_COMPETING = "No competing event{option:competing} was named, or nobody had one by the horizon."
    OTHER_OUTCOME = "The outcome {column:column} cannot be analysed. {reason}"


class Obstacle(Kind):
    DIED_AS_TOOK_PART = (
        '{outcome:column} is missing wherever {intermediate:column} has the value chosen for "Took part". If that '
        "value means died, choose the one that means survived{option:took_part}."
    )
    ONE_ARM = "{who} was offered the program, by column {column:column}, so there is no comparison."
    ONE_UPTAKE = "{who} took part, in both arms: column {column:column} never varies, so two cells are empty."
    ONLY_SURVIVORS = (
        "{outcome:column} does not exist for those who did not survive, so only the effect among those who survive "
        "either way{option:always_takers} is defined."
    )
    UPTAKE_FALLS = (
        "{what} is lower when offered ({offered:.0%}) than when not ({not_offered:.0%}), but the method needs the "
        "offer never to lower it. Check which values of {assignment:column} and {intermediate:column} mean yes."
    )
    EMPTY_CELL = "{fact}: that cell is empty, so the trial has none of these people."
    SMALL_CELL = "{count:only} {cell}. That cell is too small: it needs {needed}."
    FEW_OUTCOMES = "{count:only} {cell} and also have an outcome. That cell is too small: it needs {needed}."
    NO_RISE = "The offer did not raise uptake ({share:.0%} in both arms), so nobody takes part because of it."
    OTHER_STRATA = "{reason} This trial allows: {strata}."
    NO_GAP = "The gap between groups cannot be split. {reason}"
