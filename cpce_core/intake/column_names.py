"""What a column's name says about it."""

import re
from collections.abc import Sequence

# A cue is a weight and a pattern for whole words. The strongest cue that matches counts.
Cues = Sequence[tuple[int, str]]

ASSIGNMENT: Cues = (
    (4, r"^z$|assign\w*|randomi[sz]\w*|rand|alloc\w*|offer\w*|encourag\w*|invit\w*|lottery|itt|arm"),
    (3, r"treat|treatment|trt|tx|intervention"),
    (2, r"treated|group|grp|condition|instrument|program\w*"),
    (1, r"control"),
)
INTERMEDIATE: Cues = (
    (5, r"^s$|compl(y|ied|ier|iance|iant)|receiv\w*|receipt|took|take ?up|uptake|attend\w*|engag\w*|intermediate"),
    (5, r"participat\w*|adher\w*"),
    (3, r"^d$|enrol\w*|complet\w*|surviv\w*|alive|sessions?|showed|used|vaccinated"),
    (1, r"treated|treatment|visits|dose"),
)
OUTCOME: Cues = (
    (5, r"^y$|primary (outcome|endpoint)"),
    (4, r"outcomes?|endpoint"),
    (3, r"re ?admi\w*|re ?hosp\w*|death|died|mortality|relapse\w*|recover\w*|remission|response|result|success"),
    (1, r"score|costs?|earnings|change|events?|hospitali[sz]\w*|employed|qol"),
)
IDENTIFIER: Cues = (
    (3, r"id|identifier|mrn|uuid|(record|patient|study|subject|case|person|participant|u?sub?j|pt|pat|p|u)id"),
    (2, r"row ?names?|row number|^(index|obs|record|patient|subject|participant|case|person)( (no|nr|num|number))?$"),
)

_BEFORE = r"pre|prior|previous|prev|past|baseline|base|bl|before|history|hx|last|earlier|ago|lookback|t 0|intake"
_AFTER = (
    r"post(?! ?(code|al|grad|secondary|menopaus|partum|natal|office|traumatic))|post(test|treat\w*|intervention|score)"
    r"|[1-9]\d* (m|mo|mos|months?|d|days?|w|wk|wks|weeks?)|(month|week|day) [1-9]\d*"
    r"|followed|follow ?up|fu|fup|endline|after (treat\w*|program\w*|intervention|offer)|after$"
)
_HARMS = (
    r"re ?admi\w*|re ?hosp\w*|hospitali[sz]\w*|admissions?|admits?|deaths?|died|dead|mortality|costs?|charges?"
    r"|spend\w*|expenditures?|depress\w*|phq|gad|cesd|anxi\w*|stress|distress|pain|symptoms?|severity|relapse\w*"
    r"|recurr\w*|infect\w*|complications?|adverse|falls?|injur\w*|overdose\w*|arrests?|recidiv\w*|unemploy\w*"
    r"|drop ?out|smok\w*|hba|a 1 c|bmi|sbp|dbp|systolic|diastolic|blood pressure|ldl|los|length of stay|(ed|er) visits?"
    r"|emergency|fail\w*|absen\w*|missed|homeless\w*|evict\w*|disabilit\w*|fatigue|stroke|suicid\w*"
)
_RELIEFS = r"free|no|not|without|avoid\w*|reduc\w*|relief|improve\w*|quit\w*|cessation|remission|savings?|surviv\w*"


def words(name: object) -> str:
    """A name as small words between spaces: "PatientID_2" gives "patient id 2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def strength(name: object, cues: Cues) -> int:
    """How strongly a name suggests a role; 0 if not at all."""
    text = words(name)
    return max((weight for weight, pattern in cues if _says(text, pattern)), default=0)


def says_before(name: object) -> bool:
    """Whether a name says that the column predates the offer."""
    return _says(words(name), _BEFORE)


def says_after(name: object) -> bool:
    """Whether a name says that the column was measured after the offer."""
    return _says(words(name), _AFTER) and not says_before(name)


def lower_is_better(name: str) -> bool:
    """A first guess, from an outcome's name, at whether less of it is good."""
    text = words(name)
    return _says(text, _HARMS) and not _says(text, _RELIEFS)


def _says(text: str, pattern: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", text) is not None
