/* What follows a backslash. */
#include "text/lex/scanner.h"

static const token_spelling COMMANDS[] = {
    {"cdot", TOKEN_TIMES, 0},     {"times", TOKEN_TIMES, 0},     {"ast", TOKEN_TIMES, 0},
    {"div", TOKEN_DIVIDE, 0},     {"frac", TOKEN_FRACTION, 0},   {"dfrac", TOKEN_FRACTION, 0},
    {"tfrac", TOKEN_FRACTION, 0}, {"sqrt", TOKEN_RADICAL, 2},    {"le", TOKEN_LESS, '='},
    {"leq", TOKEN_LESS, '='},     {"leqslant", TOKEN_LESS, '='}, {"lt", TOKEN_LESS, 0},
    {"ge", TOKEN_GREATER, '='},   {"geq", TOKEN_GREATER, '='},   {"geqslant", TOKEN_GREATER, '='},
    {"gt", TOKEN_GREATER, 0},     {"lvert", TOKEN_OPEN, '|'},    {"rvert", TOKEN_CLOSE, '|'},
    {"vert", TOKEN_BAR, 0},       {"lfloor", TOKEN_OPEN, 'f'},   {"rfloor", TOKEN_CLOSE, 'f'},
    {"lceil", TOKEN_OPEN, 'c'},   {"rceil", TOKEN_CLOSE, 'c'},   {"land", TOKEN_AND, 0},
    {"wedge", TOKEN_AND, 0},      {"degree", TOKEN_DEGREES, 0},  {"lor", TOKEN_OR, 0},
    {"vee", TOKEN_OR, 0},         {"neg", TOKEN_NOT, 0},         {"lnot", TOKEN_NOT, 0},
    {"ne", TOKEN_UNEQUAL, 0},     {"neq", TOKEN_UNEQUAL, 0},     {"pm", TOKEN_PLUS_MINUS, 0},
    {"mp", TOKEN_PLUS_MINUS, 0},
};

/* \operatorname{name} and its like. */
static void lex_wrapped_name(lexer *scan) {
    const char *start = scan->spelling;
    skip_spaces(scan);
    bool opened = accept(scan, "{");
    while (is_letter(peek(scan, 0)) || is_digit(peek(scan, 0))) copy_character(scan);
    if (!opened || scan->spelling == start || !accept(scan, "}")) {
        reading_error(scan->log, scan->token_start,
                      "This command takes one name in braces, as in \\operatorname{abs}.");
    }
    lexer_emit_name(scan, start)->from_latex = true;
}

static void lex_command(lexer *scan) {
    static const char IGNORED[] =
        "displaystyle textstyle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr";
    const char *start = scan->spelling;
    while (is_letter(peek(scan, 0))) copy_character(scan);
    text_span word = spelt(scan, start);
    for (size_t i = 0; i < LENGTH(COMMANDS); i++) {
        if (!span_is(word, COMMANDS[i].spelling)) continue;
        lexer_emit(scan, COMMANDS[i].kind, COMMANDS[i].mark)->from_latex = true;
        return;
    }
    if (span_is(word, "left") || span_is(word, "right")) {
        skip_spaces(scan);
        if (accept(scan, "|"))
            lexer_emit(scan, span_is(word, "left") ? TOKEN_OPEN : TOKEN_CLOSE, '|');
    } else if (span_among(word, "operatorname mathrm mathit text")) {
        lex_wrapped_name(scan);
    } else if (span_among(word, "quad qquad")) {
        scan->pending.spaced = scan->pending.set_apart = true;
    } else if (!span_among(word, IGNORED)) {
        lexer_emit_name(scan, start)->from_latex = true;
    }
}

void lex_backslash(lexer *scan) {
    uint32_t next = peek(scan, 1);
    scan->at++;
    if (is_letter(next)) {
        lex_command(scan);
    } else if (next == '{' || next == '}') {
        lexer_emit(scan, next == '{' ? TOKEN_OPEN : TOKEN_CLOSE, 's');
        scan->at++;
    } else if (next == '\n') {
        while (peek(scan, 0) == '\n') scan->at++;
        scan->pending.spaced = true;
    } else if (next != 0 && next < 0x80 && strchr("\\ ,;:!()[]", (int)next)) {
        scan->pending.starts_line |= next == '\\';
        scan->pending.set_apart |= strchr(" ,;:", (int)next) != NULL;
        scan->pending.spaced = true;
        scan->at++;
    } else {
        reading_error(
            scan->log, scan->token_start,
            "A backslash must start a LaTeX command such as \\frac. To divide, write '/'.");
    }
}
