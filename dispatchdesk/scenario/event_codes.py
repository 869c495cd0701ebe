"""The meanings of the event codes of Contact ID and SIA, for live desks and alarm histories.

Both lists are covered by class. Contact ID's first digit gives its class. For a kind of zone, SIA
gives the kind in the first letter and the event in the second.
"""

from typing import Literal, NamedTuple, TypeAlias

from dispatchdesk.scenario.alarm_types import AlarmType

SignalAction: TypeAlias = Literal["dispatch", "cancel", "log"]


class CodeRule(NamedTuple):
    """The meaning of an event code, and the desk's action when a panel sends it."""

    meaning: str
    action: SignalAction = "log"
    priority: int | None = None
    """The alarm's priority. None takes that of the alarm type, or else the building's."""
    type: AlarmType = AlarmType.UNSPECIFIED
    names_user: bool = False
    """Whether the number in the message is that of a user instead of a zone."""
    restored: "CodeRule | None" = None
    """The rule for a restore of this code, where that is an event of its own."""
    tests_link: bool = False
    """Whether the panel sends it at fixed intervals, so that it is only a sign of life."""


_ALARMS = {
    AlarmType.FIRE: {
        "fire": "110 112 115 116 117 FA FM",
        "smoke": "111",
        "sprinkler": "113 SA",
        "heat": "114 KA",
    },
    AlarmType.PANIC: {"panic": "120 123 129 PA"},
    AlarmType.DURESS: {
        "hold-up": "121 122 124 125 126 HA HV",
        "duress": "ND",
        "duress or forced door": "423",
    },
    AlarmType.MEDICAL: {"emergency": "100 101 MA QA", "no sign of life": "102"},
    AlarmType.BURGLARY: {
        "burglary": "130 131 132 133 134 135 136 139 146 155 BA BM BV",
        "door forced or held open": "DF DL",
        "alarm on leaving": "EA",
    },
    AlarmType.TAMPER: {
        "tamper": "137 141 142 144 145 316 341 383 TA ES XS",
        "panel replaced": "AA",
        "codes guessed at the keypad": "JA",
        "detector missing while armed": "CM EZ UZ",
    },
    AlarmType.TECHNICAL: {
        "water": "154 WA",
        "temperature": "152 153 158 159 ZA",
        "plant or air supply": "157 161 163 168 169",
    },
    AlarmType.UNSPECIFIED: {"alarm": "140 150 UA"},
}
_LOGGED = {
    "near alarm": "118 138 BG FG UG",
    "fire cancelled at the panel": "FC",
    "alarm aborted before it was sent": "AB",
    "power failure": "301 AT YP",
    "power restored": "AR YQ",
    "low battery": "302 309 311 384 XT YM YT",
    "not opened or closed as expected": "CC CD CE CI CR CT EE NA NE OI OT",
    "access control": "DA DB DC DD DE DG DH DI DJ DK DM DN DO DP DQ DR DS DT DV DW DX DY DZ",
    "photo of an alarm": "PC PD PE PF PG PO",
    "test": "601 FI FK RX RY TC TE TP TS TW TX VX XX",
    "trouble": "143 147 156 AS BD BZ EM ET FW FY FZ IA UY VO VT VZ XQ YA YB YD YF YI YN YX",
    "communication trouble": "LT NC NT RT XL YC YO YS YU",
    "restored": "AN BE EJ EN ER FQ FV IR LR NR NS VI VR XH XJ XR YE YH YJ YK YR YZ",
    "programming": "JD JH JR JS JT JV JX JY JZ LB LD LE LS LU LX RA RB RD RS RU YG",
    "panel status": "AF CO CX DU EX FL JK JL JO JP MI OU RC RN RO RR SC UX VY XA XE XF XI XK XM "
    "XN XW YW YY",
}
_SIA_ZONES = {
    "B": "burglary",
    "F": "fire",
    "G": "gas",
    "H": "hold-up",
    "K": "heat",
    "M": "medical",
    "P": "panic",
    "Q": "emergency",
    "S": "sprinkler",
    "T": "tamper",
    "U": "untyped",
    "W": "water",
    "Z": "frost",
}
_SIA_ZONE_EVENTS = {
    "B": "bypassed",
    "H": "restored",
    "J": "trouble over",
    "R": "restored",
    "S": "off normal",
    "T": "trouble",
    "U": "no longer bypassed",
    "X": "tested",
}
_CONTACT_ID_CLASSES = {
    "2": "fire system off normal",
    "3": "trouble",
    "4": "access or arming",
    "5": "bypassed or disabled",
    "6": "test or status",
}
_OPENING_CODES = "400 401 402 403 407 408 409 441 442 OA OB OG OH OJ OK OL OP OQ OR OS OZ NO NP"
_CLOSING_CODES = "CA CB CF CG CJ CK CL CP CQ CS CW CZ NB NF NL NM"
_CLOSING = CodeRule("closing", names_user=True)
_OPENING = CodeRule("opening", names_user=True, restored=_CLOSING)  # one code in Contact ID
_CANCEL = CodeRule("cancel", "cancel", names_user=True)
DURESS_CODES = ("121", "ND")
"""The duress codes, whose number names a user and not a zone, whatever the feeds file says."""
USUAL_RULES = {
    **{
        kind + event: CodeRule(f"{zone} zone {words}")
        for kind, zone in _SIA_ZONES.items()
        for event, words in _SIA_ZONE_EVENTS.items()
    },
    **{code: CodeRule(meaning) for meaning, codes in _LOGGED.items() for code in codes.split()},
    **{
        code: CodeRule(meaning, "dispatch", None, alarm_type)
        for alarm_type, meanings in _ALARMS.items()
        for meaning, codes in meanings.items()
        for code in codes.split()
    },
    **dict.fromkeys(("151", "162", "GA"), CodeRule("gas", "dispatch", 1, AlarmType.TECHNICAL)),
    **dict.fromkeys(("406", "OC", "BC"), _CANCEL),
    **dict.fromkeys(_OPENING_CODES.split(), _OPENING),
    **dict.fromkeys(_CLOSING_CODES.split(), _CLOSING),
    **dict.fromkeys(("602", "RP"), CodeRule("periodic test", tests_link=True)),
}
MAKERS = {"jablotron": {"158": "KA", "461": "JA"}}
"""For each maker, the Contact ID codes that its panels send for the same event as a SIA code."""


def rule_by_class(code: str) -> CodeRule:
    """Return a fallback rule for an unlisted code. A code that may be an alarm raises one."""
    if not code:
        return CodeRule("message")
    if code[0] == "1" or (code.isalpha() and (code[-1] == "A" or code[0] in "BFHMPQ")):
        return CodeRule("unknown alarm code", "dispatch")
    return CodeRule(_CONTACT_ID_CLASSES.get(code[0], "unknown code"))
