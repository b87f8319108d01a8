"""The commands and options as --help gives them, for tests that hold other text against those."""
import functools
import re
import shlex

from support import run


@functools.lru_cache(maxsize=None)
def help_text(*name):
    return run(*name, "--help").stdout.decode()


def command_names():
    listing = help_text().partition("Commands for files:")[2].partition("Examples:")[0]
    return re.findall(r"^  ([a-z]+) ", listing, re.MULTILINE)


def option_names(name):
    return re.findall(r"^  (?:-\w,|   ) (--[a-z0-9-]+)", help_text(name), re.MULTILINE)


def invocations(line):
    """The arguments of each sketchmill command in a line of shell."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    found, current = [], None
    for word in lexer:
        if re.fullmatch(r"[|&;<>()]+", word):
            current = None
        elif current is not None:
            current.append(word)
        elif re.fullmatch(r"(.*(bin|build)/)?sketchmill", word):
            found.append(current := [])
    return [words for words in found if words]


def check_options(line):
    """Fails unless each command, option and choice in the line exists. With --help, nothing is run."""
    for name, *rest in invocations(line):
        run(name, *([] if name == "help" else ["--help"]), *rest)
