"""Images and sounds without their tags, where generators often sign their names."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress

_PNG = b"\x89PNG\r\n\x1a\n"
_PNG_KEPT = b"IHDR PLTE IDAT IEND tRNS gAMA cHRM sRGB iCCP cICP sBIT acTL fcTL fdAT".split()
_RIFF_KEPT = [b"fmt ", b"VP8 ", *b"fact data VP8L VP8X ALPH ANIM ANMF ICCP".split()]
# Of a JPEG's application segments, these say how to read its colours.
_JPEG_KEPT = (b"JFIF\0", b"ICC_PROFILE\0", b"Adobe")
_JPEG_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_FLAC_STREAM_INFO = 34


def untagged(data: bytes) -> bytes:
    """The same PNG, JPEG, WebP, WAV, MP3 or FLAC, less its tags. Anything else is unchanged."""
    with suppress(struct.error, IndexError):  # A browser may still make sense of a broken file.
        if data.startswith(_PNG):
            return b"".join(_png(data))
        if data.startswith(b"\xff\xd8"):
            return b"".join(_jpeg(data))
        if data.startswith(b"RIFF") and data[8:12] in (b"WAVE", b"WEBP"):
            body = b"".join(_riff(data))
            return b"RIFF" + struct.pack("<I", len(body)) + body
        if data.startswith(b"ID3"):
            size = sum(data[9 - k] << 7 * k for k in range(4))
            data = data[10 + size + (10 if data[5] & 0x10 else 0) :]
        if data.startswith(b"fLaC"):
            return _flac(data)
        if data.startswith(b"\xff") and data[-128:].startswith(b"TAG"):
            return data[:-128]
    return data


def _png(data: bytes) -> Iterator[bytes]:
    yield _PNG
    at, kind = len(_PNG), b""
    while kind != b"IEND" and at < len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        if kind in _PNG_KEPT:
            yield data[at : at + 12 + size]
        at += 12 + size


def _jpeg(data: bytes) -> Iterator[bytes]:
    yield data[:2]
    at = 2
    while marker := _JPEG_MARKER.search(data, at):
        yield data[at : marker.start()]
        kind = marker[0][1]
        if kind == 0xD9:
            yield marker[0]
            return
        at = marker.end() + struct.unpack_from(">H", data, marker.end())[0]
        content = data[marker.end() + 2 : at]
        if kind == 0xE1 and content.startswith(b"Exif\0\0"):
            yield _orientation(content[6:])
        elif not (0xE0 <= kind <= 0xEF or kind == 0xFE) or content.startswith(_JPEG_KEPT):
            yield data[marker.start() : at]
    yield data[at:]


def _orientation(exif: bytes) -> bytes:
    """An Exif segment that only says which way is up, if this one does."""
    order = "<" if exif.startswith(b"II") else ">"
    with suppress(struct.error):
        (table,) = struct.unpack_from(order + "I", exif, 4)
        for k in range(struct.unpack_from(order + "H", exif, table)[0]):
            entry = exif[table + 2 + 12 * k :][:12]
            if struct.unpack_from(order + "H", entry)[0] == 0x0112:
                content = b"Exif\0\0" + exif[:4] + struct.pack(order + "IH12sI", 8, 1, entry, 0)
                return b"\xff\xe1" + struct.pack(">H", 2 + len(content)) + content
    return b""


def _riff(data: bytes) -> Iterator[bytes]:
    yield data[8:12]
    at = 12
    while at + 8 <= len(data):
        kind, size = struct.unpack_from("<4sI", data, at)
        if kind == b"data" and not size:  # Written as a stream, before its length was known.
            size = len(data)
        chunk = data[at : at + 8 + size + size % 2]
        if kind == b"VP8X":  # Its flags announce the Exif and XMP chunks.
            yield chunk[:8] + bytes([chunk[8] & ~0x0C]) + chunk[9:]
        elif kind in _RIFF_KEPT:
            yield chunk
        at += len(chunk)


def _flac(data: bytes) -> bytes:
    at, is_last = 4, False
    while not is_last:
        is_last = data[at] >= 0x80
        at += 4 + int.from_bytes(data[at + 1 : at + 4])
    return b"fLaC\x80" + data[5 : 8 + _FLAC_STREAM_INFO] + data[at:]
