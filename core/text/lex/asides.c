/* What stands beside the formula: comments, strings, and the words that start directives. */
#include "text/lex/scanner.h"

static void skip_until(lexer *scan, const char *ending) {
    while (!accept(scan, ending)) {
        if (!scan->characters[scan->at++]) {
            reading_error(scan->log, scan->token_start,
                          "This comment never ends. Close it with '%s'.", ending);
        }
    }
}

static void skip_line(lexer *scan) {
    while (peek(scan, 0) && peek(scan, 0) != '\n') scan->at++;
}

static uint32_t word_length(const lexer *scan, uint32_t from) {
    uint32_t length = 0;
    while (is_letter(peek(scan, from + length))) length++;
    return length;
}

/* Two words side by side, which no divisor and no macro starts with. */
static bool prose_follows(lexer *scan, uint32_t from) {
    while (peek(scan, from) == ' ') from++;
    uint32_t first = word_length(scan, from);
    return first > 1 && peek(scan, from + first) == ' ' && word_length(scan, from + first + 1) > 0;
}

/* Python's a // b would lose its divisor without a word. */
static void warn_of_floor_division(lexer *scan) {
    if (scan->language != DIALECT_PAPER && scan->language != DIALECT_NUMPY) return;
    if (scan->pending.starts_line || scan->in_directive || prose_follows(scan, 0)) return;
    if (scan->tokens.count == 0) return;
    const token *before = &scan->tokens.items[scan->tokens.count - 1];
    if (!token_ends_operand(before) && before->kind != TOKEN_BAR) return;
    reading_warning(scan->log, "'//' starts a comment, so the rest of its line is ignored. For a "
                               "division rounded down, write floor(a/b).");
}

/* After `#define`: is the rest of the line a macro, and not a remark that starts with that word? */
static bool macro_follows(lexer *scan) {
    if (dialect_is_c(scan->language)) return true;
    uint32_t from = 0;
    while (peek(scan, from) == ' ') from++;
    uint32_t name = word_length(scan, from);
    return name > 0 && !(peek(scan, from + name) == ' ' && prose_follows(scan, from + name));
}

/* After a '#'. */
static void lex_directive(lexer *scan) {
    if (dialect_is_c(scan->language)) skip_spaces(scan);
    const char *start = scan->spelling;
    while (is_letter(peek(scan, 0))) copy_character(scan);
    text_span word = spelt(scan, start);
    if (scan->language == DIALECT_POVRAY && span_among(word, "declare local")) {
        lexer_emit(scan, TOKEN_SEMICOLON, 0);
        return;
    }
    if (scan->language == DIALECT_POVRAY && span_among(word, "if ifdef while for macro switch")) {
        reading_error(scan->log, scan->token_start,
                      "POV-Ray's #%.*s is not supported. Paste the function alone.", word.length,
                      word.start);
    }
    bool is_obeyed =
        span_is(word, "define")
            ? macro_follows(scan)
            : span_is(word, "undef") ||
                  (scan->has_endif && span_among(word, "if ifdef ifndef elif else endif"));
    if (!is_obeyed || !scan->pending.starts_line || scan->language == DIALECT_PYTHON) {
        skip_line(scan);
        return;
    }
    lexer_emit(scan, TOKEN_DIRECTIVE, 0)->text = word;
    scan->in_directive = true;
}

/* A string is one invalid token, so that nothing in it is taken for a bracket or a comment. */
static bool lex_string(lexer *scan) {
    uint32_t quote = peek(scan, 0);
    bool is_python = scan->language == DIALECT_PYTHON;
    if (is_python && (accept(scan, "\"\"\"") || accept(scan, "'''"))) {
        skip_until(scan, quote == '"' ? "\"\"\"" : "'''");
        return true;
    }
    if (quote != '"' && !(quote == '\'' && is_python)) return false;
    do scan->at++;
    while (peek(scan, 0) && peek(scan, 0) != quote && peek(scan, 0) != '\n');
    scan->at += peek(scan, 0) == quote;
    lexer_emit(scan, TOKEN_INVALID, 0)->character = quote;
    return true;
}

bool lex_aside(lexer *scan) {
    dialect language = scan->language;
    bool percent_comments =
        language == DIALECT_MATLAB || (scan->pending.starts_line && language == DIALECT_PAPER);
    if (accept(scan, "/*")) {
        skip_until(scan, "*/");
    } else if (language != DIALECT_C && language != DIALECT_PYTHON && accept(scan, "(*")) {
        skip_until(scan, "*)");
    } else if (language != DIALECT_PYTHON && accept(scan, "//")) {
        warn_of_floor_division(scan);
        skip_line(scan);
    } else if (language == DIALECT_MATLAB && accept(scan, "%{\n")) {
        skip_until(scan, "%}");
    } else if (percent_comments && accept(scan, "%")) {
        skip_line(scan);
    } else if (language == DIALECT_MATLAB && accept(scan, "...")) {
        skip_line(scan);
        while (peek(scan, 0) == '\n') scan->at++;
    } else if (accept(scan, "#")) {
        lex_directive(scan);
    } else {
        return lex_string(scan);
    }
    scan->pending.spaced = true;
    return true;
}
