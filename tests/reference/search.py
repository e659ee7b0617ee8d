"""Objectives and optima of any problem, by its reference and by brute force."""

import importlib


def objective(instance, row):
    return importlib.import_module(f"tests.reference.{instance.problem}").objective(instance.to_dict(), list(row))


def arrangements(genes):
    if not genes:
        yield []
    for gene in sorted(set(genes)):
        rest = list(genes)
        rest.remove(gene)
        for tail in arrangements(rest):
            yield [gene, *tail]


def best_row_value(instance, genes):
    module, data = importlib.import_module(f"tests.reference.{instance.problem}"), instance.to_dict()
    return min(module.objective(data, row) for row in arrangements([int(gene) for gene in genes]))
