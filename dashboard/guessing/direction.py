"""Which way of an outcome is the good one."""

from cpce_core.intake import column_names as names

_HARMS = (
    r"re ?admi\w*|re ?hosp\w*|hospitali[sz]\w*|admissions?|admits?|deaths?|died|dead|mortality|costs?|charges?"
    r"|spend\w*|expenditures?|depress\w*|phq|gad|cesd|anxi\w*|stress|distress|pain|symptoms?|severity|relapse\w*"
    r"|recurr\w*|infect\w*|complications?|adverse|falls?|injur\w*|overdose\w*|arrests?|recidiv\w*|unemploy\w*"
    r"|drop ?out|smok\w*|hba|a 1 c|bmi|sbp|dbp|systolic|diastolic|blood pressure|ldl|los|length of stay|(ed|er) visits?"
    r"|emergency|fail\w*|absen\w*|missed|homeless\w*|evict\w*|disabilit\w*|fatigue|stroke|suicid\w*"
)
_RELIEFS = r"free|no|not|without|avoid\w*|reduc\w*|relief|improve\w*|quit\w*|cessation|remission|savings?|surviv\w*"


def lower_is_better(name: str) -> bool:
    """A first guess, from an outcome's name, at whether less of it is good."""
    return names.says(name, _HARMS) and not names.says(name, _RELIEFS)
