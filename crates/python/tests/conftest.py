import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import polyadic

ROOT = Path(__file__).parents[3]


def scene(count=20, shape=(24, 40), dtype="uint8"):
    """A still view with a little noise and a moving bar, over the dtype's whole range."""
    random, limits = np.random.default_rng(1), np.iinfo(dtype)
    frames = random.integers(limits.min, limits.max - 2, shape) + random.integers(0, 3, (count, *shape))
    for index, frame in enumerate(frames):
        frame[:, index % shape[1]] = limits.max if index % 2 else limits.min
    return frames.astype(dtype)


def same(found, expected):
    return found.dtype == expected.dtype and found.shape == expected.shape and (found == expected).all()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def frames():
    """Those of clip.pav, whose key frames are 0, 8 and 16."""
    polyadic.write("clip.pav", scene(), lossless=True, keyint=8)
    return scene()


@pytest.fixture(scope="session")
def command():
    """Runs the polyadic command: $POLYADIC, or else the one on the PATH."""
    program = os.environ.get("POLYADIC") or shutil.which("polyadic")
    if not program:
        pytest.skip("needs the polyadic command")
    return lambda *arguments: subprocess.run([program, *map(str, arguments)], check=True, capture_output=True).stdout
