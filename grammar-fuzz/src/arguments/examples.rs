//! What `--help` shows at its end. The tests of the manual run each line.

pub const COMMAND: &str = "Examples:
  grammar-fuzz generate -n 5                              # five Python programs
  grammar-fuzz generate -g my.ebnf -n 5                   # five sentences of your grammar
  grammar-fuzz fuzz -o out --time 60 -- ./my-compiler @@  # a minute's search for crashes";

pub const GENERATE: &str = "Examples:
  grammar-fuzz generate -n 1000 -g python3.12 -o corpus  # one file for each program
  grammar-fuzz generate --start While --ast --indent 2   # the AST view of a loop
  grammar-fuzz generate -g json --cover 2 --stats        # each choice inside each other
  grammar-fuzz generate -c 'exists <Lambda>: true'       # a program that has a lambda";

pub const PARSE: &str = "Examples:
  grammar-fuzz parse program.py --format ast --indent 2  # what ast.dump prints
  grammar-fuzz parse --ast dump.txt --format source      # from ast.dump back to source
  grammar-fuzz parse -g json --format none big.json      # only the errors";

pub const MUTATE: &str = "Examples:
  grammar-fuzz mutate sum.py -n 5 --max-mutations 1  # five mutants, each with one change
  grammar-fuzz mutate src/*.py -n 1000 -o mutants    # the files lend each other parts";

pub const REDUCE: &str = "Examples:
  grammar-fuzz reduce crash.py -- ./still-crashes.sh @@  # the script gets a path
  grammar-fuzz reduce -g json big.json -- grep -q null   # grep reads standard input";

#[cfg(unix)]
pub const FUZZ: &str = "Examples:
  grammar-fuzz fuzz -o out --time 600 --python target.py:check  # guided by the function's coverage
  grammar-fuzz fuzz -o out --time 600 -- ./my-compiler @@       # a process for each program";

#[cfg(unix)]
pub const DIFF: &str = "Examples:
  grammar-fuzz diff -o out --time 600 --cmd 'python3 @@' --cmd 'python3 -O @@'";

#[cfg(unix)]
pub const REPLAY: &str = "Examples:
  grammar-fuzz replay crash.py --python target.py:check  # exits 1 if it fails
  grammar-fuzz replay src/*.py -- ./my-compiler @@";

pub const LEARN: &str = "Examples:
  grammar-fuzz learn -g json big.json > usual.ebnf          # outputs like this file
  grammar-fuzz learn -g json big.json --invert > rare.ebnf  # outputs with what it seldom has";

pub const CHECK: &str = "Examples:
  grammar-fuzz check my.ebnf          # every fault at once, or a summary
  grammar-fuzz check SQLiteParser.g4  # the dialect is recognised";

pub const CONVERT: &str = "Examples:
  grammar-fuzz convert rfc3986.abnf > uri.ebnf";

pub const COMPLETIONS: &str = "Examples:
  grammar-fuzz completions bash > grammar-fuzz.bash  # source it from ~/.bashrc
  grammar-fuzz completions zsh > _grammar-fuzz       # put it in a folder of $fpath";
