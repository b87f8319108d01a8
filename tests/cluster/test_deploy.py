"""The files in deploy/. Where their system cannot run here, their commands are run on the test's hosts."""
import configparser
import os
import re
import select
import shlex
import shutil
import string
import subprocess

import pytest

from corpora import Corpus
from jobs import ALL_NODES, threshold_on
from network import require
from support import ROOT, SKETCHMILL, run, wait_until

DEPLOY = ROOT / "deploy"


def test_the_sbatch_script_runs_on_every_node(slurm, network, corpus):
    network.head.shell(
        'SKETCHMILL="$1" sbatch --wait --nodes=3 "$2" -t 3 -o "batch rows" "$3"',
        SKETCHMILL,
        DEPLOY / "slurm" / "threshold.sbatch",
        corpus.folder,
    )
    assert (network.folder / "batch rows").read_bytes() == corpus.rows()


def test_the_sbatch_script_requeues_itself_and_goes_on(slurm, network):
    corpus = Corpus(network.folder / "requeued", files=6)
    rows = network.folder / "rows pipe"
    os.mkfifo(rows)
    with open(os.open(rows, os.O_RDONLY | os.O_NONBLOCK), "rb") as unread:  # so the first run cannot end
        job = network.head.shell(
            'SKETCHMILL="$1" sbatch --parsable --nodes=3 --output=requeued.log "$2" -t 3 -o "$3" "$4"',
            SKETCHMILL,
            DEPLOY / "slurm" / "threshold.sbatch",
            rows,
            corpus.folder,
        ).strip()
        checkpoint = network.folder / f".sketchmill-{job}"
        wait_until(lambda: select.select([unread], [], [], 0)[0], "the first rows")
        network.head.shell('scancel --batch --signal=USR1 "$1"', job)
        wait_until(lambda: "PENDING" in network.head.shell('squeue -ho %T -j "$1"', job), "the requeue")
    rows.unlink()
    network.head.shell('scontrol update jobid="$1" starttime=now', job)
    wait_until(lambda: not checkpoint.exists(), "the second run")
    assert rows.read_bytes() == corpus.rows()
    assert "going on from the checkpoint" in (network.folder / "requeued.log").read_text()


def standing_job(client, keys, *args):
    connect = ["--connect", "tcp://head:7811", "--key", keys / "writer.key"]
    return client(*threshold_on("standing"), *connect, *args)


def check_standing_job(client, corpus, keys):
    assert standing_job(client, keys, corpus.folder).finish() == corpus.rows()


def test_systemd_accepts_the_units(network):
    require("systemd-analyze")
    complaints = network.head.shell(
        'mount -t tmpfs bin /usr/local/bin; trap "umount /usr/local/bin" EXIT; ln -s "$1" /usr/local/bin\n'
        'shift; systemd-analyze verify --man=no "$@"',
        SKETCHMILL,
        *(DEPLOY / "systemd").iterdir(),
    )
    assert "sketchmill" not in complaints


def unit_command(name, folder, keys, **variables):
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(DEPLOY / "systemd" / f"sketchmill-{name}.service")
    credential, source = unit["Service"]["LoadCredential"].split(":")
    for kind in ("Credentials", "State", "Cache"):
        if kind == "Credentials" or f"{kind}Directory" in unit["Service"]:
            variables[f"{kind.upper()}_DIRECTORY"] = folder / name / kind
            (folder / name / kind).mkdir(parents=True)
    shutil.copy(keys / source.rpartition("/")[2], variables["CREDENTIALS_DIRECTORY"] / credential)
    program, *words = shlex.split(unit["Service"]["ExecStart"])
    assert program == "sketchmill"
    return [string.Template(word).substitute(variables) for word in words]


def test_the_units_commands_serve_a_job(network, client, corpus, tmp_path):
    run("keygen", tmp_path / "keys")
    client(*unit_command("coordinator", tmp_path, tmp_path / "keys"))
    worker = unit_command(
        "worker", tmp_path, tmp_path / "keys", COORDINATOR="tcp://head:7811", DATA=corpus.folder
    )
    for node in network.nodes:
        client(*worker, host=node)
    check_standing_job(client, corpus, tmp_path / "keys")
    # Standing workers go by their hosts' own names, and this folder is the same on each.
    shared = standing_job(client, tmp_path / "keys", "--node-local", *ALL_NODES, corpus.folder)
    assert "share this file" in shared.failure()


