"""`tregion check`."""

import faulthandler
import os
from contextlib import closing
from statistics import fmean
from typing import Annotated

from typer import Argument, Exit, Option

from tregion.experiments import terminal
from tregion.experiments.errors import UserError
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec


def check(
    algorithm: Annotated[str, Argument(help="A name or a .py file, with any :option=value.")],
    examples: Annotated[int, Option(min=0, help="How many random data sets to try.")] = 300,
    seed: Annotated[int, Option(help="For the random data.")] = 1,
) -> None:
    """Test one algorithm against brute force, and show the smallest example on which it fails."""
    os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")  # Before Numba loads: a bad subscript then raises.
    faulthandler.enable()
    from tregion.experiments.measuring.conformance import Checker, HangError
    from tregion.kernels.jit import KernelError

    spec = AlgorithmSpec.parse(algorithm)
    index_class = spec.load()
    checker = Checker(index_class, spec.options_for(index_class))
    name = checker.index_class.name
    if not checker.methods:
        raise UserError(f"{name} defines none of search_range, search_top_k, search_keywords and search_as_typed")
    with closing(checker):
        for example in checker.examples(examples, seed):
            try:
                if not (fault := checker.fault(example)):
                    continue
                terminal.note("Found a failure. Making it smaller.")
                example = checker.smallest(example)
                fault = checker.fault(example) or f"{fault} (but not every time)"
            except KernelError as error:
                terminal.say(f"{name} fails. {error}.")
                raise Exit(1) from None
            except HangError as hang:
                fault = str(hang)
            from_file = f"runpy.run_path({spec.source!r})[{checker.index_class.__name__!r}]"
            script = example.code(from_file if spec.source.endswith(".py") else repr(spec.source), checker.options)
            terminal.say(f"{name} fails. The smallest example found:\n\n{script}\n\nIt {fault}")
            raise Exit(1)
    if not checker.compared:
        terminal.say(f"{name} declined every query, so nothing was checked.")
        raise Exit(1)
    declined = f" It declined {checker.declined:,} more, the last with: {checker.reason}" if checker.declined else ""
    if checker.is_exact:
        terminal.say(f"{name} passes: {checker.compared:,} answers agree with brute force.{declined}")
        return
    recall = (
        f" Its recall is {fmean(checker.recalls):.3f} on {len(checker.recalls):,} queries." if checker.recalls else ""
    )
    terminal.say(
        f"{name} passes as an approximate index: {checker.compared:,} answers hold only matches.{recall}{declined}"
    )
