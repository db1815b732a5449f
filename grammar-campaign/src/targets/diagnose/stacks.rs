//! The table of stack traces: how each tool prints a frame, and which frames are not the target's own code.

use super::pattern::Pattern;
use super::stack::Stack;

/// `#1 0x55f7 in append /src/a.c:5:41`, or without debug information `#1 0x55f7 in append (/bin/a+0x1383)`.
static NUMBERED_FRAME: Pattern = Pattern::new(
    r"(?x) ^\ *\#\d+\ (?:0x\w+\ +)? (?:in\ )? (?: (?<function>\S.*?)\ (?:<null>\ )? )?? \(?
        (?<place> /[^:()\n]*(?::\d+|\+0x\w+) | [^\s:()]+(?::\d+|\+0x\w+) )",
);

/// The sanitizers' own functions, the C library, and the standard libraries of C++ and Rust.
static NATIVE_LIBRARY: Pattern = Pattern::new(
    r"(?x) ^(?: __ | _start@ | wrap_ | operator\ (?:new|delete) | (?:[^\s(]+\ )?<?(?:std|core|alloc):: )
    | ^(?: (?:m|c|re|aligned_)alloc | reallocarray | posix_memalign | free | abort | raise | pthread_\w+
        | mem(?:cpy|move|set|cmp|r?chr|mem) | b(?:cmp|copy|zero) | qsort | ato(?:i|l+) | getline | getdelim
        | str(?:n?(?:len|cpy|cat|cmp|casecmp|dup)|r?chr|str|c?spn|pbrk|tok|tou?l+) | wcs(?:len|cpy|cat|cmp)
        | v?(?:as|sn?|f)?printf | v?[fs]?scanf | (?:printf|scanf)_common\(.* | MemcmpInterceptorCommon\(.*
        | f?(?:puts|read|write|open) | fgets )@
    | @.*(?: libsanitizer/ | compiler-rt/ | sysdeps/ | /usr/include/ | /rustc/\w+/library/
        | \blib(?:c|m|pthread|stdc\+\+|c\+\+|[almt]san|ubsan|clang_rt|system_\w+)[.-] )",
);
pub static NATIVE: Stack = Stack::new(&[&NUMBERED_FRAME], &NATIVE_LIBRARY);

/// Without its symbolizer, LLVM prints `4  clang 0x55f7 parse(int) + 39`, or in older versions `clang(_Z5parsei+0x27)`.
static PLAIN_LLVM_FRAME: Pattern = Pattern::new(r"^\d+ +\S+ +0x\w+ (?<function>.+) \+ \d+$");
static MANGLED_LLVM_FRAME: Pattern = Pattern::new(r"^\S+\((?<function>\w+)\+0x\w+\)\[0x");
/// A frame without a name may belong to the signal handler.
static LLVM_HANDLER: Pattern = Pattern::new(
    r"(?x) ^(?: @ | __ | _sigtramp | abort | raise | gsignal | pthread_kill | llvm::sys:: | _ZN4llvm3sys )
    | SignalHandler | CrashRecoveryContext | LLVMErrorHandler | report_fatal_error | llvm_unreachable
    | @.*(?: \blibc[.-] | \blibpthread | sysdeps/ )",
);
pub static LLVM: Stack =
    Stack::new(&[&NUMBERED_FRAME, &PLAIN_LLVM_FRAME, &MANGLED_LLVM_FRAME], &LLVM_HANDLER);

static GCC_FRAME: Pattern = Pattern::new(r"^0x\w+ (?<function>.+)(?:\n\t(?<place>.+:\d+))?");
static GO_FRAME: Pattern = Pattern::new(r"^(?<function>\S+)\(.*\)\n\t(?<place>.+:\d+)");
/// Go's runtime, and the functions with which gcc and Go's compiler report their own crashes.
static CRASH_REPORTER: Pattern = Pattern::new(
    r"(?x) ^(?: runtime[./] | internal/runtime/ | panic@ | log\.(?:\(\*Logger\)\.)?Panic
        | cmd/compile/\S*\.(?:Fatalf|Assert|assert) | \?\?\? | __libc_ | crash_signal | fancy_abort
        | internal_error | diagnostic_ | \w+_check_failed )",
);
/// A deferred function that panics again stands above the first panic.
pub static GO: Stack = Stack { handler_end: Some("\npanic("), ..Stack::new(&[&GO_FRAME], &CRASH_REPORTER) };
pub static COMPILER: Stack = Stack { frames: &[&GCC_FRAME, &GO_FRAME], ..GO };

static JAVA_FRAME: Pattern = Pattern::new(r"^\s+at (?:\S*/)?(?<function>[^\s(]+)\((?<place>.*)\)");
static JAVA_LIBRARY: Pattern =
    Pattern::new(r"^(?:javax?|jdk\.internal|sun|kotlin|scala|com\.sun\.tools\.javac\.util\.Assert)\.");
pub static JAVA: Stack = Stack::new(&[&JAVA_FRAME], &JAVA_LIBRARY);

static NODE_FRAME: Pattern =
    Pattern::new(r"^    at (?:async )?(?:(?<function>.+?) \()?(?<place>.+:\d+:\d+)\)?(?: \{)?$");
static NODE_LIBRARY: Pattern = Pattern::new("@node:");
pub static NODE: Stack = Stack::new(&[&NODE_FRAME], &NODE_LIBRARY);

static PYTHON_FRAME: Pattern =
    Pattern::new(r#"File "(?<place>[^"]*)", line (?<line>\d+),? in (?<function>.*)"#);
static PYTHON_WORKER: Pattern = Pattern::new("@<grammar-fuzz>");
pub static FAULTHANDLER: Stack = Stack::new(&[&PYTHON_FRAME], &PYTHON_WORKER);
pub static PYTHON: Stack = Stack { is_innermost_last: true, ..FAULTHANDLER };
