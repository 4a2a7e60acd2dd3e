"""The Program and Versions tabs: editing, the review before a change, and two people at one program."""

import contextlib
import difflib
import random
import resource

import diagrams
import pytest
from browser import IN_BROWSER, Page, complaints, webdriver
from harness import wait_until
from link import Link
from web import serve

pytestmark = IN_BROWSER

Keys = webdriver.Keys
MARKUP = "<img src=x onerror=alert(1)>"
PROGRAM = f'TAG start X0 "{MARKUP}"\nTAG stalled M0\n\nLD start\nOUT Y0\n\nLD X1\nOUT Y10\n'
THEIRS = PROGRAM.replace("LD start", "LDI start")
EDITOR = 'document.querySelector(".CodeMirror").CodeMirror'


class Editor(Page):
    def open(self, url):
        self.driver.get(f"{url}#editor")
        self.wait("#verdict", "This is the running program")
        self.wait(".CodeMirror-line")

    def text(self):
        self.wait(".CodeMirror-line")
        return self.driver.execute_script(f"return {EDITOR}.getValue()")

    def type(self, keys):
        """At the end of the text."""
        self.driver.execute_script(f"{EDITOR}.focus(); {EDITOR}.execCommand('goDocEnd')")
        self.gesture().send_keys(keys).perform()

    def review(self, button="#load"):
        self.click(button, "#review[open]")
        self.wait("#review-trial", "The dry run")

    def accept(self):
        self.click("#review-yes", "#review:not([open])")


@pytest.fixture
def plc(rungd):
    return rungd(PROGRAM, scan='period = "10ms"; watchdog = "10s";')


@contextlib.contextmanager
def editing(driver, plc):
    with serve(plc) as web:
        page = Editor(driver)
        page.web = web
        page.open(web.url)
        page.log_in()
        try:
            yield page
        finally:
            driver.get("about:blank")


@pytest.fixture
def page(driver, plc):
    driver.get_log("browser")
    with editing(driver, plc) as page:
        yield page
    assert complaints(driver) == []


def running(plc):
    return plc.ask("upload")["source"]


def test_an_error_shows_in_place_and_the_mended_program_loads_without_a_flicker(any_driver, plc):
    with editing(any_driver, plc) as page:
        page.type("LDI X1\nOUT Y9")
        page.wait(".CodeMirror-code > :nth-child(10) .text-message", "octal")
        page.review()
        page.wait("#review-trial", "1 error")
        assert page.texts("#review-yes:disabled")
        page.click("#review .close", "#review:not([open])")

        page.type(Keys.BACKSPACE + "1")
        page.wait("#verdict", "No errors")
        page.review()
        assert page.texts("#review .diff-added code") == ["LDI X1", "OUT Y1"] and running(plc) == PROGRAM
        any_driver.execute_script(f"window.seen = []; {EDITOR}.on('changes', () => seen.push({EDITOR}.getValue()))")
        page.accept()
        plc.wait_for("Y1", 1)
        page.wait("#verdict", "This is the running program")
        assert page.text() == running(plc)
        assert all("OUT Y1\n" in text for text in any_driver.execute_script("return seen"))


@pytest.mark.parametrize(
    "extension, source, colours, typed, completed",
    [
        ("xc", "TAG motor Y0 ; x\nLD>= D0 K5\nMOVP D0 D1\n", {"instruction": ["LD>=", "MOVP"], "number": ["K5"]},
         "OUT mo", "OUT motor"),
        ("ge", "STA I001 ; x\nAND NOT C0002\nOUT O001\n", {"instruction": ["STA", "AND NOT", "OUT"]}, "ou", "OUT"),
        ("idec", "LOD I0 ; x\nOUT Q0\n", {"address": ["I0", "Q0"]}, "SOTU", "SOTU"),
        ("984", "NETWORK a ; x\n[10001] (00001)\n",
         {"keyword": ["NETWORK"], "address": ["10001", "00001"]}, "{uc", "{UCTR"),
        ("tri", "CUSFN 1 = 1st.Scan ; x\nFUNCTION 1\nA = ABS(2) ' y\nENDFUNCTION\n",
         {"instruction": ["CUSFN"], "address": ["1st.Scan"], "function": ["ABS"]}, "readmo", "READMODBUS"),
        ("st", "PROGRAM p VAR step : TON; END_VAR (* x (* y *) *)\nstep(IN := TRUE, PT := T#2s); END_PROGRAM\n",
         {"type": ["TON"], "number": ["T#2s"], "keyword": ["PROGRAM", "VAR", "END_VAR", "TRUE", "END_PROGRAM"]},
         "step.e", "step.ET"),
    ],
    ids=lambda value: value if value in ("xc", "ge", "idec", "984", "tri", "st") else "",
)
def test_each_language_has_colours_and_completion(driver, rungd, extension, source, colours, typed, completed):
    with serve(rungd(source, extension=extension)) as web:
        page = Editor(driver)
        page.open(web.url)
        page.wait(".cm-comment", " x")
        wait_until(lambda: {style: page.texts(f".cm-{style}") for style in colours} == colours, colours)
        page.type(typed)
        page.gesture().key_down(Keys.CONTROL).send_keys(" ").key_up(Keys.CONTROL).perform()
        page.wait(".CodeMirror-hint")
        page.gesture().send_keys(Keys.TAB).perform()
        assert page.text() == source + completed
        driver.get("about:blank")


