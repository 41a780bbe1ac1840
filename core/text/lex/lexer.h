/* Cuts a text into tokens. Comments, macros, LaTeX's sizing and prefixes such as `np.` leave no
 * trace; each way of writing an operator gives the same token, and every block has braces. */
#ifndef TEXT_LEX_LEXER_H
#define TEXT_LEX_LEXER_H

#include "text/lex/dialect.h"
#include "trusted/formula/report.h"

enum { NAME_MAX_LENGTH = 64, TOKEN_LOOKAHEAD = 8 };

/* Beside each kind, what its `mark` says. */
typedef enum {
    TOKEN_END,
    TOKEN_NUMBER, /* i: it has no point and no exponent */
    TOKEN_NAME,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_PLUS_MINUS,
    TOKEN_TIMES,
    TOKEN_DIVIDE,
    TOKEN_FLOOR_DIVIDE,
    TOKEN_PERCENT,
    TOKEN_POWER, /* ^: written so */
    TOKEN_OPEN,  /* ( [ { or |; s for \{; f and c for floor and ceiling */
    TOKEN_CLOSE, /* that of its opening form */
    TOKEN_BAR,   /* a | that may open, close or mean "or" */
    TOKEN_COMMA,
    TOKEN_SEMICOLON,
    TOKEN_ASSIGN, /* what stands before the = */
    TOKEN_UPDATE, /* what stands before the = */
    TOKEN_EQUAL,
    TOKEN_UNEQUAL,
    TOKEN_LESS,    /* =: or equal */
    TOKEN_GREATER, /* =: or equal */
    TOKEN_AND,     /* 1: the form that works on bits in C */
    TOKEN_OR,
    TOKEN_NOT, /* 1: the form that works on bits in C */
    TOKEN_QUESTION,
    TOKEN_COLON,
    TOKEN_DOT,
    TOKEN_AT,
    TOKEN_ARROW,
    TOKEN_FRACTION,
    TOKEN_RADICAL, /* its degree */
    TOKEN_DEGREES,
    TOKEN_INVALID, /* an error only if it is parsed, which unused code never is */
    TOKEN_DIRECTIVE,
    TOKEN_DIRECTIVE_END,
} token_kind;

typedef struct {
    token_kind kind;
    char mark;
    bool starts_line, spaced; /* after a line break; after any white space */
    bool set_apart;           /* after one of LaTeX's spaces */
    bool from_latex;          /* a name that was a command */
    bool from_module;         /* a name that had a prefix such as `math.` */
    bool continues_word;      /* the rest of a word whose first name has been read */
    bool unexpandable;        /* a macro's name, met inside that macro */
    uint32_t position, column;
    uint32_t character; /* the first, of an operator or an invalid token */
    int32_t partner;    /* of a bracket: how many tokens further on the other is; or 0 */
    text_span text;     /* of a name or a number, in ASCII */
} token;

typedef ARRAY(token) token_array;

/* The last token is TOKEN_END, and copies of it follow for looking ahead.
 * Sets `language`; if that is NULL, reads as on paper. */
token_array lex(reading_log *log, dialect *language, const char *text, size_t max_nodes);

void tokens_pair_brackets(job *job, token_array tokens);

/* `words` are separated by spaces. */
bool span_among(text_span word, const char *words);

static inline bool token_is(const token *next, const char *words) {
    return next->kind == TOKEN_NAME && span_among(next->text, words);
}

static inline bool token_opens(const token *next, char mark) {
    return next->kind == TOKEN_OPEN && next->mark == mark;
}

static inline bool token_closes(const token *next, char mark) {
    return next->kind == TOKEN_CLOSE && next->mark == mark;
}

/* The token after this one, or after the whole bracket that it opens. */
static inline token *token_after(token *next) {
    return next + 1 + (next->partner > 0 ? next->partner : 0);
}

/* The first of this kind from `first` up to `end`, outside further brackets; or NULL. */
static inline token *token_find(token *first, const token *end, token_kind kind) {
    for (token *next = first; next < end; next = token_after(next)) {
        if (next->kind == kind) return next;
    }
    return NULL;
}

static inline bool bracket_holds(token *opening, token_kind kind) {
    return opening->partner > 0 && token_find(opening + 1, opening + opening->partner, kind);
}

static inline bool token_ends_operand(const token *next) {
    return next->kind == TOKEN_NAME || next->kind == TOKEN_NUMBER || next->kind == TOKEN_CLOSE ||
           next->kind == TOKEN_DEGREES;
}

static inline bool token_starts_operand(const token *next) {
    return next->kind == TOKEN_NAME || next->kind == TOKEN_NUMBER || next->kind == TOKEN_OPEN ||
           next->kind == TOKEN_FRACTION || next->kind == TOKEN_RADICAL;
}

static inline bool token_compares(const token *next) {
    return next->kind == TOKEN_LESS || next->kind == TOKEN_GREATER || next->kind == TOKEN_EQUAL ||
           next->kind == TOKEN_UNEQUAL;
}

#endif
