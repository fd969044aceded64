"""What a column's name says about it."""

import re
from collections.abc import Sequence
from functools import cache

# A cue is a weight and a pattern for whole words. The strongest cue that matches counts.
Cues = Sequence[tuple[int, str]]
ASSIGNMENT: Cues = (
    (4, r"^z$|assign\w*|randomi[sz]\w*|rand|alloc\w*|offer\w*|encourag\w*|promot(ed|ion)|invit\w*|lottery|itt|arm"),
    (3, r"treat|treatment|trt|tx|intervention|^rx$"),
    (2, r"treated|group|grp|condition|instrument|program\w*"),
    (1, r"control"),
)
INTERMEDIATE: Cues = (
    (5, r"^s$|compl(y|ied|ier|iance|iant)|receiv\w*|receipt|took|take ?up|uptake|attend\w*|engag\w*|intermediate"),
    (5, r"participat\w*|adher\w*"),
    (3, r"^d$|enrol\w*|complet\w*|surviv\w*|alive|sessions?|showed|joined|used|vaccinated"),
    (1, r"treated|treatment|visits|dose|train\w*"),
)
OUTCOME: Cues = (
    (5, r"^y$|primary (outcome|endpoint)"),
    (4, r"outcomes?|endpoint"),
    (3, r"re ?admi\w*|re ?hosp\w*|death|died|mortality|relapse\w*|recover\w*|remission|response|result|success"),
    (2, r"^status$|survived|expenditures?|spending"),
    (1, r"score|costs?|earn\w*|change|events?|hospitali[sz]\w*|employed|qol"),
)
_SPAN = r"days?|weeks?|months?|years?|time"
FOLLOW_UP_TIME: Cues = (
    (3, rf"({_SPAN}) (followed|(to|until) (?!travel|reach|get|walk|clinic|hospital|work|school)\w+|at risk|observed)"),
    (3, rf"({_SPAN}) (of follow ?up|in study)|futime|survtime|stime|tte"),
    (3, rf"(follow ?up|followed|fu|surv\w*|event|os|pfs) ({_SPAN})"),
    (1, r"^(days|time|follow ?up)$"),
)
ROW_NUMBER = r"row ?(names?|number|id)|^(index|obs)$"
IDENTIFIER: Cues = (
    (3, r"id|identifier|mrn|uuid|(record|patient|study|subject|case|person|participant|u?sub?j|pt|pat|p|u)id"),
    (2, r"row ?names?|row number|^(index|obs|record|patient|subject|participant|case|person)( (no|nr|num|number))?$"),
)
_PLACE = (
    r"clinic|site|cent(er|re)|hospital|practice|facility|ward|provider|physician|doctor|gp|therapist|nurse|team"
    r"|school|sch|class(room)?|teacher|village|community|locality|neighbou?rhood|district|county|office|branch"
    r"|household|hh|family|couple|home|cluster|clust|psu"
)
_BLOCK = r"blocks?|strat\w*|pairs?|lottery|draw|batch|risk set"
_NUMBERED = r"id|identifier|code|no|nr|num|number|key|name"
_CODE = (
    r"(zip|zipcode|postcode|postalcode|postal|plz|postleitzahl|cep|pincode|fips|tract|geoid|icd|drg|cpt|snomed|naics"
    r"|isco|npi|(tele)?phone (number|no)|code|id|identifier)( \d+)?$|^(code|codigo|código) postal"
)
_ROUND = (
    r"round|wave|visit|time ?point|time|period|phase|occasion|event|survey|assessment|year|month|week|post|instance"
)
_UNCHANGING = (
    r"age|aged|agecat|sex|gender|female|male|wom[ae]n|race|ethnic\w*|black|(non)?white|hispanic|asian|indigenous|born"
    r"|birth ?(year|date)|dob|yob|edad|sexo|sexe|âge|alter|geschlecht|leeftijd|geslacht|idade|età|sesso"
    r"|^x \d+$|^cov(ar\w*)?( \d+)?$"
)
# These seldom change, but a name alone does not show that they came first.
_BACKGROUND = r"^(study )?(site|cent(er|re)|setting|region)$|educ\w*|schooling|language|english|marital|married"
_CIRCUMSTANCES = r"income|occup\w*|occp|insur\w*|rural|urban|hh ?size|household size"
_BASELINE = r"pre|pretest|preperiod|baseline|base|bl|t 0|intake|screening|at (enrol\w*|entry|randomi[sz]ation)"
_CONSEQUENCE = (
    r"attend(ed|ance)|sessions?|adher\w*|compli(ed|ance)|uptake|take ?up|took part|engage(d|ment)|drop(ped)? ?out"
    r"|withdr[ae]w\w*|attrit\w*|responded|respondent$|censor\w*|completed|completion"
)
_AFTER_IN_WORDS = (
    r"follow ?up|endline|post ?(test|treat\w*|intervention|program\w*|randomi[sz]ation)"
    r"|(after|since|following) (the )?(treat|program|intervention|offer|random|lottery|assign|enrol|baseline)\w*"
    r"|at [1-9]\d* (days?|weeks?|months?)|at (day|week|month) [1-9]\d*"
)
_BEFORE = rf"{_BASELINE}|prior|previous|prev|past|before|history|hx|last|earlier|ago|lookback"
_AFTER = (
    r"post(?! ?(code|al|grad|secondary|menopaus|partum|natal|office|traumatic))|post(test|treat\w*|intervention|score)"
    r"|[1-9]\d* (m|mo|mos|months?|d|days?|w|wk|wks|weeks?)|(month|week|day) [1-9]\d*|\w+ (y|yr|year) [1-9]"
    r"|followed|follow ?up|fu|fup|endline|after (treat\w*|program\w*|intervention|offer)|after$"
)
# A month is a twelfth of a year of 365.25 days.
SECONDS_IN = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3_600,
    "days": 86_400,
    "weeks": 604_800,
    "months": 2_629_800,
    "years": 31_557_600,
}
TIME_UNITS = tuple(SECONDS_IN)
_WORDS = {
    "seconds": r"seconds|secs?",
    "minutes": r"minutes?|mins|^min$|minutos|minuten",
    "hours": r"\w*hours?|hrs?|^h$|heures?|horas?|stunden",
    "days": r"\w*days?|dys|^d$|jours?|d[ií]as?|tagen?|dagen|giorni",
    "weeks": r"\w*weeks?|wks?|semaines?|semanas?|wochen|weken|settimane",
    "months": r"\w*months?|mos?|mths?|mnths?|mons?$|mois|meses|monaten?|maanden|mesi",
    "years": r"\w*years?|p?yrs?|ans|années|a[ñn]os|jahren?|jaren|anni",
}


