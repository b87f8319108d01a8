"""The builds that the tests run against."""
import re
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from .outcome import CORES, ROOT, Outcome, check


@dataclass(frozen=True)
class Build:
    folder: Path
    sanitizers: str = ""
    fuzz: str = "OFF"

    def configure(self) -> Outcome:
        words = ["cmake", "-S", str(ROOT), "-B", str(self.folder), "-DSKETCHMILL_TESTS=ON",
                 "-DSKETCHMILL_WERROR=ON", "-DSKETCHMILL_PYTHON=ON"]
        if not (self.folder / "CMakeCache.txt").exists():
            words += ["-G", "Ninja"]
            words += ["-DCMAKE_C_COMPILER_LAUNCHER=ccache"] if shutil.which("ccache") else []
            # Clang has libFuzzer, and its UBSan can write reports to a file beside AddressSanitizer.
            words += ["-DCMAKE_C_COMPILER=clang"] if self.sanitizers else []
        if self.sanitizers:
            words += ["-DCMAKE_BUILD_TYPE=Sanitize", "-DCMAKE_C_FLAGS_SANITIZE=-O1",
                      f"-DSKETCHMILL_SANITIZE={self.sanitizers}", f"-DSKETCHMILL_FUZZ={self.fuzz}"]
        else:
            words += ["-DCMAKE_BUILD_TYPE=Release"]
        return check(words)

    def make(self, *targets: str) -> Outcome:
        """Builds the targets, or everything."""
        chosen = ["--target", *targets] if targets else []
        keep_going = "-k0" if (self.folder / "build.ninja").exists() else "-k"
        outcome = check(["cmake", "--build", self.folder, f"-j{CORES}", *chosen, "--", keep_going])
        return replace(outcome, complaints=re.sub(r"(?m)^\[[ \d/%]+\].*\n", "", outcome.complaints))


RELEASE = Build(ROOT / "build")
ADDRESS = Build(ROOT / "build" / "asan", "address,undefined", fuzz="EDGES")
FUZZ = Build(ROOT / "build" / "fuzz", "address,undefined", fuzz="ON")
THREAD = Build(ROOT / "build" / "tsan", "thread")
