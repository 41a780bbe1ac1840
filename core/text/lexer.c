#include "text/lexer.h"

#include <string.h>

#include "text/characters.h"

typedef struct {
    reading_log *log;
    const uint32_t *characters;
    uint32_t at, token_start;
    char *spelling; /* where the next name or number is written */
    bool starts_line, from_module;
    token_array tokens;
} lexer;

/* No byte of input spells more than this: a two-byte Greek letter may become "omicron". */
enum { MOST_GROWTH = 4, LONGEST_TEXT = 1 << 26 };

static bool is_digit(uint32_t character) {
    return character >= '0' && character <= '9';
}

static bool is_letter(uint32_t character) {
    return (character | 0x20) >= 'a' && (character | 0x20) <= 'z';
}

static uint32_t peek(const lexer *scan, uint32_t ahead) {
    return scan->characters[scan->at + ahead];
}

static bool accept(lexer *scan, const char *word) {
    uint32_t length = 0;
    for (; word[length]; length++) {
        if (peek(scan, length) != (uint32_t)word[length]) return false;
    }
    scan->at += length;
    return true;
}

static void skip_spaces(lexer *scan) {
    while (peek(scan, 0) == ' ') scan->at++;
}

static token *emit(lexer *scan, token_kind kind, char mark) {
    token next = {.kind = kind,
                  .mark = mark,
                  .starts_line = scan->starts_line,
                  .from_module = scan->from_module,
                  .position = scan->token_start,
                  .text = {"", 0}};
    scan->starts_line = scan->from_module = false;
    array_push(scan->log->job, &scan->tokens, next);
    return &scan->tokens.items[scan->tokens.count - 1];
}

/* What has been spelt since `start`. */
static text_span spelt(const lexer *scan, const char *start) {
    return (text_span){start, (int)(scan->spelling - start)};
}

static void spell(lexer *scan, const char *word) {
    while (*word) *scan->spelling++ = *word++;
}

static void copy_character(lexer *scan) {
    *scan->spelling++ = (char)scan->characters[scan->at++];
}

static void copy_digits(lexer *scan) {
    while (is_digit(peek(scan, 0))) copy_character(scan);
}

static void lex_number(lexer *scan) {
    const char *start = scan->spelling;
    if (peek(scan, 0) == '.') spell(scan, "0");
    copy_digits(scan);
    if (accept(scan, ".") && is_digit(peek(scan, 0))) {
        spell(scan, ".");
        copy_digits(scan);
    }
    bool has_sign = peek(scan, 1) == '+' || peek(scan, 1) == '-';
    if ((peek(scan, 0) | 0x20) == 'e' && is_digit(peek(scan, has_sign ? 2 : 1))) {
        scan->at++;
        spell(scan, "e");
        if (has_sign) copy_character(scan);
        copy_digits(scan);
    }
    if (peek(scan, 0) == '.' && is_digit(peek(scan, 1))) {
        reading_error(scan->log, scan->at,
                      "This number has a second decimal point. Write one, and no thousands marks.");
    }
    emit(scan, TOKEN_NUMBER, 0)->text = spelt(scan, start);
}

/* a_{1}, a_1 and a with a lowered 1 are all spelt a_1; Mathematica's x_ is x. */
static void lex_subscript(lexer *scan) {
    if (character_subscript(peek(scan, 0))) {
        spell(scan, "_");
        for (char digit; (digit = character_subscript(peek(scan, 0))); scan->at++) {
            *scan->spelling++ = digit;
        }
    } else if (accept(scan, "_{")) {
        spell(scan, "_");
        while (is_letter(peek(scan, 0)) || is_digit(peek(scan, 0))) copy_character(scan);
        if (!accept(scan, "}")) {
            reading_error(scan->log, scan->at,
                          "A subscript holds only letters and digits, and ends with '}'.");
        }
    } else if (accept(scan, "_") && (is_letter(peek(scan, 0)) || is_digit(peek(scan, 0)))) {
        spell(scan, "_");
        copy_character(scan);
        copy_digits(scan);
    }
}

