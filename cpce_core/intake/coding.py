"""Which of two labels means yes, where convention leaves no doubt."""

import re
from collections.abc import Sequence

from cpce_core.intake.values import level_key

_YES = re.compile(
    r"1|yes|y|true|t|checked|positive|present|ja|j|oui|s[iíì]|sim|tak|da|да|kyllä|evet|wahr|vrai|verdadero|是|はい"
    r"|(treat|treated|treatment|trt|tx|intervention|experimental|active|program|programme)( group| arm)?"
    r"|offered|invited|encouraged|assigned|exposed|attended|attender|engaged|enrolled|participated|participant"
    r"|took part|received|completed|complied|complier|vaccinated|event|tratamiento|traitement|behandlung"
)
_NO = re.compile(
    r"0|no|n|false|f|unchecked|negative|absent|none|never|nein|non|n[aã]o|nee|nej|nei|nie|ne|ei|hayır|нет|falsch|faux"
    r"|falso|否|いいえ|(control|ctrl|ctl|comparison|placebo|sham|wait ?list|waiting list|kontrolle|contrôle|témoin)"
    r"( group| arm| control)?|(usual|standard|routine)( of)? care|(care|treatment) as usual|tau|no show"
    r"|un(treated|exposed|vaccinated)|refused|declined"
)
_NEGATION = re.compile(r"(?:did not|didn't|does not|was not|has not|not|non|no|never|without|un) ?(.+)")
_CODE_AND_LABEL = re.compile(r"\(?\d+ ?[-–=:.,)] ?(\D.*)|(\D.*?) ?\(\d+\)")


def conventional_yes(levels: Sequence[str]) -> str | None:
    """Of one or two levels, the one that means yes, offered or took part; None if a person must say."""
    words = [_words(level) for level in levels]
    if len(levels) == 1:
        return levels[0] if _YES.fullmatch(words[0]) else None
    if len(levels) != 2:
        return None
    yes = [levels[index] for index in (0, 1) if _opposes(words[index], words[1 - index])]
    return yes[0] if len(yes) == 1 else None


def means_no(level: str) -> bool:
    """Whether a level means no, not offered or did not take part."""
    words = _words(level)
    return bool(_NO.fullmatch(words)) or bool(_NEGATION.fullmatch(words) and re.match(r"(did|not?|non|never)\b", words))


def _opposes(yes: str, no: str) -> bool:
    if _YES.fullmatch(yes) and means_no(no):
        return True
    if negation := _NEGATION.fullmatch(no):
        # "Did not attend" opposes "Attended", so the two need share only a stem.
        denied = negation[1]
        return denied == yes or (len(denied) >= 4 and yes.startswith(denied[:-1]) and len(yes) <= len(denied) + 3)
    # Against a control arm, any named program is the offer.
    is_control = _NO.fullmatch(no) and re.search("control|usual|placebo|standard|wait", no)
    return bool(is_control) and not means_no(yes) and not yes.isdigit() and yes not in ("case", "cases")


def _words(level: str) -> str:
    """The words of a level, without a code beside them: "1 - Yes" gives "yes"."""
    key = level_key(level).replace("’", "'")
    if labelled := _CODE_AND_LABEL.fullmatch(key):
        key = labelled[1] or labelled[2]
    return re.sub(r"(?<=\D)[-_. ]+", " ", key).strip()
