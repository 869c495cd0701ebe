"""What the desk does about each event code, unless the feeds file says otherwise."""

from collections.abc import Mapping
from typing import NamedTuple

from dispatchdesk.dispatch.signals import Action
from dispatchdesk.feeds.panels.reports import Report, Standing


class Rule(NamedTuple):
    meaning: str
    action: Action = "log"
    priority: int | None = None
    """None takes the building's."""


_BY_CODES = {
    "110 111 112 113 114 115 116 117 FA": Rule("fire", "dispatch", 1),
    "120 123 PA": Rule("panic", "dispatch", 1),
    "121 122 124 125 HA": Rule("hold-up", "dispatch", 1),
    "100 101 MA QA": Rule("emergency", "dispatch", 1),
    "151 162 GA": Rule("gas", "dispatch", 1),
    "130 131 132 133 134 135 136 139 146 BA BV": Rule("burglary", "dispatch"),
    "137 144 145 TA": Rule("tamper", "dispatch"),
    "140 150 UA": Rule("alarm", "dispatch"),
    "406 OC BC": Rule("cancel", "cancel"),
    "118 138": Rule("near alarm"),
    "154 WA": Rule("water"),
    "301 AT": Rule("power failure"),
    "AR": Rule("power restored"),
    "302 YT": Rule("low battery"),
    "400 401 402 403 407 408 409 441 OP": Rule("opening"),
    "CL": Rule("closing"),
    "601 602 RP RX": Rule("test"),
    "BR BH FR FH PR PH HR HH TR": Rule("restored"),
}
USUAL_RULES = {code: rule for codes, rule in _BY_CODES.items() for code in codes.split()}


def rule_for(report: Report, rules: Mapping[str, Rule]) -> Rule:
    """Only a new event sends or calls off a vehicle. A code with no rule is logged."""
    rule = rules.get(report.code) or Rule("event" if report.code else "message")
    if report.standing is Standing.NEW:
        return rule
    if report.standing is Standing.RESTORED and rule.meaning == "opening":
        return Rule("closing")  # Contact ID has one code for both
    return Rule(f"{rule.meaning}, {report.standing.value}")
