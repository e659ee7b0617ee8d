"""Reading a sweep's folder. `plan.json` lists the runs of the latest plan, so a report needs nothing outside it."""

import hashlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_cluster.folder import TaskFolder
from gpu_sched_instances.errors import InputError, located
from gpu_sched_instances.formats.text import decode, parse_json, read_bytes

from .._api.result_files import read_result, result_bytes
from .._output.text import Json
from .plan import Plan

MANIFEST = "plan.json"
FORMAT = 1
_FIELDS = (
    "algorithm", "objective", "lower_bound", "status", "stopped_by", "iterations", "evaluations", "seconds",
    "compile_seconds", "backend", "device", "threads", "host",
)  # fmt: skip
_KINDS: dict[str, Any] = (
    dict.fromkeys(("run", "problem", "algorithm", "status", "stopped_by", "backend", "device", "host", "version"), str)
    | dict.fromkeys(
        ("objective", "lower_bound", "iterations", "evaluations", "seconds", "compile_seconds", "threads"), int | float
    )
    | dict.fromkeys(("schedule", "parameters", "budget", "settings", "versions"), dict)
    | dict.fromkeys(("history", "notes"), list)
)
COLUMNS = (
    "problem", "instance", "size", "setup", "seed", *_FIELDS[:2], "best_known", "gap_percent", *_FIELDS[2:], "version",
    "time_limit", "iteration_limit", "parameters", "fingerprint", "file", "notes", "error",
)  # fmt: skip


class Outcome(NamedTuple):
    """A finished run, without its schedule."""

    row: Json  # as in results.csv
    history: np.ndarray  # seconds and objective
    versions: str
    objective_name: str = ""  # where the problem has a choice


@dataclass(frozen=True)
class Records:
    name: str
    planned: int
    finished: list[Outcome]
    failed: list[Json]
    others: int  # result files of earlier plans
    unsound: list[str]  # files that are damaged or edited, each with the cause


def manifest_bytes(plan: Plan) -> bytes:
    instances = {
        each.fingerprint: {
            "problem": each.problem,
            "instance": each.name,
            "size": each.size,
            "best_known": plan.best_known[each.fingerprint],
        }
        for each in plan.instances
    }
    runs = {run.id: [run.instance.fingerprint, run.setup.label, run.seed] for run in plan.runs}
    return json.dumps({"format": FORMAT, "instances": instances, "runs": runs}).encode()


def run_bytes(stored: Json) -> bytes:
    """With a digest of itself, by which an edit shows although the folder does not hold the instances."""
    return result_bytes(stored | {"checksum": _checksum(stored)})


def _checksum(stored: Json) -> str:
    text = json.dumps({key: value for key, value in stored.items() if key != "checksum"}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def read_run(path: Path, run_id: str) -> Json:
    """Raises InputError if the file is damaged or edited. One of an earlier release has no checksum."""
    stored = read_result(path)
    if not all(isinstance(stored.get(key), kind) for key, kind in _KINDS.items()) or stored["run"] != run_id:
        raise InputError("it is not the whole result of this run")
    try:
        numbers = [stored[key] for key in ("objective", "lower_bound", "seconds")]
        numbers += [point[key] for point in stored["history"] for key in ("seconds", "objective")]
        is_sound = all(0 <= number < np.inf for number in numbers) and _agrees_with_itself(stored)
    except (KeyError, TypeError, IndexError):
        is_sound = False
    if not is_sound or ("checksum" in stored and stored["checksum"] != _checksum(stored)):
        raise InputError("it has been edited")
    return stored


def _agrees_with_itself(stored: Json) -> bool:
    objective = stored["objective"]
    last = stored["history"][-1]["objective"]
    is_last = objective == last or (
        stored["problem"] == "flowcost" and math.isclose(objective, last, rel_tol=1e-6, abs_tol=1e-6)
    )
    return is_last and stored["status"] == ("optimal" if stored["lower_bound"] >= objective else "feasible")


def read_records(path: Path) -> Records:
    """Damaged and unfinished runs are left out."""
    folder = TaskFolder(path)
    files = folder.finished()
    failures = folder.failed()
    rows = _planned_rows(path / MANIFEST)
    finished = []
    failed = []
    unsound = []
    for run_id, row in rows.items():
        try:
            if run_id in files:
                finished.append(_outcome(row | {"file": f"runs/{files[run_id].name}"}, read_run(files[run_id], run_id)))
            elif run_id in failures:
                failed.append(row | {"status": "failed", "error": str(read_result(failures[run_id]).get("error"))})
        except InputError as error:
            unsound.append(f"{(files.get(run_id) or failures[run_id]).name}: {error.cause}")
    return Records(path.resolve().name, len(rows), finished, failed, len(files.keys() - rows.keys()), unsound)


def gap_percent(objective: float, reference: float | None) -> float | None:
    """None where it is undefined: with no reference, or above one of 0."""
    if objective == reference:
        return 0.0
    return 100 * (objective - reference) / reference if reference else None


def _planned_rows(path: Path) -> dict[str, Json]:
    if not path.is_file():
        raise InputError(f"this is not the folder of a sweep: it has no {MANIFEST}", source=str(path.parent))
    with located(source=str(path)):
        manifest = parse_json(decode(read_bytes(path)), exact=False)
        try:
            if manifest["format"] != FORMAT:
                raise InputError(f"it has format {manifest['format']}, and this version reads format {FORMAT}")
            return {
                run_id: manifest["instances"][fingerprint] | {"fingerprint": fingerprint, "setup": setup, "seed": seed}
                for run_id, (fingerprint, setup, seed) in manifest["runs"].items()
            }
        except InputError:
            raise
        except (KeyError, TypeError, AttributeError, ValueError):
            raise InputError("the file is damaged; running the sweep again writes it anew") from None


def _outcome(row: Json, stored: Json) -> Outcome:
    gap = gap_percent(stored["objective"], row["best_known"])
    row |= {key: stored[key] for key in (*_FIELDS, "version")}
    row |= {"gap_percent": gap if gap is None else round(gap, 4), "parameters": json.dumps(stored["parameters"])}
    row |= {"time_limit": stored["budget"].get("time_limit"), "iteration_limit": stored["budget"].get("iterations")}
    row["notes"] = "; ".join(map(str, stored["notes"]))
    history = np.array([(point["seconds"], point["objective"]) for point in stored["history"]], float)
    return Outcome(row, history, json.dumps(stored["versions"]), stored["settings"].get("objective", ""))
