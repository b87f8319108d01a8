"""Runs one job through <sketchmill/run.h>."""
import os
import tempfile
import warnings
from contextlib import contextmanager
from ctypes import POINTER, byref, c_bool, c_char_p, c_uint64, sizeof
from typing import Any, Callable, Iterable, Iterator, Mapping, Sequence

from ._batches import Texts, text_batches
from ._errors import Notice
from ._handle import Handle
from ._library import PROGRAM, AnyPath, RowBatch, RunOptions, c_text, call, lib
from ._options import orders
from ._progress import QUIET_SECONDS, Bar, Listener, is_watched
from ._rows import Chunk

Paths = AnyPath | Iterable[AnyPath]
JobOption = bool | int | float | AnyPath | tuple[int, int] | Sequence[int | AnyPath] | None
Progress = bool | Listener | None

WAIT_MS = 100  # between looks at progress and Ctrl-C
_LONG_NAMES = {"t": "threshold", "k": "top", "n": "ngram"}
# Any other option would take the next word for its value.
_FLAGS = {"lower", "across-lines", "markers", "per-document", "weighted", "node-local", "insecure", "quiet"}
_JOINED_BY_COMMAS = {"fields", "hosts"}
_FILE_OPTIONS = {"keys", "with", "files-from", "matches"}
_MOST_PATH_BYTES = 32 << 10  # on the command line, whose size the system limits
_CALLERS_FRAME = 4  # from here: run_job, the public function, and its caller


def is_path(value: object) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def _file_name(path: bytes) -> bytes:
    """As for open(), "-" is a file, where the command would take a standard stream."""
    return b"./-" if path == b"-" else path


def _value_text(name: str, value: object) -> bytes:
    if isinstance(value, (str, bytes, os.PathLike)):
        return c_text(value)
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a number, a str or a path, not {value!r}")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).encode()


def _option_words(keyword: str, value: object) -> list[bytes]:
    """The command checks names and values, so it and this package cannot differ."""
    name = _LONG_NAMES.get(keyword, keyword).replace("_", "-")
    flag = b"--" + c_text(name)
    if value is None:
        return []
    if isinstance(value, bool):
        if name not in _FLAGS:
            raise TypeError(f"{keyword} is no option that can be {value}")
        return [flag] if value else []
    if name == "ngram":
        value = "{}-{}".format(*orders(value))
    texts = [_value_text(keyword, item) for item in (value if isinstance(value, (list, tuple)) else [value])]
    if name in _FILE_OPTIONS:
        texts = list(map(_file_name, texts))
    return [flag + b"=" + text for text in ([b",".join(texts)] if name in _JOINED_BY_COMMAS else texts)]


@contextmanager
def _job_words(paths: Paths | None, texts: Texts | None, options: Mapping[str, Any]) -> Iterator[list[bytes]]:
    if (paths is None and options.get("files_from") is None) == (texts is None):
        raise TypeError("give either paths or texts=")
    listed = [] if paths is None else [paths] if isinstance(paths, (str, bytes, os.PathLike)) else paths
    words = [word for keyword, value in options.items() for word in _option_words(keyword, value)]
    names = [_file_name(c_text(path)) for path in listed]
    # A list of files would pass over an empty name, which the command refuses.
    if sum(map(len, names)) <= _MOST_PATH_BYTES or b"" in names:
        yield [*words, b"--", *names]
        return
    with tempfile.NamedTemporaryFile(prefix="sketchmill-paths-", dir=options.get("tmp")) as file:
        file.writelines(b"\0" + name for name in names)
        file.flush()
        yield [b"--files-from=" + c_text(file.name), *words]


def _start(command: str, words: list[bytes], sends_documents: bool) -> Handle:
    run = Handle("job", lib.skm_run_destroy, survives_fork=False)
    arguments = (c_char_p * (len(words) + 1))(*words)
    options = RunOptions(sizeof(RunOptions), sends_documents, command.encode(), arguments, c_text(PROGRAM))
    call(lib.skm_run_start, byref(options), run.out)
    return run


def _send(run: Handle, texts: Texts, listener: Listener) -> None:
    sent = 0
    for batch in text_batches(texts):
        run.call(lib.skm_run_send, batch.keys, batch.size)
        sent += sum(batch.lengths)
        listener("reading texts", sent, 0)


def _batches(run: Handle, listener: Listener) -> Iterator[RowBatch]:
    batch, done, done_bytes, total_bytes = POINTER(RowBatch)(), c_bool(), c_uint64(), c_uint64()
    while not done:
        run.call(lib.skm_run_read, WAIT_MS, byref(batch), byref(done))
        if stage := lib.skm_run_progress(run.get(), byref(done_bytes), byref(total_bytes)):
            listener(stage.decode(), done_bytes.value, total_bytes.value)
        if batch:
            yield batch.contents


def _end(run: Handle) -> None:
    notices = []
    while (notice := lib.skm_run_notice(run.get())) is not None:
        notices.append(notice)
    run.close()
    for notice in notices:
        warnings.warn(notice.decode(errors="backslashreplace"), Notice, stacklevel=_CALLERS_FRAME)


def _ignore(stage: str, done: int, total: int) -> None:
    pass


def run_job(command: str, paths: Paths | None, texts: Texts | None, options: Mapping[str, object],
            progress: Progress, chunk_of: Callable[[RowBatch], Chunk]) -> list[Chunk]:
    bar = Bar(0 if progress else QUIET_SECONDS)
    listener: Listener = _ignore
    if callable(progress):
        listener = progress
    elif progress or (progress is None and is_watched()):
        listener = bar
    with _job_words(paths, texts, options) as words:
        run = _start(command, words, texts is not None)
        try:
            if texts is not None:
                _send(run, texts, listener)
            return [chunk_of(batch) for batch in _batches(run, listener)]
        finally:
            bar.erase()
            _end(run)