def test_enter_takes_no_offer_that_was_not_chosen(page):
    page.type("LD sta")
    page.wait(".CodeMirror-hint", MARKUP)
    page.gesture().send_keys("\nOR sta").perform()
    page.wait(".CodeMirror-hint")
    page.gesture().send_keys(Keys.DOWN + "\n").perform()
    assert page.text() == PROGRAM + "LD sta\nOR stalled" and page.texts("img:not(#top img)") == []


def test_unsaved_text_survives_a_reload_and_a_change_meanwhile(any_driver, plc):
    with editing(any_driver, plc) as page:
        page.type("; unfinished")
        any_driver.refresh()
        page.wait("#verdict", "Not loaded yet")
        assert plc.ask("load", name="main.xc", source=THEIRS)["ok"]
        any_driver.refresh()
        wait_until(lambda: page.is_shown("#overtaken-notice"), "word of the other change")
        assert page.text() == PROGRAM + "; unfinished"
        page.confirm("#revert")
        assert page.text() == THEIRS
        any_driver.refresh()
        page.wait("#verdict", "This is the running program")


def test_two_changes_are_merged_and_a_clash_keeps_both_texts(page, plc):
    page.type("LD X2\nOUT Y2\n")
    assert plc.ask("load", name="main.xc", source=THEIRS + "LD X3\nOUT Y3\n")["ok"]
    page.click("#overtaken-notice button", "#overtaken[open]")
    assert page.texts("#overtaken .diff-added code") == ["LDI start", "LD X3", "OUT Y3", "LD X2", "OUT Y2"]
    page.click("#overtaken .primary", "#overtaken:not([open])")
    clash = "<<<<<<< your text\nLD X2\nOUT Y2\n=======\nLD X3\nOUT Y3\n>>>>>>> the running program\n"
    assert page.text() == THEIRS + clash
    page.wait(".text-message", "both of you")

    both = THEIRS + "LD X2\nOUT Y2\nLD X3\nOUT Y3\n"
    page.driver.execute_script(f"{EDITOR}.setValue(arguments[0])", both)
    page.review()
    page.accept()
    assert running(plc) == both


def test_no_double_click_replaces_a_change_that_was_not_seen(any_driver, plc):
    with serve(plc) as web, contextlib.closing(Link(web.port)) as link:
        page = Editor(any_driver)
        page.open(link.url)
        page.log_in()
        page.type("; mine\n")
        page.review()
        page.wait("#review:not(.calm)")
        # The page does not hear of the other change before its own has been refused.
        link.spoil(stalling="GET /api/program")
        assert plc.ask("load", name="main.xc", source=THEIRS)["ok"]
        page.gesture("#review-yes").double_click().perform()
        page.wait("#review-outcome", "refused")
        link.spoil()
        page.wait("#review-other .diff-added", "LDI start")
        page.wait("#review-trial", "The dry run")
        assert page.texts("#review-yes:disabled") == ["Replace"] and running(plc) == THEIRS

        # Consent holds only for the change that was shown.
        page.click("#review-consent", "#review-yes:enabled")
        assert plc.ask("load", name="main.xc", source=THEIRS + "; third\n")["ok"]
        page.wait("#review-other .diff-added", "; third")
        assert page.texts("#review-consent:checked") == []
        page.click("#review-consent", "#review-consent:checked")
        page.accept()
        assert running(plc) == PROGRAM + "; mine\n"
        any_driver.get("about:blank")


def test_a_change_warns_first_and_says_when_it_is_not_stored(page, plc):
    resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    page.driver.execute_script(f"{EDITOR}.setValue('LD X0\\nOUT Y1\\n')")
    page.review()
    page.wait("#review-trial", "Y0 is no longer written")
    page.accept()
    page.wait("#outcome.warning", "loaded, but not stored")
    resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    page.wait("#verdict", "This is the running program")


