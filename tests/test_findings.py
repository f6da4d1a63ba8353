"""Each number in the prose of findings.md is worked out again from the stored runs."""

import re
from functools import cache
from pathlib import Path
from statistics import geometric_mean

import pandas as pd
import pytest

from tregion import bench
from tregion.experiments.files import read_json

PROJECT = Path(__file__).parent.parent
REFERENCE = PROJECT / "results/reference"
GEONAMES, GNIS, SIMPLEGEO, SYNTHETIC = "geonames", "GNIS subset", "SimpleGeo subset", "synthetic:12705409"
TRIE = "Keyword trie"

pytestmark = pytest.mark.slow


def says(*phrases, page="docs/findings.md"):
    text = (PROJECT / page).read_text(encoding="utf-8")
    assert [phrase for phrase in phrases if phrase not in text] == []


def two(value):
    """Two significant digits, with a half rounded up."""
    return str(int(value + 0.5)) if value >= 9.95 else f"{value:#.2g}"


def span(values):
    return f"{two(min(values))} to {two(max(values))}"


@cache
def loaded(run):
    return bench.load(REFERENCE / run)


@cache
def table(name, run=""):
    if name in ("claims", "comparisons"):  # These are not kept, since they follow from the rest.
        return getattr(loaded(run), name)
    return pd.read_csv(REFERENCE / run / f"{name}.csv", low_memory=False)


def points(figure, panels, run=""):
    """A column for each series, and a row for each point."""
    drawn = table(f"figures/{figure}", run)
    return drawn[drawn.panel.isin(list(panels))].pivot(index=["panel", "dataset", "x"], columns="series", values="y")


def overall(values):
    return values.groupby("dataset").agg(geometric_mean)


def published(run="", against="pr-tree", options="published=true", where="tau == 0"):
    """The rival's time over Tregion's on the same queries, in each cell on the whole of a data set."""
    rows = table("comparisons", run).query(f"algorithm == 'tregion' and options == 'published=true' and {where}")
    rows = rows[(rows.against == against) & (rows.against_options == options)]
    rows = rows[rows.objects == rows.groupby("dataset").objects.transform("max")]
    return 1 / rows.set_index(["dataset", "length"]).ratio


def keyword_gains(where, against="keyword-trie", options="published=true"):
    """RegionTrie's, at k = 32 and α = 0.5."""
    rows = table("comparisons").query(f"query == 'keyword' and k == 32 and alpha == 0.5 and {where}")
    one, other = rows.algorithm + ":" + rows.options.fillna(""), rows.against + ":" + rows.against_options.fillna("")
    ours, theirs = "region-trie:published=true", f"{against}:{options}"
    rows = rows.assign(gain=rows.ratio.where(one == theirs, 1 / rows.ratio))
    rows = rows[((one == ours) & (other == theirs)) | ((one == theirs) & (other == ours))]
    return rows.set_index(["words", "dataset"]).gain.sort_index()


def numbers(claim, run=""):
    """For each data set that tested it, the numbers in its verdict."""
    rows = table("claims", run).query("claim == @claim and verdict != 'untested'")
    return [[float(one) for one in re.findall(r"\d+\.?\d*", text)] for text in rows.measured]


def measured(where):
    return table("measurements").query(where)


def across(query):
    return table("tables/across-data-sets").query("Query == @query").set_index("Algorithm").Ratio.map(two)


def test_range_queries():
    ratio = across("Range queries")
    says(f"PR-Tree takes {ratio['PR-Tree']} times as long, INSPIRE {ratio['INSPIRE']} times and MT {ratio['MT']} times")
    where = "query == 'range' and tau == 0 and range == 0.08 and origin == "
    near, far = (overall(published("choices", where=where + repr(origin))) for origin in ("target", "uniform"))
    says(f"from between {two(near.min())} and {two(near.max())} to between {two(far.min())} and {two(far.max())}")
    empty = table("measurements", "choices").query(where + "'uniform' and algorithm == 'tregion'")
    assert empty.groupby("dataset").empty_answers.mean().min() > 0.5


