"""The layout that docs/architecture.md describes."""

import re
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parent.parent
LAYERS = ["suites", "data", "measuring", "analysis", "plotting", "plan", "folder", "jobs", "progress", "launch"]
LAYERS += ["arguments", "serving", "cli"]


def sources(*parts):
    files = [file for part in parts for file in (PROJECT / part).rglob("*.py") if file.resolve() == file]
    assert files
    return {file.relative_to(PROJECT): file.read_text(encoding="utf-8") for file in files}


def test_the_top_level_is_real_and_only_tregion_can_be_imported_from_it(tmp_path):
    folders = [PROJECT / name for name in ("baselines", "tregion", "experiments", "workflows", "datasets", "results")]
    assert all(folder.is_dir() and not folder.is_symlink() for folder in folders)
    program = "from importlib.util import find_spec as f; print(*(bool(f(n)) for n in __import__('sys').argv[1:]))"
    names = ["baselines", "experiments", "workflows", "tregion.baselines.mt", "tregion.experiments.plan"]
    said = subprocess.check_output([sys.executable, "-c", program, *names], cwd=tmp_path, text=True)
    assert said.split() == ["False"] * 3 + ["True"] * 2


def test_each_layer_imports_only_those_beneath_it():
    for file, text in sources("experiments").items():
        own = Path(file.parts[1]).stem
        imported = set(re.findall(r"from tregion\.experiments(?:\.| import )(\w+)", text)) & set(LAYERS)
        assert imported <= set(LAYERS[: LAYERS.index(own) + 1] if own in LAYERS else []), file


def test_bench_is_the_librarys_one_door_to_the_experiments_and_it_has_none_to_the_baselines():
    def importers(part):
        pattern, everything = (
            rf"(from|import) tregion(\.| import .*\b){part}\b",
            ("tregion", "baselines", "experiments"),
        )
        files = [file for file, text in sources(*everything).items() if re.search(pattern, text)]
        return {file.as_posix() if file.parts[0] == "tregion" else file.parts[0] for file in files}

    assert importers("baselines") == {"baselines"}
    assert importers("experiments") == {"experiments", "tregion/bench.py"}
    assert importers("bench") == {"experiments"}


def test_the_layout_has_no_other_parts():
    parts = {file.parts[1].removesuffix(".py") for file in sources("experiments")}
    assert parts - set(LAYERS) == {"__init__", "bundled", "errors", "files", "forks", "terminal"}
    assert not list((PROJECT / "datasets").rglob("*.py"))


def test_neither_drawing_nor_a_claim_asks_for_the_format():
    texts = sources("experiments/plotting", "experiments/analysis/claims")
    assert not [file for file, text in texts.items() if re.search('older_formats|"format"', text)]


def test_the_body_of_a_rule_uses_only_what_the_rule_declares():
    rules = "".join(file.read_text(encoding="utf-8") for file in (PROJECT / "workflows/rules").glob("*.smk"))
    bodies = re.findall(r"^    run:\n((?:        .*\n)+)", rules, re.MULTILINE)
    names = set(re.findall(r"(?<![.\w])[A-Za-z_]\w*", "".join(bodies)))
    assert len(bodies) == len(re.findall("^rule ", rules, re.MULTILINE))
    assert names - {"int", "str", "list"} == {"in_fork", "jobs", "input", "params", "output", "log", "wildcards"}


def test_the_library_is_reached_through_one_seam():
    members = "kinds|round_trip|search|search_batch|phase_times|node_count|keywords|words|max_weight"
    hidden = rf"(?<!self)(?<!super\(\))\._({members})\b"
    assert not [file for file, text in sources("experiments", "baselines").items() if re.search(hidden, text)]
