"""Making, crossing and mutating rows: a thread per row, each in O(genes)."""

from typing import NamedTuple

from ....language import Array, constant, copy_items, fill_items, kernel
from ....language.rng import draw, draw_below
from ..rows import OPEN, Rows, insert_gene

MX, LRX, JOX, OX, PMX = range(5)
CERTAIN = 1 << 30  # a probability is a whole number, as a part of this

# The random streams of a child, of a mutation, and of a crossover, which has one more for each job.
_FIRST_PARENT, _SECOND_PARENT, _CROSSOVER, _MUTATES, _MUTATION, _MACHINES = range(6)
_SOURCE, _TARGET, _WHAT, _OPERATION, _MACHINE = range(5)
_ONE_CUT, _OTHER_CUT, _JOBS_KEPT = range(3)


@constant
class Alphabet(NamedTuple):
    """What rows are made of."""

    genes: Array  # sorted
    first_machine: Array  # operation v may run on machines[first_machine[v]] to machines[first_machine[v + 1] - 1]
    machines: Array


class Breeding(NamedTuple):
    parents: int  # come from this many best members
    first_draws: int  # the first parent is the best of this many draws,
    second_draws: int  # and the second of this many
    first_crossover: int  # the two are used in turn
    second_crossover: int
    mutation: int  # its probability


@kernel
def random_machine(alphabet: Alphabet, operation: int, key: int) -> int:
    """One that can do the operation or, as likely as any of them, OPEN."""
    first = alphabet.first_machine[operation]
    count = alphabet.first_machine[operation + 1] - first
    drawn = draw_below(key, operation, count + 1)
    return alphabet.machines[first + drawn] if drawn < count else OPEN


@kernel
def shuffle_rows(item: int, scratch: Array, alphabet: Alphabet, key: int, first: int, rows: Rows) -> None:
    """Every other row has random machines, and the rest leave theirs to the decoder."""
    row = rows.genes[item]
    key = draw(key, first + item)
    for i in range(len(row)):
        other = draw_below(key, i, i + 1)
        row[i] = row[other]
        row[other] = alphabet.genes[i]
    machine_key = draw(key, len(row))
    for operation in range(rows.machines.shape[1]):
        rows.machines[item, operation] = random_machine(alphabet, operation, machine_key) if item & 1 else OPEN


@kernel
def copy_row(target: Rows, to: int, source: Rows, row: int) -> None:
    copy_items(target.genes[to], source.genes[row], source.genes.shape[1])
    copy_items(target.machines[to], source.machines[row], source.machines.shape[1])


@kernel
def copy_rows(item: int, scratch: Array, source: Rows, first: int, target: Rows) -> None:
    copy_row(target, item, source, first + item)


@kernel
def copy_listed(item: int, scratch: Array, source: Rows, listed: Array, target: Rows) -> None:
    copy_row(target, item, source, listed[item])


@kernel
def _mutate(alphabet: Alphabet, rows: Rows, row: int, key: int) -> None:
    """Move a random gene to another random position or, as often, draw an operation's machine anew."""
    size = rows.genes.shape[1]
    if rows.machines.shape[1] and draw(key, _WHAT) & 1:
        operation = draw_below(key, _OPERATION, size)
        rows.machines[row, operation] = random_machine(alphabet, operation, draw(key, _MACHINE))
    elif size > 1:
        source = draw_below(key, _SOURCE, size)
        target = draw_below(key, _TARGET, size - 1)
        insert_gene(rows.genes[row], source, target + (target >= source))


@kernel
def _select(breeding: Breeding, draws: int, key: int) -> int:
    rank = breeding.parents
    for entrant in range(draws):
        rank = min(rank, draw_below(key, entrant, breeding.parents))
    return rank


@kernel
def select_parents(breeding: Breeding, key: int) -> tuple[int, int]:
    """The ranks of two members, which differ unless there is only one."""
    first = _select(breeding, breeding.first_draws, draw(key, _FIRST_PARENT))
    second = _select(breeding, breeding.second_draws, draw(key, _SECOND_PARENT))
    if first == second:
        second = second + 1 if second + 1 < breeding.parents else 0
    return first, second