static token *emit_name(lexer *scan, const char *start) {
    lex_subscript(scan);
    text_span name = spelt(scan, start);
    if (name.length > NAME_MAX_LENGTH) {
        reading_error(scan->log, scan->token_start,
                      "The name '%.20s...' is longer than the limit of %d characters.", name.start,
                      NAME_MAX_LENGTH);
    }
    token *result = emit(scan, TOKEN_NAME, 0);
    result->text = name;
    return result;
}

static bool is_one_of(text_span word, const char *const *words) {
    for (; *words; words++) {
        if (span_is(word, *words)) return true;
    }
    return false;
}

static void lex_name(lexer *scan) {
    static const char *const MODULES[] = {"np", "numpy", "math",  "Math", "Mathf", "sympy",
                                          "sp", "jnp",   "torch", "std",  "glm",   NULL};
    const char *start = scan->spelling;
    for (;; copy_character(scan)) {
        uint32_t next = peek(scan, peek(scan, 0) == '_' ? 1 : 0);
        if (!is_letter(next) && !is_digit(next)) break;
    }
    text_span name = spelt(scan, start);
    bool has_member = peek(scan, 0) == '.' && is_letter(peek(scan, 1));
    if (is_one_of(name, MODULES) && (has_member ? accept(scan, ".") : accept(scan, "::"))) {
        scan->from_module = true;
    } else if (has_member) {
        reading_error(
            scan->log, scan->token_start,
            "'%.*s.' starts a swizzle or a member, and there are no vectors here. Write x, "
            "y and z themselves: p.x is x, and length(p.xy) is hypot(x, y).",
            name.length < NAME_MAX_LENGTH ? name.length : NAME_MAX_LENGTH, name.start);
    } else {
        emit_name(scan, start);
    }
}

/* A run of raised characters is ^( ... ). */
static void lex_superscript(lexer *scan) {
    emit(scan, TOKEN_POWER, 0);
    emit(scan, TOKEN_OPEN, '(');
    for (char plain; (plain = character_superscript(peek(scan, 0)));) {
        const char *start = scan->spelling;
        scan->token_start = scan->at;
        do {
            *scan->spelling++ = character_superscript(scan->characters[scan->at++]);
        } while (is_digit((uint32_t)plain) &&
                 is_digit((uint32_t)character_superscript(peek(scan, 0))));
        token_kind kind = is_digit((uint32_t)plain) ? TOKEN_NUMBER : TOKEN_NAME;
        if (plain == '+' || plain == '-') kind = plain == '+' ? TOKEN_PLUS : TOKEN_MINUS;
        if (plain == '(' || plain == ')') kind = plain == '(' ? TOKEN_OPEN : TOKEN_CLOSE;
        emit(scan, kind, '(')->text = spelt(scan, start);
    }
    emit(scan, TOKEN_CLOSE, '(');
}

typedef struct {
    const char *spelling;
    token_kind kind;
    char mark;
} symbol;

static const symbol COMMANDS[] = {
    {"cdot", TOKEN_TIMES, 0},     {"times", TOKEN_TIMES, 0},    {"ast", TOKEN_TIMES, 0},
    {"div", TOKEN_DIVIDE, 0},     {"frac", TOKEN_FRACTION, 0},  {"dfrac", TOKEN_FRACTION, 0},
    {"tfrac", TOKEN_FRACTION, 0}, {"sqrt", TOKEN_RADICAL, 2},   {"le", TOKEN_LESS, 0},
    {"leq", TOKEN_LESS, 0},       {"leqslant", TOKEN_LESS, 0},  {"lt", TOKEN_LESS, 0},
    {"ge", TOKEN_GREATER, 0},     {"geq", TOKEN_GREATER, 0},    {"geqslant", TOKEN_GREATER, 0},
    {"gt", TOKEN_GREATER, 0},     {"lvert", TOKEN_OPEN, '|'},   {"rvert", TOKEN_CLOSE, '|'},
    {"vert", TOKEN_BAR, 0},       {"lfloor", TOKEN_OPEN, 'f'},  {"rfloor", TOKEN_CLOSE, 'f'},
    {"lceil", TOKEN_OPEN, 'c'},   {"rceil", TOKEN_CLOSE, 'c'},  {"land", TOKEN_AND, 0},
    {"wedge", TOKEN_AND, 0},      {"degree", TOKEN_DEGREES, 0},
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
    emit_name(scan, start)->from_latex = true;
}

