"""`--published`, the parameter `scores`, and that every output says which form it shows."""

import pytest

from tests.pipeline.commands import table, tregion
from tregion.experiments.data.store import load_places

pytestmark = pytest.mark.slow

COMPARE = ["compare", "example", "--heats", "1", "--seconds", "0.1", "--algorithms"]


@pytest.mark.parametrize(
    ("flag", "options", "words"),
    [
        (["--published"], "published=true", "As published"),
        ([], "", "Tuned by us, not as published"),
    ],
)
def test_every_output_says_which_form_it_shows(tmp_path, flag, options, words):
    done = tregion(*COMPARE, "tregion,brute-force", "--sweep", "length=2", *flag, cwd=tmp_path)
    folder = tmp_path / "results/compare"
    assert table(folder).set_index("algorithm").options.to_dict() == {"tregion": options, "brute-force": ""}
    files = ("tables/compare.md", "figures/compare.tex", "report.html")
    assert all(f"{words}: Tregion." in text for text in (done.stdout, *((folder / one).read_text() for one in files)))


def test_an_algorithm_that_names_its_form_keeps_it(tmp_path):
    done = tregion(*COMPARE, "tregion,tregion:published=false", "--sweep", "length=2", "--published", cwd=tmp_path)
    assert (
        "As published: Tregion (published).\nTuned by us, not as published: Tregion (published=false)." in done.stdout
    )


def test_uniform_scores_replace_the_datas_own_on_the_same_places(tmp_path):
    tregion(*COMPARE, "brute-force", "--sweep", "scores=own,uniform", "--sample", "150", cwd=tmp_path)
    rows = table(tmp_path / "results/compare")
    assert (list(rows.scores), set(rows.status), rows.group.nunique()) == (["own", "uniform"], {"ok"}, 2)
    uniform, own = (load_places(folder) for folder in sorted(tmp_path.glob("results/compare/work/*/places")))
    assert own.names == uniform.names and uniform.max_score < 1 < own.max_score
