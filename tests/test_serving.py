"""`tregion serve`, over HTTP and in a real browser."""

import json
import re
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import tregion
from tests.library.samples import random_places
from tests.pipeline import commands
from tests.pipeline.plugins import write_plugin
from tregion import internals
from tregion.experiments.serving import server
from tregion.experiments.serving.server import _without_outliers

MARKUP = "<img src=x onerror=alert(1)>"
FAULTS = """ids = ids[:-1] if query.text == 'ab' else ids
        if query.text == 'wait':
            print(file=open('asked', 'a'), flush=True)
            while not __import__('os').path.exists('go'): __import__('time').sleep(0.01)"""
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    home, places = tmp_path_factory.mktemp("serve"), random_places(3000)
    names = [MARKUP, "東京", "😀 Zoë's Wal-Mart", *(name or "f" for name in places.names[3:])]
    pd.DataFrame({"name": names, "x": places.x, "y": places.y, "score": places.scores}).to_csv(home / "p.csv")
    plugin = write_plugin(home, "short", search=FAULTS)
    command = [commands.TREGION, "serve", "p.csv", "--algorithms", f"tregion,mt,{plugin}", "--port", "0"]
    with subprocess.Popen(
        command,
        cwd=home,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it otherwise.
    ) as process:
        try:
            yield (
                process.stdout.readline().split()[1],
                tregion.build(tregion.read_places(home / "p.csv"), "brute-force"),
            )
        finally:
            process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 0 and "Building tregion on 3,000 places" in said and "Traceback" not in said


def get(address, query, **headers):
    connection = HTTPConnection(urlsplit(address).netloc)
    connection.request("GET", f"/search?{query if isinstance(query, str) else urlencode(query)}", headers=headers)
    with connection.getresponse() as reply:
        return reply.status, json.load(reply)


@pytest.mark.slow
def test_a_saved_live_index_is_served_with_its_ids_and_prepared_for_typos(tmp_path, monkeypatch):
    with tregion.LiveIndex(tregion.Places(["Mill", "Moor", "Mere"], [0, 1, 2], [0, 1, 2]), "sqlite") as live:
        live.remove(0)
        live.save(tmp_path / "live.tregion")
    seen = {}

    def ask_in_place_of_serving(listener, host, indexes, about):
        server._routes(indexes, about)
        seen["has tables for typos"] = bool(internals.fixed_index(indexes["sqlite"])._offsets)
        searcher = server.Searcher(indexes)
        asked = searcher.checked([("text", "mer"), ("at", "0,0")])
        seen["ids"] = [one["id"] for one in searcher.reply(asked, *searcher.answer(asked))["features"]]

    monkeypatch.setattr(server, "run", ask_in_place_of_serving)
    commands.tregion("serve", "live.tregion", "--port", "0", cwd=tmp_path)
    assert seen == {"has tables for typos": True, "ids": [2]}


def test_twenty_clients_at_once_get_the_librarys_answers(served):
    address, reference = served

    def ask(number):
        text, tau, algorithm = reference.places.keys[number][:3], number % 3, ["tregion", "mt"][number % 2]
        asked, alpha = {"text": text, "tau": tau, "algorithm": algorithm}, number % 5 / 4
        _, best = get(address, asked | {"at": "0.2,0.7", "k": 7, "alpha": alpha})
        right = reference.top_k(text, (0.2, 0.7), 7, alpha, tau)
        assert [(one["id"], one["properties"]["score"]) for one in best["features"]] == [
            *zip(right.ids, right.scores, strict=True)
        ]
        _, inside = get(address, asked | {"box": "0.1,0.1,0.5,0.5"})
        assert {one["id"] for one in inside["features"]} == set(reference.range(text, (0.1, 0.1, 0.5, 0.5), tau).ids)

    with ThreadPoolExecutor(20) as pool:
        list(pool.map(ask, range(200)))


def test_a_reply_is_geojson_with_a_cap_and_its_own_work(served):
    address, reference = served
    first, second = (get(address, "text=&box=0,0,1,1")[1] for _ in range(2))
    assert (first["type"], first["matches"], len(first["features"])) == ("FeatureCollection", 3000, 1000)
    assert first["counters"] == second["counters"] and first["counters"]["places"] == 3000 and first["search_us"] > 0
    places, top = reference.places, int(reference.places.scores.argmax())
    point = {"type": "Point", "coordinates": [places.x[top], places.y[top]]}
    assert first["features"][0] == {
        "type": "Feature",
        "id": top,
        "geometry": point,
        "properties": {"name": places.names[top]},
    }


