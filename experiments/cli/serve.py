"""The command `tregion serve`, which builds indexes and serves a map to type on."""

from contextlib import ExitStack, suppress
from typing import Annotated, Any

from typer import Argument, Option

import tregion
from tregion import internals
from tregion.experiments import terminal
from tregion.experiments.cli import options
from tregion.experiments.cli.indexes import DataArgument
from tregion.experiments.errors import UserError
from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM, AlgorithmSpec
from tregion.plugins.naming import options_text


@options.reads_files
def serve(
    data: Annotated[str, Argument(help=options.DATA_HELP)] = "towns",
    algorithms: Annotated[
        list[str] | None,
        Option(
            metavar="A,B,...",
            help="Names or .py files, each with any :option=value. [default: tregion,mt,prefix-kd,pr-tree]",
        ),
    ] = None,
    host: Annotated[str, Option(help="The address to listen on. 0.0.0.0 lets other machines in.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    *,
    read_options: dict[str, Any],
) -> None:
    """Type on a map in your browser, with the algorithms side by side."""
    from tregion.experiments.data.prepare import described
    from tregion.experiments.serving import server

    source = DataArgument(data, read_options)
    chosen = {}  # The class and the options of each index, by its title on the page.
    forms = {}
    usual = [source.saved] if source.saved else ["tregion", "mt", "prefix-kd", "pr-tree"]
    for text in dict.fromkeys(options.comma_separated(algorithms) or usual):
        spec = AlgorithmSpec.parse(text)
        index_class = spec.load()
        title = spec.alias or f"{index_class.name}:{options_text(spec.options)}".rstrip(":")
        if title in chosen:
            raise UserError(f"two algorithms are named {title!r}; give one another name, as in other={text}")
        if not {"range", "top-k", "search"} & {*index_class._kinds()}:
            raise UserError(f"{title} answers neither range, top-k nor search queries, which are all that the map asks")
        chosen[title] = index_class, spec.options_for(index_class)
        if spec.source in WITH_A_PUBLISHED_FORM:
            forms[title] = "as published" if chosen[title][1].get("published") else "tuned"

    with server.listen(host, port) as listener, ExitStack() as built, suppress(KeyboardInterrupt):
        indexes = {}
        for title, (index_class, settings) in chosen.items():
            is_saved = title == source.saved
            terminal.note(f"Loading {title}" if is_saved else f"Building {title} on {len(source.places):,} places")
            indexes[title] = index = source.index(index_class, settings)
            built.callback(internals.close, index)
            # Compile and build now, so that no keystroke waits and the page shows no build as a query's time.
            tregion.Index.prepare(internals.fixed_index(index))
        host_in_url = f"[{host}]" if ":" in host else host
        print(f"Open http://{host_in_url}:{listener.getsockname()[1]}/ (Ctrl-C stops)", flush=True)
        server.run(listener, host, indexes, described(data, read_options) | {"forms": forms})
