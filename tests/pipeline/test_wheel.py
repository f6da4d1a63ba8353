"""The page on Python, run against an installed wheel, in a folder with a researcher's own modules."""

import re
import subprocess
from pathlib import Path

from tests.pipeline.commands import table
from tests.pipeline.test_own_algorithm import MINE

PROJECT = Path(__file__).parents[2]
# Brute force stands in for the rivals, since a new install compiles each index afresh.
BRIEF = """
data: [example]
timing: {heats: 1, passes: 1, queries: 20}
figures:
  fig6: {title: Range queries, panels: [{query: range, sweep: {length: [1, 2]}, algorithms: [tregion, brute-force]}]}
tables:
  table4: {title: Index size (MB), show: size, algorithms: [tregion, brute-force]}
"""
AFTERWARDS = """
import baselines.brute_force, experiments, tregion

assert all(map(len, [results.measurements, results.builds, results.comparisons, results.claims]))
assert (baselines.brute_force.OWNER, experiments.OWNER) == ("the user", "the user")
assert tregion.build(places, "brute-force").top_k("sao p", (0, 0), k=1).to_frame().name[0] == "São Paulo"
print(tregion.__file__)
"""


def test_the_page_runs_beside_the_users_own_baselines_and_experiments(tmp_path, wheel):
    home = tmp_path / "home"
    (home / "baselines").mkdir(parents=True)
    for file in ("baselines/__init__.py", "baselines/brute_force.py", "experiments.py"):
        (home / file).write_text("OWNER = 'the user'")
    (home / "mine.py").write_text(f"from baselines.brute_force import OWNER\nfrom experiments import OWNER\n{MINE}")
    (home / "brief.yaml").write_text(BRIEF)
    (page,) = re.findall(r"```python\n(.*?)```", (PROJECT / "docs/running.md").read_text(encoding="utf-8"), re.DOTALL)
    page = (
        page.replace('"geonames"', '"example"')
        .replace('"quick"', '"brief.yaml"')
        .replace('["fig6"]', '["fig6", "table4"]')
    )
    page = page.replace("sample=", "heats=1, sample=").replace("results/reference", str(PROJECT / "results/reference"))
    page = page.replace('{"k": 20}', '{"tau": 1}').replace("mt:regions=16", "brute-force")
    (home / "script.py").write_text(page + AFTERWARDS, encoding="utf-8")

    done = subprocess.run([wheel.python, "script.py"], cwd=home, capture_output=True, text=True, env=wheel.environment)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1].startswith(str(wheel.folder))
    rows = table(home / "results/mine")
    assert (set(rows.tau), len(rows)) == ({1}, 9)
    assert rows.groupby("algorithm").status.agg(set).to_dict() == {
        "tregion": {"ok"},
        "brute-force": {"ok"},
        "mine": {"unsupported"},
    }
    assert "mine" in set(table(home / "results/with-mine/figures", "fig6").series)
    assert "mine" in table(home / "results/with-mine/tables", "table4").columns
    assert table(home / "results/with-mine").group.nunique() == 1
    assert not table(home / "results/with-mine", "claims").astype(str).stack().str.contains(r"\bmine\b").any()
    assert (home / "both.pdf").exists()