def words(name: object) -> str:
    """A name as small words between spaces: "PatientID_2" gives "patient id 2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def share_a_word(first: str, second: str) -> bool:
    """Whether two names have a word in common, going by its first five letters."""
    starts = [{word[:5] for word in words(name).split() if len(word) > 2} for name in (first, second)]
    return bool(starts[0] & starts[1])


def strength(name: object, cues: Cues) -> int:
    """How strongly a name suggests a role; 0 if not at all."""
    return max((weight for weight, pattern in cues if says(name, pattern)), default=0)


def says_before(name: object) -> bool:
    """Whether a name says that the column predates the offer."""
    return says(name, _BEFORE)


def says_after(name: object) -> bool:
    """Whether a name says that the column was measured after the offer."""
    return says(name, _AFTER) and not says_before(name)


def label_says_after(label: str) -> bool:
    """Whether a variable label does. It must be more explicit than a name: "for 6 months" says nothing of when."""
    return says(label, _AFTER_IN_WORDS) and not says(label, "before|prior to|(?<!after )(?<!since )(?<!from )baseline")


def says_fixed(name: object) -> bool:
    """Whether a name or label speaks of the baseline, or of something that no program changes."""
    return says(name, f"{_UNCHANGING}|{_BACKGROUND}|{_BASELINE}")


def says_earlier(text: object) -> bool:
    """Whether a name or label puts a column before the offer. "In the past year" does not: a follow-up asks it too."""
    dated = says(
        text, rf"(?!intake|screening)({_BASELINE})|(^|at )(intake|screening)|prior|prev(ious)?|before|history|hx"
    )
    lasting = says(text, _UNCHANGING) and strength(text, OUTCOME) < 2
    later = (
        r"(since|from|after) (the )?base\w*|(prior to|before) (\w+ ){0,2}(survey|interview|follow ?up|discharge|death)"
    )
    return (dated or lasting) and not says(text, rf"change|diff\w*|delta|gain|{later}")


def says_background(name: object) -> bool:
    """Whether a name is one that usually stands beside age and sex."""
    return says(name, f"{_BACKGROUND}|{_CIRCUMSTANCES}")


def says_consequence(name: object) -> bool:
    """Whether a name speaks of taking part or of staying in the trial."""
    return says(name, _CONSEQUENCE)


def says_place(name: object) -> bool:
    """Whether a name is that of a clinic, school or household, and not of a fact about one, as clinic_size is."""
    return re.fullmatch(rf"(\w+ )?({_PLACE}) ?({_NUMBERED})|(study )?({_PLACE})", words(name)) is not None


def says_block(name: object) -> bool:
    """Whether a name or label speaks of the groups within which an offer is drawn."""
    return says(name, _BLOCK)


def says_code(name: object) -> bool:
    """Whether a name says that the column's numbers are codes, such as postcodes, and not amounts."""
    return says(name, _CODE)


def says_coded(name: object) -> bool:
    """Whether a name is that of an ID, a place, a block or some other code."""
    return says_code(name) or says_place(name) or says_block(name) or strength(name, IDENTIFIER) > 0


def says_round(name: object) -> bool:
    """Whether a name speaks of the occasion on which a row was recorded."""
    return says(name, rf"{_ROUND}|follow ?up|date")


def says(name: object, pattern: str) -> bool:
    """Whether whole words of a name match a pattern."""
    return _as_whole_words(pattern).search(words(name)) is not None


@cache
def _as_whole_words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


def units_named(text: object) -> list[str]:
    """The units that a name, a label or a cell speaks of. In days_to_6_months, the months give a period, not a unit."""
    return [unit for unit, words in _WORDS.items() if says(text, rf"(?<!\d )(?:{words})")]
