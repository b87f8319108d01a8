"""The page, in headless Chromium against a real coordinator."""
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from browser import DESKTOP, ENTER, FLAGS, PHONE, Page, proxy
from standing import EXACT, ended, feed, info, status, words
from support import SKETCHMILL, exact_counts, run, threshold_rows, wait_until
from web import MARKUP, TOKEN, Site, announce_worker, json_lines, make

pytestmark = pytest.mark.heavy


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
    made.emulate(DESKTOP)
    yield made
    driver.get("about:blank")
    expected = r"http://127\.0\.0\.1:\d+(/tools/counts)?/api/\S+ - Failed to load resource"
    assert [entry for entry in driver.get_log("browser") if not re.match(expected, entry["message"])] == []


@pytest.mark.parametrize("width, listen", [(DESKTOP, "ipc://it's here.sock"), (PHONE, "tcp://0.0.0.0:*")])
def test_an_empty_page_gives_the_whole_way_to_a_first_count(page, idle, width, listen):
    os.mkdir("elsewhere")
    run("keygen", "elsewhere/keys")
    idle.endpoint = listen
    idle.await_listening = lambda: None  # so that nothing but the page tells of the address
    site = Site(idle, *["--key", "elsewhere/keys/coordinator.key"] * listen.startswith("tcp"))
    page.emulate(width)
    page.open(site)
    page.expect(".tile strong", ["0", "0", "0", "0 B"])
    assert page.texts("table, select, #keys") == [] and page.faults_of_layout() == []

    def follow(step):
        return subprocess.check_output(step, shell=True, cwd="elsewhere",
                                       env={"PATH": f"{SKETCHMILL.parent}:{os.environ['PATH']}"})

    create, push, top = page.texts("#start code")
    assert re.search("--connect ('ipc:///|tcp://127.0.0.1:)", create)
    follow(create)
    page.expect("#top-note", ["This sketch holds no keys yet."])
    assert len(page.texts("#start .is-done")) == 1 and page.texts("#chart .hint") == ["No keys are arriving"]
    follow(push)
    page.expect("#start, #bars .key", ["be", "to", "not", "or"])
    assert follow(top).splitlines() == [b"2\tbe", b"2\tto", b"1\tnot", b"1\tor"]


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


def test_only_a_filter_without_a_window_says_never(page, idle):
    site = Site(idle)
    make("always", "bloom", "--capacity", 100, text=b"a")
    make("recent", "bloom", "--capacity", 100, "--window", "1h", text=b"a")
    page.open(site)
    for name, remark in [("always", "never added"), ("recent", "not in the last 1 h")]:
        page.look_up(name, "b")
        page.expect("#answers small", [remark])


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
    assert page.texts("#answers small")[2] == "cannot be a key here: each is one token, split at white space"
    page.look_up("counts", "a")
    page.expect("#answers .number", ["1,234"])
    page.click("#bars .key", MARKUP[3])
    page.expect("#name, #answers .key, #answers .number", ["@keys", MARKUP[3], "17"])
    page.open(site, view="#/sketches/" + MARKUP[2])
    assert page.texts("#warning") == ["this coordinator has no sketch of that name."]
    assert page.widths("main script, main img") == [] and page.texts(".card") == []


def test_a_real_count_keeps_its_fraction_and_an_impossible_key_says_why(page, idle):
    site = Site(idle)
    make("real", *EXACT, "--cells", "f64")
    run("push", "@real", "--weighted", input=b"1.004 a\n1234567.125 b\n0.1 c\n0.2 c\n2.5e-9 d\n")
    make("pairs", *EXACT, "--split", "words", "-n", "2-3", "--lower", "--per-document", text=b"To be, or not")
    page.open(site)
    page.look_up("real", "a", "b", "c", "d")
    page.expect("#answers .number", ["1.004", "1,234,567.125", "0.3", "2.5e-9"])
    assert page.texts("#sketches td.number")[2] == "1,234,568.429"
    page.open(site, view="#/sketches/pairs?key=TO+be&key=be!")
    page.expect("#answers .number", ["1", "0"])
    assert page.texts("#answers small")[1] == \
        "cannot be a key here: each is 2 to 3 words in a row, without punctuation"
    run("create", "@same", *EXACT, *page.texts("#key-facts code")[0].split())
    run("push", "@same", input=b"To be, or not")
    assert info("@same") == info("@pairs")


