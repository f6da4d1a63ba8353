"""The layout that docs/architecture.md describes."""

import re
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "tregion"
LAYERS = ["suites", "data", "measuring", "analysis", "plotting", "previous", "request", "run", "jobs", "progress"]
LAYERS += ["launch", "arguments", "serving", "cli"]


def sources(part):
    return {file.relative_to(PACKAGE): file.read_text(encoding="utf-8") for file in (PACKAGE / part).rglob("*.py")}


def test_each_layer_imports_only_those_beneath_it():
    for file, text in sources("experiments").items():
        own = Path(file.parts[1]).stem
        imported = set(re.findall(r"from tregion\.experiments(?:\.| import )(\w+)", text)) & set(LAYERS)
        assert imported <= set(LAYERS[: LAYERS.index(own) + 1] if own in LAYERS else []), file


def test_bench_is_the_librarys_one_door_to_the_experiments_and_it_has_none_to_the_baselines():
    def importers(part):
        pattern = rf"(from|import) tregion(\.| import .*\b){part}\b"
        return {file.parts[0] for file, text in sources("").items() if re.search(pattern, text)}

    assert importers("baselines") == {"baselines"}
    assert importers("experiments") == {"experiments", "bench.py"}
    assert importers("bench") == {"experiments"}


def test_the_layout_has_no_other_parts():
    parts = {file.parts[1].removesuffix(".py") for file in sources("experiments")}
    assert parts - set(LAYERS) == {"__init__", "bundled", "errors", "files", "forks", "terminal"}
    assert not list((PACKAGE.parent / "datasets").rglob("*.py"))


def test_drawing_does_not_ask_for_the_format():
    assert not [file for file, text in sources("experiments/plotting").items() if re.search('format1|"format"', text)]


def test_the_library_is_reached_through_one_seam():
    members = "kinds|round_trip|search|search_batch|phase_times|node_count|keywords|words|max_weight"
    hidden = rf"(?<!self)(?<!super\(\))\._({members})\b"
    assert not [
        file for file, text in (sources("experiments") | sources("baselines")).items() if re.search(hidden, text)
    ]