@kernel
def _cuts(size: int, key: int) -> tuple[int, int]:
    """Two different places between genes, the lower first."""
    one = 1 + draw_below(key, _ONE_CUT, size - 1)
    other = 1 + draw_below(key, _OTHER_CUT, max(size - 2, 0))
    other += other >= one
    return min(one, other), min(max(one, other), size)


@kernel
def _cross_by_mapping(first: Array, second: Array, child: Array, key: int, position: Array) -> None:
    """PMX: start as `second`, and swap each gene that `first` has between the cuts into its place."""
    low, high = _cuts(len(child), key)
    for i in range(len(child)):
        child[i] = second[i]
        position[second[i]] = i
    for i in range(low, high):
        wanted = first[i]
        displaced = child[i]
        child[position[wanted]] = displaced
        position[displaced] = position[wanted]
        child[i] = wanted
        position[wanted] = i


@kernel
def cross(first: Array, second: Array, child: Array, crossover: int, key: int, missing: Array) -> None:
    """Keep some positions of `first`, and fill the others with the missing genes in `second`'s order.

    MX and OX keep the part between two cuts, LRX the parts outside them, and JOX the positions of a random half of the
    jobs. OX reads and fills from the second cut on, and wraps around. Counting what is missing keeps job repetitions
    valid. PMX works in its own way, and only on permutations.
    """
    if crossover == PMX:
        _cross_by_mapping(first, second, child, key, missing)
        return
    size = len(child)
    low, high = _cuts(size, key)
    fill_items(missing, 0, len(missing))
    for i in range(size):
        gene = first[i]
        if crossover == JOX:
            is_kept = (draw(key, _JOBS_KEPT + gene) & 1) == 1
        else:
            is_kept = (low <= i < high) != (crossover == LRX)
        child[i] = gene if is_kept else -1
        missing[gene] += not is_kept
    origin = high if crossover == OX and high < size else 0
    free = origin
    for step in range(size):
        gene = second[origin + step if origin + step < size else origin + step - size]
        if missing[gene] > 0:
            missing[gene] -= 1
            while child[free] >= 0:
                free = free + 1 if free + 1 < size else 0
            child[free] = gene


@kernel
def breed(
    item: int, scratch: Array, alphabet: Alphabet, breeding: Breeding, key: int, members: Rows, children: Rows
) -> None:
    """The members are sorted, the best first. Scratch: a count per job."""
    key = draw(key, item)
    first, second = select_parents(breeding, key)
    crossover = breeding.second_crossover if item & 1 else breeding.first_crossover
    cross(members.genes[first], members.genes[second], children.genes[item], crossover, draw(key, _CROSSOVER), scratch)
    machine_key = draw(key, _MACHINES)
    for operation in range(children.machines.shape[1]):
        parent = first if draw(machine_key, operation) & 1 else second
        children.machines[item, operation] = members.machines[parent, operation]
    if draw_below(key, _MUTATES, CERTAIN) < breeding.mutation:
        _mutate(alphabet, children, item, draw(key, _MUTATION))


@kernel
def mutate_flagged(item: int, scratch: Array, alphabet: Alphabet, key: int, flags: Array, rows: Rows) -> None:
    if flags[item]:
        _mutate(alphabet, rows, item, draw(key, item))


@kernel
def mutate_listed(
    item: int, scratch: Array, alphabet: Alphabet, key: int, listed: Array, rows: Rows, mutants: Rows
) -> None:
    """Make `mutants[item]` of row `listed[item]`, so that the mutants form a batch to evaluate."""
    copy_row(mutants, item, rows, listed[item])
    _mutate(alphabet, mutants, item, draw(key, item))


@kernel
def replace_listed(
    item: int, scratch: Array, listed: Array, mutants: Rows, new_values: Array, rows: Rows, values: Array
) -> None:
    copy_row(rows, listed[item], mutants, item)
    values[listed[item]] = new_values[item]
