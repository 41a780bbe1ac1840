/* What the files that implement `lex` share. */
#ifndef TEXT_LEX_SCANNER_H
#define TEXT_LEX_SCANNER_H

#include "text/lex/characters.h"
#include "text/lex/lexer.h"

typedef struct {
    reading_log *log;
    dialect language;
    const uint32_t *characters;
    uint32_t at, token_start, line_start;
    char *spelling; /* where the next name or number is written */
    token pending;  /* the flags of the next token */
    bool in_directive, has_endif;
    token_array tokens;
} lexer;

typedef struct {
    const char *spelling;
    token_kind kind;
    char mark;
} token_spelling;

static inline uint32_t peek(const lexer *scan, uint32_t ahead) {
    return scan->characters[scan->at + ahead];
}

static inline bool accept(lexer *scan, const char *word) {
    uint32_t length = 0;
    for (; word[length]; length++) {
        if (peek(scan, length) != (uint32_t)word[length]) return false;
    }
    scan->at += length;
    return true;
}

static inline void skip_spaces(lexer *scan) {
    while (peek(scan, 0) == ' ') scan->at++;
}

/* What has been spelt since `start`. */
static inline text_span spelt(const lexer *scan, const char *start) {
    return (text_span){start, (int)(scan->spelling - start)};
}

static inline void spell(lexer *scan, const char *word) {
    while (*word) *scan->spelling++ = *word++;
}

static inline void copy_character(lexer *scan) {
    *scan->spelling++ = (char)scan->characters[scan->at++];
}

token *lexer_emit(lexer *scan, token_kind kind, char mark);

/* Emits what has been spelt since `start`, with any subscript that follows. */
token *lexer_emit_name(lexer *scan, const char *start);

void lex_backslash(lexer *scan);

/* Passes over a comment, a string or the word that starts a directive, if one is next. */
bool lex_aside(lexer *scan);

/* Obeys the directives, and expands macros. */
token_array macros_expand(reading_log *log, token_array tokens, size_t max_nodes);

/* Gives the blocks of Python and MATLAB the braces and semicolons of C. */
token_array blocks_mark(reading_log *log, token_array tokens, dialect language);

#endif
