import gzip
import io
import os
import pickle
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, same, scene

import polyadic


def test_a_video_describes_itself(frames):
    with polyadic.open(Path("clip.pav")) as video:
        assert (len(video), video.shape, video.dtype, video.ndim, video.fps) == (20, (20, 24, 40), np.uint8, 3, 25)
        assert video.key_frames.tolist() == [0, 8, 16]
        assert same(np.stack(list(video)), frames) and same(np.asarray(video), frames)
        assert all(same(a, b) for a, b in zip(video, video, strict=True))
    with pytest.raises(ValueError, match="closed"):
        video[0]


def test_random_indices_give_what_numpy_gives_or_raise_as_it_does():
    frames, dice = scene(6, (5, 4, 3)), random.Random(1)
    polyadic.write("a.pav", frames, lossless=True, keyint=4)
    video = polyadic.open("a.pav")
    masks = [frames[:, 0, 0, 0] > 99, frames[:, :, 0, 0] > 99, frames[0, :, 0, 0] > 99, [True] * 4, True, np.False_]
    arrays = [[], [2, -1, 2], [0], [6], [[1], [0]], np.array(1), np.array([1, 2, 0], "uint8"), range(3), (1, 2)]
    slices = [slice(None), slice(1, 99, 2), slice(None, None, -2), slice(3, 1), slice(-2, None)]
    entries = [0, -1, 2, np.int64(3), -7, 6, None, ..., ..., 1.5, "a", *masks, *arrays, *slices, *slices]
    keys = [*entries, *(tuple(dice.choices(entries, k=dice.randrange(6))) for _ in range(6000))]
    accepted = 0
    for key in keys:
        try:
            expected = frames[key]
        except IndexError:
            with pytest.raises(IndexError):
                video[key]
        else:
            accepted += 1
            assert same(video[key], expected), key
    assert accepted > 2000


class Counting(io.BytesIO):
    total = 0

    def read(self, count):
        data = super().read(count)
        self.total += len(data)
        return data


def test_a_batch_decodes_each_group_once():
    frames = np.random.default_rng(1).integers(0, 256, (40, 200, 300), "uint8")
    polyadic.write(file := Counting(), frames, lossless=True, keyint=10)
    file.seek(0)
    video, picked = polyadic.open(file), [39, 2, 35, 9, 31, 5, 9, 37, 0, 33]
    file.total = 0
    assert same(video[picked], frames[picked])
    # Two of the four groups are read, and a little is read twice to find them.
    assert 0.5 < file.total / len(file.getvalue()) < 0.6


@pytest.mark.parametrize("name", ["file-colour", "transform-420-10", "bounded-420a-8", "classic-422-10"])
def test_colour_is_the_command_lines_rgb_or_the_planes(command, name):
    path = ROOT / f"fixtures/conformance/{name}.pav"
    video = polyadic.open(path)
    planes = b"".join(plane.tobytes() for index in range(len(video)) for plane in video.planes(index))
    assert planes == command("decode", path, "-o", "-", "--format", "raw")
    assert [plane.shape[0] for plane in video.planes([0, 0, -1])] == [3] * video.shape[-1]

    pixels = {(8, 3): "gbrp", (8, 4): "gbrap", (10, 3): "gbrp10le"}[video.bit_depth, video.shape[-1]]
    gbr = np.moveaxis(video[:], -1, 1)[:, [1, 2, 0, 3][: video.shape[-1]]]
    assert gbr.tobytes() == command("decode", path, "-o", "-", "--pixel-format", pixels)


def test_a_rolling_refresh_is_sought_exactly():
    video = polyadic.open(ROOT / "fixtures/conformance/transform-refresh.pav")
    whole = video[:]
    assert all(same(video[index], whole[index]) for index in reversed(range(len(video))))


def test_a_tiffs_description_is_there():
    video = polyadic.open(ROOT / "fixtures/conformance/bounded-interleave.pav")
    assert video.description.startswith("ImageJ=") and video.dtype == np.int16


