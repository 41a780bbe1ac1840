#include "text/lex/scanner.h"

/* No byte of input spells more than this: a two-byte Greek letter may become "omicron". */
enum { MOST_GROWTH = 4, LONGEST_TEXT = 1 << 26 };

bool span_among(text_span word, const char *words) {
    for (size_t length; *words; words += length + (words[length] == ' ')) {
        length = strcspn(words, " ");
        if (span_equal(word, (text_span){words, (int)length})) return true;
    }
    return false;
}

token *lexer_emit(lexer *scan, token_kind kind, char mark) {
    token next = scan->pending;
    next.kind = kind;
    next.mark = mark;
    next.position = scan->token_start;
    next.column = scan->token_start - scan->line_start;
    next.text = span_of("");
    scan->pending = (token){0};
    array_push(scan->log->job, &scan->tokens, next);
    return &scan->tokens.items[scan->tokens.count - 1];
}

static void copy_digits(lexer *scan) {
    while (is_digit(peek(scan, 0))) copy_character(scan);
}

static bool continues_word(uint32_t character) {
    return is_letter(character) || is_digit(character) || character == '_';
}

static void lex_exponent(lexer *scan) {
    uint32_t mark = (peek(scan, 0) | 0x20) == 'e'                  ? 1
                    : peek(scan, 0) == '*' && peek(scan, 1) == '^' ? 2 /* Mathematica's */
                                                                   : 0;
    bool has_sign = peek(scan, mark) == '+' || peek(scan, mark) == '-';
    if (!mark || !is_digit(peek(scan, mark + has_sign))) return;
    scan->at += mark;
    spell(scan, "e");
    if (has_sign) copy_character(scan);
    copy_digits(scan);
}

static void lex_number(lexer *scan) {
    const char *start = scan->spelling;
    uint32_t first = scan->at;
    copy_digits(scan);
    uint32_t digits_end = scan->at;
    if (scan->at == first) spell(scan, "0");
    if (peek(scan, 1) != '.' && accept(scan, ".") && is_digit(peek(scan, 0))) {
        spell(scan, ".");
        copy_digits(scan);
    }
    lex_exponent(scan);
    if (peek(scan, 0) == '.' && is_digit(peek(scan, 1))) {
        reading_error(scan->log, scan->at,
                      "This number has a second decimal point. Write one, and no thousands marks.");
    }
    bool is_whole = scan->at == digits_end;
    lexer_emit(scan, TOKEN_NUMBER, is_whole ? 'i' : 0)->text = spelt(scan, start);
    uint32_t suffix = peek(scan, 0) | 0x20;
    if (scan->language == DIALECT_C && !continues_word(peek(scan, 1)) &&
        (suffix == 'l' || suffix == (is_whole ? 'u' : 'f'))) {
        scan->at++;
    }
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

token *lexer_emit_name(lexer *scan, const char *start) {
    lex_subscript(scan);
    text_span name = spelt(scan, start);
    if (name.length > NAME_MAX_LENGTH) {
        reading_error(scan->log, scan->token_start,
                      "The name '%.20s...' is longer than the limit of %d characters.", name.start,
                      NAME_MAX_LENGTH);
    }
    token *result = lexer_emit(scan, TOKEN_NAME, 0);
    result->text = name;
    return result;
}

static void lex_name(lexer *scan) {
    static const char MODULES[] =
        "np numpy linalg math Math Mathf sympy sp sym jnp torch std glm plots plt";
    const char *start = scan->spelling;
    bool is_code = scan->language == DIALECT_C || scan->language == DIALECT_PYTHON;
    for (;; copy_character(scan)) {
        uint32_t next = peek(scan, peek(scan, 0) == '_' && !is_code ? 1 : 0);
        if (!is_letter(next) && !is_digit(next) && !(is_code && next == '_')) break;
    }
    bool has_member = peek(scan, 0) == '.' && is_letter(peek(scan, 1));
    /* A shader may have a vector called sp. */
    bool may_be_module = !has_member || scan->language != DIALECT_C;
    if ((has_member || peek(scan, 0) == ':') && may_be_module &&
        span_among(spelt(scan, start), MODULES) &&
        (has_member ? accept(scan, ".") : accept(scan, "::") || accept(scan, ":-"))) {
        scan->pending.from_module = true;
        return;
    }
    lexer_emit_name(scan, start);
}

/* A run of raised characters is ^( ... ). */
static void lex_superscript(lexer *scan) {
    lexer_emit(scan, TOKEN_POWER, 0);
    lexer_emit(scan, TOKEN_OPEN, '(');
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
        lexer_emit(scan, kind, '(')->text = spelt(scan, start);
    }
    lexer_emit(scan, TOKEN_CLOSE, '(');
}

