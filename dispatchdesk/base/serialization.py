"""This module converts dataclasses that hold arrays to bytes and back. Loading runs no code.

The layout is a checksum, the length of a MessagePack header, the header, and the arrays' raw bytes.
Arrays are aligned, so that they can be used in place from a memory-mapped file.
"""

import math
import mmap
import struct
import zlib
from typing import Any, TypeVar

import msgspec
import numpy as np

T = TypeVar("T")
_PREFIX = struct.Struct("<II")
_ALIGNMENT = 16


def _padding(size: int) -> bytes:
    return bytes(-size % _ALIGNMENT)


def pack(value: object) -> list[bytes | memoryview]:
    """Serialise `value` into chunks of bytes, which are to be written one after another."""
    blobs: list[bytes | memoryview] = []

    def set_aside(array: Any) -> tuple[str, tuple[int, ...], int]:
        offset = sum(len(blob) for blob in blobs)
        raw = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        blobs.extend((raw.data, _padding(len(raw))))
        return array.dtype.str, array.shape, offset

    header = msgspec.msgpack.encode(value, enc_hook=set_aside)
    pieces = [header, _padding(_PREFIX.size + len(header)), *blobs]
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return [_PREFIX.pack(checksum, len(header)), *pieces]


def unpack(data: bytes | bytearray | mmap.mmap, kind: type[T]) -> T:
    """Read a value of type `kind` from what `pack` wrote. Raise ValueError if it is damaged."""
    view = memoryview(data)
    if len(view) < _PREFIX.size:
        raise ValueError("it is cut short")
    checksum, header_size = _PREFIX.unpack_from(view)
    if zlib.crc32(view[_PREFIX.size :]) != checksum:
        raise ValueError("its checksum is wrong")
    end = _PREFIX.size + header_size
    first_array = end + len(_padding(end))

    def array(_: type, description: Any) -> Any:
        dtype, shape, offset = description
        return np.frombuffer(view, dtype, math.prod(shape), first_array + offset).reshape(shape)

    try:
        return msgspec.msgpack.decode(view[_PREFIX.size : end], type=kind, dec_hook=array)
    except msgspec.DecodeError as error:
        raise ValueError(str(error)) from error
