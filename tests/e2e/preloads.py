"""Changes what a library function does in one process."""
import hashlib
import os
import subprocess
from pathlib import Path


def preloading(source):
    """The environment in which a process takes these C definitions in place of its libraries' own."""
    library = Path(f"preload-{hashlib.sha256(source.encode()).hexdigest()[:8]}.so").resolve()
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-xc", "-", "-o", library, "-ldl"],
                   input=source.encode(), check=True)
    return {"LD_PRELOAD": str(library),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}