/* A character such as a half is (1/2). */
static void lex_fraction(lexer *scan, const char *digits) {
    if (scan->at > 0 && is_digit(scan->characters[scan->at - 1])) {
        reading_error(scan->log, scan->at,
                      "This could be a mixed number or a product. Write a decimal, or add '*'.");
    }
    lexer_emit(scan, TOKEN_OPEN, '(');
    lexer_emit(scan, TOKEN_NUMBER, 0)->text = (text_span){digits, 1};
    lexer_emit(scan, TOKEN_DIVIDE, 0);
    lexer_emit(scan, TOKEN_NUMBER, 0)->text = (text_span){digits + 2, 1};
    lexer_emit(scan, TOKEN_CLOSE, '(');
    scan->at++;
}

/* Longer spellings come before their prefixes. */
static const token_spelling OPERATORS[] = {
    {"(", TOKEN_OPEN, '('},
    {")", TOKEN_CLOSE, '('},
    {",", TOKEN_COMMA, 0},
    {"+=", TOKEN_UPDATE, '+'},
    {"+", TOKEN_PLUS, 0},
    {"-=", TOKEN_UPDATE, '-'},
    {"->", TOKEN_ARROW, 0},
    {"-", TOKEN_MINUS, 0},
    {"**", TOKEN_POWER, 0},
    {"*=", TOKEN_UPDATE, '*'},
    {"*", TOKEN_TIMES, 0},
    {"^\\circ", TOKEN_DEGREES, 0},
    {"^{\\circ}", TOKEN_DEGREES, 0},
    {"^", TOKEN_POWER, '^'},
    {"/=", TOKEN_UPDATE, '/'},
    {"//", TOKEN_FLOOR_DIVIDE, 0},
    {"/", TOKEN_DIVIDE, 0},
    {"[", TOKEN_OPEN, '['},
    {"]", TOKEN_CLOSE, '['},
    {"{", TOKEN_OPEN, '{'},
    {"}", TOKEN_CLOSE, '{'},
    {"|", TOKEN_BAR, 0},
    {";", TOKEN_SEMICOLON, 0},
    {"===", TOKEN_EQUAL, 0},
    {"==", TOKEN_EQUAL, 0},
    {"=>", TOKEN_ARROW, 0},
    {"=", TOKEN_ASSIGN, 0},
    {":=", TOKEN_ASSIGN, ':'},
    {"&=", TOKEN_ASSIGN, '&'},
    {"<<", TOKEN_INVALID, '<'},
    {"<=", TOKEN_LESS, '='},
    {"<>", TOKEN_UNEQUAL, 0},
    {"<", TOKEN_LESS, 0},
    {">>", TOKEN_INVALID, '>'},
    {">=", TOKEN_GREATER, '='},
    {">", TOKEN_GREATER, 0},
    {"&&", TOKEN_AND, 0},
    {"&", TOKEN_AND, '1'},
    {"!==", TOKEN_UNEQUAL, 0},
    {"!=", TOKEN_UNEQUAL, 0},
    {"!", TOKEN_NOT, 0},
    {"~=", TOKEN_UNEQUAL, 0},
    {"~", TOKEN_NOT, '1'},
    {"%", TOKEN_PERCENT, 0},
    {"?", TOKEN_QUESTION, 0},
    {":", TOKEN_COLON, 0},
    {"@", TOKEN_AT, 0},
    {".^", TOKEN_POWER, 0},
    {".*", TOKEN_TIMES, 0},
    {"./", TOKEN_DIVIDE, 0},
    {"..", TOKEN_INVALID, '.'},
    {".", TOKEN_DOT, 0},
};

static const struct {
    uint32_t character;
    token_kind kind;
    char mark;
} SIGNS[] = {
    {0x00AC, TOKEN_NOT, 0},        {0x00B0, TOKEN_DEGREES, 0},   {0x00B1, TOKEN_PLUS_MINUS, 0},
    {0x2213, TOKEN_PLUS_MINUS, 0}, {0x221A, TOKEN_RADICAL, 2},   {0x221B, TOKEN_RADICAL, 3},
    {0x2227, TOKEN_AND, 0},        {0x2228, TOKEN_OR, 0},        {0x2260, TOKEN_UNEQUAL, 0},
    {0x2264, TOKEN_LESS, '='},     {0x2265, TOKEN_GREATER, '='}, {0x2308, TOKEN_OPEN, 'c'},
    {0x2309, TOKEN_CLOSE, 'c'},    {0x230A, TOKEN_OPEN, 'f'},    {0x230B, TOKEN_CLOSE, 'f'},
};

