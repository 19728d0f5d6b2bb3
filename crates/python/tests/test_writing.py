import errno
import io
import json
import os
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, same, scene

import polyadic


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int8", "int16"])
@pytest.mark.parametrize("shape", [(1, 1), (17, 35), (17, 35, 1), (17, 35, 2), (17, 35, 3), (17, 35, 4)])
def test_lossless_gives_the_same_array_and_a_bound_holds(dtype, shape):
    frames = scene(5, shape, dtype)
    polyadic.write("exact.pav", frames, max_error=0)
    assert same(polyadic.read("exact.pav"), frames)
    polyadic.write("near.pav", frames, max_error=3)
    assert np.abs(polyadic.read("near.pav").astype(int) - frames).max() <= 3


def test_any_strides_and_byte_order_are_taken():
    whole = scene(6, (20, 30, 3), "int16")
    unaligned = np.frombuffer(b"\0" + whole.tobytes(), "int16", offset=1).reshape(whole.shape)
    views = [whole[::-1, ::-2, 3:17, ::-1], whole.transpose(0, 2, 1, 3), np.asfortranarray(whole), whole[..., 1]]
    for view in [*views, np.broadcast_to(whole[0, 0], whole.shape), whole.astype(">i2"), unaligned]:
        polyadic.write("a.pav", view, lossless=True, overwrite=True)
        assert same(polyadic.read("a.pav"), view.astype("int16"))


def test_an_iterable_may_reuse_its_buffer_while_the_encoder_looks_ahead():
    walkers = np.fromfile(ROOT / "fixtures/walkers.y4m", "uint8")[-30 * 38022 :].reshape(30, -1)
    luma = walkers[:, 6 : 6 + 144 * 176].reshape(30, 144, 176)

    def camera():
        buffer = np.empty_like(luma[0])
        for buffer[:] in luma:
            yield buffer

    polyadic.write("ahead.pav", camera(), quality=70)
    polyadic.write("asked.pav", luma, quality=70, lookahead=32)
    with polyadic.Writer("live.pav", quality=70) as out:
        for frame in luma:
            out.write(frame)
    polyadic.write("none.pav", luma, quality=70, lookahead=0)
    ahead, asked, live, none = (Path(f"{name}.pav").read_bytes() for name in ("ahead", "asked", "live", "none"))
    assert ahead == asked != live == none
    decoded = polyadic.read("ahead.pav")
    assert np.abs(decoded.astype(int) - luma).mean() < 3
    assert same(polyadic.open("ahead.pav")[[29, 3, 17, 4]], decoded[[29, 3, 17, 4]])


def test_timestamps_come_back_and_default_to_the_frame_rate():
    frame = scene(1)[0]
    with polyadic.Writer("a.pav", fps=30) as out:
        for timestamp in (10, 10.25, None, 3600.000001):
            out.write(frame, timestamp=timestamp)
        for timestamp in (3600, -1, float("nan"), 1e30):
            with pytest.raises(ValueError, match="timestamp"):
                out.write(frame, timestamp)
    assert polyadic.open("a.pav").timestamps == pytest.approx([10, 10.25, 10.25 + 1 / 30, 3600.000001], abs=6e-7)


@pytest.mark.parametrize(
    ("fps", "rate"),
    [(100, 100), (29.97, 30000 / 1001), (Fraction(1, 60), 1 / 60), (np.float32(12.5), 12.5), (1e6, 1e6)],
)
def test_the_frame_rate_is_kept(fps, rate):
    polyadic.write("a.pav", scene(3), fps=fps)
    video = polyadic.open("a.pav")
    assert video.fps == rate and video.timestamps == pytest.approx(np.arange(3) / rate, abs=1e-9)


@pytest.mark.parametrize(
    ("frames", "options", "error", "words"),
    [
        (scene().astype("float32"), {}, TypeError, "not float32"),
        (scene().astype("int32"), {}, TypeError, "not int32"),
        (scene() > 9, {}, TypeError, "not bool"),
        (scene()[0], {}, ValueError, r"not \(40,\)"),
        (scene(2, (4, 4, 5)), {}, ValueError, "1 to 4 channels"),
        (scene()[:, :0], {}, ValueError, "outside 1x1"),
        ([], {}, ValueError, "no frames"),
        (scene(), {"qality": 3}, TypeError, "no option `qality`"),
        (scene(), {"quality": 101}, ValueError, "1 to 100"),
        (scene(), {"max_error": -1}, ValueError, "max_error"),
        (scene(), {"max_error": "2"}, TypeError, "max_error"),
        (scene(), {"max_error": 2, "lossless": True}, ValueError, "cannot be combined"),
        (scene(), {"max_error": 2, "quality": 50}, ValueError, "cannot be combined"),
        (scene(), {"fps": 0}, ValueError, "fps"),
        (scene(), {"bit_depth": 12}, ValueError, "does not suit uint8"),
        (scene(dtype="uint16"), {"bit_depth": 12}, ValueError, "does not fit bit_depth=12"),
        (scene(dtype="uint16"), {"quality": 50}, ValueError, "bit_depth"),
    ],
)
def test_a_refusal_leaves_the_old_file(frames, options, error, words):
    Path("a.pav").write_text("mine")
    with pytest.raises(error, match=words):
        polyadic.write("a.pav", frames, overwrite=True, **options)
    assert Path("a.pav").read_text() == "mine"


