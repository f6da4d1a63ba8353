"""The layout that docs/architecture.md describes."""

import re
from pathlib import Path

PROJECT = Path(__file__).parent.parent
LAYERS = ["suites", "data", "measuring", "analysis", "plotting", "request", "run", "jobs", "progress", "launch"]
LAYERS += ["serving", "cli"]


def sources(package):
    return {file.relative_to(PROJECT): file.read_text(encoding="utf-8") for file in (PROJECT / package).rglob("*.py")}


def test_each_layer_imports_only_those_beneath_it():
    for file, text in sources("experiments").items():
        own = Path(file.parts[1]).stem
        imported = set(re.findall(r"from experiments(?:\.| import )(\w+)", text)) & set(LAYERS)
        assert imported <= set(LAYERS[: LAYERS.index(own) + 1] if own in LAYERS else []), file
    for package, forbidden in (("tregion", "baselines|experiments"), ("baselines", "experiments")):
        assert not [file for file, text in sources(package).items() if re.search(f"(from|import) ({forbidden})", text)]


def test_the_layout_has_no_other_parts():
    parts = {file.parts[1].removesuffix(".py") for file in sources("experiments")}
    assert parts - set(LAYERS) == {"__init__", "bundled", "errors", "files", "forks", "terminal"}
    assert not sources("datasets")


def test_drawing_does_not_ask_for_the_format():
    assert not [file for file, text in sources("experiments/plotting").items() if re.search('format1|"format"', text)]


def test_the_library_is_reached_through_one_seam():
    hidden = r"(?<!self)\._(kinds|round_trip|search|search_batch|phase_times|node_count|keywords|max_weight)\b"
    assert not [
        file for file, text in (sources("experiments") | sources("baselines")).items() if re.search(hidden, text)
    ]
