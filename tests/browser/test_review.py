"""`poincare-cnn review` as a reader uses it, on real records."""

import json
import re
import shlex
import signal
import sys

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from poincare_cnn import read

expect.set_options(timeout=60_000)
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def long_night(database, tmp_path_factory):
    """Four hours of two leads from 22:00: more than the offline page carries."""
    import wfdb

    levels = wfdb.rdrecord(str(database("mitdb") / "122"), physical=False).d_signal - 1024
    path = tmp_path_factory.mktemp("night") / "night.hea"
    np.tile(levels, (8, 1)).astype("<i2").tofile(path.with_suffix(".dat"))
    signals = "".join(f"night.dat 16 200/mV 16 0 0 0 0 {name}\n" for name in ("MLII", "V1"))
    path.write_text(f"night 2 360 {8 * len(levels)} 22:00:00 03/02/2001\n{signals}")
    return path


def settled(page):
    expect(page.locator("#save-state")).to_have_text("All saved")
    page.wait_for_selector("body[data-results=current]")
    return page


def first_lines(page):
    return page.locator("#first-lines p").all_inner_texts()


def saved_labels(out, name):
    return [row.split(",")[1] for row in (out / f"{name}.corrections.csv").read_text().split()[1:]]


def label_beat(page, place, letter):
    page.locator(".beat").nth(place).click()
    page.keyboard.press(letter)


def test_the_whole_round(review, cli, database, tmp_path):
    record, out = database("mitdb") / "205", tmp_path / "out"
    process, open_page = review(record, "--out", out)
    page = open_page()
    before, hrv = first_lines(page), page.inner_text("#hrv")
    assert any(line.startswith("VT:") for line in before)

    while (families := page.locator('.family[data-letter="V"]')).count():
        families.first.click()
        page.keyboard.press("s")
    assert not any(line.startswith("VT:") for line in first_lines(settled(page)))
    assert "SVT" in page.inner_text("#episodes tbody")
    page.click('.family[data-family="1"]')
    for place, letter in enumerate("xvs"):
        label_beat(page, place, letter)
    page.keyboard.press("Control+z")
    page.click("#regions tbody tr")
    page.keyboard.press("a")
    page.fill("#typed-time", "0:21")
    with page.expect_response(lambda reply: "1260" in (reply.request.post_data or "")):
        page.keyboard.press("Enter")
    lines, changes = first_lines(settled(page)), page.inner_text("#changes")
    assert "1 deleted" in changes
    assert page.inner_text("#hrv") != hrv
    process.kill()

    process, open_page = review(record, "--out", out)
    page = open_page()
    assert (first_lines(page), page.inner_text("#changes")) == (lines, changes)
    assert page.inner_text("#decided") == "1 accepted, 0 rejected"
    assert float(page.get_attribute("#view .strip", "data-from")) == pytest.approx(1256, abs=0.1)
    page.click("#write-files")
    expect(page.locator("#notice")).to_contain_text("205.beats.html")
    by_button = (out / "205.beats.json").read_bytes()
    label_beat(page, 7, "p")
    lines = first_lines(settled(page))
    process.send_signal(signal.SIGINT)
    printed = process.communicate()[0]
    assert process.returncode == 0
    assert [line for line in lines if line not in printed] == []
    assert (out / "205.beats.json").read_bytes() != by_button

    flags = "--out", tmp_path / "beats", "--corrections", out / "205.corrections.csv"
    assert cli("beats", record, *flags).stdout.strip() == printed.strip()
    expected = {path.name: path.read_bytes() for path in (tmp_path / "beats").glob("205*")}
    assert {path.name: path.read_bytes() for path in out.glob("205.beats*")} == expected


