"""Read the catalogue of named data sets, and download those that can be downloaded."""

import zipfile
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import yaml

from tregion.experiments import terminal
from tregion.experiments.bundled import DATASETS
from tregion.experiments.errors import UserError
from tregion.experiments.files import checksum, write_text
from tregion.readers.strays import what_instead
from tregion.system.cache_folder import cached_path

SYNTHETIC = "synthetic:N"
_RETRIES = 2


class Listing(NamedTuple):
    """One data set's entry in the catalogue: what it is, its licence and credit, and where it comes from."""

    name: str
    what: str
    licence: str
    credit: str
    file: str = ""  # Its name in `datasets/`, if it ships with the package.
    url: str = ""
    by_hand: str = ""  # How to get it, if it cannot be downloaded automatically.
    member: str = ""  # A pattern for the one file that is meant, where a download has several.

    @property
    def path(self) -> Path:
        """The path of the data set's file, whether it ships with the package or is downloaded into the cache."""
        return DATASETS / self.file if self.file else cached_path(Path("downloads", PurePosixPath(self.url).name))

    @property
    def state(self) -> str:
        """A few words for `tregion datasets` that say whether the data set is on this machine."""
        if self.url:
            return "downloaded" if self.path.exists() else "not here"
        if self.by_hand:
            return "not here"
        return "generated on use" if self.name == SYNTHETIC else "installed"

    @property
    def how_to_get(self) -> str:
        """Instructions for getting the data set, or "" if there is nothing to get."""
        if self.by_hand:
            return f"{self.by_hand}, then pass {self.name}=PATH"
        return f"Downloaded on first use. Or fetch {self.url} and pass {self.name}=PATH" if self.url else ""


@cache
def catalogue() -> dict[str, Listing]:
    """Return the listings of `datasets/catalogue.yaml` by name."""
    listings = yaml.safe_load((DATASETS / "catalogue.yaml").read_bytes())
    return {name: Listing(name, **fields) for name, fields in listings.items()}


def fetch(listing: Listing) -> Path:
    """Return the path of a listing's file, downloading the file if need be.

    A download's checksum is recorded on arrival, and the file is fetched again if it stops matching.
    """
    if listing.by_hand:
        raise UserError(f"{listing.name} cannot be downloaded for you. {listing.how_to_get}")
    record = listing.path.with_name(f"{listing.path.name}.sha256")
    is_kept = listing.path.exists() and record.exists() and not _why_not_data(listing.path, listing.url)
    if listing.file or (is_kept and record.read_text(errors="replace").strip() == checksum(listing.path)):
        return listing.path
    listing.path.unlink(missing_ok=True)
    _download(listing)
    write_text(record, checksum(listing.path) + "\n")
    return listing.path


def _download(listing: Listing) -> None:
    """Download a listing's file into the cache, with retries, or raise `UserError`."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    name = listing.path.name
    store = pooch.create(
        listing.path.parent, "", registry={name: None}, urls={name: listing.url}, retry_if_failed=_RETRIES
    )
    terminal.note(f"Downloading {listing.url}")
    try:
        store.fetch(name, downloader=_stream)  # Into a temporary file, which is renamed only when whole.
    except (OSError, ValueError) as error:
        cause = error if isinstance(error, _NotDataError) else type(error).__name__
        raise UserError(
            f"could not download {listing.name} in {_RETRIES + 1} tries ({cause}). "
            f"Fetch {listing.url} some other way, then pass {listing.name}=PATH"
        ) from error


def _stream(url: str, output: str, _store: Any) -> None:
    """Download a URL into `output` with a progress bar, and refuse what is not data. Pooch calls this for each try."""
    import pooch
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    with Progress(BarColumn(), DownloadColumn(), TimeRemainingColumn(), console=terminal.console(stderr=True)) as bar:
        pooch.HTTPDownloader(progressbar=_PoochBar(bar), chunk_size=1 << 16)(url, output, None)
    if cause := _why_not_data(Path(output), url):
        raise _NotDataError(cause)


def _why_not_data(file: Path, url: str) -> str:
    """Say what a download holds in place of the data, or return "" if it looks like data.

    The status is not enough, since a proxy or a hotel's network sends its own page with status 200 too.
    """
    with file.open("rb") as stream:
        if what := what_instead(stream.read(4096)):
            return f"the server sent {what}"
    if url.endswith(".zip") and not zipfile.is_zipfile(file):
        return "the server sent something other than a zip archive"
    return ""


class _NotDataError(ValueError):
    """A download brought something other than the data, such as a login page."""


class _PoochBar:
    """A Rich progress bar with the few tqdm methods that pooch calls."""

    def __init__(self, progress: Any) -> None:
        self.progress = progress
        self.task = progress.add_task("", total=None)
        self.total = 0

    def update(self, count: int) -> None:
        self.progress.update(self.task, total=self.total or None, advance=count)

    def reset(self) -> None:
        self.progress.reset(self.task)

    def close(self) -> None:
        self.progress.refresh()
