import pytest

from experiments.errors import UserError
from experiments.running.request import resolve
from experiments.suites.model import DataSet
from experiments.suites.reading import load_suite, suite_file


def figure(panel):
    return f"figures: {{f: {{title: T, panels: [{{algorithms: [tregion], {panel}}}]}}}}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must hold a mapping"),
        ("figures: [", "not valid YAML"),
        pytest.param("seed: " + "[" * 3000 + "]" * 3000, "the limit of 50 levels", id="deep"),
        pytest.param(figure(f"query: top-k, sweep: {{k: {list(range(1, 10001))}}}"), "the limit is 256", id="long"),
        (figure("query: range, sweep: {length: [whole]}"), "needs a file of queries"),
        (figure("query: keyword, sweep: {origin: [nearby]}"), "origin does not apply to keyword"),
        ("seed: 1", "at least one figure or table"),
        ("extends: quick\nsampel: 5", "sampel: unknown key"),
        ("extends: quick\nseed: 1\nseed: 2", "the key 'seed' repeats"),
        ("extends: quick\nformat: 2", "format: Input should be 1"),
        ("extends: mine.yaml", "extends itself"),
        ("extends: quick\nfigures: {../up: {}}", "should match pattern"),
        (figure("query: range, sweep: {k: [1]}"), "k does not apply to range queries"),
        (figure("query: range, sweep: {tau: [7]}"), "less than or equal to 6, not 7"),
        (figure("query: range, sweep: {size: [50]}"), "a size is a share of the data"),
        (figure("query: range, sweep: {colour: [1]}"), "sweeps 'colour', which is no option"),
        (figure("query: range, sweep: {regions: [0]}"), "regions must be a whole number"),
    ],
)
def test_a_bad_suite_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(UserError, match=message):
        resolve(load_suite(tmp_path / "mine.yaml"), [], tmp_path)


@pytest.mark.parametrize("name", ["paper", "speed", "fastest", "tuning", "noise"])
def test_a_bundled_suite_names_only_algorithms_and_options_that_exist(name):
    file = suite_file(name)
    assert resolve(load_suite(file), [], file.parent, [DataSet(data="example")]).outputs


@pytest.mark.parametrize(
    ("settings", "sizes"),
    [("max_places: 300", [300, 200]), ("max_places: 5", [200]), ("max_places: 399, data: largest", [300])],
)
def test_a_panel_can_leave_out_large_data_but_never_all(tmp_path, settings, sizes):
    (tmp_path / "mine.yaml").write_text(figure(f"query: range, sweep: {{length: [1]}}, {settings}"))
    experiment = resolve(load_suite(tmp_path / "mine.yaml"), [], tmp_path, [DataSet(data="example")]).experiment
    experiment = experiment._replace(datasets=[{"name": str(size), "places": size} for size in (300, 400, 200)])
    assert [point.objects for point in experiment.points("f")] == sizes
    assert not list(experiment.shown_as(["400"], {}).points("f"))


def test_the_quick_suite_draws_all_that_the_paper_suite_does():
    quick, paper = (load_suite(suite_file(name)) for name in ("quick", "paper"))
    assert (quick.figures, quick.tables) == (paper.figures, paper.tables)
    assert paper.sample is None
    assert quick.sample is not None
