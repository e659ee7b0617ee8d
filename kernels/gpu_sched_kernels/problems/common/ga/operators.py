"""Initialization, selection, crossover and mutation: a thread per row, each in O(genes).

A row is an arrangement of the genes. It may go on with traits, each of which takes one of its own values.
"""

from typing import NamedTuple

from ....language import Array, copy_items, fill_items, kernel
from ....language.rng import draw, draw_below
from ..rows import insert_gene

MX, LRX, JOX = range(3)
CERTAIN = 1 << 30  # probabilities are whole numbers, of this
# The random streams of a child, of a mutation, and of a crossover, which has one more for each job.
_FIRST_PARENT, _SECOND_PARENT, _CROSSOVER, _MUTATES, _MUTATION, _TRAITS = range(6)
_SOURCE, _TARGET, _WHAT, _TRAIT, _VALUE = range(5)
_ONE_CUT, _OTHER_CUT, _JOBS_KEPT = range(3)


class Traits(NamedTuple):
    """Trait t may have values[first[t]] to values[first[t + 1] - 1]. The first is a sensible one."""

    first: Array
    values: Array


class Breeding(NamedTuple):
    elite: int  # the best rows pass on unchanged
    parents: int  # parents come from this many best rows
    tournament: int  # each is the best of this many draws
    first_crossover: int  # the two are used in turn
    second_crossover: int
    mutation: int


@kernel
def _gene_count(row: Array, traits: Traits) -> int:
    return len(row) + 1 - len(traits.first)


@kernel
def _random_value(traits: Traits, trait: int, key: int) -> int:
    return traits.values[traits.first[trait] + draw_below(key, trait, traits.first[trait + 1] - traits.first[trait])]


@kernel
def shuffle_rows(item: int, scratch: Array, genes: Array, traits: Traits, key: int, rows: Array) -> None:
    """Every other row has random traits."""
    row = rows[item]
    key = draw(key, item)
    for i in range(len(genes)):
        other = draw_below(key, i, i + 1)
        row[i] = row[other]
        row[other] = genes[i]
    for trait in range(len(traits.first) - 1):
        value = _random_value(traits, trait, draw(key, len(genes)))
        row[len(genes) + trait] = value if item & 1 else traits.values[traits.first[trait]]


@kernel
def _mutate(row: Array, traits: Traits, key: int) -> None:
    """Move a random gene to another random position or, as often, draw a trait anew."""
    size = _gene_count(row, traits)
    if size < len(row) and draw(key, _WHAT) & 1:
        trait = draw_below(key, _TRAIT, len(row) - size)
        row[size + trait] = _random_value(traits, trait, draw(key, _VALUE))
    elif size > 1:
        source = draw_below(key, _SOURCE, size)
        target = draw_below(key, _TARGET, size - 1)
        insert_gene(row, source, target + (target >= source))


@kernel
def _select(breeding: Breeding, key: int) -> int:
    """A parent's rank."""
    rank = breeding.parents
    for entrant in range(breeding.tournament):
        rank = min(rank, draw_below(key, entrant, breeding.parents))
    return rank


@kernel
def cross(first: Array, second: Array, child: Array, size: int, crossover: int, key: int, missing: Array) -> None:
    """Keep some of the `size` positions of `first`, and fill the others with the missing genes in `second`'s order.

    MX keeps the part between two cuts, LRX the parts outside them, and JOX the positions of a random half of the jobs.
    Counting what is missing keeps job repetitions valid in all three.
    """
    one = 1 + draw_below(key, _ONE_CUT, size - 1)
    other = 1 + draw_below(key, _OTHER_CUT, max(size - 2, 0))
    other += other >= one
    low = min(one, other)
    high = max(one, other)
    fill_items(missing, 0, len(missing))
    for i in range(size):
        gene = first[i]
        is_kept = (
            (draw(key, _JOBS_KEPT + gene) & 1) == 1 if crossover == JOX else (low <= i < high) == (crossover == MX)
        )
        child[i] = gene if is_kept else -1
        missing[gene] += not is_kept
    free = 0
    for i in range(size):
        gene = second[i]
        if missing[gene] > 0:
            missing[gene] -= 1
            while child[free] >= 0:
                free += 1
            child[free] = gene


@kernel
def breed(
    item: int,
    scratch: Array,
    breeding: Breeding,
    traits: Traits,
    key: int,
    rows: Array,
    ranking: Array,
    children: Array,
) -> None:
    """Child number `item` of the next generation. Scratch: a count per job."""
    child = children[item]
    key = draw(key, item)
    if item < breeding.elite:
        copy_items(child, rows[ranking[item]], len(child))
        return
    first = _select(breeding, draw(key, _FIRST_PARENT))
    second = _select(breeding, draw(key, _SECOND_PARENT))
    if first == second:
        second = second + 1 if second + 1 < breeding.parents else 0
    crossover = breeding.second_crossover if item & 1 else breeding.first_crossover
    one = rows[ranking[first]]
    other = rows[ranking[second]]
    size = _gene_count(child, traits)
    cross(one, other, child, size, crossover, draw(key, _CROSSOVER), scratch)
    for i in range(size, len(child)):
        child[i] = one[i] if draw(draw(key, _TRAITS), i) & 1 else other[i]
    if draw_below(key, _MUTATES, CERTAIN) < breeding.mutation:
        _mutate(child, traits, draw(key, _MUTATION))


@kernel
def mutate_flagged(item: int, scratch: Array, traits: Traits, key: int, flags: Array, rows: Array) -> None:
    if flags[item]:
        _mutate(rows[item], traits, draw(key, item))


@kernel
def mutate_listed(
    item: int, scratch: Array, traits: Traits, key: int, listed: Array, rows: Array, copies: Array
) -> None:
    """Mutate row `listed[item]`, and copy it to `copies[item]`, where the mutants form a batch to evaluate."""
    row = rows[listed[item]]
    _mutate(row, traits, draw(key, item))
    copy_items(copies[item], row, len(row))


@kernel
def put_row(item: int, scratch: Array, row: Array, rows: Array) -> None:
    copy_items(rows[item], row, len(row))
