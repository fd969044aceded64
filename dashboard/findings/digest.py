"""The findings in order, for readers who get no figures."""

from dashboard.findings import checks, groups, people, summary
from dashboard.findings.phrases import Finding, titled
from dashboard.findings.story import Story


def findings(story: Story) -> list[Finding]:
    found = [
        summary.average(story),
        summary.offer(story),
        summary.variation(story),
        people.drivers(story),
        *(groups.difference(story, column) for column in groups.featured(story)),
        checks.overall(story),
        checks.sensitivity(story),
    ]
    return [titled(finding) for finding in found]
