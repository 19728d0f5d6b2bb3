"""Splits a NumPy index into the frames to decode, the part of each to keep, and what NumPy does with those."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Plan:
    """`array[key]` is `array[frames][:, *crop][rest]`."""

    frames: NDArray[np.intp]
    crop: tuple[slice, ...]
    rest: tuple[Any, ...]


def position(index: int, length: int, axis: int = 0) -> int:
    """An index that may count from the end, as one from the start."""
    if not -length <= index < length:
        raise IndexError(f"index {index} is out of bounds for axis {axis} with size {length}")
    return index % length


def plan(key: object, shape: tuple[int, ...]) -> Plan:
    entries = [_entry(entry) for entry in (key if isinstance(key, tuple) else (key,))]
    if sum(entry is ... for entry in entries) > 1:
        raise IndexError("an index can only have a single ellipsis ('...')")
    spare = len(shape) - sum(map(_axes, entries))
    if spare < 0:
        raise IndexError(f"too many indices: the video is {len(shape)}-dimensional")

    frames: NDArray[np.intp] | None = None
    crop = [slice(None)] * len(shape)
    rest: list[Any] = []
    axis = 0
    for entry in entries:
        if entry is ...:
            axis += spare
        for part in _parts(entry, shape, axis):
            if _axes(part) == 0:
                rest.append(part)
                continue
            if isinstance(part, slice):
                crop[axis], part = part, slice(None)
            elif isinstance(part, int):
                at = position(part, shape[axis], axis)
                crop[axis], part = slice(at, at + 1), 0
            elif axis == 0:
                # Arrays are broadcast together, so NumPy looks at none of them if one picks nothing.
                frames = np.empty(0, np.intp) if any(map(_picks_nothing, entries)) else _positions(part, shape[0])
                # A plain list of frames is decoded straight into its result.
                is_plain = len(entries) == 1 and part.ndim == 1 and _axes(entry) == 1
                part = slice(None) if is_plain else np.arange(part.size).reshape(part.shape)
            rest.append(part)
            axis += 1
    if frames is None:
        frames = np.arange(*crop[0].indices(shape[0]), dtype=np.intp)
    return Plan(frames, tuple(crop[1:]), tuple(rest))


def _positions(indices: NDArray[Any], length: int) -> NDArray[np.intp]:
    for extreme in (indices.min(), indices.max()):
        position(int(extreme), length)
    return indices.astype(np.intp).reshape(-1) % length


def _picks_nothing(entry: Any) -> bool:
    return isinstance(entry, np.ndarray) and not (entry.any() if entry.dtype == bool else entry.size)


def _entry(entry: Any) -> Any:
    """One of None, an ellipsis, a slice, an int, or an array of integers or booleans."""
    if entry is None or entry is ... or isinstance(entry, slice):
        return entry
    if not isinstance(entry, bool | np.bool_ | np.ndarray):
        try:
            return operator.index(entry)
        except TypeError:
            pass
    array = np.asarray(entry)
    if array.size == 0 and not isinstance(entry, np.ndarray) and array.dtype.kind == "f":
        array = array.astype(np.intp)
    if array.dtype.kind not in "iub":
        raise IndexError("only integers, slices, an ellipsis, None and integer or boolean arrays are valid indices")
    return int(array) if array.ndim == 0 and array.dtype != bool else array


def _axes(entry: Any) -> int:
    """How many of the video's axes an entry names."""
    if entry is None or entry is ...:
        return 0
    return entry.ndim if isinstance(entry, np.ndarray) and entry.dtype == bool else 1


def _parts(entry: Any, shape: tuple[int, ...], axis: int) -> tuple[Any, ...]:
    """A mask as an array of integers for each of its axes; any other entry as it is."""
    if not (isinstance(entry, np.ndarray) and entry.dtype == bool and entry.ndim):
        return (entry,)
    if entry.shape != shape[axis : axis + entry.ndim]:
        raise IndexError(f"a boolean index of shape {entry.shape} does not match {shape} from axis {axis} on")
    return entry.nonzero()
