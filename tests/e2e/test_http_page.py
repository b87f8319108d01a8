"""The page, in headless Chromium against a real coordinator."""
import os
import re
import shutil
import signal
import time
from pathlib import Path

import pytest

from standing import EXACT, ended, feed, info, status, words
from support import exact_counts, run, threshold_rows, wait_until
from web import MARKUP, TOKEN, Site, announce_worker, make

pytestmark = pytest.mark.heavy

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--hide-scrollbars",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
ENTER, SHIFT, KEYS_UP = "\ue007", "\ue008", "\ue000"


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, site, link="Live"):
        self.driver.get(site.url)
        self.expect("#link", [link])

    def texts(self, selector):
        """The text of each visible element, read in one step since the page keeps changing."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].filter((node) => node.checkVisibility())"
            ".map((node) => node.textContent.trim())", selector)

    def expect(self, selector, texts):
        try:
            wait_until(lambda: self.texts(selector) == texts)
        except AssertionError:
            assert self.texts(selector) == texts

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def widths(self, selector):
        return self.driver.execute_script("return [...document.querySelectorAll(arguments[0])]"
                                          ".map((node) => node.getBoundingClientRect().width)", selector)

    def look_up(self, name, *keys):
        self.find(f"#lookup-sketch option[value={name}]").click()
        self.find("#keys").clear()
        self.find("#keys").send_keys((SHIFT + ENTER + KEYS_UP).join(keys) + ENTER)

    def emulate(self, width, scheme):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                    {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia",
                                    {"features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def luminance(self, selector, part):
        colour = re.findall(r"[\d.]+", self.find(selector).value_of_css_property(part))
        return sum(weight * ((int(value) / 255 + 0.055) / 1.055) ** 2.4
                   for weight, value in zip((0.2126, 0.7152, 0.0722), colour))


@pytest.fixture(scope="module")
def driver():
    from selenium import webdriver  # only `tests/run --all` installs it
    options = webdriver.ChromeOptions()
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(service=webdriver.chrome.service.Service(shutil.which("chromedriver")),
                          options=options) as started:
        yield started


@pytest.fixture
def page(driver):
    """Fails the test on any script error, breach of the content policy or request to another place."""
    made = Page(driver)
    made.emulate(1280, "light")
    yield made
    driver.get("about:blank")
    expected = r"http://127\.0\.0\.1:\d+/api/\S+ - Failed to load resource"
    assert [entry for entry in driver.get_log("browser") if not re.match(expected, entry["message"])] == []


def test_an_empty_coordinator_says_what_to_do_and_fills_in_live(page, idle):
    page.open(Site(idle))
    page.expect(".tile strong", ["0", "0", "0", "0 B"])
    assert len(page.texts(".empty")) == 5 and page.texts("table, select, #keys") == []
    assert page.texts("#chart .hint") == ["No keys are arriving"]
    for hint in page.texts("#top code, #sketches code"):
        run(*hint.split()[1:])
    page.expect("#sketches td.name b", ["@hits", "@seen"])
    page.expect("#top-note", ["This sketch holds no keys yet."])
    run("drop", "@hits")
    page.expect("#top select, #top-note", [])


def test_sketches_bars_and_the_chart_follow_a_stream(page, idle):
    site = Site(idle)
    make("hits", "top", "--capacity", 1000)
    make("other", "top", "--capacity", 10, text=b"only")
    make("seen", "bloom", "--capacity", 1000, text=words(1, 200))
    make("tiny", "bloom", "--capacity", 10, text=words(1, 200))
    page.open(site)
    seen = info("@seen")
    cells = page.texts("#sketches tbody tr:nth-child(3) td")
    assert cells[1:] == ["1,000", f"≈{seen['distinct']}", f"{100 * seen['fill']:.2g}%",
                         f"{100 * seen['expected_fp']:.2g}%false positives"]
    assert page.texts(".remark") == [info("@tiny")["warning"]]

    pusher, lines = idle.pusher("@hits"), 0
    while not page.widths("#chart .line.pushed") or page.texts(".tile strong")[0] in "0–":
        feed(pusher, b"a a a a b b c\n")
        lines += 1
        assert lines < 1000
        time.sleep(0.05)
    wait_until(lambda: "1 sender, 0 jobs" in page.texts(".tile")[0], "the page to count the sender")
    ended(pusher)
    page.expect("#bars .number", [f"{times * lines:,}" for times in (4, 2, 1)])
    assert page.texts("#bars .key") == ["a", "b", "c"]
    longest, *others = page.widths("#bars .sure")
    assert others == pytest.approx([longest / 2, longest / 4], abs=1)
    page.expect("#legend b", ["0", "0"])
    page.find("#top-sketch option[value=other]").click()
    page.expect("#bars .key", ["only"])


def test_bars_follow_a_replacement_of_the_same_size_and_total(page, idle):
    site = Site(idle)
    make("hits", "top", "--capacity", 10, text=b"a a a b")
    make("next", "top", "--capacity", 10, text=b"a b b b")
    assert info("@hits") == info("@next")
    page.open(site)
    page.expect("#bars .key", ["a", "b"])
    run("merge", "-o", "@hits", "@next")
    page.expect("#bars .key, #top-note", ["b", "a", "These counts are exact."])


def test_bars_follow_a_restart_on_another_state(page, idle):
    site = Site(idle)
    make("hits", "top", "--capacity", 10)
    shutil.copytree("state", "other")
    run("push", "@hits", input=b"a")
    page.open(site)
    page.expect("#bars .key", ["a"])
    idle.restart(state="other")
    run("push", "@hits", input=b"b")
    idle.kill()
    Site(idle, address=f"127.0.0.1:{site.port}", state="other")
    page.expect("#bars .key", ["b"])


def test_answers_follow_their_sketch_and_no_other(page, idle):
    site = Site(idle)
    make("asked", *EXACT, text=b"a")
    make("other", *EXACT, text=b"a " * 7)
    page.open(site)
    page.look_up("asked", "a")
    page.expect("#answers .number", ["1"])
    page.find("#keys").send_keys("nd what is still being typed")
    run("push", "@asked", input=b"a a")
    page.expect("#answers .key, #answers .number", ["a", "3"])
    run("build", "bloom", "--capacity", 100, "-o", "seen.skm", "-", input=b"a")
    run("merge", "-o", "@asked", "seen.skm")
    page.expect("#answers .number", ["yes"])
    run("drop", "@asked")
    page.expect("#answers li", ["No answer: @asked was dropped."])
    make("third", *EXACT)
    page.expect("#sketches td.name b", ["@other", "@third"])
    assert page.texts("#answers li") == ["No answer: @asked was dropped."]
    page.look_up("other", "a")
    page.expect("#answers .number", ["7"])


def test_the_chart_divides_growth_by_the_coordinators_time(page, idle):
    page.open(Site(idle))
    rates = page.driver.execute_async_script("""
        import("./chart.js").then(({ noteBreak, noteStatus, rateText }) => {
          noteBreak();
          const polls = [[100, 0, 0], [102, 3000, 500], [106, 3000, 4500], [1, 7, 7]];
          arguments[0](polls.map(([time, pushed, read]) => {
            noteStatus({ uptime_seconds: time, keys_pushed: pushed, keys_read: read });
            return [rateText(0), rateText(1), rateText()];
          }));
        });""")
    assert rates == [["–"] * 3, ["1.5k", "250", "1.75k"], ["0", "1k", "1k"], ["–"] * 3]


def test_keys_and_names_stay_text(page, idle, wire):
    site = Site(idle)
    keys = [text.encode() for text in MARKUP] + [b"bell\x07", b"\xff<b>", "\u202eexe.txt".encode()]
    run("create", "@keys", "top", "--capacity", 100)
    run("push", "@keys", "--input", "text", "--encoding", "UTF-8",
        input=b"".join((key + b" ") * (20 - rank) for rank, key in enumerate(keys)))
    make("seen", "bloom", "--capacity", 1000, text=b"<script>")
    make("counts", *EXACT, text=b"a " * 1234)
    announce_worker(wire, idle.endpoint, 1, MARKUP[1])
    page.open(site)
    page.expect("#bars .key", MARKUP + [r"bell\x07", r"\xff<b>", r"\u{202e}exe.txt"])
    assert page.texts("#workers td.name b") == [MARKUP[1]]
    page.look_up("keys", *MARKUP)
    page.expect("#answers .number", ["20", "19", "18", "17"])
    assert page.texts("#answers .key") == MARKUP
    assert page.driver.title == "sketchmill" and page.widths("main script, main img") == []
    page.look_up("seen", "<script>", "<style>", "two words")
    page.expect("#answers .number", ["yes", "no", "0"])
    assert page.texts("#answers small")[2] == "cannot be a key here"
    page.look_up("counts", "a")
    page.expect("#answers .number", ["1,234"])


def test_a_job_and_its_worker(page, idle, start):
    site = Site(idle)
    text = words(3, 20000)
    Path("corpus.txt").write_bytes(text * 200)
    page.open(site)
    job = start("threshold", "-t", 2, "--launch", "standing", "-o", "rows.txt", "corpus.txt")
    page.expect("#jobs li .key", ["threshold -t 2"])
    worker = start("worker", "--root", ".", "--threads", 1, "--host", "node1")

    def held_in_mid_job():
        """The worker runs in short steps, so that it cannot finish unseen."""
        worker.send_signal(signal.SIGCONT)
        time.sleep(0.005)
        worker.send_signal(signal.SIGSTOP)
        time.sleep(0.05)
        now = site.json("/api/status")
        return now["workers"] and now["workers"][0]["keys_per_second"] and now["jobs"][0]["done_bytes"]

    def shows_the_progress():
        (now,) = site.json("/api/status")["jobs"]
        share = now["done_bytes"] / now["total_bytes"]
        (whole,), (level,) = page.widths("#jobs .meter"), page.widths("#jobs .level")
        return (page.texts("#jobs .pill") == [now["stage"]] and abs(level - whole * share) < 2
                and page.texts("#jobs small")[0].startswith(f"{int(100 * share)}% "))

    wait_until(held_in_mid_job, "some progress")
    wait_until(shows_the_progress, "the page to show it")
    wait_until(lambda: page.widths("#chart .line.read"), "the chart")
    assert page.texts("#workers td.name b") == [f"node1:{worker.pid}"]
    assert page.texts("#workers .pill") == ["busy"]
    assert re.fullmatch(r"[1-9][\d.]*[kM]?", page.texts("#workers td.number")[0])
    worker.send_signal(signal.SIGCONT)
    ended(job)
    counts = {key: 200 * count for key, count in exact_counts(text).items()}
    assert Path("rows.txt").read_bytes() == threshold_rows(counts)
    page.expect("#workers .pill", ["idle"])
    page.expect("#jobs li", [])
    page.expect("#workers td:last-child", [f"{status()['workers'][0]['keys'] / 1e6:.3g}M"])


def test_light_and_dark_at_each_width(page, idle, wire):
    site = Site(idle)
    make("n" * 128, "top", "--capacity", 5, text=b"k" * 3000 + b" " + words(1, 20))
    make("heavy", *EXACT)
    run("push", "@heavy", "--weighted", input=b"18446744073709551000 a\n")
    make("tiny", "counting", "--capacity", 10, text=words(1, 200))
    announce_worker(wire, idle.endpoint, 1, "w" * 200)
    page.open(site)
    assert page.texts("#sketches td.number")[0] == "≈1.845e+19"
    page.look_up("heavy", "k" * 300)
    wait_until(lambda: page.texts("#bars .key") and page.texts("#answers .key"))
    for width, scheme in [(320, "dark"), (390, "light"), (730, "dark"), (1050, "light"), (1920, "dark")]:
        page.emulate(width, scheme)
        assert page.driver.execute_script(
            "return [...document.querySelectorAll('html, .card')]"
            ".filter((node) => node.scrollWidth > node.clientWidth).map((node) => node.id)") == [], width
        paper = page.luminance("#sketches", "background-color")
        assert (paper > 0.5) == (scheme == "light")
        for selector in ("#sketches b", "#sketches small", "#link", ".remark p"):
            darker, lighter = sorted([paper, page.luminance(selector, "color")])
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5, selector


def test_cut_off_and_back(page, idle):
    site = Site(idle)
    make("kept", *EXACT, text=b"a")
    page.open(site)
    idle.kill()
    page.expect("#link", ["Cut off"])
    assert "The figures below are from" in page.texts("#outage")[0]
    assert page.texts("#sketches td.name b") == ["@kept"] and page.texts(".tile strong")[0] == "–"
    page.look_up("kept", "a")
    page.expect("#answers li", ["No answer: the coordinator does not answer."])
    Site(idle, address=f"127.0.0.1:{site.port}")
    page.expect("#link, #outage", ["Live"])
    idle.process.send_signal(signal.SIGSTOP)
    try:
        page.expect("#link", ["Cut off"])
    finally:
        idle.process.send_signal(signal.SIGCONT)
    page.expect("#link, #outage", ["Live"])


def test_the_page_asks_for_the_token_once(page, idle):
    site = Site(idle, env={"SKETCHMILL_HTTP_TOKEN": TOKEN})
    make("secret", "top", "--capacity", 10, text=b"word")
    page.open(site, "Locked")
    assert page.texts("main, #token-refused") == []
    page.find("#token").send_keys("a-wrong-guess" + ENTER)
    page.expect("#token-refused", ["That token was refused."])
    page.find("#token").clear()
    page.find("#token").send_keys(TOKEN + ENTER)
    page.expect("#bars .key, #unlock", ["word"])
    assert page.driver.current_url == site.url
    page.open(site)
