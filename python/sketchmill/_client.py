"""The named sketches of a running `sketchmill coordinator`."""
import math
import os
import threading
import warnings
from ctypes import POINTER, byref, c_size_t, sizeof
from datetime import datetime
from functools import partial
from typing import Any, Callable, Iterable, TypeVar

from ._adding import Adding
from ._answers import (Answer, Info, Number, TopKey, answers_of, estimator_number, history_of, info_of,
                       top_keys, values_of)
from ._batches import Batch, Keys, key_batches
from ._durations import Duration, milliseconds
from ._errors import ArgumentError, Notice
from ._handle import Closing, Handle
from ._library import (AnyPath, ClientOptions, Figure, Span, StepAnswer, TopRow, c_text, call, choice, lib,
                       whole)
from ._options import Option, sketch_options
from ._sketches import KINDS, Sketch, handle_of, new_handle, sketch_of

Result = TypeVar("Result")


def _interruptibly(work: Callable[[], Result]) -> Result:
    """Waits for the network on another thread, so that this one hears Ctrl-C. The call then goes on to its
    answer or its timeout, and holds the client until then."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    results: list[Result] = []
    errors: list[BaseException] = []
    ended = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        ended.set()

    try:
        threading.Thread(target=run, daemon=True).start()
    except RuntimeError:  # Python is exiting
        return work()
    ended.wait()
    if errors:
        raise errors.pop()
    return results[0]


def _name_of(name: str) -> bytes:
    if not isinstance(name, str):
        raise TypeError(f"a sketch's name must be a str, not {type(name)}")
    return c_text(name.removeprefix("@"))


class Client(Closing):
    """A connection to a coordinator. Threads may share one; a forked process needs its own.

    `endpoint` defaults to $SKETCHMILL_CONNECT, then tcp://127.0.0.1:7811, and `key`, a file from `sketchmill
    keygen`, to $SKETCHMILL_KEY. `timeout` is the longest silence to wait out, in seconds.

    For a sketch with a window, `last` keeps a question to the step under way and those that cover that time
    before it. A duration is a number of seconds, a timedelta or a text such as "5m".
    """

    def __init__(self, endpoint: str | None = None, *, key: AnyPath | None = None, insecure: bool = False,
                 timeout: float = 10) -> None:
        if not 0 < timeout < 1e9:
            raise ArgumentError("timeout must be a number of seconds above 0")
        options = ClientOptions(sizeof(ClientOptions), bool(insecure),
                                None if endpoint is None else c_text(endpoint),
                                None if key is None else c_text(key), math.ceil(timeout * 1000))
        self._handle = Handle("client", lib.skm_client_close, survives_fork=False)
        call(lib.skm_client_open, byref(options), self._handle.out)

    def __exit__(self, *exception: object) -> None:
        # After Ctrl-C, closing would wait for the call that was left behind. The collector closes it later.
        if exception[0] is not KeyboardInterrupt:
            self.close()

    def _request(self, function: Any, name: str, *arguments: object) -> None:
        _interruptibly(partial(self._handle.call, function, _name_of(name), *arguments))

    def _request_list(self, function: Any, name: str, item: Any, convert: Callable[[Iterable[Any]], Result],
                      *arguments: object) -> Result:
        def work() -> Result:
            items, count = POINTER(item)(), c_size_t()
            with self._handle.lock:  # the items last until the client's next call
                self._handle.call(function, _name_of(name), *arguments, byref(items), byref(count))
                return convert(items[i] for i in range(count.value))

        return _interruptibly(work)

    def query(self, name: str, keys: Keys, *, estimator: str = "min", last: Duration = None) -> list[Number]:
        """The estimate for each key, which first gets the sketch's case, form and spacing."""
        return values_of(partial(self._ask, name, milliseconds("last", last)), key_batches(keys), estimator)

    def answers(self, name: str, keys: Keys, *, estimator: str = "min",
                last: Duration = None) -> list[Answer]:
        """As `query`, with each estimate's bounds."""
        return answers_of(partial(self._ask, name, milliseconds("last", last)), key_batches(keys), estimator)

    def _ask(self, name: str, last_ms: int, batch: Batch, estimator: int, answers: object) -> None:
        # The work holds the batch, in case it outlasts this call.
        _interruptibly(lambda: self._handle.call(lib.skm_client_query_last, _name_of(name), last_ms,
                                                 batch.keys, batch.size, estimator, answers))

    def history(self, name: str, key: str | bytes, *, estimator: str = "min",
                last: Duration = None) -> list[tuple[datetime, Number]]:
        """When each step of the window began, oldest first, and the key's estimate in it."""
        [batch] = key_batches([key])
        span = Span.from_buffer_copy(batch.keys)
        setattr(span, "owner", batch)  # the work may outlast this call
        return self._request_list(lib.skm_client_history, name, StepAnswer, history_of,
                                  milliseconds("last", last), span, estimator_number(estimator))

    def top(self, name: str, k: int = 10, *, last: Duration = None) -> list[TopKey]:
        """The `k` heaviest keys of a top sketch."""
        return self._request_list(lib.skm_client_top_last, name, TopRow, top_keys, milliseconds("last", last),
                                  whole("k", k))

    def info(self, name: str, *, last: Duration = None) -> Info:
        return self._request_list(lib.skm_client_describe_last, name, Figure, info_of,
                                  milliseconds("last", last))

    def pull(self, name: str, *, last: Duration = None) -> Any:
        """A copy of the sketch as it was at one moment."""
        def work() -> Any:
            handle = new_handle()
            last_ms = milliseconds("last", last)
            self._handle.call(lib.skm_client_pull_last, _name_of(name), last_ms, handle.out)
            return sketch_of(handle)

        return _interruptibly(work)

    def create(self, name: str, kind: str | type[Sketch], *, window: Duration = None,
               step: Duration = None, **options: Option) -> None:
        """Makes an empty sketch of a kind, such as "countmin" or CountMin. No error if the name already has
        one with these options. With a `window` it keeps only the keys of that time."""
        names = tuple(known.kind for known in KINDS)
        chosen = KINDS[choice("kind", getattr(kind, "kind", kind), names)]
        shape = byref(sketch_options(chosen._number, options))
        if window is not None:
            self._request(lib.skm_client_create_window, name, shape, milliseconds("window", window),
                          milliseconds("step", step))
        elif step is not None:
            raise ArgumentError("step goes with window")
        else:
            self._request(lib.skm_client_create, name, shape)

    def clear(self, name: str) -> None:
        """Empties the sketch. Its senders go on."""
        self._request(lib.skm_client_clear, name)

    def put(self, name: str, sketch: Sketch) -> None:
        """Gives the name a copy of `sketch`, in place of any that it had."""
        def work() -> None:
            handle = handle_of(sketch)
            with handle.lock:
                self._handle.call(lib.skm_client_put, _name_of(name), handle.get())

        _interruptibly(work)

    def drop(self, name: str) -> None:
        self._request(lib.skm_client_drop, name)

    def sender(self, name: str) -> "Sender":
        """Opens a stream of keys into a named sketch."""
        return Sender(self, name)


class Sender(Adding):
    """Gathers keys here, as a sketch does. `flush` merges them into the named sketch, each exactly once.

    `close` flushes, and so does the end of a `with` block, unless an exception ends it.
    """

    _unflushed = False
    _expired = _warned = 0  # keys

    def __init__(self, client: Client, name: str) -> None:
        self._sender = Handle("sender", lib.skm_sender_close, survives_fork=False, parent=client._handle)
        self._handle = Handle("sender", None, survives_fork=False, parent=self._sender)
        self._name, self._process = name, os.getpid()

        def work() -> None:
            with self._sender.lock:
                client._handle.call(lib.skm_sender_open, _name_of(name), self._sender.out)
                self._handle.pointer.value = lib.skm_sender_delta(self._sender.get())

        _interruptibly(work)

    def _add(self, function: Any, *arguments: object) -> None:
        with self._handle.lock:
            # Set first, since Ctrl-C is raised as the call returns, with its keys added.
            before, self._unflushed = self._unflushed, True
            try:
                super()._add(function, *arguments)
            except ArgumentError:
                self._unflushed = before
                raise

    def flush(self) -> None:
        """After UnreachableError nothing is lost: go on adding, and flush again. NotFoundError is final."""
        _interruptibly(self._flush)
        self._warn_of_expiry()

    def _flush(self) -> None:
        with self._sender.lock:
            self._sender.call(lib.skm_sender_flush)
            self._unflushed = False
            self._expired = lib.skm_sender_expired(self._sender.get())

    def _warn_of_expiry(self) -> None:
        keys, self._warned = self._expired - self._warned, self._expired
        if keys:
            warnings.warn(f"dropped {keys} keys for {self._name} that were not delivered before their step "
                          "left its window", Notice, stacklevel=3)

    def close(self) -> None:
        """Flushes and closes. If the flush fails, it stays open, for another try or `abandon`."""
        def work() -> None:
            with self._sender.lock:
                if self._unflushed:
                    self._flush()
                self._sender.close()

        _interruptibly(work)
        self._warn_of_expiry()

    def abandon(self) -> None:
        """Closes, and drops what was not flushed."""
        self._unflushed = False
        self._sender.close()

    def __exit__(self, *exception: object) -> None:
        if exception[0] is None:
            self.close()
        elif exception[0] is not KeyboardInterrupt:  # as for a client
            self.abandon()

    def __del__(self) -> None:
        if self._unflushed and self._process == os.getpid():
            warnings.warn(f"a sender to {self._name} was dropped with keys that it had not flushed", Notice)