def test_a_search_of_words_says_why_it_found_each_place(served):
    address, reference = served
    (found,) = get(address, {"text": "walmrat zoes", "at": "0,1", "match": "words"})[1]["features"]
    right = reference.search("walmrat zoes", (0, 1))
    assert (found["id"], found["properties"]["score"]) == (right.ids[0], right.scores[0])
    assert (found["properties"]["edits"], found["properties"]["marks"]) == (1, [[2, 7], [8, 16]])
    x, y = found["geometry"]["coordinates"]
    assert found["properties"]["km"] == pytest.approx(111.2 * (x**2 + (1 - y) ** 2) ** 0.5, rel=1e-3)


def test_a_place_that_another_reading_found_has_that_readings_marks(served):
    (found,) = get(served[0], {"text": "zoeswal", "at": "0,1", "match": "words"})[1]["features"]
    assert (found["properties"]["edits"], found["properties"]["marks"]) == (1, [[2, 7], [8, 11]])


@pytest.mark.parametrize("area", [{"box": (0.1, 0.1, 0.15, 0.2)}, {"within_km": 3}], ids=str)
def test_a_search_of_words_keeps_to_its_area(served, area):
    address, reference = served
    written = {name: str(value).strip("()") for name, value in area.items()}
    found = get(address, {"text": "a", "at": "0.5,0.5", "match": "words"} | written)[1]["features"]
    right = list(reference.search("a", (0.5, 0.5), **area).ids)
    assert [one["id"] for one in found] == right != list(reference.search("a", (0.5, 0.5)).ids)


def test_the_first_view_leaves_out_outliers():
    places = tregion.Places(["a"] * 202, [*range(200), 5000, 7], [*range(200), 7, -900])
    assert _without_outliers(places) == [0, 0, 199, 199]


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("at=1,2", "text"),
        ("text=a", "at"),
        ("text=a&at=1,2&box=0,0,1,1", "box"),
        ("text=a&at=1", "at"),
        ("text=a&at=nan,1", "at"),
        ("text=a&box=0,1,1,0", "box"),
        ("text=a&box=0,0,1,1&k=0", "k"),
        ("text=a&at=1,2&k=1.5", "k"),
        ("text=a&at=1,2&k=100001", "k"),
        ("text=a&at=1,2&alpha=2", "alpha"),
        ("text=a&at=1,2&tau=7", "tau"),
        ("text=a&at=1,2&tau=1&tau=2", "tau"),
        ("text=a&at=1,2&match=any", "match"),
        ("text=a&box=0,0,1,1&match=words", "box"),
        ("text=a&at=1,200&match=words", "at"),
        ("text=a&at=1,2&match=words&half_km=0", "half_km"),
        ("text=a&at=1,2&match=words&within_km=-1", "within_km"),
        ("text=a&at=1,2&within_km=5", "within_km"),
        ("text=a&at=1,2&match=words&box=0,1,1,0", "box"),
        ("text=a&at=1,2&match=words&algorithm=mt", "algorithm"),
        ("text=a&at=1,2&typos=1", "typos"),
        ("text=a&at=1,2&algorithm=tst", "algorithm"),
        ("text=a&box=0,0,1,1&algorithm=short", "algorithm"),
        (f"text={'a' * 300}&at=1,2", "text"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_parameter_is_named(served, query, named):
    status, reply = get(served[0], query)
    assert status == 400 and re.search(rf"\b{named}\b", reply["error"].partition(";")[0])


def test_a_foreign_host_and_a_port_in_use_are_refused(served):
    assert [get(served[0], "text=a&at=1,2", Host=host)[0] for host in ("localhost:1", "localhost.example")] == [
        200,
        400,
    ]
    assert "another --host or --port" in commands.tregion("serve", "--port", urlsplit(served[0]).port, status=2).stderr


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "null"}, 403),
        ({"Referer": "http://localhost:2/page", "Host": "localhost:1"}, 403),
        ({"Referer": "http://localhost:1/", "Host": "localhost:1"}, 200),
        ({"Sec-Fetch-Site": "none"}, 200),
    ],
)
def test_another_sites_page_is_refused(served, headers, status):
    assert get(served[0], "text=a&at=1,2", **headers)[0] == status


