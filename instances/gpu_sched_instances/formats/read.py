"""Reads an instance file, whose format is recognized by its content."""

from pathlib import Path

from ..errors import located, unknown
from ..types.instance import Instance
from ..types.registry import from_dict
from .lines import split_lines
from .members import Member, choose
from .shop_text import shop_members
from .text import decode, parse_json, read_bytes

FORMATS = ("json", "standard", "uneven", "taillard", "flowshop")


def read_file(
    path: Path, member: str | None, problem: str | None, format: str | None, encoding: str | None
) -> Instance:
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    with located(source=str(path)):
        chosen, label = choose(_members(decode(read_bytes(path), encoding), format), member)
        name = chosen.name or (f"{path.stem}:{label}" if label else path.stem)
        return from_dict(chosen.read(), name, problem)


def _members(text: str, format: str | None) -> list[Member]:
    if format == "json" or (format is None and text.lstrip()[0] in "{["):
        return [Member("", lambda: parse_json(text))]
    return shop_members(split_lines(text), format)
