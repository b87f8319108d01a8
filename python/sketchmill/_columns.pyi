"""The C module of python/native. An array of keys is bytes that hold one skm_key after another."""

def list_keys(items: list[object], may_be_missing: bool, /) -> bytes:
    """Points into the items, some of which it replaces by bytes. The list must outlive the keys unchanged."""

def pack_keys(keys_address: int, count: int, /) -> tuple[bytes, bytes]:
    """Copies keys into Arrow's layout: 32-bit offsets, and text."""

def unpack_keys(offsets: bytes, text: bytes, errors: str, /) -> list[str]: ...
def arrow_length(array_capsule: object, /) -> int: ...
def arrow_keys(schema_capsule: object, array_capsule: object, first: int, count: int, /) -> bytes:
    """Points into the array. A null is an empty key."""

def arrow_next(stream_capsule: object, /) -> tuple[object, object] | None:
    """The capsules of the schema and the next array."""

def export_stream(fields: tuple[tuple[str, str], ...],
                  batches: tuple[tuple[int, tuple[tuple[bytes, ...], ...]], ...], /) -> object:
    """Takes each column's name and format, and each batch's length and its columns' buffers."""