def test_top_k_queries():
    plain = "query == 'top-k' and tau == 0 and k == 10 and alpha == 0.5"
    without = published(options="node_scores=false:published=true", where=plain + " and scores == 'own'")
    says(f"That one takes {span(overall(without))} times as long")
    ratio = across("Top-k queries")
    says(
        f"takes {ratio['PR-Tree']} times as long as Tregion,",
        f"MT {ratio['MT']} times and INSPIRE {ratio['INSPIRE']} times",
    )
    one_letter = measured(f"{plain} and length == 1 and scores == 'own' and options == 'published=true'")
    scored = one_letter[one_letter.dataset == SYNTHETIC].set_index("algorithm").work_places
    says(f"it scores {scored['tregion']:,.0f} places, and PR-Tree {scored['pr-tree']:.0f}.")
    uniform = published(where=plain + " and scores == 'uniform'")
    says(f"PR-Tree takes {two(uniform[SYNTHETIC, 4])} times as long as Tregion")
    whole = published(where=plain + " and scores == 'own'")
    says(f"to {whole[GNIS, 4]:.2f} on the GNIS subset and {whole[SIMPLEGEO, 4]:.2f} on the SimpleGeo subset")
    lead = published("choices", "mt", where=plain + " and origin == 'uniform'").groupby("dataset").max().map(two)
    says(
        f"greatest lead is {lead[GEONAMES]} times on `geonames`",
        f"{lead[GNIS]} times on the GNIS subset and {lead[SIMPLEGEO]} times on the SimpleGeo subset",
    )
    short, long = zip(*numbers("prunings-short"), strict=True)
    says(f"{span(short)} times as fast there, and {span(long)} times on long texts")


def test_typos():
    times = points("fig8", "abcd").query("x >= 4").agg(geometric_mean) / 1000
    assert times.idxmin() == "Tregion"
    says(f"It takes {two(times['Tregion'])} ms where PR-Tree takes {two(times['PR-Tree'])}")
    says(f"it therefore takes {across('Range queries with typos')['Tregion']} times as long as INSPIRE")
    says(f"overall takes {across('Top-k queries with typos')['Tregion']} times as long as PR-Tree")
    leaders = [points("tau", panels).query("0 < x < 3").idxmin(axis=1) for panels in ("abcd", "efgh")]
    assert [(own == "Tregion").sum() for own in leaders] == [8, 1]
    topmost = "published=true:up_to=topmost"
    gains = [
        1
        / overall(
            published(
                "choices", "tregion", topmost, f"query == '{kind}' and tau == 3 and length > 3 and typos != False"
            )
        )
        for kind in ("range", "top-k")
    ]
    says(f"which is {span(pd.concat(gains))} times from four letters on")
    both = points("ablation", "ef").xs("topmost", level="x").droplevel("panel")
    share = both["MT"] / both["Tregion"]
    says(f"MT takes {share[GEONAMES]:.2f} of Tregion's time on `geonames` and {share[GNIS]:.2f} on the GNIS subset")
    leads = [own[0] for own in numbers("typo-range-lead")]
    says(f"greatest lead for range queries is {span(leads)} times")


def test_thirteen_million_places():
    built = table("builds").query("algorithm == 'tregion' and options == 'published=true'")
    built = built.sort_values("objects").groupby("dataset").last()
    size = built.index_bytes / built.objects
    says(f"takes {size[SYNTHETIC]:.0f} bytes a place there, but {size[SIMPLEGEO]:.0f} on the SimpleGeo subset")
    slow = measured(f"dataset == '{SYNTHETIC}' and algorithm == 'tregion' and options == 'published=true' and tau == 3")
    says(f"takes {span(slow.mean_us / 1000)} ms")


def test_lesser_claims():
    assert [own[0] for own in numbers("range-last")] == [4, 7, 8, 4]
    lengths = [own[0] for own in numbers("top-k-order")]
    says(f"fastest rival for top-k at {min(lengths):.0f} to {max(lengths):.0f} lengths")
    for claim, phrase in (("range-nodes", "times as many nodes"), ("top-k-nodes", "times for top-k")):
        says(f"{span([theirs / ours for theirs, ours in numbers(claim)])} {phrase}")
    shares = [own[0] for claim in ("range-filter", "top-k-filter") for own in numbers(claim)]
    small = 100 * measured("options == 'capacity=24:published=true' and length == 2").text_filter_share
    says(f"{min(shares):.0f} to {max(shares):.0f}% of its time in its text filter, or {span(small)}%")
    says(f"INSPIRE is {span([own[0] for own in numbers('size-similar')])} times as large")
    geonames, gnis = numbers("quadtree-beats-grid")
    says(f"{span(geonames[3:5])} times as fast as a grid on `geonames`, and {span(gnis[2:4])} times")
    assert [own[:2] for own in numbers("feh-pr-tree")] == [[2, 4]] * 2


