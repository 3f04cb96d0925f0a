"""The exceptions. Each one's message says the cause."""


class BagpipeError(Exception):
    """The base of all others."""


class InputError(BagpipeError, ValueError):
    """A graph, a file or an argument is wrong."""


class InvalidDecompositionError(InputError):
    """What was given as a decomposition is not one of the graph."""


class NoSolutionError(BagpipeError):
    """There is definitely no answer: no solution, a negative cycle, or impossible evidence."""


class LimitError(BagpipeError):
    """More memory, disk or time, or a narrower decomposition, would be needed."""
