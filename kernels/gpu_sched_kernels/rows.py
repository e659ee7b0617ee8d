"""What the rows of all problems have in common."""

MALFORMED = -1  # the objective of a row that is no arrangement of the problem's genes
