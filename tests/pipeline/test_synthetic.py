import pytest

from tregion.experiments.analysis.labels import dataset_title
from tregion.experiments.data.prepare import open_places
from tregion.experiments.data.synthetic import synthetic
from tregion.experiments.errors import UserError


def test_synthetic_places_are_seeded_and_have_the_papers_mean_length():
    real = open_places("geonames", {})
    one, other = synthetic(real, 20_000), synthetic(real, 20_000)
    assert one.names == other.names
    assert list(one.x) == list(other.x)
    assert 11 < one.names.lengths.mean() < 12
    assert len(set(one.x)) > 19_900


def test_synthetic_data_is_labelled():
    assert dataset_title({"name": "synthetic:2000", "synthetic": True, "places": 2000}, 2000) == "synthetic, 2k places"


@pytest.mark.parametrize("data", ["synthetic:0", "synthetic:many", "synthetic:N"])
def test_a_bad_count(data):
    with pytest.raises(UserError, match="give a number of places"):
        open_places(data, {})
