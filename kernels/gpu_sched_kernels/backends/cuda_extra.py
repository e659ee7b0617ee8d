"""Which extra fits this machine's cards and driver.

`scripts/setup` runs this file before anything is installed, so it imports only the standard library.
"""

import subprocess

# For each: the oldest driver, the oldest and the first unknown compute capability, and those that its compiler lacks.
_EXTRAS = {
    "cuda12": (525, (5, 0), (12, 2), {(11, 0)}),
    "cuda13": (580, (7, 5), (99, 0), set()),
}


def fitting_extra() -> str | None:
    """None if there is no card, or no extra fits all. CUDA 12 comes first, since the tests compile with it."""
    query = ["nvidia-smi", "--query-gpu=driver_version,compute_cap", "--format=csv,noheader"]
    try:
        report = subprocess.run(query, capture_output=True, text=True, check=True, timeout=60).stdout
        cards = [[tuple(map(int, cell.split("."))) for cell in line.split(",")] for line in report.strip().splitlines()]
    except (OSError, subprocess.SubprocessError, ValueError):
        return None
    for extra, (least_driver, oldest, unknown, lacking) in _EXTRAS.items():
        fits = [
            driver[0] >= least_driver and oldest <= card < unknown and card not in lacking for driver, card in cards
        ]
        if fits and all(fits):
            return extra
    return None


def advice() -> str:
    if extra := fitting_extra():
        return f"the extra {extra} fits this card and driver: pip install '.[{extra}]'"
    return "the extra cuda12 needs driver 525, and cuda13 needs driver 580 and sm_75; nvidia-smi shows no such card"


if __name__ == "__main__":
    print(fitting_extra() or "")