def test_the_views_of_a_jobs_results(page, idle):
    site = Site(idle)
    for name, form in {"exact": "sketch", "compact": "compact"}.items():
        run("threshold", "-t", 2, "--format", form, "-o", f"@{name}", "-", input=b"a a a b")
    page.open(site, view="#/sketches/exact?key=a&key=b")
    page.expect("#bars .key, #answers li > *", ["a", "a", "3", "exact", "b", "0", "0 to 1"])
    assert page.texts("#figures .tile")[2] == "Error nowexactfor counts from 2"
    page.open(site, view="#/sketches/compact?key=a")
    page.expect("#top, #answers .number", ["3"])
    assert page.texts("#figures strong")[1:3] == ["1", "±5% above 100"]


@pytest.mark.parametrize("width, rows", [(DESKTOP, 8), (PHONE, 4)])
def test_sixty_sketches_behind_a_prefix(page, idle, width, rows):
    site = Site(idle)
    long_name, long_key = "site:" + "n" * 123, "/search?q=" + "k" * 90
    for number in range(1, 59):
        make(f"s{number}", "bloom", "--capacity", 100, text=b"a " * 9 * (number == 37))
    make("visitors", "distinct", text=b"a b c")
    make(long_name, "top", "--capacity", 10, text=f"{long_key} {long_key} b".encode())
    page.emulate(width)
    with proxy(site) as prefixed:
        page.open(prefixed)
        names = "#sketches td.name b"
        assert page.texts(names) == [f"@s{number}" for number in range(1, rows + 1)]
        assert page.find("#sketches").size["height"] < 800
        page.click("#sketches button", "›")
        assert page.texts(names)[0] == f"@s{rows + 1}"
        assert page.texts("#sketches .pager small") == [f"{rows + 1}–{2 * rows} of 60"]
        page.find("#order option[value=total]").click()
        assert page.texts(names)[:4] == ["@s37", f"@{long_name}", "@visitors", "@s1"]
        page.expect("#bars .key", [long_key, "b"])
        assert page.faults_of_layout() == []
        page.type("#search", "nothing")
        assert page.texts(f"{names}, #no-match") == ["No sketch has that in its name or kind."]
        page.type("#search", "SITE top")
        page.click(names, f"@{long_name}")

        page.expect("#name, #figures :not(:last-child) > strong", [f"@{long_name}", "3", "2", "exact"])
        page.click("#bars .key", long_key)
        page.expect("#answers .key, #answers .number", [long_key, "2"])
        assert page.faults_of_layout() == [] and page.texts("#ranges, #history, #jobs") == []
        assert page.driver.current_url.startswith(f"{prefixed.url}#/sketches/{long_name}?key=")
        page.driver.refresh()
        page.expect("#answers .key, #answers .number", [long_key, "2"])
        page.type("#keys", "b" + ENTER)
        page.expect("#answers .number", ["1"])
        page.driver.back()
        page.expect("#answers .number", ["2"])
        page.find("#back").click()
        page.type("#search", "distinct")
        page.click(names, "@visitors")
        page.expect("#name, .heading h2", ["@visitors", "Keys and size"])
        run("drop", "@visitors")
        page.expect("#warning, .card", ["this coordinator has no sketch of that name."])
        page.driver.get("about:blank")


