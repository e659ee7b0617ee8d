"""`gpu-sched algorithms`."""

from gpu_sched_instances.types.registry import instance_type

from .._problems.registry import PROBLEMS
from .._search.parameters import Parameter
from .common import ProblemOption, print_columns


def command(problem: ProblemOption = None) -> None:
    """List each problem's algorithms, the default first, with the parameters that --set takes."""
    for name in [instance_type(problem).problem] if problem else PROBLEMS:
        print(f"{name}: {PROBLEMS[name].title}")
        for algorithm in PROBLEMS[name].algorithms:
            print(f"  {algorithm.name}: {algorithm.summary}")
            print_columns([_described(parameter) for parameter in algorithm.parameters], indent=" " * 6)
        print()


def _described(parameter: Parameter) -> tuple[str, str]:
    default = "" if callable(parameter.default) else f"={str(parameter.default).lower()}"
    choices = f": {', '.join(parameter.choices)}" if parameter.choices else ""
    return parameter.name + default, parameter.help + choices
