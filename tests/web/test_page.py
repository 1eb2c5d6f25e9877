"""The built page in Chromium, against the command line. Most tests share one tab, in which Python starts once."""

import random
import re
import shlex
import sys
import zipfile
from pathlib import Path
from typing import ClassVar
from urllib.parse import urlencode

import pytest

from builder.tables import tables
from eccforge.golden import code
from eccforge.toolchain.files import in_turn
from support import ROOT, needs, run
from visiting import AT_REST, Host, chromium, served

pytestmark = pytest.mark.slow

TABLES = tables()
FAMILIES = [entry["name"] for entry in TABLES["codes"][0]["entries"]]
LANGUAGES = [language["name"] for language in TABLES["languages"]]
CODE_OF_KIND = {"linear": "secded:16", "crc": "crc32"}
SLOW_DESIGN = {"code": "crc:CRC-64/XZ", "data-width": "1024", "keep": "on"}
MARKUP = "<img src=x onerror=alert(1)></script><b>"
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 700}


class Recording(Host):
    """Notes each path that it is asked for, and fails those that hold `broken`."""

    paths: ClassVar[list[str]] = []
    broken = None

    def do_GET(self):
        self.paths.append(self.path)
        if self.broken and self.broken in self.path:
            self.send_error(503)
        else:
            super().do_GET()


