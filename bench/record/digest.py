"""A SHA-256 digest of what a record holds, whatever its layout on disk."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

# Part of the format: a table of texts is hashed as one JSON list for each so many rows.
_ROWS_AT_A_TIME = 1 << 16
_TEXTS_AT_A_TIME = 256


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else value


def _content(dataset: Any) -> str:
    sha = hashlib.sha256()
    if not dataset.shape:
        sha.update(json.dumps(_plain(dataset[()])).encode())
    elif dataset.dtype.hasobject:
        for at in range(0, max(1, len(dataset)), _ROWS_AT_A_TIME):
            for text in _json_list(dataset, at, min(at + _ROWS_AT_A_TIME, len(dataset))):
                sha.update(text.encode())
    else:
        for at in range(0, len(dataset), _ROWS_AT_A_TIME):
            block = dataset[at : at + _ROWS_AT_A_TIME]
            sha.update(block.astype(block.dtype.newbyteorder("<")).tobytes())
    return sha.hexdigest()


def _json_list(dataset: Any, start: int, end: int) -> Iterator[str]:
    """The rows as one JSON list, in pieces that need little memory."""
    yield "["
    for at in range(start, end, _TEXTS_AT_A_TIME):
        rows = dataset[at : min(at + _TEXTS_AT_A_TIME, end)]
        yield ("" if at == start else ", ") + json.dumps(_plain(rows))[1:-1]
    yield "]"


def _lines(node: Any, path: str, contents: dict[Any, str]) -> Iterator[str]:
    attributes = {k: _plain(v) for k, v in node.attrs.items() if (path, k) != ("/", "digest")}
    content = None
    if isinstance(node, h5py.Dataset):
        address = h5py.h5o.get_info(node.id).addr  # A shared time axis is read only once.
        content = contents[address] = contents.get(address) or _content(node)
    yield json.dumps([path, attributes, content], sort_keys=True, default=repr) + "\n"
    if content is None and path.count("/") < 8:
        for name in sorted(node):
            yield from _lines(node[name], f"{path.rstrip('/')}/{name}", contents)


def digest_of(file: Any) -> str:
    """The digest of every name, attribute and value, except the digest's own attribute."""
    sha = hashlib.sha256()
    for line in _lines(file, "/", {}):
        sha.update(line.encode())
    return sha.hexdigest()
