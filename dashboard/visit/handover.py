"""Her decisions on the Share page, as the exports take them."""

from dashboard.decisions import Store
from dashboard.exports.exhibit import Choices
from dashboard.exports.outline import default_groups, possible_groups
from dashboard.telling.story import Story

GROUPS, SLIDE, SLIDE_TEMPLATE, WORD_TEMPLATE = "groups", "slide", "slide template", "Word template"


def groups(share: Store, story: Story) -> list[str]:
    """The columns whose groups reach the slides."""
    if GROUPS not in share:
        return default_groups(story)
    possible = possible_groups(story)
    return [column for column in share[GROUPS] if column in possible]


def slides(share: Store, ticked: bool) -> list[str]:
    """The keys of the slides that she has ticked, or of those that she has unticked."""
    names = (name for name, tick in share.items() if isinstance(name, tuple) and tick == ticked)
    return sorted(key for kind, key in names if kind == SLIDE)


def template(share: Store, kind: str) -> tuple[str, bytes | None]:
    """Its file's name and bytes."""
    return share.get(kind, ("", None))


def choices_for(share: Store, story: Story) -> Choices:
    return Choices(
        unticked=slides(share, False),
        ticked=slides(share, True),
        groups=groups(share, story),
        template=template(share, SLIDE_TEMPLATE)[1],
        word_template=template(share, WORD_TEMPLATE)[1],
    )
