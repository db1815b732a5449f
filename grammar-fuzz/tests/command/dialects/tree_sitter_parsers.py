"""Let one of tree-sitter's own parsers read inputs.

The argument is the language. Each line of standard input is an input in hexadecimal. For each,
1 is printed if it has no error, and otherwise 0.
"""

import importlib
import sys

from tree_sitter import Language, Parser

parser = Parser(Language(importlib.import_module(f"tree_sitter_{sys.argv[1]}").language()))
for line in sys.stdin:
    print(int(not parser.parse(bytes.fromhex(line)).root_node.has_error))