static void lex_command(lexer *scan) {
    static const char *const IGNORED[] = {"quad", "qquad", "displaystyle", "textstyle", "big",
                                          "Big",  "bigg",  "Bigg",         "bigl",      "bigr",
                                          "Bigl", "Bigr",  "biggl",        "biggr",     NULL};
    static const char *const WRAPPERS[] = {"operatorname", "mathrm", "mathit", "text", NULL};
    const char *start = scan->spelling;
    while (is_letter(peek(scan, 0))) copy_character(scan);
    text_span word = spelt(scan, start);
    for (size_t i = 0; i < LENGTH(COMMANDS); i++) {
        if (!span_is(word, COMMANDS[i].spelling)) continue;
        emit(scan, COMMANDS[i].kind, COMMANDS[i].mark)->from_latex = true;
        return;
    }
    if (span_is(word, "left") || span_is(word, "right")) {
        skip_spaces(scan);
        if (accept(scan, "|")) emit(scan, span_is(word, "left") ? TOKEN_OPEN : TOKEN_CLOSE, '|');
    } else if (is_one_of(word, WRAPPERS)) {
        lex_wrapped_name(scan);
    } else if (!is_one_of(word, IGNORED)) {
        emit_name(scan, start)->from_latex = true;
    }
}

static void lex_backslash(lexer *scan) {
    uint32_t next = peek(scan, 1);
    scan->at++;
    if (is_letter(next)) {
        lex_command(scan);
    } else if (next == '{' || next == '}') {
        emit(scan, next == '{' ? TOKEN_OPEN : TOKEN_CLOSE, 's');
        scan->at++;
    } else if (next == '\n') {
        while (peek(scan, 0) == '\n') scan->at++;
    } else if (next != 0 && next < 0x80 && strchr("\\ ,;:!()[]", (int)next)) {
        scan->starts_line = scan->starts_line || next == '\\';
        scan->at++;
    } else {
        reading_error(
            scan->log, scan->token_start,
            "A backslash must start a LaTeX command such as \\frac. To divide, write '/'.");
    }
}

static void skip_block_comment(lexer *scan, const char *ending) {
    while (!accept(scan, ending)) {
        if (!scan->characters[scan->at++]) {
            reading_error(scan->log, scan->token_start,
                          "This comment never ends. Close it with '%s'.", ending);
        }
    }
}

/* Python's a // b would lose its divisor without a word. */
static void warn_of_floor_division(lexer *scan) {
    if (scan->starts_line || scan->tokens.count == 0) return;
    token_kind before = scan->tokens.items[scan->tokens.count - 1].kind;
    if (before != TOKEN_NAME && before != TOKEN_NUMBER && before != TOKEN_CLOSE) return;
    bool spaced = scan->characters[scan->token_start - 1] == ' ';
    skip_spaces(scan);
    if (spaced && is_letter(peek(scan, 0)) && is_letter(peek(scan, 1))) return;
    reading_warning(scan->log, "'//' starts a comment, so the rest of its line is ignored. For a "
                               "division rounded down, write floor(a/b).");
}

static bool skip_comment(lexer *scan) {
    if (accept(scan, "/*")) {
        skip_block_comment(scan, "*/");
    } else if (accept(scan, "(*")) {
        skip_block_comment(scan, "*)");
    } else if (accept(scan, "//") || accept(scan, "#")) {
        if (scan->characters[scan->token_start] == '/') warn_of_floor_division(scan);
        while (peek(scan, 0) && peek(scan, 0) != '\n') scan->at++;
    } else {
        return false;
    }
    return true;
}

/* Longer spellings come before their prefixes. */
static const symbol OPERATORS[] = {
    {"+", TOKEN_PLUS, 0},     {"-", TOKEN_MINUS, 0},   {"**", TOKEN_POWER, 0},
    {"*", TOKEN_TIMES, 0},    {"^", TOKEN_POWER, 0},   {"(", TOKEN_OPEN, '('},
    {")", TOKEN_CLOSE, '('},  {",", TOKEN_COMMA, 0},   {"/", TOKEN_DIVIDE, 0},
    {"[", TOKEN_OPEN, '['},   {"]", TOKEN_CLOSE, '['}, {"{", TOKEN_OPEN, '{'},
    {"}", TOKEN_CLOSE, '{'},  {"|", TOKEN_BAR, 0},     {";", TOKEN_SEMICOLON, 0},
    {"===", TOKEN_EQUAL, 0},  {"==", TOKEN_EQUAL, 0},  {"=", TOKEN_ASSIGN, 0},
    {":=", TOKEN_ASSIGN, 0},  {"<=", TOKEN_LESS, 0},   {"<", TOKEN_LESS, 0},
    {">=", TOKEN_GREATER, 0}, {">", TOKEN_GREATER, 0}, {"&&", TOKEN_AND, 0},
    {".^", TOKEN_POWER, 0},   {".*", TOKEN_TIMES, 0},  {"./", TOKEN_DIVIDE, 0},
};

