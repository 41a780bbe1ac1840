/* Cuts a formula into tokens. Comments, LaTeX's spacing and sizing, and prefixes such as `np.`
 * leave no trace; each way of writing an operator gives the same token. */
#ifndef TEXT_LEXER_H
#define TEXT_LEXER_H

#include "trusted/formula/report.h"

enum { NAME_MAX_LENGTH = 64 };

typedef enum {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_TIMES,
    TOKEN_DIVIDE,
    TOKEN_POWER,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_BAR, /* a | that may open or close */
    TOKEN_COMMA,
    TOKEN_SEMICOLON,
    TOKEN_ASSIGN, /* = */
    TOKEN_EQUAL,  /* == */
    TOKEN_LESS,
    TOKEN_GREATER,
    TOKEN_AND,
    TOKEN_FRACTION,
    TOKEN_RADICAL,
    TOKEN_DEGREES,
} token_kind;

typedef struct {
    token_kind kind;
    /* A bracket's opening form: ( [ { or |, or f and c for floor and ceiling. A radical's degree.
     */
    char mark;
    bool starts_line;
    bool from_latex;  /* a name that was a command */
    bool from_module; /* a name that had a prefix such as `math.` */
    uint32_t position;
    text_span text; /* of a name or a number, in ASCII */
} token;

typedef ARRAY(token) token_array;

/* The last token is TOKEN_END. */
token_array lex(reading_log *log, const char *text);

#endif