def test_abandoned_requests_are_not_worked_on(served, tmp_path_factory):
    (home,) = tmp_path_factory.getbasetemp().glob("serve0")
    connections = [HTTPConnection(urlsplit(served[0]).netloc) for _ in range(50)]
    for connection in connections:
        connection.request("GET", "/search?text=wait&at=0,0&algorithm=short")
    assert get(served[0], "text=a&at=0,0")[0] == 200  # Another index is free meanwhile.
    for connection in connections:
        connection.close()
    assert get(served[0], "text=a&at=0,0")[0] == 200  # The server has seen them go.
    (home / "go").touch()
    assert get(served[0], "text=a&at=0,0&algorithm=short")[0] == 200
    assert (home / "asked").read_text() == "\n"


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.slow
def test_typing_in_a_browser(served):
    address, reference = served
    west, south, east, north = reference.places.bounds

    def names(text):
        return reference.places.names[reference.top_k(text, ((west + east) / 2, (south + north) / 2)).ids]

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(viewport={"width": 375, "height": 700})
        asked, faults, held = [], [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.route(lambda url: "text=a&" in url, lambda route: held.append(route))
        page.goto(address)
        expect(page.locator("#about")).to_contain_text("3,000 places")
        box, shown = page.get_by_role("combobox", name="name of a place"), page.locator("#results bdi")

        box.fill("mart zo")
        expect(page.locator("#results mark")).to_have_text(["Zo", "Mart"])
        expect(page.locator("#results li")).to_contain_text(" km")
        box.fill("")

        page.select_option("#mode", "at")
        box.press_sequentially("ab", delay=50)
        expect(page.locator("tr.differs")).to_contain_text("short")
        held[0].continue_()  # The reply to "a" comes late.
        page.wait_for_timeout(200)
        expect(shown).to_have_text(names("ab"))
        for key in ("ArrowDown", "ArrowDown", "Enter"):
            box.press(key)
        expect(box).to_have_attribute("aria-activedescendant", "result-1")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375

        box.fill("<")
        expect(shown).to_have_text([MARKUP])
        box.fill("")
        keyboard = page.context.new_cdp_session(page)
        keyboard.send("Input.imeSetComposition", {"text": "とう", "selectionStart": 2, "selectionEnd": 2})
        keyboard.send("Input.insertText", {"text": "東"})
        expect(shown).to_have_text(["東京"])

        page.select_option("#mode", "box")
        box.fill("f")
        expect(page.locator("#algorithms")).to_contain_text("does not answer range")
        assert not faults and all(url.startswith(address) for url in asked)


@pytest.fixture
def page(served):
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(viewport={"width": 900, "height": 500})
        page.goto(served[0])
        expect(page.locator("#about")).to_contain_text("3,000 places")
        yield page


def test_typing_after_a_click_on_the_map_and_while_composing(page):
    shown, status = page.locator("#results bdi"), page.locator("#status")
    page.click("#map")
    page.keyboard.type("zo")
    expect(shown).to_have_text(["😀 Zoë's Wal-Mart"])
    page.fill("#text", "?? 😀")
    expect(status).to_have_text("There is no word to search for.")
    page.fill("#text", "")
    keyboard = page.context.new_cdp_session(page)
    keyboard.send("Input.imeSetComposition", {"text": "walm", "selectionStart": 4, "selectionEnd": 4})
    expect(shown).to_have_text(["😀 Zoë's Wal-Mart"])


def test_enter_waits_for_a_slow_answer_and_a_lost_one_is_said(page):
    held, chosen = [], page.locator("#results [aria-selected=true] bdi")
    page.fill("#text", "a")
    expect(page.locator("#status")).to_contain_text("The best 10 places")
    page.route(lambda url: "text=zo" in url, lambda route: held.append(route))
    page.fill("#text", "zo")
    page.press("#text", "Enter")
    expect(page.locator("#status")).to_have_text("Searching…")
    expect(chosen).to_have_count(0)
    held[0].continue_()
    expect(chosen).to_have_text("😀 Zoë's Wal-Mart")
    page.route(lambda url: "text=b" in url, lambda route: route.abort())
    page.fill("#text", "b")
    expect(page.locator("#status")).to_have_text("The server gave no answer. Enter tries again.")
    expect(page.locator("#results li")).to_have_count(0)
    page.unroute_all()
    page.press("#text", "Enter")
    expect(page.locator("#results li")).to_have_count(10)


def test_tab_leaves_the_map_and_its_buttons_take_the_keyboard(page):
    page.select_option("#mode", "box")
    page.fill("#text", "a")
    expect(page.locator("#status")).to_contain_text("in view")
    page.focus("#map")
    page.keyboard.press("Shift+Tab")
    expect(page.locator("#regions")).to_be_focused()
    page.focus("#map")
    page.keyboard.press("Tab")
    expect(page.locator("#in")).to_be_focused()
    for key in ("Enter", "Space"):
        with page.expect_request(lambda request: "box=" in request.url and "algorithm=tregion" in request.url):
            page.keyboard.press(key)


@pytest.mark.parametrize("last_used", ["wheel", "menu", "row"])
def test_typing_reaches_the_search_box_after_any_other_control(page, last_used):
    page.select_option("#mode", "box")
    page.focus("#mode")
    if last_used == "wheel":
        page.hover("#map")
        page.mouse.wheel(0, -50)
    if last_used == "row":
        page.fill("#text", "a")
        page.locator("#results li").first.click()
    page.keyboard.type("san")
    expect(page.locator("#text")).to_have_value(re.compile("^a?san$"))
    expect(page.locator("#mode")).to_have_value("box")


def test_down_and_enter_choose_from_the_list_that_is_on_its_way(page):
    held, chosen = [], page.locator("#results [aria-selected=true] bdi")
    page.select_option("#mode", "at")
    page.fill("#text", "a")
    expect(page.locator("#results li")).to_have_count(10)
    page.route(lambda url: "text=b" in url, lambda route: held.append(route))
    page.fill("#text", "b")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.press("#text", key)
    expect(page.locator("#status")).to_have_text("Searching…")
    expect(chosen).to_have_count(0)
    held[0].continue_()
    expect(chosen).to_have_text(re.compile("^b"))
    expect(page.locator("#text")).to_have_attribute("aria-activedescendant", "result-1")


def test_the_status_says_when_the_list_is_cut_or_the_places_fail_to_load(page):
    page.select_option("#mode", "at")
    page.select_option("#tau", "1")
    page.fill("#k", "5000")
    page.fill("#text", "a")
    expect(page.locator("#status")).to_have_text("3,000 places, of which the first 1,000 are shown.")
    page.route("**/dots", lambda route: route.fulfill(status=500))
    page.reload()
    expect(page.locator("#status")).to_contain_text("The places could not be loaded")


def test_a_click_beyond_the_pole_is_at_the_pole(page):
    page.select_option("#mode", "at")
    page.fill("#text", "a")
    page.evaluate(
        "for (let step = 0; step < 2000; step++) map.onkeydown(new KeyboardEvent('keydown', {key: 'ArrowUp'}))"
    )
    with page.expect_request(lambda request: "%2C90&" in request.url):
        page.press("#map", "Enter")


def test_a_new_search_starts_at_the_top_and_the_papers_modes_give_distances(page):
    page.select_option("#mode", "at")
    page.fill("#k", "60")
    page.fill("#text", "a")
    expect(page.locator("#results li")).to_have_count(60)
    assert page.evaluate("results.scrollTop = 400; results.scrollTop") == 400
    page.fill("#text", "b")
    expect(page.locator("#results li").first).to_have_text(re.compile(r"^b.* km$"))
    assert page.evaluate("results.scrollTop") == 0


def test_only_in_view_asks_again_when_the_map_moves(page):
    page.fill("#k", "1000")
    page.fill("#text", "ab")
    expect(page.locator("#status")).to_have_text(re.compile(r"^\d+ places\.$"))
    everywhere = page.locator("#results li").count()
    page.check("#in-view")
    for _ in range(3):
        with page.expect_response(lambda reply: "match=words" in reply.url and "box=" in reply.url):
            page.click("#in")
    expect(page.locator("#results li").nth(everywhere // 2)).to_have_count(0)
    page.uncheck("#in-view")
    expect(page.locator("#results li")).to_have_count(everywhere)