@pytest.mark.parametrize(
    ("rhythm", "folder", "name"), [("AF", "mitdb", "221"), ("VF", "cudb", "cu01")]
)
def test_an_episode_is_rejected_as_a_correction_and_can_be_restored(
    review, database, tmp_path, rhythm, folder, name
):
    process, open_page = review(database(folder) / name, "--out", tmp_path, "--json")
    page = open_page()
    before = first_lines(page)
    page.click(f'#first-lines [data-finding="{rhythm}"]')
    assert page.inner_text("#reject").endswith(f"this {rhythm}")
    page.keyboard.press("r")
    assert first_lines(settled(page)) != before
    assert saved_labels(tmp_path, name) == [f"not-{rhythm}"]
    page = open_page()
    page.select_option("#episode-list", rhythm)
    page.click("#episodes th[data-sort=decision]", click_count=2)
    page.keyboard.press("u")
    assert first_lines(settled(page)) == before
    assert saved_labels(tmp_path, name) == []
    page.keyboard.press("Control+z")
    settled(page)
    process.terminate()
    (rejected,) = json.loads(process.communicate()[0])["summary"]["rejected_episodes"]
    assert rejected["rhythm"] == rhythm


def test_all_leads_can_be_shown_and_paper_gets_its_strips(review, minutes_of_119, tmp_path):
    np.repeat(200 * minutes_of_119, 5).round().astype("<i2").tofile(tmp_path / "five.dat")
    signals = "".join(f"five.dat 16 200/mV 16 0 0 0 0 V{number}\n" for number in range(1, 6))
    (tmp_path / "five.hea").write_text(f"five 5 360 {len(minutes_of_119)}\n{signals}")
    page = review(tmp_path / "five", "--out", tmp_path / "out")[1]()
    assert page.locator("#view .lead-row").count() == 3
    page.click("#all-leads")
    page.wait_for_selector('#view .strip[aria-busy="false"]')
    assert page.locator("#view .lead-row").count() == 5
    page.pdf()
    strips = page.locator("#printed-strips .strip").all()
    assert {strip.get_attribute("aria-busy") for strip in strips} == {"false"}


