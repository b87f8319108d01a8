"""What today's output may add to a release's, and what it may not change."""
import json


def differences(released, today, blur=False, path="$"):
    """Where today's JSON value departs from the release's. An object may gain members.

    With `blur`, numbers and strings need only keep their types, for values such as times.
    """
    kinds = [float if type(value) is int else type(value) for value in (released, today)]
    if kinds[0] != kinds[1] or (isinstance(released, list) and len(released) != len(today)):
        yield f"{path} was {released!r}, and is {today!r}"
    elif isinstance(released, dict):
        for name, value in released.items():
            if name in today:
                yield from differences(value, today[name], blur, f"{path}.{name}")
            else:
                yield f"{path}.{name} is gone"
    elif isinstance(released, list):
        for index, pair in enumerate(zip(released, today)):
            yield from differences(*pair, blur, f"{path}[{index}]")
    elif released != today and not blur:
        yield f"{path} was {released!r}, and is {today!r}"


def same_bytes(released, today):
    assert today == released


def same_json(released, today, blur=False):
    values = [[json.loads(line) for line in output.splitlines()] for output in (released, today)]
    assert values[0]
    assert list(differences(*values, blur)) == []


def same_figures(released, today):
    """For lines of names and values, to which others may be added; the columns may then move."""
    assert released
    rest = (line.split() for line in today.splitlines())
    assert [line for line in released.splitlines() if line.split() not in rest] == [], today.decode()


def lost(released, today):
    """The entries of a release's dictionary that today's lacks or has changed, with both values."""
    assert released
    return {name: (value, today.get(name)) for name, value in released.items() if today.get(name) != value}
