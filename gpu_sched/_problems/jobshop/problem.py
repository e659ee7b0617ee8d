"""The job shop and its algorithms."""

from ..._search.genetic import genetic_algorithm
from ..shops.exact import with_exact
from ..shops.problem import RoutedShopProblem
from .insertion import INSERTION
from .memetic import MEMETIC
from .model import JobShopModel
from .paper_tabu import PATS, PSTS
from .tabu import TABU


class JobShopProblem(RoutedShopProblem):
    title = "job shop"
    model = JobShopModel
    algorithms = (*with_exact(MEMETIC), TABU, PSTS, PATS, genetic_algorithm(JobShopModel), INSERTION)
