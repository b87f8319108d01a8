"""Owns one object of the library, so that threads, closing and forks cannot misuse it."""
import os
import threading
import weakref
from ctypes import byref, c_void_p
from typing import Any, TypeVar

from ._library import call
from .errors import ArgumentError

Self = TypeVar("Self", bound="Closing")


class Handle:
    """Starts empty: pass `out` to the call that makes the object.

    One with a `parent` borrows the parent's object, so it shares its lock and is closed before it.
    """

    def __init__(self, what: str, destroy: Any, *, survives_fork: bool = True,
                 parent: "Handle | None" = None) -> None:
        self.pointer = c_void_p()
        self.out = byref(self.pointer)
        self.lock: threading.RLock = parent.lock if parent else threading.RLock()
        self._what, self._destroy, self._survives_fork, self._parent = what, destroy, survives_fork, parent
        self._why_empty = "is closed"
        # Not the children themselves, which the collector may finalize after their parent.
        self._borrowers: dict[int, tuple[Any, object]] = {}
        if parent:
            with self.lock:
                parent._borrowers[id(self.pointer)] = destroy, self.out
        _all.add(self)

    def get(self) -> c_void_p:
        """Hold `lock` for as long as the result is in use."""
        if not self.pointer:
            raise ArgumentError(f"the {self._what} {self._why_empty}")
        return self.pointer

    def call(self, function: Any, *arguments: object) -> None:
        with self.lock:
            call(function, self.get(), *arguments)

    def close(self) -> None:
        with self.lock:
            while self._borrowers:
                destroy, out = self._borrowers.popitem()[1]
                destroy(out)
            self._destroy(self.out)
            if self._parent:
                self._parent._borrowers.pop(id(self.pointer), None)

    def __del__(self) -> None:
        self.close()

    def after_fork(self) -> None:
        """Forgets an object that has sockets, or that a thread which is now gone may have half changed."""
        if self._survives_fork and self.lock.acquire(blocking=False):
            self.lock.release()
            return
        self.lock = threading.RLock()
        if self.pointer:
            self.pointer.value = None
            self._why_empty = ("was in use by another thread when this process was forked"
                               if self._survives_fork else "belongs to the process that this one was forked from")


class Closing:
    """An object that can be closed early, by `close` or by a `with` block."""

    _handle: Handle

    def close(self) -> None:
        """Frees it. Any later use raises ArgumentError."""
        self._handle.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _after_fork() -> None:
    for handle in list(_all):
        handle.after_fork()


_all: "weakref.WeakSet[Handle]" = weakref.WeakSet()
os.register_at_fork(after_in_child=_after_fork)