def test_a_long_text_is_searched_and_numbered_wherever_it_is_scrolled(page, plc):
    assert plc.ask("load", source="".join(f"LD X0\nOUT M{n} ; line {2 * n + 2}\n" for n in range(2000)))["ok"]
    wait_until(lambda: "M1999" in page.text(), "the new text")
    page.click("#find", ".text-search:not([hidden])")
    page.find("#find-text").send_keys("m1500\n")
    page.wait(".CodeMirror-code > div", "3002OUT M1500 ; line 3002")


def test_without_the_library_the_text_can_still_be_changed(driver, plc):
    with serve(plc, 'password_file = "password"; libraries = "nowhere";') as web:
        page = Editor(driver)
        driver.get(f"{web.url}#editor")
        page.wait("#text-notice", "libjs-codemirror must be installed")
        page.wait("#verdict", "This is the running program")
        page.log_in()
        page.find("#source").send_keys("; plain\n")
        page.review()
        page.accept()
        assert "; plain" in running(plc)
        driver.get("about:blank")


def test_versions_show_their_differences_and_roll_back(page, plc):
    assert plc.ask("load", name=f"{MARKUP}.xc", source=THEIRS)["ok"]
    page.open_tab("versions")
    page.wait("#version .diff-added", "LDI start")
    page.wait('#version-list [aria-current="true"]', f"2. {MARKUP}.xcruns")
    assert page.texts("#roll-back:disabled") and page.texts("main img") == []
    page.click('#version-list [href$="number=1"]', "#roll-back:enabled")
    page.review("#roll-back")
    assert page.texts("#review .diff-added code") == ["LD start"] and running(plc) == THEIRS
    page.accept()
    assert running(plc) == PROGRAM
    page.wait('#version-list [aria-current="true"]', "rollback")
    assert plc.ask("history")["history"][-1]["user"].endswith(" for shared password")
    assert page.web.post("rollback", 412, number=2, replaces="0")["outdated"]
    page.web.get("/api/versions?number=9", 404)


def test_a_load_whose_reply_is_lost_is_not_taken_for_someone_elses(driver, plc):
    with serve(plc) as web, contextlib.closing(Link(web.port)) as link:
        page = Editor(driver)
        page.open(link.url)
        page.log_in()
        page.type("; mine")
        page.review()
        link.spoil(muting="POST /api/load")
        page.click("#review-yes", "#review-outcome.sending")
        wait_until(lambda: "; mine" in running(plc), "the load")
        page.wait("#review:not([open])")
        page.wait("#verdict", "This is the running program")
        link.spoil(stalling="")
        link.drop()
        page.wait("#verdict", "ran when there was a link")
        driver.get("about:blank")


def test_files_and_folders_open_with_their_mistakes_marked_in_the_diagrams(driver, rungd, folder):
    plc = rungd(diagrams.motor(), extension="xml", scan='period = "10ms"; watchdog = "10s";')
    files = diagrams.v4()
    mistyped = {name: text.replace('"name": "stop"', '"name": "stopp"') if name.endswith(".ld") else text
                for name, text in files.items()}
    diagrams.save(folder, {"plc.xml": diagrams.motor().replace(">stop<", ">halt<")})
    with editing(driver, plc) as page:
        page.find("#file").send_keys(str(folder / "plc.xml"))
        page.wait("#mistakes .mistake", "'halt' is not declared")
        page.wait(".cm-tag", "contact")
        page.find("#folder").send_keys(str(diagrams.save(folder / "wrong", mistyped)))
        page.wait("#mistakes .mistake", "'stopp' is not declared")
        page.find("#folder").send_keys(str(diagrams.save(folder / "right", files)))
        page.wait("#verdict", "No errors")
        page.review()
        page.accept()
        assert plc.status()["program"]["name"] == "right" and page.text() == running(plc)


def test_differences_are_the_fewest_and_merges_lose_nothing(page):
    script = """
        const [cases, done] = arguments;
        import("./diff.js").then(({compare, merge}) => done(cases.map(([a, b]) => {
            const [before, after] = [a, b].map(lines => lines.map(line => `${line}\\n`).join(""));
            return [compare(a, b), merge(before, after, before), merge(before, after, after)];
        })));
    """
    dice = random.Random(1)
    cases = [[dice.choices("abc", k=dice.randrange(10)) for _ in "ab"] for _ in range(300)]
    for (before, after), (hunks, *merged) in zip(cases, page.driver.execute_async_script(script, cases)):
        patched = list(before)
        for hunk in reversed(hunks):
            patched[hunk["from"]:hunk["to"]] = hunk["lines"]
        assert patched == after and merged == ["".join(f"{line}\n" for line in after)] * 2
        common = sum(block.size for block in difflib.SequenceMatcher(None, before, after).get_matching_blocks())
        assert sum(hunk["to"] - hunk["from"] for hunk in hunks) <= len(before) - common
