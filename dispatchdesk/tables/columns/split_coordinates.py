"""Joins coordinates that are split into columns of degrees, minutes, seconds and hemisphere."""

import re

from dispatchdesk.tables.fields import heading_words, squeezed

_PARTS = (r"(min(utes?)?|m)(column\d+)?$", r"(sec(onds?)?|s)(column\d+)?$")
_HEMISPHERES = {"lat": {"N", "S"}, "lon": {"E", "W"}, "lng": {"E", "W"}}


def join_split_coordinates(cells: dict[str, list[str]]) -> dict[str, list[str]]:
    """Put each whole coordinate in its column of degrees, and remove the columns of its parts.

    Return the headings of each joined column's parts, its own first.
    """
    joined = {}
    for heading in list(cells):
        axis = re.search(r"\b(lat|lon|lng)(g|itude|gitude)?\b", heading_words(heading))
        if not axis or heading not in cells:
            continue
        headings = list(cells)
        after, parts = headings[headings.index(heading) + 1 :], []
        for pattern, other in zip(_PARTS, after, strict=False):
            if not (_names_part(other, pattern, heading) and _are_whole(cells[heading])):
                break
            parts.append(other)
        for other in after[len(parts) : len(parts) + 1]:
            letters = set(filter(None, cells[other]))
            if letters and letters <= _HEMISPHERES[axis[1]] and _are_unsigned(cells[heading]):
                parts.append(other)
        if parts:
            rows = zip(cells[heading], *map(cells.pop, parts), strict=True)
            cells[heading] = [" ".join(row).strip() for row in rows]
            joined[heading] = [heading, *parts]
    return joined


def _names_part(heading: str, part: str, degrees: str) -> bool:
    """Return whether `heading` names the minutes or seconds (`part`) of the column `degrees`.

    `Lat Min` and `Minutes` do so for `Lat Deg`, but `limit_min` does not.
    """
    rest, found = re.subn(part, "", squeezed(heading))
    return bool(found) and squeezed(degrees).startswith(rest)


def _are_whole(texts: list[str]) -> bool:
    return any(texts) and all(re.fullmatch(r"(-?\d{1,3}°?)?", text) for text in texts)


def _are_unsigned(texts: list[str]) -> bool:
    return all(re.fullmatch(r"[\d.,°]*", text) for text in texts)
