"""Her decisions on the Share page, as the exports take them."""

from dashboard.decisions import Store
from dashboard.exports.outline import Choices

GROUPS, SLIDE, SLIDE_TEMPLATE, WORD_TEMPLATE = "groups", "slide", "slide template", "Word template"


def slides(share: Store, ticked: bool) -> list[str]:
    """The keys of the slides that she has ticked, or of those that she has unticked."""
    names = (name for name, tick in share.items() if isinstance(name, tuple) and tick == ticked)
    return sorted(key for kind, key in names if kind == SLIDE)


def template(share: Store, kind: str) -> tuple[str, bytes | None]:
    """Its file's name and bytes."""
    return share.get(kind, ("", None))


def choices_for(share: Store) -> Choices:
    return Choices(
        unticked=slides(share, False),
        ticked=slides(share, True),
        groups=share.get(GROUPS),
        template=template(share, SLIDE_TEMPLATE)[1],
        word_template=template(share, WORD_TEMPLATE)[1],
    )
