"""Reads an instance file, whose format is recognized by its content."""

from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, unknown
from .lines import split_lines
from .members import Member, choose
from .shop_text import shop_members
from .text import decode, parse_json, read_bytes
from .twet_text import is_sips, library_size, read_sips, weighted_tardiness_members

FORMATS = ("json", "standard", "uneven", "taillard", "flowshop", "sips", "wt")


class Hints(NamedTuple):
    """What the user says of a file that does not say it itself."""

    problem: str | None = None
    format: str | None = None
    encoding: str | None = None
    jobs: int | None = None


def read_file(path: Path, member: str | None, hints: Hints) -> tuple[Any, str]:
    """The JSON form, and the instance's name."""
    if hints.format is not None and hints.format not in FORMATS:
        raise unknown("format", hints.format, FORMATS)
    chosen, label = choose(_members(decode(read_bytes(path), hints.encoding), hints), member)
    return chosen.read(), chosen.name or (f"{path.stem}:{label}" if label else path.stem)


def _members(text: str, hints: Hints) -> list[Member]:
    format = hints.format
    if format == "json" or (format is None and text.lstrip()[0] in "{["):
        return [Member("", lambda: parse_json(text))]
    if not (lines := split_lines(text)):
        raise InputError("the file holds only comments")
    if format == "sips" or (format is None and not hints.jobs and is_sips(lines)):
        return [Member("", lambda: read_sips(lines))]
    if format == "wt" or (format is None and (hints.problem == "twet" or hints.jobs or library_size(lines))):
        return weighted_tardiness_members(lines, hints.jobs)
    return shop_members(lines, format)
