"""Read a grammar, inputs and constraints as JSON, and print ISLa's verdicts: null where it has none."""

import json
import sys
import warnings

warnings.simplefilter("ignore")

from isla.solver import ISLaSolver  # type: ignore[import-not-found]


def verdicts(grammar: object, constraint: str, inputs: list[str]) -> list[bool] | None:
    try:
        solver = ISLaSolver(grammar, constraint)
        return [bool(solver.check(solver.parse(text, skip_check=True))) for text in inputs]
    except Exception:  # noqa: BLE001 - It fails in many ways on formulas that it does not support.
        return None


question = json.load(sys.stdin)
print(
    json.dumps([verdicts(question["grammar"], each, question["inputs"]) for each in question["constraints"]])
)
