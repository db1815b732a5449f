"""Let a real parser read inputs. Nothing is run: SQL is only prepared, and Lua only compiled.

The argument is the language. Each line of standard input is an input in hexadecimal. For each,
one line is printed, which is empty or has the syntax error.
"""

import ast
import json
import sqlite3
import subprocess
import sys
from collections.abc import Callable

SQL_SYNTAX_ERRORS = ("syntax error", "unrecognized token", "incomplete input")
NODES_SINCE_3_12 = ("TypeAlias", "TypeVar", "TypeVarTuple", "ParamSpec")


def read_json(text: str) -> None:
    """Read it with `json`."""
    json.loads(text)


def read_toml(text: str) -> None:
    """A key that is given twice is no syntax error, and no grammar can prevent it."""
    import tomllib

    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if not str(error).startswith(("Cannot ", "Duplicate inline table key")):
            raise


def read_sql(text: str) -> None:
    """EXPLAIN prepares a statement, and runs none of it. Its tables do not exist, which is no syntax error."""
    try:
        sqlite3.connect(":memory:").execute(f"EXPLAIN {text}")
    except sqlite3.Error as error:
        if any(words in str(error) for words in SQL_SYNTAX_ERRORS):
            raise ValueError(error) from error


def read_lua(text: str) -> None:
    """Compile it with `luac`."""
    done = subprocess.run(["luac", "-p", "-"], input=text.encode(), capture_output=True, check=False)
    if done.returncode:
        raise ValueError(done.stderr)


def read_dump(text: str) -> None:
    """Build the nodes that it names. It must be nothing but their constructors and literals."""
    build(ast.parse(text.strip(), mode="eval").body)


def build(node: ast.expr) -> object:
    """The value of one part of a dump."""
    if isinstance(node, ast.List):
        return [build(item) for item in node.elts]
    if not isinstance(node, ast.Call):
        return ast.literal_eval(node)
    name = ast.unparse(node.func)
    constructor = getattr(ast, name, None)
    if constructor is None and name in NODES_SINCE_3_12:
        return None
    if constructor is None or not issubclass(constructor, ast.AST):
        raise ValueError(f"{name} is no node")
    return constructor(
        *map(build, node.args), **{str(field.arg): build(field.value) for field in node.keywords}
    )


READERS: dict[str, Callable[[str], None]] = {
    "json": read_json,
    "toml": read_toml,
    "sql": read_sql,
    "lua": read_lua,
    "dump": read_dump,
}

for line in sys.stdin:
    try:
        READERS[sys.argv[1]](bytes.fromhex(line).decode())
        print()
    except (ValueError, SyntaxError) as refusal:
        print(ascii(str(refusal)))