def test_the_followers_unit_counts_a_log(client, tmp_path):
    run("keygen", tmp_path / "keys")
    (tmp_path / "log").write_text("GET /a\nGET /a\n")
    connect = ["--connect", "tcp://head:7811", "--key", tmp_path / "keys" / "writer.key"]
    client(*unit_command("coordinator", tmp_path, tmp_path / "keys"))
    client("create", "@hits", "countmin", "--width", 1024, *connect).finish()
    client(*unit_command("follow", tmp_path, tmp_path / "keys", COORDINATOR="tcp://head:7811",
                         SKETCHES="@hits", LOGS=tmp_path / "log", OPTIONS="--column=2"))
    wait_until(lambda: client("query", "@hits", "/a", *connect).finish() == b"2\t/a\n", "the log's count")


def manifests():
    yaml = pytest.importorskip("yaml")
    return {
        document["kind"]: document
        for path in (DEPLOY / "kubernetes").glob("*.yaml")
        for document in yaml.safe_load_all(path.read_text())
    }


def build_model(models, type_name, value):
    """Builds the API's own model, which refuses a missing field. Unknown fields and wrong types fail here."""
    if inner := re.fullmatch(r"list\[(.*)\]", type_name):
        return [build_model(models, inner[1], item) for item in value]
    if inner := re.fullmatch(r"dict\(str, (.*)\)", type_name):
        return {key: build_model(models, inner[1], item) for key, item in value.items()}
    if not hasattr(models, type_name):
        assert type_name in ("object", type(value).__name__)
        return value
    model = getattr(models, type_name)
    fields = {written: field for field, written in model.attribute_map.items()}
    return model(
        **{
            fields[key]: build_model(models, model.openapi_types[fields[key]], item)
            for key, item in value.items()
        }
    )


def test_the_manifests_fit_the_kubernetes_api():
    models = pytest.importorskip("kubernetes.client.models")
    built = {kind: build_model(models, f"V1{kind}", document) for kind, document in manifests().items()}
    for kind in ("StatefulSet", "Deployment"):
        assert built[kind].spec.selector.match_labels == built[kind].spec.template.metadata.labels
    assert built["Service"].spec.selector == built["StatefulSet"].spec.template.metadata.labels


def pod_command(workload, folder, keys, data):
    """A container's arguments and environment, with folders in place of its volumes."""
    pod = workload["spec"]["template"]["spec"]
    volumes = {volume["name"]: volume for volume in pod["volumes"]}
    volumes.update(
        {claim["metadata"]["name"]: {} for claim in workload["spec"].get("volumeClaimTemplates", [])}
    )
    [container] = pod["containers"]
    places = {"tcp://sketchmill:": "tcp://head:"}
    for mount in container["volumeMounts"]:
        volume = volumes[mount["name"]]
        place = data if "persistentVolumeClaim" in volume else folder / container["name"] / mount["name"]
        place.mkdir(parents=True, exist_ok=True)
        for item in volume.get("secret", {}).get("items", []):
            shutil.copy(keys / item["key"], place / item["path"])
        places[mount["mountPath"]] = str(place)

    def moved(text):
        return re.sub(f"(?:^|(?<==))({'|'.join(places)})", lambda found: places[found[1]], text)

    return map(moved, container["args"]), {
        item["name"]: moved(item["value"]) for item in container.get("env", [])
    }


def test_the_pods_commands_serve_a_job(network, client, corpus, tmp_path):
    run("keygen", tmp_path / "keys")
    for kind, hosts in (("StatefulSet", [network.head]), ("Deployment", network.nodes)):
        for host in hosts:
            args, env = pod_command(manifests()[kind], tmp_path, tmp_path / "keys", corpus.folder)
            client(*args, host=host, env=env)
    check_standing_job(client, corpus, tmp_path / "keys")


def test_the_dockerfile_copies_what_exists_and_its_commands_pass_shellcheck():
    require("shellcheck")
    steps = [
        line.split(" ", 1)
        for line in (DEPLOY / "docker" / "Dockerfile").read_text().splitlines()
        if line and not line.startswith("#")
    ]
    sources = [rest.split()[0] for verb, rest in steps if verb == "COPY" and not rest.startswith("--from")]
    assert sources and all((ROOT / source).exists() for source in sources)
    script = "".join(f"{rest}\n" for verb, rest in steps if verb == "RUN")
    subprocess.run(["shellcheck", "--shell=sh", "-"], input=script, text=True, check=True)
