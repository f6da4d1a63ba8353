"""The `tregion` command. Each command imports what it needs when it runs, so that it starts quickly."""

import io
import sys
from typing import Annotated

import typer

from tregion import __version__
from tregion.experiments import terminal
from tregion.experiments.cli import check, compare, indexes, listings, plot, query, reproduce, serve
from tregion.experiments.errors import NoResultsError, RunError, UserError, explain

app = typer.Typer(
    help="The benchmark for location-aware autocompletion.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    reproduce.reproduce,
    compare.compare,
    plot.plot,
    query.search,
    query.query,
    indexes.build,
    serve.serve,
    check.check,
    listings.algorithms,
    listings.datasets,
):
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        terminal.say(f"tregion {__version__}")
        raise typer.Exit


@app.callback()
def _options_before_the_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the `tregion` command, and turn an expected error into one message and an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may lack a name's letters.
    terminal.typed_command[:] = ["tregion", *sys.argv[1:]]
    try:
        app()
    except NoResultsError:
        sys.exit(0)
    except (UserError, RunError, OSError) as error:
        terminal.note(f"Error: {explain(error)}")
        sys.exit(1 if isinstance(error, RunError) else 2)
    finally:
        terminal.typed_command.clear()
