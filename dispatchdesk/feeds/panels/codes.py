"""Chooses the rule for a panel's event, from its code and its qualifier."""

from collections.abc import Mapping

from dispatchdesk.feeds.panels.event_data import PanelEvent, Qualifier
from dispatchdesk.scenario.event_codes import DURESS_CODES, CodeRule, rule_by_class


def is_periodic_test(event: PanelEvent, rules: Mapping[str, CodeRule]) -> bool:
    """Return whether an event only shows that the link works, so that it needs no record."""
    rule = rules.get(event.code)
    return bool(rule and rule.tests_link and rule.action == "log")


def rule_for(event: PanelEvent, rules: Mapping[str, CodeRule]) -> CodeRule:
    """Return the rule for an event. A restore or an old event raises and cancels no alarm."""
    rule = rules.get(event.code) or rule_by_class(event.code)
    if event.qualifier is Qualifier.RESTORED and rule.restored:
        rule = rule.restored
    elif event.qualifier is not Qualifier.NEW:
        rule = CodeRule(f"{rule.meaning}, {event.qualifier.value}")
    return rule._replace(names_user=True) if event.code in DURESS_CODES else rule