class Tab:
    """A tab of the browser, with the things that a visitor does."""

    def __init__(self, browser, address):
        self.address = address
        self.context = browser.new_context(viewport=DESKTOP, permissions=["clipboard-read", "clipboard-write"])
        self.context.set_default_timeout(120_000)
        self.page = self.context.new_page()
        self.faults = []
        self.requests = []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        self.context.on("request", lambda request: self.requests.append(request.url))

    def go(self, job, **fields):
        self.page.goto(f"{self.address}#{job}?{urlencode(fields)}")

    def open(self, job, **fields):
        self.go(job, **fields)
        self.wait()

    def wait(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.page.wait_for_selector(AT_REST)

    def type(self, selector, text):
        self.page.fill(selector, text)
        self.wait()

    def click(self, selector):
        self.page.click(selector)
        self.wait()

    def text(self, selector):
        return self.page.text_content(selector)

    def downloaded(self, selector):
        with self.page.expect_download() as download:
            self.page.click(selector)
        return download.value.suggested_filename, Path(download.value.path())

    def files(self):
        """Return each file's text, as the page shows it."""
        shown = {}
        for tab in self.page.locator("#files button").all():
            tab.click()
            shown[tab.text_content()] = self.text("#listing").encode()
        return shown

    def violations(self):
        """Return what axe-core finds."""
        self.page.evaluate((ROOT / "web" / "node_modules" / "axe-core" / "axe.min.js").read_text("utf-8"))
        found = self.page.evaluate("axe.run({preload: false})")["violations"]
        return [(each["id"], [node["target"] for node in each["nodes"][:3]]) for each in found]

    def close(self):
        self.context.close()
        assert self.faults == []
        assert [url for url in self.requests if not url.startswith((self.address, "blob:"))] == []


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    needs("chromium", "chromium")
    needs("npm", "npm")
    folder = tmp_path_factory.mktemp("host") / "tools" / "ecc"
    with in_turn("web"):  # two of pytest's workers must not download into one folder at once
        run(sys.executable, "-m", "builder", folder, cwd=ROOT / "web")
    return folder


@pytest.fixture(scope="module")
def new_tab(site):
    with served(site.parent.parent, Recording) as host, chromium() as browser:
        yield lambda: Tab(browser, f"{host}tools/ecc/")


@pytest.fixture(scope="module")
def shared_tab(new_tab):
    tab = new_tab()
    yield tab
    tab.close()


@pytest.fixture
def tab(shared_tab):
    shared_tab.page.set_viewport_size(DESKTOP)
    return shared_tab


@pytest.fixture
def fresh_tab(new_tab):
    """A first visit, with nothing loaded."""
    Recording.paths.clear()
    tab = new_tab()
    yield tab
    tab.close()


def written_by(cli, command):
    """Return the files that a command line writes."""
    result = cli(*shlex.split(command)[1:], "--json")
    assert result.status == 0, result.err
    return {Path(path).name: Path(path).read_bytes() for path in result.json["files"]}


# Generate


@pytest.mark.parametrize("block", TABLES["blocks"], ids=lambda block: block["name"])
def test_each_block_has_its_options_and_gives_the_commands_files(block, tab, cli):
    name = CODE_OF_KIND[block["takes"]]
    language = LANGUAGES[TABLES["blocks"].index(block) % len(LANGUAGES)]  # each in turn
    tab.open("generate", code=name, block=block["name"], language=language)
    command = f"eccforge generate {name} --block {block['name']} --language {language} -o rtl"
    assert tab.text("#command") == command
    assert tab.files() == written_by(cli, command)
    labels = tab.page.locator("#options label").all_text_contents()
    assert labels == [f"--{option['name']}" for option in block["options"]]


@pytest.mark.parametrize("name", [name for name in FAMILIES if name.split(":")[0] not in TABLES["file_families"]])
def test_each_family_gives_the_commands_files_and_steps(name, tab, cli):
    tab.open("generate", code=name)
    assert tab.files() == written_by(cli, f"eccforge generate {name}")
    tab.open("explore", code=name, flips="0,2")
    for part in ("encoding", "decoding"):
        assert tab.text(f"#{part}-steps") == cli(*shlex.split(tab.text(f"#{part}-command"))[1:]).out
    assert tab.text("#notes") == ""  # not even a warning of the browser's numpy, which may be newer


def test_the_form_makes_the_command_and_its_files_download_and_copy(tab, cli):
    tab.open("generate")
    tab.type("#code", "secded:8")
    tab.click("#blocks input[value=fifo]")
    tab.type("#option-depth", "32")
    tab.click("#option-two-clocks")
    tab.click("#option-inject")
    tab.page.select_option("#option-target", "lut6")
    tab.type("#name", "queue")
    command = "eccforge generate secded:8 --block fifo --depth 32 --two-clocks --no-inject --target lut6 --name queue"
    expected = written_by(cli, command)

    name, path = tab.downloaded("#download")
    assert path.read_bytes() == expected[name]
    with zipfile.ZipFile(tab.downloaded("#download-all")[1]) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == expected
    tab.click("#copy-file")
    assert tab.page.evaluate("navigator.clipboard.readText()").encode() == expected[name]
    tab.click("#copy-command")
    assert tab.page.evaluate("navigator.clipboard.readText()") == f"{command} -o rtl"


def test_a_matrix_and_a_firmware_image_are_read_from_the_visitors_files(tab, cli):
    Path("G.txt").write_text("1000110\n0100101\n0010011\n0001111\n")
    Path("boot.hex").write_text(":04000000DEADBEEFC4\n:00000001FF\n")
    tab.open("generate", code="matrix:G.txt")
    assert f"error: {tab.text('#code-error')}\n" == cli("generate", "matrix:Missing.txt").err.replace("Missing", "G")
    tab.page.set_input_files("#code-file", "G.txt")
    tab.page.wait_for_selector("#results[data-state=current]")
    assert tab.files() == written_by(cli, "eccforge generate matrix:G.txt")

    tab.open("generate", code="secded:32", block="sram", depth="4")
    tab.page.set_input_files("[data-field=init] input[type=file]", "boot.hex")
    tab.page.wait_for_selector("#command:has-text('boot.hex')")
    assert tab.files() == written_by(cli, "eccforge generate secded:32 --block sram --depth 4 --init boot.hex")


def test_a_long_file_is_shown_in_part_and_downloads_whole(tab, cli):
    Path("long.bin").write_bytes(random.Random(1).randbytes(1 << 17))
    tab.open("generate", code="secded:32", block="sram", depth="32768")
    tab.page.set_input_files("[data-field=init] input[type=file]", "long.bin")
    tab.page.wait_for_selector("#command:has-text('long.bin')")
    name, path = tab.downloaded("#download")
    whole = written_by(cli, "eccforge generate secded:32 --block sram --depth 32768 --init long.bin")[name]
    shown = tab.text("#listing").encode()
    assert path.read_bytes() == whole
    assert whole.startswith(shown)
    assert f"The first {len(shown.splitlines()):,} lines are shown" in tab.page.inner_text("#file-cut")
    assert len(shown) < len(whole)


def test_a_code_of_the_other_kind_drops_the_block_and_its_options(tab):
    tab.open("generate", code="secded:8", block="fifo", depth="8", stages="1")
    tab.page.click("#browse")
    tab.page.keyboard.type("modbus\n")
    tab.wait()
    assert tab.text("#command") == "eccforge generate crc:CRC-16/MODBUS --stages 1 -o rtl"


def test_notes_and_errors_are_the_commands(tab, cli):
    tab.open("generate", code="crc:CRC-17/CAN-FD")
    (note,) = tab.page.locator("#notes li").all_text_contents()
    assert note == cli("generate", "crc:CRC-17/CAN-FD").err.strip().replace("note:", "Note:").replace("`", "")

    tab.type("#option-stages", "999")
    assert f"error: {tab.text('#option-stages-error')}\n" in cli("generate", "crc32", "--stages", "999").err
    assert tab.page.get_attribute("#option-stages", "aria-invalid") == "true"
    assert tab.page.is_hidden("#download")


# Explore, and What CRC is this?


def test_clicked_bits_change_the_syndrome_and_the_verdict_and_back_undoes_them(tab):
    def seen():
        syndrome = "".join(text[-1] for text in tab.page.locator("#results .sum").all_text_contents())
        return "".join(tab.page.locator("#word .bit").all_text_contents()), syndrome, tab.text("#verdict-title")

    tab.open("explore")
    tab.type("#message", "1010")
    assert seen() == ("1010101", "000", "Clean")
    tab.click("[data-bit='1']")
    assert seen() == ("1110101", "101", "Corrected")
    tab.click("[data-bit='0']")
    assert seen() == ("0110101", "011", "Miscorrected")
    tab.type("#code", "hamming:4,extended")
    assert seen() == ("01101010", "0110", "Detected")
    tab.type("#code", "hamming:11")  # which the message does not fit
    assert (tab.page.input_value("#message"), tab.text("#message-error")) == ("", "")

    for _ in range(2):
        tab.page.go_back()
    tab.wait()
    assert seen() == ("1110101", "101", "Corrected")


def test_the_syndrome_stays_in_view_when_the_screen_narrows(tab):
    tab.open("explore", code="secded:8", flips="4")
    tab.page.set_viewport_size(PHONE)
    tab.wait()
    boxes = [each.bounding_box() for each in tab.page.locator("#results :is(.sum, .bit)").all()]
    assert len(boxes) == 13 + 5
    assert max(box["x"] + box["width"] for box in boxes) < PHONE["width"]
    assert tab.page.get_attribute("[data-bit='4']", "aria-pressed") == "true"


def test_a_rectangular_code_shows_its_grid(tab):
    tab.open("explore", code="rect:2x4", message="01101101", flips="5")
    rows = [row.locator(".bit").all_text_contents() for row in tab.page.locator("#word .row").all()]
    assert ["".join(row) for row in rows] == ["01100", "10011", "1011", ""]
    failing_row, failing_column = (each.bounding_box() for each in tab.page.locator("#word .fails").all())
    flipped = tab.page.locator("[data-bit='5']").bounding_box()
    assert flipped["y"] <= failing_row["y"] < flipped["y"] + flipped["height"]
    assert flipped["x"] == failing_column["x"]


@pytest.mark.parametrize("name", ["crc:CRC-16/MODBUS", "crc:width=64,poly=0x9f0b3c5d7e214a67,init=0x5,refin=true"])
def test_frames_lead_to_their_crc_and_on_to_its_hardware(name, tab, cli):
    crc = code(name)
    generator = random.Random(1)
    frames = "\n".join(crc.append(generator.randbytes(size)).hex(" ") for size in (9, 9, 9, 9, 10, 12, 15))
    tab.open("identify")
    tab.type("#frames", frames)
    assert (tab.text("#conclusion-title"), tab.text("#conclusion-text")) == ("Found", "It fits all 7 frames.")
    assert tab.text(".match h2") == crc.name
    tab.click("text=Generate its hardware")
    assert tab.files() == written_by(cli, f"eccforge generate {crc.name}")


# The address, and the worker


def test_a_link_shares_the_state_and_loads_only_what_its_job_needs(tab, fresh_tab):
    tab.open("explore", code="secded:8")
    tab.type("#message", "0xA5")
    tab.click("[data-bit='3']")
    tab.click("#copy-link")
    fresh_tab.page.goto(tab.page.evaluate("navigator.clipboard.readText()"))
    fresh_tab.wait()
    assert fresh_tab.page.inner_text("#results") == tab.page.inner_text("#results")
    fresh_tab.open("identify", width="16")
    assert fresh_tab.text(".match h2") == "crc:CRC-16/MODBUS"
    fresh_tab.click("text=See its division")
    assert "remainder" in fresh_tab.text("#decoding-steps")
    assert sorted(re.findall(r"packs/(\w+)", " ".join(Recording.paths))) == ["model", "python"]
    assert [path for path in Recording.paths if re.search("[?#]|secded|A5", path)] == []


def test_frames_that_are_too_long_for_a_link_are_left_out_of_it_but_kept(tab):
    frames = (ROOT / "examples" / "frames.txt").read_text() + " " * 40_000
    tab.open("identify")
    tab.type("#frames", frames)
    assert tab.page.is_visible("#frames-unlinked")
    assert tab.page.url.endswith("#identify?frames=")
    tab.click("#tab-explore")
    tab.click("#tab-identify")
    assert tab.page.input_value("#frames") == frames


def test_a_broken_link_says_what_is_wrong_with_it(tab):
    tab.open("nowhere")
    assert "names no job" in tab.text("#notes")
    tab.open("generate", code="hamming:4", output="/", __proto__="x")
    assert tab.page.locator("#notes li").count() == 2
    assert tab.text("#command") == "eccforge generate hamming:4 -o rtl"
    tab.open("generate", code="crc32", depth="8")
    assert "--depth does not apply" in tab.text("#option-depth-error")
    tab.page.goto(f"{tab.address}#explore?code=%E0%A4%ZZ&flips=%")
    tab.wait()
    assert "no code is called" in tab.text("#code-error")


def test_markup_stays_text(tab):
    cases = [("generate", name) for name in ("code", "block", "language", "name", "target", MARKUP)]
    for job, name in [*cases, ("explore", "message"), ("explore", "flips")]:
        tab.open(job, **{name: MARKUP})
        assert "<img" in tab.page.inner_text("#output"), name
        assert tab.page.locator("main img, main b").count() == 0
    tab.open("identify", frames=f"</textarea>{MARKUP}")  # whose error does not repeat it
    assert tab.page.input_value("#frames") == f"</textarea>{MARKUP}"
    assert tab.page.locator("main img, main b").count() == 0


def test_neither_the_page_nor_its_worker_can_reach_another_origin(fresh_tab, tmp_path):
    class Other(Recording):
        paths: ClassVar[list[str]] = []

    fresh_tab.open("explore")
    attempt = "url => fetch(url, {mode: 'no-cors'}).then(() => 'reached', () => 'refused')"
    with served(tmp_path, Other) as other:
        for place in (fresh_tab.page, *fresh_tab.page.workers):
            assert place.evaluate(attempt, fresh_tab.address) == "reached"
            assert place.evaluate(attempt, other) == "refused"
    assert len(fresh_tab.page.workers) == 1
    assert Other.paths == []
    fresh_tab.requests[:] = [url for url in fresh_tab.requests if url != other]


def test_a_late_answer_never_replaces_a_newer_one(tab):
    tab.open("generate")
    watch = "window.seen = []; new MutationObserver(() => seen.push(command.textContent))"
    tab.page.evaluate(f"{watch}.observe(command, {{childList: true}})")
    # The first is left to end by itself, and the second is stopped.
    for older, newer in (({"code": "secded:57"}, "parity:3"), (SLOW_DESIGN, "parity:5")):
        tab.go("generate", **older)
        tab.page.wait_for_selector("#code-facts", state="visible")  # the worker has begun on it
        tab.open("generate", code=newer)
    assert tab.page.evaluate("seen")[-2:] == [f"eccforge generate parity:{bits} -o rtl" for bits in (3, 5)]
    assert not any("CRC-64" in command for command in tab.page.evaluate("seen"))


def test_work_can_be_cancelled_and_the_page_goes_on(tab):
    tab.go("generate", **SLOW_DESIGN)
    tab.page.wait_for_selector("#code-facts", state="visible")
    with tab.page.workers[-1].expect_event("close"):
        tab.click("#action")
    assert tab.text("#status-text") == "Cancelled."
    assert tab.page.is_hidden("#download")
    assert tab.violations() == []
    tab.open("generate", code="parity:6")
    assert tab.text("#command") == "eccforge generate parity:6 -o rtl"


def test_the_first_view_needs_no_webassembly_and_the_page_says_what_does(fresh_tab, cli):
    fresh_tab.page.add_init_script("delete globalThis.WebAssembly")
    fresh_tab.page.goto(fresh_tab.address)
    fresh_tab.wait()
    assert fresh_tab.files() == written_by(cli, fresh_tab.text("#command"))
    assert "WebAssembly" in fresh_tab.text("#status-text")


@pytest.mark.parametrize("broken", ["packs/python", "pyodide.asm", "worker/packs"])
def test_a_failed_download_is_reported_and_can_be_tried_again(broken, fresh_tab, monkeypatch):
    monkeypatch.setattr(Recording, "broken", broken)
    fresh_tab.open("explore", code="parity:4")
    assert fresh_tab.page.get_attribute("#status", "data-phase") == "failed"
    assert re.search("download|fetch", fresh_tab.text("#status-text"))
    monkeypatch.undo()
    fresh_tab.click("text=Try again")
    assert fresh_tab.text("#verdict-title") == "Clean"


def test_a_download_shows_its_progress(fresh_tab):
    fresh_tab.context.route("**/model-*.pack", lambda route: None)  # which is never answered
    fresh_tab.go("explore")
    fresh_tab.page.wait_for_selector("#progress[value]")
    assert re.fullmatch(r"[\d.]+ of [\d.]+ MB", fresh_tab.text("#status-bytes"))
    assert fresh_tab.text("#verdict-title") == "Clean"
    assert fresh_tab.violations() == []


def test_the_licence_of_everything_that_is_shipped_is_there(site):
    text = (site / "licences.txt").read_text("utf-8")
    for name, version in re.findall(r"(?m)^([\w-]+)==(\S+)", (ROOT / "web" / "wheels.lock").read_text()):
        assert f"\n{name.replace('-', '_')}-{version}: " in text
    for words in ("Mozilla Public License", "PYTHON SOFTWARE FOUNDATION LICENSE", "browser_wasi_shim"):
        assert words in text


# For everybody


@pytest.mark.parametrize(
    ("job", "fields"),
    [
        ("generate", {}),
        ("generate", {"code": "secded:8", "block": "sram", "lanes": "999", "unknown": "1"}),
        ("explore", {"flips": "0,1"}),
        ("explore", {"code": "rect:3x4", "flips": "5"}),
        ("explore", {"code": "secded:64", "flips": "5,9"}),
        ("identify", {}),
    ],
)
def test_each_state_is_accessible_and_fits_a_phone(job, fields, tab):
    tab.open(job, **fields)
    for screen, scheme in ((DESKTOP, "light"), (PHONE, "dark")):
        tab.page.set_viewport_size(screen)
        tab.page.emulate_media(color_scheme=scheme)
        assert tab.violations() == []
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= screen["width"]


def test_a_keyboard_is_enough(tab):
    def tab_to(selector):
        for _ in range(40):
            tab.page.keyboard.press("Tab")
            if tab.page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    def press(*keys):
        for key in keys:
            tab.page.keyboard.press(key)
            tab.wait()

    tab.open("explore")
    tab.page.focus("#skip")
    tab_to("#browse")
    press("Enter")
    assert tab.violations() == []
    tab.page.keyboard.type("rect:")
    press("ArrowDown", "Enter")
    tab_to(".bit")
    press("Home", "ArrowRight", "ArrowDown", "Space", "ArrowRight", "Enter")
    assert tab.page.url.endswith("#explore?code=rect:2x4&flips=5,6")
    tab_to("#to-generate")
    press("Enter")
    tab_to("#blocks input")
    press("ArrowRight")
    tab_to("#download")
    with tab.page.expect_download() as download:
        press("Enter")
    assert download.value.suggested_filename == "rect_2x4_encoder.v"