static const struct {
    uint32_t character;
    token_kind kind;
    char mark;
} SIGNS[] = {
    {0x00B0, TOKEN_DEGREES, 0}, {0x221A, TOKEN_RADICAL, 2}, {0x221B, TOKEN_RADICAL, 3},
    {0x2227, TOKEN_AND, 0},     {0x2264, TOKEN_LESS, 0},    {0x2265, TOKEN_GREATER, 0},
    {0x2308, TOKEN_OPEN, 'c'},  {0x2309, TOKEN_CLOSE, 'c'}, {0x230A, TOKEN_OPEN, 'f'},
    {0x230B, TOKEN_CLOSE, 'f'},
};

static noreturn void reject_character(const lexer *scan) {
    uint32_t character = peek(scan, 0);
    const char *remedy = "Remove it.";
    if (character == '%') remedy = "For a remainder write mod(a, b); comments start with '#'.";
    if (character == '!') remedy = "There are no factorials, and no '!='.";
    if (character == '?' || character == ':') remedy = "Write cases with min, max or clamp.";
    if (character == '&') remedy = "Join inequalities with '&&'.";
    if (character == '.') remedy = "To multiply, write '*'.";
    if (character > ' ' && character < 0x7F) {
        reading_error(scan->log, scan->at, "The character '%c' has no meaning in a formula. %s",
                      (int)character, remedy);
    }
    reading_error(scan->log, scan->at,
                  "The character U+%04X has no meaning in a formula. Retype it in plain letters, "
                  "digits and + - * / ^.",
                  character);
}

static void lex_symbol(lexer *scan) {
    for (size_t i = 0; i < LENGTH(OPERATORS); i++) {
        if (!accept(scan, OPERATORS[i].spelling)) continue;
        emit(scan, OPERATORS[i].kind, OPERATORS[i].mark);
        return;
    }
    for (size_t i = 0; i < LENGTH(SIGNS); i++) {
        if (peek(scan, 0) != SIGNS[i].character) continue;
        emit(scan, SIGNS[i].kind, SIGNS[i].mark);
        scan->at++;
        return;
    }
    const char *greek = character_greek_name(peek(scan, 0));
    if (!greek) reject_character(scan);
    const char *start = scan->spelling;
    scan->at++;
    spell(scan, greek);
    emit_name(scan, start);
}

token_array lex(reading_log *log, const char *text) {
    size_t length = strlen(text);
    if (length > LONGEST_TEXT) {
        reading_error(log, 0, "The formula is longer than the limit of %d bytes.", LONGEST_TEXT);
    }
    lexer scan = {.log = log, .characters = characters_decode(log, text)};
    scan.spelling = job_allocate(log->job, length + 1, MOST_GROWTH);
    for (uint32_t next; (next = peek(&scan, 0));) {
        scan.token_start = scan.at;
        if (next == ' ' || next == '\n' || next == '$' || next == CHARACTER_INVISIBLE) {
            scan.starts_line = scan.starts_line || next == '\n';
            scan.at++;
        } else if (is_digit(next) || (next == '.' && is_digit(peek(&scan, 1)))) {
            lex_number(&scan);
        } else if (is_letter(next)) {
            lex_name(&scan);
        } else if (next == '\\') {
            lex_backslash(&scan);
        } else if (character_superscript(next)) {
            lex_superscript(&scan);
        } else if (!skip_comment(&scan)) {
            lex_symbol(&scan);
        }
    }
    scan.token_start = scan.at;
    emit(&scan, TOKEN_END, 0);
    return scan.tokens;
}