def test_a_window_has_ranges_and_a_chart(page, idle):
    from selenium.webdriver import ActionChains
    site = Site(idle)
    make("hot", "top", "--capacity", 10, "--window", "5m", "--step", "1s", text=b"old " * 9 + b"both")
    wait_until(lambda: site.json("/api/sketches/hot?last=1")["total"] == 0, "two steps to pass")
    run("push", "@hot", input=b"both both")
    with proxy(site) as prefixed:
        page.open(prefixed, view="#/sketches/hot")
        page.expect("#bars .key, #bars .number", ["old", "9", "both", "3"])
        page.expect("#history-legend .key", ["both", "old"])
        assert page.texts("#ranges a") == ["1 s", "10 s", "1 min", "5 min"]
        for width in (DESKTOP, PHONE):
            page.emulate(width)
            wait_until(lambda: page.faults_of_layout() == [], "the layout")
        page.type("#keys", "both" + ENTER)
        page.expect("#answers .number, #history-legend .key", ["both", "3"])
        heights = page.driver.execute_script(
            "return [...document.querySelectorAll('#history .line')].flatMap((line, part) =>"
            " line.getAttribute('d').split('L').slice(part).map((point) => Number(point.split(',')[1])))")
        first, second = [max(heights) - height for height in heights if height != max(heights)]
        assert len(heights) == 301 and second == pytest.approx(2 * first)
        ActionChains(page.driver).move_to_element(page.find("#history-chart")).perform()
        wait_until(lambda: re.fullmatch(r"Counts in the 1 s from .*\d\.", page.texts("#history-note")[0]))
        page.click("#ranges a", "1 s")
        page.expect("#top-note, #answers .number", ["No keys in the last 1 s.", "0"])
        page.expect("#figures .tile:first-child > *", ["Keys added", "0", "in the last 1 s"])
        assert page.driver.current_url == prefixed.url + "#/sketches/hot?last=1&key=both"
        page.click("#ranges a", "5 min")
        page.expect("#answers .number", ["3"])
        assert page.texts("#figures strong")[0] == "12"
        page.driver.get("about:blank")


def test_a_job_and_its_worker(page, idle, start):
    site = Site(idle)
    text = words(3, 20000)
    Path("corpus.txt").write_bytes(text * 200)
    page.open(site)
    job = start("threshold", "-t", 2, "--launch", "standing", "-o", "rows.txt", "corpus.txt")
    page.expect("#jobs .label, #jobs .pill, #jobs .key",
                ["threshold -t 2", "waiting for a worker", "corpus.txt"])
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
        whole, level = page.widths("#jobs .meter, #jobs .level") or (0, 0)
        said = f"pass {now['pass']} of 2 · {now['stage']} · {int(100 * share)}% "
        return (page.texts("#jobs .pill") == ["running"] and abs(level - whole * share) < 2
                and page.texts("#jobs .progress")[0].startswith(said))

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
    page.expect("#jobs .pill", ["done"])
    page.expect("#workers td:last-child", [f"{status()['workers'][0]['keys'] / 1e6:.3g}M"])

    Path("<b>.jsonl").write_bytes(b'{"text": "a"}\n{"text": \n')
    run("threshold", "-t", 2, "--launch", "standing", "<b>.jsonl", status=1)
    page.expect("#jobs .pill, #jobs .key", ["failed", "<b>.jsonl", "done", "corpus.txt"])
    assert page.texts("#jobs .cause") == [json_lines("jobs")[-1]["cause"]]
    assert "<b>.jsonl" in page.texts(".cause")[0]
    worker.terminate()
    page.expect("#workers .pill", ["stopped"])
    assert page.texts("#summary .tile")[2] == "Workers00 busy, 0 idle"
    page.emulate(PHONE)
    assert page.faults_of_layout() == []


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
        assert page.faults_of_layout() == [], width
        paper = page.luminance("#sketches", "background-color")
        assert (paper > 0.5) == (scheme == "light")
        for selector in ("#sketches b", "#sketches td small", "#link", ".remark p"):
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


def test_a_locked_page_shows_no_old_figures_and_notices_a_change(page, idle):
    site = Site(idle)
    make("secret", "top", "--capacity", 10, text=b"password")
    page.open(site, view="#/sketches/secret")
    page.expect("#bars .key", ["password"])
    page.find("#back").click()
    page.expect("#sketches td.name b, #bars .key", ["password", "@secret"])
    idle.kill()
    Site(idle, address=f"127.0.0.1:{site.port}", env={"SKETCHMILL_HTTP_TOKEN": TOKEN})
    page.expect("#link", ["Locked"])
    assert page.texts("main, #about") in ([], [""])
    assert not re.search("secret|password|state on disk", page.find("body").get_attribute("textContent"))
    idle.kill()
    page.expect("#link, #outage", ["Cut off", "Cut off: the coordinator does not answer. Trying again…"])
    assert page.texts("main") == []
    Site(idle, address=f"127.0.0.1:{site.port}")
    page.expect("#link, #bars .key", ["Live", "password"])
