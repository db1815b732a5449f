#!/bin/sh
# `ruff format` must format the program on standard input, and not change its own output when run again.
# Run it as: grammar-fuzz fuzz -o out --fail-code 2,3 -- examples/targets/ruff_format.sh

format() {
    "${RUFF:-ruff}" format --isolated --no-cache --target-version py314 --line-length 40 -
}

once=$(format) || exit
twice=$(printf '%s\n' "$once" | format) || exit
if [ "$once" != "$twice" ]; then
    printf '%s\n--- becomes ---\n%s\nthe second pass changes the output\n' "$once" "$twice"
    exit 3
fi
