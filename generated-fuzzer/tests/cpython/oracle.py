"""Answer questions about Python source with this interpreter. Source is compiled, never run.

A question is a line with a verb and a length, and then that many bytes. An answer is a line with a
length, and then that many bytes. It is empty if CPython refuses the source.
"""

import ast
import encodings.aliases
import sys
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path

from changes import stray_change


def dump(source: bytes) -> str:
    return ast.dump(ast.parse(source))


def compiled(source: bytes) -> str:
    compile(source, "<question>", "exec", dont_inherit=True)
    return dump(source)


def long_dump(source: bytes) -> str:
    return ast.dump(ast.parse(source), indent=2, include_attributes=True)


def evaluate(ast_text: bytes) -> str:
    """Dump the tree that the text describes, with nothing in scope but the node classes."""
    return ast.dump(eval(ast_text, {**vars(ast), "__builtins__": {}}))


def library(_: bytes) -> str:
    paths = Path(ast.__file__).parent.rglob("*.py")
    return "\n".join(sorted(str(path) for path in paths if "site-packages" not in path.parts))


def compiles(source: str) -> bool:
    try:
        return bool(compiled(source.encode()))
    except (SyntaxError, ValueError):
        return False


def functions_of(path: str) -> list[str]:
    """Each function as it is written there, without its indentation."""
    try:
        text = Path(path).read_text(encoding="utf-8")
        nodes = ast.walk(ast.parse(text))
    except (SyntaxError, ValueError):
        return []
    lines = text.split("\n")
    found = [node for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)]
    return [textwrap.dedent("\n".join(lines[node.lineno - 1 : node.end_lineno])) for node in found]


def functions(file_step: bytes) -> str:
    """A sample of the functions that compile alone, from every nth file of the library, separated by NUL."""
    paths = library(b"").split("\n")[:: int(file_step)]
    sources = (source for path in paths for source in functions_of(path)[::8])
    return "\0".join(filter(compiles, sources))


def outside(pair: bytes) -> str:
    """For a program and its mutant with NUL between them, `none` or what has changed outside the changed statements."""
    return stray_change(*pair.split(b"\0")) or "none"


def decodes(data: bytes, codec: str) -> bool:
    return data.decode(codec, "ignore") > "\x7f"


def sample(name: bytes) -> str:
    """As hexadecimal digits, every character of one or two bytes that the codec has beyond ASCII."""
    codec = encodings.aliases.aliases.get(name.decode(), name.decode())
    characters = (chr(code).encode(codec, "ignore") for code in range(0xA0, 0xD800))
    return b"".join(data for data in characters if len(data) <= 2 and decodes(data, codec)).hex()


def main() -> None:
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(20_000)
    verbs: list[Callable[[bytes], str]] = [dump, compiled, long_dump, evaluate, library, functions, sample]
    verbs.append(outside)
    while question := sys.stdin.buffer.readline().split():
        verb = next(verb for verb in verbs if verb.__name__ == question[0].decode())
        try:
            answer = verb(sys.stdin.buffer.read(int(question[1]))).encode()
        except (SyntaxError, ValueError):
            answer = b""
        sys.stdout.buffer.write(b"%d\n%b" % (len(answer), answer))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
