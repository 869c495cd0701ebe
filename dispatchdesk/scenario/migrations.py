"""Bringing the settings of older scenario formats up to date as they are read."""

import re

from msgspec.structs import replace

from dispatchdesk.scenario.action_plans import ActionPlan, Party, Step


def with_step_codes(plan: ActionPlan) -> ActionPlan:
    """Return the plan with the codes that its steps' words implied in formats 1 and 2.

    Those formats had no `rings` and no `asks_password`, and English words stood for them.
    """
    return replace(plan, steps=tuple(map(_coded, plan.steps)))


def _coded(written: str | Step) -> str | Step:
    step = Step(written) if isinstance(written, str) else written

    def says(pattern: str) -> bool:
        return re.search(pattern, step.text, re.IGNORECASE) is not None

    rings, is_call = None, step.does == "call"
    if step.does != "send" and says(r"\bpolice\b"):
        rings = Party.POLICE
    elif is_call and says("key.?holder|contact"):
        rings = Party.KEYHOLDER
    elif is_call and says(r"premises|\bsite\b"):
        rings = Party.PREMISES
    asks_password = step.asks_password or (is_call and says("password"))
    coded = replace(step, rings=step.rings or rings, asks_password=asks_password)
    return written if coded == step else coded
