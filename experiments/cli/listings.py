"""Commands that list what is available."""

import inspect

from tregion import registry
from tregion.experiments import terminal
from tregion.experiments.errors import blamed_on_user
from tregion.options import options_of
from tregion.plugins.naming import options_text
from tregion.system.cache_folder import cache_folder


def algorithms() -> None:
    """List the registered algorithms, with the queries they answer and their options."""
    rows = []
    for name in registry.algorithms():
        try:
            index_class = registry.find(name)
        except ValueError as error:  # One broken plug-in must not hide the others.
            rows.append([name, "", "", str(error)])
            continue
        defaults = {option: parameter.default for option, parameter in options_of(index_class).items()}
        summary = inspect.cleandoc(index_class.__doc__ or "").partition("\n")[0]
        rows.append([name, "\n".join(index_class._kinds()), options_text(defaults).replace(":", "\n"), summary])
    terminal.table(["algorithm", "queries", "options", "method"], rows)
    terminal.say("Where there is an option `published`, the default is our tuned form, and not the one in the source.")
    for name in registry.registered():
        if lack := registry.missing(name):
            terminal.say(f"{name} {lack}")


def datasets() -> None:
    """List the catalogue: what each data set is, its licence, and how to get it."""
    from tregion.experiments.data.catalogue import catalogue

    with blamed_on_user():
        cache_folder()
    for listing in catalogue().values():
        lines = [
            f"{listing.name} ({listing.state})",
            listing.what,
            f"{listing.licence}. Credit: {listing.credit}",
            listing.how_to_get,
        ]
        terminal.say("\n  ".join(filter(None, lines)))
