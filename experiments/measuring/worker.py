"""The process in which an algorithm runs: it builds one index and times the cells that lack a result.

It names each step on a pipe before taking it, so its supervisor knows whom to blame for a hang or a crash.
"""

import faulthandler
import gc
import os
import resource
import signal
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import psutil

import tregion
from experiments.algorithm_spec import AlgorithmSpec
from experiments.code_identity import code_of_class
from experiments.data.store import load_places
from experiments.files import read_json, write_json
from experiments.measuring.cells import HERE, Cell
from experiments.measuring.idle import idle_like
from experiments.measuring.machine import machine_kind
from experiments.measuring.stopwatch import Stopwatch
from experiments.measuring.supervisor import EDITED
from experiments.measuring.timing import CellTimer, ask
from experiments.measuring.workload import Workload, why_too_few
from tregion import Index, Places, internals
from tregion.queries import KeywordQuery, Query, RangeQuery, TopKQuery


def main(job: dict[str, Any], steps: TextIO) -> None:
    spec = AlgorithmSpec(*job["algorithm"])
    try:
        if code_of_class(spec.load()) != job["code"]:
            steps.write(f"failed {EDITED} the algorithm's code changed during the run\n")
            return
        _compile(spec)
        if "sample" not in job:
            return
        asks_keywords = any(Cell(*cell).query == "keyword" for cell in job["cells"].values())
        index, build = _build(spec, load_places(HERE.sample(job["sample"])), asks_keywords)
        _refuse_over_limit(job)
    except Exception as error:
        failure = _failure(error)
        steps.write(f"failed {failure['status']} {failure['note']}\n")
        return
    if not HERE.build(job["index"]).exists():  # Adding a cell later does not change a published build time.
        write_json(HERE.build(job["index"]), build)
    gc.collect()
    gc.freeze()
    for name, parameters in job["cells"].items():
        if not HERE.timing(job["index"], name).exists():
            steps.write(f"cell {name}\n")
            write_json(HERE.timing(job["index"], name), _measure(index, job, name, Cell(*parameters)))
            if _peak_bytes() > job["limits"]["memory_gb"] * 1e9:
                return  # The peak never falls, so the remaining cells need a fresh process.


def _compile(spec: AlgorithmSpec) -> None:
    """Build on a few places and search them, so that no compiling is timed."""
    index_class, random = spec.load(), np.random.default_rng(0)
    names = ["".join(letters) for letters in random.choice(list("abc "), (300, 6))]
    asked: dict[str, Query] = {
        "range": RangeQuery("ab", (0, 0, 1, 1), 0),
        "top-k": TopKQuery("ab", (0, 0), 1, 0.5, 0),
        "keyword": KeywordQuery("ab", (0, 0), 1, 0.5, 1),
    }
    with suppress(Exception):  # An algorithm need not cope with this data. A real fault shows again.
        index = tregion.build(Places(names, *random.random((3, 300))), index_class, **spec.options)
        for kind in internals.kinds_of(index_class):
            ask(idle_like(index), asked[kind])
            ask(index, asked[kind])
        index.typeahead().top_k("ab", (0, 0))


def _build(spec: AlgorithmSpec, places: Places, asks_keywords: bool) -> tuple[Index, dict[str, Any]]:
    index_class = spec.load()
    for column in (places.keys.letters, places.keys.offsets, places.x, places.y, places.scores):
        column.sum()  # Read it from disk now.
    if internals.kinds_of(index_class) == ["keyword"] or asks_keywords:
        internals.keywords_of(places).words.sum() + internals.max_weight_of(
            places
        )  # Like folding, this is not part of a build.
    before, watch = psutil.Process().memory_info().rss, Stopwatch()
    index = tregion.build(places, index_class, **spec.options)
    seconds = watch.seconds()
    if not hasattr(index, "places"):
        raise TypeError(f"{index_class.__name__}.__init__ must call super().__init__(places)")
    gc.collect()
    size, growth = index.size_bytes(), max(psutil.Process().memory_info().rss - before, 0)
    return index, {
        "status": "ok",
        "build_s": seconds,
        "index_bytes": int(growth if size is None else size),
        "size_from": "resident memory" if size is None else "index",
        "peak_bytes": _peak_bytes(),
        "nodes": internals.node_count(index),
        "machine": machine_kind(),
    }


def _measure(index: Index, job: dict[str, Any], name: str, cell: Cell) -> dict[str, Any]:
    workload = Workload.load(HERE.workload(name))
    if not workload.per_round:
        return {"status": "unsupported", "note": why_too_few(cell)}
    try:
        timer = CellTimer(index, cell, workload, job["seconds"])
        row = timer.measure()
        _refuse_over_limit(job)
    except Exception as error:
        print(f"While timing {cell}:", file=sys.stderr)
        return _failure(error)
    timer.log.save(HERE.answers(job["index"], name))
    return row | {"machine": machine_kind()}


def _failure(error: Exception) -> dict[str, str]:
    if isinstance(error, tregion.UnsupportedQueryError):
        return {"status": "unsupported", "note": " ".join(str(error).split())}
    traceback.print_exception(error)
    note = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    return {"status": "out-of-memory" if isinstance(error, MemoryError) else "error", "note": note}


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _refuse_over_limit(job: dict[str, Any]) -> None:
    """The supervisor samples memory, and can miss a short peak."""
    if _peak_bytes() > job["limits"]["memory_gb"] * 1e9:
        raise MemoryError(f"passed the limit of {job['limits']['memory_gb']:g} GB")


if __name__ == "__main__":
    faulthandler.enable()
    faulthandler.register(signal.SIGTERM, chain=True)  # The log then shows where it hung.
    with os.fdopen(int(sys.argv[2]), "w", buffering=1, encoding="utf-8", errors="replace") as pipe:
        main(read_json(Path(sys.argv[1])), pipe)
