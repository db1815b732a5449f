//! The table of crash reports.
//!
//! To add a tool, add a row, and a sample of the tool's real output to `tests.rs`. A row must not match the tool's
//! ordinary errors. The first row that matches wins, so a row that finds an exact place comes before a vaguer one.

use super::pattern::Pattern;
use super::report::Report;
use super::stacks::{COMPILER, FAULTHANDLER, GO, JAVA, LLVM, NATIVE, NODE, PYTHON};

pub const TRACEBACK: &str = "Traceback (most recent call last):";

const ICE: &str = "internal compiler error";
const UNDEFINED: &str = "UndefinedBehaviorSanitizer: undefined-behavior";

/// Output that is a crash, whatever the exit status.
pub static REPORTS: [Report; 32] = [
    // The sanitizers.
    Report::new("LeakSanitizer: ", r"ERROR: LeakSanitizer: detected memory leaks\n+(?<message>.*)", "LeakSanitizer: leak")
        .with_stack(&NATIVE),
    Report::new(
        "Sanitizer: ",
        r"(?:ERROR|WARNING): (?<kind>\w+Sanitizer: (?:attempting )?[a-zA-Z-]+(?: race| leak)?)(?<message>.*)",
        "$kind",
    )
    .with_stack(&NATIVE),
    // An interpreter may say `runtime error` too, so either the file must be C or C++, or the words must be UBSan's.
    Report::new(
        ": runtime error: ",
        r"(?x) ^(?<place> (?: .*\.(?:[cChilmy]|cc|cu|c\+\+|cpp|cxx|hh|hpp|hxx|def|ii|inc|inl|ipp|tcc|ll|mm|re|yy) | /.*/include/.* ) :\d+ )
            (?::\d+)? :\ runtime\ error:\ (?<message>.*)",
        UNDEFINED,
    ),
    Report::new(
        ": runtime error: ",
        r"(?x) ^(?<place>.+?:\d+) (?::\d+)? :\ runtime\ error:\x20
            (?<message> (?: signed\ integer\ overflow: | shift\ exponent | left\ shift\ of | null\ pointer\ passed
                | index\ \S+\ out\ of\ bounds\ for\ type | (?:load\ of|store\ to|member\ access\ within)\ (?:null|misaligned) ) .* )",
        UNDEFINED,
    ),
    Report::new(
        "Sanitizer: ",
        r"SUMMARY: (?<kind>\w+Sanitizer:(?: [a-zA-Z-]+)?)(?<message>.*?(?: in (?<function>\S+))?)$",
        "$kind",
    ),
    // C's `assert` in glibc, musl, and macOS or the BSDs. A compiler's driver may turn the signal into an exit status.
    Report::new(
        ": Assertion `",
        r"^(?:[^:\n]+: )?(?<message>(?<place>[^:\n]+:\d+): (?:.*: )?Assertion `.*' failed.*)",
        "SIGABRT",
    ),
    Report::new(
        "Assertion failed: ",
        r"(?<message>Assertion failed: .* \((?<place>[^:\n]+): .*: (?<line>\d+)\))$",
        "SIGABRT",
    ),
    Report::new(
        "Assertion failed: (",
        r"(?<message>Assertion failed: \(.*\), (?:function .*, )?file (?<place>.+), line (?<line>\d+)\.)$",
        "SIGABRT",
    ),
    // rustc, and any Rust program. Older rustcs report a panic in a constant with the same words.
    Report::new(ICE, r"^error: internal compiler error: (?<place>\S+\.rs:\d+):\d+: (?<message>.*)", ICE).of_compiler(),
    Report::new("panicked at ", r"panicked at '(?<message>(?s:.*?))', (?<place>.+?:\d+):\d+", "panic")
        .unless(&RUST_CONSTANT),
    Report::new("panicked at ", r"panicked at (?<place>[^'\n].*?:\d+):\d+(?::\s*(?<message>.*))?", "panic"),
    Report::new(
        ICE,
        r"^error: internal compiler error: (?<message>.*)\n(?s:.*?)note: delayed at (?<place>.+?:\d+)",
        ICE,
    ).of_compiler(),
    // gcc, and its driver when a program that it runs has died. After an error, a release of gcc hides its crash.
    Report::new(
        ICE,
        r"(?x) ^(?:[^\s:][^:\n]*(?::\d+)*:\ )? internal\ compiler\ error:\x20
            (?<message> (?:.*\ )? in\ (?<function>[^,\n]+),\ at\ (?<place>.+:\d+) )",
        ICE,
    ).of_compiler(),
    Report::new(
        " signal terminated program ",
        r"^\S+: (?:internal compiler|fatal) error: (?<message>(?<signal>.+) signal terminated program (?<function>\S+))",
        "internal compiler error: $signal",
    ).of_compiler(),
    Report::new(
        " terminated with signal ",
        r"^collect2: (?:fatal )?error: (?<message>(?<function>\S+) terminated with signal \d+ \[(?<signal>.+?)\].*)",
        "$signal",
    ).of_compiler(),
    Report::new(
        "confused by earlier errors",
        r"^[^\s:][^:\n]*(?::\d+)+: (?<message>confused by earlier errors, bailing out)$",
        "internal compiler error after an error",
    ).of_compiler(),
    // gcc and Go's compiler, where the message has no place.
    Report::new(
        ICE,
        r"^(?:[^\s:][^:\n]*(?::\d+)*: )?internal compiler error(?:\[\w+\])?: (?<message>.*)",
        ICE,
    )
    .with_stack(&COMPILER)
    .named_by_message().of_compiler(),
    // clang, and other tools that are built on LLVM.
    Report::new("UNREACHABLE executed", r"^UNREACHABLE executed at (?<place>.+:\d+)!", "UNREACHABLE").of_compiler(),
    Report::new("error in backend: ", r"^fatal error: error in backend: (?<message>.*)", "error in backend")
        .with_stack(&LLVM)
        .named_by_message().of_compiler(),
    Report::new("Stack dump:", r"^Stack dump:\n0\.\s.*(?:\n1\.\s+(?<message>.*))?", "LLVM crash").with_stack(&LLVM).of_compiler(),
    Report::new("PLEASE submit a bug report", r"^PLEASE submit a bug report to ", "LLVM crash").with_stack(&LLVM).of_compiler(),
    Report::new(
        " command failed ",
        r"^\S+: error: (?<message>(?<tool>.+) command failed (?:due to signal|with exit code (?:70|13\d)\b).*)",
        "crash of $tool",
    ).of_compiler(),
    // Go.
    Report::new(
        "\ngoroutine ",
        r"(?<kind>panic|fatal error|SIG[A-Z]+): (?<message>.*)\n(?s:.*?)^goroutine \d+ .*\]:$",
        "$kind",
    )
    .with_stack(&GO),
    Report::new("panic: runtime error: ", r"^panic: (?<message>runtime error: .*)", "panic").named_by_message(),
    // Java: an uncaught exception, a crash of javac, and a crash of the virtual machine.
    Report::new(
        "Exception in thread \"",
        r#"Exception in thread ".*?" (?:[\w$]+\.)*(?<class>[\w$]+)(?:: (?<message>.*))?$"#,
        "$class",
    )
    .with_stack(&JAVA)
    .wrapping(&CAUSED_BY),
    Report::new(
        "\n\tat ",
        r"(?x) ^(?:An\ exception\ has\ occurred\ in\ the\ compiler | The\ system\ is\ out\ of\ resources) (?s:.*?)
            ^(?:[\w$]+\.)+ (?<class>[\w$]+) (?::\ (?<message>.*))?$",
        "$class",
    )
    .with_stack(&JAVA)
    .wrapping(&CAUSED_BY).of_compiler(),
    Report::new(
        "detected by the Java Runtime Environment",
        r"(?x) ^\#\ A\ fatal\ error\ has\ been\ detected\ by\ the\ Java\ Runtime\ Environment:\n \#\n
            \#\ +(?<message> Internal\ Error\ \((?<place>.+?)\).* | .* )
            (?: (?s:.*?) ^\#\ Problematic\ frame:\n \#\ \w\ +\[.*\]\ +(?<function>.+)\+0x )?",
        "JVM crash",
    ),
    // Node ends the report of an uncaught exception with its version. Before an `Error` it shows the line that threw.
    Report::new(
        "\nNode.js v",
        r"(?x) (?: ^.+:\d+\n .*\n [\ \t]*\^*\n+ | \A ) (?<class>[A-Z]\w*) (?:\ \[\w+\])? (?::\ (?<message>.*))?$
            (?<stack> (?s:.*?) \n\ {4}at\ (?s:.*) ) ^Node\.js\ v\d",
        "$class",
    )
    .with_stack(&NODE)
    .unless(&NODE_SYNTAX_ERROR),
    Report::new(
        "\nNode.js v",
        r"(?:^(?<place>.+:\d+)\n.*\n[ \t]*\^+\n(?<message>.*)(?s:.*))?\n\nNode\.js v\d",
        "uncaught exception",
    )
    .unless(&NODE_SYNTAX_ERROR),
    Report::new(
        "# Fatal error in ",
        r"^# Fatal error in (?<place>.*), line (?<line>\d+)\n# (?<message>.*)",
        "V8 crash",
    ),
    // Python. Of a chain of exceptions, the last one is the one that was not caught.
    Report::new(
        TRACEBACK,
        r"(?x) \A(?s:.*) Traceback\ \(most\ recent\ call\ last\):$ (?<stack>(?s:.*?))
            ^(?:\ \ \|\ )? (?:[\w.<>]+\.)? (?<class>\w+) (?::\ (?<message>.*))?$",
        "$class",
    )
    .with_stack(&PYTHON),
    Report::new(TRACEBACK, r"Traceback \(most recent call last\):$", "traceback"),
];

/// Output that says more about a signal, and is no crash without one. The cause starts with the signal's name.
pub static SIGNAL_REPORTS: [Report; 5] = [
    Report::new("Assertion ", r"(?<message>(?<place>[^\s:]+:\d+): .*Assertion .* failed.*)", ""),
    Report::new("Fatal Python error", r"^(?<message>Fatal Python error: .*)", "").with_stack(&FAULTHANDLER),
    Report::new("fatal runtime error", r"^(?<message>fatal runtime error: .*)", ""),
    Report::new("FATAL ERROR: ", r"^FATAL ERROR: (?<message>.*)", "").named_by_message(),
    Report::new(
        "terminate called after",
        r"^terminate called after throwing an instance of '(?<class>.+)'(?:\n  what\(\): +(?<message>.*))?",
        " after an uncaught $class",
    ),
];

static RUST_CONSTANT: Pattern = Pattern::new("the evaluated program panicked at");

static CAUSED_BY: Pattern = Pattern::new(r"^Caused by: (?:[\w$]+\.)*(?<class>[\w$]+)(?:: (?<message>.*))?$");

/// This is how Node itself refuses a script: all frames are its own.
static NODE_SYNTAX_ERROR: Pattern =
    Pattern::new(r"^SyntaxError: .*\n(?:    at (?:.* \(|async )?node:.*\n)*\nNode\.js v");
