"""The catalogue of named data sets, and fetching those that can be downloaded."""

import zipfile
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import yaml

from tregion.cache_folder import cache_folder
from tregion.experiments import terminal
from tregion.experiments.bundled import DATASETS
from tregion.experiments.errors import UserError
from tregion.experiments.files import checksum, write_text
from tregion.readers.strays import what_instead

SYNTHETIC = "synthetic:N"
_RETRIES = 2


class Entry(NamedTuple):
    name: str
    what: str
    licence: str
    credit: str
    file: str = ""
    url: str = ""
    by_hand: str = ""

    @property
    def path(self) -> Path:
        return DATASETS / self.file if self.file else cache_folder() / "downloads" / PurePosixPath(self.url).name

    @property
    def state(self) -> str:
        if self.url:
            return "downloaded" if self.path.exists() else "not here"
        return "not here" if self.by_hand else "generated on use" if self.name == SYNTHETIC else "installed"

    @property
    def how_to_get(self) -> str:
        if self.by_hand:
            return f"{self.by_hand}, then pass {self.name}=PATH"
        return f"Downloaded on first use. Or fetch {self.url} and pass {self.name}=PATH" if self.url else ""


@cache
def catalogue() -> dict[str, Entry]:
    entries = yaml.safe_load((DATASETS / "catalogue.yaml").read_bytes())
    return {name: Entry(name, **fields) for name, fields in entries.items()}


def fetch(entry: Entry) -> Path:
    """The entry's file. A download gets a checksum on arrival, and is fetched again if it stops matching."""
    if entry.by_hand:
        raise UserError(f"{entry.name} cannot be downloaded for you. {entry.how_to_get}")
    record = entry.path.with_name(f"{entry.path.name}.sha256")
    is_kept = entry.path.exists() and record.exists() and not _why_not_data(entry.path, entry.url)
    if entry.file or (is_kept and record.read_text().strip() == checksum(entry.path)):
        return entry.path
    entry.path.unlink(missing_ok=True)
    _download(entry)
    write_text(record, checksum(entry.path) + "\n")
    return entry.path


def _download(entry: Entry) -> None:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    name = entry.path.name
    store = pooch.create(entry.path.parent, "", registry={name: None}, urls={name: entry.url}, retry_if_failed=_RETRIES)
    terminal.note(f"Downloading {entry.url}")
    try:
        store.fetch(name, downloader=_stream)  # Into a temporary file, which is renamed only when whole.
    except (OSError, ValueError) as error:
        cause = error if isinstance(error, _NotDataError) else type(error).__name__
        raise UserError(
            f"could not download {entry.name} in {_RETRIES + 1} tries ({cause}). "
            f"Fetch {entry.url} some other way, then pass {entry.name}=PATH"
        ) from error


def _stream(url: str, output: str, _store: Any) -> None:
    import pooch
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    with Progress(BarColumn(), DownloadColumn(), TimeRemainingColumn(), console=terminal.console(stderr=True)) as bar:
        pooch.HTTPDownloader(progressbar=_PoochBar(bar), chunk_size=1 << 16)(url, output, None)
    if cause := _why_not_data(Path(output), url):
        raise _NotDataError(cause)


def _why_not_data(file: Path, url: str) -> str:
    """A proxy or a hotel's network answers with status 200 too."""
    with file.open("rb") as stream:
        if what := what_instead(stream.read(4096)):
            return f"the server sent {what}"
    return "the server sent something other than a zip archive" * (
        url.endswith(".zip") and not zipfile.is_zipfile(file)
    )


class _NotDataError(ValueError):
    pass


class _PoochBar:
    """A Rich progress bar with the few tqdm methods that pooch calls."""

    def __init__(self, progress: Any) -> None:
        self.progress, self.task, self.total = progress, progress.add_task("", total=None), 0

    def update(self, count: int) -> None:
        self.progress.update(self.task, total=self.total or None, advance=count)

    def reset(self) -> None:
        self.progress.reset(self.task)

    def close(self) -> None:
        self.progress.refresh()
