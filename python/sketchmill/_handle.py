"""Owns one object of the library, so that threads, closing and forks cannot misuse it."""
import os
import threading
import weakref
from ctypes import byref, c_void_p
from typing import Any, TypeVar

from ._errors import ArgumentError
from ._library import call

Self = TypeVar("Self", bound="Closing")


class _Resource:
    """A pointer and what borrows from it. Apart from Handle, since the collector finalizes in any order."""

    def __init__(self, destroy: Any) -> None:
        self.pointer = c_void_p()
        self.out = byref(self.pointer)
        self.destroy = destroy
        self.borrowers: set[_Resource] = set()
        self.unused = False

    def lend(self, borrower: "_Resource") -> None:
        for old in [old for old in self.borrowers if old.unused]:
            self.borrowers.remove(old)
            old.release()
        self.borrowers.add(borrower)

    def release(self) -> None:
        while self.borrowers:
            self.borrowers.pop().release()
        if self.destroy is not None and self.pointer:
            self.destroy(self.out)
        self.pointer.value = None


class Handle:
    """Starts empty: pass `out` to the call that makes the object.

    One with a `parent` borrows the parent's object, so it shares its lock and is closed before it. If the
    parent owns it, `destroy` is None.
    """

    def __init__(self, what: str, destroy: Any, *, survives_fork: bool = True,
                 parent: "Handle | None" = None) -> None:
        self._resource = _Resource(destroy)
        self.pointer, self.out = self._resource.pointer, self._resource.out
        self.lock: threading.RLock = parent.lock if parent else threading.RLock()
        self._what, self._survives_fork, self._parent = what, survives_fork, parent
        self._why_empty = "is closed"
        if parent:
            with self.lock:
                parent._resource.lend(self._resource)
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
            self._resource.release()
            if self._parent:
                self._parent._resource.borrowers.discard(self._resource)

    def __del__(self) -> None:
        if self._parent:
            # The collector may run in the middle of the parent's use, so the parent frees it later.
            self._resource.unused = True
        # A thread that Python stopped as it exited may hold the lock for ever.
        elif self.lock.acquire(blocking=False):
            self.close()
            self.lock.release()

    def after_fork(self) -> None:
        """Forgets an object that has sockets, or that a thread which is now gone may have half changed."""
        if self._survives_fork and self.lock.acquire(blocking=False):
            self.lock.release()
            return
        self.lock = threading.RLock()
        self._resource.borrowers.clear()  # Some have no handle left to forget them.
        if self.pointer:
            self.pointer.value = None
            self._why_empty = "belongs to the process that this one was forked from"
            if self._survives_fork:
                self._why_empty = "was in use by another thread when this process was forked"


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
