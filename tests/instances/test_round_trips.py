"""Every reader either gives back what was written, or raises our input error."""

import contextlib
import functools
import json
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched._sweep.plan import load_plan
from gpu_sched_instances.formats.write import WRITERS, written
from tests import samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPECIAL = [
    gs.generate("flexible", jobs=2, machines=3, operations=2),
    *(samples.awkward("flexible", seed) for seed in range(12)),
    gs.JobShop([[(0, 3), (1, 2.5)], [(0, 4), (1, 1)]]),
    gs.NoWaitJobShop([[(0, 3), (1, 2)], [(0, 4), (1, 1)], [(0, 1e-6), (1, 1)]]),
    gs.EarlinessTardiness([3, 1.5], due=[2, 9], late_weight=[1, 4]),
    gs.EarlinessTardiness([3, 1.5], due=[2, 9], early_weight=[2, 2]),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("files") / "file"


def files_of(instance):
    for format in WRITERS:
        with contextlib.suppress(gs.InputError):
            yield format, written(instance, format)


def test_every_format_round_trips_what_it_can_hold(path):
    ordinary = [
        instance
        for problem in PROBLEMS
        for instance in (*samples.EDGE_CASES[problem].values(), samples.ordinary(problem, 4))
    ]
    formats = set()
    for instance in [*SPECIAL, *ordinary]:
        for format, content in files_of(instance):
            path.write_bytes(content)
            assert gs.load(path) == instance, format
            formats.add(format)
    assert formats == set(WRITERS)


@given(
    st.lists(
        st.sampled_from(["=1+1", "'=x", "<b>", "[red]", "$x$", 'a"b', "a,b;c", "żółć", "@x", "#7", "+"]),
        min_size=2,
        max_size=2,
        unique=True,
    )
)
def test_names_round_trip(path, names):
    instance = gs.JobShop([[(0, 1)], [(0, 2)]], job_names=names, machine_names=names[:1])
    for format in ("json", "csv", "tsv"):
        path.write_bytes(written(instance, format))
        assert gs.load(path) == instance


@functools.cache
def originals(format):
    instances = [*SPECIAL, *(samples.awkward(problem, 1, 2) for problem in PROBLEMS)]
    return [content for instance in instances for name, content in files_of(instance) if name == format]


def damaged(content, data):
    for _ in range(data.draw(st.integers(1, 3))):
        first = data.draw(st.integers(0, len(content)))
        junk = data.draw(
            st.sampled_from(
                [b"", b"-", b"\n", b",", b'"', b"1e999", b"9" * 30, b"null", b"[", b"[]", b"\xff", b"\0", b" 0 ", b"."]
            )
        )
        content = content[:first] + junk + content[first + data.draw(st.sampled_from([0, 1, 3, 10**6])) :]
    return content


@pytest.mark.parametrize("format", WRITERS)
@given(data=st.data())
def test_a_damaged_instance_loads_or_raises_our_error(path, format, data):
    content = data.draw(st.sampled_from(originals(format)))
    path.write_bytes(damaged(content, data))
    with contextlib.suppress(gs.InputError), warnings.catch_warnings(action="ignore"):
        loaded = gs.load(path)
        path.write_bytes(written(loaded, "json"))
        assert gs.load(path) == loaded


JUNK = st.recursive(
    st.sampled_from([None, True, -1, 0, 1, 2.5, 10**400, float("nan"), "x", "ta01"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["name", "generate", "source", "jobs"]), inner, max_size=2)
    ),
    max_leaves=6,
)


@pytest.mark.parametrize("problem", PROBLEMS)
@given(data=st.data())
def test_any_value_in_an_instance_or_a_result_raises_only_our_errors(path, problem, data):
    instance = samples.awkward(problem, 1, 2)
    stored = instance.to_dict()
    path.write_text(
        json.dumps(
            stored | {data.draw(st.sampled_from([*stored, "name", "job_names", "machine_names"])): data.draw(JUNK)}
        )
    )
    with contextlib.suppress(gs.InputError):
        assert gs.load(path).job_count >= 1
    schedule = {key: data.draw(JUNK) for key in ("starts", "machines", "order", "compression")}
    path.write_text(
        json.dumps(
            {"schedule": schedule, data.draw(st.sampled_from(["objective", "format", "problem"])): data.draw(JUNK)}
        )
    )
    with pytest.raises((gs.InputError, gs.ScheduleError)):
        gs.verify(instance, path)


@given(
    key=st.sampled_from(["instances", "problem", "seeds", "time_limit", "threads", "algorithms", "best_known"]),
    value=JUNK,
)
def test_any_value_in_a_plan_raises_only_our_error(key, value):
    with contextlib.suppress(gs.InputError):
        assert load_plan({"instances": ["ta01"], key: value}).runs


def test_jobshoplib_files(path):
    one = {"name": "tiny", "duration_matrix": [[3, 2]], "machines_matrix": [[[1], [0]]], "metadata": {"optimum": 5}}
    path.write_text(json.dumps({"tiny": one, "flexible": one | {"machines_matrix": [[[0, 1], [0]]]}}))
    assert gs.load(f"{path}:tiny") == gs.JobShop([[(1, 3), (0, 2)]])
    assert gs.load(f"{path}:flexible") == gs.FlexibleJobShop([[[(0, 3), (1, 3)], [(0, 2)]]])


def test_export_writes_every_format_that_can_hold_the_instance(cli, tmp_path):
    assert len(cli("instances", "export", "ta01", "--format", "all", "--out", "all").stdout.split()) == 7
    assert {gs.load(path) for path in (tmp_path / "all").iterdir()} == {gs.load("ta01")}
    assert "holds only twet" in cli("instances", "export", "ta01", "--format", "sips", status=2).stderr


@pytest.mark.parametrize("opening", ["// our plant", "# our plant", "```json"])
def test_a_line_above_json_is_named_as_the_fault(opening, tmp_path):
    path = tmp_path / "shop.json"
    path.write_text(opening + '\n{"problem": "jobshop", "jobs": [[[0, 1]]]}')
    with pytest.raises(gs.InputError, match="line 1, column 1: not valid JSON"):
        gs.load(path)
