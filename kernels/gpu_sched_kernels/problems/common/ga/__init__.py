"""The operators of the genetic algorithm, for the rows of any problem."""