def test_a_file_is_replaced_only_on_request_and_even_by_its_own_frames(frames):
    with pytest.raises(FileExistsError, match="overwrite=True"):
        polyadic.Writer("clip.pav")
    with pytest.raises(FileNotFoundError):
        polyadic.Writer("nowhere/a.pav")
    late = polyadic.Writer("late.pav")
    Path("late.pav").write_text("mine")
    with pytest.raises(FileExistsError):
        late.write(frames[0])
    polyadic.write("clip.pav", polyadic.open("clip.pav"), lossless=True, overwrite=True)
    assert same(polyadic.read("clip.pav"), frames)


@pytest.mark.parametrize("options", [{"lossless": True}, {"lookahead": 8}])
def test_an_exception_leaves_a_file_with_every_frame_so_far(options):
    frames = scene(5)
    with pytest.raises(KeyboardInterrupt), polyadic.Writer("a.pav", **options) as out:
        for frame in frames:
            out.write(frame)
            with pytest.raises(ValueError, match="does not belong"):
                out.write(frame[1:])
            with pytest.raises(TypeError, match="does not belong"):
                out.write(frame.view("int8"))
        raise KeyboardInterrupt
    polyadic.write("b.pav", frames, **options)
    assert Path("a.pav").read_bytes() == Path("b.pav").read_bytes()
    with pytest.raises(ValueError, match="closed"):
        out.write(frames[0])


def test_a_full_disk_raises_and_leaves_the_frames_before():
    class SmallDisk(io.BytesIO):
        def write(self, data):
            if self.tell() >= 3000:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(data[: 3000 - self.tell()])

    with pytest.raises(OSError) as raised:
        polyadic.write(disk := SmallDisk(), scene(), lossless=True)
    with pytest.warns(polyadic.DamageWarning, match="cut short"):
        kept = polyadic.read(io.BytesIO(disk.getvalue()))
    assert raised.value.errno == errno.ENOSPC and len(kept) > 1 and same(kept, scene()[: len(kept)])


def test_a_forgotten_writer_finishes_its_file():
    out = polyadic.Writer("a.pav", lookahead=4)
    out.write(scene(1)[0])
    del out
    assert len(polyadic.open("a.pav")) == 1


def test_options_reach_the_stream(command):
    counts, start = scene(6, dtype="int16") // 16, datetime(2026, 3, 1, 8, tzinfo=UTC)
    options = {"max_error": 2, "keep_zero": True, "keyint": 4, "wall_clock": start}
    polyadic.write("a.pav", counts, bit_depth=12, bayer="grbg", interleave=(2, 1), **options)
    info = json.loads(command("info", "a.pav", "--json"))
    assert (info["pixel_format"], info["interleave"]["channels"]) == ("bayer_grbg12le_signed", 2)
    assert (info["keeps_zero"], info["key_frames"], info["wall_clock"]) == (True, 2, "2026-03-01T08:00:00.000Z")
    video = polyadic.open("a.pav")
    assert (video.bit_depth, video.bayer, video.max_error) == (12, "grbg", 2)


def test_regions_are_coded_finer_or_coarser():
    frames = scene(1, (32, 64)) // 4
    polyadic.write("a.pav", frames, region=["0,0,16x32:+20", "48,0,16x32:-20"])
    error = np.abs(polyadic.read("a.pav").astype(int) - frames)
    assert error[..., :16].mean() < error[..., 16:48].mean() < error[..., 48:].mean()


def test_every_coding_option_of_the_command_line_is_a_keyword(command):
    text = command("encode", "--help").decode()
    coding = text[text.index("\nCoding:") : text.index("\nGeneral:")]
    names = {line.split()[0][2:].replace("-", "_") for line in coding.splitlines() if line.startswith("      --")}
    assert names == set(polyadic.EncoderOptions.__annotations__)
    for name in names:
        with pytest.raises((TypeError, ValueError)) as raised:
            polyadic.Writer("a.pav", **{name: object()})
        assert "no option" not in str(raised.value)
