import java.nio.charset.StandardCharsets;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.atn.PredictionMode;
import org.antlr.v4.tool.DefaultToolListener;
import org.antlr.v4.tool.Grammar;
import org.antlr.v4.tool.LexerGrammar;

/**
 * Lets ANTLR's own interpreters read inputs, each a line of hexadecimal UTF-8, and prints 1 or 0 for each.
 *
 * <p>The arguments are the start rule, the grammar, and its lexer if that is another file.
 */
public class Judge {
    public static void main(String[] arguments) throws Exception {
        LexerGrammar lexer = arguments.length > 2 ? (LexerGrammar) Grammar.load(arguments[2]) : null;
        // The lexer is given, so there is no file of tokens to read.
        String text = java.nio.file.Files.readString(java.nio.file.Path.of(arguments[1])).replaceAll("tokenVocab\\s*=[^;]*;", "");
        Grammar grammar = new Grammar(arguments[1], text, lexer, new DefaultToolListener(new org.antlr.v4.Tool()));
        // The interpreters are kept, because they get faster with each input.
        var scanner = (lexer == null ? grammar : lexer).createLexerInterpreter(CharStreams.fromString(""));
        var parser = grammar.createParserInterpreter(new CommonTokenStream(scanner));
        var refusal = new BaseErrorListener() {
            @Override
            public void syntaxError(Recognizer<?, ?> r, Object o, int line, int column, String why, RecognitionException e) {
                throw new IllegalArgumentException(why);
            }
        };
        for (Recognizer<?, ?> recognizer : new Recognizer<?, ?>[] {scanner, parser}) {
            recognizer.removeErrorListeners();
            recognizer.addErrorListener(refusal);
        }
        int start = grammar.getRule(arguments[0]).index;
        for (String line : new String(System.in.readAllBytes()).lines().toList()) {
            String input = new String(java.util.HexFormat.of().parseHex(line), StandardCharsets.UTF_8);
            // SLL is much faster on ambiguous grammars, and accepts nothing that the full algorithm refuses.
            boolean isAccepted = accepts(scanner, parser, PredictionMode.SLL, start, input)
                || accepts(scanner, parser, PredictionMode.LL, start, input);
            System.out.println(isAccepted ? 1 : 0);
        }
    }

    static boolean accepts(Lexer lexer, ParserInterpreter parser, PredictionMode mode, int start, String input) {
        lexer.setInputStream(CharStreams.fromString(input));
        var tokens = new CommonTokenStream(lexer);
        parser.setTokenStream(tokens);
        parser.getInterpreter().setPredictionMode(mode);
        try {
            parser.parse(start);
            return tokens.LA(1) == Token.EOF;
        } catch (IllegalArgumentException | java.util.EmptyStackException refused) {
            return false;
        }
    }
}