def test_every_kind_of_file_object_is_read_and_pickled(frames):
    data = Path("clip.pav").read_bytes()
    Path("inside").write_bytes(b"front" + data)
    Path("clip.gz").write_bytes(gzip.compress(data))
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write("clip.pav")
    out, into = os.pipe()
    os.write(into, data)
    os.close(into)
    with (
        open("inside", "rb") as inside,
        gzip.open("clip.gz") as packed,
        open(out, "rb") as pipe,
        zipfile.Path("a.zip", "clip.pav").open("rb") as member,
    ):
        inside.seek(5)
        for file in (io.BytesIO(data), inside, packed, pipe, member):
            with polyadic.open(file) as video:
                assert same(video[::-3], frames[::-3])
                assert same(pickle.loads(pickle.dumps(video))[9], frames[9])
            assert not file.closed


def test_a_pickle_finds_its_file_from_another_folder_and_notices_a_change(frames):
    pickled = pickle.dumps(polyadic.open("clip.pav"))
    os.mkdir("other")
    os.chdir("other")
    assert len(pickled) < 1000 and same(pickle.loads(pickled)[-1], frames[-1])
    polyadic.write("../clip.pav", frames[::-1], lossless=True, overwrite=True)
    with pytest.raises(polyadic.FormatError, match="has changed"):
        pickle.loads(pickled)[0]


def test_what_cannot_be_opened_raises_the_usual_errors(frames):
    with pytest.raises(FileNotFoundError, match=r"absent\.pav"):
        polyadic.open("absent.pav")
    with pytest.raises(IsADirectoryError):
        polyadic.open(".")
    with pytest.raises(TypeError, match="binary"):
        polyadic.open(io.StringIO())
    with pytest.raises(ValueError, match=r"walkers\.y4m: this is Y4M"):
        polyadic.open(ROOT / "fixtures/walkers.y4m")
    with pytest.raises(polyadic.FormatError, match="empty"):
        polyadic.open(io.BytesIO())
    with pytest.raises(polyadic.FormatError, match="limit of 100"):
        polyadic.open("clip.pav", max_pixels=100)


def test_joined_files_run_on_until_their_pictures_differ(frames):
    polyadic.write("other.pav", frames.transpose(0, 2, 1))
    video = polyadic.open(io.BytesIO(Path("clip.pav").read_bytes() * 2 + Path("other.pav").read_bytes()))
    assert same(video[18:22], frames[[18, 19, 0, 1]]) and video.timestamps[21] == pytest.approx(21 / 25)
    with pytest.raises(polyadic.FormatError, match="frame 40 is 24x40"):
        video[40]


def test_a_damaged_frame_names_itself_or_is_concealed_with_one_warning(frames):
    data = bytearray(Path("clip.pav").read_bytes())
    data[len(data) * 11 // 20] ^= 0xFF
    video, read = polyadic.open(io.BytesIO(data)), []
    with pytest.raises(polyadic.DamageError) as raised:
        read.extend(video)
    first = pickle.loads(pickle.dumps(raised.value)).frame
    assert 8 <= first == len(read) < 15 and f"frame {first} is damaged" in str(raised.value)
    with pytest.raises(polyadic.DamageError, match=f"frame 15 is not exact: frame {first} is damaged"):
        video[15]
    assert same(video[[7, 16]], frames[[7, 16]])

    with pytest.warns(polyadic.DamageWarning, match=f"frame {first} is concealed") as warned:
        concealed = polyadic.read(io.BytesIO(data), on_damage="conceal")
    wrong = (concealed != frames).any(axis=(1, 2)).nonzero()[0]
    assert len(warned) == 1 and wrong.tolist() == list(range(first, 16))


@pytest.mark.filterwarnings("ignore::polyadic.DamageWarning")
def test_spoiled_bytes_give_the_right_frame_or_a_format_error(frames):
    sound, dice, right = Path("clip.pav").read_bytes(), random.Random(1), 0
    for _ in range(500):
        at, length = dice.randrange(len(sound)), dice.choice([1, 1, 9, 900])
        data = sound[:at] + dice.choice([dice.randbytes(length) + sound[at + length :], b""])
        try:
            video = polyadic.open(io.BytesIO(data))
            for index in dice.sample(range(len(video)), min(3, len(video))):
                assert same(video[index], frames[index])
                right += 1
        except polyadic.FormatError:
            pass
    assert right > 500
