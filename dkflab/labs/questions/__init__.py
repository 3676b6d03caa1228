"""The questions that the labs ask, one lab a file. Each answers from the facts of the run on show."""
