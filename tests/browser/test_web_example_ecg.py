"""The JavaScript port of the ECG's path, against the test vectors and against Python."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.signal import resample_poly

from poincare_cnn import Beat, Episode, Gap, Span, Stream, read

VECTORS = json.loads((Path(__file__).parents[2] / "examples" / "ecg-vectors.json").read_text())
SAMPLES = np.array(VECTORS["samples"], float).tolist()
IN_SAMPLES, IN_SCORES, IN_S = (VECTORS["tolerances"][k] for k in ("samples", "scores", "time_s"))
SLOW_MS = 120_000
STREAM = """const stream = new EcgStream(models, given.rateHz), items = [];
for (let i = 0; i < given.samples.length; i += given.block) {
  items.push(...(await stream.push(given.samples.slice(i, i + given.block))));
}
return [...items, ...(await stream.close())];"""


@pytest.fixture(scope="module")
def page(open_example):
    opened = open_example()
    opened.check("[value=ecg]")
    return opened


@pytest.fixture(scope="module")
def run(page):
    """run(code, **given) runs the code with all that the port exports at hand."""
    page.evaluate("""async () => {
      const steps = ["faults", "frames", "resampling", "rows", "stream", "ventricular"];
      for (const name of [...steps, "../stretch"]) {
        Object.assign(window, await import(`./ecg/${name}.js`));
      }
      Object.assign(window, await import("./page/read-ecg.js"));
      window.models = await (await import("./model.js")).loadEcgModels();
    }""")
    # As one string, since Playwright is slow to pass long lists. JSON has no NaN.
    return lambda code, **given: page.evaluate(
        f"async (text) => {{ const given = JSON.parse(text, (_, v) => v ?? NaN); {code} }}",
        json.dumps(given).replace("NaN", "null"),
    )


def assert_close(found, expected, tolerance):
    np.testing.assert_allclose(found, np.ravel(expected), rtol=0, atol=tolerance)


def assert_same_items(found, expected, kind, in_scores=IN_SCORES):
    found = [item for item in found if item["type"] == kind]
    assert len(found) == len(expected)
    for ours, theirs in zip(found, expected, strict=True):
        for key in theirs.keys() - (
            {"beats", "rate_bpm", "doubtful"} if kind == "episode" else {"reason"}
        ):
            tolerance = IN_S if key.endswith("_s") else in_scores
            assert ours[key] == pytest.approx(theirs[key], abs=tolerance), (key, theirs)


def in_python(samples, rate_hz):
    stream = Stream(sampling_rate_hz=rate_hz, episodes=True)
    items = stream.push(samples) + stream.close()
    kinds = {"beat": Beat, "segment": Span, "gap": Gap, "episode": Episode}
    return {
        name: [item._asdict() for item in items if isinstance(item, kind)]
        for name, kind in kinds.items()
    }


def assert_as_in_python(run, samples, rate_hz, in_scores=IN_SCORES):
    found = run(STREAM, samples=samples.tolist(), rateHz=rate_hz, block=73)
    expected = in_python(samples, rate_hz)
    for kind, items in expected.items():
        assert_same_items(found, items, kind, in_scores)
    return [segment["label"] for segment in expected["segment"]]


def test_vectors_of_the_faults(run):
    case = VECTORS["faults"]
    dead, level = run(
        "const dead = deadRanges(given.x, given.hz); return [dead, [...levelled(given.x, dead)]];",
        x=SAMPLES[slice(*case["range"])],
        hz=VECTORS["sampling_rate_hz"],
    )
    assert dead == case["dead"]
    assert_close(level, case["levelled"], IN_SAMPLES)


@pytest.mark.parametrize("case", VECTORS["resampling"], ids=lambda case: str(case["source_hz"]))
def test_vectors_of_the_resampling(run, case):
    rate_hz, needed, resampled = run(
        """const r = new Resampler(given.source_hz);
        return [r.rateHz, r.needs(...given.outputs), [...r.resample(given.x, ...given.outputs)]]""",
        x=SAMPLES[slice(*case["range"])],
        **case,
    )
    assert (rate_hz, needed) == (pytest.approx(case["rate_hz"]), case["range"])
    assert_close(resampled, case["resampled"], IN_SAMPLES)


def test_vectors_of_the_finder(run):
    case = VECTORS["finder"]
    frames, filtered, beats = run(
        """const outputs = await models.finder(given.samples);
        return [[...outputs.frames], [...outputs.filtered], readFrames(outputs, 3).beats];""",
        **case,
    )
    own = np.reshape(frames, (-1, 10))[case["first_frame"] :][: len(case["frames"])]
    assert_close(own.ravel(), case["frames"], IN_SCORES)
    own = filtered[case["first_filtered"] :][: len(case["filtered"])]
    assert_close(own, case["filtered"], IN_SCORES)
    assert_close([beat["place"] for beat in beats], case["places"], IN_SAMPLES)
    assert_close(np.ravel([beat["evidence"] for beat in beats]), case["evidence"], IN_SCORES)


@pytest.mark.parametrize("case", VECTORS["screen"], ids=["short", "with neighbours"])
def test_vectors_of_the_rows_and_the_screen(run, case):
    rows, probabilities = run(
        """const beats = given.times_s.map((timeS, i, all) =>
          ({ rrMs: i && intervalMs(all[i - 1], timeS), evidence: given.evidence[i] }));
        const rows = beatRows(beats, given.first, models.screen.settings);
        return [rows, await models.screen.predict(given.beats.flat())];""",
        **case,
    )
    assert_close(rows, case["beats"], IN_SCORES)
    assert_close(probabilities, case["probabilities"], IN_SCORES)


def test_vectors_of_the_ventricular_network(run):
    case = VECTORS["ventricular"]
    scores = run("return readBlocks(await models.ventricular(given.x), 3);", x=case["filtered"])
    assert_close(np.ravel(scores), case["scores"], IN_SCORES)


@pytest.mark.parametrize("case", [VECTORS, VECTORS["ventricular"]], ids=["ectopy", "VT and VF"])
def test_vectors_of_the_stream_in_blocks_of_any_size(run, case):
    found, whole = (
        run(STREAM, samples=case["samples"], rateHz=VECTORS["sampling_rate_hz"], block=block)
        for block in (1, len(case["samples"]))
    )
    assert found == whole
    for kind in ("beat", "segment", "gap", "episode"):
        assert_same_items(found, case["stream"][f"{kind}s"], kind)


def test_a_model_that_gives_nan_does_not_say_normal(run):
    code = "return given.cases.map((outputs) => labelOf(outputs, models.screen.settings));"
    cases = [[0, 0, 0], *np.diag([np.nan] * 3).tolist()]
    assert run(code, cases=cases) == ["N", "unusable", "unusable", "unusable"]


@pytest.mark.parametrize(("name", "rate_hz"), [("119", 130), ("232", 360), ("203", 250)])
def test_a_real_record_gives_what_python_gives(run, database, name, rate_hz):
    mv = read(database("mitdb") / name).leads[0].read_mv(0, 150 * 360)
    labels = assert_as_in_python(run, resample_poly(mv, rate_hz, 360, padtype="edge"), rate_hz)
    assert len(labels) >= 8


@pytest.mark.parametrize(("name", "start_s"), [("vfdb/429", 1960), ("cudb/cu05", 330)])
def test_real_vt_and_vf_give_what_python_gives(run, database, name, start_s):
    folder, record = name.split("/")
    mv = read(database(folder) / record).leads[0].read_mv(start_s * 250, (start_s + 150) * 250)
    mv[70 * 250 : 72 * 250] = np.nan
    found, expected = run(STREAM, samples=mv.tolist(), rateHz=250, block=73), in_python(mv, 250)
    assert len(expected["episode"]) >= 2
    for kind in ("beat", "segment", "episode"):
        assert_same_items(found, expected[kind], kind, in_scores=0.15)


def test_faults_give_what_python_gives(run, minutes_of_119):
    mv = resample_poly(minutes_of_119, 13, 36, padtype="edge")
    seconds = mv.reshape(-1, 130)
    seconds[:2] = seconds[30:50] = np.nan
    seconds[55:58] = 3.3
    seconds[80:92] = np.random.default_rng(0).normal(size=(12, 130))
    seconds[110:116] = np.clip(20 * np.sin(np.arange(6 * 130) / 20), -5, 5).reshape(6, -1)
    seconds[135:140] = np.linspace(seconds[134, -1], seconds[140, 0], 5 * 130).reshape(5, -1)
    seconds[165:] = np.linspace(seconds[164, -1], 0, 15 * 130).reshape(15, -1)
    # Just after a level line, the finder's scale still feels the resampler's last bit.
    labels = assert_as_in_python(run, mv, 130, in_scores=0.15)
    assert 4 <= labels.count("unusable") < len(labels)


def pick(page, text, rate=""):
    page.set_input_files("#ecg-file", [])
    page.fill("#rate", rate)
    page.locator("#rate").blur()
    content = text if isinstance(text, bytes) else text.encode()
    page.set_input_files("#ecg-file", {"name": "ecg", "mimeType": "text/plain", "buffer": content})
    return page.locator("#status")


def play_to_the_end(page):
    expect(page.locator("#player")).to_be_visible(timeout=SLOW_MS)
    page.select_option("#speed", label="Fast")
    expect(page.locator("#pause")).to_have_text("Ended", timeout=SLOW_MS)
    page.select_option("#speed", "1")


def colours_of(page):
    code = """(canvas) => [...new Set(new Uint32Array(
      canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer))]"""
    found = {value.to_bytes(4, "little").hex() for value in page.locator("#trace").evaluate(code)}
    ribbons = {"N": "2e7d5bff", "A/V": "b3401aff", "unusable": "59616eff"}
    return {label for label, colour in ribbons.items() if colour in found}


def test_a_file_plays_and_shows_what_python_gives(page, minutes_of_119):
    uv = (minutes_of_119[: 60 * 360] * 1000).round()
    text = "\n".join(f"{value:.0f}" for value in uv)
    expect(pick(page, text)).to_contain_text("does not give its sampling rate")
    status = pick(page, text, "360")
    expect(status).to_contain_text("Nothing has been judged yet", timeout=SLOW_MS)
    assert "N" not in colours_of(page)
    play_to_the_end(page)
    expected = in_python(uv, 360)
    labels = [segment["label"] for segment in expected["segment"]]
    flagged = labels.count("A/V") + labels.count("irregular")
    expect(status).to_contain_text(f"{flagged} of {flagged + labels.count('N')} segments flagged")
    expect(page.locator("#position")).to_contain_text(f"{len(expected['beat'])} beats")
    assert labels[-1] in colours_of(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_vt_and_vf_are_shown_while_they_go_on(page):
    page.click("#made-up-vt")
    expect(page.locator("#episodes")).to_be_hidden()
    page.select_option("#speed", index=1)
    expect(page.locator("#episodes")).to_contain_text("still going on", timeout=SLOW_MS)
    play_to_the_end(page)
    expect(page.locator("#episodes")).to_contain_text(
        re.compile("fibrillation: .*tachycardia: ", re.S)
    )
    expect(page.locator("#episodes")).not_to_contain_text("still going on")


def test_a_region_is_shown_in_the_trace(page):
    page.click("#made-up")
    play_to_the_end(page)
    assert colours_of(page) == {"A/V"}
    page.locator("#regions button", has_text="unusable").click()
    assert colours_of(page) >= {"N", "unusable"}


@pytest.mark.parametrize(
    ("text", "rate", "said"),
    [
        ("0\n" * 2000, "130", "Unusable"),
        ("1\n2\n", "10", "must be 50 to"),
        ("hello\n", "130", "No samples"),
        ("a,b,c\n1,2,3\n4,5,6\n", "130", "none is headed ECG"),
        (bytes(range(256)), "130", "only text"),
    ],
    ids=["flat", "slow", "words", "columns", "binary"],
)
def test_what_cannot_be_judged_says_why(page, text, rate, said):
    page.locator("#speed").evaluate("(select) => (select.value = 1000)")
    expect(pick(page, text, rate)).to_contain_text(said, timeout=SLOW_MS)
    assert page.is_hidden("#trace") or "N" not in colours_of(page)


READ = "const { samples, rateHz } = parseEcg(given.text); return [[...samples], rateHz];"


@pytest.mark.parametrize(
    ("text", "samples", "rate_hz"),
    [
        ('ecg\n0,5\n""\nlead off\n\N{MINUS SIGN}1,25\n2\n', [0.5, np.nan, np.nan, -1.25, 2], None),
        ("1\r\r\n2\n\n3\n\n\n\n4\n\n\n\n\n", [1, 2, 3, *[np.nan] * 3, 4], None),
        ("time,ecg\ns,mV\n0.00,1\n,\n0.01,2\n0.02,3\n0.03,#N/A\n", [1, 2, 3, np.nan], 100),
        ("995\n1,024\n-1,100\n", [995, 1024, -1100], None),
        ("Notch filter frequency: 50 Hz\nSample rate: 250 Hz\n1\n2\n", [1, 2], 250),
        ("time,ECG\n0,5\n4,\n8,7\n24,8\n28,9\n", [5, np.nan, 7, *[np.nan] * 3, 8, 9], 250),
        ("t (s);µV\r\n0,00;1,5\r\n0,01;2\r\n", [1.5, 2], 100),
    ],
)
def test_text_is_read_with_its_missing_samples(run, text, samples, rate_hz):
    assert run(READ, text=text) == [pytest.approx(samples, nan_ok=True), rate_hz]


@pytest.mark.parametrize(
    "name", ["apple-watch-en.csv", "apple-watch-de.csv", "polar-logger-ecg.txt"]
)
def test_exports_are_read_as_python_reads_them(run, user_files, name):
    samples, rate_hz = run(READ, text=(user_files / name).read_text(encoding="utf-8"))
    lead = read(user_files / name).leads[0]
    assert rate_hz == pytest.approx(lead.sampling_rate_hz, rel=1e-4)
    assert np.corrcoef(samples, lead.read_mv())[0, 1] > 0.9999