def test_any_moment_full_disclosure_and_calipers(review, long_night, tmp_path):
    page = review(long_night, "--out", tmp_path, "--method", "rr-rule")[1]()
    page.keyboard.press("g")
    page.keyboard.type("1:47:30 am\n")
    strip = page.wait_for_selector('#view .strip[aria-busy="false"]')
    from_s = float(strip.get_attribute("data-from"))
    assert from_s == pytest.approx(3 * 3600 + 47.5 * 60 - 4, abs=0.01)
    leads = {lead.name: lead for lead in read(long_night).leads}
    for row, name in enumerate(page.locator("#view .lead").all_inner_texts()):
        trace = page.locator("#view .trace").nth(row).get_attribute("d")
        y_mm = np.array(re.findall(r"L[\d.]+ ([\d.]+)", trace), float)
        first = round(from_s * 360) + 1
        assert np.corrcoef(-y_mm, leads.pop(name).read_mv(first, first + len(y_mm)))[0, 1] > 0.999
    assert not leads
    page.fill("#typed-time", "12:00")
    page.keyboard.press("Enter")
    assert "22:00:00 to day 2 02:00" in page.evaluate("window['typed-time'].validationMessage")
    page.locator("#typed-time").blur()

    expect(page.locator("#disclosure-range")).to_have_text("day 2 01:40:00 to day 2 02:00:00")
    page.keyboard.press("d")
    page.keyboard.press("PageUp")
    expect(page.locator("#disclosure-range")).to_have_text("day 2 01:20:00 to day 2 01:40:00")
    page.keyboard.press("f")
    page.keyboard.press("n")
    assert settled(page).inner_text("#disclosure-range").startswith("day 2 01:20:00")
    coloured = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
        .data.filter((red, i, all) => i % 4 === 0 && red === 200 && all[i + 1] === 67).length"""
    rows = page.locator("#disclosure-rows")
    assert rows.evaluate(coloured) == 0
    rows.click(position={"x": (rows.bounding_box()["width"] + 92) / 2, "y": 82})
    assert re.fullmatch("day 2 01:22:(29|30)", page.inner_text("#disclosure-strip h3"))
    box = page.wait_for_selector('#disclosure-strip .strip[aria-busy="false"]').bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 90)
    page.mouse.down()
    page.mouse.move(box["x"] + 100 + box["width"] * 20 / 210, box["y"] + 90, steps=3)
    page.mouse.up()
    measured = re.findall(r"\d+", page.text_content("#disclosure-strip .calipers text"))
    assert list(map(int, measured)) == pytest.approx([800, 75], rel=0.02)
    assert page.inner_text("#chosen").startswith("Choose")
    page.locator("#disclosure-strip .letter").nth(3).click()
    page.keyboard.press("v")
    assert rows.evaluate(coloured) > 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a running process")
def test_the_page_says_when_it_cannot_save_and_catches_up(review, database, tmp_path):
    process, open_page = review(database("mitdb") / "119", "--out", tmp_path, "--method", "rr-rule")
    page = open_page(**PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    label_beat(page, 0, "v")
    settled(page)
    limit, unlimited = psutil.Process(process.pid).rlimit, psutil.RLIM_INFINITY
    limit(psutil.RLIMIT_FSIZE, (10, unlimited))
    label_beat(page, 1, "s")
    expect(page.locator("#cannot-save")).to_contain_text("119.corrections.csv: cannot be written")
    assert saved_labels(tmp_path, "119") == ["V"]
    limit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
    assert settled(page).locator("#cannot-save").is_hidden()
    assert sorted(saved_labels(tmp_path, "119")) == ["S", "V"]

    process.kill()
    label_beat(page, 2, "x")
    expect(page.locator("#cannot-save")).to_contain_text("the server does not answer")
    with page.expect_download() as download:
        page.click("#download-corrections")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    assert sorted(saved_labels(tmp_path, "119")) == ["S", "V", "X"]


def test_a_second_tab_is_told_and_then_sees_the_first(review, database, tmp_path):
    open_page = review(database("mitdb") / "119", "--out", tmp_path, "--method", "rr-rule")[1]
    first, second = open_page(), open_page()
    label_beat(first, 0, "v")
    settled(first)
    label_beat(second, 0, "s")
    expect(second.locator("#notice")).to_contain_text("1 change was not made: another tab")
    assert second.locator(".beat b").first.inner_text() == "V"
    assert saved_labels(tmp_path, "119") == ["V"]
    label_beat(second, 1, "s")
    settled(second)
    first.evaluate("dispatchEvent(new Event('focus'))")
    expect(first.locator(".beat b").nth(1)).to_have_text("S")
    assert first_lines(settled(first)) == first_lines(second)
    assert first.locator("#undo").is_disabled()


def test_a_folder_opens_its_index_and_shows_progress(review, long_night, tmp_path):
    (long_night.parent / "<b>empty.txt").touch()
    page = review(long_night.parent, "--out", tmp_path)[1]()
    page.click("#unopened >> text=<b>empty.txt")
    expect(page.locator("#state")).to_contain_text("Not analysed")
    page.click("text=All recordings")
    page.click("#unopened a")
    page.wait_for_selector("progress[value], body[data-ready]")
    page.wait_for_selector("body[data-ready]", timeout=120_000)
    page.click("text=All recordings")
    assert "night" in page.inner_text("#analysed tbody")
    assert "<b>empty.txt" in page.inner_text("#failed")


def test_the_demos_last_line_is_a_command_that_opens_its_ecg(review, cli, tmp_path):
    last_line = cli("demo", "--out", tmp_path / "my demo").stderr.splitlines()[-1]
    page = review(*shlex.split(last_line.partition("poincare-cnn review ")[2]))[1]()
    assert page.inner_text("#heading p").startswith("5 min")
    expect(page.locator("#view figcaption").first).to_contain_text("mm/mV")
