"""The shape of a plan, read from TOML or given as a dict."""

import os
import re
import tomllib
from typing import Any, Literal

import pydantic

from gpu_sched_instances.errors import InputError, unknown
from gpu_sched_instances.formats.text import decode, read_bytes

from .._output.text import Json
from .._runs.checkpoints import USUAL_SECONDS
from .sources import as_list


class PlanFile(pydantic.BaseModel):
    """docs/sweeps.md describes the keys. Values that `solve` takes are checked by its own rules, later."""

    model_config = pydantic.ConfigDict(extra="forbid", strict=True)

    instances: list[Any] = pydantic.Field(min_length=1)
    problem: str | None = None
    seeds: list[int] = pydantic.Field(default=[0], min_length=1)
    time_limit: Any = None
    iterations: Any = None
    backend: Literal["auto", "cpu", "cuda"] = "auto"
    threads: int | None = pydantic.Field(default=None, ge=1, le=1024)
    checkpoint_every: pydantic.NonNegativeFloat = USUAL_SECONDS
    algorithms: list[Json] = pydantic.Field(default=[{}], min_length=1)
    best_known: dict[str, pydantic.NonNegativeFloat] = {}


def read_plan(plan: str | os.PathLike[str] | Json) -> PlanFile:
    data = _tidy_keys(plan if isinstance(plan, dict) else _parse(decode(read_bytes(plan))))
    for key in data.keys() - PlanFile.model_fields.keys():
        raise unknown("key", key, PlanFile.model_fields)
    for key in data.keys() & {"instances", "seeds", "algorithms"}:
        data[key] = [_tidy_keys(entry) if isinstance(entry, dict) else entry for entry in as_list(data[key])]
    try:
        return PlanFile.model_validate(data)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        place = ", ".join(f"entry {part + 1}" if isinstance(part, int) else part for part in first["loc"])
        raise InputError("this key is missing" if first["type"] == "missing" else first["msg"].lower(), place) from None


def _tidy_keys(table: dict[Any, Any]) -> Json:
    tidy = {re.sub("[ -]", "_", str(key).strip().lower()): value for key, value in table.items()}
    if len(tidy) < len(table):
        raise InputError("two keys differ only in letter case or spelling")
    return tidy


def _parse(text: str) -> Json:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).removesuffix(")").partition(" (at ")
        raise InputError(f"not valid TOML: {cause}", place) from None
