import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zarr
from conftest import same, scene

import polyadic
from polyadic.zarr import PolyadicCodec


def create(data, chunks, **options):
    codec = PolyadicCodec(**options)
    return zarr.create_array("a.zarr", data=data, chunks=chunks, serializer=codec, compressors=None)


@pytest.mark.parametrize(
    ("data", "chunks", "channels"),
    [
        (scene(dtype="int16"), (8, 16, 40), False),
        (scene(dtype=">u2"), (8, 24, 40), False),
        (scene(1)[0], (16, 16), False),
        (scene(5, (9, 20, 3)), (2, 9, 20, 3), True),
        (scene(24).reshape(4, 2, 3, 24, 40), (3, 2, 3, 24, 40), False),
    ],
)
def test_chunks_come_back(data, chunks, channels):
    create(data, chunks, channels=channels)
    assert np.array_equal(zarr.open_array("a.zarr")[...], data)


def test_a_chunk_is_a_pav_file_within_its_bound():
    frames = scene()
    array = create(frames, (10, 24, 40), max_error=2)
    assert 0 < np.abs(array[:].astype(int) - frames).max() <= 2
    assert same(polyadic.read("a.zarr/c/1/0/0"), array[10:])
    polyadic.write("a.zarr/c/1/0/0", frames[:3], overwrite=True)
    with pytest.raises(polyadic.FormatError, match="holds"):
        array[10]


def test_channels_in_turn_are_predicted_from_their_own_kind():
    views = np.stack([scene(12), scene(12)[:, ::-1]], axis=1)
    create(views, views.shape)
    polyadic.write("flat.pav", views.reshape(-1, 24, 40), lossless=True)
    assert Path("a.zarr/c/0/0/0/0").stat().st_size < Path("flat.pav").stat().st_size * 0.8


def test_zarr_finds_the_codec_by_its_entry_point():
    create(scene(), (8, 24, 40))
    script = "import zarr; print(zarr.open_array('a.zarr')[:].sum())"
    assert int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout) == scene().sum()


def test_what_cannot_be_held_is_refused_when_the_array_is_made():
    with pytest.raises(TypeError, match="float32"):
        create(scene().astype("float32"), (8, 24, 40))
    with pytest.raises(ValueError, match="a frame must be"):
        create(scene()[0, 0], (8,))