static void lex_symbol(lexer *scan) {
    uint32_t character = peek(scan, 0);
    for (size_t i = 0; i < LENGTH(OPERATORS); i++) {
        if (!accept(scan, OPERATORS[i].spelling)) continue;
        bool ends_statement = OPERATORS[i].kind == TOKEN_COLON && scan->language == DIALECT_MAPLE;
        token_kind kind = ends_statement ? TOKEN_SEMICOLON : OPERATORS[i].kind;
        lexer_emit(scan, kind, OPERATORS[i].mark)->character = character;
        return;
    }
    scan->at++;
    for (size_t i = 0; i < LENGTH(SIGNS); i++) {
        if (character != SIGNS[i].character) continue;
        lexer_emit(scan, SIGNS[i].kind, SIGNS[i].mark);
        return;
    }
    const char *start = scan->spelling;
    if (character_greek_name(character)) {
        spell(scan, character_greek_name(character));
        lexer_emit_name(scan, start);
    } else {
        lexer_emit(scan, TOKEN_INVALID, 0)->character = character;
    }
}

static void lex_line_break(lexer *scan) {
    if (scan->in_directive) lexer_emit(scan, TOKEN_DIRECTIVE_END, 0);
    scan->in_directive = false;
    scan->pending.starts_line = scan->pending.spaced = true;
}

static bool has_endif(const uint32_t *characters) {
    for (lexer scan = {.characters = characters}; peek(&scan, 0); scan.at++) {
        if (accept(&scan, "#endif")) return true;
    }
    return false;
}

static void lex_all(lexer *scan) {
    bool is_code = scan->language == DIALECT_C || scan->language == DIALECT_PYTHON;
    for (uint32_t next; (next = peek(scan, 0));) {
        if (!scan->pending.from_module) scan->token_start = scan->at;
        if (next == '\n') {
            lex_line_break(scan);
            scan->line_start = ++scan->at;
        } else if (next == ' ' || next == '$' || next == CHARACTER_INVISIBLE) {
            scan->pending.spaced |= next == ' ';
            scan->line_start += next == CHARACTER_INVISIBLE;
            scan->at++;
        } else if (is_digit(next) || (next == '.' && is_digit(peek(scan, 1)))) {
            lex_number(scan);
        } else if (is_letter(next) || (next == '_' && is_code)) {
            lex_name(scan);
        } else if (next == '\\') {
            lex_backslash(scan);
        } else if (character_superscript(next)) {
            lex_superscript(scan);
        } else if (character_fraction(next)) {
            lex_fraction(scan, character_fraction(next));
        } else if (!lex_aside(scan)) {
            lex_symbol(scan);
        }
    }
    scan->token_start = scan->at;
    lex_line_break(scan);
    lexer_emit(scan, TOKEN_END, 0);
}

void tokens_pair_brackets(job *job, token_array tokens) {
    index_array open = {0};
    for (uint32_t i = 0; i < tokens.count; i++) {
        token *next = &tokens.items[i];
        next->partner = 0;
        if (next->kind == TOKEN_OPEN) array_push(job, &open, i);
        if (next->kind != TOKEN_CLOSE || open.count == 0) continue;
        uint32_t opening = open.items[--open.count];
        tokens.items[opening].partner = (int32_t)(i - opening);
        next->partner = -tokens.items[opening].partner;
    }
    array_release(job, &open);
}

token_array lex(reading_log *log, dialect *language, const char *text, size_t max_nodes) {
    size_t length = strlen(text);
    if (length > LONGEST_TEXT) {
        reading_error(log, 0, "The formula is longer than the limit of %d bytes.", LONGEST_TEXT);
    }
    lexer scan = {.log = log, .characters = characters_decode(log, text)};
    if (language) scan.language = *language = dialect_of(log->job, scan.characters);
    scan.spelling = job_allocate(log->job, length + 1, MOST_GROWTH);
    scan.has_endif = has_endif(scan.characters);
    scan.pending.starts_line = true;
    lex_all(&scan);
    token_array tokens = macros_expand(log, scan.tokens, max_nodes);
    tokens_pair_brackets(log->job, tokens);
    tokens = blocks_mark(log, tokens, scan.language);
    array_reserve(log->job, &tokens, tokens.count + TOKEN_LOOKAHEAD);
    for (size_t i = 0; i < TOKEN_LOOKAHEAD; i++) {
        tokens.items[tokens.count + i] = tokens.items[tokens.count - 1];
    }
    return tokens;
}
