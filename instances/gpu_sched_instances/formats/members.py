"""A file holds one instance or several, its members."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import InputError, unknown


class Member(NamedTuple):
    name: str  # empty if the file gives none
    read: Callable[[], dict[str, Any]]  # the JSON form; only the chosen member is read
    names_instance: bool = True  # a sheet's name alone says too little


def choose(members: list[Member], wanted: str | None) -> tuple[Member, str]:
    """The member with that name or number, and how to call it."""
    labels = [member.name or str(number) for number, member in enumerate(members, 1)]
    if wanted is None:
        if len(members) == 1:
            return members[0], ""
        listing = ", ".join(labels) if any(member.name for member in members) else f"1 to {len(members)}"
        raise InputError(f"the file holds {len(members)} instances; name one as FILE:MEMBER. They are {listing}")
    for member, label in zip(members, labels, strict=True):
        if label.lower() == wanted.lower():
            return member, label
    if wanted.isdecimal() and len(wanted) < 10:
        if not 1 <= int(wanted) <= len(members):
            raise InputError(f"there is no member {wanted}: they count from 1 to {len(members)}")
        return members[int(wanted) - 1], labels[int(wanted) - 1]
    raise unknown("member", wanted, labels)
