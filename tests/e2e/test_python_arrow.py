"""Rows go to pyarrow, Polars and pandas, and their columns come in as keys and texts."""
import pytest

import conda
from python_package import run_script

pytestmark = pytest.mark.heavy


@pytest.fixture(scope="module")
def python():
    return conda.environment("pyarrow", "polars", "pandas") / "bin" / "python"


def test_rows_go_out(python):
    run_script("""
import gc, sketchmill
texts = [f"é{i} é{i // 2}" for i in range(40000)]
rows = sketchmill.threshold(texts=texts, t=1)
assert not {"pyarrow", "polars", "pandas", "numpy"} & set(sys.modules)
import pandas, polars, pyarrow
expected = list(rows)
assert len(expected) == 40000
table = pyarrow.table(rows)
assert polars.DataFrame(rows).rows() == expected
assert list(rows.to_pandas().itertuples(index=False, name=None)) == expected
half_read = pyarrow.RecordBatchReader.from_stream(rows)
half_read.read_next_batch()
del rows, half_read
gc.collect()
table.validate(full=True)
assert table.schema.types == [pyarrow.string(), pyarrow.uint64()]
assert list(zip(table["key"].to_pylist(), table["count"].to_pylist())) == expected

assert pyarrow.table(sketchmill.threshold(texts=["a"], t=2)).to_pydict() == {"key": [], "count": []}
odd = sketchmill.threshold(texts=[b"a \\xc3 \\xa9"], t=1)
assert pyarrow.table(odd)["key"].to_pylist() == [b"a", b"\\xa9", b"\\xc3"]
found = sketchmill.overlap(texts=["a b c"], with_=["a b d"], n=2)
assert polars.DataFrame(found).to_dicts() == [{"found": 1, "total": 2, "item": 1}]
sys.modules["pyarrow"] = None
assert found.to_pandas().to_dict("records") == [{"found": 1, "total": 2, "item": 1}]
""", python)


def test_columns_come_in(python):
    run_script("""
import pandas, polars, pyarrow, sketchmill
values = [None if i % 7 == 0 else f"K{i % 90}" * (i % 9) for i in range(40000)]
def sketch_of(method, *arguments):
    sketch = sketchmill.CountMin(width=4096, lower=True)
    getattr(sketch, method)(*arguments)
    return sketch.to_bytes()
expected = sketch_of("update", [value for value in values if value])
padded = ["before"] * 3 + values
columns = [pyarrow.array(padded, kind)[3:] for kind in (
    pyarrow.string(), pyarrow.large_string(), pyarrow.string_view(), pyarrow.binary(), pyarrow.binary_view())]
columns += [pyarrow.array(padded).dictionary_encode()[3:], pyarrow.chunked_array([values[:5], values[5:]]),
            pyarrow.table({"key": padded}).slice(3), polars.Series(values), polars.DataFrame({"key": values}),
            polars.Series(values, dtype=polars.Categorical), pandas.Series(values, dtype="string[pyarrow]"),
            pandas.Series(values, dtype="category"), pandas.Series(values, dtype=object),
            pandas.Series(values, dtype="string[python]")]
for column in columns:
    assert sketch_of("update", column) == sketch_of("add_texts", column) == expected, column
assert sketchmill.threshold(texts=columns[2], t=2) == sketchmill.threshold(texts=values, t=2) != []

weighted = sketch_of("update", {"a": 2, "b": 3})
for make in (pyarrow.array, polars.Series, pandas.Series):
    assert sketch_of("update", make(["a", "b"]), make([2, 3])) == weighted
for wrong in (pyarrow.array([1]), pyarrow.table({"a": ["x"], "b": ["y"]}), polars.Series([["a"]])):
    try:
        sketch_of("update", wrong)
    except TypeError as error:
        assert "one Arrow column of strings" in str(error)
    else:
        raise AssertionError(wrong)
""", python)