def test_regiontrie():
    usual, popular = (keyword_gains(f"tau == 3 and pick == '{pick}'") for pick in ("uniform", "popular"))
    short, long = two(usual["short", SIMPLEGEO]), two(usual["long", SIMPLEGEO])
    says(f"RegionTrie is {short} and {long} times as fast")
    (lead,) = set(popular[:, SIMPLEGEO].map(two))
    says(f"that lead is {lead},", f"it is then {span(popular.drop(SIMPLEGEO, level='dataset'))}.")
    limits = keyword_gains("pick == 'uniform'")
    says(f"the lead is {span(limits['short'])} on short words, and {span(limits['long'])} on long")
    exact = measured("query == 'keyword' and words == 'long' and tau == 0").groupby("dataset").results.first()
    assert exact[SIMPLEGEO] == 32
    says(f"have {exact[GEONAMES]:.0f} and {exact[GNIS]:.0f} places")

    regions = keyword_gains("tau == 3 and pick == 'uniform'", "region-trie", "depth=0:published=true")
    says(f"RegionTrie is {span(regions['short'])} times as fast as the same index at depth 0")
    says(f"depth 0 is {two(1 / regions['long', GEONAMES])} and {two(1 / regions['long', GNIS])} times as fast")
    nodes, size = ([own[0] for own in numbers(claim)] for claim in ("depth-nodes", "depth-size"))
    says(f"its nodes grow {span(nodes)} times and its size {span(size)} times")


def test_the_index_to_choose_for_a_keyword():
    rows = table("comparisons", "choices").query("algorithm == 'keyword-trie' and against_options == 'depth=0'")
    long, short = (rows[rows.words == words].ratio for words in ("long", "short"))
    says(f"{span(long)} times as fast as `keyword-trie` on long words, and {span(short)} times on short")


def test_the_verdict_that_differs_between_runs():
    def grades(run):
        rows = table("claims", run).query("headline and dataset == 'geonames' and verdict != 'untested'")
        return rows.set_index("claim").verdict.replace("fails", "not reproduced here")

    quick, stored = grades("headlines"), grades("")
    says(f"leaves {(quick == 'unresolved').sum()} of {len(quick)} unresolved")
    assert list(quick.index[(quick != stored) & (quick != "unresolved")]) == ["keyword-long"]
    (here,), (there, *_) = numbers("keyword-long", "headlines"), numbers("keyword-long")
    says(f"is {here[0]} times there and {there[0]} in the table")
    cell = "dataset == 'geonames' and words == 'long' and k == 32 and alpha == 0.5 and tau == 3 and pick == 'uniform'"
    later, earlier = (
        table("measurements", run).query(cell).set_index(["algorithm", "options"]).mean_us for run in ("headlines", "")
    )
    assert (later / earlier).dropna().min() > 1


def test_what_engineering_changes():
    def gains(panels, series, last="probing"):
        times = points("ablation", panels)[series]
        return span(times.xs("paper", level="x") / times.xs(last, level="x"))

    says(*(f"| {gains(panels, 'Tregion')} | MT: {gains(panels, 'MT')} |" for panels in ("ab", "cd", "ef")))
    says(f"| {gains('ghijkl', 'RegionTrie', 'blocks')} | keyword trie: {gains('ghijkl', TRIE, 'blocks')} |")
    tuned_wins = table("claims").query("claim == 'top-k-fastest'").measured_with_additions.str[:6]
    assert set(tuned_wins[:3]) == {"7 of 8", "8 of 8"}
    tuned = points("tuned", "ghi")
    says(f"The tuned RegionTrie is only {span(tuned[TRIE] / tuned['RegionTrie'])} times as fast")


def test_the_scenarios():
    claims = table("claims", "scenarios").query("headline and verdict != 'untested'").set_index("claim")
    is_keyword = claims.source.str.startswith("RegionTrie")
    tregion, regiontrie = (claims.verdict[own].value_counts() for own in (~is_keyword, is_keyword))
    says(
        f"of its {tregion.sum()} main claims, {tregion['holds']} hold, {tregion['partly']} hold partly and "
        f"{tregion['not reproduced here']} were not reproduced",
        f"its {regiontrie.sum()} main claims, {regiontrie['holds']} hold and {regiontrie['not reproduced here']} was",
    )
    missed = set(claims.index[claims.verdict == "not reproduced here"])
    assert missed == {"typo-range-fastest", "typo-top-k-fastest", "keyword-alpha"}

    # What the README says of the same run.
    rows = table("scenarios", "scenarios")
    assert set(rows.query("claim == 'range-fastest' and origin == 'uniform'").outcome) == {"close"}
    lost = rows.query("outcome == 'behind' and claim not in @missed")
    assert len(lost) and set(lost.length) == {2} and lost.rival.str.contains("PR-Tree").all()
    leads = rows.groupby("claim").lead.max()
    assert leads["keyword-short"] < 5 and leads["keyword-long"] < 4


def test_the_runs():
    cells = table("measurements")
    assert (cells.floor_us / cells.mean_us).max() < 0.03 and set(cells.status) == {"ok"}
    assert (cells.heats.min(), cells.heats.max()) == (3, 7)
    says(f"Its {len(cells):,} cells", f"{cells.compared.sum():,} were compared", f"{cells.checked.sum():,} with brute")
    says(*(f" {one['places']:,}" for one in read_json(REFERENCE / "run.json")["datasets"]))
