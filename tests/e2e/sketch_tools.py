"""Running the sketch commands, for their tests."""
import json
import random
from pathlib import Path

from support import ROOT, run

SAMPLES = ROOT / "tests" / "samples" / "v1"


def zipf_text(seed, words, vocabulary=3000):
    """Lines of ten words, whose counts follow Zipf's law."""
    ranks = range(1, vocabulary + 1)
    weights = [1 / rank for rank in ranks]
    drawn = random.Random(seed).choices([b"w%d" % rank for rank in ranks], weights, k=words)
    return b"".join(b" ".join(drawn[at:at + 10]) + b"\n" for at in range(0, words, 10))


def build(output, options, text, *more):
    """Sketches `text` with `options`, such as "bloom --capacity 10", and returns the file's bytes."""
    source = Path(f"{output}.txt")
    source.write_bytes(text)
    run("build", *options.split(), *more, "-o", output, source)
    return Path(output).read_bytes()


def objects(*args, **options):
    return [json.loads(line) for line in run(*args, "--json", **options).stdout.splitlines()]


def info(sketch):
    (described,) = objects("info", sketch)
    return described


def ask(sketch, keys, *options):
    """A dict of each key's value. Checks that the rows come in the order asked."""
    keys = list(keys)
    output = run("query", sketch, *options, input=b"".join(key + b"\n" for key in keys)).stdout
    rows = [line.split(b"\t", 1) for line in output.split(b"\n")[:-1]]
    assert [key for _, key in rows] == keys
    return {key: json.loads(value) for value, key in rows}
