import pytest

import gpu_sched as gs

SHOP = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)], [(0, 7), (1, 5)]])
STANDARD = "3 2\n0 3 1 2\n1 4 0 1\n0 7 1 5\n"
TAILLARD = (
    "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
    " 3 2 11 22 15 11\nTimes\n3 2\n4 1\n7 5\nMachines\n1 2\n2 1\n1 2\n"
)
LIBRARY = (
    "Two shops (2 in all).\n\n ++++\n instance tiny\n ++++\n A 1x1 shop\n 1 1\n 0 9\n"
    f" ++++\n instance Small\n ++++\n Our 3x2 shop (Table 1, instance 5)\n{STANDARD} ++++ EOF ++++\n"
)
FLOW = "number of jobs, number of machines, initial seed :\n3 2 99\nprocessing times :\n3 4 7\n2 1 5\n"


@pytest.fixture
def load(tmp_path):
    def load_text(text, member="", **options):
        (tmp_path / "shop").write_text(text)
        return gs.load(f"{tmp_path / 'shop'}{member}", **options)

    return load_text


@pytest.mark.parametrize(
    ("text", "member"),
    [
        (STANDARD, ""),
        ("#++++\n# instance small\n#++++\n" + STANDARD, ""),
        ("3 2\n1 3 2 2\n2 4 1 1\n1 7 2 5", ""),
        ("3 2\n3 2\n4 1\n7 5\n1 2\n2 1\n1 2\n", ""),
        (TAILLARD, ""),
        (TAILLARD.replace("7 5", "8 8") + TAILLARD, ":2"),
        (LIBRARY, ":small"),
        (LIBRARY, ":2"),
        ('{"problem": "jobshop", "jobs": [[[0, 3], [1, 2]], [[1, 4], [0, 1.0]], [[0, 7], [1, 5]]]}', ""),
    ],
)
def test_every_published_form_reads_equal(load, text, member):
    assert load(text, member) == SHOP


def test_our_comment_marks_a_no_wait_shop(load):
    assert load("\n# Problem:  nowait \n" + STANDARD).problem == "nowait"


def test_a_flow_shop_has_a_row_per_machine(load):
    assert load(FLOW).to_dict()["jobs"] == [[[0, 3], [1, 2]], [[0, 4], [1, 1]], [[0, 7], [1, 5]]]


def test_jobs_of_unequal_length_must_be_declared(load):
    expected = gs.JobShop([[(0, 3)], [(1, 4), (0, 1)]])
    assert load("2 2\n0 3\n1 4 0 1\n", format="uneven") == load("2 2\n0 3 -1 -1\n1 4 0 1 -1 -1\n") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STANDARD.replace("4", "-4"), "line 3: the duration is negative"),
        (STANDARD.replace("4", "nan"), "line 3: the duration is 'nan', not a number"),
        (STANDARD.replace("4 ", ""), "line 3: a number is missing"),
        (STANDARD.replace("0 7", "5 7"), "line 4: the machine is 5"),
        (STANDARD.replace("0 7", "2 7"), "line 4: there is no machine 2"),
        (STANDARD.replace("7", "1,234"), "line 4: .*thousands separator"),
        (STANDARD[:-8], "line 3: the data ends after 2 lines"),
        (STANDARD[:-4], "line 4: .*--format uneven"),
        (STANDARD + "0 1 1 1\n", "line 5: .*there is more"),
        (TAILLARD[:-4], "line 9: the data ends"),
        ("1000000000 20\n0 1\n", "line 1: .*above the limit"),
        (LIBRARY, "holds 2 instances.*tiny, Small"),
        ("", "empty"),
        ("hello\n", "none of the formats"),
        ('{"problem": "jobshop", "jobs": [[[0, 3], [1', "line 1, column 44: .*ends too early"),
        ('{"problem": "jobshop", "jobs": [[[0, NaN]]]}', "job 0, operation 0: .*not a finite number"),
        ('{"problem": "jobshop", "jobs": [[[0, true]]]}', "not a number"),
        ('{"problem": "jobshop", "jobs": [[[0, 0.1234567]]]}', "decimal places"),
        ('{"problem": "jobshop", "job": []}', "did you mean 'jobs'"),
        ('{"problem": "jobshop", "jobs": [], "jobs": []}', "appears twice"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_files_are_refused_with_their_name_and_line(load, text, cause):
    with pytest.raises(gs.InputError, match=f"shop: .*{cause}"):
        load(text)


def test_jobs_of_many_lengths_need_no_flag_and_one_short_line_is_still_a_fault(load):
    lines = ["0 3", "1 4 0 1", "2 1 1 1 0 1 2 5", "2 2 1 7"]
    assert load("\n".join(["4 3", *lines])).first.tolist() == [0, 1, 3, 7, 9]
    with pytest.raises(gs.InputError, match="--format uneven"):
        load("\n".join(["4 3", *["0 1 1 2 2 3"] * 3, "0 1 1 2"]))
