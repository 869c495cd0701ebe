"""What the desk does about each event code, unless the feeds file says otherwise."""

from collections.abc import Mapping
from typing import NamedTuple

from dispatchdesk.dispatch.signals import SignalAction
from dispatchdesk.feeds.panels.event_data import PanelEvent, Qualifier


class CodeRule(NamedTuple):
    meaning: str
    action: SignalAction = "log"
    priority: int | None = None
    """None takes the building's."""


_BY_CODES = {
    "110 111 112 113 114 115 116 117 FA": CodeRule("fire", "dispatch", 1),
    "120 123 PA": CodeRule("panic", "dispatch", 1),
    "121 122 124 125 HA": CodeRule("hold-up", "dispatch", 1),
    "100 101 MA QA": CodeRule("emergency", "dispatch", 1),
    "151 162 GA": CodeRule("gas", "dispatch", 1),
    "130 131 132 133 134 135 136 139 146 BA BV": CodeRule("burglary", "dispatch"),
    "137 144 145 TA": CodeRule("tamper", "dispatch"),
    "140 150 UA": CodeRule("alarm", "dispatch"),
    "406 OC BC": CodeRule("cancel", "cancel"),
    "118 138": CodeRule("near alarm"),
    "154 WA": CodeRule("water"),
    "301 AT": CodeRule("power failure"),
    "AR": CodeRule("power restored"),
    "302 YT": CodeRule("low battery"),
    "400 401 402 403 407 408 409 441 OP": CodeRule("opening"),
    "CL": CodeRule("closing"),
    "601 602 RP RX": CodeRule("test"),
    "BR BH FR FH PR PH HR HH TR": CodeRule("restored"),
}
USUAL_RULES = {code: rule for codes, rule in _BY_CODES.items() for code in codes.split()}


def rule_for(report: PanelEvent, rules: Mapping[str, CodeRule]) -> CodeRule:
    """Only a new event sends or calls off a vehicle. A code with no rule is logged."""
    rule = rules.get(report.code) or CodeRule("event" if report.code else "message")
    if report.standing is Qualifier.NEW:
        return rule
    if report.standing is Qualifier.RESTORED and rule.meaning == "opening":
        return CodeRule("closing")  # Contact ID has one code for both
    return CodeRule(f"{rule.meaning}, {report.standing.value}")
